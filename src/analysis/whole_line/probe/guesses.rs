//! Guesses each shape's place and values from one part's reflection. It costs a hundredth of a fit, so every shape is
//! tried and only the promising ones are fitted.

use nalgebra::{Matrix4, Vector4};
use num_complex::Complex64;

use super::{BANDS, Probe, Sample};
use crate::analysis::fit::MOST_STEP_GAMMA;
use crate::analysis::polynomial;
use crate::analysis::whole_line::catalogue::SHAPES;
use crate::model::{Lumped, Part, Placement, Shape, Term};
use crate::signal::stats::{argmax, quantile, vertex};

/// Places are tried this many cells either way, in steps that turn the echo's phase by `STEP_RAD`.
const REACH_CELLS: f64 = 0.7;
const STEP_RAD: f64 = 0.6;
const MOST_STEPS: usize = 24;

/// A network of several elements is polished by so many Gauss-Newton steps.
const POLISHING_STEPS: usize = 5;

/// A step that gains less than this share of what is left is the last. Derived: guesses are told apart by far more.
const LEAST_POLISHING_GAIN: f64 = 0.002;

/// Away from its resonance an end reflects all. This quantile of |Γ|² is taken for that level.
const RIM_QUANTILE: f64 = 0.75;

/// No guessed immittance is more than this many times the cable's.
const MOST_VALUE: f64 = 1e3;

/// A part, and the χ² of the noise that it would leave.
#[derive(Debug, Clone)]
pub struct Guess {
    pub part: Part,
    /// What is left at the best scale, and what the scale adds to that.
    pub shape_error: f64,
    pub size_error: f64,
}

impl Guess {
    pub fn error(&self) -> f64 {
        self.shape_error + self.size_error
    }
}

impl Probe {
    /// How well a part at this place fits as it stands.
    pub fn rate(&self, part: Part) -> Guess {
        self.guess(part, &self.moved(0.0))
    }

    /// The best guess of each shape that `is_wanted`.
    pub fn guesses(&self, is_wanted: impl Fn(Shape) -> bool) -> Vec<Guess> {
        if self.energy <= 0.0 {
            return Vec::new();
        }
        let beta_energy: f64 =
            self.samples.iter().map(|s| s.weight * s.gamma.norm_sqr() * s.beta_rad_per_m).sum();
        let step_m = (STEP_RAD * self.energy / (2.0 * beta_energy)).min(REACH_CELLS * self.cell_m / 4.0);
        let steps = ((REACH_CELLS * self.cell_m / step_m) as usize).min(MOST_STEPS) as isize;
        let first = (-steps..0).find(|&step| self.distance_m + step as f64 * step_m > -step_m).unwrap_or(0);
        let turns: Vec<Complex64> = self.samples.iter().map(|sample| sample.turn(step_m)).collect();
        let farther = |gammas: &Vec<Complex64>| {
            Some(gammas.iter().zip(&turns).map(|(gamma, turn)| gamma * turn).collect())
        };
        let all_gammas = std::iter::successors(Some(self.moved(first as f64 * step_m)), farther);
        let places: Vec<(f64, Vec<Complex64>)> =
            (first..=steps).map(|step| step as f64 * step_m).zip(all_gammas).collect();

        let best = |shape: Shape| {
            // Every place suits a long series, so it takes the one where a constant fits best: the envelope's peak.
            let placed =
                if let Shape::Free { is_end, .. } = shape { Shape::Free { order: 0, is_end } } else { shape };
            let error = |gammas: &[Complex64]| self.error(&self.solve(placed, 0.0, gammas), gammas);
            let errors: Vec<f64> = places.iter().map(|(_, gammas)| -error(gammas)).collect();
            let peak = argmax(errors.iter().copied())?;
            if let Shape::Lumped(lumped @ Lumped { terms: [_, _, ..], .. }) = shape {
                let at_best_place = |values: [f64; 3]| {
                    let part = Part::new(self.distance_m, shape, &values);
                    let place = argmax(places.iter().map(|(_, gammas)| -self.error(&part, gammas)))?;
                    Some(Part { distance_m: self.distance_m + places[place].0, ..part })
                };
                let by_dip = self.resonances(lumped).into_iter().filter_map(at_best_place);
                let starts = by_dip.chain([self.solve(shape, places[peak].0, &places[peak].1)]);
                return starts
                    .map(|start| self.polished(lumped, start))
                    .min_by(|a, b| a.error().total_cmp(&b.error()));
            }
            let mut offset_m = places[peak].0;
            if let (Some(before), Some(after)) = (peak.checked_sub(1), errors.get(peak + 1)) {
                offset_m += step_m * vertex(errors[before], errors[peak], *after);
            }
            let offset_m = offset_m.max(-self.distance_m);
            let gammas = self.moved(offset_m);
            Some(self.guess(self.solve(shape, offset_m, &gammas), &gammas))
        };
        SHAPES.iter().map(|(shape, _)| *shape).filter(|&shape| is_wanted(shape)).filter_map(best).collect()
    }

