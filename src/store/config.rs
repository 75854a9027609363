//! The settings file, whatever it holds.

use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::disk::lock_folder;
use super::{Overwrite, Store, StoreError, read_limited, write_atomically};
use crate::formats::versioned::{self, MAX_TOML_BYTES};

const FILE_NAME: &str = "settings.toml";

impl Store {
    pub fn config_path(&self) -> Result<PathBuf, StoreError> {
        Ok(self.config.as_ref().ok_or(StoreError::NoHome)?.join(FILE_NAME))
    }

    /// The settings, or the defaults where there is no file. `T` has a `version` field, at most `newest`.
    pub fn read_config<T: DeserializeOwned + Default>(&self, newest: u32) -> Result<T, StoreError> {
        let Some(path) = self.config_path().ok().filter(|path| path.exists()) else {
            return Ok(T::default());
        };
        versioned::from_toml(&read_limited(&path, MAX_TOML_BYTES)?, newest)
            .map_err(StoreError::parsing(&path))
    }

    /// Applies `change` to the settings as they are on disk now, so that two consoles keep each other's
    /// changes. A file that cannot be read is left as it is.
    pub fn update_config<T>(&self, newest: u32, change: impl FnOnce(&mut T)) -> Result<(), StoreError>
    where
        T: Serialize + DeserializeOwned + Default,
    {
        let _lock = lock_folder(self.config.as_ref().ok_or(StoreError::NoHome)?)?;
        let mut settings = self.read_config(newest)?;
        change(&mut settings);
        write_atomically(&self.config_path()?, Overwrite::Yes, |out| {
            out.write_all(toml::to_string(&settings).map_err(std::io::Error::other)?.as_bytes())
        })
    }
}
