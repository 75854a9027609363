//! The ways in which the search changes a network. Each gives its best result, which the search takes or drops.

use num_complex::Complex64;

use super::beliefs::MORE_LOSS;
use super::catalogue::{BREAK, Behind, behind, listed_penalty, penalty};
use super::peaks::Peak;
use super::peeling::is_peelable;
use super::probe::{BANDS, Guess, Probe};
use super::search::{Scored, Search};
use super::splitting::may_split;
use super::{branches, water};
use crate::analysis::fit::{Fit, Freedom};
use crate::model::{Network, Part, Shape};

/// A shape that scores within this of the best cannot be ruled out: odds of 1 in 20.
pub const RIVAL_MARGIN: f64 = 6.0;

/// The rms share of an echo's shape that a fit may mend through the port and the cable's loss, and the least
/// share of its size. Tuned on simulated cheap benches, as are the counts below.
const MENDABLE_SHAPE: f64 = 0.06;
const MENDABLE_SIZE: f64 = 0.05;

/// At most so many guesses are fitted for fitting better, and so many for being simpler.
const BETTER_GUESSES: usize = 3;
const SIMPLER_GUESSES: usize = 2;

/// A simpler shape is fitted if, with what may be mended, it comes within this of the best guess.
const SIMPLER_MARGIN: f64 = 10.0;

/// A part whose echo holds this much χ² over its floor is not tried without, unless it has a close neighbour.
const SURE_CHI2: f64 = 400.0;
const NEIGHBOUR_CELLS: f64 = 2.0;

/// While the line grows, only the parts nearest to the new one are reconsidered.
const RECONSIDERED_PARTS: usize = 4;

/// While the line grows, parts are split only if it has so few. It is a dear move.
const SPLIT_PARTS: usize = 2;

/// A bench and a cable that cost this much may be imitating a part.
const ODD_BENCH_COST: f64 = 12.0;

/// An end that is opened to look behind it reflects at most this.
const MOST_REOPENED_GAMMA: f64 = 0.93;

/// What probing one part costs, as `Fit::work` counts.
const PROBE_WORK: usize = 12_000;

/// Parts are named by their distance, which outlasts the moves before.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Move {
    Insert(Peak),
    /// Finds a generator that reflects, or finds it anew, or does without.
    RetuneGenerator,
    Reshape {
        at_m: f64,
    },
    /// Its neighbour may take on its echo, which merges the two.
    Remove {
        at_m: f64,
    },
    /// Two close parts can each hold a wrong shape that suits the other's. Both are freed, then chosen anew.
    Untangle {
        at_m: f64,
    },
    /// A part of many values may be two simple ones, a stub or a wet stretch.
    Split {
        at_m: f64,
    },
    /// A part by the tee and the generator's ghost can each suit the other's wrong shape. Each simple shape gets a
    /// generator of its own.
    ReshapeWithGenerator,
    /// Makes a tee of a part that reflects as one, and a leg's end of a part behind it.
    Fork {
        at_m: f64,
    },
    /// Makes water of a fall in impedance and the parts that follow it.
    Soak {
        at_m: f64,
    },
    /// Makes separate faults of the edges of water.
    Dry {
        at_m: f64,
    },
    /// Puts the bench and the cable back as expected, and lets a part explain what they did.
    ResetBench,
}

