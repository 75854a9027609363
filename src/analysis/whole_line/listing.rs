//! Which reflections are listed.

use super::listed::Listed;
use super::ruler::Ruler;
use super::search::{Scored, Search};
use super::{cross_check, discontinuities};
use crate::analysis::Precision;
use crate::analysis::fit::{Fit, Problem};

/// An echo with less than this in view is warned of, but not listed.
const LEAST_LISTED_SHARE: f64 = 0.35;

pub fn of_parts(search: &Search, found: &Scored, ruler: &Ruler) -> Vec<Listed> {
    in_view(discontinuities::describe(search, found, ruler).into_iter(), &search.problem)
}

/// The large peaks that a fit leaves in front of its end.
pub fn of_peaks(problem: &Problem, fit: &Fit, ruler: &Ruler) -> Vec<Listed> {
    let end_m = fit.network.end_m().map_or(f64::INFINITY, |end_m| ruler.metres(end_m));
    let peaks =
        cross_check::stand_ins(problem, fit, ruler).into_iter().filter(|peak| peak.distance_m < end_m);
    let listed = peaks.map(|peak| Listed {
        precision: Precision { distance_m: peak.uncertainty_m, gamma: peak.gamma },
        discontinuity: peak,
        part: None,
    });
    in_view(listed, problem)
}

fn in_view(listed: impl Iterator<Item = Listed>, problem: &Problem) -> Vec<Listed> {
    let (nearest_m, visibility) = (-0.5 * problem.grid.resolution_m(), &problem.visibility);
    let is_seen = |Listed { discontinuity: found, .. }: &Listed| {
        found.distance_m >= nearest_m
            && found.delay_s <= visibility.range_s
            && visibility.share(found.delay_s) >= LEAST_LISTED_SHARE
    };
    let mut listed: Vec<Listed> = listed.filter(is_seen).collect();
    listed.sort_by(|a, b| a.discontinuity.distance_m.total_cmp(&b.discontinuity.distance_m));
    listed
}
