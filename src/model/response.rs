//! The ratio that a network gives at its port, and the columns of its Jacobian.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::part::{Scattering, Surroundings};
use super::port::Junction;
use super::{Grid, Incident, Network, Parameter, PortTerm, StretchTerm};

/// α/β bounds the angle of the cable's impedance only while it is small.
const MOST_ALPHA_OVER_BETA: f64 = 0.5;

/// One part's or joint's place in the response at one frequency.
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
    /// α + jβ of the grid's own cable, with the network's corrections.
    pub propagation_per_m: Complex64,
    /// The derivative of the ratio by the reflection at the cable's input, and by the port's.
    pub sensitivity: Complex64,
    by_port_gamma: Complex64,
    /// The factor on γ and Z0 that the network's resistance makes.
    growth: Complex64,
}

/// A part or a joint, in order from the port.
#[derive(Debug, Clone, Copy)]
struct Node {
    /// `None` for the joint at the end of its medium.
    part: Option<usize>,
    /// The cable that leads to it from the node before.
    medium: usize,
    gap_m: f64,
}

#[derive(Debug)]
pub struct Response<'a> {
    grid: &'a Grid,
    network: &'a Network,
    pub rows: Vec<Row>,
    /// See `Port::junction`.
    front: f64,
    nodes: Vec<Node>,
    /// Each part's node.
    places: Vec<usize>,
    /// Row by row, one for each node, and one for each medium with the grid's own cable last.
    stages: Vec<Stage>,
    surroundings: Vec<Surroundings>,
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
        let nodes = nodes(grid, network);
        let places = (0..nodes.len()).filter(|&node| nodes[node].part.is_some()).collect();
        let mut stages = vec![Stage::default(); grid.len() * nodes.len()];
        let mut surroundings = Vec::with_capacity(grid.len() * (grid.media.len() + 1));
        let (admittance_scale, front) =
            ((-network.impedance).exp(), grid.source_ohm / grid.first_ohm(network));
        let solve = |row: usize| {
            let (f_hz, stages) = (grid.f_hz[row], &mut stages[row * nodes.len()..][..nodes.len()]);
            let corrections = grid.corrections.iter().zip(&network.corrections);
            // γ = √(ZY) and Z0 = √(Z/Y) grow alike with the series impedance Z.
            let growth = grid
                .resistance
                .get(row)
                .map_or(Complex64::ONE, |share| root(1.0 + network.resistance * share));
            let propagation_per_m = growth
                * corrections.fold(grid.propagation_per_m[row], |sum, (shape, w)| sum + shape[row] * w);
            let turn = Complex64::new(1.0, -network.impedance_angle * alpha_over_beta(grid, row));
            let own = Surroundings {
                f_over_mid: f_hz / grid.mid_hz(),
                across_band: grid.across_band(f_hz),
                admittance: grid.admittance[row] * turn * admittance_scale / growth,
                propagation_per_m,
            };
            let declared = grid.media.iter().enumerate().map(|(index, medium)| {
                let (term, declared) =
                    (|term| network.get(Parameter::Stretch(index, term)), medium.propagation_per_m[row]);
                Surroundings {
                    admittance: medium.admittance[row] * (-term(StretchTerm::Impedance)).exp(),
                    propagation_per_m: declared + term(StretchTerm::Loss) * declared.re,
                    ..own
                }
            });
            surroundings.extend(declared.chain([own]));
            let media = &surroundings[row * (grid.media.len() + 1)..];
            let siemens = |medium: usize| media[medium].admittance / grid.nominal_ohm(medium);

            let mut reflection = Complex64::ZERO;
            for (node, stage) in nodes.iter().zip(stages.iter_mut()).rev() {
                stage.own = match node.part {
                    Some(part) => network.parts[part].scattering(&media[node.medium]),
                    None => joint(siemens(node.medium), siemens(node.medium + 1)),
                };
                stage.travel = (-2.0 * node.gap_m * media[node.medium].propagation_per_m).exp();
                stage.resonance = (1.0 - stage.own.s22 * reflection).inv();
                stage.trapped = reflection * stage.resonance;
                stage.before = stage.own.s11 + stage.own.s21_s12 * stage.trapped;
                reflection = stage.before * stage.travel;
            }

            let cable = siemens(0) * grid.source_ohm;
            let junction = network.port.junction(grid.incident, TAU * f_hz, grid.source_ohm, cable, front);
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
            Row { ratio, junction, propagation_per_m, sensitivity, growth, by_port_gamma: trapped * ratio }
        };
        let rows = (0..grid.len()).map(solve).collect();
        Self { grid, network, rows, front, nodes, places, stages, surroundings }
    }

    pub fn ratios(&self) -> impl Iterator<Item = Complex64> {
        self.rows.iter().map(|row| row.ratio)
    }

    /// One part at each row.
    pub fn stages(&self, part: usize) -> impl Iterator<Item = &Stage> {
        self.stages.iter().skip(self.places[part]).step_by(self.nodes.len())
    }

    /// The joint at the end of one medium, at each row.
    pub fn joint_stages(&self, medium: usize) -> impl Iterator<Item = &Stage> {
        self.stages.iter().skip(self.joint_place(medium)).step_by(self.nodes.len())
    }

    /// The cable that a part lies in.
    #[inline]
    pub fn surroundings(&self, row: usize, part: usize) -> &Surroundings {
        self.medium(row, self.nodes[self.places[part]].medium)
    }

    pub fn stage(&self, row: usize, part: usize) -> &Stage {
        &self.stages_at(row)[self.places[part]]
    }

    /// The derivative of the ratio by one parameter.
    #[inline]
    pub fn slope(&self, row: usize, parameter: Parameter) -> Complex64 {
        let (at, own) = (&self.rows[row], self.grid.media.len());
        let omega = TAU * self.grid.f_hz[row];
        match parameter {
            Parameter::Port(PortTerm::Gain) => at.ratio,
            Parameter::Port(PortTerm::Lag) => at.ratio * Complex64::new(0.0, -omega),
            Parameter::Port(term) => {
                self.by_bench(row)
                    * self.network.port.bench_slope(term, &at.junction, omega, self.grid.source_ohm)
            }
            Parameter::Impedance => self.by_impedance(row, own),
            Parameter::ImpedanceAngle => {
                let turn = Complex64::new(0.0, -alpha_over_beta(self.grid, row));
                self.by_admittance(row, own) * turn / (1.0 + turn * self.network.impedance_angle)
            }
            Parameter::Resistance => {
                let by_growth =
                    self.by_propagation(row, own) * at.propagation_per_m - self.by_admittance(row, own);
                by_growth * self.grid.resistance[row] / (2.0 * at.growth * at.growth)
            }
            Parameter::Correction(index) => {
                self.by_propagation(row, own) * at.growth * self.grid.corrections[index][row]
            }
            Parameter::Stretch(medium, StretchTerm::Shift) => self.by_distance(row, self.joint_place(medium)),
            Parameter::Stretch(medium, StretchTerm::Impedance) => self.by_impedance(row, medium),
            Parameter::Stretch(medium, StretchTerm::Loss) => {
                self.by_propagation(row, medium) * self.grid.media[medium].propagation_per_m[row].re
            }
            Parameter::Distance { part } => self.by_distance(row, self.places[part]),
            Parameter::Value { part, index } => self
                .stage(row, part)
                .effect(self.network.parts[part].slope(index, self.surroundings(row, part))),
        }
    }

    /// The derivative of the ratio by the admittance that the bench puts across the port.
    #[inline]
    pub fn by_bench(&self, row: usize) -> Complex64 {
        let at = &self.rows[row];
        let [(gamma, scale), _] = at.junction.slopes(self.grid.incident);
        at.by_port_gamma * gamma + at.ratio * scale
    }

    /// By ln of one medium's impedance at all frequencies.
    fn by_impedance(&self, row: usize, medium: usize) -> Complex64 {
        let moves_front = medium == 0 && self.grid.incident == Incident::Front;
        let of_front = if moves_front { self.front / (1.0 + self.front) } else { 0.0 };
        -self.by_admittance(row, medium) - self.rows[row].ratio * of_front
    }

    /// By ln of one medium's admittance.
    fn by_admittance(&self, row: usize, medium: usize) -> Complex64 {
        let at = &self.rows[row];
        let [_, (gamma, scale)] = at.junction.slopes(self.grid.incident);
        let of_port = if medium == 0 { at.by_port_gamma * gamma + at.ratio * scale } else { Complex64::ZERO };
        let of_node = |(node, stage): (&Node, &Stage)| {
            let slope = match node.part {
                Some(part) if node.medium == medium => {
                    self.network.parts[part].admittance_slope(self.medium(row, medium))?
                }
                None if node.medium == medium => joint_slope(stage.own, 1.0),
                None if node.medium + 1 == medium => joint_slope(stage.own, -1.0),
                _ => return None,
            };
            Some(stage.effect(slope))
        };
        of_port + self.nodes.iter().zip(self.stages_at(row)).filter_map(of_node).sum::<Complex64>()
    }

    /// By one medium's α + jβ.
    #[inline]
    fn by_propagation(&self, row: usize, medium: usize) -> Complex64 {
        let within = self.nodes.iter().zip(self.stages_at(row)).filter(|(node, _)| node.medium == medium);
        within.map(|(node, stage)| stage.by_travel() * node.gap_m).sum()
    }

    #[inline]
    fn by_distance(&self, row: usize, place: usize) -> Complex64 {
        let by_gap = |place: usize| {
            Some(
                self.stages_at(row).get(place)?.by_travel()
                    * self.medium(row, self.nodes[place].medium).propagation_per_m,
            )
        };
        by_gap(place).unwrap_or_default() - by_gap(place + 1).unwrap_or_default()
    }

    fn joint_place(&self, medium: usize) -> usize {
        self.nodes.partition_point(|node| node.medium <= medium) - 1
    }

    #[inline]
    fn medium(&self, row: usize, medium: usize) -> &Surroundings {
        &self.surroundings[row * (self.grid.media.len() + 1) + medium]
    }

    #[inline]
    fn stages_at(&self, row: usize) -> &[Stage] {
        &self.stages[row * self.nodes.len()..][..self.nodes.len()]
    }
}

