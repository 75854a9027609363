//! A whole line with its port, and the names of all that a fit may vary in it.

use super::{Part, Port, PortTerm, Shape};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Network {
    pub port: Port,
    /// ln of the cable's impedance over the grid's.
    pub impedance: f64,
    /// The error of that impedance's angle, in units of α/β.
    pub impedance_angle: f64,
    /// More resistance in the conductors, the same at all frequencies, as a share of the loss at mid-band.
    pub resistance: f64,
    /// One weight for each of the grid's corrections.
    pub corrections: Vec<f64>,
    /// How each of the grid's media differs from what was declared, in the order of `StretchTerm`.
    pub stretches: Vec<[f64; 3]>,
    /// Sorted by distance. Only the last may be an end.
    pub parts: Vec<Part>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parameter {
    Port(PortTerm),
    Impedance,
    ImpedanceAngle,
    Resistance,
    Correction(usize),
    Stretch(usize, StretchTerm),
    Distance { part: usize },
    Value { part: usize, index: usize },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StretchTerm {
    /// How much farther out its far joint lies.
    Shift,
    /// ln of its impedance over the declared one.
    Impedance,
    /// Its extra loss, as a share.
    Loss,
}

impl Network {
    pub fn get(&self, parameter: Parameter) -> f64 {
        match parameter {
            Parameter::Port(term) => *{ self.port }.term_mut(term),
            Parameter::Impedance => self.impedance,
            Parameter::ImpedanceAngle => self.impedance_angle,
            Parameter::Resistance => self.resistance,
            Parameter::Correction(index) => self.corrections.get(index).copied().unwrap_or(0.0),
            Parameter::Stretch(index, term) => {
                self.stretches.get(index).map_or(0.0, |terms| terms[term as usize])
            }
            Parameter::Distance { part } => self.parts[part].distance_m,
            Parameter::Value { part, index } => self.parts[part].values[index],
        }
    }

    pub fn set(&mut self, parameter: Parameter, value: f64) {
        let place = match parameter {
            Parameter::Port(term) => self.port.term_mut(term),
            Parameter::Impedance => &mut self.impedance,
            Parameter::ImpedanceAngle => &mut self.impedance_angle,
            Parameter::Resistance => &mut self.resistance,
            Parameter::Correction(index) => {
                self.corrections.resize(self.corrections.len().max(index + 1), 0.0);
                &mut self.corrections[index]
            }
            Parameter::Stretch(index, term) => {
                self.stretches.resize(self.stretches.len().max(index + 1), [0.0; 3]);
                &mut self.stretches[index][term as usize]
            }
            Parameter::Distance { part } => &mut self.parts[part].distance_m,
            Parameter::Value { part, index } => &mut self.parts[part].values[index],
        };
        *place = value;
    }

    /// The part that the line ends on.
    pub fn end(&self) -> Option<&Part> {
        self.parts.last().filter(|last| last.shape.is_end())
    }

    /// Where the longest leg ends, if the line is seen to.
    pub fn end_m(&self) -> Option<f64> {
        self.end().map(|_| self.parts.iter().map(Part::farthest_m).fold(0.0, f64::max))
    }

    /// The same port and cable, with nothing that reflects.
    pub fn without_parts(&self) -> Self {
        Self {
            corrections: self.corrections.clone(),
            stretches: self.stretches.clone(),
            parts: Vec::new(),
            ..*self
        }
    }

    pub fn shapes(&self) -> impl Iterator<Item = Shape> {
        self.parts.iter().map(|part| part.shape)
    }

    /// Puts the parts in order, and drops any that has come to lie behind an end.
    pub fn sort(&mut self) {
        self.parts.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
        if let Some(end) = self.parts.iter().position(|part| part.shape.is_end()) {
            self.parts.truncate(end + 1);
        }
    }
}
