//! The fitted parts as results: values, intervals and whether each is a fault.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::catalogue::LOAD;
use super::legs::{main_leg, side_leg};
use super::listed::Listed;
use super::moves::{RIVAL_MARGIN, nearest};
use super::naming::{connector_gamma, dip, name, step_ratio, twin};
use super::probe::{BANDS, Probe};
use super::ruler::Ruler;
use super::search::{Scored, Search};
use crate::analysis::fit::{Covariance, Fit, Freedom, Problem};
use crate::analysis::{Discontinuity, Precision, Setting};
use crate::model::{Kind, Lumped, Parameter, Part, Response, Shape, StretchTerm, Term};

/// A last reflection this large ends the line whatever its kind: a clean break.
const BREAK_GAMMA: f64 = 0.9;

/// A Γ this near to ±1 is within a cable's own errors of an open's or a short's.
const PLAIN_WITHIN: f64 = 0.02;

/// The score by which a last resistance must beat a load to count as a fault. It does where the cable's own
/// unevenness goes on behind it.
const GOES_ON_MARGIN: f64 = 20.0;

/// What fits no named shape may lie anywhere within this share of a cell, and start at the first peak of its echo.
const UNKNOWN_CELLS: f64 = 0.25;

/// An envelope this unsure, in turns of the echo's phase, cannot tell one turn from the next.
const SLIP_TURNS: f64 = 0.3;

/// Derived: a rival within so many half-widths has an interval that overlaps, so a place between them suits both.
const SAME_PLACE_WIDTHS: f64 = 2.0;

const LEAST_HALF_WIDTH_M: f64 = 1e-3;

/// An end of unknown kind is searched for a dip in so many bands.
const DIP_BANDS: usize = 128;

