//! Windowed-sinc filters that thin out samples or move them by a fraction.

use std::f64::consts::PI;

use super::tone::dot;
use super::waveform::Waveform;

/// A filter with taps from `-reach` to `reach - 1`.
pub struct Kernel {
    taps: Vec<f32>,
    reach: usize,
}

impl Kernel {
    /// Keeps one sample in `factor`, `shift` samples (0 to 1) late. What would alias into the lower half of
    /// the new band is down by 70 dB.
    pub fn new(factor: usize, shift: f64, lobes: usize) -> Self {
        let reach = lobes * factor;
        let tap = |index: usize| {
            let time = (index as f64 - reach as f64 + 1.0 - shift) / factor as f64;
            let sinc = if time == 0.0 { 1.0 } else { (PI * time).sin() / (PI * time) };
            let angle = PI * time / lobes as f64;
            sinc * (0.42 + 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos())
        };
        let gain: f64 = (0..2 * reach).map(tap).sum();
        Self { taps: (0..2 * reach).map(|index| (tap(index) / gain) as f32).collect(), reach }
    }

    /// The filtered value at a sample, less the offset. Outside the capture lies silence.
    #[inline]
    pub fn at(&self, trace: &Waveform, sample: isize) -> f32 {
        let first = sample + 1 - self.reach as isize;
        let whole =
            usize::try_from(first).ok().and_then(|first| trace.volts.get(first..first + self.taps.len()));
        match whole {
            Some(volts) => dot(volts, &self.taps) - trace.levels.offset_v,
            None => (self.taps.iter().zip(first..))
                .filter_map(|(tap, index)| {
                    Some(tap * (trace.volts.get(usize::try_from(index).ok()?)? - trace.levels.offset_v))
                })
                .sum(),
        }
    }
}
