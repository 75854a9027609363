//! Writing a result to a file that the user names.

use std::io::{self, Write};
use std::path::Path;

use super::OperationError;
use crate::formats::report::SignOff;
use crate::formats::{self, LengthUnit, saved};
use crate::reading::Reading;
use crate::store::{Overwrite, write_atomically};
use crate::wording;

/// Writes the self-contained measurement. `Store::save_measurement` chooses the name instead.
pub fn save(path: &Path, overwrite: Overwrite, reading: &Reading) -> Result<(), OperationError> {
    Ok(write_atomically(path, overwrite, |out| write_saved(out, reading))?)
}

pub fn write_saved(out: &mut dyn Write, reading: &Reading) -> io::Result<()> {
    saved::write_measurement(out, &reading.measurement, &wording::verdict(reading, wording::Voice::default()))
}

/// Writes the HTML report.
pub fn report(
    path: &Path,
    overwrite: Overwrite,
    reading: &Reading,
    unit: LengthUnit,
    sign_off: &SignOff,
) -> Result<(), OperationError> {
    Ok(write_atomically(path, overwrite, |out| formats::report::write(out, reading, unit, sign_off))?)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Export {
    /// The frequency table.
    Csv,
    /// The list of reflections, as CSV.
    Reflections,
    /// H(f) as a one-port file.
    Touchstone,
}

impl Export {
    pub fn write(self, out: &mut dyn Write, reading: &Reading) -> io::Result<()> {
        match self {
            Self::Csv => formats::export::frequency_table(out, reading),
            Self::Reflections => formats::export::reflections(out, reading),
            Self::Touchstone => formats::export::reflection(out, reading),
        }
    }
}

pub fn export(
    path: &Path,
    overwrite: Overwrite,
    reading: &Reading,
    what: Export,
) -> Result<(), OperationError> {
    Ok(write_atomically(path, overwrite, |out| what.write(out, reading))?)
}
