//! Impedance against distance: the step response of the measured reflection.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, TAU};

use super::ruler::Ruler;
use super::table;
use crate::analysis::ImpedanceTrace;
use crate::analysis::fit::{Fit, Problem};
use crate::model::{Parameter, StretchTerm};

/// The band must start within so many of its steps of 0 Hz.
const MOST_MISSING_STEPS: f64 = 6.5;

/// The trace runs to this multiple of the last reflection's distance and so many cells more, in `POINTS` steps.
const DRAWN_BEHIND: (f64, f64) = (1.1, 4.0);
const POINTS: usize = 400;

/// An open is drawn as about 20 times the cable's impedance.
const MOST_GAMMA: f64 = 0.9;

/// For a causal reflection ρ, the step response is (2/π) ∫ Im ρ (cos ωt - 1) / ω dω, which needs no value at 0 Hz.
pub fn trace(problem: &Problem, fit: &Fit, ruler: &Ruler) -> Option<ImpedanceTrace> {
    let (grid, period_s) = (&problem.grid, problem.axis.period_s);
    if grid.f_hz[0] * period_s > MOST_MISSING_STEPS {
        return None;
    }
    let (response, top_hz) = (table::response(problem, fit), grid.f_hz[grid.len() - 1]);
    // The taper keeps each step from ringing.
    let term = |(row, &(f_hz, gamma)): (usize, &(f64, num_complex::Complex64))| {
        let width_hz = f_hz - row.checked_sub(1).map_or(0.0, |before| response[before].0);
        (TAU * f_hz, FRAC_2_PI * gamma.im * width_hz / f_hz * (FRAC_PI_2 * f_hz / top_hz).cos().powi(2))
    };
    let terms: Vec<(f64, f64)> = response.iter().enumerate().map(term).collect();
    let reach_m = grid.distance_m(problem.visibility.range_s.min(period_s / 2.0));
    let last_m = fit.network.parts.last().map_or(reach_m, |last| last.distance_m);
    let extent_m = (DRAWN_BEHIND.0 * last_m + DRAWN_BEHIND.1 * problem.cell_m(last_m)).min(reach_m);
    let first = if grid.media.is_empty() {
        Parameter::Impedance
    } else {
        Parameter::Stretch(0, StretchTerm::Impedance)
    };
    let cable_ohm = grid.nominal_ohm(0) * fit.network.get(first).exp();
    let point = |step: usize| {
        let distance_m = extent_m * step as f64 / POINTS as f64;
        let delay_s = grid.delay_s(distance_m);
        let gamma: f64 = terms.iter().map(|(omega, size)| size * ((omega * delay_s).cos() - 1.0)).sum();
        let gamma = gamma.clamp(-1.0, MOST_GAMMA);
        cable_ohm * (1.0 + gamma) / (1.0 - gamma)
    };
    let (distance_m, [ohms]) = ruler.resampled(extent_m / POINTS as f64, [(0..=POINTS).map(point).collect()]);
    Some(ImpedanceTrace { distance_m, ohms })
}
