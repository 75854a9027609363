//! Isolates one part's reflection from the response, and guesses each shape's place and values from that alone.
//! It costs a hundredth of a fit, so every shape is tried and only the promising ones are fitted.

use nalgebra::{Matrix4, Vector4};
use num_complex::Complex64;

use super::catalogue::SHAPES;
use crate::analysis::fit::{Fit, MOST_STEP_GAMMA, Problem};
use crate::analysis::polynomial;
use crate::model::{Lumped, Part, Placement, Response, Shape, Surroundings, Term};
use crate::signal::stats::{argmax, quantile, vertex};

/// Averaging into so many bands gates out echoes more than half as many cells away.
pub const BANDS: usize = 40;

/// The frequencies that hold less than this share of the echo, at either end, are left out.
const NEGLIGIBLE_SHARE: f64 = 0.002;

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

/// Derived: a series of order 7 reaches this far either side of its place.
pub const SERIES_REACH_CELLS: f64 = 6.0;
const PEAK_STEPS_PER_CELL: f64 = 4.0;

/// Derived: the side lobes of two echoes, at 0.22 of each, seldom add up to this share of the higher.
const LEAST_PEAK_SHARE: f64 = 0.4;

/// No guessed immittance is more than this many times the cable's.
const MOST_VALUE: f64 = 1e3;

/// The reflection as the data has it around one frequency, with all else taken out.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub f_hz: f64,
    pub gamma: Complex64,
    pub weight: f64,
    beta_rad_per_m: f64,
    surroundings: Surroundings,
}

impl Sample {
    /// What makes up for so much more cable before a part.
    fn turn(&self, offset_m: f64) -> Complex64 {
        Complex64::cis(2.0 * self.beta_rad_per_m * offset_m)
    }
}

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

pub struct Probe {
    pub samples: Vec<Sample>,
    /// The χ² of the noise that the reflection holds.
    pub energy: f64,
    distance_m: f64,
    cell_m: f64,
}

impl Probe {
    /// Averaged into at most `bands` samples.
    pub fn of(problem: &Problem, fit: &Fit, part: usize, bands: usize) -> Self {
        let (grid, response) = (&problem.grid, Response::new(&problem.grid, &fit.network));
        let weights: Vec<f64> = response
            .stages(part)
            .zip(&problem.spectrum.weights)
            .map(|(stage, weight)| weight * stage.sensitivity.norm_sqr())
            .collect();
        let negligible = NEGLIGIBLE_SHARE * weights.iter().sum::<f64>();
        let skipped = |weights: &mut dyn Iterator<Item = &f64>| {
            let sums = weights.scan(0.0, |sum, weight| {
                *sum += weight;
                Some(*sum)
            });
            sums.take_while(|&sum| sum < negligible).count()
        };
        let rows: Vec<usize> =
            (skipped(&mut weights.iter())..grid.len() - skipped(&mut weights.iter().rev())).collect();
        let sample = |rows: &[usize]| {
            let weight: f64 = rows.iter().map(|&row| weights[row]).sum();
            let mean = |of: &dyn Fn(usize) -> Complex64| {
                rows.iter().map(|&row| of(row) * weights[row]).sum::<Complex64>() / weight
            };
            let f_hz = mean(&|row| grid.f_hz[row].into()).re;
            let seen = |row: usize| {
                response.stage(row, part).own.s11 + fit.residuals[row] / response.stage(row, part).sensitivity
            };

            let surroundings = Surroundings {
                f_over_mid: f_hz / grid.mid_hz(),
                across_band: grid.across_band(f_hz),
                ..*response.surroundings(rows[rows.len() / 2], part)
            };
            Sample {
                f_hz,
                gamma: mean(&seen),
                weight,
                beta_rad_per_m: mean(&|row| response.rows[row].propagation_per_m).im,
                surroundings,
            }
        };
        let samples: Vec<Sample> = rows
            .chunks(rows.len().div_ceil(bands).max(1))
            .map(sample)
            .filter(|sample| sample.gamma.is_finite())
            .collect();
        let distance_m = fit.network.parts[part].distance_m;
        let energy = samples.iter().map(|sample| sample.weight * sample.gamma.norm_sqr()).sum();
        Self { samples, energy, distance_m, cell_m: problem.cell_m(distance_m) }
    }

    pub fn rms_gamma(&self) -> f64 {
        (self.energy / self.samples.iter().map(|sample| sample.weight).sum::<f64>().max(f64::MIN_POSITIVE))
            .sqrt()
    }

    /// Scales the reflection down to an rms |Γ| of `most`, where it is larger.
    pub fn limit(mut self, most: f64) -> Self {
        let scale = (most / self.rms_gamma()).min(1.0);
        self.samples.iter_mut().for_each(|sample| sample.gamma *= scale);
        self.energy *= scale * scale;
        self
    }

    /// The distance and the Γ of the first peak of the part's echo. A series of many values can hold several.
    pub fn first_peak(&self) -> (f64, Complex64) {
        let step_m = self.cell_m / PEAK_STEPS_PER_CELL;
        let steps = (SERIES_REACH_CELLS * PEAK_STEPS_PER_CELL) as isize;
        let mean = |offset_m: f64| (self.distance_m + offset_m, self.mean(&self.moved(offset_m)));
        let means: Vec<(f64, Complex64)> = (-steps..=steps).map(|step| mean(step as f64 * step_m)).collect();
        let least = LEAST_PEAK_SHARE * means.iter().map(|(_, gamma)| gamma.norm()).fold(0.0, f64::max);
        let is_peak = |pair: &&[(f64, Complex64)]| pair[0].1.norm() > least.max(pair[1].1.norm());
        means.windows(2).find(is_peak).map_or(mean(0.0), |pair| pair[0])
    }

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

    /// The reflection as a part this much farther out would have to give it.
    fn moved(&self, offset_m: f64) -> Vec<Complex64> {
        self.samples.iter().map(|sample| sample.gamma * sample.turn(offset_m)).collect()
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

    fn mean(&self, gammas: &[Complex64]) -> Complex64 {
        let weights = self.samples.iter().map(|sample| sample.weight);
        gammas.iter().zip(weights.clone()).map(|(gamma, weight)| gamma * weight).sum::<Complex64>()
            / weights.sum::<f64>()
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
