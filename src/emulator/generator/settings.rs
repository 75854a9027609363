//! A generator's settings, and how one moves another.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use super::spec::Spec;
use crate::emulator::bench::Bench;
use crate::emulator::panel::{Form, Panel, Style, clamped};
use crate::emulator::scpi::{Command, Outcome, Refusal, Reply, line};
use crate::emulator::{GeneratorModel, Glitch};

/// How SCPI writes an infinite load.
pub const HIGH_Z_OHM: f64 = 9.9e37;
const CHANNELS: usize = 2;

/// Where a knob chooses among words, 0 is the first one named here.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Knob {
    Output,
    /// The load that levels are shown for. The source stays 50 ohm.
    Load,
    /// Sine, table, and others that all come out as a square wave.
    Function,
    /// Of the sine, or of the whole table.
    Frequency,
    Amplitude,
    Offset,
    /// Peak to peak, root mean square.
    Unit,
    /// In degrees, where a burst starts.
    Phase,
    Burst,
    /// Counted cycles, and others that wait for a gate.
    BurstMode,
    Cycles,
    Period,
    /// Internal, timer, and others that never fire.
    Trigger,
    Timer,
    Delay,
    /// Between bursts: first point, centre, top, bottom.
    Idle,
    /// Point for point at `Rate`, or resampled at `Frequency`.
    TableMode,
    Rate,
    /// Smoothed with a flat response, with a clean step, not at all.
    Filter,
    /// Normal, inverted.
    Polarity,
    /// Of a square wave, in percent.
    Duty,
    /// Off, or one of the dialect's kinds, which all halve the level as full amplitude modulation does.
    Modulation,
    /// Whether the frequency is being swept, which leaves it at a tenth of its setting.
    Sweep,
    Sync,
    TriggerOutput,
}

const KNOBS: usize = Knob::TriggerOutput as usize + 1;

/// Only the first channel is wired to the tee.
#[derive(Debug, Clone)]
pub struct Generator {
    pub(super) spec: Spec,
    /// Levels are kept as open-circuit volts, so a new load or unit changes only how they read.
    pub(super) knobs: [[f64; CHANNELS]; KNOBS],
    pub(super) tables: [Arc<[f32]>; CHANNELS],
}

impl Generator {
    /// As the last user left it: off, and wrong for a reflectometer in every way a driver can put right.
    pub fn external(model: GeneratorModel) -> Self {
        let mut generator = Self::new(Spec::of(model));
        for (knob, value) in [(Knob::Offset, 1.0), (Knob::BurstMode, 1.0), (Knob::Trigger, 2.0)] {
            generator.preset(knob, value);
        }
        let (knob, value) = match model {
            GeneratorModel::RigolDg1000z => (Knob::Unit, 1.0),
            _ => (Knob::Phase, 90.0),
        };
        generator.preset(knob, value);
        if matches!(model, GeneratorModel::Keysight33500b | GeneratorModel::Keysight33600a) {
            generator.preset(Knob::TableMode, 0.0);
            generator.preset(Knob::Filter, 1.0);
        }
        generator
    }

    pub fn built_in() -> Self {
        Self::new(Spec::GW_BUILT_IN)
    }

    /// An InfiniiVision's, with its factory settings.
    pub fn wavegen() -> Self {
        let mut generator = Self::new(Spec::WAVEGEN);
        generator.preset(Knob::Function, 0.0);
        generator
    }

    /// Turns a knob of every channel, with no checks.
    pub fn preset(&mut self, knob: Knob, value: f64) {
        self.knobs[knob as usize] = [value; CHANNELS];
    }

    fn new(spec: Spec) -> Self {
        let mut knobs = [[0.0; CHANNELS]; KNOBS];
        for (knob, value) in [
            (Knob::Load, HIGH_Z_OHM),
            (Knob::Function, 2.0),
            (Knob::Frequency, 1e3),
            (Knob::Amplitude, 0.4),
            (Knob::Cycles, 1.0),
            (Knob::Duty, 50.0),
            (Knob::Period, 10e-3),
            (Knob::Timer, 1.0),
            (Knob::TableMode, 1.0),
            (Knob::Rate, 64e3),
            (Knob::Filter, 2.0),
        ] {
            knobs[knob as usize] = [value; CHANNELS];
        }
        let ramp: Arc<[f32]> = (0..64).map(|index| index as f32 / 32.0 - 1.0).collect();
        Self { spec, knobs, tables: [ramp.clone(), ramp] }
    }

