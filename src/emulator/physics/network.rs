//! A cable with its faults and load, as seen from the tee.

use std::f64::consts::TAU;

use num_complex::Complex64;
use serde::Deserialize;

use super::Cable;
use crate::emulator::Scenario;
use crate::emulator::error::{EmulatorError, within};
use crate::model::{Kind, LIGHT_M_PER_S};

/// What the far end is connected to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub enum Load {
    #[default]
    Open,
    Short,
    /// The cable's own impedance at every frequency, which reflects nothing.
    Matched,
    Ohms(f64),
}

impl TryFrom<toml::Value> for Load {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        match value {
            toml::Value::Integer(ohms) => Ok(Self::Ohms(ohms as f64)),
            toml::Value::Float(ohms) => Ok(Self::Ohms(ohms)),
            toml::Value::String(word) if word.eq_ignore_ascii_case("open") => Ok(Self::Open),
            toml::Value::String(word) if word.eq_ignore_ascii_case("short") => Ok(Self::Short),
            toml::Value::String(word) if word.eq_ignore_ascii_case("matched") => Ok(Self::Matched),
            _ => Err(r#"the load must be "open", "short", "matched" or a number of ohms"#),
        }
    }
}

/// One discontinuity. An open, a short or a load ends the line where it lies.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    pub at_m: f64,
    pub kind: Kind,
    /// Ohms, farads or henries. For an impedance step, the `Cable::impedance_ohm` from here on.
    #[serde(default = "missing")]
    pub value: f64,
    /// What an intermittent fault's value is in the sweeps that follow, before it starts again.
    #[serde(default)]
    pub then: Vec<f64>,
    /// For an impedance step, the velocity factor from here on, where it is not the cable's.
    pub velocity_factor: Option<f64>,
}

fn missing() -> f64 {
    f64::NAN
}

impl Fault {
    pub fn new(at_m: f64, kind: Kind, value: f64) -> Self {
        Self { at_m, kind, value, then: Vec::new(), velocity_factor: None }
    }

    /// The cable behind an impedance step. Its resistances scale with it, which keeps the loss.
    fn section(&self, cable: &Cable) -> Cable {
        let ratio = self.value / cable.impedance_ohm;
        Cable {
            impedance_ohm: self.value,
            velocity_factor: self.velocity_factor.unwrap_or(cable.velocity_factor),
            dc_ohm_per_m: cable.dc_ohm_per_m * ratio,
            skin_ohm_per_m: cable.skin_ohm_per_m * ratio,
            ..*cable
        }
    }

    pub(in crate::emulator) fn validate(&self, length_m: f64) -> Result<(), EmulatorError> {
        let refuse = |reason: String| Err(EmulatorError::BadScenario(reason));
        within("a fault's at_m", self.at_m, 0.0, length_m)?;
        let name = format!("the {} at {} m", self.kind.label(), self.at_m);
        match self.velocity_factor {
            Some(factor) if self.kind == Kind::ImpedanceStep => within("velocity_factor", factor, 0.05, 1.0)?,
            Some(_) => {
                return refuse(format!("{name} has a velocity_factor; only an impedance step takes one"));
            }
            None => {}
        }
        let (least, most) = match self.kind {
            Kind::Open | Kind::Short => return Ok(()),
            Kind::Load | Kind::SeriesResistance => (0.0, 1e12),
            Kind::ShuntResistance => (1e-6, 1e12),
            Kind::SeriesCapacitance => (1e-18, 1.0),
            Kind::ShuntCapacitance | Kind::SeriesInductance => (0.0, 1.0),
            Kind::ImpedanceStep => (1.0, 2000.0),
            Kind::Unknown | Kind::CapacitiveLoad | Kind::InductiveLoad | Kind::Antenna => {
                return refuse(format!("the fault at {} m needs a known kind", self.at_m));
            }
        };
        if self.value.is_nan() {
            return refuse(format!("{name} has no value; give it in {}", self.kind.unit().unwrap_or("SI")));
        }
        let name = format!("the value of {name}");
        self.then.iter().chain([&self.value]).try_for_each(|&value| within(&name, value, least, most))
    }
}

