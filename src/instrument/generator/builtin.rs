//! The generators inside scopes. They are reached over the scope's link, and none plays single bursts.

use super::{gw_instek, infiniivision};
use crate::instrument::scpi::Scpi;
use crate::instrument::{Identity, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BuiltIn {
    GwInstek,
    InfiniiVision,
}

impl BuiltIn {
    /// The generator that a supported scope has, or may have as an option.
    pub fn of(scope: &Identity) -> Option<Self> {
        (gw_instek::is_in(scope).then_some(Self::GwInstek))
            .or(infiniivision::is_in(scope).then_some(Self::InfiniiVision))
    }

    /// Whether it can play a sweep from the scope's USB stick.
    pub fn reads_stick(self) -> bool {
        self == Self::GwInstek
    }

    /// As [`Generator::play_square`](super::Generator::play_square).
    pub fn play_square(self, scpi: &mut Scpi, frequency_hz: f64) -> Result<f64> {
        match self {
            Self::GwInstek => gw_instek::play_square(scpi, frequency_hz),
            Self::InfiniiVision => infiniivision::play_square(scpi, frequency_hz),
        }
    }

    pub fn output_off(self) -> &'static str {
        match self {
            Self::GwInstek => gw_instek::OUTPUT_OFF,
            Self::InfiniiVision => infiniivision::OUTPUT_OFF,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scope_s_name_tells_whether_it_may_have_a_generator() {
        for (maker, model, generator) in [
            ("GW", "MSO-2204EA", Some(BuiltIn::GwInstek)),
            ("GW", "MSO-72072EA", Some(BuiltIn::GwInstek)),
            ("GW", "MDO-2102EG", Some(BuiltIn::GwInstek)),
            ("GW", "GDS-2102E", None),
            ("KEYSIGHT TECHNOLOGIES", "DSOX1204G", Some(BuiltIn::InfiniiVision)),
            ("KEYSIGHT TECHNOLOGIES", "DSOX1204A", None),
            ("AGILENT TECHNOLOGIES", "MSO-X 2014A", Some(BuiltIn::InfiniiVision)),
            ("TEKTRONIX", "MDO3024", None),
            ("RIGOL TECHNOLOGIES", "MSO5074", None),
        ] {
            assert_eq!(BuiltIn::of(&Identity::of(maker, model)), generator, "{model}");
        }
    }
}
