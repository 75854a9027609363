//! Which reflections are listed, and from where their distances count.

use super::search::{Scored, Search};
use super::{cross_check, discontinuities};
use crate::analysis::fit::{Fit, Problem};
use crate::analysis::{Discontinuity, Precision};

/// An echo with less than this in view is warned of, but not listed.
const LEAST_LISTED_SHARE: f64 = 0.35;

/// What applies to every distance.
#[derive(Debug, Clone, Copy)]
pub struct Scope {
    /// Subtracted from it. What lies within the lead is not listed.
    pub lead_m: f64,
    pub velocity_tolerance: f64,
}

pub struct Listed {
    pub discontinuity: Discontinuity,
    pub precision: Precision,
    /// `None` for a peak of the plain reflectogram.
    pub part: Option<usize>,
}

pub fn of_parts(search: &Search, found: &Scored, scope: Scope) -> Vec<Listed> {
    let described =
        discontinuities::describe(search, found, scope.velocity_tolerance).into_iter().enumerate();
    let listed = described.map(|(part, (discontinuity, precision))| Listed {
        discontinuity,
        precision,
        part: Some(part),
    });
    in_view(listed, &search.problem, scope)
}

/// The large peaks that a fit leaves in front of its end.
pub fn of_peaks(problem: &Problem, fit: &Fit, scope: Scope) -> Vec<Listed> {
    let end_m = fit.network.end().map_or(f64::INFINITY, |end| end.distance_m);
    let peaks = cross_check::stand_ins(problem, fit, scope.velocity_tolerance)
        .into_iter()
        .filter(|peak| peak.distance_m < end_m);
    let listed = peaks.map(|peak| Listed {
        precision: Precision { distance_m: peak.uncertainty_m, gamma: peak.gamma },
        discontinuity: peak,
        part: None,
    });
    in_view(listed, problem, scope)
}

fn in_view(listed: impl Iterator<Item = Listed>, problem: &Problem, scope: Scope) -> Vec<Listed> {
    let (nearest_m, visibility) = (scope.lead_m - 0.5 * problem.grid.resolution_m(), &problem.visibility);
    let is_seen = |Listed { discontinuity: found, .. }: &Listed| {
        found.distance_m >= nearest_m
            && found.delay_s <= visibility.range_s
            && visibility.share(found.delay_s) >= LEAST_LISTED_SHARE
    };
    let mut listed: Vec<Listed> = listed.filter(is_seen).collect();
    listed.iter_mut().for_each(|listed| listed.discontinuity.distance_m -= scope.lead_m);
    listed
}
