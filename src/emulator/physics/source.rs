//! What a generator puts out, before its output filter.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::Rig;
use super::trace::{MAX_POINTS, POINTS_PER_CYCLE};
use crate::emulator::EmulatorError;
use crate::signal::Plan;

/// A table of samples, played once or again and again.
#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    pub samples: Arc<[f32]>,
    pub rate_hz: f64,
    /// The open-circuit voltage of a sample of 1.
    pub peak_v: f64,
    /// Whether each sample is held until the next, as by a converter, or joined smoothly.
    pub held: bool,
    /// The highest frequency that matters in it. What lies over five times above is left out.
    pub top_hz: f64,
    /// From one start to the next, with silence after the table; `None` plays it once.
    pub repeat_s: Option<f64>,
}

impl Source {
    /// The burst train of equation 7, as `rig`'s generator plays it. The plan may have a single burst.
    pub fn sweep(plan: &Plan, rig: &Rig, looping: bool) -> Result<Self, EmulatorError> {
        let held = rig.dac_hz.is_finite();
        let top_hz = plan.last_hz();
        let smooth_hz = (POINTS_PER_CYCLE * top_hz * plan.period_s).ceil() / plan.period_s;
        let rate_hz = if held { rig.dac_hz } else { smooth_hz };
        // The silence after a lone burst needs no samples, however long it is.
        let span_s = if plan.count == 1 { plan.period_s.min(2.0 * plan.burst_s) } else { plan.duration_s() };
        let points = (span_s * rate_hz).round().max(1.0);
        if points > MAX_POINTS as f64 {
            return Err(EmulatorError::TooLong);
        }
        let mut samples = vec![0.0; points as usize];
        // The margin keeps a sample that falls on an edge from depending on rounding.
        let index_at = |time_s: f64| ((time_s * rate_hz - 1e-6).ceil() as usize).min(points as usize);
        for (slot, f_hz) in plan.frequencies_hz().enumerate() {
            let start_s = slot as f64 * plan.period_s;
            let length_s = if rig.whole_cycles { (f_hz * plan.burst_s).round() / f_hz } else { plan.burst_s };
            let first = index_at(start_s);
            for (sample, index) in samples[first..index_at(start_s + length_s)].iter_mut().zip(first..) {
                *sample = (TAU * f_hz * (index as f64 / rate_hz - start_s)).sin() as f32;
            }
        }
        let repeat_s = looping.then(|| plan.duration_s());
        Ok(Self { samples: samples.into(), rate_hz, peak_v: 2.0 * rig.amplitude_v, held, top_hz, repeat_s })
    }

    pub fn duration_s(&self) -> f64 {
        self.samples.len() as f64 / self.rate_hz
    }
}
