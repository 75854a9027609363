//! The generator, the tee and the scope, with their imperfections.

use std::f64::consts::{SQRT_2, TAU};

use num_complex::Complex64;
use serde::Deserialize;

use crate::emulator::error::{EmulatorError, within};

/// Everything on the bench but the cable. An infinite rate or bandwidth is a perfect one.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rig {
    pub source_ohm: f64,
    /// The scope's input and the tee itself.
    pub tee_capacitance_f: f64,
    /// The bursts' peak into a matched load.
    pub amplitude_v: f64,
    /// Bursts are rounded to whole cycles, as a function generator's are.
    pub whole_cycles: bool,
    /// The generator holds each sample for one tick of this clock.
    pub dac_hz: f64,
    pub generator_bandwidth_hz: f64,
    pub scope_bandwidth_hz: f64,
    pub sample_rate_hz: f64,
    /// How much faster the generator's clock runs than the scope's.
    pub clock_error_ppm: f64,
    pub offset_v: f64,
    /// Root mean square, white.
    pub noise_v: f64,
    /// One step of the 8-bit converter, which clips at -128 and 127 steps; 0 for no converter.
    pub step_v: f64,
}

impl Default for Rig {
    fn default() -> Self {
        Self::LAB
    }
}

impl Rig {
    /// An 8-bit, 100 MHz scope at 0.5 V/div, and a modest arbitrary generator.
    pub const LAB: Self = Self {
        source_ohm: 50.0,
        tee_capacitance_f: 16e-12,
        amplitude_v: 1.0,
        whole_cycles: false,
        dac_hz: 200e6,
        generator_bandwidth_hz: 50e6,
        scope_bandwidth_hz: 100e6,
        sample_rate_hz: 1e9,
        clock_error_ppm: 0.0,
        offset_v: 0.02,
        noise_v: 10e-3,
        step_v: 0.02,
    };

    /// A 50 ohm source and nothing else, as in the published simulations.
    pub const IDEAL: Self = Self {
        tee_capacitance_f: 0.0,
        dac_hz: f64::INFINITY,
        generator_bandwidth_hz: f64::INFINITY,
        scope_bandwidth_hz: f64::INFINITY,
        offset_v: 0.0,
        noise_v: 0.0,
        step_v: 0.0,
        ..Self::LAB
    };

    /// The voltage that the scope shows over the generator's open-circuit voltage, for a line whose
    /// input takes `amps` at `volts`.
    pub(super) fn transfer(&self, f_hz: f64, (volts, amps): (Complex64, Complex64)) -> Complex64 {
        let butterworth = |corner_hz: f64| {
            let ratio = f_hz / corner_hz;
            Complex64::new(1.0 - ratio * ratio, SQRT_2 * ratio)
        };
        let tee_amps = volts * Complex64::new(0.0, TAU * f_hz * self.tee_capacitance_f);
        let source_volts = volts + self.source_ohm * (amps + tee_amps);
        volts
            / (source_volts * butterworth(self.generator_bandwidth_hz) * butterworth(self.scope_bandwidth_hz))
    }

    pub(in crate::emulator) fn validate(&self) -> Result<(), EmulatorError> {
        within("source_ohm", self.source_ohm, 1.0, 2000.0)?;
        within("tee_capacitance_f", self.tee_capacitance_f, 0.0, 1e-8)?;
        within("amplitude_v", self.amplitude_v, 0.0, 100.0)?;
        within("dac_hz", self.dac_hz, 1e5, f64::INFINITY)?;
        within("generator_bandwidth_hz", self.generator_bandwidth_hz, 1e4, f64::INFINITY)?;
        within("scope_bandwidth_hz", self.scope_bandwidth_hz, 1e4, f64::INFINITY)?;
        within("sample_rate_hz", self.sample_rate_hz, 1e5, 1e11)?;
        within("clock_error_ppm", self.clock_error_ppm, -1e4, 1e4)?;
        within("offset_v", self.offset_v, -100.0, 100.0)?;
        within("noise_v", self.noise_v, 0.0, 100.0)?;
        within("step_v", self.step_v, 0.0, 10.0)
    }
}
