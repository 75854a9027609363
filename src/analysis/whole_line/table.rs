//! The measured response by frequency: of the main echo, and of the whole line.

use num_complex::Complex64;

use super::search::Search;
use crate::analysis::FrfRow;
use crate::model::{Cable, Grid, Response};

/// The main element's echo at each burst frequency: the model's, plus what the data adds near that frequency.
/// Without a main element, the size of what comes back.
pub fn rows(search: &Search, cable: &Cable, main: Option<usize>) -> Vec<FrfRow> {
    let (problem, line, rows_hz) = (&search.problem, &search.line, &search.observer.rows_hz);
    let grid = &problem.grid;
    let reaches = Response::map(grid, line, |at| main.map_or(at.reach, |main| at.stages[main].reach));
    let residuals = problem.residuals(line);
    let own_grid = Grid::new(rows_hz.clone(), cable, grid.impedance_ohm, grid.source_ohm, grid.incident);
    let mut own_grid = Grid { mid_hz: grid.mid_hz, ..own_grid };
    search.trust.prepare(&mut own_grid, cable);
    let mut response = Response::new(&own_grid, line);

    let step_hz = (rows_hz[rows_hz.len() - 1] - rows_hz[0]) / (rows_hz.len() - 1) as f64;
    let lobe_hz = search.observer.timing().map_or(0.0, |timing| 0.5 / timing.burst_s);
    let mut guide = (Complex64::ONE, 0.0);
    let row = |(index, &f_hz): (usize, &f64)| {
        let near = grid.row(f_hz - lobe_hz)..=grid.row(f_hz + lobe_hz);
        let (mut added, mut precision) = (Complex64::ZERO, f64::MIN_POSITIVE);
        for row in near {
            added += residuals[row] * reaches[row].conj() * problem.weights[row];
            precision += reaches[row].norm_sqr() * problem.weights[row];
        }
        let added = added / precision;
        // Bursts closer than their lobes share these rows.
        let own_precision =
            precision * if lobe_hz > 0.0 { (step_hz / (2.0 * lobe_hz)).min(1.0) } else { 1.0 };
        let snr_db = |gamma: f64| (10.0 * (gamma * gamma * own_precision).log10()).clamp(-20.0, 120.0);
        let Some(main) = main else {
            return FrfRow {
                f_hz,
                h: added.norm(),
                phi_rad: added.arg(),
                gamma: 0.0,
                snr_db: snr_db(added.norm()),
            };
        };
        let at = response.at(index);
        let (gamma, path) = (at.stages[main].own.front + added, at.stages[main].reach / at.reach);
        let travel_rad = 2.0 * at.gamma_per_m.im * line.elements[main].distance_m;
        let turned = path * Complex64::cis(travel_rad);
        let expected = at.stages[main].own.front * turned;
        guide = (expected, guide.1 + (expected * guide.0.conj()).arg());
        let phi_rad = guide.1 + (gamma * turned * expected.conj()).arg() - travel_rad;
        FrfRow { f_hz, h: (gamma * path).norm(), phi_rad, gamma: gamma.norm(), snr_db: snr_db(gamma.norm()) }
    };
    rows_hz.iter().enumerate().map(row).collect()
}

/// The reflection at the cable's input.
pub fn response(search: &Search) -> Vec<(f64, Complex64)> {
    let grid = &search.problem.grid;
    let plain = Grid { window: None, spill: Vec::new(), ..grid.clone() };
    let whole = Response::map(&plain, &search.line, |at| (at.port, at.ratio));
    let rows = grid.f_hz.iter().zip(whole).zip(search.problem.residuals(&search.line));
    rows.map(|((&f_hz, (port, ratio)), left)| (f_hz, port.reflection(ratio + left))).collect()
}
