//! Metres or feet.

use serde::{Deserialize, Serialize};

pub const METRES_PER_FOOT: f64 = 0.3048;

/// The unit that distances are shown in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LengthUnit {
    #[default]
    #[serde(alias = "meters", alias = "m")]
    Metres,
    #[serde(alias = "ft")]
    Feet,
}

impl LengthUnit {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Metres => "m",
            Self::Feet => "ft",
        }
    }

    /// `length_m` in this unit.
    pub fn of(self, length_m: f64) -> f64 {
        match self {
            Self::Metres => length_m,
            Self::Feet => length_m / METRES_PER_FOOT,
        }
    }
}
