//! What is believed of the bench before the record is read.

use crate::model::Incident;

/// A scope's input with a tee on it.
const USUAL_TEE_F: f64 = 16e-12;

/// The standard deviation of one tap of a generator that reflects.
pub const USUAL_TAP: f64 = 0.04;

/// Taps this far apart follow any lead whose echo dies within the burst's ringing.
pub fn tap_step_s(top_hz: f64) -> f64 {
    1.0 / (3.0 * top_hz)
}

/// A normal belief that gives way to a wider one, at a price, when the data insists.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prior {
    pub mean: f64,
    /// Zero holds the value fixed.
    pub sigma: f64,
    wide_sigma: f64,
    surprise: f64,
    least: f64,
}

impl Prior {
    pub const FIXED: Self = Self::normal(0.0, 0.0);

    pub const fn normal(mean: f64, sigma: f64) -> Self {
        Self { mean, sigma, wide_sigma: sigma, surprise: 0.0, least: f64::NEG_INFINITY }
    }

    /// The capacitance at the port: as `known_f` from a profile's bench, or as usual.
    pub fn of_tee(incident: Incident, known_f: Option<f64>) -> Self {
        let tee = match (incident, known_f) {
            // A connector may be inductive as well.
            (Incident::Source, _) => return Self::normal(0.0, 1.5e-12).or_wider(25e-12, 9.0),
            (_, Some(known_f)) => Self::normal(known_f, 2.5e-12),
            (_, None) => Self::normal(USUAL_TEE_F, 6e-12),
        };
        Self { least: -2e-12, ..tee.or_wider(25e-12, 9.0) }
    }

    /// The gain and the delay of a record against its zero.
    pub fn of_zero(incident: Incident, top_hz: f64) -> [Self; 2] {
        [0.02, 0.25 / top_hz]
            .map(|sigma| Self::normal(0.0, if incident == Incident::Zero { sigma } else { 0.0 }))
    }

    /// `surprise` is the price in χ² of the wider belief.
    pub fn or_wider(self, wide_sigma: f64, surprise: f64) -> Self {
        Self { wide_sigma: wide_sigma.max(self.sigma), surprise, ..self }
    }

    /// The wider belief alone.
    pub fn widened(&self) -> Self {
        Self { sigma: self.wide_sigma, surprise: 0.0, ..*self }
    }

    /// The value's χ², and the inverse variance of the belief that it falls under.
    pub fn judge(&self, value: f64) -> (f64, f64) {
        if self.sigma == 0.0 {
            return (0.0, 0.0);
        }
        let error = (value - self.mean).powi(2);
        let (narrow, wide) = (self.sigma.powi(-2), self.wide_sigma.powi(-2));
        if error * narrow <= self.surprise + error * wide {
            (error * narrow, narrow)
        } else {
            (self.surprise + error * wide, wide)
        }
    }

    /// The values that a real bench could have.
    pub fn bounds(&self) -> (f64, f64) {
        ((self.mean - 5.0 * self.wide_sigma).max(self.least), self.mean + 5.0 * self.wide_sigma)
    }
}
