//! The ratio that a line gives at the tee, and its derivatives.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::element::Scattering;
use super::model::{FIRST_TAP, Grid, Line, MAX_ELEMENTS, PORT_TERMS, Term};
use super::{Kind, Port};

/// One element's place in the response at one frequency.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stage {
    pub own: Scattering,
    /// The derivative of the ratio by the reflection just before the element, and just behind it.
    pub reach: Complex64,
    pub onward: Complex64,
    /// e^(-2γl) over the cable that leads to it.
    travel: Complex64,
    before: Complex64,
    /// ρ / (1 - back ρ) with ρ the reflection behind it, and 1 / (1 - back ρ).
    trapped: Complex64,
    resonance: Complex64,
}

/// A line evaluated at one frequency after another.
#[derive(Debug)]
pub struct Response<'a> {
    grid: &'a Grid,
    line: &'a Line,
    /// Each element's `constant` and its share in view.
    constants: [(Complex64, f64); MAX_ELEMENTS],
    /// The share in view of the echoes that repeat off the port, then off each element's back.
    repeats: [f64; MAX_ELEMENTS + 1],
    admittance_scale: f64,
    source_ohm: f64,
    row: usize,
    cable_load: Complex64,
    tee_load: Complex64,
    pub gamma_per_m: Complex64,
    pub port: Port,
    pub ratio: Complex64,
    /// The derivative of the ratio by the reflection at the cable's input, and by the port's.
    pub reach: Complex64,
    pub port_slope: Complex64,
    pub stages: [Stage; MAX_ELEMENTS],
}

impl<'a> Response<'a> {
    pub fn new(grid: &'a Grid, line: &'a Line) -> Self {
        let mut constants = [(Complex64::ZERO, 1.0); MAX_ELEMENTS];
        for (constant, element) in constants.iter_mut().zip(&line.elements) {
            *constant = (element.constant(), grid.share_in_view(element.distance_m));
        }
        Self {
            grid,
            line,
            constants,
            repeats: repeats_in_view(grid, line),
            admittance_scale: (-line.get(Term::Impedance)).exp(),
            source_ohm: grid.source_ohm * line.get(Term::Source).exp(),
            row: 0,
            cable_load: Complex64::ZERO,
            tee_load: Complex64::ZERO,
            gamma_per_m: Complex64::ZERO,
            port: Port::default(),
            ratio: Complex64::ZERO,
            reach: Complex64::ZERO,
            port_slope: Complex64::ZERO,
            stages: [Stage::default(); MAX_ELEMENTS],
        }
    }

    /// One quantity at every row of the grid.
    pub fn map<T>(grid: &'a Grid, line: &'a Line, quantity: impl Fn(&Self) -> T) -> Vec<T> {
        let mut response = Self::new(grid, line);
        (0..grid.len()).map(|row| quantity(response.at(row))).collect()
    }

    /// Walks from the far end to the tee for the reflections, then back for the derivatives.
    pub fn at(&mut self, row: usize) -> &Self {
        let (grid, line) = (self.grid, self.line);
        let (omega, pitch) = (TAU * grid.f_hz[row], grid.f_hz[row] / grid.mid_hz);
        self.row = row;
        self.gamma_per_m = grid.corrected_gamma(line, row);
        let turn = Complex64::new(1.0, -line.get(Term::ImpedanceAngle) * self.skew());
        let admittance = grid.admittance[row] * turn * self.admittance_scale;

        let mut reflection = Complex64::ZERO;
        for (index, element) in line.elements.iter().enumerate().rev() {
            let (constant, share) = self.constants[index];
            let stage = &mut self.stages[index];
            let previous_m = index.checked_sub(1).map_or(0.0, |previous| line.elements[previous].distance_m);
            stage.own = element.scattering(constant, admittance, pitch);
            stage.own.back *= self.repeats[index + 1];
            stage.own.back_slope *= self.repeats[index + 1];
            stage.travel = (-2.0 * (element.distance_m - previous_m) * self.gamma_per_m).exp();
            stage.resonance = (1.0 - stage.own.back * reflection).inv();
            stage.trapped = reflection * stage.resonance;
            stage.before = share * stage.own.front + stage.own.through * stage.trapped;
            reflection = stage.before * stage.travel;
        }

        self.cable_load = admittance * (self.source_ohm / grid.impedance_ohm);
        self.tee_load = Complex64::new(0.0, omega * self.source_ohm * line.get(Term::TeeFarads));
        let taps = line.bench[FIRST_TAP..PORT_TERMS].iter().rev();
        let generator =
            grid.tap_turns.get(row).map(|turn| taps.fold(Complex64::ZERO, |sum, tap| (sum + tap) * turn));
        self.port = Port::new(grid.incident, self.cable_load, self.tee_load, generator.unwrap_or_default());
        let timing = Complex64::new(line.get(Term::Gain), -omega * line.get(Term::DelaySeconds));
        if timing != Complex64::ZERO {
            self.port.scale *= timing.exp();
        }
        let resonance = (1.0 - self.repeats[0] * self.port.gamma * reflection).inv();
        let (trapped, entry) = (reflection * resonance, self.port.scale * (1.0 + self.port.gamma));
        self.ratio = self.port.scale + entry * trapped;
        self.reach = entry * resonance * resonance;
        self.port_slope = trapped * (self.port.scale + self.repeats[0] * entry * trapped);
        if let Some(spill) = grid.spill.get(row) {
            self.ratio += spill.slope * (self.port.gamma - spill.port_gamma);
            self.port_slope += spill.slope;
        }

        let mut reach = self.reach;
        for stage in &mut self.stages[..line.elements.len()] {
            stage.reach = reach * stage.travel;
            stage.onward = stage.reach * stage.own.through * stage.resonance * stage.resonance;
            reach = stage.onward;
        }
        self
    }

