//! Builds the line one part at a time, strongest first. Every move is judged by one score: -2 ln of the
//! network's posterior probability.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

use tracing::debug;

use super::catalogue::total_penalty;
use super::moves::Move;
use super::peaks::{self, Peak};
use super::peeling::is_involved;
use crate::analysis::AnalysisError;
use crate::analysis::fit::{Fit, Freedom, Problem};
use crate::analysis::measurand::Measurand;
use crate::model::{Network, Part};

/// The work allowed, as `Fit::work` counts it: about 1.5 s of one core. A count, so that results repeat.
const MOST_WORK: usize = 28_000_000;

const MOST_PARTS: usize = 40;

/// So many parts in a row may be tried in vain. A large echo is kept on trial meanwhile, since it may pay only
/// once its neighbours are found too.
const PATIENCE: usize = 3;

/// A smaller echo is kept on trial if it comes within this of paying. Measuring again may tip it.
const NEAR_MISS: f64 = 6.0;

/// A move must gain this much, so that two equal networks cannot take turns.
const LEAST_GAIN: f64 = 0.5;

/// Measuring again has settled when the fit that follows gains less than this.
const SETTLED_GAIN: f64 = 12.0;
const MOST_SETTLING_ROUNDS: usize = 8;

/// Where the last moves change the line, it is grown again from there, so many times in all.
const MOST_GROWTHS: usize = 3;

/// A bench and a cable that are not as expected leave as much as this at the port. Tuned on simulated cheap benches.
const WEAK_GAMMA: f64 = 0.15;

/// Derived: no shape's echo, nor so its misfit, reaches this far from its part.
const APART_CELLS: f64 = 8.0;

/// Passes over the list of moves after each new part.
const MOST_PASSES: usize = 5;

/// A fit, and its cost with the penalties of its parts.
#[derive(Debug, Clone)]
pub struct Scored {
    pub fit: Fit,
    pub score: f64,
    /// The moves that have not lowered it.
    tried: Vec<Move>,
}

pub struct Search<'a> {
    pub measurand: &'a mut dyn Measurand,
    pub problem: Problem,
    cancel: Option<&'a AtomicBool>,
    work: Cell<usize>,
    has_settled: bool,
}

impl<'a> Search<'a> {
    pub fn new(measurand: &'a mut dyn Measurand, problem: Problem, cancel: Option<&'a AtomicBool>) -> Self {
        Self { measurand, problem, cancel, work: Cell::new(0), has_settled: false }
    }

    /// The likeliest network that can be reached from `start`, near which the problem was last measured.
    pub fn run(&mut self, start: Network) -> Result<Scored, AnalysisError> {
        let mut best = self.complete(self.fit(start.clone(), Freedom::AllParts));
        if is_involved(&best.fit.network) {
            best = self.or_peeled(best, start.without_parts());
        }
        if let Some(start) = self.up_to_unknown(&best.fit) {
            best = self.or_peeled(best, start);
        }
        debug!(work = self.work.get(), network = %describe(&best.fit), "found");
        if self.is_cancelled() { Err(AnalysisError::Cancelled) } else { Ok(best) }
    }

    /// `best`, unless peeling from `start` leads to a likelier network.
    fn or_peeled(&mut self, best: Scored, start: Network) -> Scored {
        if self.is_spent() {
            return best;
        }
        let peeled = self.peel(start);
        let settled = self.settle(peeled);
        let improved = self.improve(settled, None);
        let rival = self.complete(improved);
        let gain = self.fit(best.fit.network.clone(), Freedom::AllParts).score - rival.score;
        debug!(gain, first = %describe(&best.fit), rival = %describe(&rival.fit), "compared");
        if gain > LEAST_GAIN { rival } else { self.settle(best.fit.network) }
    }

    /// Grows and improves a network in turn.
    fn complete(&mut self, mut best: Scored) -> Scored {
        for _ in 0..MOST_GROWTHS {
            let grown = self.grow(best);
            let (before, grown_score) = (Vec::from_iter(grown.fit.network.shapes()), grown.score);
            best = self.improve(grown, None);
            if best.fit.network.shapes().eq(before) || best.score + SETTLED_GAIN > grown_score {
                break;
            }
        }
        best
    }

    /// Adds a part at each peak in turn, while that pays.
    fn grow(&mut self, mut best: Scored) -> Scored {
        // The network that is grown, while it is not the best one.
        let (mut trial, mut tried_m, mut misses) = (None::<Scored>, Vec::new(), 0);
        while misses < PATIENCE && !self.is_spent() {
            let current = trial.as_ref().unwrap_or(&best);
            let peak = peaks::next(&self.problem, &current.fit, &tried_m);
            self.spend(peaks::work(&self.problem));
            if self.finds_alias(&current.fit, peak.as_ref()) {
                let settled = self.settle(current.fit.network.clone());
                (best, trial) = (self.improve(settled, None), None);
                continue;
            }
            // What the bench alone explains can hide an alias, until the record is measured near that.
            if peak.is_none_or(|peak| peak.gamma < WEAK_GAMMA)
                && current.fit.echoes.is_empty()
                && !self.has_settled
            {
                best = self.settle(current.fit.network.clone());
                continue;
            }
            let Some(peak) = peak.filter(|_| current.fit.network.parts.len() < MOST_PARTS) else { break };
            tried_m.push(peak.distance_m);
            let grown = self.apply(Move::Insert(peak), current);
            let Some(grown) = grown.filter(|grown| peak.is_large || grown.score < current.score + NEAR_MISS)
            else {
                debug!(peak.distance_m, "dropped: it does not pay");
                misses += 1;
                continue;
            };
            let settled = self.settle(grown.fit.network);
            let is_early = peak.is_large && self.has_large_echo_left(&settled.fit, &tried_m);
            let grown = if is_early { settled } else { self.improve(settled, Some(&peak)) };
            best = self.score(self.problem.judge(best.fit.network));
            debug!(peak.distance_m, gain = best.score - grown.score, network = %describe(&grown.fit), "grown");
            if grown.score + LEAST_GAIN < best.score {
                if grown.fit.network.parts.len() > best.fit.network.parts.len() {
                    tried_m.pop();
                }
                (best, trial, misses) = (grown, None, 0);
            } else {
                (trial, misses) = (Some(grown), misses + 1);
            }
        }
        if trial.is_some() { self.settle(best.fit.network) } else { best }
    }

