//! Echoes that arrive after a stepped burst's slot has ended. No IO.
//!
//! In a whole sweep they fall into the next slot, where the analysis finds them. A stepped capture is cut
//! to its slot, so without this a cable that is too long for the sweep would look sound.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::ranging::Levels;
use crate::signal::{Capture, Plan};

/// Power at each burst's own frequency against delay, in half burst lengths, summed over the sweep.
#[derive(Debug, Default)]
pub struct Overrun {
    powers: Vec<f64>,
    bursts: u32,
}

impl Overrun {
    /// `capture` is uncut, and its burst starts at `onset_s`.
    pub fn add(&mut self, capture: &Capture, onset_s: f64, plan: &Plan, frequency_hz: f64) {
        let samples = |time_s: f64| (time_s / capture.interval_s).round() as usize;
        let baseline_v = Levels::of(capture).baseline_v;
        let after = capture.volts.get(samples(onset_s - capture.start_s)..).unwrap_or_default();
        let half = samples(plan.burst_s / 2.0).max(1);
        let turn = Complex64::cis(TAU * frequency_hz * capture.interval_s);
        let powers = after.windows(2 * half).step_by(half).map(|window| {
            window.iter().fold(Complex64::ZERO, |sum, &v| sum * turn + (f64::from(v) - baseline_v)).norm_sqr()
        });
        self.powers = match self.bursts {
            0 => powers.collect(),
            _ => powers.zip(&self.powers).map(|(power, sum)| power + sum).collect(),
        };
        self.bursts += 1;
    }

    /// The delay of an echo beyond the slot that is too strong to be a repeat of one within it.
    pub fn late_echo_s(&self, plan: &Plan) -> Option<f64> {
        let step_s = plan.burst_s / 2.0;
        let (within, beyond) = self.powers.split_at_checked((plan.period_s / step_s).round() as usize)?;
        let (late, &late_power) = beyond.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        let early_power = within.iter().skip(3).copied().fold(0.0, f64::max);
        let mut sorted = self.powers.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let floor = sorted[sorted.len() / 2] * (1.5 + 10.0 / f64::from(self.bursts).sqrt());
        (late_power > floor.max(0.5 * early_power).max(1e-5 * within.first()?))
            .then_some((within.len() + late) as f64 * step_s)
    }
}
