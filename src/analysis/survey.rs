//! What a scope record holds, without a profile.

use super::AnalysisError;
use super::measurand::ripple::overlaps_bursts;
use crate::signal::stats::median;
use crate::signal::{Capture, Echo, Plan, PlanHints, Sweep};

#[derive(Debug, Clone, PartialEq)]
pub struct Survey {
    /// For a lone burst frequency `count` is 1 and `step_hz` 0.
    pub plan: Plan,
    /// Every burst found, repeats included.
    pub bursts: usize,
    pub peak_v: f64,
    pub noise_v: f64,
    pub clipped: bool,
    /// A strong echo overlaps the bursts.
    pub needs_zero: bool,
    /// The strongest echo's delay and its size against the burst; `None` where there is none.
    pub echo: Option<(f64, f64)>,
}

pub fn survey(captures: &[Capture], hints: &PlanHints) -> Result<Survey, AnalysisError> {
    let sweep = Sweep::find_any(captures, hints)?;
    let found = Echo::find(&sweep);
    let needs_zero = overlaps_bursts(&sweep, found.as_ref());
    let echo = found.map(|echo| (echo.delay * sweep.interval_s, median(echo.rows.iter().map(|row| row.h))));
    Ok(Survey {
        plan: sweep.plan(),
        bursts: sweep.bursts.len(),
        peak_v: sweep.peak_v(),
        noise_v: sweep.noise_v(),
        clipped: sweep.clipped,
        needs_zero,
        echo,
    })
}
