//! Settings that read back, described as data: a header, the knob it turns and how its value is spelt.

use super::bench::EmulatedBench;
use super::scpi::{Command, Outcome, Refusal, Reply, exponent, line, number, number_with_unit, spells};

#[derive(Debug, Clone, Copy)]
pub enum ValueSyntax {
    Number,
    Integer,
    /// Takes `ON`, `OFF`, 1 or 0.
    Switch,
    /// The knob holds the word's index.
    Words(&'static [&'static str]),
}

pub type KnobCommand<K> = (&'static str, K, ValueSyntax);

/// How a dialect writes values.
#[derive(Debug, Clone, Copy)]
pub struct Style {
    pub decimals: usize,
    pub lower_case_e: bool,
    pub plus_sign: bool,
    /// Off, then on.
    pub switch: [&'static str; 2],
    pub spelling: Spelling,
    pub takes_units: bool,
}

#[derive(Debug, Clone, Copy)]
pub enum Spelling {
    Short,
    Long,
    AsWritten,
}

impl Style {
    pub const PLAIN: Self = Self {
        decimals: 6,
        lower_case_e: false,
        plus_sign: false,
        switch: ["0", "1"],
        spelling: Spelling::Short,
        takes_units: false,
    };

    pub fn number(&self, value: f64) -> String {
        let text = exponent(value, self.decimals);
        let sign = if self.plus_sign && value >= 0.0 { "+" } else { "" };
        format!("{sign}{}", if self.lower_case_e { text.to_lowercase() } else { text })
    }

    pub fn write(&self, form: ValueSyntax, value: f64) -> String {
        match form {
            ValueSyntax::Number => self.number(value),
            ValueSyntax::Integer if self.plus_sign => format!("{value:+.0}"),
            ValueSyntax::Integer => format!("{value:.0}"),
            ValueSyntax::Switch => self.switch[usize::from(value != 0.0)].into(),
            ValueSyntax::Words(words) => {
                let word = words.get(value as usize).and_then(|word| word.split('|').next()).unwrap_or("");
                match self.spelling {
                    Spelling::Short => word.replace(char::is_lowercase, ""),
                    Spelling::Long => word.to_uppercase(),
                    Spelling::AsWritten => word.into(),
                }
            }
        }
    }

    /// A number keeps only the digits that its reply will show.
    pub fn read(&self, form: ValueSyntax, text: &str) -> Result<f64, Refusal> {
        let index =
            |words: &[&str]| words.iter().position(|word| spells(word, text)).map(|index| index as f64);
        match form {
            ValueSyntax::Number if self.takes_units => number(&self.number(number_with_unit(text)?)),
            ValueSyntax::Number => number(&self.number(number(text)?)),
            ValueSyntax::Integer => Ok(number(text)?.round()),
            ValueSyntax::Switch => index(&["OFF|0", "ON|1"]).ok_or(Refusal::BadValue),
            ValueSyntax::Words(words) => index(words).ok_or(Refusal::BadValue),
        }
    }
}

/// The state behind a dialect. Channels count from 0; knobs of the whole instrument are channel 0's.
pub trait Panel {
    type Knob: Copy;

    fn channels(&self) -> usize;

    fn get(&self, knob: Self::Knob, channel: usize) -> f64;

    /// Takes the nearest value that the instrument has. `OutOfRange` tells that it had to clamp.
    fn set(
        &mut self,
        knob: Self::Knob,
        channel: usize,
        value: f64,
        bench: &mut EmulatedBench,
    ) -> Result<(), Refusal>;

    /// The channel that a header's suffix names.
    fn channel(&self, suffix: usize) -> Result<usize, Refusal> {
        suffix.checked_sub(1).filter(|&channel| channel < self.channels()).ok_or(Refusal::BadSuffix)
    }

    /// Carries out `command` if it is one of `settings`.
    fn turn(
        &mut self,
        settings: &[KnobCommand<Self::Knob>],
        style: &Style,
        command: &Command,
        bench: &mut EmulatedBench,
    ) -> Outcome {
        let found =
            settings.iter().find_map(|&(header, knob, form)| Some((command.fits(header)?, knob, form)));
        let (suffix, knob, form) = found.ok_or(Refusal::Undefined)?;
        let channel = self.channel(suffix)?;
        if command.is_query {
            return line(style.write(form, self.get(knob, channel)));
        }
        self.set(knob, channel, style.read(form, command.argument)?, bench).map(|()| Reply::None)
    }
}

/// The value within its limits, and whether it was within them already.
pub fn clamped(value: f64, (least, most): (f64, f64)) -> (f64, Result<(), Refusal>) {
    let taken = value.max(least).min(most);
    (taken, if (taken - value).abs() <= 1e-9 * value.abs() { Ok(()) } else { Err(Refusal::OutOfRange) })
}