    /// The first echo of one element, as far as it is in view.
    pub fn echo(&self, element: usize) -> Complex64 {
        self.stages[element].reach * self.stages[element].own.front * self.constants[element].1
    }

    /// The derivatives of the ratio by each parameter, in the order of `Line::first_parameter`.
    pub fn slopes(&self, slopes: &mut [Complex64]) {
        let (grid, line) = (self.grid, self.line);
        let (mut by_admittance, mut by_gamma) = (Complex64::ZERO, Complex64::ZERO);
        let (mut column, mut previous) = (line.bench.len(), None::<(usize, f64)>);
        for (index, (element, stage)) in line.elements.iter().zip(&self.stages).enumerate() {
            let echoes = -2.0 * stage.reach * stage.before;
            by_gamma += echoes * (element.distance_m - previous.map_or(0.0, |(_, distance_m)| distance_m));
            slopes[column] = echoes * self.gamma_per_m;
            if let Some((previous_column, _)) = previous {
                slopes[previous_column] -= echoes * self.gamma_per_m;
            }
            if element.parameter_count() > 1 {
                let (own, trapped) = (&stage.own, stage.trapped);
                let behind = trapped * (own.through_slope + own.through * own.back_slope * trapped);
                slopes[column + 1] = stage.reach * (self.constants[index].1 * own.front_slope + behind);
            }
            if element.is_lumped() {
                by_admittance += slopes[column + 1];
            } else if element.kind == Kind::Unknown {
                slopes[column + 2] = Complex64::I * self.echo(index);
            }
            previous = Some((column, element.distance_m));
            column += element.parameter_count();
        }

        let omega = TAU * grid.f_hz[self.row];
        let by_load = |load: usize| {
            self.port_slope * self.port.gamma_slopes[load] + self.ratio * self.port.scale_slopes[load]
        };
        let by_cable_load = by_load(0) * self.cable_load;
        by_admittance += by_cable_load;
        slopes[Term::Impedance as usize] = -by_admittance;
        slopes[Term::ImpedanceAngle as usize] = by_admittance * Complex64::new(0.0, -self.skew());
        slopes[Term::TeeFarads as usize] = by_load(1) * Complex64::new(0.0, omega * self.source_ohm);
        slopes[Term::Source as usize] = by_cable_load + by_load(1) * self.tee_load;
        slopes[Term::Gain as usize] = self.ratio;
        slopes[Term::DelaySeconds as usize] = self.ratio * Complex64::new(0.0, -omega);
        if let Some(turn) = grid.tap_turns.get(self.row) {
            slopes[FIRST_TAP..PORT_TERMS].iter_mut().fold(by_load(2), |earlier, slope| {
                *slope = earlier * turn;
                *slope
            });
        }
        for (slope, shape) in slopes[PORT_TERMS..line.bench.len()].iter_mut().zip(&grid.corrections) {
            *slope = by_gamma * shape[self.row];
        }
    }

    /// α/β, which bounds the angle of the cable's impedance.
    fn skew(&self) -> f64 {
        let gamma = self.grid.gamma_per_m[self.row];
        (gamma.re / gamma.im).min(0.5)
    }
}

