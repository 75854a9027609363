//! What is believed of the bench before the record is read.

/// A scope's input with a tee on it.
pub const USUAL_TEE_F: f64 = 16e-12;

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
}

impl Prior {
    pub const FIXED: Self = Self::normal(0.0, 0.0);

    pub const fn normal(mean: f64, sigma: f64) -> Self {
        Self { mean, sigma, wide_sigma: sigma, surprise: 0.0 }
    }

    /// `surprise` is the price in χ² of the wider belief.
    pub fn or_wider(self, wide_sigma: f64, surprise: f64) -> Self {
        Self { wide_sigma: wide_sigma.max(self.sigma), surprise, ..self }
    }

    /// The wider belief alone.
    pub fn widened(&self) -> Self {
        Self::normal(self.mean, self.wide_sigma)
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

    /// The nearest value that a real bench could have.
    pub fn bound(&self, value: f64) -> f64 {
        value.clamp(self.mean - 5.0 * self.wide_sigma, self.mean + 5.0 * self.wide_sigma)
    }
}
