//! What only a network analyser can go wrong with.

use crate::instrument::Address;

/// Each message names the cause and the next step. Text from the analyser is escaped.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum AnalyserError {
    #[error(
        "{0} is open, but no NanoVNA answers there; check that this is its port and that no other program holds it, then replug its USB cable"
    )]
    Silent(Address),
    #[error(
        "the analyser did not answer {command} within {seconds:.1} s; replug its USB cable, as some firmware hangs after long use"
    )]
    Hung { command: String, seconds: f64 },
    #[error("the analyser is in its bootloader; switch it off, and on again with no button held")]
    Bootloader,
    #[error("{address} calls itself \"{name}\", which is not a NanoVNA; `sfwr doctor` lists the other ports")]
    Stranger { address: Address, name: String },
    #[error(
        "the analyser refused `{command}` with \"{reply}\"; switch it off and on, or update its firmware"
    )]
    Refused { command: String, reply: String },
}

impl AnalyserError {
    pub fn is_lost_link(&self) -> bool {
        matches!(self, Self::Silent(_) | Self::Hung { .. })
    }
}
