//! What is known of a cable type.

use std::f64::consts::TAU;

use super::{Cable, LIGHT_M_PER_S};

/// The most frequencies in one profile.
pub const MAX_POINTS: usize = 100_001;

/// A cable type's propagation and impedance, and how they were found.
#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    pub name: String,
    pub notes: String,
    /// The real part of the characteristic impedance in the middle of the band.
    pub impedance_ohm: f64,
    /// The 95 % half-width of the velocity, as a fraction. It carries over to every distance.
    pub velocity_tolerance: f64,
    /// At least three, in rising order of frequency.
    pub points: Vec<Propagation>,
    pub origin: Origin,
}

/// The propagation function α + jβ at one frequency.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Propagation {
    pub f_hz: f64,
    pub alpha_np_per_m: f64,
    pub beta_rad_per_m: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Origin {
    /// From a data sheet; `source` credits it.
    Nominal {
        source: String,
    },
    Measured(Reference),
}

/// The measurement that a profile was recorded from.
#[derive(Debug, Clone, PartialEq)]
pub struct Reference {
    pub length_m: f64,
    pub length_tolerance_m: f64,
    pub termination: Termination,
    pub instrument: String,
    /// RFC 3339.
    pub date: String,
    /// The tee's capacitance on that bench; `None` for a network analyser.
    pub tee_capacitance_f: Option<f64>,
    /// The 95 % half-width of `Profile::impedance_ohm`.
    pub impedance_tolerance_ohm: f64,
    /// The largest |Γ| that the healthy reference showed along its length, or the noise of its echo's phase if that is more.
    pub roughness: f64,
    /// Some stored profiles have it. It is kept, but not used: it belongs to that bench, not to the cable.
    pub generator_echo: Option<GeneratorEcho>,
}

/// What a generator that is not quite 50 ohm sends back through its lead.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GeneratorEcho {
    pub step_s: f64,
    /// The reflections that arrive one step late, two steps late, and so on.
    pub gammas: [f64; 7],
}

/// What the far end of a reference cable was connected to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Termination {
    Open,
    Short,
    Ohms(f64),
    /// The second port of a network analyser.
    Through,
}

/// A value that no cable can have.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct ProfileError(String);

impl Profile {
    /// The lowest and the highest frequency that the profile has data for.
    pub fn band_hz(&self) -> (f64, f64) {
        let frequency_hz = |point: Option<&Propagation>| point.map_or(0.0, |point| point.f_hz);
        (frequency_hz(self.points.first()), frequency_hz(self.points.last()))
    }

    pub fn is_nominal(&self) -> bool {
        matches!(self.origin, Origin::Nominal { .. })
    }

    /// The phase velocity over light's, at the middle row.
    pub fn velocity_factor(&self) -> f64 {
        self.points.get(self.points.len() / 2).map_or(f64::NAN, Propagation::velocity_factor)
    }

    /// α and β at any positive frequency: interpolated inside the band, extrapolated outside it.
    pub fn at(&self, f_hz: f64) -> Propagation {
        let gamma = Cable::new(&self.points).propagation_per_m(f_hz);
        Propagation { f_hz, alpha_np_per_m: gamma.re, beta_rad_per_m: gamma.im }
    }

    /// A cable that is known by its velocity and its impedance alone. It has no loss, so an analysis fits one.
    pub fn of_velocity(factor: f64, impedance_ohm: f64, velocity_tolerance: f64) -> Self {
        let point = |f_hz: f64| Propagation {
            f_hz,
            alpha_np_per_m: 0.0,
            beta_rad_per_m: TAU * f_hz / (factor * LIGHT_M_PER_S),
        };
        Self {
            name: format!("{impedance_ohm:.0} ohm cable"),
            notes: String::new(),
            impedance_ohm,
            velocity_tolerance,
            points: [1e3, 3e7, 1e11].map(point).into(),
            origin: Origin::Nominal { source: "a velocity factor that was typed in".into() },
        }
    }

    pub fn has_loss(&self) -> bool {
        !self.is_nominal() || self.points.iter().any(|point| point.alpha_np_per_m > 0.0)
    }

    /// The same cable with `ratio` times its velocity.
    pub fn faster_by(&self, ratio: f64, velocity_tolerance: f64) -> Self {
        let faster =
            |point: &Propagation| Propagation { beta_rad_per_m: point.beta_rad_per_m / ratio, ..*point };
        Self { points: self.points.iter().map(faster).collect(), velocity_tolerance, ..self.clone() }
    }

    /// Refuses values that would give a wrong distance or none.
    pub fn validate(&self) -> Result<(), ProfileError> {
        within("impedance_ohm", self.impedance_ohm, 1.0, 2000.0)?;
        within("velocity_tolerance", self.velocity_tolerance, 0.0, 0.5)?;
        if !(3..=MAX_POINTS).contains(&self.points.len()) {
            let count = self.points.len();
            return Err(ProfileError(format!(
                "it has {count} frequencies; a profile needs 3 to {MAX_POINTS}"
            )));
        }
        let mut previous_hz = 0.0;
        for point in &self.points {
            within("f_hz", point.f_hz, 1.0, 1e12)?;
            if point.f_hz <= previous_hz {
                return Err(ProfileError(format!(
                    "f_hz {} is out of order; list each frequency once, rising",
                    point.f_hz
                )));
            }
            previous_hz = point.f_hz;
            within(&format!("alpha_np_per_m at {previous_hz} Hz"), point.alpha_np_per_m, 0.0, 100.0)?;
            within(
                &format!("the velocity factor from beta_rad_per_m at {previous_hz} Hz"),
                point.velocity_factor(),
                0.01,
                1.05,
            )?;
        }
        if let Origin::Measured(reference) = &self.origin {
            within("length_m", reference.length_m, 1e-3, 1e6)?;
            within("length_tolerance_m", reference.length_tolerance_m, 0.0, reference.length_m)?;
            within("tee_capacitance_f", reference.tee_capacitance_f.unwrap_or(0.0), 0.0, 1e-8)?;
            within("impedance_tolerance_ohm", reference.impedance_tolerance_ohm, 0.0, 2000.0)?;
            within("roughness", reference.roughness, 0.0, 1.0)?;
            if let Some(echo) = &reference.generator_echo {
                within("step_s", echo.step_s, 1e-13, 1.0)?;
                echo.gammas.iter().try_for_each(|&gamma| within("one of gammas", gamma, -1.0, 1.0))?;
            }
        }
        Ok(())
    }
}

impl Propagation {
    pub fn velocity_factor(&self) -> f64 {
        TAU * self.f_hz / (self.beta_rad_per_m * LIGHT_M_PER_S)
    }
}

fn within(name: &str, value: f64, least: f64, most: f64) -> Result<(), ProfileError> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    Err(ProfileError(format!("{name} is {value}; it must be between {least} and {most}")))
}
