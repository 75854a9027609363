//! A causal, lossy transmission line.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;
use serde::Deserialize;

use crate::emulator::error::{EmulatorError, within};
use crate::model::{LIGHT_M_PER_S, Origin, Profile, Propagation, Reference, Termination};

/// The frequency at which the insulation has its nominal permittivity.
const NOMINAL_HZ: f64 = 30e6;

/// The primary parameters of a cable type.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CableConstants {
    /// sqrt(L/C). Conductor loss makes the true impedance about 1 % more.
    pub impedance_ohm: f64,
    /// 1/sqrt(LC) over light's speed. Conductor loss makes the true velocity about 1 % less.
    pub velocity_factor: f64,
    pub dc_ohm_per_m: f64,
    /// The skin resistance at 1 MHz.
    pub skin_ohm_per_m: f64,
    /// The power of frequency that the skin resistance follows: 0.5 for smooth, solid conductors.
    pub skin_exponent: f64,
    pub loss_tangent: f64,
}

impl Default for CableConstants {
    fn default() -> Self {
        Self::PAPER
    }
}

impl CableConstants {
    /// The RG-58 of the published simulations, fitted to what the text gives of it: 49.5 ohm at
    /// -0.12 rad at 1 MHz, and the 47.25 - 0.49j ohm in band that Table III implies.
    pub const PAPER: Self = Self {
        impedance_ohm: 46.90,
        velocity_factor: 2.0 / 3.0,
        dc_ohm_per_m: 0.273,
        skin_ohm_per_m: 0.119,
        skin_exponent: 0.5,
        loss_tangent: 2e-4,
    };

    /// The propagation function α + jβ, and the characteristic impedance (equation 1).
    pub fn secondary(&self, f_hz: f64) -> (Complex64, Complex64) {
        let velocity = self.velocity_factor * LIGHT_M_PER_S;
        let omega = TAU * f_hz;
        // Both losses are powers of jω, which keeps them causal: each brings its own reactance.
        let skin = self.skin_ohm_per_m * (f_hz / 1e6).powf(self.skin_exponent);
        let reactance = omega * self.impedance_ohm / velocity + skin * (FRAC_PI_2 * self.skin_exponent).tan();
        let series = Complex64::new(self.dc_ohm_per_m + skin, reactance);
        let angle = self.loss_tangent.atan();
        let susceptance =
            omega / (self.impedance_ohm * velocity) * (f_hz / NOMINAL_HZ).powf(-2.0 * angle / PI);
        let shunt = Complex64::new(self.loss_tangent * susceptance, susceptance);
        let impedance = (series / shunt).sqrt();
        (impedance * shunt, impedance)
    }

    pub fn propagation(&self, f_hz: f64) -> Propagation {
        let (gamma, _) = self.secondary(f_hz);
        Propagation { f_hz, alpha_np_per_m: gamma.re, beta_rad_per_m: gamma.im }
    }

    pub fn impedance(&self, f_hz: f64) -> Complex64 {
        self.secondary(f_hz).1
    }

    /// The profile that a perfect measurement of 50 m would give, from 0.1 to 500 MHz.
    pub fn profile(&self, name: &str) -> Profile {
        // Even steps put the middle row, which gives the profile's velocity factor, at 35 MHz.
        let low = (0..40).map(|step| 1e5 * 50f64.powf(f64::from(step) / 40.0));
        let middle = (5..=65).map(|megahertz| f64::from(megahertz) * 1e6);
        let high = (1..=40).map(|step| 65e6 * (500.0f64 / 65.0).powf(f64::from(step) / 40.0));
        Profile {
            name: name.into(),
            notes: "Computed from the simulated cable. It describes no real one.".into(),
            impedance_ohm: self.impedance(35e6).re,
            velocity_tolerance: 2e-4,
            points: low.chain(middle).chain(high).map(|f_hz| self.propagation(f_hz)).collect(),
            origin: Origin::Measured(Reference {
                length_m: 50.0,
                length_tolerance_m: 0.01,
                termination: Termination::Open,
                instrument: "simulated bench".into(),
                date: "2026-01-01T00:00:00Z".into(),
                tee_capacitance_f: None,
                impedance_tolerance_ohm: 0.05,
                roughness: 0.0,
                generator_echo: None,
            }),
        }
    }

    pub(in crate::emulator) fn validate(&self) -> Result<(), EmulatorError> {
        within("impedance_ohm", self.impedance_ohm, 1.0, 2000.0)?;
        within("velocity_factor", self.velocity_factor, 0.05, 1.0)?;
        within("dc_ohm_per_m", self.dc_ohm_per_m, 0.0, 100.0)?;
        within("skin_ohm_per_m", self.skin_ohm_per_m, 0.0, 100.0)?;
        within("skin_exponent", self.skin_exponent, 0.1, 0.9)?;
        within("loss_tangent", self.loss_tangent, 0.0, 0.5)
    }
}
