//! Which instruments make up the bench.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Address, InstrumentError, Result};

const DEFAULT_TABLE: &str = "SFWR.CSV";

#[derive(Debug, Clone, PartialEq)]
pub struct BenchSetup {
    pub scope: Address,
    pub generator: GeneratorChoice,
    /// The scope input that the tee is on, from 1.
    pub channel: u8,
    /// The longest silence while a reply is due.
    pub timeout: Duration,
}

impl BenchSetup {
    /// On channel 1, with the usual timeout.
    pub fn new(scope: Address, generator: GeneratorChoice) -> Self {
        Self { scope, generator, channel: 1, timeout: Duration::from_secs(3) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Scope,
    Generator,
    Analyser,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scope => "scope",
            Self::Generator => "generator",
            Self::Analyser => "analyser",
        })
    }
}

/// Where the bursts come from: `manual`, `builtin`, `builtin:NAME.CSV` or an address.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum GeneratorChoice {
    /// A sweep that is already looping.
    #[default]
    Manual,
    /// The scope's own generator, playing this file from its USB stick.
    Builtin {
        table: String,
    },
    External(Address),
}

impl GeneratorChoice {
    /// The scope's own generator with the usual file name.
    pub fn builtin() -> Self {
        Self::Builtin { table: DEFAULT_TABLE.into() }
    }
}

impl FromStr for GeneratorChoice {
    type Err = InstrumentError;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let (word, table) = text.split_once(':').unwrap_or((text, DEFAULT_TABLE));
        if text.eq_ignore_ascii_case("manual") {
            return Ok(Self::Manual);
        }
        if !word.eq_ignore_ascii_case("builtin") {
            return text.parse().map(Self::External).map_err(|error| match error {
                InstrumentError::BadAddress { text, reason } => InstrumentError::BadAddress {
                    text,
                    reason: format!("{reason}; or say manual or builtin"),
                },
                other => other,
            });
        }
        // The name goes between quotes in a command, so nothing in it may end the string.
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
        if (1..=64).contains(&table.len()) && table.chars().all(is_plain) {
            return Ok(Self::Builtin { table: table.into() });
        }
        Err(InstrumentError::BadAddress {
            text: text.escape_default().to_string(),
            reason: "name the table with letters, digits, '.', '_' and '-', as in builtin:SFWR.CSV".into(),
        })
    }
}

impl fmt::Display for GeneratorChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Manual => f.write_str("manual"),
            Self::Builtin { table } if table == DEFAULT_TABLE => f.write_str("builtin"),
            Self::Builtin { table } => write!(f, "builtin:{table}"),
            Self::External(address) => address.fmt(f),
        }
    }
}

impl TryFrom<String> for GeneratorChoice {
    type Error = InstrumentError;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<GeneratorChoice> for String {
    fn from(choice: GeneratorChoice) -> Self {
        choice.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn choices_read_back_as_written() {
        for text in ["manual", "builtin", "builtin:LONG.CSV", "tcp://lab-gen:5025", "/dev/usbtmc1"] {
            assert_eq!(text.parse::<GeneratorChoice>().unwrap().to_string(), text);
        }
        assert_eq!(" Builtin ".parse(), Ok(GeneratorChoice::builtin()));
    }

    #[test]
    fn a_table_name_cannot_carry_a_command() {
        for text in ["builtin:", "builtin:A\";*RST", "builtin:A\n*RST", "builtin:../A.CSV"] {
            assert!(text.parse::<GeneratorChoice>().is_err(), "{text}");
        }
    }
}
