//! A shape of many values can swallow two close echoes, and then leaves no peak to try. This undoes that.

use num_complex::Complex64;

use super::catalogue::SHAPES;
use super::moves::{Move, best, nearest};
use super::peaks;
use super::probe::{BANDS, Probe, SERIES_REACH_CELLS};
use super::search::{Scored, Search};
use crate::analysis::fit::{Fit, Freedom};
use crate::model::{Network, Part, Shape};

pub fn may_split(network: &Network, part: usize) -> bool {
    let shape = network.parts[part].shape;
    !shape.is_span() && (shape.value_count() > 2 || matches!(shape, Shape::Free { .. }))
}

impl Search<'_> {
    /// Starts again from the simplest shapes at the echo's highest peak.
    pub fn split(&self, current: &Scored, part: usize) -> Option<Scored> {
        let (mut network, own) = (current.fit.network.clone(), &current.fit.network.parts[part]);
        let is_end = own.shape.is_end() || (part + 1 == network.parts.len() && !self.goes_on());
        let reach_m = SERIES_REACH_CELLS * self.problem.cell_m(own.distance_m);
        let is_near = |peak: &peaks::Peak| (peak.distance_m - own.distance_m).abs() < reach_m;
        let is_simple = |shape: Shape| shape.value_count() < 2 && shape.is_end() == is_end;
        self.spend(2 * peaks::work(&self.problem) + SHAPES.len() * self.problem.grid.len());
        network.parts.remove(part);
        let first_m = peaks::all(&self.problem, &self.problem.judge(network.clone()))
            .into_iter()
            .find(is_near)?
            .distance_m;
        network.parts.insert(part, Part::reflecting(first_m, Complex64::ZERO));
        let guesses =
            Probe::of(&self.problem, &self.problem.judge(network.clone()), part, BANDS).guesses(is_simple);
        network.parts[part] = guesses.into_iter().min_by(|a, b| a.error().total_cmp(&b.error()))?.part;
        network.sort();
        let simple = self.fit(network, Freedom::PartsAlone);
        let near: Vec<f64> = peaks::all(&self.problem, &simple.fit)
            .into_iter()
            .filter(is_near)
            .map(|peak| peak.distance_m)
            .collect();
        // The highest peak that is left may be the pair's repeat.
        let in_front =
            near.iter().find(|&&at_m| at_m < first_m).and_then(|&at_m| self.in_front(&simple.fit, at_m));
        let pair = best(self.insert(&simple.fit, *near.first()?).into_iter().chain(in_front))?;
        let places_m = pair.fit.network.parts.iter().map(|part| part.distance_m);
        let places_m: Vec<f64> = places_m.filter(|at_m| (at_m - own.distance_m).abs() < reach_m).collect();
        let reshaped = |pair: Scored, &at_m: &f64| {
            let is_better =
                |other: &Scored| other.score < pair.score && other.fit.echoes.len() == pair.fit.echoes.len();
            self.apply(Move::Reshape { at_m }, &pair).filter(is_better).unwrap_or(pair)
        };
        let pair = places_m.iter().rev().fold(pair, reshaped);
        let nearer = nearest(&pair.fit.network, *places_m.first()?)?;
        let spans = [self.fork(&pair.fit.network, nearer), self.soak(&pair.fit.network, nearer)];
        best(spans.into_iter().flatten().chain([pair]))
    }

    /// Each simple shape in front of a part. The part has been bent towards it, which spoils the ranking of guesses.
    fn in_front(&self, fit: &Fit, distance_m: f64) -> Option<Scored> {
        let mut network = fit.network.clone();
        let part = network.parts.iter().position(|part| part.distance_m > distance_m)?;
        network.parts.insert(part, Part::reflecting(distance_m, Complex64::ZERO));
        let probe = self.probe(&self.problem.judge(network.clone()), part);
        let guesses = probe.guesses(|shape| shape.value_count() == 1 && !shape.is_end());
        best(guesses.into_iter().map(|guess| self.fit_with(&network, part, guess.part)))
    }
}
