//! Files as a source: one file, several, or a folder of them.

use std::path::PathBuf;

use super::{Opened, OperationError};

/// Reads what the paths hold, recognised by content. `channel` is a number or a column's name;
/// `None` takes the first.
pub fn open_files(_paths: &[PathBuf], _channel: Option<&str>) -> Result<Opened, OperationError> {
    Err(OperationError::Mismatch("files cannot be read yet".into()))
}
