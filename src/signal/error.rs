//! Why a record or a plan cannot serve.

/// Each message names the cause and the next step.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum SignalError {
    #[error("this sweep plan cannot be used: {0}")]
    BadPlan(String),
    #[error(
        "no bursts were found in the record; check that the generator is on and wired to the tee, and that this is the right channel"
    )]
    NoBursts,
}
