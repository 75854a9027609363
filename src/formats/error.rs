//! Why a file cannot be read.

use std::{fmt, io};

use super::printable;

/// The cause, what to try and, where there is one, the line. Safe to print on a terminal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FormatError {
    line: Option<u64>,
    cause: String,
    lacks_channel: bool,
}

impl FormatError {
    pub fn new(cause: impl AsRef<str>) -> Self {
        Self { line: None, cause: printable(cause.as_ref()), lacks_channel: false }
    }

    /// The file is sound, but does not have the channel that was asked for.
    pub fn no_channel(cause: impl AsRef<str>) -> Self {
        Self { lacks_channel: true, ..Self::new(cause) }
    }

    pub fn lacks_channel(&self) -> bool {
        self.lacks_channel
    }

    /// `line` counts from 1.
    pub fn at(line: u64, cause: impl AsRef<str>) -> Self {
        Self { line: Some(line), ..Self::new(cause) }
    }
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

impl std::error::Error for FormatError {}

impl From<io::Error> for FormatError {
    fn from(error: io::Error) -> Self {
        Self::new(format!("reading failed: {error}"))
    }
}
