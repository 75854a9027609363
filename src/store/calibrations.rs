//! Calibrations, remembered for a network analyser.

use std::fs;
use std::path::PathBuf;

use super::disk::{make_folder, unique_stem};
use super::{Overwrite, Store, StoreError, read_limited, write_atomically};
use crate::formats::calibration::CalibrationFile;
use crate::formats::versioned::MAX_TOML_BYTES;

impl Store {
    pub fn calibration(&self, analyser: &str) -> Result<Option<CalibrationFile>, StoreError> {
        let Some(path) = self.calibration_path(analyser).ok().filter(|path| path.exists()) else {
            return Ok(None);
        };
        let bytes = read_limited(&path, MAX_TOML_BYTES)?;
        CalibrationFile::read(&bytes).map(Some).map_err(StoreError::parsing(&path))
    }

    /// Replaces the one remembered before for that analyser, and returns where it is kept.
    pub fn remember_calibration(&self, file: &CalibrationFile) -> Result<PathBuf, StoreError> {
        make_folder(&self.folder("calibrations")?)?;
        let path = self.calibration_path(&file.analyser)?;
        write_atomically(&path, Overwrite::Yes, |out| file.write(out)).map(|()| path)
    }

    /// Returns whether there was one.
    pub fn forget_calibration(&self, analyser: &str) -> Result<bool, StoreError> {
        let Some(path) = self.calibration_path(analyser).ok().filter(|path| path.exists()) else {
            return Ok(false);
        };
        fs::remove_file(&path).map(|()| true).map_err(StoreError::writing(&path))
    }

    fn calibration_path(&self, analyser: &str) -> Result<PathBuf, StoreError> {
        Ok(self.folder("calibrations")?.join(unique_stem(analyser, analyser) + ".toml"))
    }
}
