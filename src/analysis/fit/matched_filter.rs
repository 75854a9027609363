//! The matched filter: what a small reflection at each distance of a plain cable would explain of a response.

use num_complex::Complex64;

use crate::model::{Grid, Network, Response};
use crate::signal::stats::vertex;

/// Three find a peak to within a few percent of its height.
const SAMPLES_PER_CELL: f64 = 3.0;

/// Beyond this loss of power, 90 dB, no echo can be seen.
const LOST: f64 = 1e-9;

#[derive(Debug, Clone, Default)]
pub struct MatchedFilter {
    pub step_m: f64,
    /// The best constant Γ at each step from the port.
    pub gammas: Vec<Complex64>,
    /// The χ² that |Γ| = 1 would give there.
    pub unit_energies: Vec<f64>,
}

impl MatchedFilter {
    /// `plain` is a network without parts.
    pub fn new(grid: &Grid, plain: &Network, values: &[Complex64], weights: &[f64], reach_m: f64) -> Self {
        let (step_m, response) = (grid.resolution_m() / SAMPLES_PER_CELL, Response::new(grid, plain));
        let turn = |row: &crate::model::Row| {
            Complex64::from_polar(
                (-2.0 * step_m * row.propagation_per_m.re.max(0.0)).exp(),
                2.0 * step_m * row.propagation_per_m.im,
            )
        };
        let turns: Vec<Complex64> = response.rows.iter().map(turn).collect();
        let fades: Vec<f64> = turns.iter().map(Complex64::norm_sqr).collect();
        let (mut matches, mut powers): (Vec<Complex64>, Vec<f64>) =
            (response.rows.iter().zip(values).zip(weights))
                .map(|((row, value), weight)| {
                    (value * row.sensitivity.conj() * weight, row.sensitivity.norm_sqr() * weight)
                })
                .unzip();
        let (least, mut filter) = (LOST * sum(&powers, 0.0), Self { step_m, ..Self::default() });
        while filter.distance_m(filter.len()) <= reach_m {
            let unit_energy = sum(&powers, 0.0);
            if unit_energy.is_nan() || unit_energy <= least {
                break;
            }
            filter.gammas.push(sum(&matches, Complex64::ZERO) / unit_energy);
            filter.unit_energies.push(unit_energy);
            matches.iter_mut().zip(&turns).for_each(|(value, turn)| *value *= turn);
            powers.iter_mut().zip(&fades).for_each(|(power, fade)| *power *= fade);
        }
        filter
    }

    pub fn len(&self) -> usize {
        self.gammas.len()
    }

    pub fn distance_m(&self, index: usize) -> f64 {
        index as f64 * self.step_m
    }

    /// The χ² that a reflection there would explain.
    pub fn delta_chi2(&self, index: usize) -> f64 {
        self.gammas[index].norm_sqr() * self.unit_energies[index]
    }

    pub fn peaks(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&index| {
            let neighbours = [index.saturating_sub(1), (index + 1).min(self.len() - 1)];
            neighbours.into_iter().all(|neighbour| self.delta_chi2(neighbour) <= self.delta_chi2(index))
        })
    }

    pub fn highest_peak(&self) -> Option<usize> {
        crate::signal::stats::argmax((0..self.len()).map(|index| self.delta_chi2(index)))
    }

    /// A peak's distance, between the steps.
    pub fn peak_m(&self, peak: usize) -> f64 {
        if peak == 0 || peak + 1 >= self.len() {
            return self.distance_m(peak);
        }
        let [before, at, after] = [peak - 1, peak, peak + 1].map(|index| self.delta_chi2(index));
        self.distance_m(peak) + self.step_m * vertex(before, at, after)
    }

    /// The steps within `half_m` of a distance.
    pub fn around(&self, distance_m: f64, half_m: f64) -> std::ops::Range<usize> {
        let index = |at_m: f64| ((at_m / self.step_m).round().max(0.0) as usize).min(self.len());
        index(distance_m - half_m)..index(distance_m + half_m + self.step_m)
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
