//! Lasting traits of one unit: its firmware's habits, and the state that its last user left.
//!
//! A [`Glitch`](super::Glitch) happens now and then; a quirk holds for the whole run. To add one, name it
//! here, say which instruments have it, and let the dialect ask `Bench::has`. The drivers' test table then
//! runs it on each of them.

use clap::ValueEnum;

use super::{GeneratorModel, ScopeModel};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Quirk {
    /// The scope's channels were left inverted
    Inverted,
    /// The generator's output was left inverted
    InvertedOutput,
    /// The generator was left modulating
    Modulated,
    /// The generator was left sweeping its frequency
    Sweeping,
    /// The generator's square wave was left high for a fifth of the time
    LowDutyCycle,
    /// The generator was left on a burst without end
    InfiniteBurst,
    /// The generator has a low voltage limit set
    VoltageLimit,
    /// The generator has no tables, and its bursts stop at 6 MHz
    SlowBursts,
    /// The scope's generator does not know the short form of STATe
    LongGeneratorWords,
    /// The scope takes as long as --fault-delay to read a table from its stick
    SlowStick,
    /// The scope has no licence for its generator
    NoWavegenLicence,
}

impl Quirk {
    pub fn suits_scope(self, model: ScopeModel) -> bool {
        match self {
            Self::Inverted => true,
            Self::LongGeneratorWords | Self::SlowStick => model == ScopeModel::GwMso2000ea,
            Self::NoWavegenLicence => model == ScopeModel::KeysightInfiniivision,
            _ => false,
        }
    }

    pub fn suits_generator(self, model: GeneratorModel) -> bool {
        use GeneratorModel::*;
        match self {
            Self::InvertedOutput
            | Self::Modulated
            | Self::Sweeping
            | Self::LowDutyCycle
            | Self::VoltageLimit => true,
            Self::InfiniteBurst => matches!(model, SiglentSdg1000x | SiglentSdg2000x),
            Self::SlowBursts => model == Keysight33500b,
            _ => false,
        }
    }
}
