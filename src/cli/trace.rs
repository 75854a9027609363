//! `SFWR_TRACE=FILE`: a log of why the analysis took or dropped each reflection.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Mutex;

use tracing_subscriber::fmt::writer::BoxMakeWriter;

use super::paths::is_dash;
use super::{Failure, Result};
use crate::notation::printable_path;

const VARIABLE: &str = "SFWR_TRACE";

/// A file is added to. The console owns the terminal, so it cannot take `-`.
pub fn start(is_console: bool) -> Result {
    let Some(path) = std::env::var_os(VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from) else {
        return Ok(());
    };
    let writer = match is_dash(&path) {
        true if is_console => {
            return Err(Failure::usage(format!("{VARIABLE}=- would write over the console; name a file")));
        }
        true => BoxMakeWriter::new(io::stderr),
        false => {
            let file = File::options().create(true).append(true).open(&path).map_err(|error| {
                Failure::failed(format!("cannot write {VARIABLE} to {}: {error}", printable_path(&path)))
            })?;
            BoxMakeWriter::new(Mutex::new(file))
        }
    };
    let subscriber = tracing_subscriber::fmt()
        .with_max_level(tracing::Level::DEBUG)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .log_internal_errors(false)
        .with_writer(writer)
        .finish();
    // A program that calls `run` may have a subscriber of its own, which then gets the events.
    let _ = tracing::subscriber::set_global_default(subscriber);
    Ok(())
}
