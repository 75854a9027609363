//! Where a burst begins and ends: how far the sine fitted to its core goes on explaining the samples.
//! Positions and lengths are in samples, and `omega` in radians a sample.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::stats::{argmax, median};
use super::tone::{fit_sine, rotating};
use super::train::{Sighting, Trace};

/// Bursts that are enough to tell their length.
const MAX_WITNESSES: usize = 24;

/// How long the bursts of a sweep last.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Duration {
    Samples(f64),
    /// A function generator's burst: the whole number of cycles nearest to `samples`, plus `bias` cycles.
    WholeCycles {
        samples: f64,
        bias: f64,
    },
    Cycles(f64),
}

impl Duration {
    pub fn samples(&self, omega: f64) -> f64 {
        let cycle = TAU / omega;
        match *self {
            Self::Samples(samples) => samples,
            Self::WholeCycles { samples, bias } => (samples / cycle + bias).round().max(1.0) * cycle,
            Self::Cycles(cycles) => cycles * cycle,
        }
    }

    /// The rule that explains most of the bursts' energy. An echo that touches a burst adds to it at some
    /// frequencies and takes from it at others, so it drops out of the sum.
    pub fn find(bursts: &[(Trace, Sighting, f64)]) -> Self {
        // Lone bursts have whole cycles, and only its own burst shows which way a frequency was rounded.
        let are_lone = bursts.iter().all(|(_, burst, _)| burst.slot == 0);
        let stride = if are_lone { 1 } else { bursts.len().div_ceil(MAX_WITNESSES).max(1) | 1 };
        let witnesses: Vec<(f64, Vec<f64>)> = bursts
            .iter()
            .step_by(stride)
            .map(|&(trace, burst, rough_length)| (burst.omega, explained(trace, burst, rough_length)))
            .collect();
        let score = |rule: &Self| -> f64 {
            let at =
                |(omega, sums): &(f64, Vec<f64>)| sums[(rule.samples(*omega) as usize).min(sums.len() - 1)];
            witnesses.iter().map(at).sum()
        };
        let best = |rules: Vec<Self>| {
            rules.into_iter().map(|rule| (score(&rule), rule)).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let longest = witnesses.iter().map(|(_, sums)| sums.len()).max().unwrap_or(1);
        let fixed = best((1..=longest).step_by(longest / 512 + 1).map(|n| Self::Samples(n as f64)).collect());
        let Some((fixed_score, Self::Samples(samples))) = fixed else { return Self::Samples(1.0) };

        let cycles = median(
            witnesses
                .iter()
                .map(|(omega, sums)| argmax(sums.iter().copied()).unwrap_or(0) as f64 * omega / TAU),
        );
        let mut rules = vec![Self::Cycles(cycles.round().max(1.0))];
        for bias in [-0.49, 0.0, 0.49] {
            rules.extend(
                (-12..=12)
                    .map(|n| Self::WholeCycles { samples: samples * (1.0 + 0.01 * f64::from(n)), bias }),
            );
        }
        match best(rules) {
            Some((score, rule)) if score > 1.01 * fixed_score => rule,
            _ => Self::Samples(samples),
        }
    }
}

/// The fitted sine at the first sample of the burst's core, which lies before most echoes.
fn core(trace: Trace, start: f64, rough_length: f64, omega: f64) -> (usize, Complex64) {
    let from = start + 0.15 * rough_length;
    let samples = trace.range(from, from + (0.3 * rough_length).max(0.5 * TAU / omega).max(4.0));
    (samples.start, fit_sine(&trace.volts[samples], trace.levels.offset_v, omega))
}

/// The running sum of s (v - share s), which grows while the samples hold more than `share` of the sine s.
fn gains(
    volts: impl Iterator<Item = f32>,
    sine: impl Iterator<Item = Complex64>,
    share: f64,
) -> impl Iterator<Item = f64> {
    volts.zip(sine).scan(0.0, move |sum, (v, sine)| {
        *sum += sine.re * (f64::from(v) - share * sine.re);
        Some(*sum)
    })
}

/// The first sample of the burst that starts near `rough_start`.
pub fn onset(trace: Trace, rough_start: f64, rough_length: f64, omega: f64) -> f64 {
    let (from, phasor) = core(trace, rough_start, rough_length, omega);
    let before = &trace.volts[from.saturating_sub((0.6 * rough_length) as usize)..from];
    let back = Complex64::cis(-omega);
    let volts = before.iter().rev().map(|v| v - trace.levels.offset_v);
    // A near echo can double the core, so the burst's beginning need hold only a part of it.
    argmax(gains(volts, rotating(phasor * back, back), 0.3))
        .map_or(from as f64, |count| (from - 1 - count) as f64)
}

/// The energy explained if the burst were n samples long, for each n, against the energy of one sample.
fn explained(trace: Trace, burst: Sighting, rough_length: f64) -> Vec<f64> {
    let (from, phasor) = core(trace, burst.start, rough_length, burst.omega);
    let samples = trace.range(burst.start, burst.start + 2.0 * rough_length);
    let first = phasor * Complex64::cis(burst.omega * (samples.start as f64 - from as f64));
    let volts = trace.volts[samples].iter().map(|v| v - trace.levels.offset_v);
    let scale = 1.0 / (phasor.norm_sqr() + (0.2 * trace.levels.peak_v).powi(2));
    let sums = gains(volts, rotating(first, Complex64::cis(burst.omega)), 0.5);
    std::iter::once(0.0).chain(sums.map(|sum| sum * scale)).collect()
}
