//! Why a record gave no result.

use crate::signal::SignalError;

/// Each message names the cause and the next step.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum AnalysisError {
    #[error(transparent)]
    Signal(#[from] SignalError),
}
