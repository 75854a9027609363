//! A reading, written out: JSON, the report, the monitor's log, the exports and the saved measurement.

mod export;
pub mod json;
mod keep;
pub mod log;
mod reflection;
pub mod report;

pub use keep::{Export, export, report, save, save_in, write_saved};
pub use reflection::Reflection;