fn nodes(grid: &Grid, network: &Network) -> Vec<Node> {
    let (mut joints_m, mut parts) =
        (grid.joints_m(network).peekable(), network.parts.iter().enumerate().peekable());
    let (mut nodes, mut medium, mut from_m) = (Vec::new(), 0, 0.0);
    loop {
        let part =
            parts.next_if(|(_, part)| joints_m.peek().is_none_or(|&joint_m| part.distance_m <= joint_m));
        let Some(at_m) = part.map(|(_, part)| part.distance_m).or_else(|| joints_m.next()) else {
            return nodes;
        };
        nodes.push(Node { part: part.map(|(index, _)| index), medium, gap_m: at_m - from_m });
        (medium, from_m) = (medium + usize::from(part.is_none()), at_m);
    }
}

/// From a cable of one admittance into one of another.
#[inline]
fn joint(from: Complex64, into: Complex64) -> Scattering {
    let gamma = (from - into) / (from + into);
    Scattering { s11: gamma, s21_s12: 1.0 - gamma * gamma, s22: -gamma }
}

/// By ln of the admittance before the joint, times `sign`.
fn joint_slope(own: Scattering, sign: f64) -> Scattering {
    let change = sign * own.s21_s12 / 2.0;
    Scattering { s11: change, s21_s12: -2.0 * own.s11 * change, s22: -change }
}

/// The principal square root, without the trigonometry that makes `Complex64::sqrt` slow.
#[inline]
fn root(square: Complex64) -> Complex64 {
    let real = ((square.norm_sqr().sqrt() + square.re) / 2.0).max(f64::EPSILON).sqrt();
    Complex64::new(real, square.im / (2.0 * real))
}

#[inline]
fn alpha_over_beta(grid: &Grid, row: usize) -> f64 {
    let propagation = grid.propagation_per_m[row];
    (propagation.re / propagation.im).min(MOST_ALPHA_OVER_BETA)
}

#[cfg(test)]
#[path = "response_tests.rs"]
mod tests;