/// Each part, and each thing on a side leg, in the order of the parts.
pub fn describe(search: &Search, found: &Scored, ruler: &Ruler) -> Vec<Listed> {
    let (problem, fit) = (&search.problem, &found.fit);
    let (grid, parts) = (&problem.grid, &fit.network.parts);
    let covariance = problem.covariance(fit, &fit.variances.robust, Freedom::AllParts);
    let response = Response::new(grid, &fit.network);
    let describe = |(index, part): (usize, &Part)| {
        let medium = grid.medium_at(&fit.network, part.distance_m);
        let nominal_ohm = grid.nominal_ohm(medium) * parts[..index].iter().map(step_ratio).product::<f64>();
        let impedance = if medium < grid.media.len() {
            Parameter::Stretch(medium, StretchTerm::Impedance)
        } else {
            Parameter::Impedance
        };
        // A step's value is a ratio to the impedance that was fitted, and a network's to the profile's.
        let cable_ohm = nominal_ohm * fit.network.get(impedance).exp();
        let reference_ohm = if part.shape == Shape::Step { cable_ohm } else { nominal_ohm };
        let is_last = index + 1 == parts.len() && !search.goes_on();
        let load = is_last.then(|| as_plain_end(part).or_else(|| as_load(search, found, index))).flatten();
        let mut named = name(load.as_ref().unwrap_or(part), grid, reference_ohm);
        let is_unknown = matches!(part.shape, Shape::Free { .. });
        if is_unknown && part.shape.is_end() {
            named.resonance = dip(&Probe::of(problem, fit, index, DIP_BANDS).samples);
        }

        let (rivals, odds): (Vec<Part>, Vec<f64>) = rivals(search, found, index).into_iter().unzip();
        let rivals_m =
            rivals.iter().map(|rival| (rival.distance_m - part.distance_m).abs()).fold(0.0, f64::max);
        let ahead_m = || (part.distance_m - Probe::of(problem, fit, index, BANDS).first_peak().0).max(0.0);
        let unknown_m =
            if is_unknown { UNKNOWN_CELLS * problem.cell_m(part.distance_m) + ahead_m() } else { 0.0 };
        let fitted_m = (2.0 * covariance.sigma(Parameter::Distance { part: index }))
            .min(problem.cell_m(part.distance_m));
        let at_m =
            part.distance_m + mean_shift_m(part, rivals.iter().zip(odds), SAME_PLACE_WIDTHS * fitted_m);
        let own_m = (fitted_m + rivals_m + unknown_m)
            .max(slip_m(problem, fit, &response, index))
            .hypot(grid.distance_m(search.measurand.setup().timing_s));

        let mut alternatives: Vec<Kind> = Vec::new();
        for kind in twin(part, named.kind)
            .into_iter()
            .chain(rivals.iter().map(|rival| name(rival, grid, reference_ohm).kind))
        {
            if ![named.kind, Kind::Unknown].contains(&kind) && !alternatives.contains(&kind) {
                alternatives.push(kind);
            }
        }
        let row = if is_unknown { loudest_row(problem, &response, index) } else { grid.mid_row() };
        let gamma = entry_gamma(part).unwrap_or(response.stage(row, index).own.s11);
        let is_minor =
            !part.shape.is_span() && fit.echoes[index].gamma.max(gamma.norm()) < connector_gamma(grid);
        let is_end = is_last
            && !is_minor
            && (part.shape.is_end()
                || load.is_some()
                || (fit.echoes[index].gamma > BREAK_GAMMA && !part.shape.is_span()));
        let relative_sigma = |value: usize| {
            covariance.sigma(Parameter::Value { part: index, index: value }) / part.values[value].abs()
        };
        let discontinuity = Discontinuity {
            distance_m: ruler.metres(at_m),
            uncertainty_m: ruler.half_width_m(part.distance_m, own_m).max(LEAST_HALF_WIDTH_M),
            delay_s: grid.delay_s(at_m),
            kind: named.kind,
            value: named.value.map(|(value, _)| value),
            value_sigma: named.value.map_or(0.0, |(_, value)| relative_sigma(value).min(1.0)),
            circuit: named.circuit,
            resonance: named.resonance,
            gamma: gamma.norm().min(1.0),
            gamma_deg: gamma.arg().to_degrees(),
            cable_ohm,
            alternatives,
            is_end,
            is_fault: !is_end && !is_minor,
            setting: Setting {
                length_m: (named.kind == Kind::WetSection)
                    .then(|| ruler.metres(part.farthest_m()) - ruler.metres(part.distance_m)),
                leg: main_leg(&fit.network, index, ruler),
                stretch: ruler.in_stretch(ruler.metres(part.distance_m)),
            },
        };
        let precision = Precision {
            distance_m: own_m,
            gamma: 2.0 * gamma_sigma(&covariance, &response, part, index, row),
        };
        let own = Listed { discontinuity, precision, part: Some(index) };
        let side = side_leg(&own, part, grid, &covariance, ruler);
        std::iter::once(own).chain(side)
    };
    parts.iter().enumerate().flat_map(describe).collect()
}

/// What a part with a length reflects where it begins.
fn entry_gamma(part: &Part) -> Option<Complex64> {
    let wettest = part.layers().iter().map(|layer| layer.index).reduce(f64::max);
    let admittance = if matches!(part.shape, Shape::Branch(_)) { 2.0 } else { wettest? };
    Some(((1.0 - admittance) / (1.0 + admittance)).into())
}

/// The open or the short that a last part of one value has come down to.
fn as_plain_end(part: &Part) -> Option<Part> {
    let is_like = |gamma: f64| part.values.len() == 1 && (part.mid_gamma() - gamma).norm() < PLAIN_WITHIN;
    let (shape, _) =
        [(Shape::Open, 1.0), (Shape::Short, -1.0)].into_iter().find(|(_, gamma)| is_like(*gamma))?;
    (!part.shape.is_span()).then(|| Part::new(part.distance_m, shape, &[]))
}

/// The load that reflects as a last resistive part does, unless the line is seen to go on.
fn as_load(search: &Search, found: &Scored, last: usize) -> Option<Part> {
    let part = &found.fit.network.parts[last];
    let is_resistive = matches!(part.shape, Shape::Step | Shape::Lumped(Lumped { terms: [Term::Real], .. }));
    let gamma = part.mid_gamma().re;
    let load = (is_resistive && !part.shape.is_end())
        .then(|| Part::new(part.distance_m, LOAD, &[(1.0 + gamma) / (1.0 - gamma)]))?;
    (search.fit_with(&found.fit.network, last, load.clone()).score < found.score + GOES_ON_MARGIN)
        .then_some(load)
}

