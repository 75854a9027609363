//! The derivatives of a response's ratio by the network's parameters.

use std::cell::OnceCell;
use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{Response, Stage, alpha_over_beta};
use crate::model::part::Scattering;
use crate::model::{Incident, Parameter, PortTerm, Shape, StretchTerm};

type Column = Vec<Complex64>;

/// It keeps what several columns share.
pub struct Jacobian<'a> {
    response: &'a Response<'a>,
    by_bench: OnceCell<Column>,
    /// One for each medium, with the grid's own cable last.
    by_admittance: Vec<OnceCell<Column>>,
    by_propagation: Vec<OnceCell<Column>>,
}

impl<'a> Jacobian<'a> {
    pub fn of(response: &'a Response<'a>) -> Self {
        let empty = || vec![OnceCell::new(); response.grid.media.len() + 1];
        Self { response, by_bench: OnceCell::new(), by_admittance: empty(), by_propagation: empty() }
    }

    /// The derivative by one parameter, at each row.
    pub fn column(&self, parameter: Parameter) -> Column {
        let response @ Response { grid, network, rows, .. } = self.response;
        let (own, omega) = (grid.media.len(), |row: usize| TAU * grid.f_hz[row]);
        match parameter {
            Parameter::Port(PortTerm::Gain) => response.ratios().collect(),
            Parameter::Port(PortTerm::Lag) => {
                self.each(|row| rows[row].ratio * Complex64::new(0.0, -omega(row)))
            }
            Parameter::Port(term) => times(self.by_bench(), |row| {
                network.port.bench_slope(term, &rows[row].junction, omega(row), grid.source_ohm)
            }),
            Parameter::Impedance => self.by_impedance(own),
            Parameter::ImpedanceAngle => times(self.by_admittance(own), |row| {
                let turn = Complex64::new(0.0, -alpha_over_beta(grid, row));
                turn / (1.0 + turn * network.impedance_angle)
            }),
            Parameter::Resistance => {
                let (by_propagation, by_admittance) = (self.by_propagation(own), self.by_admittance(own));
                self.each(|row| {
                    let by_growth = by_propagation[row] * rows[row].propagation_per_m - by_admittance[row];
                    by_growth * grid.resistance[row] / (2.0 * rows[row].growth * rows[row].growth)
                })
            }
            Parameter::Correction(index) => {
                times(self.by_propagation(own), |row| rows[row].growth * grid.corrections[index][row])
            }
            Parameter::Stretch(medium, StretchTerm::Shift) => self.by_distance(response.joint_place(medium)),
            Parameter::Stretch(medium, StretchTerm::Impedance) => self.by_impedance(medium),
            Parameter::Stretch(medium, StretchTerm::Loss) => {
                times(self.by_propagation(medium), |row| grid.media[medium].propagation_per_m[row].re.into())
            }
            Parameter::Distance { part } => self.by_distance(response.places[part]),
            Parameter::Value { part, index } => self.each(|row| {
                response
                    .stage(row, part)
                    .effect(network.parts[part].slope(index, response.surroundings(row, part)))
            }),
        }
    }

    /// By the admittance that the bench puts across the port.
    pub fn by_bench(&self) -> &[Complex64] {
        self.by_bench.get_or_init(|| self.of_port(0))
    }

    /// By ln of one medium's impedance at all frequencies.
    fn by_impedance(&self, medium: usize) -> Column {
        let Response { grid, rows, front, .. } = self.response;
        let moves_front = medium == 0 && grid.incident == Incident::Front;
        let of_front = if moves_front { front / (1.0 + front) } else { 0.0 };
        self.by_admittance(medium)
            .iter()
            .zip(rows)
            .map(|(slope, row)| -slope - row.ratio * of_front)
            .collect()
    }

    /// By ln of one medium's admittance.
    fn by_admittance(&self, medium: usize) -> &[Complex64] {
        let response = self.response;
        self.by_admittance[medium].get_or_init(|| {
            let mut column = if medium == 0 { self.of_port(1) } else { self.each(|_| Complex64::ZERO) };
            for (place, node) in response.nodes.iter().enumerate() {
                match node.part.map(|part| &response.network.parts[part]) {
                    Some(part) if node.medium == medium => {
                        let Shape::Lumped(lumped) = part.shape else { continue };
                        let reflector = lumped.with(&part.values);
                        self.add(&mut column, place, |row, stage| {
                            stage.effect(reflector.admittance_slope(response.medium(row, medium)))
                        });
                    }
                    None if node.medium == medium || node.medium + 1 == medium => {
                        let sign = if node.medium == medium { 1.0 } else { -1.0 };
                        self.add(&mut column, place, |_, stage| stage.effect(joint_slope(stage.own, sign)));
                    }
                    _ => {}
                }
            }
            column
        })
    }

    /// By one medium's α + jβ.
    fn by_propagation(&self, medium: usize) -> &[Complex64] {
        self.by_propagation[medium].get_or_init(|| {
            let mut column = self.each(|_| Complex64::ZERO);
            for (place, node) in
                self.response.nodes.iter().enumerate().filter(|(_, node)| node.medium == medium)
            {
                self.add(&mut column, place, |_, stage| stage.by_travel() * node.gap_m);
            }
            column
        })
    }

    /// Moving a node lengthens the gap before it, and shortens the one behind it.
    fn by_distance(&self, place: usize) -> Column {
        let mut column = self.each(|_| Complex64::ZERO);
        for ((place, node), sign) in self.response.nodes.iter().enumerate().skip(place).zip([1.0, -1.0]) {
            self.add(&mut column, place, |row, stage| {
                stage.by_travel() * self.response.medium(row, node.medium).propagation_per_m * sign
            });
        }
        column
    }

    /// Through the junction alone: by one of the two things that `Junction::slopes` lists.
    fn of_port(&self, which: usize) -> Column {
        self.each(|row| {
            let at = &self.response.rows[row];
            let (gamma, scale) = at.junction.slopes(self.response.grid.incident)[which];
            at.by_port_gamma * gamma + at.ratio * scale
        })
    }

    #[inline]
    fn each(&self, at_row: impl Fn(usize) -> Complex64) -> Column {
        (0..self.response.rows.len()).map(at_row).collect()
    }

    /// Adds what one node gives at each row.
    #[inline]
    fn add(&self, column: &mut Column, place: usize, at_row: impl Fn(usize, &Stage) -> Complex64) {
        for (row, sum) in column.iter_mut().enumerate() {
            *sum += at_row(row, self.response.stage_at(row, place));
        }
    }
}

#[inline]
fn times(column: &[Complex64], factor: impl Fn(usize) -> Complex64) -> Column {
    column.iter().enumerate().map(|(row, slope)| slope * factor(row)).collect()
}

impl Stage {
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

/// By ln of the admittance before the joint, times `sign`.
fn joint_slope(own: Scattering, sign: f64) -> Scattering {
    let change = sign * own.s21_s12 / 2.0;
    Scattering { s11: change, s21_s12: -2.0 * own.s11 * change, s22: -change }
}
