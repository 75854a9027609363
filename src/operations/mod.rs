//! What the command line and the console both do: open a source, analyse it, and keep the result.

mod analyse;
mod error;
mod files;
mod keep;

pub use analyse::{ReferenceCable, analyse, characterize, compare, find_profile};
pub use error::OperationError;
pub use files::open_files;
pub use keep::{Export, export, report, save};

pub use crate::formats::{Comparison, Measurement, Opened, Outcome, Recording};
