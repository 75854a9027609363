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
}

impl Quirk {
    pub fn suits_scope(self, _model: ScopeModel) -> bool {
        matches!(self, Self::Inverted)
    }

    pub fn suits_generator(self, _model: GeneratorModel) -> bool {
        false
    }
}
