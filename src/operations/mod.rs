//! What the command line and the console both do: open a source, analyse it, and keep the result.

mod analyse;
mod error;
mod files;
mod inspect;
mod keep;
mod live;
mod zero;

pub use analyse::{ReferenceCable, analyse, characterize, compare, fault_above, find_profile, length_seen_m};
pub use error::OperationError;
pub use files::{Contents, open_companion, open_files, read_files};
pub use inspect::{Fitness, fitness};
pub use keep::{Export, export, report, save};
pub use live::Live;
pub use zero::check_zero;

pub use crate::formats::{Comparison, Measurement, Opened, Outcome, Recording};
