//! Why a record gave no result.

use crate::model::ProfileError;
use crate::signal::SignalError;

/// Each message names the cause and the next step.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum AnalysisError {
    #[error(transparent)]
    Signal(#[from] SignalError),
    #[error("the profile cannot be used: {0}")]
    Profile(#[from] ProfileError),
    #[error("the {name} is {value}; give {wanted}")]
    BadQuantity { name: &'static str, value: f64, wanted: &'static str },
    #[error(
        "the sweep has {0} usable frequencies, and {LEAST_NETWORK_POINTS} are needed; sweep with more points, above 0 Hz"
    )]
    TooFewPoints(usize),
    #[error("a zero serves oscilloscope records only; calibrate a network analyser at its port instead")]
    ZeroOfOtherKind,
    #[error(
        "no echo follows the bursts; check that the cable is on the tee and is not ended on a matched load. For a cable of a few metres add --zero, and for a very long one space the bursts wider"
    )]
    NoEcho,
    #[error(
        "an echo overlaps the sent burst, so something reflects within about {0:.0} m (or just past the range); capture the sweep once with the cable unplugged, and pass that with --zero to the line method"
    )]
    NearEcho(f64),
    #[error(
        "the echo comes from beyond this sweep's range of {0:.0} m; measure with a longer --range (`sfwr plan` shows its sweep)"
    )]
    BeyondRange(f64),
    #[error(
        "the echo fits this profile at no distance within the range; check the profile, or use the line method"
    )]
    NoFit,
    #[error("this record cannot give a profile: {0}")]
    BadReference(String),
}

pub const LEAST_NETWORK_POINTS: usize = 16;

impl AnalysisError {
    /// Refuses a length that is negative or not a number.
    pub(super) fn check_length(name: &'static str, value: f64) -> Result<(), Self> {
        if (0.0..1e6).contains(&value) {
            return Ok(());
        }
        Err(Self::BadQuantity { name, value, wanted: "a length from 0 to 1000 km" })
    }
}
