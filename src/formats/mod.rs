//! The files that sfwr reads and writes, and quantities as people type them.

pub mod calibration;
mod error;
pub mod export;
pub mod frequency_table;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub mod json;
pub mod limits;
mod lines;
pub mod log;
pub mod profile;
pub mod quantity;
pub mod report;
pub mod saved;
pub mod scope;
pub mod source;
#[cfg(test)]
mod tests;
pub mod text;
mod touchstone;
pub mod versioned;
pub mod waveform;
mod zvr;

pub use error::FormatError;
pub use quantity::LengthUnit;
pub use saved::Opened;
pub use source::ReadOptions;
pub use text::printable;
pub use touchstone::NetworkFile;
