//! Averaging of captures whose triggers fell at different places.

use std::borrow::Cow;
use std::ops::Range;

use num_complex::Complex64;

use super::resample::Kernel;
use super::stats::{argmax, vertex};
use super::tone::{dot, fit_sine};
use super::waveform::Waveform;
use super::{Burst, Capture, PlanHints, SignalError, Sweep};

/// Of the filter that moves a capture by a fraction of a sample. Tuned on simulated sweeps.
const LOBES: usize = 8;

/// The share of a burst that is correlated beyond each edge, and that is searched each way. Tuned on
/// simulated sweeps.
const EDGE_MARGIN: f64 = 0.2;
const REACH_SHARE: f64 = 0.3;

/// The part of a burst that gives its phase. Tuned on simulated sweeps.
const PHASE_FIT: Range<f64> = 0.15..0.9;

/// Averages captures of one sweep, or of one burst, in bounded memory.
#[derive(Debug, Default)]
pub struct Averager {
    first: Option<Capture>,
    /// For each sample of `first`, the sum and the count of the later captures' samples.
    sums_v: Vec<f32>,
    counts: Vec<u32>,
    clipped: bool,
}

impl Averager {
    /// Aligns `capture` on its bursts and adds it.
    pub fn add(&mut self, capture: Capture) -> Result<(), SignalError> {
        let Some(first) = &mut self.first else {
            self.first = Some(capture);
            return Ok(());
        };
        let model = Sweep::find_any(std::slice::from_ref(&*first), &PlanHints::default())?;
        let (sweep, _) =
            Sweep::find_like(std::slice::from_ref(&capture), &model).map_err(|error| match error {
                SignalError::ZeroMismatch => SignalError::SweepChanged,
                other => other,
            })?;
        self.clipped |= model.clipped || sweep.clipped;
        self.sums_v.resize(first.volts.len(), 0.0);
        self.counts.resize(first.volts.len(), 0);
        let (target, source) = (&model.waveforms[0], &sweep.waveforms[0]);
        for burst in &model.bursts {
            let same = |other: &&Burst| sweep.frequencies_hz[other.row] == model.frequencies_hz[burst.row];
            let Some(matched) = sweep.bursts.iter().find(same) else { continue };
            let lag = lag(target, burst, source, matched, model.omega(burst));
            let kernel = Kernel::new(1, lag - lag.floor(), LOBES);
            let from = burst.start - model.lead();
            let to = (from + model.spacing).min(source.volts.len() as f64 - lag - LOBES as f64);
            for sample in target.range(from, to) {
                self.sums_v[sample] +=
                    kernel.at(source, sample as isize + lag.floor() as isize) + target.stats.offset_v;
                self.counts[sample] += 1;
            }
        }
        // The later captures were added without their carriers.
        if let Some(Waveform { volts: Cow::Owned(cleaned), .. }) = model.waveforms.into_iter().next() {
            first.volts = cleaned;
        }
        Ok(())
    }

    /// The mean, on the first capture's time axis; `None` before any was added.
    pub fn finish(self) -> Option<Capture> {
        let mut mean = self.first?;
        for ((v, sum_v), count) in mean.volts.iter_mut().zip(self.sums_v).zip(self.counts) {
            *v = (*v + sum_v) / (count + 1) as f32;
        }
        mean.clipped |= self.clipped;
        Some(mean)
    }
}

/// How many samples later `matched` lies in its capture than `burst` in its own. The edges choose the cycle,
/// and the phase the place within it.
fn lag(target: &Waveform, burst: &Burst, source: &Waveform, matched: &Burst, omega: f64) -> f64 {
    let samples = target
        .range(burst.start - EDGE_MARGIN * burst.length, burst.start + (1.0 + EDGE_MARGIN) * burst.length);
    let wanted: Vec<f32> = target.volts[samples.clone()].iter().map(|v| v - target.stats.offset_v).collect();
    let reach = (REACH_SHARE * burst.length) as isize + 2;
    let least = (matched.start - burst.start).round() as isize - reach;
    let correlation: Vec<f64> = (least..=least + 2 * reach)
        .map(|lag| {
            let first = samples.start as isize + lag;
            let skipped = (first.min(0).unsigned_abs()).min(wanted.len());
            f64::from(dot(&wanted[skipped..], source.volts.get(first.max(0) as usize..).unwrap_or_default()))
        })
        .collect();
    // The crest between two samples, so that a coarse sample rate does not favour the wrong cycle.
    let crests = correlation.windows(3).map(|three| {
        let is_peak = three[1] >= three[0].max(three[2]);
        if is_peak { three[1].hypot((three[2] - three[0]) / (2.0 * omega.sin())) } else { f64::MIN }
    });
    let peak = argmax(crests).unwrap_or(0);
    let rough = (least + peak as isize + 1) as f64
        + vertex(correlation[peak], correlation[peak + 1], correlation[peak + 2]);
    let phasor = |waveform: &Waveform, start: f64| {
        let steady =
            waveform.range(start + PHASE_FIT.start * burst.length, start + PHASE_FIT.end * burst.length);
        fit_sine(&waveform.volts[steady.clone()], waveform.stats.offset_v, omega)
            * Complex64::cis(omega * (start - steady.start as f64))
    };
    let turn = (phasor(target, burst.start) * phasor(source, burst.start + rough).conj()).arg();
    rough + (turn / omega).clamp(-0.5, 0.5)
}
