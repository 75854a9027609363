//! A second way to the line's strong parts: the nearest first, as in layer peeling.
//!
//! Between strong reflections a repeat can be the strongest echo of all, which misleads a search that starts from it.
//! The earliest echo that is left is never a repeat.

use tracing::debug;

use super::branches::is_tee_like;
use super::catalogue::resistance;
use super::moves::Move;
use super::peaks::{self, Peak};
use super::search::{Scored, Search, describe};
use crate::analysis::fit::{Fit, Freedom};
use crate::model::{Network, Shape};

/// So many networks, within this of the best score, are carried from one echo to the next, over at most so many echoes. Tuned on simulated branches
/// and water, as are the limits below.
const BEAM: usize = 3;
const BEAM_MARGIN: f64 = 70.0;
const MOST_ECHOES: usize = 9;

/// The record is judged to so many cells behind an echo, and peaks within so many are that echo.
const HORIZON_CELLS: f64 = 1.3;
const SAME_ECHO_CELLS: f64 = 0.5;

/// An echo is strong from this share of the highest that is left, which side lobes do not reach, and from this share of
/// the line's strongest.
const LEFT_SHARE: f64 = 0.33;
const STRONGEST_SHARE: f64 = 0.15;

/// A first guess for a part with more behind it reflects at most this.
const MOST_FIRST_GAMMA: f64 = 0.6;

/// Whether the line has enough on it for the order of its echoes to matter.
pub fn is_involved(network: &Network) -> bool {
    let is_plain = |shape: Shape| !shape.is_span() && !matches!(shape, Shape::Free { .. });
    match network.parts.len() {
        0 => false,
        1 => network.parts[0].shape.is_span(),
        2 => !network.shapes().all(is_plain),
        _ => true,
    }
}

/// Whether peeling may give a part this shape. One of many values would swallow the echoes behind it, and a step
/// reflects as a resistance does until the whole line is judged.
pub fn is_peelable(shape: Shape) -> bool {
    (shape.is_end() || shape.value_count() <= 2) && !matches!(shape, Shape::Free { .. } | Shape::Step)
}

impl Search<'_> {
    /// A second start, where a part of unknown kind may be a tee or a fault with more close behind it: the line up to
    /// the first peak of that part's echo.
    pub fn up_to_unknown(&self, fit: &Fit) -> Option<Network> {
        let parts = &fit.network.parts;
        let part = parts.iter().position(|part| part.shape.is_free_series())?;
        let (at_m, gamma) = self.probe(fit, part).first_peak();
        let size = gamma.norm().min(MOST_FIRST_GAMMA).copysign(gamma.re);
        let first = resistance(at_m.max(0.0), size);
        let is_ahead = at_m < parts[part].distance_m - self.problem.cell_m(at_m);
        let before = parts[..part].iter().filter(|before| before.distance_m < at_m).cloned();
        (is_ahead || is_tee_like(&first))
            .then(|| Network { parts: before.chain([first]).collect(), ..fit.network.clone() })
    }

    /// The best network that explains the strong echoes in their order. Each is judged on what has returned by then.
    pub fn peel(&mut self, start: Network) -> Network {
        let (mut beam, mut from_m) = (vec![start], f64::NEG_INFINITY);
        for _ in 0..MOST_ECHOES {
            let Some(lead) = self.earliest(&beam[0], from_m).filter(|_| !self.is_spent()) else { break };
            let cell_m = self.problem.cell_m(lead.distance_m);
            let to_m = lead.distance_m + SAME_ECHO_CELLS * cell_m;
            let others = beam[1..].iter().map(|network| self.earliest(network, from_m));
            let peaks: Vec<Option<Peak>> = std::iter::once(Some(lead)).chain(others).collect();
            self.problem.horizon_m = Some(lead.distance_m + HORIZON_CELLS * cell_m);
            let mut next = Vec::new();
            for (network, peak) in beam.into_iter().zip(peaks) {
                let kept = self.fit(network, Freedom::PartsAlone);
                let peak = peak.filter(|peak| peak.distance_m < to_m);
                next.extend(peak.iter().flat_map(|peak| self.continued(&kept, peak)));
                next.push(kept);
            }
            self.problem.horizon_m = None;
            next.sort_by(|a, b| a.score.total_cmp(&b.score));
            next.dedup_by(|a, b| a.fit.network.shapes().eq(b.fit.network.shapes()));
            let most = next[0].score + BEAM_MARGIN;
            let kept = next.into_iter().take(BEAM).take_while(|scored| scored.score <= most || most.is_nan());
            beam = kept
                .inspect(|scored| debug!(to_m, scored.score, network = %describe(&scored.fit), "peeled"))
                .map(|scored| scored.fit.network)
                .collect();
            from_m = to_m;
        }
        beam.swap_remove(0)
    }

    /// Each way to explain a peak, which may also be the last part's ringing.
    fn continued(&self, current: &Scored, peak: &Peak) -> Vec<Scored> {
        let (fit, network) = (&current.fit, &current.fit.network);
        let inserted = self.insert(fit, peak.distance_m);
        let soaked = inserted.as_ref().and_then(|inserted| {
            let network = &inserted.fit.network;
            (0..network.parts.len()).rev().find_map(|first| self.soak(network, first))
        });
        let reshaped = network.end_m().and_then(|at_m| self.apply(Move::Reshape { at_m }, current));
        [inserted, soaked, reshaped, self.insert_on_leg(fit, peak), self.insert_in_water(network, peak)]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The first strong echo that a network leaves behind `from_m`.
    fn earliest(&self, network: &Network, from_m: f64) -> Option<Peak> {
        self.spend(peaks::work(&self.problem));
        let fit = self.score(self.problem.judge(network.clone())).fit;
        let mut peaks = peaks::all(&self.problem, &fit);
        peaks.retain(|peak| peak.is_large && peak.is_possible() && peak.distance_m > from_m);
        let strongest = fit.echoes.iter().map(|echo| echo.energy).fold(0.0, f64::max);
        let least = (LEFT_SHARE.powi(2) * peaks.first()?.delta_chi2).max(STRONGEST_SHARE.powi(2) * strongest);
        peaks
            .into_iter()
            .filter(|peak| peak.delta_chi2 > least)
            .min_by(|a, b| a.distance_m.total_cmp(&b.distance_m))
    }
}
