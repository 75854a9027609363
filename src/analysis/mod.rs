//! From a record to a profile, or to the reflections on a line. No IO.

mod error;
mod request;
mod result;
mod wording;

pub use error::AnalysisError;
pub use request::{CharacterizeOptions, LocateOptions, Method};
pub use result::{
    Analysis, BurstTrace, Change, ChangeKind, Characterization, Coverage, FrfRow, Reflection, Reflectogram,
    Warning, WarningKind,
};

pub use wording::{with_interval, with_prefix};

use crate::line::Profile;
use crate::signal::{Plan, PlanHints, Record};

pub fn locate(
    _record: &Record,
    _profile: &Profile,
    _options: &LocateOptions,
) -> Result<Analysis, AnalysisError> {
    Err(crate::signal::SignalError::NoBursts.into())
}

pub fn characterize(
    _record: &Record,
    _options: &CharacterizeOptions,
) -> Result<Characterization, AnalysisError> {
    Err(crate::signal::SignalError::NoBursts.into())
}

/// What differs between two whole-line analyses made with one profile, sorted by distance.
pub fn compare(_baseline: &Analysis, _now: &Analysis) -> Vec<Change> {
    Vec::new()
}

/// What a scope record holds, without a profile.
#[derive(Debug, Clone, PartialEq)]
pub struct Survey {
    /// For a lone burst frequency `count` is 1 and `step_hz` 0.
    pub plan: Plan,
    /// Every burst found, repeats included.
    pub bursts: usize,
    pub peak_v: f64,
    pub noise_v: f64,
    pub clipped: bool,
    /// The strongest echo's delay and its size against the burst; `None` where there is none.
    pub echo: Option<(f64, f64)>,
}

pub fn survey(_captures: &[crate::signal::Capture], _hints: &PlanHints) -> Result<Survey, AnalysisError> {
    Err(crate::signal::SignalError::NoBursts.into())
}
