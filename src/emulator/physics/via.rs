//! Another type of cable in front of a scenario's own.

use serde::Deserialize;

use super::{CableConstants, MAX_LENGTH_M};
use crate::emulator::error::{EmulatorError, within};

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Via {
    /// What the demo calls its profile.
    pub name: String,
    pub length_m: f64,
    #[serde(default)]
    pub cable: CableConstants,
}

impl Via {
    pub(in crate::emulator) fn validate(&self) -> Result<(), EmulatorError> {
        within("length_m of a via", self.length_m, 0.01, MAX_LENGTH_M)?;
        self.cable.validate()
    }
}
