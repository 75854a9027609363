//! Writing a result to a file that the user names.

use std::path::Path;

use super::{OperationError, Outcome};
use crate::formats::{LengthUnit, saved, wording};
use crate::store::{Overwrite, write_atomically};

/// Writes the self-contained measurement. `Store::save_measurement` chooses the name instead.
pub fn save(path: &Path, overwrite: Overwrite, outcome: Outcome<'_>) -> Result<(), OperationError> {
    let verdict = wording::verdict(outcome.analysis, LengthUnit::Metres);
    Ok(write_atomically(path, overwrite, |out| saved::write_measurement(out, outcome.measurement, &verdict))?)
}

/// Writes the HTML report.
pub fn report(
    _path: &Path,
    _overwrite: Overwrite,
    _outcome: Outcome<'_>,
    _unit: LengthUnit,
) -> Result<(), OperationError> {
    Err(OperationError::Mismatch("reports cannot be written yet".into()))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Export {
    /// The frequency table.
    Csv,
    /// H(f) as a one-port file.
    Touchstone,
}

pub fn export(
    _path: &Path,
    _overwrite: Overwrite,
    _outcome: Outcome<'_>,
    _what: Export,
) -> Result<(), OperationError> {
    Err(OperationError::Mismatch("exports cannot be written yet".into()))
}
