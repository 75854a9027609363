//! What is believed of the bench and the cable before the record is read.

use crate::model::{Incident, Network, Parameter, PortTerm};

/// Of Student's t. With 4, a value 10 σ off costs a χ² of 16, so the data can overrule a belief.
const HEAVY_DEGREES_OF_FREEDOM: f64 = 4.0;

/// A scope's input has 13 to 18 pF by the data sheets, and a tee with its stub adds a few.
const USUAL_TEE: Prior = Prior::heavy(18e-12, 6e-12).within(-2e-12, 150e-12);

/// How far the tee may differ from that of the profile's bench, if it is the same one. Tuned on the simulator.
const SAME_TEE_SIGMA_F: f64 = 2e-12;

/// A sound connector's capacitance, and its reflection at the top of an analyser's band. More than either is a part.
const CONNECTOR_F: f64 = 1.2e-12;
const CONNECTOR_GAMMA: f64 = 0.015;

/// The drift of a scope's and a generator's gain since the zero, and the converter's bow at twice the level.
const ZERO_GAIN_SIGMA: f64 = 0.02;

/// How well two records' bursts are aligned before the fit, in cycles of the top frequency.
const ZERO_LAG_CYCLES: f64 = 0.25;

/// One parameter's distribution.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prior {
    pub mean: f64,
    pub sigma: f64,
    pub bounds: (f64, f64),
    is_heavy: bool,
}

impl Prior {
    pub const fn normal(mean: f64, sigma: f64) -> Self {
        Self { mean, sigma, bounds: (f64::NEG_INFINITY, f64::INFINITY), is_heavy: false }
    }

    /// As `normal` near the mean, but it gives way when the data insists.
    pub const fn heavy(mean: f64, sigma: f64) -> Self {
        Self { is_heavy: true, ..Self::normal(mean, sigma) }
    }

    pub const fn within(self, least: f64, most: f64) -> Self {
        Self { bounds: (least, most), ..self }
    }

    /// -2 ln of the density, against that at the mean.
    pub fn cost(&self, value: f64) -> f64 {
        let squared = ((value - self.mean) / self.sigma).powi(2);
        let degrees = HEAVY_DEGREES_OF_FREEDOM;
        if self.is_heavy { (degrees + 1.0) * (squared / degrees).ln_1p() } else { squared }
    }

    /// The inverse variance of the normal distribution that has the same slope at `value`.
    pub fn precision(&self, value: f64) -> f64 {
        let (variance, degrees) = (self.sigma * self.sigma, HEAVY_DEGREES_OF_FREEDOM);
        if self.is_heavy {
            (degrees + 1.0) / (degrees * variance + (value - self.mean).powi(2))
        } else {
            variance.recip()
        }
    }
}

/// A parameter of the bench or the cable that has no prior here is not fitted.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Priors {
    by_parameter: Vec<(Parameter, Prior)>,
    /// Whether the port has a generator whose reflection is still to be found.
    pub(super) seeks_generator: bool,
}

impl Priors {
    /// Those of the port alone. `known_tee_f` is the capacitance on the profile's bench.
    pub fn of_port(incident: Incident, source_ohm: f64, top_hz: f64, known_tee_f: Option<f64>) -> Self {
        let mut priors = Self { seeks_generator: incident != Incident::Source, ..Self::default() };
        let capacitance = match (incident, known_tee_f) {
            (Incident::Source, _) => Prior::normal(
                0.0,
                CONNECTOR_F.min(CONNECTOR_GAMMA / (std::f64::consts::PI * top_hz * source_ohm)),
            ),
            (_, Some(mean)) => Prior { mean, sigma: SAME_TEE_SIGMA_F, ..USUAL_TEE },
            (_, None) => USUAL_TEE,
        };
        priors.set(Parameter::Port(PortTerm::Capacitance), capacitance);
        if incident == Incident::OpenPort {
            priors.set(Parameter::Port(PortTerm::Gain), Prior::normal(0.0, ZERO_GAIN_SIGMA));
            priors.set(Parameter::Port(PortTerm::Lag), Prior::normal(0.0, ZERO_LAG_CYCLES / top_hz));
        }
        priors
    }

    pub fn set(&mut self, parameter: Parameter, prior: Prior) {
        self.retain(|other| other != parameter);
        self.by_parameter.push((parameter, prior));
    }

    pub fn retain(&mut self, keeps: impl Fn(Parameter) -> bool) {
        self.by_parameter.retain(|(parameter, _)| keeps(*parameter));
    }

    pub fn get(&self, parameter: Parameter) -> Option<Prior> {
        self.by_parameter.iter().find(|(known, _)| *known == parameter).map(|(_, prior)| *prior)
    }

    /// Those that apply to this network.
    pub fn of(&self, network: &Network) -> impl Iterator<Item = (Parameter, Prior)> {
        let generator =
            if self.seeks_generator && network.port.reflects() { &super::generator::PRIORS[..] } else { &[] };
        self.by_parameter.iter().chain(generator).copied()
    }

    /// -2 ln of the probability of this network's bench and cable.
    pub fn cost(&self, network: &Network) -> f64 {
        let has_generator = self.seeks_generator && network.port.reflects();
        let values: f64 = self.of(network).map(|(parameter, prior)| prior.cost(network.get(parameter))).sum();
        values + if has_generator { super::generator::PENALTY } else { 0.0 }
    }

    /// Those for a second measurement on the bench and the cable of `known`. Each value may have moved by `share` of
    /// what was first believed of it; the gain and the lag are each record's own.
    pub fn around(&self, known: &Network, share: f64) -> Self {
        let recentre = |(parameter, prior): (Parameter, Prior)| match parameter {
            Parameter::Port(PortTerm::Gain | PortTerm::Lag) => (parameter, prior),
            _ => (
                parameter,
                Prior { mean: known.get(parameter), sigma: share * prior.sigma, is_heavy: true, ..prior },
            ),
        };
        Self {
            by_parameter: self.of(known).map(recentre).collect(),
            seeks_generator: self.seeks_generator && !known.port.reflects(),
        }
    }

    /// The bench and the cable as they are expected, with nothing that reflects.
    pub fn expected(&self) -> Network {
        let mut network = Network::default();
        self.by_parameter.iter().for_each(|(parameter, prior)| network.set(*parameter, prior.mean));
        network
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heavy_prior_gives_way_where_a_normal_one_holds() {
        let (normal, heavy) = (Prior::normal(1.0, 0.1), Prior::heavy(1.0, 0.1));
        assert!((normal.cost(2.0) - 100.0).abs() < 1e-9 && (heavy.cost(2.0) - 16.29).abs() < 0.01);
        let slope = (heavy.cost(1.5 + 1e-6) - heavy.cost(1.5)) / 1e-6;
        assert!((slope - 2.0 * 0.5 * heavy.precision(1.5)).abs() < 1e-3);
    }
}
