//! Chooses what kind of discontinuity an echo comes from.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::trust::{LOSS_TERM, Trust};
use crate::analysis::fit::{Fit, Problem, Scan};
use crate::model::{Element, Kind, Line, Response};

const KINDS: [Kind; 10] = [
    Kind::Open,
    Kind::Short,
    Kind::Load,
    Kind::SeriesResistance,
    Kind::ShuntResistance,
    Kind::ShuntCapacitance,
    Kind::SeriesInductance,
    Kind::SeriesCapacitance,
    Kind::ImpedanceStep,
    Kind::Unknown,
];

/// A kind that scores within this of the best cannot be ruled out.
const RIVAL_MARGIN: f64 = 8.0;

/// A fitted line, and its cost with the prices of its kinds.
#[derive(Debug, Clone)]
pub struct Scored {
    pub line: Line,
    pub cost: f64,
    pub score: f64,
}

#[derive(Clone, Copy)]
pub struct Judge<'a> {
    pub problem: &'a Problem,
    pub trust: &'a Trust,
}

/// One element's reflection at one frequency, as the data has it, with everything else taken out.
struct Sample {
    gamma: Complex64,
    weight: f64,
    beta_rad_per_m: f64,
    pitch: f64,
}

impl Judge<'_> {
    /// Simple and common kinds are preferred. For a strong echo the preference grows with it, since what
    /// another kind gains there may be the model's error and not the fault's nature.
    fn price(&self, element: &Element, strength: f64, is_last: bool) -> f64 {
        let grid = &self.problem.grid;
        let model_error = (self.trust.shape_error * strength).powi(2);
        let loss_np = 2.0 * element.distance_m * grid.gamma_per_m[grid.len() / 2].re;
        let loss_error = if is_last { 0.5 * self.trust.priors[LOSS_TERM].sigma * loss_np } else { 0.0 };
        let is_nearly_plain =
            element.mid_gamma().norm() > 1.0 - (self.trust.shape_error + loss_error).min(0.3);
        let own = match element.kind {
            Kind::Open | Kind::Short => return 0.0,
            Kind::Load => 4.0,
            Kind::ImpedanceStep => 10.0 + 0.1 * model_error,
            Kind::Unknown => 20.0 + 4.0 * model_error,
            _ => 6.0,
        };
        // An end that reflects nearly everything is far more often an open or a short than anything else.
        let rarity = if is_last && element.mid_gamma().norm() > 0.92 { 12.0 } else { 0.0 };
        own + rarity + if is_nearly_plain { 2.0 * model_error } else { 0.0 }
    }

    pub fn score(&self, Fit { line, cost }: Fit) -> Scored {
        let strengths = self.problem.strengths(&line);
        let real =
            line.elements.iter().zip(strengths).enumerate().filter(|(_, (element, _))| element.laps == 0);
        let prices =
            real.map(|(index, (element, strength))| self.price(element, strength, may_end(&line, index)));
        Scored { score: cost + prices.sum::<f64>(), line, cost }
    }

    pub fn fit(&self, line: Line) -> Scored {
        self.score(self.problem.fit(line))
    }

    /// The best line with one element of any kind, and that element in the lines that are nearly as good.
    pub fn choose(&self, current: Scored, index: usize) -> (Scored, Vec<Element>) {
        let samples = self.samples(&current.line, index);
        let strength =
            samples.iter().map(|sample| sample.weight * sample.gamma.norm_sqr()).sum::<f64>().sqrt();
        let margin = RIVAL_MARGIN + 0.12 * (self.trust.shape_error * strength).powi(2);
        let own = current.line.elements[index];
        let is_last = may_end(&current.line, index);
        let own_price = self.price(&own, strength, is_last);
        let mut tried = vec![current];
        for guess in self.guesses(&tried[0].line, index, &samples, strength) {
            let best = tried.iter().map(|scored| scored.score).fold(f64::INFINITY, f64::min);
            // The cost below which this guess would be a rival, if the other elements' prices stay.
            let bar = best + margin
                - (tried[0].score - tried[0].cost - own_price)
                - self.price(&guess, strength, is_last).min(own_price + 20.0);
            let is_same = guess.kind == own.kind
                && (guess.distance_m - own.distance_m).abs() * samples[samples.len() / 2].beta_rad_per_m
                    < 0.8;
            if is_same || (is_last && best + margin < self.price(&guess, strength, is_last)) {
                continue;
            }
            let mut line = tried[0].line.clone();
            line.elements[index] = guess;
            line.sort();
            let scored = self.score(self.problem.fit_holding(line, self.problem.hold, bar + margin));
            tried.extend(self.with_plain_end(&scored, index));
            tried.push(scored);
        }
        tried.sort_by(|a, b| a.score.total_cmp(&b.score));
        let best = tried.remove(0);
        let rivals = tried
            .iter()
            .filter(|other| other.score < best.score + margin)
            .map(|other| other.line.elements[index]);
        let rivals = rivals.collect();
        (best, rivals)
    }

    /// The line with an open or a short for its end, if another kind before it has made the end look so.
    fn with_plain_end(&self, scored: &Scored, changed: usize) -> Option<Scored> {
        let last = scored.line.elements.len() - 1;
        let end = scored.line.elements[last];
        let gamma = end.mid_gamma();
        if last == changed
            || !may_end(&scored.line, last)
            || scored.line.plain_end().is_some()
            || gamma.re.abs() < 0.85
        {
            return None;
        }
        let mut line = scored.line.clone();
        line.elements[last].kind = if gamma.re > 0.0 { Kind::Open } else { Kind::Short };
        Some(self.fit(line))
    }

    fn samples(&self, line: &Line, index: usize) -> Vec<Sample> {
        let grid = &self.problem.grid;
        let share = grid.share_in_view(line.elements[index].distance_m).max(0.05);
        let mut response = Response::new(grid, line);
        let sample = |(row, (ratio, weight)): (usize, (&Complex64, &f64))| {
            let response = response.at(row);
            let (front, reach) = (response.stages[index].own.front, response.stages[index].reach * share);
            let left = (ratio - response.ratio) * reach.conj() / reach.norm_sqr().max(1e-30);
            Sample {
                gamma: front + left,
                weight: weight * reach.norm_sqr(),
                beta_rad_per_m: response.gamma_per_m.im,
                pitch: grid.f_hz[row] / grid.mid_hz,
            }
        };
        self.problem.ratios.iter().zip(&self.problem.weights).enumerate().map(sample).collect()
    }

    /// For each kind whose echo has about the right shape, the element to start a fit from, the likeliest first.
    fn guesses(&self, line: &Line, index: usize, samples: &[Sample], strength: f64) -> Vec<Element> {
        let own = line.elements[index];
        let total: f64 = samples.iter().map(|sample| sample.weight).sum::<f64>().max(f64::MIN_POSITIVE);
        let mean = |of: &dyn Fn(&Sample) -> f64| {
            samples.iter().map(|sample| sample.weight * of(sample)).sum::<f64>() / total
        };
        let mean_gamma = Complex64::new(mean(&|sample| sample.gamma.re), mean(&|sample| sample.gamma.im));
        let beta_rad_per_m = mean(&|sample| sample.beta_rad_per_m);
        let mut guesses = Vec::new();
        for kind in KINDS {
            let is_plain_end = matches!(kind, Kind::Open | Kind::Short);
            if (kind.ends_line() && !may_end(line, index)) || (is_plain_end && mean_gamma.norm() < 0.4) {
                continue;
            }
            let gammas = match kind {
                Kind::Load | Kind::ImpedanceStep => {
                    vec![mean_gamma.norm().into(), (-mean_gamma.norm()).into()]
                }
                _ => vec![mean_gamma],
            };
            for gamma in gammas {
                let element = Element::reflecting(kind, own.distance_m, gamma);
                let constant = element.constant();
                let front =
                    |sample: &Sample| element.scattering(constant, Complex64::ONE, sample.pitch).front;
                let fronts: Vec<Complex64> = samples.iter().map(front).collect();
                let products: Vec<Complex64> =
                    samples.iter().zip(&fronts).map(|(s, f)| s.gamma * f.conj() * s.weight).collect();
                let energy: f64 =
                    samples.iter().zip(&fronts).map(|(sample, front)| sample.weight * front.norm_sqr()).sum();
                // The phase fixes the place up to whole turns, of which the two nearest are tried.
                let angle = products.iter().sum::<Complex64>().arg();
                let turns = if angle.abs() < 1.5 && strength > 20.0 { 1 } else { 2 };
                for angle in [angle, angle - TAU * angle.signum()].into_iter().take(turns) {
                    let shift_m = -angle / (2.0 * beta_rad_per_m);
                    let turned = |(sample, product): (&Sample, &Complex64)| {
                        (product * Complex64::cis(2.0 * sample.beta_rad_per_m * shift_m)).re
                    };
                    let explained =
                        samples.iter().zip(&products).map(turned).sum::<f64>().max(0.0).powi(2) / energy;
                    let distance_m = (own.distance_m + shift_m).max(0.0);
                    guesses.push((
                        self.price(&element, strength, may_end(line, index)) - explained,
                        explained,
                        Element { distance_m, ..element },
                    ));
                }
            }
        }
        let best = guesses.iter().map(|guess| guess.1).fold(0.0, f64::max);
        // A close neighbour, or the cable's loss, may have taken on part of this echo's shape.
        let is_near = |other: &&Element| {
            (other.distance_m - own.distance_m).abs() < 1.5 * Scan::cell_m(&self.problem.grid)
        };
        let is_bent = self.problem.priors[LOSS_TERM..]
            .iter()
            .zip(&line.bench[LOSS_TERM..])
            .any(|(prior, &value)| prior.judge(value).0 > 4.0);
        let least_share = if is_bent || line.elements.iter().filter(is_near).count() > 1 { 0.6 } else { 0.9 };
        guesses.retain(|guess| guess.1 > least_share * best - 20.0);
        guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
        guesses.into_iter().map(|guess| guess.2).collect()
    }
}

/// Whether nothing is known to lie behind an element.
fn may_end(line: &Line, index: usize) -> bool {
    index + 1 == line.elements.len() && line.elements.iter().all(|element| element.laps == 0)
}

/// The line with its end, if it has one, turned into a fault that reflects as much and lets a little through.
pub fn reopened(line: &Line) -> Line {
    let mut line = line.clone();
    for element in line.elements.iter_mut().filter(|element| element.kind.ends_line()) {
        let gamma = element.mid_gamma().re.clamp(-0.85, 0.85);
        let kind = if gamma > 0.0 { Kind::SeriesResistance } else { Kind::ShuntResistance };
        *element = Element::reflecting(kind, element.distance_m, gamma.into());
    }
    line
}
