//! The ratio that a network gives at its port, and the columns of its Jacobian.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::part::{Scattering, Surroundings};
use super::port::Junction;
use super::{Grid, Network, Parameter, PortTerm};

/// α/β bounds the angle of the cable's impedance only while it is small.
const MOST_ALPHA_OVER_BETA: f64 = 0.5;

/// One part's place in the response at one frequency.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stage {
    pub own: Scattering,
    /// The derivative of the ratio by the reflection just before the part, and just behind it.
    pub sensitivity: Complex64,
    pub sensitivity_behind: Complex64,
    /// e^(-2γl) over the cable that leads to it.
    travel: Complex64,
    /// The reflection just before it.
    before: Complex64,
    /// ρ / (1 - s22 ρ) with ρ the reflection behind it, and 1 / (1 - s22 ρ).
    trapped: Complex64,
    resonance: Complex64,
}

/// The whole network at one frequency.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub ratio: Complex64,
    pub junction: Junction,
    /// α + jβ with the network's corrections.
    pub propagation_per_m: Complex64,
    /// The derivative of the ratio by the reflection at the cable's input, and by the port's.
    pub sensitivity: Complex64,
    by_port_gamma: Complex64,
    pub surroundings: Surroundings,
}

#[derive(Debug)]
pub struct Response<'a> {
    grid: &'a Grid,
    network: &'a Network,
    pub rows: Vec<Row>,
    /// Row by row, one for each part.
    stages: Vec<Stage>,
}

impl Stage {
    /// The part's first echo, with the repeats between it and what lies before it.
    pub fn echo(&self) -> Complex64 {
        self.sensitivity * self.own.s11
    }

    /// The change of the ratio when the part's S-parameters change by `slope`.
    #[inline]
    fn effect(&self, slope: Scattering) -> Complex64 {
        self.sensitivity
            * (slope.s11 + self.trapped * (slope.s21_s12 + self.own.s21_s12 * slope.s22 * self.trapped))
    }

    /// The derivative of the ratio by γl of the cable that leads to it.
    #[inline]
    fn by_travel(&self) -> Complex64 {
        -2.0 * self.sensitivity * self.before
    }
}

impl<'a> Response<'a> {
    /// Walks from the far end to the port for the reflections, then back for the sensitivities: reverse-mode
    /// differentiation.
    pub fn new(grid: &'a Grid, network: &'a Network) -> Self {
        let parts = &network.parts;
        let mut stages = vec![Stage::default(); grid.len() * parts.len()];
        let admittance_scale = (-network.impedance).exp();
        let solve = |row: usize| {
            let (f_hz, stages) = (grid.f_hz[row], &mut stages[row * parts.len()..][..parts.len()]);
            let corrections = grid.corrections.iter().zip(&network.corrections);
            let propagation_per_m =
                corrections.fold(grid.propagation_per_m[row], |sum, (shape, w)| sum + shape[row] * w);
            let turn = Complex64::new(1.0, -network.impedance_angle * alpha_over_beta(grid, row));
            let admittance = grid.admittance[row] * turn * admittance_scale;
            let surroundings = Surroundings {
                f_over_mid: f_hz / grid.mid_hz(),
                across_band: grid.across_band(f_hz),
                admittance,
            };

            let mut reflection = Complex64::ZERO;
            for (index, (part, stage)) in parts.iter().zip(stages.iter_mut()).enumerate().rev() {
                stage.own = part.scattering(&surroundings);
                stage.travel = (-2.0 * gap_m(network, index) * propagation_per_m).exp();
                stage.resonance = (1.0 - stage.own.s22 * reflection).inv();
                stage.trapped = reflection * stage.resonance;
                stage.before = stage.own.s11 + stage.own.s21_s12 * stage.trapped;
                reflection = stage.before * stage.travel;
            }

            let cable = admittance * (grid.source_ohm / grid.impedance_ohm);
            let junction = network.port.junction(grid.incident, TAU * f_hz, grid.source_ohm, cable);
            let resonance = (1.0 - junction.gamma * reflection).inv();
            let (trapped, entry) = (reflection * resonance, junction.scale * (1.0 + junction.gamma));
            let (ratio, sensitivity) = (junction.scale + entry * trapped, entry * resonance * resonance);

            let mut onward = sensitivity;
            for stage in stages {
                stage.sensitivity = onward * stage.travel;
                stage.sensitivity_behind =
                    stage.sensitivity * stage.own.s21_s12 * stage.resonance * stage.resonance;
                onward = stage.sensitivity_behind;
            }
            Row {
                ratio,
                junction,
                propagation_per_m,
                sensitivity,
                by_port_gamma: trapped * ratio,
                surroundings,
            }
        };
        let rows = (0..grid.len()).map(solve).collect();
        Self { grid, network, rows, stages }
    }

