//! The fitted elements as results: values, intervals and readings.

use std::f64::consts::PI;

use super::search::Search;
use crate::analysis::fit::Scan;
use crate::analysis::{Discontinuity, Precision};
use crate::model::{Element, Kind, Response};

/// An echo with less of its burst in view is not read, but warned of.
pub const LEAST_READ_SHARE: f64 = 0.35;

/// The indices of the elements that are reported.
pub fn shown(search: &Search, lead_m: f64) -> Vec<usize> {
    let grid = &search.problem.grid;
    // If the bursts are still disturbed, what was fitted under their ends is not what lies there.
    let is_disturbed = search.observer.ripple().is_some_and(|ripple| ripple.is_faint());
    let is_under_burst = |distance_m: f64| grid.window.is_some_and(|window| distance_m < window.burst_m);
    let is_shown = |element: &Element| {
        element.laps == 0
            && !(is_disturbed && is_under_burst(element.distance_m) && element.mid_gamma().norm() < 0.1)
            && grid.share_in_view(element.distance_m) >= LEAST_READ_SHARE
            && element.distance_m >= lead_m - 0.5 * Scan::cell_m(grid)
    };
    (0..search.line.elements.len()).filter(|&index| is_shown(&search.line.elements[index])).collect()
}

/// Distances are still from the tee.
pub fn describe(search: &Search, scan: &Scan, shown: &[usize]) -> Vec<(Discontinuity, Precision)> {
    let (grid, line) = (&search.problem.grid, &search.line);
    let (covariance, alone) = search.problem.covariance(line);
    let mut response = Response::new(grid, line);
    let stages = response.at(grid.row(grid.mid_hz)).stages;
    let describe = |&index: &usize| {
        let (element, own, column) = (&line.elements[index], &stages[index].own, line.first_parameter(index));
        // The fit has absorbed about as much of the model's error as it left beside the echo.
        let misfit =
            scan.around(element.distance_m, 1.5).map(|near| scan.gain(near) - 8.0).fold(0.0, f64::max);
        let sigma = |column: usize| (covariance[(column, column)] + misfit * alone[column]).sqrt();
        let size_sigma = if element.parameter_count() > 1 { sigma(column + 1) } else { 0.0 };
        let rivals = search.rivals.get(index).map_or(&[][..], Vec::as_slice);
        let spread_m =
            rivals.iter().map(|rival| (rival.distance_m - element.distance_m).abs()).fold(0.0, f64::max);
        // What fits no kind may be several things, anywhere within the resolution.
        let spread_m = spread_m + if element.kind == Kind::Unknown { 0.3 * Scan::cell_m(grid) } else { 0.0 };
        let own_m = (2.0 * sigma(column) + spread_m).max(slip_m(search, index, misfit));
        let (cable_ohm, other_cable_m) = section(search, index);
        let is_last = index + 1 == line.elements.len() && line.elements.iter().all(|other| other.laps == 0);
        let mut alternatives: Vec<Kind> = Vec::new();
        for kind in twin(element).filter(|_| is_last).into_iter().chain(rivals.iter().map(|rival| rival.kind))
        {
            if ![element.kind, Kind::Unknown].contains(&kind) && !alternatives.contains(&kind) {
                alternatives.push(kind);
            }
        }
        let value = element.value(cable_ohm, grid.mid_hz);
        let is_end = is_last && (element.kind.ends_line() || own.front.norm() > 0.9);
        let reflection = Discontinuity {
            distance_m: element.distance_m,
            uncertainty_m: own_m.hypot(search.trust.velocity_tolerance * element.distance_m).max(1e-3)
                + other_cable_m,
            kind: element.kind,
            value,
            gamma: own.front.norm(),
            gamma_deg: own.front.arg().to_degrees(),
            is_end,
            is_fault: !is_end,
            delay_s: 2.0 * element.distance_m / grid.velocity_m_per_s(),
            value_sigma: size_sigma,
            circuit: None,
            resonance: None,
            cable_ohm,
            alternatives,
        };
        (reflection, Precision { distance_m: own_m, gamma: 2.0 * size_sigma * own.front_slope.norm() })
    };
    shown.iter().map(describe).collect()
}

/// With nothing seen behind it, a load and a resistive fault on a long or matched cable look alike.
fn twin(element: &Element) -> Option<Kind> {
    match element.kind {
        Kind::Load => Some(if element.size > 0.0 { Kind::SeriesResistance } else { Kind::ShuntResistance }),
        Kind::SeriesResistance | Kind::ShuntResistance => Some(Kind::Load),
        _ => None,
    }
}

/// The cable's impedance before an element, and how far off its distance may be because the profile's
/// velocity need not hold behind a step. Where the dielectric makes the step, velocity changes as impedance.
fn section(search: &Search, index: usize) -> (f64, f64) {
    let (mut ratio, mut doubt_m) = (1.0, 0.0);
    for pair in search.line.elements[..=index].windows(2) {
        ratio *= if pair[0].kind == Kind::ImpedanceStep { pair[0].size.exp() } else { 1.0 };
        doubt_m += (ratio - 1.0f64).abs().min(0.35) * (pair[1].distance_m - pair[0].distance_m);
    }
    (search.problem.grid.impedance_ohm * ratio, doubt_m)
}

/// The 95 % half-width from the echo's envelope alone, where that cannot tell one turn of phase from the
/// next, as in a narrow band; otherwise 0.
fn slip_m(search: &Search, index: usize, misfit: f64) -> f64 {
    let problem = &search.problem;
    let echoes =
        Response::map(&problem.grid, &search.line, |at| (at.echo(index).norm_sqr(), at.gamma_per_m.im));
    let moment = |power: i32| -> f64 {
        echoes
            .iter()
            .zip(&problem.weights)
            .map(|((energy, beta), weight)| weight * energy * beta.powi(power))
            .sum()
    };
    let (energy, beta_rad_per_m) = (moment(0), moment(1) / moment(0));
    let spread = (moment(2) / energy - beta_rad_per_m.powi(2)).max(1e-18);
    let envelope_m = (((1.0 + misfit) / energy + search.trust.shape_error.powi(2)) / spread).sqrt();
    let turn_m = PI / beta_rad_per_m;
    if envelope_m > 0.3 * turn_m { envelope_m + 0.5 * turn_m } else { 0.0 }
}
