//! A simulated line and the rig that measures it, and the ones built into the program.

use serde::Deserialize;

use super::error::{EmulatorError, within};
use super::{Cable, Fault, Load, Rig};
use crate::model::Profile;

const MAX_FAULTS: usize = 64;

/// In the order that the demo steps through them.
const BUILT_IN: [(&str, &str); 9] = [
    ("break", include_str!("../../demo/break.toml")),
    ("splice", include_str!("../../demo/splice.toml")),
    ("water", include_str!("../../demo/water.toml")),
    ("several", include_str!("../../demo/several.toml")),
    ("intermittent", include_str!("../../demo/intermittent.toml")),
    ("healthy", include_str!("../../demo/healthy.toml")),
    ("reference", include_str!("../../demo/reference.toml")),
    ("paper", include_str!("../../demo/paper.toml")),
    ("unplugged", include_str!("../../demo/unplugged.toml")),
];

/// What is on the bench. The default is 100 m of the published cable, open, on the lab rig.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scenario {
    pub version: u32,
    pub title: String,
    pub description: String,
    pub length_m: f64,
    pub load: Load,
    #[serde(rename = "fault")]
    pub faults: Vec<Fault>,
    pub cable: Cable,
    pub rig: Rig,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            version: Self::VERSION,
            title: String::new(),
            description: String::new(),
            length_m: 100.0,
            load: Load::Open,
            faults: Vec::new(),
            cable: Cable::PAPER,
            rig: Rig::LAB,
        }
    }
}

impl Scenario {
    /// The newest file format.
    pub const VERSION: u32 = 1;
    /// The name of the scenario that the demo and the emulator start with.
    pub const FIRST: &str = BUILT_IN[0].0;

    /// The built-in scenarios' names. `unplugged` is the last.
    pub fn names() -> impl Iterator<Item = &'static str> + Clone {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    pub fn built_in(name: &str) -> Result<Self, EmulatorError> {
        match BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim())) {
            Some((_, text)) => Self::from_toml(text),
            None => Err(EmulatorError::UnknownScenario {
                name: name.into(),
                known: Self::names().collect::<Vec<_>>().join(", "),
            }),
        }
    }

    fn from_toml(text: &str) -> Result<Self, EmulatorError> {
        let scenario: Self =
            toml::from_str(text).map_err(|error| EmulatorError::BadScenario(error.message().into()))?;
        scenario.validate()?;
        Ok(scenario)
    }

    /// The same rig with nothing on the tee.
    pub fn unplugged(&self) -> Self {
        Self { length_m: 0.0, load: Load::Open, faults: Vec::new(), ..self.clone() }
    }

    /// The line as it is during the sweep of that number, from 0: intermittent faults hold one value.
    pub fn during(&self, sweep: u64) -> Self {
        let mut still = self.clone();
        for fault in &mut still.faults {
            let values = std::mem::take(&mut fault.then);
            if let Some(turn) = (sweep % (values.len() as u64 + 1)).checked_sub(1) {
                fault.value = values[turn as usize];
            }
        }
        still
    }

    /// The true profile of this scenario's cable. All built-in scenarios share one cable.
    pub fn profile(&self) -> Profile {
        self.cable.profile("Demo RG-58")
    }

    pub fn validate(&self) -> Result<(), EmulatorError> {
        within("length_m", self.length_m, 0.0, 1e5)?;
        if let Load::Ohms(ohms) = self.load {
            within("load", ohms, 0.0, 1e12)?;
        }
        if self.faults.len() > MAX_FAULTS {
            let reason = format!("it has {} faults; use at most {MAX_FAULTS}", self.faults.len());
            return Err(EmulatorError::BadScenario(reason));
        }
        self.faults.iter().try_for_each(|fault| fault.validate(self.length_m))?;
        self.cable.validate()?;
        self.rig.validate()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn built_in_scenarios_are_described_and_share_the_demo_profile() {
        for name in Scenario::names() {
            let scenario = Scenario::built_in(name).unwrap();
            assert!(!scenario.title.is_empty() && !scenario.description.is_empty(), "{name}");
            assert_eq!(scenario.cable, Cable::PAPER, "{name}");
        }
        Scenario::default().profile().validate().unwrap();
    }

    #[test]
    fn an_intermittent_fault_takes_its_values_in_turn() {
        let text = "[[fault]]\nat_m = 5\nkind = 'series_resistance'\nvalue = 1\nthen = [2, 3]";
        let scenario = Scenario::from_toml(text).unwrap();
        let values: Vec<_> = (0..4).map(|sweep| scenario.during(sweep).faults[0].value).collect();
        assert_eq!(values, [1.0, 2.0, 3.0, 1.0]);
    }

    #[test]
    fn mistakes_are_named() {
        for (text, words) in [
            ("title = 'x'\nlenght_m = 3", "unknown field `lenght_m`"),
            ("load = 'ajar'", "a number of ohms"),
            ("length_m = nan", "length_m is NaN"),
            ("[[fault]]\nat_m = 101\nkind = 'open'", "at_m is 101"),
            ("[[fault]]\nat_m = 5\nkind = 'shunt_resistance'", "has no value"),
            ("[rig]\nnoise_v = -1", "noise_v is -1"),
        ] {
            let message = Scenario::from_toml(text).unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