/// A repeated echo that is out of view must not count for or against a kind. Each mirror gets the mean share
/// in view of the echoes that repeat off it, weighted by their energy.
fn repeats_in_view(grid: &Grid, line: &Line) -> [f64; MAX_ELEMENTS + 1] {
    let mut shares = [1.0; MAX_ELEMENTS + 1];
    let Some(window) = grid.window else { return shares };
    let mut echoes = [(0.0, 0.0); MAX_ELEMENTS];
    for (echo, element) in echoes.iter_mut().zip(&line.elements) {
        let fade = (-4.0 * grid.gamma_per_m[grid.len() / 3].re * element.distance_m).exp();
        *echo = (element.distance_m, fade * element.mid_gamma().norm_sqr());
    }
    let mirrors_m = std::iter::once(0.0).chain(line.elements.iter().map(|element| element.distance_m));
    for (first_behind, (share, mirror_m)) in shares.iter_mut().zip(mirrors_m).enumerate() {
        let behind = &echoes[first_behind..line.elements.len()];
        let pairs = behind.iter().flat_map(|a| behind.iter().map(move |b| (a.0 + b.0 - mirror_m, a.1 * b.1)));
        let (seen, all) = pairs.fold((0.0, 0.0), |(seen, all), (at_m, energy)| {
            (seen + energy * window.share(at_m), all + energy)
        });
        if all > 0.0 {
            *share = seen / all;
        }
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Cable, Element, Incident, Propagation};

    fn grid(incident: Incident) -> Grid {
        let points = [10e6, 30e6, 60e6].map(|f_hz: f64| Propagation {
            f_hz,
            alpha_np_per_m: 1.6e-6 * f_hz.sqrt(),
            beta_rad_per_m: 3.14e-8 * f_hz,
        });
        let mut grid = Grid::new(vec![12e6, 47e6], &Cable::new(&points), 47.0, 50.0, incident);
        grid.set_tap_step(5e-9);
        grid.corrections.push(vec![Complex64::new(1e-3, 2e-3); 2]);
        grid
    }

    #[test]
    fn a_series_resistor_and_a_load_match_the_impedance_transform() {
        let grid = grid(Incident::Source);
        let size = |ohm: f64| (ohm / 47.0).ln();
        let elements = vec![
            Element::new(Kind::SeriesResistance, 3.0, size(20.0)),
            Element::new(Kind::Load, 7.0, size(150.0)),
        ];
        let line = Line { bench: vec![0.0; PORT_TERMS + 1], elements };
        let (z0, gamma) = (47.0 / grid.admittance[1], grid.gamma_per_m[1]);
        let along = |z: Complex64, m: f64| z0 * (z + z0 * (gamma * m).tanh()) / (z0 + z * (gamma * m).tanh());
        let input = along(along(Complex64::from(150.0), 4.0) + 20.0, 3.0);
        assert!((Response::new(&grid, &line).at(1).ratio - input / (input + 50.0)).norm() < 1e-12);
    }

    #[test]
    fn slopes_match_finite_differences() {
        let kinds = [
            Kind::SeriesInductance,
            Kind::Unknown,
            Kind::ShuntCapacitance,
            Kind::ImpedanceStep,
            Kind::SeriesCapacitance,
            Kind::ShuntResistance,
            Kind::Load,
        ];
        let place = |(index, kind): (usize, Kind)| {
            Element::reflecting(kind, 3.3 * (index + 1) as f64, Complex64::new(0.3, 0.1))
        };
        let elements = kinds.into_iter().enumerate().map(place).collect();
        let line =
            Line { bench: [&[0.02, 0.0, 16e-12, 0.01, 0.01, 1e-9][..], &[0.02; 8]].concat(), elements };
        for incident in [Incident::Burst, Incident::Zero, Incident::Source] {
            let grid = grid(incident);
            let mut slopes = vec![Complex64::ZERO; line.parameter_count()];
            let ratio = |line: &Line| Response::new(&grid, line).at(1).ratio;
            Response::new(&grid, &line).at(1).slopes(&mut slopes);
            let check = |column: usize, step: f64, moved: Line| {
                let slope = (ratio(&moved) - ratio(&line)) / step;
                assert!((slope - slopes[column]).norm() < 1e-4 * slope.norm(), "{incident:?} {column}");
            };
            for (column, step) in
                [1e-7, 1e-5, 1e-18, 1e-7, 1e-7, 1e-16].into_iter().chain([1e-7; 8]).enumerate()
            {
                let mut moved = line.clone();
                moved.bench[column] += step;
                check(column, step, moved);
            }
            for index in 0..kinds.len() {
                for offset in 0..line.elements[index].parameter_count() {
                    let mut moved = line.clone();
                    let Element { distance_m, size, angle_rad, .. } = &mut moved.elements[index];
                    *[distance_m, size, angle_rad][offset] += 1e-7;
                    check(line.first_parameter(index) + offset, 1e-7, moved);
                }
            }
        }
    }
}
