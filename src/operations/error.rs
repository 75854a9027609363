//! Why an operation failed.

use crate::analysis::AnalysisError;
use crate::emulator::EmulatorError;
use crate::instrument::InstrumentError;
use crate::store::StoreError;

/// Its words are in `wording`.
#[derive(Debug, thiserror::Error)]
pub enum OperationError {
    Store(#[from] StoreError),
    Analysis(#[from] AnalysisError),
    Emulator(#[from] EmulatorError),
    Instrument(#[from] InstrumentError),
    Baseline(Box<OperationError>),
    /// The only echo came after its slot in a stepped sweep.
    OnlyLateEcho {
        delay_s: f64,
    },
    /// The inputs are each sound, but do not go together.
    Mismatch(String),
}