    /// Plays `samples` as the channel's table.
    pub fn select(&mut self, channel: usize, samples: Arc<[f32]>) {
        self.tables[channel] = samples;
        self.settle(channel, Knob::Function);
    }

    /// Sets or tells the load of a scope's generator, where `form` has a word for 50 ohm and one for none.
    pub fn choose_load(
        &mut self,
        suffix: usize,
        form: Form,
        style: &Style,
        command: &Command,
        bench: &mut Bench,
    ) -> Outcome {
        let channel = self.channel(suffix)?;
        if command.is_query {
            return line(style.write(form, f64::from(self.get(Knob::Load, channel) > 50.0)));
        }
        let ohms = if style.read(form, command.argument)? == 0.0 { 50.0 } else { HIGH_Z_OHM };
        self.set(Knob::Load, channel, ohms, bench).map(|()| Reply::None)
    }

    pub(super) fn has_room_for(&self, points: usize) -> bool {
        (self.spec.table_points.0..=self.spec.table_points.1).contains(&points)
    }

    /// What is shown for each open-circuit volt.
    fn shown_per_volt(&self, knob: Knob, channel: usize) -> f64 {
        let load_ohm = self.knobs[Knob::Load as usize][channel];
        let divided = load_ohm / (load_ohm + 50.0);
        match knob {
            Knob::Amplitude if self.knobs[Knob::Unit as usize][channel] == 1.0 => divided / (2.0 * SQRT_2),
            Knob::Amplitude | Knob::Offset => divided,
            _ => 1.0,
        }
    }

    /// Makes the other settings agree with the one that `changed`, without a word.
    fn settle(&mut self, channel: usize, changed: Knob) {
        let value = |knobs: &[[f64; CHANNELS]], knob: Knob| knobs[knob as usize][channel];
        let (knobs, spec, points) = (&mut self.knobs, self.spec, self.tables[channel].len() as f64);
        let is_table = value(knobs, Knob::Function) == 1.0;
        if is_table && value(knobs, Knob::TableMode) == 0.0 {
            let by_frequency = value(knobs, Knob::Frequency) * points;
            let rate_hz = if changed == Knob::Frequency { by_frequency } else { value(knobs, Knob::Rate) };
            knobs[Knob::Rate as usize][channel] = rate_hz.min(spec.table_rate_hz);
            knobs[Knob::Frequency as usize][channel] = value(knobs, Knob::Rate) / points;
        }
        if value(knobs, Knob::Burst) != 0.0 {
            knobs[Knob::Frequency as usize][channel] = value(knobs, Knob::Frequency).min(spec.burst_hz);
        }
        let frequency_hz = value(knobs, Knob::Frequency);
        let swing_v = spec.swing_v[usize::from(frequency_hz > 20e6)];
        knobs[Knob::Amplitude as usize][channel] = value(knobs, Knob::Amplitude).min(swing_v);
        let least_s = value(knobs, Knob::Cycles) / frequency_hz + spec.gap_s;
        if least_s.is_finite() {
            knobs[Knob::Period as usize][channel] = value(knobs, Knob::Period).max(least_s);
        }
    }
}

impl Panel for Generator {
    type Knob = Knob;

    fn channels(&self) -> usize {
        CHANNELS
    }

    fn get(&self, knob: Knob, channel: usize) -> f64 {
        self.knobs[knob as usize][channel] * self.shown_per_volt(knob, channel)
    }

    fn set(&mut self, knob: Knob, channel: usize, mut value: f64, bench: &mut Bench) -> Result<(), Refusal> {
        if matches!(knob, Knob::Frequency | Knob::Amplitude | Knob::Rate) && bench.roll(Glitch::Clamp) {
            value /= 2.0;
        }
        let limits = match knob {
            Knob::Load => (1.0, HIGH_Z_OHM),
            Knob::Frequency => (1e-3, self.spec.sine_hz),
            Knob::Rate => (1e-3, self.spec.table_rate_hz),
            Knob::Amplitude => (4e-3, self.spec.swing_v[0]),
            Knob::Offset => (-self.spec.swing_v[0] / 2.0, self.spec.swing_v[0] / 2.0),
            Knob::Phase => (-360.0, 360.0),
            Knob::Cycles => (1.0, 1e6),
            Knob::Period | Knob::Timer => (1e-6, 500.0),
            _ => (0.0, 100.0),
        };
        let (taken, outcome) = clamped(value / self.shown_per_volt(knob, channel), limits);
        self.knobs[knob as usize][channel] = taken;
        self.settle(channel, knob);
        outcome
    }
}
