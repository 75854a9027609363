//! Why an operation failed.

use crate::analysis::AnalysisError;
use crate::emulator::EmulatorError;
use crate::instrument::InstrumentError;
use crate::store::StoreError;

/// Each message names the cause and the next step.
#[derive(Debug, thiserror::Error)]
pub enum OperationError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Analysis(#[from] AnalysisError),
    #[error(transparent)]
    Emulator(#[from] EmulatorError),
    #[error(transparent)]
    Instrument(#[from] InstrumentError),
    #[error("the baseline cannot be analysed: {0}")]
    Baseline(Box<OperationError>),
    /// The inputs are each sound, but do not go together.
    #[error("{0}")]
    Mismatch(String),
}
