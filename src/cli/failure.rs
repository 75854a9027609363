//! How a command ends when it does not end well.

use std::process::ExitCode;

use super::output;
use crate::formats::LengthUnit;
use crate::wording::{self, Voice};

/// Any error becomes `Failed` through `?`.
#[derive(Debug)]
pub enum Failure {
    /// Exit status 1.
    Failed(String),
    /// Exit status 2.
    Usage(String),
    /// Exit status 3: a limit that the user set was exceeded.
    Limit(String),
    /// Whoever read standard output has gone, which is no error.
    ClosedPipe,
}

impl Failure {
    pub fn failed(message: impl Into<String>) -> Self {
        Self::Failed(message.into())
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    /// For the result of a write that `--force` would have let through.
    pub fn or_force(error: impl Into<crate::operations::OperationError>) -> Self {
        match error.into() {
            crate::operations::OperationError::Store(error) if error.is_refusal_to_overwrite() => {
                Self::Failed(format!("{error}, or add --force to replace it"))
            }
            error => error.into(),
        }
    }

    pub fn message(&self) -> &str {
        match self {
            Self::Failed(message) | Self::Usage(message) | Self::Limit(message) => message,
            Self::ClosedPipe => "standard output was closed",
        }
    }

    pub fn report(self) -> ExitCode {
        let (heading, status) = match self {
            Self::Failed(_) => ("error", 1),
            Self::Usage(_) => ("error", 2),
            Self::Limit(_) => ("limit exceeded", 3),
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        output::alarm(heading, self.message());
        ExitCode::from(status)
    }
}

impl<E: std::error::Error + 'static> From<E> for Failure {
    fn from(error: E) -> Self {
        let error: &dyn std::error::Error = &error;
        Self::Failed(match error.downcast_ref() {
            Some(error) => wording::error(error, Voice::command(LengthUnit::Metres)).to_string(),
            None => error.to_string(),
        })
    }
}
