//! What a generator's settings put on the tee.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::{GeneratorKnob, GeneratorSettings};
use crate::emulator::bench::Drive;
use crate::emulator::physics::SampleTable;

const POINTS_PER_CYCLE: f64 = 32.0;
/// A longer burst is taken as continuous, and a longer resampling as the table itself.
const MAX_POINTS: f64 = 4e6;

impl GeneratorSettings {
    fn wired(&self, knob: GeneratorKnob) -> f64 {
        self.knobs[knob as usize][0]
    }

    pub fn is_on(&self) -> bool {
        self.wired(GeneratorKnob::Output) != 0.0
    }

    fn frequency_hz(&self) -> f64 {
        self.wired(GeneratorKnob::Frequency) * if self.wired(GeneratorKnob::Sweep) == 0.0 { 1.0 } else { 0.1 }
    }

    /// Open circuit, and negative when inverted.
    fn peak_v(&self) -> f64 {
        let factor = |knob, when_on: f64| if self.wired(knob) == 0.0 { 1.0 } else { when_on };
        self.wired(GeneratorKnob::Amplitude) / 2.0
            * factor(GeneratorKnob::Polarity, -1.0)
            * factor(GeneratorKnob::Modulation, 0.5)
    }

    /// The carrier, while it plays sine bursts.
    pub fn burst_hz(&self) -> Option<f64> {
        (self.wired(GeneratorKnob::Burst) != 0.0 && self.wired(GeneratorKnob::Function) == 0.0)
            .then(|| self.wired(GeneratorKnob::Frequency))
    }

    /// `None` while it is off, or waits for a trigger or a gate.
    pub(in crate::emulator) fn drive(&self) -> Option<Drive> {
        let is_burst = self.wired(GeneratorKnob::Burst) != 0.0;
        if !self.is_on()
            || (is_burst
                && (self.wired(GeneratorKnob::BurstMode) != 0.0 || self.wired(GeneratorKnob::Trigger) > 1.0))
        {
            return None;
        }
        let (frequency_hz, cycles) = (self.frequency_hz(), self.wired(GeneratorKnob::Cycles));
        let period = if self.wired(GeneratorKnob::Trigger) == 0.0 {
            GeneratorKnob::Period
        } else {
            GeneratorKnob::Timer
        };
        let period_s = self.wired(period).max(cycles / frequency_hz + self.spec.gap_s);
        let mut drive = Drive {
            source: SampleTable {
                samples: self.tables[0].clone(),
                rate_hz: frequency_hz * POINTS_PER_CYCLE,
                peak_v: self.peak_v(),
                filter: self.spec.filter,
                held: false,
                top_hz: frequency_hz,
                repeat_s: Some(1.0 / frequency_hz),
            },
            bandwidth_hz: self.spec.bandwidth_hz,
            offset_v: self.wired(GeneratorKnob::Offset),
        };
        let one_cycle =
            (0..POINTS_PER_CYCLE as usize).map(|index| (TAU * index as f64 / POINTS_PER_CYCLE).sin() as f32);
        match self.wired(GeneratorKnob::Function) {
            0.0 if is_burst && cycles * POINTS_PER_CYCLE <= MAX_POINTS => self.burst(&mut drive, period_s),
            0.0 => drive.source.samples = one_cycle.collect(),
            1.0 => self.table(&mut drive, is_burst.then_some(period_s)),
            _ => {
                let square = SampleTable::square(
                    1.0 / frequency_hz,
                    self.wired(GeneratorKnob::Duty) / 100.0,
                    self.peak_v(),
                );
                drive.source = SampleTable { filter: self.spec.filter.or(square.filter), ..square };
            }
        }
        Some(drive)
    }

    fn burst(&self, drive: &mut Drive, period_s: f64) {
        let (frequency_hz, phase_rad) = (self.frequency_hz(), self.wired(GeneratorKnob::Phase).to_radians());
        let idle = [phase_rad.sin(), 0.0, 1.0, -1.0][self.wired(GeneratorKnob::Idle) as usize];
        let rate_hz = (drive.source.rate_hz * period_s).ceil() / period_s;
        let points = (self.wired(GeneratorKnob::Cycles) / frequency_hz * rate_hz).ceil() as usize;
        let sample =
            |index: usize| ((TAU * frequency_hz * index as f64 / rate_hz + phase_rad).sin() - idle) as f32;
        drive.offset_v += idle * drive.source.peak_v;
        drive.source.samples = (0..points).map(sample).collect();
        (drive.source.rate_hz, drive.source.repeat_s) = (rate_hz, Some(period_s));
    }

    /// In burst mode the table plays once in each `period_s`.
    fn table(&self, drive: &mut Drive, period_s: Option<f64>) {
        let (source, frequency_hz) = (&mut drive.source, self.frequency_hz());
        let (table, ticks) = (source.samples.clone(), (self.spec.clock_hz / frequency_hz).round().max(2.0));
        if self.wired(GeneratorKnob::TableMode) == 1.0 && ticks <= MAX_POINTS {
            let held = |tick: usize| table[((tick as f64 + 0.5) / ticks * table.len() as f64) as usize];
            source.samples = (0..ticks as usize).map(held).collect::<Arc<_>>();
        }
        source.rate_hz = frequency_hz * source.samples.len() as f64;
        match [0.27, 0.13].get(self.wired(GeneratorKnob::Filter) as usize) {
            Some(share) => drive.bandwidth_hz = drive.bandwidth_hz.min(share * source.rate_hz),
            None => source.held = true,
        }
        source.top_hz = (source.rate_hz / 2.0).min(self.spec.sine_hz.max(60e6));
        if let Some(period_s) = period_s {
            source.repeat_s = Some((period_s * source.rate_hz).ceil() / source.rate_hz);
        }
    }
}
