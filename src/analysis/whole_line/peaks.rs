//! Where a fit leaves an echo that may be another part.

use crate::analysis::fit::{Fit, Problem};
use crate::model::Shape;

/// A peak is tried from this χ² over the floor. Its own share of the floor makes that half of what it needs.
const LEAST_CHI2: f64 = 16.0;

/// No healthy cable reflects this much in one cell: 2.3 times the most rms unevenness.
const LARGE_GAMMA: f64 = 0.05;

/// A large peak must still stand this far over the noise and the leakage.
const LARGE_CHI2: f64 = 40.0;

/// A place this near to one that was tried is the same place.
const SAME_PLACE_CELLS: f64 = 0.6;

/// Far out, only the lowest frequencies return, and whatever they leave looks like a huge echo from there. No
/// profile's loss is so far off that a true one exceeds this.
const POSSIBLE_GAMMA: f64 = 3.0;

/// An end that reflects this much passes nothing that could be heard.
const CLOSED_GAMMA: f64 = 0.85;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Peak {
    pub distance_m: f64,
    /// As received: corrected for the cable's loss, but not for the parts before it.
    pub gamma: f64,
    pub angle_rad: f64,
    /// What it would explain, in the noise's units, and over the healthy floor.
    pub delta_chi2: f64,
    pub significance: f64,
    /// Too large for unevenness, whatever lies around it.
    pub is_large: bool,
}

impl Peak {
    pub fn is_possible(&self) -> bool {
        self.gamma <= POSSIBLE_GAMMA
    }
}

/// The strongest first, of those that can be echoes.
pub fn all(problem: &Problem, fit: &Fit) -> Vec<Peak> {
    let filter = problem.matched_filter(fit);
    let peak = |index: usize| {
        let (distance_m, delta_chi2) = (filter.peak_m(index), filter.delta_chi2(index));
        let (sample, gamma) = (problem.sample(distance_m), filter.gammas[index].norm());
        let is_large = gamma > LARGE_GAMMA && delta_chi2 > LARGE_CHI2 * fit.variances.least[sample];
        let significance = delta_chi2 / fit.variances.healthy[sample];
        (is_large || significance > LEAST_CHI2).then_some(Peak {
            distance_m,
            gamma,
            angle_rad: filter.gammas[index].arg(),
            delta_chi2,
            significance,
            is_large,
        })
    };
    let mut peaks: Vec<Peak> = filter.peaks().filter_map(peak).collect();
    peaks.sort_by(|a, b| b.is_possible().cmp(&a.is_possible()).then(b.delta_chi2.total_cmp(&a.delta_chi2)));
    peaks
}

/// The strongest that has not been tried.
pub fn next(problem: &Problem, fit: &Fit, tried_m: &[f64]) -> Option<Peak> {
    let is_new = |peak: &Peak| {
        tried_m.iter().all(|at_m| (at_m - peak.distance_m).abs() > SAME_PLACE_CELLS * problem.cell_m(*at_m))
    };
    all(problem, fit).into_iter().find(is_new)
}

/// What one search for peaks costs, as `Fit::work` counts. A step of the matched filter is a tenth of a part's.
pub fn work(problem: &Problem) -> usize {
    problem.grid.len() * problem.axis.len() / 4
}

/// Whether the line ends on something that lets nothing through.
pub fn is_closed(fit: &Fit) -> bool {
    let end = fit.network.end().zip(fit.echoes.last());
    end.is_some_and(|(end, echo)| {
        matches!(end.shape, Shape::Open | Shape::Short) || echo.gamma > CLOSED_GAMMA
    })
}
