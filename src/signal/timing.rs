//! Where a burst begins and ends: how far the sine fitted to its core goes on explaining the samples.
//! Positions and lengths are in samples, and `omega` in radians a sample.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::stats::{argmax, median};
use super::tone::{fit_sine, rotating};
use super::train::Sighting;
use super::waveform::Waveform;

/// How much more a rule in cycles must explain than a fixed length.
const LEAST_GAIN: f64 = 1.005;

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
    fn samples(&self, omega: f64) -> f64 {
        let cycle = TAU / omega;
        match *self {
            Self::Samples(samples) => samples,
            Self::WholeCycles { samples, bias } => (samples / cycle + bias).round().max(1.0) * cycle,
            Self::Cycles(cycles) => cycles * cycle,
        }
    }

    /// One burst's length. Where rounding is a close call, the burst's own last cycles settle it.
    pub fn of(&self, trace: &Waveform, burst: Sighting, rough_length: f64) -> f64 {
        let (ruled, cycle) = (self.samples(burst.omega), TAU / burst.omega);
        if matches!(self, Self::Samples(_)) {
            return ruled;
        }
        let level_v = |from: f64, to: f64| {
            let samples = trace.range(burst.start + from, burst.start + to);
            fit_sine(&trace.volts[samples], trace.levels.offset_v, burst.omega).norm()
        };
        let (core_v, within) = (level_v(0.1 * rough_length, (0.6 * rough_length).min(ruled)), |end: f64| {
            level_v(end - 0.85 * cycle, end - 0.15 * cycle)
        });
        if within(ruled) < 0.35 * core_v && within(ruled - cycle) > 0.75 * core_v {
            ruled - cycle
        } else if (within(ruled + cycle) / core_v - 1.0).abs() < 0.1
            && within(ruled + 2.0 * cycle) < 0.35 * core_v
        {
            ruled + cycle
        } else {
            ruled
        }
    }

    /// The rule that explains most of the bursts' energy. An echo that touches a burst adds to it at some
    /// frequencies and takes from it at others, so it drops out of the sum.
    pub fn find(bursts: &[(&Waveform, Sighting, f64)]) -> Self {
        let few = Witness::choose(bursts, 24);
        let longest = few.iter().map(|witness| witness.explained.len()).max().unwrap_or(1);
        let lengths = (1..=longest).step_by(longest / 512 + 1).map(|samples| Self::Samples(samples as f64));
        let (fixed_score, fixed) = Self::best(lengths, &few, 0.0);
        // A fixed length makes up for a start found a little off, so the other rules may too.
        let best_in_cycles = |witness: &Witness, slack: f64| {
            let near = (fixed.samples(1.0) * witness.omega / TAU).round();
            let counts = [near - 1.0, near, near + 1.0].into_iter().chain([witness.cycles().round()]);
            counts.map(|count| witness.score(&Self::Cycles(count), slack)).fold(0.0, f64::max)
        };
        let step = 0.08 * TAU / median(few.iter().map(|witness| witness.omega));
        let slacks = (-4..=4).map(|steps| step * f64::from(steps));
        let scored = slacks
            .map(|slack| (few.iter().map(|witness| best_in_cycles(witness, slack)).sum::<f64>(), slack));
        let (hoped, slack) = scored.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        if hoped < LEAST_GAIN * fixed_score {
            return fixed;
        }

        // Rounding differs from burst to burst, so every frequency must be heard.
        let many = Witness::choose(bursts, 256);
        let counted = Self::Cycles(median(many.iter().map(Witness::cycles)).round().max(1.0));
        let rounded = [-0.49, 0.0, 0.49].into_iter().flat_map(|bias| {
            (-200..=200).map(move |step| Self::WholeCycles {
                samples: fixed.samples(1.0) * (1.0 + 1e-3 * f64::from(step)),
                bias,
            })
        });
        let (score, rule) = Self::best(rounded.chain([counted]), &many, slack);
        if score > LEAST_GAIN * Self::best([fixed].into_iter(), &many, 0.0).0 { rule } else { fixed }
    }

    fn best(rules: impl Iterator<Item = Self>, witnesses: &[Witness], slack: f64) -> (f64, Self) {
        let scored = rules
            .map(|rule| (witnesses.iter().map(|witness| witness.score(&rule, slack)).sum::<f64>(), rule));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, Self::Samples(1.0)))
    }
}

struct Witness {
    omega: f64,
    explained: Vec<f64>,
    best_samples: f64,
}

impl Witness {
    fn choose(bursts: &[(&Waveform, Sighting, f64)], most: usize) -> Vec<Self> {
        let chosen = bursts.iter().step_by(bursts.len().div_ceil(most) | 1);
        let witness = |&(trace, burst, rough_length): &(&Waveform, Sighting, f64)| {
            let explained = explained(trace, burst, rough_length);
            Self {
                omega: burst.omega,
                best_samples: argmax(explained.iter().copied()).unwrap_or(0) as f64,
                explained,
            }
        };
        chosen.map(witness).collect()
    }

    fn cycles(&self) -> f64 {
        self.best_samples * self.omega / TAU
    }

    fn score(&self, rule: &Duration, slack: f64) -> f64 {
        self.explained[((rule.samples(self.omega) + slack + 0.5) as usize).min(self.explained.len() - 1)]
    }
}

/// The fitted sine at the first sample of the burst's core, which lies before most echoes.
fn core(trace: &Waveform, start: f64, rough_length: f64, omega: f64) -> (usize, Complex64) {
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
pub fn onset(trace: &Waveform, rough_start: f64, rough_length: f64, omega: f64) -> f64 {
    let (from, phasor) = core(trace, rough_start, rough_length, omega);
    let before = &trace.volts[from.saturating_sub((0.6 * rough_length) as usize)..from];
    let back = Complex64::cis(-omega);
    let volts = before.iter().rev().map(|v| v - trace.levels.offset_v);
    // A near echo can double the core, so the burst's beginning need hold only a part of it.
    argmax(gains(volts, rotating(phasor * back, back), 0.3))
        .map_or(from as f64, |count| (from - 1 - count) as f64)
}

/// The energy explained if the burst were n samples long, for each n, against the energy of one sample.
fn explained(trace: &Waveform, burst: Sighting, rough_length: f64) -> Vec<f64> {
    let (from, phasor) = core(trace, burst.start, rough_length, burst.omega);
    let samples = trace.range(burst.start, burst.start + 2.0 * rough_length);
    let first = phasor * Complex64::cis(burst.omega * (samples.start as f64 - from as f64));
    let volts = trace.volts[samples].iter().map(|v| v - trace.levels.offset_v);
    let scale = 1.0 / (phasor.norm_sqr() + (0.2 * trace.levels.peak_v).powi(2));
    let sums = gains(volts, rotating(first, Complex64::cis(burst.omega)), 0.5);
    std::iter::once(0.0).chain(sums.map(|sum| sum * scale)).collect()
}
