//! The moves that make a branch. A tee with a leg that is not seen to end reflects exactly as a leak of the
//! cable's own impedance does, so a branch begins as that, and gains its side leg with the second end.

use num_complex::Complex64;

use super::catalogue::{LOAD, SHAPES};
use super::moves::{Move, best};
use super::peaks::Peak;
use super::search::{Scored, Search};
use crate::analysis::fit::{Fit, Freedom};
use crate::model::{Leg, Network, Part, Shape, Term};

/// A tee reflects -1/3 and passes 4/9 there and back. Its own capacitance and what lies close behind it may move
/// the first by this much.
const TEE_GAMMA: f64 = -1.0 / 3.0;
const TEE_PASSES: f64 = 4.0 / 9.0;
const TEE_MARGIN: f64 = 0.15;

/// So many of the parts behind a tee are tried as its leg's end, and so many guesses of each move are fitted.
const TRIED_ENDS: usize = 3;
const FITTED_GUESSES: usize = 2;

/// No guess for a part on a leg reflects more.
const MOST_GUESSED_GAMMA: f64 = 0.8;

pub fn is_tee_like(part: &Part) -> bool {
    !part.shape.is_span() && (part.mid_gamma() - TEE_GAMMA).norm() < TEE_MARGIN
}

pub fn may_fork(network: &Network, part: usize) -> bool {
    is_tee_like(&network.parts[part]) && part + 2 < network.parts.len()
}

/// The catalogue's own shape, if a side leg can hold it.
fn on_leg(shape: Shape) -> Option<&'static Shape> {
    let is_plain = !matches!(shape, Shape::Step | Shape::Free { .. });
    SHAPES.iter().map(|(listed, _)| listed).find(|listed| is_plain && **listed == shape)
}

fn branch(tee_m: f64, end: &Part, fault: Option<&Part>) -> Option<Part> {
    let leg = Leg {
        end: on_leg(end.shape)?,
        fault: fault.map_or(Some(None), |fault| on_leg(fault.shape).map(Some))?,
    };
    let values = |part: &Part| [vec![(part.distance_m - tee_m).max(0.0)], part.values.clone()].concat();
    let values = std::iter::once(end).chain(fault).flat_map(values).collect();
    Some(Part { distance_m: tee_m, shape: Shape::Branch(leg), values })
}

/// An open, a short, and the loads that reflect `gamma` with either sign.
fn ends(distance_m: f64, gamma: f64) -> Vec<Part> {
    let ratio = (1.0 + gamma.min(MOST_GUESSED_GAMMA)) / (1.0 - gamma.min(MOST_GUESSED_GAMMA));
    let loads = [ratio, ratio.recip()].map(|value| Part::new(distance_m, LOAD, &[value]));
    [Shape::Open, Shape::Short]
        .map(|shape| Part::new(distance_m, shape, &[]))
        .into_iter()
        .chain(loads)
        .collect()
}

/// Each fault of one element, at about the size that reflects `gamma`.
fn faults(distance_m: f64, gamma: f64) -> Vec<Part> {
    let gamma = gamma.min(MOST_GUESSED_GAMMA);
    let fault = |(shape, _): &(Shape, f64)| match shape {
        Shape::Lumped(lumped) if !shape.is_end() => match lumped.terms {
            [Term::Real] => Some(Part::new(distance_m, *shape, &[2.0 * gamma / (1.0 - gamma)])),
            [_] => Some(Part::new(distance_m, *shape, &[2.0 * gamma / (1.0 - gamma * gamma).sqrt()])),
            _ => None,
        },
        _ => None,
    };
    SHAPES.iter().filter_map(fault).collect()
}