    pub fn ratios(&self) -> impl Iterator<Item = Complex64> {
        self.rows.iter().map(|row| row.ratio)
    }

    /// One part at each row.
    pub fn stages(&self, part: usize) -> impl Iterator<Item = &Stage> {
        self.stages.iter().skip(part).step_by(self.network.parts.len())
    }

    pub fn stage(&self, row: usize, part: usize) -> &Stage {
        &self.stages_at(row)[part]
    }

    /// The derivative of the ratio by one parameter.
    #[inline]
    pub fn slope(&self, row: usize, parameter: Parameter) -> Complex64 {
        let (at, stages) = (&self.rows[row], self.stages_at(row));
        let omega = TAU * self.grid.f_hz[row];
        match parameter {
            Parameter::Port(PortTerm::Gain) => at.ratio,
            Parameter::Port(PortTerm::Lag) => at.ratio * Complex64::new(0.0, -omega),
            Parameter::Port(term) => {
                self.by_bench(row)
                    * self.network.port.bench_slope(term, &at.junction, omega, self.grid.source_ohm)
            }
            Parameter::Impedance => -self.by_admittance(row),
            Parameter::ImpedanceAngle => {
                let turn = Complex64::new(0.0, -alpha_over_beta(self.grid, row));
                self.by_admittance(row) * turn / (1.0 + turn * self.network.impedance_angle)
            }
            Parameter::Correction(index) => {
                let gaps = stages
                    .iter()
                    .enumerate()
                    .map(|(part, stage)| stage.by_travel() * gap_m(self.network, part));
                gaps.sum::<Complex64>() * self.grid.corrections[index][row]
            }
            Parameter::Distance { part } => {
                let next = stages.get(part + 1).map_or(Complex64::ZERO, Stage::by_travel);
                (stages[part].by_travel() - next) * at.propagation_per_m
            }
            Parameter::Value { part, index } => {
                stages[part].effect(self.network.parts[part].slope(index, &at.surroundings))
            }
        }
    }

    /// The derivative of the ratio by the admittance that the bench puts across the port.
    #[inline]
    pub fn by_bench(&self, row: usize) -> Complex64 {
        let at = &self.rows[row];
        let [(gamma, scale), _] = at.junction.slopes(self.grid.incident);
        at.by_port_gamma * gamma + at.ratio * scale
    }

    /// By ln of the cable's admittance.
    fn by_admittance(&self, row: usize) -> Complex64 {
        let at = &self.rows[row];
        let [_, (gamma, scale)] = at.junction.slopes(self.grid.incident);
        let parts = self.network.parts.iter().zip(self.stages_at(row));
        let of_parts =
            parts.filter_map(|(part, stage)| Some(stage.effect(part.admittance_slope(&at.surroundings)?)));
        at.by_port_gamma * gamma + at.ratio * scale + of_parts.sum::<Complex64>()
    }

    #[inline]
    fn stages_at(&self, row: usize) -> &[Stage] {
        let count = self.network.parts.len();
        &self.stages[row * count..][..count]
    }
}

/// The cable that leads to a part from the one before, or from the port.
#[inline]
fn gap_m(network: &Network, part: usize) -> f64 {
    network.parts[part].distance_m
        - part.checked_sub(1).map_or(0.0, |before| network.parts[before].distance_m)
}

