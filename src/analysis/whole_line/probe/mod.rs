//! Isolates one part's reflection from the response.

mod guesses;

use num_complex::Complex64;

pub use self::guesses::Guess;
use crate::analysis::fit::{Fit, Problem};
use crate::model::{Response, Surroundings};

/// Averaging into so many bands gates out echoes more than half as many cells away.
pub const BANDS: usize = 40;

/// The frequencies that hold less than this share of the echo, at either end, are left out.
const NEGLIGIBLE_SHARE: f64 = 0.002;

/// Derived: a series of order 7 reaches this far either side of its place.
pub const SERIES_REACH_CELLS: f64 = 6.0;
const PEAK_STEPS_PER_CELL: f64 = 4.0;

/// Derived: the side lobes of two echoes, at 0.22 of each, seldom add up to this share of the higher.
const LEAST_PEAK_SHARE: f64 = 0.4;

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

    /// The reflection as a part this much farther out would have to give it.
    fn moved(&self, offset_m: f64) -> Vec<Complex64> {
        self.samples.iter().map(|sample| sample.gamma * sample.turn(offset_m)).collect()
    }

    fn mean(&self, gammas: &[Complex64]) -> Complex64 {
        let weights = self.samples.iter().map(|sample| sample.weight);
        gammas.iter().zip(weights.clone()).map(|(gamma, weight)| gamma * weight).sum::<Complex64>()
            / weights.sum::<f64>()
    }
}