impl Search<'_> {
    /// Explains a peak by a side leg of the nearest tee before it.
    pub fn insert_on_leg(&self, fit: &Fit, peak: &Peak) -> Option<Scored> {
        let (network, parts) = (&fit.network, &fit.network.parts);
        let is_tee = |part: &Part| is_tee_like(part) || matches!(part.shape, Shape::Branch(_));
        let tee = parts.iter().rposition(|part| part.distance_m < peak.distance_m && is_tee(part))?;
        let (tee_m, gamma) = (parts[tee].distance_m, peak.gamma / TEE_PASSES);
        let with = |branch: Option<Part>| {
            let mut network = network.clone();
            network.parts[tee] = branch?;
            Some(network)
        };
        let guesses: Vec<Network> = match (&parts[tee].leg()[..], &parts[tee + 1..]) {
            ([end], _) if peak.distance_m < end.distance_m => faults(peak.distance_m, gamma)
                .iter()
                .filter_map(|fault| with(branch(tee_m, end, Some(fault))))
                .collect(),
            ([], [before @ .., last]) => {
                // Only the main leg can hold any number of faults, so it is the longer one unless a fault says otherwise.
                let may_swap = last.shape.is_end() && last.distance_m < peak.distance_m;
                let swapped = |end: &Part| {
                    let mut network = with(branch(tee_m, last, None).filter(|_| may_swap))?;
                    network.parts[parts.len() - 1] = end.clone();
                    Some(network)
                };
                let arrangements = |end: &Part| {
                    let swapped = swapped(end);
                    let kept =
                        with(branch(tee_m, end, None)).filter(|_| swapped.is_none() || !before.is_empty());
                    swapped.into_iter().chain(kept)
                };
                ends(peak.distance_m, gamma).iter().flat_map(arrangements).collect()
            }
            _ => return None,
        };
        self.best_fitted(guesses)
    }

    pub fn fork(&self, network: &Network, tee: usize) -> Option<Scored> {
        let (parts, mut guesses) = (&network.parts, Vec::new());
        if !is_tee_like(&parts[tee]) {
            return None;
        }
        for (index, old) in parts.iter().enumerate().skip(tee + 1).take(TRIED_ENDS) {
            for end in ends(old.distance_m, old.mid_gamma().norm()) {
                let mut network = network.clone();
                network.parts[tee] = branch(parts[tee].distance_m, &end, None)?;
                network.parts.remove(index);
                guesses.push(network);
            }
        }
        let forked = self.best_fitted(guesses)?;
        // What lies behind was shaped to make up for the part that is gone.
        let at_m = forked.fit.network.parts.last()?.distance_m;
        Some(self.or_moved(forked, Move::Reshape { at_m }))
    }

    /// A branch with another end on its side leg, or without the fault there.
    pub fn with_other_leg(&self, network: &Network, tee: usize) -> Option<Scored> {
        let (tee_m, leg) = (network.parts[tee].distance_m, network.parts[tee].leg());
        let (own, fault) = (leg.first()?, leg.get(1));
        let gamma = Complex64::norm(own.mid_gamma());
        let other_ends = ends(own.distance_m, gamma).into_iter().filter(|end| end.shape != own.shape);
        let branches =
            other_ends.map(|end| branch(tee_m, &end, fault)).chain([fault.and(branch(tee_m, own, None))]);
        let with = |branch: Part| {
            let mut network = network.clone();
            network.parts[tee] = branch;
            network
        };
        self.best_fitted(branches.flatten().map(with).collect())
    }

    /// Fits the guesses that leave least as they stand.
    pub fn best_fitted(&self, guesses: Vec<Network>) -> Option<Scored> {
        let left = |network: Network| {
            let fit = self.score(self.problem.judge(network)).fit;
            let rows = fit.residuals.iter().zip(&self.problem.spectrum.weights);
            (rows.map(|(left, weight)| weight * left.norm_sqr()).sum::<f64>(), fit.network)
        };
        let mut judged: Vec<(f64, Network)> = guesses.into_iter().map(left).collect();
        judged.sort_by(|a, b| a.0.total_cmp(&b.0));
        best(judged.into_iter().take(FITTED_GUESSES).map(|(_, network)| self.fit(network, Freedom::AllParts)))
    }
}
