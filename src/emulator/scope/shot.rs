//! One trigger's record. Its samples are made when they are read, so deep memory costs nothing.

use std::ops::Range;
use std::time::Instant;

use super::knobs::{Knobs, ScopeKnob};
use crate::emulator::bench::{EmulatedBench, Tee};
use crate::emulator::physics::{Noise, SampleWindow, TeeVoltage};
use crate::emulator::{Carriers, Glitch, Rig, Spikes};

/// Each run of this many samples has a seed of its own, so any piece reads the same every time.
const RUN_POINTS: usize = 4096;
/// The most points in one reply.
pub const MAX_READ_POINTS: usize = 25_000_000;

#[derive(Debug, Clone)]
pub struct Shot {
    pub tee: Tee,
    pub tee_channel: usize,
    pub knobs: Knobs,
    /// In time from the trigger.
    pub window: SampleWindow,
    /// In the trace's time.
    pub trigger_s: f64,
    pub seed: u64,
    pub is_single: bool,
    pub was_read: bool,
    /// Until then it reads as empty.
    pub ready_at: Instant,
}

/// How volts become bytes: `code = zero + volts / step_v`, in whole steps of the converter.
#[derive(Debug, Clone, Copy)]
pub struct Coding {
    pub step_v: f64,
    pub zero: f64,
    /// The converter's end codes.
    pub limits: (i32, i32),
    /// Codes to a step of the converter.
    pub grain: i32,
    pub layout: CodeFormat,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CodeFormat {
    Byte,
    LittleEndian,
    BigEndian,
}

impl Shot {
    /// The bytes of `range` among the points of `window`, which is the record or a coarser view of it.
    pub fn read(
        &mut self,
        channel: usize,
        window: SampleWindow,
        range: Range<usize>,
        coding: Coding,
        bench: &mut EmulatedBench,
    ) -> Vec<u8> {
        if Instant::now() < self.ready_at {
            return Vec::new();
        }
        if !std::mem::replace(&mut self.was_read, true) {
            bench.note_capture();
        }
        let end = range.end.min(window.points).min(range.start + MAX_READ_POINTS);
        let width = if coding.layout == CodeFormat::Byte { 1 } else { 2 };
        let mut bytes = Vec::with_capacity(end.saturating_sub(range.start) * width);
        let grain = f64::from(coding.grain);
        let (gain, zero) = (self.knobs.gain(channel) / coding.step_v / grain, coding.zero / grain);
        let (low, high) = (coding.limits.0 / coding.grain, coding.limits.1 / coding.grain);
        // Counted from the lowest code, truncation rounds, and needs no call into the maths library.
        let (gain, bias) = (gain as f32, (zero - f64::from(low) + 0.5) as f32);
        for first in (range.start / RUN_POINTS * RUN_POINTS..end).step_by(RUN_POINTS) {
            let volts = self.run(channel, window, first);
            let wanted = volts.get(range.start.saturating_sub(first)..RUN_POINTS.min(end - first));
            for &volts in wanted.unwrap_or_default() {
                let code = (((volts * gain + bias) as i32).clamp(0, high - low) + low) * coding.grain;
                match coding.layout {
                    CodeFormat::Byte => bytes.push(code as u8),
                    CodeFormat::LittleEndian => bytes.extend_from_slice(&(code as u16).to_le_bytes()),
                    CodeFormat::BigEndian => bytes.extend_from_slice(&(code as u16).to_be_bytes()),
                }
            }
        }
        if !bytes.is_empty() && bench.roll(Glitch::LineFeeds) {
            let (low_byte, last) = (usize::from(coding.layout == CodeFormat::BigEndian), bytes.len() - width);
            (bytes[low_byte], bytes[last + low_byte]) = (b'\n', b'\n');
        }
        bytes
    }

    fn run(&self, channel: usize, window: SampleWindow, first: usize) -> Vec<f32> {
        let start_s = self.trigger_s + window.start_s + first as f64 * window.interval_s;
        let run = SampleWindow { start_s, points: RUN_POINTS, ..window };
        let noise = Noise::new(self.seed ^ (first + channel) as u64);
        let mut volts = if channel == self.tee_channel {
            noise.sample(&self.tee.trace, &self.tee.rig, run, self.seed)
        } else {
            let idle = Rig { offset_v: 0.0, carriers: Carriers::NONE, spikes: Spikes::NONE, ..self.tee.rig };
            noise.sample(&TeeVoltage::silent(), &idle, run, self.seed)
        };
        if self.knobs.of(ScopeKnob::Acquire, 0) == 1.0 {
            volts.chunks_exact_mut(2).for_each(|pair| pair.sort_by(f32::total_cmp));
        }
        volts
    }

    /// Volts per division and offset of a channel that was on.
    pub fn vertical(&self, channel: usize) -> Option<(f64, f64)> {
        let knob = |knob| self.knobs.of(knob, channel);
        (knob(ScopeKnob::Shown) != 0.0).then(|| (knob(ScopeKnob::Scale), knob(ScopeKnob::Offset)))
    }

    /// Every `stride`th point from `first` on.
    pub fn thinned(&self, first: usize, stride: usize) -> SampleWindow {
        SampleWindow {
            start_s: self.window.start_s + first as f64 * self.window.interval_s,
            interval_s: self.window.interval_s * stride as f64,
            points: self.window.points.saturating_sub(first).div_ceil(stride),
        }
    }
}