/// A scenario's line, cut into uniform runs and ready to be solved at many frequencies.
pub(super) struct Network<'a> {
    /// From the tee outwards: a cable, its length, and the fault at its far end.
    runs: Vec<(Cable, f64, Option<&'a Fault>)>,
    load: Load,
}

impl<'a> Network<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let mut faults: Vec<_> = scenario.faults.iter().collect();
        faults.sort_by(|a, b| a.at_m.total_cmp(&b.at_m));
        let (mut cable, mut from_m, mut runs) = (scenario.cable, 0.0, Vec::new());
        for fault in faults {
            runs.push((cable, fault.at_m - from_m, Some(fault)));
            from_m = fault.at_m;
            if fault.kind == Kind::ImpedanceStep {
                cable = fault.section(&scenario.cable);
            }
        }
        runs.push((cable, scenario.length_m - from_m, None));
        Self { runs, load: scenario.load }
    }

    pub fn round_trip_s(&self) -> f64 {
        self.runs.iter().map(|(cable, m, _)| 2.0 * m / (cable.velocity_factor * LIGHT_M_PER_S)).sum()
    }

    /// A voltage and a current that the line's input can have together. Carrying the pair instead of
    /// its ratio keeps opens and shorts finite.
    pub fn input(&self, f_hz: f64) -> (Complex64, Complex64) {
        let s = Complex64::new(0.0, TAU * f_hz);
        let (zero, one) = (Complex64::ZERO, Complex64::ONE);
        let (mut volts, mut amps) = (one, zero);
        let mut known: Option<(&Cable, (Complex64, Complex64))> = None;
        for (cable, length_m, fault) in self.runs.iter().rev() {
            let (gamma, impedance) = match known {
                Some((same, secondary)) if same == cable => secondary,
                _ => cable.secondary(f_hz),
            };
            known = Some((cable, (gamma, impedance)));
            (volts, amps) = match (fault.map(|fault| (fault.kind, fault.value)), self.load) {
                (Some((Kind::Open, _)), _) | (None, Load::Open) => (one, zero),
                (Some((Kind::Short, _)), _) | (None, Load::Short) => (zero, one),
                (Some((Kind::Load, ohms)), _) | (None, Load::Ohms(ohms)) => (ohms.into(), one),
                (None, Load::Matched) => (impedance, one),
                (Some((Kind::SeriesResistance, ohms)), _) => (volts + amps * ohms, amps),
                (Some((Kind::SeriesInductance, henries)), _) => (volts + amps * s * henries, amps),
                (Some((Kind::SeriesCapacitance, farads)), _) => (volts + amps / (s * farads), amps),
                (Some((Kind::ShuntResistance, ohms)), _) => (volts, amps + volts / ohms),
                (Some((Kind::ShuntCapacitance, farads)), _) => (volts, amps + volts * s * farads),
                (
                    Some((
                        Kind::ImpedanceStep
                        | Kind::Unknown
                        | Kind::CapacitiveLoad
                        | Kind::InductiveLoad
                        | Kind::Antenna,
                        _,
                    )),
                    _,
                ) => (volts, amps),
            };
            // Equation 2, with the forward wave scaled to 1.
            let backward =
                (volts - impedance * amps) / (volts + impedance * amps) * (-2.0 * length_m * gamma).exp();
            (volts, amps) = (one + backward, (one - backward) / impedance);
        }
        (volts, amps)
    }
}

impl Scenario {
    /// What a network analyser of `reference_ohm` reads at the cable's input. The rig plays no part.
    pub fn s11(&self, f_hz: f64, reference_ohm: f64) -> Complex64 {
        let (volts, amps) = Network::new(self).input(f_hz);
        (volts - amps * reference_ohm) / (volts + amps * reference_ohm)
    }
}