/// The other parts that would fit nearly as well in one's place, each with its odds against that one.
fn rivals(search: &Search, found: &Scored, part: usize) -> Vec<(Part, f64)> {
    let others = if search.is_spent() || found.fit.network.parts[part].shape.is_span() {
        Vec::new()
    } else {
        search.reshaped(found, part)
    };
    let at_m = found.fit.network.parts[part].distance_m;
    let close = others.into_iter().filter(|other| other.score < found.score + RIVAL_MARGIN);
    let rival = |other: Scored| {
        let part = other.fit.network.parts[nearest(&other.fit.network, at_m)?].clone();
        Some((part, ((found.score - other.score) / 2.0).exp()))
    };
    let twin = (part + 1 == found.fit.network.parts.len()).then(|| search.reactive_twin(found)).flatten();
    close.chain(twin).filter_map(rival).collect()
}

/// From a part to the posterior mean of its place, over itself and the rivals that lie within `reach_m`.
fn mean_shift_m<'a>(part: &Part, rivals: impl Iterator<Item = (&'a Part, f64)>, reach_m: f64) -> f64 {
    let shifts = rivals.map(|(rival, odds)| (rival.distance_m - part.distance_m, odds));
    let near = shifts.filter(|(shift_m, _)| shift_m.abs() < reach_m);
    let (moment_m, total) =
        near.fold((0.0, 1.0), |sums, (shift_m, odds)| (sums.0 + odds * shift_m, sums.1 + odds));
    moment_m / total
}

/// The standard deviation of a part's |Γ| at one row.
fn gamma_sigma(covariance: &Covariance, response: &Response, part: &Part, index: usize, row: usize) -> f64 {
    let (at, gamma) = (response.surroundings(row, index), response.stage(row, index).own.s11);
    let slope =
        |value: usize| (part.slope(value, at).s11 * gamma.conj()).re / gamma.norm().max(f64::MIN_POSITIVE);
    let parameter = |value: usize| Parameter::Value { part: index, index: value };
    let pairs = (0..part.values.len()).flat_map(|i| (0..part.values.len()).map(move |j| (i, j)));
    pairs
        .map(|(i, j)| slope(i) * slope(j) * covariance.between(parameter(i), parameter(j)))
        .sum::<f64>()
        .sqrt()
        .min(1.0)
}

/// The row at the centre of a part's echo.
fn loudest_row(problem: &Problem, response: &Response, part: usize) -> usize {
    let energies = || {
        response
            .stages(part)
            .zip(&problem.spectrum.weights)
            .map(|(stage, weight)| weight * stage.echo().norm_sqr())
    };
    let moment: f64 = energies().enumerate().map(|(row, energy)| row as f64 * energy).sum();
    ((moment / energies().sum::<f64>()).round() as usize).min(problem.grid.len() - 1)
}

/// The 95 % half-width from the echo's envelope alone, where that cannot tell one turn of phase from the next, as in
/// a narrow band; otherwise 0.
fn slip_m(problem: &Problem, fit: &Fit, response: &Response, part: usize) -> f64 {
    let moment = |power: i32| -> f64 {
        let rows = response.stages(part).zip(&response.rows).zip(&problem.spectrum.weights);
        rows.map(|((stage, row), weight)| {
            weight * stage.echo().norm_sqr() * row.propagation_per_m.im.powi(power)
        })
        .sum()
    };
    let (energy, beta_rad_per_m) = (moment(0), moment(1) / moment(0));
    let spread = (moment(2) / energy - beta_rad_per_m.powi(2)).max(f64::EPSILON);
    let variance = fit.variances.robust[problem.sample(fit.network.parts[part].distance_m)];
    let (envelope_m, turn_m) = ((variance / energy / spread).sqrt(), PI / beta_rad_per_m);
    if envelope_m > SLIP_TURNS * turn_m {
        (envelope_m + 0.5 * turn_m).min(problem.grid.distance_m(problem.axis.period_s))
    } else {
        0.0
    }
}
