//! Whatever plays the bursts, and the promise to switch it off again.

use super::generator::{self, Generator, Limits, Table, builtin};
use super::recorder::Recorder;
use super::reply::is_close;
use super::scpi::Scpi;
use super::{Cancel, GeneratorChoice, Identity, InstrumentError, Result, Role, ScpiLog, Setup, burst};
use crate::signal::Plan;

pub struct Source {
    kind: Kind,
    /// What the generator is known to be playing.
    playing: Option<Playing>,
    /// Set before the command is sent, so that a failure halfway still ends in switching off.
    may_be_on: bool,
}

enum Kind {
    Manual,
    Builtin { table: String, is_proven: bool },
    External { scpi: Box<Scpi>, driver: Box<dyn Generator> },
}

#[derive(Clone, Copy, PartialEq)]
enum Playing {
    Sweep(Plan),
    Burst { repeat_s: f64, cycles: u32, asked_hz: f64, reached_hz: f64 },
}

impl Source {
    pub fn connect(setup: &Setup, recorder: &Recorder, log: &ScpiLog, cancel: &Cancel) -> Result<Self> {
        let kind = match &setup.generator {
            GeneratorChoice::Manual => Kind::Manual,
            GeneratorChoice::Builtin { table } if recorder.model().has_generator => {
                Kind::Builtin { table: table.clone(), is_proven: false }
            }
            GeneratorChoice::Builtin { .. } => {
                return Err(InstrumentError::Unsupported(format!(
                    "the {} has no generator that sfwr can drive; give --generator the address of one, or start the sweep yourself and use --generator manual",
                    recorder.identity().model
                )));
            }
            GeneratorChoice::External(address) if *address == setup.scope => {
                return Err(InstrumentError::Unsupported(format!(
                    "{address} is given for both the scope and the generator; for the scope's own generator use --generator builtin"
                )));
            }
            GeneratorChoice::External(address) => {
                let scpi = Box::new(Scpi::connect(Role::Generator, address, setup.timeout, log, cancel)?);
                Kind::External { driver: generator::driver(scpi.identity())?, scpi }
            }
        };
        Ok(Self { kind, playing: None, may_be_on: false })
    }

    pub fn identity(&self) -> Option<&Identity> {
        match &self.kind {
            Kind::External { scpi, .. } => Some(scpi.identity()),
            _ => None,
        }
    }

    /// The peak into 50 ohm; `None` where the level is not set from here.
    pub fn drive_v(&self) -> Option<f64> {
        (!matches!(self.kind, Kind::Manual)).then_some(generator::AMPLITUDE_VPP / 2.0)
    }

    /// `None` where the sweep cannot be changed from here.
    pub fn limits(&self) -> Option<Limits> {
        match &self.kind {
            Kind::External { driver, .. } => Some(driver.limits()),
            _ => None,
        }
    }

    /// Starts the whole sweep looping, unless it already is. Returns a note for the user, if any.
    pub fn play_sweep(&mut self, plan: &Plan, recorder: &mut Recorder) -> Result<Option<String>> {
        if self.playing == Some(Playing::Sweep(*plan)) {
            return Ok(None);
        }
        self.playing = None;
        self.may_be_on = true;
        let note = match &mut self.kind {
            Kind::Manual => None,
            Kind::Builtin { table, is_proven } => {
                *is_proven = false;
                builtin::play(recorder.scpi(), table, plan)?
            }
            Kind::External { scpi, driver } => {
                let Some(rate_hz) = driver.limits().table_rate_hz(plan) else {
                    return Err(cannot("a whole sweep"));
                };
                driver.play_table(scpi, &Table::of(plan, rate_hz))?;
                None
            }
        };
        self.playing = Some(Playing::Sweep(*plan));
        Ok(note)
    }

    /// Repeats one burst, sending only what has changed. Returns the frequency that the generator took.
    pub fn play_burst(&mut self, plan: &Plan, frequency_hz: f64) -> Result<f64> {
        let Kind::External { scpi, driver } = &mut self.kind else { return Err(cannot("single bursts")) };
        let (repeat_s, cycles) = (burst::repeat_s(plan), burst::cycles(plan, frequency_hz));
        let before = match self.playing.take() {
            Some(Playing::Burst { repeat_s: was_s, cycles, asked_hz, reached_hz }) if was_s == repeat_s => {
                Some((cycles, asked_hz, reached_hz))
            }
            _ => None,
        };
        self.may_be_on = true;
        if before.is_none() {
            driver.prepare_bursts(scpi, repeat_s)?;
        }
        let reached_hz = match before {
            Some((_, asked_hz, reached_hz)) if asked_hz == frequency_hz => reached_hz,
            _ => driver.set_frequency(scpi, frequency_hz)?,
        };
        if before.is_none_or(|(was, ..)| was != cycles) {
            driver.set_cycles(scpi, cycles)?;
        }
        if before.is_none() {
            driver.switch_on(scpi)?;
        }
        self.playing = Some(Playing::Burst { repeat_s, cycles, asked_hz: frequency_hz, reached_hz });
        Ok(reached_hz)
    }

    /// As [`play_burst`](Self::play_burst), where any other frequency is an error.
    pub fn play_exact_burst(&mut self, plan: &Plan, frequency_hz: f64) -> Result<()> {
        let reached_hz = self.play_burst(plan, frequency_hz)?;
        match &mut self.kind {
            Kind::External { scpi, .. } if !is_close(reached_hz, frequency_hz, 1e-5) => {
                Err(scpi.refused(&format!("of {frequency_hz:.0} Hz"), &format!("{reached_hz:.0} Hz")))
            }
            _ => Ok(()),
        }
    }

    /// The error to give if the next capture shows no sweep, while none has yet shown the built-in table.
    pub fn unproven_table(&self, plan: &Plan) -> Option<InstrumentError> {
        match &self.kind {
            Kind::Builtin { table, is_proven: false } => Some(InstrumentError::TableNotPlaying {
                table: table.clone(),
                repeat_hz: builtin::repeat_hz(plan),
            }),
            _ => None,
        }
    }

    pub fn prove_table(&mut self) {
        if let Kind::Builtin { is_proven, .. } = &mut self.kind {
            *is_proven = true;
        }
    }

    /// Forgets what the generator was told, unless the fault was in another instrument.
    pub fn recover_from(&mut self, error: &InstrumentError) {
        if error.role() != Some(Role::Scope) || matches!(self.kind, Kind::Builtin { .. }) {
            self.playing = None;
        }
    }

    pub fn switch_off(&mut self, recorder: &mut Recorder) {
        if !self.may_be_on {
            return;
        }
        self.playing = None;
        self.may_be_on = !match &mut self.kind {
            Kind::Manual => true,
            Kind::Builtin { .. } => recorder.scpi().send_last_word(builtin::OUTPUT_OFF),
            Kind::External { scpi, driver } => scpi.send_last_word(driver.output_off()),
        };
    }
}

fn cannot(what: &str) -> InstrumentError {
    InstrumentError::Unsupported(format!(
        "this generator cannot be made to play {what}; use --generator manual"
    ))
}
