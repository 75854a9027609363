//! What the command line and the console both do: open a source, analyse it, and keep the result.

mod analyse;
mod error;
mod files;
mod history;
mod inspect;
mod keep;
mod live;
mod tee;
mod zero;

pub use analyse::{ReferenceCable, analyse, analyse_baseline, characterize, compare, find_profile};
pub use error::OperationError;
pub use files::{Contents, open_companion, open_files, read_files};
pub use history::{KnownLine, fault_above};
pub use inspect::{Fitness, fitness};
pub use keep::{Export, export, report, save, write_saved};
pub use live::Live;
pub use zero::{check_zero, open_zero};

pub use crate::formats::{Comparison, Measurement, Opened, Outcome, Recording};
