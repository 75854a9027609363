//! Evenly stepped frequencies cannot tell a distance from one a range farther on, but for the loss on the way.

use super::moves::Move;
use super::search::{Scored, Search};
use crate::analysis::fit::Freedom;
use crate::model::{Network, Part, Response, Shape};

/// A far place that scores within this of the near one cannot be ruled out, and one that beats it by
/// `SURELY_FARTHER` is the true one. The near place has the benefit of the doubt, as users sweep for their cable.
const MAYBE_FARTHER: f64 = 2.0;
const SURELY_FARTHER: f64 = 12.0;

const MOST_FOLDS: u32 = 3;

/// An echo that would need this |Γ| from the far place does not come from there, whatever the loss's error.
const IMPOSSIBLE_GAMMA: f64 = 1.6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fold {
    /// Where the strongest echo may come from instead.
    pub distance_m: f64,
    pub is_sure: bool,
}

pub fn of(search: &Search, found: &Scored) -> Option<Fold> {
    let (problem, strongest) = (&search.problem, found.fit.strongest()?);
    let (grid, own) = (&problem.grid, &found.fit.network.parts[strongest]);
    let fold_m = grid.distance_m(problem.visibility.fold_s?);
    let unit_energy = |distance_m: f64, bench: Network| {
        let network = Network { parts: vec![Part::new(distance_m, Shape::Open, &[])], ..bench };
        let response = Response::new(grid, &network);
        response
            .stages(0)
            .zip(&problem.spectrum.weights)
            .map(|(stage, weight)| weight * stage.echo().norm_sqr())
            .sum::<f64>()
    };
    let near_energy = found.fit.echoes[strongest].gamma.powi(2)
        * unit_energy(own.distance_m, found.fit.network.without_parts());
    let far_gamma =
        |distance_m: f64| (near_energy / unit_energy(distance_m, problem.priors.expected())).sqrt();
    let best_at = |distance_m: f64| {
        let bare = search.score(problem.judge(problem.priors.expected()));
        let placed = search.insert(&bare.fit, distance_m)?;
        let other = search.apply(Move::Reshape { at_m: distance_m }, &placed);
        Some(other.map_or(placed.score, |other| other.score.min(placed.score)))
    };
    let places_m = (1..=MOST_FOLDS).map(|folds| own.distance_m + f64::from(folds) * fold_m);
    let possible = places_m.filter(|&distance_m| far_gamma(distance_m) < IMPOSSIBLE_GAMMA);
    let (far_score, distance_m) = possible
        .filter_map(|distance_m| Some((best_at(distance_m)?, distance_m)))
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    let kept =
        search.fit(Network { parts: vec![own.clone()], ..found.fit.network.clone() }, Freedom::AllParts);
    let near_score = best_at(own.distance_m)?.min(kept.score);
    tracing::debug!(near_score, far_score, distance_m, "the strongest echo, folded back");
    (far_score < near_score + MAYBE_FARTHER)
        .then_some(Fold { distance_m, is_sure: far_score + SURELY_FARTHER < near_score })
}
