//! Reflection against distance, and how small a fault could have been seen where.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::floor::Floor;
use super::kinds::reopened;
use super::search::Search;
use crate::analysis::fit::Scan;
use crate::analysis::{Coverage, Reflectogram};
use crate::model::{Incident, Response};

/// A stretch where only faults larger than this show does not count as seen.
const WORST_USEFUL_GAMMA: f64 = 0.1;

/// Cells either side of a reflection over which its peak is drawn.
const PEAK_CELLS: f64 = 4.0;

pub fn coverage(search: &Search, scan: &Scan, floor: &Floor) -> Coverage {
    let grid = &search.problem.grid;
    let resolution_m = Scan::cell_m(grid);
    let (nearest_m, range_m) = match (grid.window, search.observer.timing()) {
        (Some(window), Some(timing)) => (
            if grid.incident == Incident::Burst { window.burst_m } else { 0.4 * resolution_m },
            (timing.period_s - timing.burst_s) * grid.velocity_m_per_s() / 2.0,
        ),
        _ => (0.4 * resolution_m, search.observer.reach_m(grid)),
    };
    let last_m = search
        .line
        .elements
        .last()
        .filter(|last| last.kind.ends_line())
        .map_or(range_m, |end| end.distance_m.min(range_m));
    let (mut farthest_m, mut least_gamma) = (nearest_m, 0.0);
    for (index, &precision) in scan.precisions.iter().enumerate() {
        let distance_m = scan.distance_m(index);
        let gamma = (floor.of_plain_cable(precision) / precision).sqrt() / grid.share_in_view(distance_m);
        if distance_m + scan.step_m < nearest_m.min(last_m) {
            continue;
        }
        if least_gamma > 0.0 && gamma > WORST_USEFUL_GAMMA {
            break;
        }
        least_gamma = gamma.clamp(least_gamma, 0.99);
        farthest_m = (distance_m + scan.step_m).min(last_m.max(nearest_m));
        if farthest_m >= last_m {
            break;
        }
    }
    let least_gamma = if least_gamma > 0.0 { least_gamma } else { 0.99 };
    let least_series_ohm = 2.0 * grid.impedance_ohm * least_gamma / (1.0 - least_gamma);
    Coverage { nearest_m, range_m, farthest_m, least_gamma, least_series_ohm, resolution_m }
}

/// What the fit left, plus each reported element's own reflection as the band would draw it.
pub fn draw(search: &Search, scan: &Scan, floor: &Floor, shown: &[usize]) -> Reflectogram {
    let (problem, grid, line) = (&search.problem, &search.problem.grid, &search.line);
    let (first_hz, last_hz) = (grid.f_hz[0], grid.f_hz[grid.len() - 1]);
    // A Hann taper trades width for side lobes that could be taken for faults.
    let tapers: Vec<f64> = grid
        .f_hz
        .iter()
        .map(|f_hz| (PI * (f_hz - first_hz) / (last_hz - first_hz)).sin().powi(2) + 1e-3)
        .collect();
    let tapered: Vec<f64> =
        tapers.iter().zip(&problem.weights).map(|(taper, weight)| taper * weight).collect();
    let last_m =
        line.elements.last().map_or(f64::INFINITY, |last| 1.5 * last.distance_m + 10.0 * Scan::cell_m(grid));
    let extent_m =
        scan.distance_m(scan.len()).min(if grid.window.is_some() { f64::INFINITY } else { last_m });
    let mut left = Scan::new(grid, &reopened(line), &problem.residuals(line), &tapered, extent_m);
    left.gammas.truncate(scan.len());

    let end_m = line.plain_end().map_or(f64::INFINITY, |end| end.distance_m);
    let mut floors = Vec::with_capacity(left.len());
    for (index, (gamma, &precision)) in left.gammas.iter_mut().zip(&scan.precisions).enumerate() {
        let (distance_m, share) = (scan.distance_m(index), grid.share_in_view(scan.distance_m(index)));
        let least = (floor.at(distance_m, precision, None) / precision).sqrt() / share;
        let is_blind = least.is_nan() || least >= 1.0 || distance_m > end_m;
        *gamma = if is_blind { Complex64::ZERO } else { *gamma / share };
        floors.push(if is_blind { 1.0 } else { least });
    }
    let total: f64 = tapers.iter().sum();
    for &element in shown {
        let at_m = line.elements[element].distance_m;
        let own = Response::map(grid, line, |at| (at.stages[element].own.front, at.gamma_per_m.im));
        for index in left.around(at_m, PEAK_CELLS) {
            let offset_m = left.distance_m(index) - at_m;
            let turned = own
                .iter()
                .zip(&tapers)
                .map(|((gamma, beta), taper)| gamma * taper * Complex64::cis(2.0 * beta * offset_m));
            left.gammas[index] += turned.sum::<Complex64>() / total;
        }
    }
    Reflectogram {
        distance_m: (0..left.len()).map(|index| left.distance_m(index)).collect(),
        gamma: left.gammas.iter().map(|gamma| gamma.norm()).collect(),
        floor: floors,
    }
}
