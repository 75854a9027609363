//! The ratio that a network gives at its port, and how each part on the way shares in it.

mod jacobian;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

use num_complex::Complex64;

pub use self::jacobian::Jacobian;
use super::part::{Scattering, Surroundings};
use super::port::Junction;
use super::{Grid, Network, Parameter, StretchTerm};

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
    /// Of the grid's own cable, for the network's impedance.
    admittance_scale: f64,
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
}

impl<'a> Response<'a> {
    pub fn new(grid: &'a Grid, network: &'a Network) -> Self {
        let mut response = Self::blank(grid, network, grid.len());
        response.rows = (0..grid.len()).map(|row| response.solve(row, row)).collect();
        response
    }

    /// The ratios alone, which takes no memory for the parts' shares.
    pub fn ratios_of(grid: &'a Grid, network: &'a Network) -> Vec<Complex64> {
        let mut response = Self::blank(grid, network, 1);
        (0..grid.len()).map(|row| response.solve(row, 0).ratio).collect()
    }

    /// With room for the stages and the surroundings of so many rows.
    fn blank(grid: &'a Grid, network: &'a Network, kept_rows: usize) -> Self {
        let nodes = nodes(grid, network);
        Self {
            grid,
            network,
            rows: Vec::new(),
            front: grid.source_ohm / grid.first_ohm(network),
            admittance_scale: (-network.impedance).exp(),
            places: (0..nodes.len()).filter(|&node| nodes[node].part.is_some()).collect(),
            stages: vec![Stage::default(); kept_rows * nodes.len()],
            surroundings: vec![Surroundings::NOMINAL; kept_rows * (grid.media.len() + 1)],
            nodes,
        }
    }

    /// Walks from the far end to the port for the reflections, then back for the sensitivities: reverse-mode
    /// differentiation. The stages and the surroundings are kept as those of `kept_row`.
    #[inline(always)]
    fn solve(&mut self, row: usize, kept_row: usize) -> Row {
        let Self { grid, network, ref nodes, .. } = *self;
        let stages = &mut self.stages[kept_row * nodes.len()..][..nodes.len()];
        let media = &mut self.surroundings[kept_row * (grid.media.len() + 1)..][..=grid.media.len()];
        let growth = surround(grid, network, row, self.admittance_scale, media);
        let siemens = |medium: usize| media[medium].admittance * grid.nominal_ohm(medium).recip();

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

        let (omega, cable) = (TAU * grid.f_hz[row], siemens(0) * grid.source_ohm);
        let junction = network.port.junction(grid.incident, omega, grid.source_ohm, cable, self.front);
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
        let propagation_per_m = media[grid.media.len()].propagation_per_m;
        Row { ratio, junction, propagation_per_m, sensitivity, growth, by_port_gamma: trapped * ratio }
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

    #[inline]
    pub fn stage(&self, row: usize, part: usize) -> &Stage {
        self.stage_at(row, self.places[part])
    }

    fn joint_place(&self, medium: usize) -> usize {
        self.nodes.partition_point(|node| node.medium <= medium) - 1
    }

    #[inline]
    fn medium(&self, row: usize, medium: usize) -> &Surroundings {
        &self.surroundings[row * (self.grid.media.len() + 1) + medium]
    }

    #[inline]
    fn stage_at(&self, row: usize, place: usize) -> &Stage {
        &self.stages[row * self.nodes.len() + place]
    }
}

/// Fills in each medium at one row, as the network has it. Returns `Row::growth`.
#[inline(always)]
fn surround(
    grid: &Grid,
    network: &Network,
    row: usize,
    admittance_scale: f64,
    media: &mut [Surroundings],
) -> Complex64 {
    let corrections = grid.corrections.iter().zip(&network.corrections);
    // γ = √(ZY) and Z0 = √(Z/Y) grow alike with the series impedance Z.
    let growth =
        grid.resistance.get(row).map_or(Complex64::ONE, |share| root(1.0 + network.resistance * share));
    let turn = Complex64::new(1.0, -network.impedance_angle * alpha_over_beta(grid, row));
    let own = Surroundings {
        f_over_mid: grid.f_hz[row] / grid.mid_hz(),
        across_band: grid.across_band(grid.f_hz[row]),
        admittance: grid.admittance[row] * turn * admittance_scale / growth,
        propagation_per_m: growth
            * corrections.fold(grid.propagation_per_m[row], |sum, (shape, w)| sum + shape[row] * w),
    };
    for (index, medium) in grid.media.iter().enumerate() {
        let (term, declared) =
            (|term| network.get(Parameter::Stretch(index, term)), medium.propagation_per_m[row]);
        media[index] = Surroundings {
            admittance: medium.admittance[row] * (-term(StretchTerm::Impedance)).exp(),
            propagation_per_m: declared + term(StretchTerm::Loss) * declared.re,
            ..own
        };
    }
    media[grid.media.len()] = own;
    growth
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
