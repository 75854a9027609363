//! The matched filter: what a small reflection at each distance would explain of the residuals.

use num_complex::Complex64;

use crate::model::{Grid, Line, Response};
use crate::signal::stats::median;

/// Samples of a scan within the distance that the band resolves.
const SAMPLES_PER_CELL: f64 = 4.0;

/// Beyond this loss of power no echo can be seen.
const LOST: f64 = 1e-9;

#[derive(Debug, Clone, Default)]
pub struct Scan {
    pub step_m: f64,
    /// The best constant Γ at each step from the tee, as far as its echo is in view.
    pub gammas: Vec<Complex64>,
    /// The inverse variance of that.
    pub precisions: Vec<f64>,
}

impl Scan {
    /// Two echoes closer than this merge.
    pub fn cell_m(grid: &Grid) -> f64 {
        grid.velocity_m_per_s() / (2.0 * (grid.f_hz[grid.len() - 1] - grid.f_hz[0]))
    }

    pub fn new(grid: &Grid, line: &Line, residuals: &[Complex64], weights: &[f64], reach_m: f64) -> Self {
        let step_m = Self::cell_m(grid) / SAMPLES_PER_CELL;
        let count = line.elements.len();
        let paths = Response::map(grid, line, |response| {
            let onward = response.stages[..count].iter().map(|stage| stage.onward);
            (response.gamma_per_m, std::iter::once(response.reach).chain(onward).collect::<Vec<_>>())
        });
        let turns: Vec<Complex64> =
            paths.iter().map(|(gamma, _)| (-2.0 * step_m * gamma).exp().conj()).collect();
        let fades: Vec<f64> = turns.iter().map(Complex64::norm_sqr).collect();
        let least = LOST * weights.iter().sum::<f64>();
        let mut scan = Self { step_m, ..Self::default() };
        for section in 0..=count {
            let from_m = section.checked_sub(1).map_or(0.0, |index| line.elements[index].distance_m);
            let to_m = line.elements.get(section).map_or(reach_m, |element| element.distance_m.min(reach_m));
            let ahead_m = scan.distance_m(scan.len()) - from_m;
            let (mut matches, mut powers): (Vec<Complex64>, Vec<f64>) =
                (paths.iter().zip(residuals).zip(weights))
                    .map(|(((gamma, reaches), residual), weight)| {
                        let path = reaches[section] * (-2.0 * ahead_m * gamma).exp();
                        (residual * path.conj() * weight, path.norm_sqr() * weight)
                    })
                    .unzip();
            while scan.distance_m(scan.len()) < to_m {
                let precision = sum(&powers, 0.0);
                if precision.is_nan() || (precision <= least && section == count) {
                    break;
                }
                scan.gammas.push(sum(&matches, Complex64::ZERO) / precision.max(least));
                scan.precisions.push(precision.max(least));
                matches.iter_mut().zip(&turns).for_each(|(value, turn)| *value *= turn);
                powers.iter_mut().zip(&fades).for_each(|(power, fade)| *power *= fade);
            }
        }
        scan
    }

    pub fn len(&self) -> usize {
        self.gammas.len()
    }

    pub fn distance_m(&self, index: usize) -> f64 {
        index as f64 * self.step_m
    }

    /// The χ² that a reflection there would explain.
    pub fn gain(&self, index: usize) -> f64 {
        self.gammas[index].norm_sqr() * self.precisions[index]
    }

    pub fn is_peak(&self, index: usize) -> bool {
        let neighbours = [index.saturating_sub(1), (index + 1).min(self.len() - 1)];
        neighbours.into_iter().all(|neighbour| self.gain(neighbour) <= self.gain(index))
    }

    /// The steps within some cells of a distance.
    pub fn around(&self, distance_m: f64, cells: f64) -> std::ops::Range<usize> {
        let index =
            |offset: f64| ((distance_m / self.step_m + offset).round().max(0.0) as usize).min(self.len());
        index(-cells * SAMPLES_PER_CELL)..index(cells * SAMPLES_PER_CELL + 1.0)
    }

    /// All the χ² within some cells of a distance, whatever the echo's shape.
    pub fn energy_around(&self, distance_m: f64, cells: f64) -> f64 {
        self.around(distance_m, cells).map(|index| self.gain(index)).sum::<f64>() / SAMPLES_PER_CELL
    }

    /// The typical gain over what noise of the stated weights gives, whose median is 2 ln 2.
    pub fn excess(&self) -> f64 {
        median((0..self.len()).map(|index| self.gain(index))) / (2.0 * std::f64::consts::LN_2)
    }
}

/// In four lanes, so that the additions need not wait for each other.
#[inline]
fn sum<T: Copy + std::ops::Add<Output = T>>(values: &[T], zero: T) -> T {
    let (quads, rest) = values.as_chunks::<4>();
    let lanes =
        quads.iter().fold([zero; 4], |lanes, quad| std::array::from_fn(|lane| lanes[lane] + quad[lane]));
    lanes.iter().chain(rest).fold(zero, |sum, &value| sum + value)
}
