//! The tee: where the source, the scope and the cable meet.

use num_complex::Complex64;

/// What the measured voltage at the tee is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Incident {
    /// The burst in the same record, before any echo returns.
    Burst,
    /// The burst with the cable unplugged.
    Zero,
    /// The source's open-circuit voltage: (1 + S11) / 2 of a network analyser.
    Source,
}

/// The port at one frequency. The measured ratio is `scale (1 + ρ) / (1 - gamma ρ)`, with ρ the
/// reflection at the cable's input.
#[derive(Debug, Clone, Copy, Default)]
pub struct Port {
    /// What an echo meets when it returns to the tee.
    pub gamma: Complex64,
    pub scale: Complex64,
    /// The derivatives of `gamma` and of ln `scale` by the cable's admittance, the tee's, and the
    /// generator's reflection.
    pub gamma_slopes: [Complex64; 3],
    pub scale_slopes: [Complex64; 3],
}

impl Port {
    /// `cable` and `tee` are admittances times the source resistance, and `generator` adds to the reflection.
    #[inline]
    pub fn new(incident: Incident, cable: Complex64, tee: Complex64, generator: Complex64) -> Self {
        let divider = (1.0 + cable + tee).inv();
        let (gamma, squared) = (2.0 * cable * divider - 1.0 + generator, 2.0 * divider * divider);
        let gamma_slopes = [(1.0 + tee) * squared, -cable * squared, Complex64::ONE];
        let (scale, scale_slopes) = match incident {
            Incident::Burst => (Complex64::ONE, [Complex64::ZERO; 3]),
            Incident::Zero => {
                let by_gamma = (gamma - 1.0).inv();
                ((1.0 - gamma) / 2.0, gamma_slopes.map(|slope| slope * by_gamma))
            }
            Incident::Source => (divider, [-divider, -divider, Complex64::ZERO]),
        };
        Self { gamma, scale, gamma_slopes, scale_slopes }
    }

    /// The reflection at the cable's input that gives this measured ratio.
    pub fn reflection(&self, ratio: Complex64) -> Complex64 {
        (ratio - self.scale) / (self.scale + self.gamma * ratio)
    }
}