    /// Whether the next peak is surely another part. Until that is in place, the others' shapes only make up for it.
    fn has_large_echo_left(&self, fit: &Fit, tried_m: &[f64]) -> bool {
        self.spend(peaks::work(&self.problem));
        peaks::next(&self.problem, fit, tried_m).is_some_and(|next| {
            let is_apart = |part: &Part| {
                (part.distance_m - next.distance_m).abs() > APART_CELLS * self.problem.cell_m(part.distance_m)
            };
            next.is_large && next.is_possible() && fit.network.parts.iter().all(is_apart)
        })
    }

    /// Whether an echo comes from beyond the range, so that the line cannot end within it.
    pub fn goes_on(&self) -> bool {
        self.measurand.alias_delay_s().is_some()
    }

    pub fn is_spent(&self) -> bool {
        self.work.get() > MOST_WORK || self.is_cancelled()
    }

    pub fn spend(&self, work: usize) {
        self.work.set(self.work.get() + work);
    }

    pub fn fit(&self, network: Network, freedom: Freedom) -> Scored {
        self.score(self.problem.fit(network, freedom))
    }

    pub fn score(&self, fit: Fit) -> Scored {
        self.spend(fit.work);
        let gammas: Vec<f64> = fit.echoes.iter().map(|echo| echo.gamma).collect();
        let penalty = total_penalty(&fit.network, &gammas, self.goes_on(), |distance_m| {
            self.problem.cell_m(distance_m)
        });
        Scored { score: fit.cost + penalty, fit, tried: Vec::new() }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_some_and(|cancel| cancel.load(Ordering::Relaxed))
    }

    /// Behind an end that lets nothing through, what comes late is that end's repeat.
    fn finds_alias(&mut self, fit: &Fit, rival: Option<&Peak>) -> bool {
        let variance = |delay_s: f64| fit.variances.least[self.problem.axis.sample(delay_s)];
        !peaks::is_closed(fit)
            && self.measurand.take_out_alias(&variance, rival.map_or(0.0, |peak| peak.delta_chi2))
    }

    /// Measures and fits in turn until the network stops moving.
    fn settle(&mut self, mut network: Network) -> Scored {
        let mut rounds = 0;
        self.has_settled = true;
        loop {
            self.problem.measure(self.measurand, &network);
            let before = self.problem.judge(network.clone()).cost;
            let scored = self.fit(network, Freedom::AllParts);
            rounds += 1;
            if before - scored.fit.cost < SETTLED_GAIN || rounds == MOST_SETTLING_ROUNDS || self.is_spent() {
                return scored;
            }
            network = scored.fit.network;
        }
    }

    /// Takes each move that lowers the score, until none does. `newest` is the part on trial.
    fn improve(&mut self, mut current: Scored, newest: Option<&Peak>) -> Scored {
        for _ in 0..MOST_PASSES {
            let before = current.score;
            for next in self.moves(&current, newest) {
                if self.is_spent() || current.tried.contains(&next) {
                    continue;
                }
                current.tried.push(next);
                let Some(moved) = self.apply(next, &current) else { continue };
                let gain = current.score - moved.score;
                debug!(?next, gain, network = %describe(&moved.fit), "{}", if gain > LEAST_GAIN { "taken" } else { "dropped" });
                if gain > LEAST_GAIN {
                    current = moved;
                }
            }
            if current.score == before {
                break;
            }
            if before - current.score > SETTLED_GAIN {
                current = self.settle(current.fit.network);
            }
        }
        current
    }
}

/// For the log.
pub fn describe(fit: &Fit) -> String {
    let Network { port, impedance, resistance, corrections, parts, .. } = &fit.network;
    let part = |(part, echo): (&Part, &crate::analysis::fit::EchoSize)| {
        let shape = match part.shape {
            crate::model::Shape::Lumped(lumped) => {
                format!("{:?} {:?}{:?}", lumped.placement, lumped.form, lumped.terms)
            }
            crate::model::Shape::Branch(_) | crate::model::Shape::Wet { .. } => {
                format!("{:?} {:.2?}", part.shape, part.values)
            }
            shape => format!("{shape:?}"),
        };
        format!("{:.2} m {shape} {:.3}; ", part.distance_m, echo.gamma)
    };
    format!(
        "{}tee {:.1} pF, generator {:.3} {:.1} pF {:.1} ns, impedance {impedance:.3}, resistance {resistance:.2}, loss {corrections:.2?}",
        parts.iter().zip(&fit.echoes).map(part).collect::<String>(),
        1e12 * port.capacitance_f,
        port.generator_mismatch,
        1e12 * port.generator_capacitance_f,
        1e9 * port.generator_delay_s,
    )
}