    /// The values of a resonant end, from the dip in |Γ| alone, which does not depend on the place. Levy's method
    /// finds them only from nearly the right one. The dip's depth allows a resistance either side of the cable's.
    fn resonances(&self, lumped: Lumped) -> Vec<[f64; 3]> {
        let rim = quantile(self.samples.iter().map(|sample| sample.gamma.norm_sqr()), RIM_QUANTILE);
        let depths: Vec<f64> =
            self.samples.iter().map(|sample| 1.0 - sample.gamma.norm_sqr() / rim).collect();
        let is_resonant = lumped.placement == Placement::End && lumped.terms.len() == 3 && depths.len() > 2;
        let Some(dip) = argmax(depths.iter().copied()).filter(|&dip| is_resonant && depths[dip] > 0.0) else {
            return Vec::new();
        };
        let is_deep = |depth: &&f64| **depth > depths[dip] / 2.0;
        let width = depths[..dip].iter().rev().take_while(is_deep).count()
            + depths[dip..].iter().take_while(is_deep).count();
        let x = |sample: usize| self.samples[sample].surroundings.f_over_mid;
        let width_x = width as f64 * (x(depths.len() - 1) - x(0)) / (depths.len() - 1) as f64;
        // With w = r + jA (x/x0 - x0/x), the dip is half as deep where 2A |x - x0| / x0 = 1 + r.
        let least = (1.0 - depths[dip]).sqrt();
        let values = |r: f64| {
            let reactance = (1.0 + r) * x(dip) / width_x;
            [r, reactance / x(dip), reactance * x(dip)].map(|value| value.min(MOST_VALUE))
        };
        vec![values((1.0 - least) / (1.0 + least)), values((1.0 + least) / (1.0 - least))]
    }

    /// Fits the place and up to three values to the samples.
    fn polished(&self, lumped: Lumped, part: Part) -> Guess {
        let mut gammas = self.moved(part.distance_m - self.distance_m);
        let (mut best, mut damping) = (self.guess(part, &gammas), 1e-4);
        let mut equations = None;
        for _ in 0..POLISHING_STEPS {
            let (mut matrix, gradient) =
                *equations.get_or_insert_with(|| self.normal_equations(lumped, &best.part.values, &gammas));
            matrix.set_diagonal(&matrix.diagonal().map(|entry| entry * (1.0 + damping) + f64::EPSILON));
            let Some(step) = matrix.cholesky().map(|matrix| matrix.solve(&gradient)) else { break };
            let mut part = best.part.clone();
            let reach_m = REACH_CELLS * self.cell_m;
            part.distance_m = (part.distance_m + step[0])
                .min(self.distance_m + reach_m)
                .max(self.distance_m - reach_m)
                .max(0.0);
            part.values
                .iter_mut()
                .zip(step.iter().skip(1))
                .for_each(|(value, change)| *value = (*value + change).clamp(0.0, MOST_VALUE));
            let moved = self.moved(part.distance_m - self.distance_m);
            let next = self.guess(part, &moved);
            let gain = 1.0 - next.error() / best.error();
            if gain > 0.0 {
                (best, gammas, damping, equations) = (next, moved, damping / 10.0, None);
            } else {
                damping = (damping * 30.0).max(1e-2);
            }
            if (0.0..LEAST_POLISHING_GAIN).contains(&gain) {
                break;
            }
        }
        best.part.distance_m = best.part.distance_m.max(0.0);
        best
    }

    /// For the place and then the values of a lumped part.
    fn normal_equations(
        &self,
        lumped: Lumped,
        values: &[f64],
        gammas: &[Complex64],
    ) -> (Matrix4<f64>, Vector4<f64>) {
        let (reflector, mut matrix, mut gradient) = (lumped.with(values), Matrix4::zeros(), Vector4::zeros());
        for (sample, gamma) in self.samples.iter().zip(gammas) {
            let (own, by_immittance) = reflector.gamma(&sample.surroundings);
            let by_value = |value: usize| {
                lumped
                    .terms
                    .get(value)
                    .map_or(Complex64::ZERO, |term| by_immittance * term.at(sample.surroundings.f_over_mid))
            };
            let slopes = [
                own * Complex64::new(0.0, -2.0 * sample.beta_rad_per_m),
                by_value(0),
                by_value(1),
                by_value(2),
            ];
            for (row, slope) in slopes.iter().enumerate() {
                let weighted = slope.conj() * sample.weight;
                gradient[row] += ((gamma - own) * weighted).re;
                (0..=row).for_each(|column| matrix[(row, column)] += (slopes[column] * weighted).re);
            }
        }
        matrix.fill_upper_triangle_with_lower_triangle();
        (matrix, gradient)
    }

