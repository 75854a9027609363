//! Writing a result to a file that the user names.

use std::path::Path;

use super::{OperationError, Outcome};
use crate::formats::{self, LengthUnit, saved, wording};
use crate::store::{Overwrite, write_atomically};

/// Writes the self-contained measurement. `Store::save_measurement` chooses the name instead.
pub fn save(path: &Path, overwrite: Overwrite, outcome: Outcome<'_>) -> Result<(), OperationError> {
    let verdict = wording::verdict(outcome.analysis, LengthUnit::Metres);
    Ok(write_atomically(path, overwrite, |out| saved::write_measurement(out, outcome.measurement, &verdict))?)
}

/// Writes the HTML report.
pub fn report(
    path: &Path,
    overwrite: Overwrite,
    outcome: Outcome<'_>,
    unit: LengthUnit,
) -> Result<(), OperationError> {
    Ok(write_atomically(path, overwrite, |out| formats::report::write(out, outcome, unit))?)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Export {
    /// The frequency table.
    Csv,
    /// H(f) as a one-port file.
    Touchstone,
}

pub fn export(
    path: &Path,
    overwrite: Overwrite,
    outcome: Outcome<'_>,
    what: Export,
) -> Result<(), OperationError> {
    Ok(write_atomically(path, overwrite, |out| match what {
        Export::Csv => formats::export::frequency_table(out, outcome),
        Export::Touchstone => formats::export::reflection(out, outcome),
    })?)
}