#[inline]
fn alpha_over_beta(grid: &Grid, row: usize) -> f64 {
    let propagation = grid.propagation_per_m[row];
    (propagation.re / propagation.im).min(MOST_ALPHA_OVER_BETA)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Cable, Form, Incident, Lumped, Part, Placement, Port, Propagation, Shape, Term};

    fn grid(incident: Incident) -> Grid {
        let points = [10e6, 30e6, 60e6].map(|f_hz: f64| Propagation {
            f_hz,
            alpha_np_per_m: 1.6e-6 * f_hz.sqrt(),
            beta_rad_per_m: 3.14e-8 * f_hz,
        });
        let mut grid = Grid::new(vec![12e6, 47e6, 55e6], &Cable::new(&points), 47.0, 50.0, incident);
        grid.corrections.push(vec![Complex64::new(1e-3, 2e-3); 3]);
        grid
    }

    fn lumped(distance_m: f64, placement: Placement, form: Form, values: &[f64]) -> Part {
        let terms = &[Term::Real, Term::Rising, Term::Falling][..values.len()];
        Part::new(distance_m, Shape::Lumped(Lumped { placement, form, terms }), values)
    }

    #[test]
    fn a_corroded_joint_and_a_load_match_the_impedance_transform() {
        let grid = grid(Incident::Source);
        let parts = vec![
            lumped(
                3.0,
                Placement::Series,
                Form::Admittance,
                &[47.0 / 200.0, TAU * grid.mid_hz() * 40e-12 * 47.0],
            ),
            lumped(7.0, Placement::End, Form::Impedance, &[150.0 / 47.0]),
        ];
        let network = Network { parts, ..Network::default() };
        let (z0, gamma) = (47.0 / grid.admittance[1], grid.propagation_per_m[1]);
        let along = |z: Complex64, m: f64| z0 * (z + z0 * (gamma * m).tanh()) / (z0 + z * (gamma * m).tanh());
        let joint = Complex64::new(1.0 / 200.0, TAU * 47e6 * 40e-12).inv();
        let input = along(along(Complex64::from(150.0), 4.0) + joint, 3.0);
        assert!((Response::new(&grid, &network).rows[1].ratio - input / (input + 50.0)).norm() < 1e-12);
    }

    #[test]
    fn the_jacobian_matches_finite_differences() {
        let parts = vec![
            lumped(3.3, Placement::Series, Form::Impedance, &[0.2, 0.3]),
            Part::new(6.1, Shape::Free { order: 1, is_end: false }, &[0.2, -0.1, 0.05, 0.1]),
            lumped(9.0, Placement::Shunt, Form::Admittance, &[0.1, 0.4]),
            Part::new(12.2, Shape::Step, &[0.2]),
            lumped(15.0, Placement::Series, Form::Admittance, &[0.5, 0.9]),
            lumped(19.0, Placement::Shunt, Form::Impedance, &[2.0, 0.9, 0.4]),
            lumped(23.0, Placement::End, Form::Impedance, &[0.8, 5.0, 4.0]),
        ];
        let port = Port {
            capacitance_f: 16e-12,
            stub_inductance_h: 20e-9,
            generator_mismatch: 0.05,
            generator_capacitance_f: 18e-12,
            generator_delay_s: 11e-9,
            gain: 0.01,
            lag_s: 1e-9,
        };
        let network = Network { port, impedance: 0.02, impedance_angle: 0.3, corrections: vec![0.1], parts };
        let mut parameters = vec![Parameter::Impedance, Parameter::ImpedanceAngle, Parameter::Correction(0)];
        let terms = [
            PortTerm::Capacitance,
            PortTerm::StubInductance,
            PortTerm::GeneratorMismatch,
            PortTerm::GeneratorCapacitance,
            PortTerm::GeneratorDelay,
            PortTerm::Gain,
            PortTerm::Lag,
        ];
        parameters.extend(terms.map(Parameter::Port));
        for (part, Part { values, .. }) in network.parts.iter().enumerate() {
            parameters.push(Parameter::Distance { part });
            parameters.extend((0..values.len()).map(|index| Parameter::Value { part, index }));
        }
        for incident in [Incident::Launched, Incident::OpenPort, Incident::Source] {
            let grid = grid(incident);
            let response = Response::new(&grid, &network);
            for &parameter in &parameters {
                let (mut moved, step) = (network.clone(), 1e-6 * network.get(parameter));
                moved.set(parameter, network.get(parameter) + step);
                let slope = (Response::new(&grid, &moved).rows[1].ratio - response.rows[1].ratio) / step;
                let error = (slope - response.slope(1, parameter)).norm();
                assert!(error < 1e-3 * slope.norm(), "{incident:?} {parameter:?}");
            }
        }
    }

    #[test]
    fn a_free_part_reflects_no_more_than_it_receives() {
        let part = Part::new(1.0, Shape::Free { order: 0, is_end: true }, &[3.0, 4.0]);
        assert!((part.mid_gamma() - Complex64::new(0.6, 0.8)).norm() < 1e-12);
    }
}