    fn error(&self, part: &Part, gammas: &[Complex64]) -> f64 {
        let (product, own_energy) = self.products(part, gammas);
        self.energy - 2.0 * product + own_energy
    }

    fn guess(&self, part: Part, gammas: &[Complex64]) -> Guess {
        let (product, own_energy) = self.products(&part, gammas);
        let shape_error = (self.energy - product.max(0.0).powi(2) / own_energy).max(0.0);
        Guess {
            shape_error,
            size_error: (self.energy - 2.0 * product + own_energy - shape_error).max(0.0),
            part,
        }
    }

    /// The weighted products of a part's reflection with `gammas`, and with itself.
    fn products(&self, part: &Part, gammas: &[Complex64]) -> (f64, f64) {
        let add = |(product, energy): (f64, f64),
                   ((sample, gamma), own): ((&Sample, &Complex64), Complex64)| {
            (product + sample.weight * (gamma * own.conj()).re, energy + sample.weight * own.norm_sqr())
        };
        let (pairs, nothing) = (self.samples.iter().zip(gammas), (0.0, f64::MIN_POSITIVE));
        let places = self.samples.iter().map(|sample| &sample.surroundings);
        // Nearly every guess is lumped, and is then made ready only once.
        if let Shape::Lumped(lumped) = part.shape {
            let reflector = lumped.with(&part.values);
            return pairs.zip(places.map(|at| reflector.gamma(at).0)).fold(nothing, add);
        }
        pairs.zip(places.map(|at| part.scattering(at).s11)).fold(nothing, add)
    }

    fn solve(&self, shape: Shape, offset_m: f64, gammas: &[Complex64]) -> Part {
        let mean = || self.mean(gammas);
        let values = match shape {
            Shape::Open | Shape::Short | Shape::Wet { .. } | Shape::Branch(_) => {
                vec![0.0; shape.value_count()]
            }
            Shape::Lumped(lumped) => self.lumped_values(lumped, gammas),
            Shape::Step => vec![mean().re.clamp(-MOST_STEP_GAMMA, MOST_STEP_GAMMA)],
            Shape::Free { order: 0, .. } => vec![mean().re, mean().im],
            Shape::Free { order, .. } => {
                let points = self
                    .samples
                    .iter()
                    .zip(gammas)
                    .map(|(sample, &gamma)| (sample.surroundings.across_band, gamma, sample.weight));
                // Where nothing returns, a faint pull towards 0 keeps the series from running wild.
                let pull = 1e-4 * self.samples.iter().map(|sample| sample.weight).sum::<f64>() / BANDS as f64;
                let anchors =
                    (0..=BANDS).map(|step| (2.0 * step as f64 / BANDS as f64 - 1.0, Complex64::ZERO, pull));
                polynomial::fit(order, points.chain(anchors))
                    .into_iter()
                    .flat_map(|value| [value.re, value.im])
                    .collect()
            }
        };
        Part { distance_m: self.distance_m + offset_m, shape, values }
    }

    /// Levy's method: the immittance is linear in the values, and its error is weighted as Γ would feel it.
    fn lumped_values(&self, lumped: Lumped, gammas: &[Complex64]) -> Vec<f64> {
        let (mut total, mut real) = (f64::MIN_POSITIVE, 0.0);
        let (mut by_rising, mut by_falling, mut rising_squares, mut falling_squares) =
            (0.0, 0.0, f64::MIN_POSITIVE, f64::MIN_POSITIVE);
        for (sample, &gamma) in self.samples.iter().zip(gammas) {
            let (above, below) = lumped.immittance_reflecting(gamma);
            let (weight, x) = (sample.weight * below.norm_sqr().powi(2), sample.surroundings.f_over_mid);
            let weighted = above * below.conj() * (sample.weight * below.norm_sqr());
            (total, real) = (total + weight, real + weighted.re);
            (by_rising, rising_squares) = (by_rising + weighted.im * x, rising_squares + weight * x * x);
            (by_falling, falling_squares) =
                (by_falling - weighted.im / x, falling_squares + weight / (x * x));
        }
        let (mut rising, mut falling) = (by_rising / rising_squares, by_falling / falling_squares);
        if lumped.terms.contains(&Term::Rising) && lumped.terms.contains(&Term::Falling) {
            let determinant = rising_squares * falling_squares - total * total;
            rising = (by_rising * falling_squares + by_falling * total) / determinant;
            falling = (by_falling * rising_squares + by_rising * total) / determinant;
        }
        let value = |term: &Term| match term {
            Term::Real => real / total,
            Term::Rising => rising,
            Term::Falling => falling,
        };
        lumped
            .terms
            .iter()
            .map(value)
            .map(|value| if value.is_nan() { 0.0 } else { value.clamp(0.0, MOST_VALUE) })
            .collect()
    }
}
