//! How a command ends when it does not end well.

use std::process::ExitCode;

use super::output;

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

    pub fn report(self) -> ExitCode {
        let (heading, message, status) = match self {
            Self::Failed(message) => ("error", message, 1),
            Self::Usage(message) => ("error", message, 2),
            Self::Limit(message) => ("limit exceeded", message, 3),
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        output::alarm(heading, &message);
        ExitCode::from(status)
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Failed(error.to_string())
    }
}
