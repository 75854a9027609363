//! Writing a result to a file that the user names.

use std::io::{self, Write};
use std::path::Path;

use super::{OperationError, Outcome};
use crate::formats::{self, LengthUnit, saved};
use crate::store::{Overwrite, write_atomically};
use crate::wording;

/// Writes the self-contained measurement. `Store::save_measurement` chooses the name instead.
pub fn save(path: &Path, overwrite: Overwrite, outcome: Outcome<'_>) -> Result<(), OperationError> {
    Ok(write_atomically(path, overwrite, |out| write_saved(out, outcome))?)
}

pub fn write_saved(out: &mut dyn Write, outcome: Outcome<'_>) -> io::Result<()> {
    saved::write_measurement(out, outcome.measurement, &wording::verdict(outcome, wording::Voice::default()))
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

impl Export {
    pub fn write(self, out: &mut dyn Write, outcome: Outcome<'_>) -> io::Result<()> {
        match self {
            Self::Csv => formats::export::frequency_table(out, outcome),
            Self::Touchstone => formats::export::reflection(out, outcome),
        }
    }
}

pub fn export(
    path: &Path,
    overwrite: Overwrite,
    outcome: Outcome<'_>,
    what: Export,
) -> Result<(), OperationError> {
    Ok(write_atomically(path, overwrite, |out| what.write(out, outcome))?)
}
