//! A log that keeps every finished line through a kill, a power cut or a full disk.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{Overwrite, StoreError, check_writable};
use crate::formats::FormatError;
use crate::formats::log::LogFormat;

/// The file is opened anew for each line, so that it can be rotated or shared with another monitor.
#[derive(Debug)]
pub struct Journal {
    path: PathBuf,
    format: LogFormat,
}

impl Journal {
    /// Refuses a file that holds something other than a log of this format.
    pub fn open(path: &Path, format: LogFormat) -> Result<Self, StoreError> {
        check_writable(path, Overwrite::Yes)?;
        if path.is_file() {
            let mut start = Vec::new();
            let length = format.signature().len() as u64;
            File::open(path)
                .and_then(|file| file.take(length).read_to_end(&mut start))
                .map_err(StoreError::reading(path))?;
            if !format.signature().as_bytes().starts_with(&start) {
                let cause = "it holds something other than a log of this format, and was left as it is; choose another file";
                return Err(StoreError::Format(path.into(), FormatError::new(cause)));
            }
        }
        Ok(Self { path: path.into(), format })
    }

    /// `line` ends in a line feed. It is on the disk when this returns.
    pub fn append(&mut self, line: &[u8]) -> Result<(), StoreError> {
        self.try_append(line).map_err(StoreError::writing(&self.path))
    }

    fn try_append(&self, line: &[u8]) -> io::Result<()> {
        let mut file = File::options().read(true).append(true).create(true).open(&self.path)?;
        if !file.metadata()?.is_file() {
            return file.write_all(line);
        }
        // Where the file system has no locks, a single write still keeps the line whole.
        let _ = file.lock();
        let length = file.metadata()?.len();
        let mut last = *b"\n";
        if length > 0 {
            file.seek(SeekFrom::End(-1))?;
            file.read_exact(&mut last)?;
        }
        let before = match (length, &last) {
            (0, _) => self.format.header(),
            (_, b"\n") => "",
            // A power cut tore the last line; the new one must not join it.
            _ => "\n",
        };
        file.write_all(&[before.as_bytes(), line].concat()).and_then(|()| file.sync_data()).inspect_err(
            |_| {
                let _ = file.set_len(length);
            },
        )
    }
}