impl Search<'_> {
    /// Those worth trying on a network. `newest` is the part on trial, which stays.
    pub fn moves(&self, current: &Scored, newest: Option<&Peak>) -> Vec<Move> {
        let (fit, parts) = (&current.fit, &current.fit.network.parts);
        let mut near: Vec<usize> = (0..parts.len()).collect();
        if let Some(peak) = newest {
            near.sort_by(|&a, &b| {
                (parts[a].distance_m - peak.distance_m)
                    .abs()
                    .total_cmp(&(parts[b].distance_m - peak.distance_m).abs())
            });
            near.truncate(RECONSIDERED_PARTS);
        }
        let on_trial = near.first().copied().filter(|_| newest.is_some_and(|peak| peak.is_large));
        near.sort_by(|&a, &b| fit.echoes[b].energy.total_cmp(&fit.echoes[a].energy));
        let at_m = |part: &usize| parts[*part].distance_m;

        let mut moves = vec![Move::RetuneGenerator];
        moves.extend(near.iter().map(|part| Move::Reshape { at_m: at_m(part) }));
        let doubted =
            near.iter().rev().filter(|&&part| Some(part) != on_trial && self.is_doubtful(fit, part));
        moves.extend(doubted.map(|part| Move::Remove { at_m: at_m(part) }));
        let tangled = near
            .iter()
            .filter(|&&part| part + 1 < parts.len() && self.are_close(&fit.network, part, part + 1));
        moves.extend(tangled.map(|part| Move::Untangle { at_m: at_m(part) }));
        let where_apt = |is_apt: fn(&Network, usize) -> bool| {
            near.iter().filter(move |&&part| is_apt(&fit.network, part)).map(at_m)
        };
        let is_grown = newest.is_none();
        moves.extend(
            where_apt(may_split)
                .filter(|_| is_grown || parts.len() <= SPLIT_PARTS)
                .map(|at_m| Move::Split { at_m }),
        );
        moves.extend(where_apt(branches::may_fork).map(|at_m| Move::Fork { at_m }));
        // A tee needs its second end before it can beat water.
        let may_soak_now = |network: &Network, part: usize| {
            water::may_soak(network, part) && !branches::is_tee_like(&network.parts[part])
        };
        moves.extend(
            where_apt(if is_grown { water::may_soak } else { may_soak_now }).map(|at_m| Move::Soak { at_m }),
        );
        let is_wet = |network: &Network, part: usize| matches!(network.parts[part].shape, Shape::Wet { .. });
        moves.extend(where_apt(is_wet).filter(|_| is_grown).map(|at_m| Move::Dry { at_m }));
        let is_by_generator = fit.network.port.reflects()
            && parts.first().is_some_and(|first| first.distance_m < self.lead_m());
        moves.extend(is_by_generator.then_some(Move::ReshapeWithGenerator));
        moves.extend((self.problem.priors.cost(&fit.network) > ODD_BENCH_COST).then_some(Move::ResetBench));
        moves
    }

    pub fn apply(&self, next: Move, current: &Scored) -> Option<Scored> {
        let network = &current.fit.network;
        match next {
            Move::Insert(peak) => {
                let others = [self.insert_on_leg(&current.fit, &peak), self.insert_in_water(network, &peak)];
                best(
                    self.insert(&current.fit, peak.distance_m)
                        .into_iter()
                        .chain(others.into_iter().flatten()),
                )
            }
            Move::Split { at_m } => self.split(current, nearest(network, at_m)?),
            Move::Fork { at_m } => self.fork(network, nearest(network, at_m)?),
            Move::Soak { at_m } => self.soak(network, nearest(network, at_m)?),
            Move::Dry { at_m } => self.dried(network, nearest(network, at_m)?),
            Move::RetuneGenerator => self.retune_generator(current),
            Move::Reshape { at_m } => best(self.reshaped(current, nearest(network, at_m)?)),
            Move::Remove { at_m } => Some(self.remove(current, nearest(network, at_m)?)),
            Move::Untangle { at_m } => self.untangle(network, nearest(network, at_m)?),
            Move::ReshapeWithGenerator => self.reshape_with_generator(current),
            Move::ResetBench => self.reset_bench(network),
        }
    }

    /// The networks in which one part has another shape or place that may fit as well.
    pub fn reshaped(&self, current: &Scored, part: usize) -> Vec<Scored> {
        let (fit, own) = (&current.fit, &current.fit.network.parts[part]);
        if own.shape.is_span() {
            return self
                .with_other_leg(&fit.network, part)
                .into_iter()
                .chain(self.with_fewer_layers(&fit.network, part))
                .chain(self.ended_sooner(&fit.network, part))
                .collect();
        }
        let (probe, behind) = (self.probe(fit, part), behind(&fit.network, part, self.goes_on()));
        let rate = self.rating(fit, part, &probe, behind);
        let now = rate(&probe.rate(own.clone()));
        let is_same = |guess: &Guess| {
            let turn_rad = 2.0
                * self.problem.grid.propagation_per_m[self.problem.grid.mid_row()].im
                * (guess.part.distance_m - own.distance_m);
            guess.part.shape == own.shape && turn_rad.abs() < std::f64::consts::FRAC_PI_2
        };
        let may_rival =
            |shape: Shape| listed_penalty(shape).is_some_and(|least| least < now.exact + RIVAL_MARGIN);
        let guesses = probe.guesses(|shape| self.may_stand(shape, behind) && may_rival(shape));
        let mut rated: Vec<(Rating, Guess)> =
            guesses.into_iter().filter(|guess| !is_same(guess)).map(|guess| (rate(&guess), guess)).collect();

        rated.sort_by(|a, b| a.0.mended.total_cmp(&b.0.mended));
        let least = rated.first().map_or(now.mended, |first| first.0.mended.min(now.mended));
        let is_simpler = |(rating, _): &mut (Rating, Guess)| {
            rating.penalty < now.penalty && rating.mended < least + SIMPLER_MARGIN
        };
        let mut chosen: Vec<_> = rated.extract_if(.., is_simpler).take(SIMPLER_GUESSES).collect();
        rated.sort_by(|a, b| a.0.exact.total_cmp(&b.0.exact));
        chosen.extend(
            rated
                .into_iter()
                .filter(|(rating, _)| rating.exact < now.exact + RIVAL_MARGIN)
                .take(BETTER_GUESSES),
        );

        let attempt = |(rating, guess): (Rating, Guess)| {
            let scored = self.fit_with(&fit.network, part, guess.part);
            // The present shape may be imitating the generator's ghost.
            let may_hide_generator =
                rating.penalty + RIVAL_MARGIN < now.penalty && scored.score > current.score;
            if may_hide_generator { self.or_retuned(scored) } else { scored }
        };
        chosen.into_iter().map(attempt).collect()
    }

    pub fn insert(&self, start: &Fit, distance_m: f64) -> Option<Scored> {
        let network = &start.network;
        let part = network.parts.partition_point(|part| part.distance_m < distance_m);
        let is_behind_end = part == network.parts.len() && network.end().is_some();
        let inserted = |mut network: Network| {
            network.parts.insert(part, Part::reflecting(distance_m, Complex64::ZERO));
            self.shape_anew(network, part)
        };
        let starts = if is_behind_end { self.reopened(network.clone()) } else { vec![network.clone()] };
        best(starts.into_iter().filter_map(inserted))
    }

    /// The best of the shapes for a part whose present one says nothing.
    pub fn shape_anew(&self, network: Network, part: usize) -> Option<Scored> {
        let fit = self.score(self.problem.judge(network)).fit;
        let guesses =
            self.likeliest(&fit, part, self.probe(&fit, part), behind(&fit.network, part, self.goes_on()));
        best(guesses.into_iter().take(SIMPLER_GUESSES).map(|guess| self.fit_with(&fit.network, part, guess)))
    }

    /// The network with its end turned into the likeliest part that lets something through. An open may also be a
    /// break, which it is like at the low frequencies that hold most of an edge.
    fn reopened(&self, mut network: Network) -> Vec<Network> {
        let last = network.parts.len() - 1;
        let shape = network.parts[last].shape;
        // An open is as strong as the loss lets it be, so the loss may have been bent to it.
        if matches!(shape, Shape::Open | Shape::Short) {
            network.corrections.fill(0.0);
            network.resistance = 0.0;
        }
        let fit = self.problem.judge(network);
        let probe = self.probe(&fit, last).limit(MOST_REOPENED_GAMMA);
        let gap =
            probe.guesses(|other| shape == Shape::Open && other == BREAK).into_iter().map(|guess| guess.part);
        let likeliest = self.likeliest(&fit, last, probe, Behind::MoreLine).into_iter().take(1);
        let mut guesses: Vec<Part> = likeliest.chain(gap).collect();
        guesses.dedup_by_key(|guess| guess.shape);
        let with = |guess: Part| {
            let mut network = fit.network.clone();
            network.parts[last] = guess;
            network
        };
        guesses.into_iter().map(with).collect()
    }

    fn remove(&self, current: &Scored, part: usize) -> Scored {
        let (mut network, at_m) = (current.fit.network.clone(), current.fit.network.parts[part].distance_m);
        let is_last = part + 1 == network.parts.len();
        let heir = nearest_other(&network, part).filter(|&other| {
            !network.parts[other].shape.is_span() && (is_last || self.are_close(&network, part, other))
        });
        let may_be_ghost = self.may_be_ghost(&current.fit, part);
        network.parts.remove(part);
        let merged = heir.and_then(|heir| self.shape_anew(network.clone(), heir - usize::from(heir > part)));
        let bare = self.fit(network, Freedom::PartsNear { distance_m: at_m });
        let simpler = merged.filter(|merged| merged.score < bare.score).unwrap_or(bare);
        if may_be_ghost && simpler.score > current.score { self.or_retuned(simpler) } else { simpler }
    }

    fn untangle(&self, network: &Network, first: usize) -> Option<Scored> {
        let mut network = network.clone();
        let count = network.parts.len();
        if network.parts.get(first..first + 2)?.iter().any(|part| part.shape.is_span()) {
            return None;
        }
        for part in network.parts.get_mut(first..first + 2)? {
            *part = Part::reflecting(part.distance_m, part.mid_gamma());
        }
        let distance_m = network.parts[first].distance_m;
        let freed = self.fit(network, Freedom::PartsNear { distance_m }).fit.network;
        if freed.parts.len() < count {
            return None;
        }
        let chosen = |order: [usize; 2]| {
            let half = self
                .shape_anew(freed.clone(), order[0])
                .filter(|half| half.fit.network.parts.len() == count)?;
            self.shape_anew(half.fit.network, order[1])
        };
        best([[first, first + 1], [first + 1, first]].into_iter().filter_map(chosen))
    }

    pub fn or_moved(&self, scored: Scored, next: Move) -> Scored {
        self.apply(next, &scored).filter(|moved| moved.score < scored.score).unwrap_or(scored)
    }

    pub fn fit_with(&self, network: &Network, part: usize, new: Part) -> Scored {
        let (mut network, distance_m) = (network.clone(), new.distance_m);
        network.parts[part] = new;
        network.sort();
        self.fit(network, Freedom::PartsNear { distance_m })
    }

    pub fn probe(&self, fit: &Fit, part: usize) -> Probe {
        self.spend(PROBE_WORK + self.problem.grid.len() * fit.echoes.len());
        Probe::of(&self.problem, fit, part, BANDS)
    }

    fn may_stand(&self, shape: Shape, behind: Behind) -> bool {
        (behind == Behind::Nothing || !shape.is_end())
            && (self.problem.horizon_m.is_none() || is_peelable(shape))
    }

    /// The guesses that may stand there, the likeliest first.
    fn likeliest(&self, fit: &Fit, part: usize, probe: Probe, behind: Behind) -> Vec<Part> {
        let rate = self.rating(fit, part, &probe, behind);
        let guesses = probe.guesses(|shape| self.may_stand(shape, behind));
        let mut rated: Vec<(f64, Part)> =
            guesses.into_iter().map(|guess| (rate(&guess).mended, guess.part)).collect();
        rated.sort_by(|a, b| a.0.total_cmp(&b.0));
        let least = rated.first().map_or(0.0, |first| first.0);
        rated.into_iter().filter(|(mended, _)| *mended < least + RIVAL_MARGIN).map(|(_, part)| part).collect()
    }

    /// Rates guesses for one part in the score's units.
    fn rating(
        &self,
        fit: &Fit,
        part: usize,
        probe: &Probe,
        behind: Behind,
    ) -> impl Fn(&Guess) -> Rating + use<> {
        let (problem, distance_m) = (&self.problem, fit.network.parts[part].distance_m);
        let (sample, energy) = (problem.sample(distance_m), probe.energy);
        let variance = fit.variances.healthy[sample].max(problem.tolerances.shape.powi(2) * energy / 2.0);
        let loss_np = 2.0 * distance_m * problem.grid.propagation_per_m[problem.grid.mid_row()].re;
        let loss_error = problem.priors.get(MORE_LOSS).map_or(0.0, |prior| prior.sigma) * loss_np.min(3.0);
        let size_variance = variance + (MENDABLE_SIZE + 2.0 * loss_error).powi(2) * energy;
        let shape_variance = variance + MENDABLE_SHAPE.hypot(0.3 * loss_error).powi(2) * energy;
        move |guess| {
            let penalty = penalty(&guess.part, behind).unwrap_or(f64::INFINITY);
            let rest = penalty + guess.size_error / size_variance;
            Rating {
                penalty,
                exact: rest + guess.shape_error / variance,
                mended: rest + guess.shape_error / shape_variance,
            }
        }
    }

    fn is_doubtful(&self, fit: &Fit, part: usize) -> bool {
        let floor = fit.variances.healthy[self.problem.sample(fit.network.parts[part].distance_m)];
        let has_neighbour =
            nearest_other(&fit.network, part).is_some_and(|other| self.are_close(&fit.network, part, other));
        fit.echoes[part].energy < SURE_CHI2 * floor || has_neighbour || self.may_be_ghost(fit, part)
    }

    /// Whether a part lies within a generator's lead behind the port or behind a stronger part.
    fn may_be_ghost(&self, fit: &Fit, part: usize) -> bool {
        let (parts, lead_m) = (&fit.network.parts, self.lead_m());
        let is_stronger = |before: &usize| fit.echoes[*before].energy > fit.echoes[part].energy;
        let source_m = (0..part).rfind(is_stronger).map_or(0.0, |before| parts[before].distance_m);
        lead_m > 0.0 && parts[part].distance_m - source_m < lead_m + self.problem.grid.resolution_m()
    }

    fn are_close(&self, network: &Network, first: usize, second: usize) -> bool {
        let [first_m, second_m] = [first, second].map(|part| network.parts[part].distance_m);
        (first_m - second_m).abs() < NEIGHBOUR_CELLS * self.problem.cell_m(first_m)
    }
}

/// What a guess would add to the score: as it stands, and if the fit can mend a little of its shape.
#[derive(Debug, Clone, Copy)]
struct Rating {
    penalty: f64,
    exact: f64,
    mended: f64,
}

pub fn best(candidates: impl IntoIterator<Item = Scored>) -> Option<Scored> {
    candidates.into_iter().min_by(|a, b| a.score.total_cmp(&b.score))
}

pub fn nearest(network: &Network, at_m: f64) -> Option<usize> {
    crate::signal::stats::argmax(network.parts.iter().map(|part| -(part.distance_m - at_m).abs()))
}

fn nearest_other(network: &Network, part: usize) -> Option<usize> {
    let gap_m = |other: &usize| (network.parts[*other].distance_m - network.parts[part].distance_m).abs();
    [part.wrapping_sub(1), part + 1]
        .into_iter()
        .filter(|&other| other < network.parts.len())
        .min_by(|a, b| gap_m(a).total_cmp(&gap_m(b)))
}
