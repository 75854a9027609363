//! Finds the bursts in one capture: a sweep, part of one, several, or a lone frequency.
//! Positions and lengths are in samples, and `omega` in radians a sample.

use std::f64::consts::{PI, TAU};

use num_complex::Complex32;

use super::envelope::Envelope;
use super::fft::{Fft, fast_length};
use super::stats::{Trend, argmax, median, quantile, vertex};
use super::timing::onset;
use super::tone::{fit_sine, refine_frequency};
use super::waveform::Waveform;

/// A burst before the plan is known.
#[derive(Debug, Clone, Copy)]
pub struct Sighting {
    pub start: f64,
    pub omega: f64,
    /// Bursts of one run follow each other at an even spacing.
    pub run: usize,
    /// The slot's number in the capture.
    pub slot: usize,
}

#[derive(Debug, Clone)]
pub struct Train {
    pub bursts: Vec<Sighting>,
    /// `None` for a lone burst.
    pub spacing: Option<f64>,
    /// An echo that overlaps the burst makes this too long.
    pub rough_length: f64,
    /// For a lone burst, how far after it a second of the same strength comes.
    pub twin: Option<f64>,
}

/// Reads the frequency of whatever starts at a block.
struct Listener<'a> {
    trace: &'a Waveform<'a>,
    envelope: &'a Envelope,
    length: f64,
    fft: Fft,
    spectrum: Vec<Complex32>,
    centred: Vec<f32>,
}

impl Train {
    /// Whether it repeats one burst, as a generator that is stepped from outside does.
    pub fn is_one_tone(&self) -> bool {
        is_one_tone(&self.bursts, self.rough_length)
    }
    pub fn find(trace: &Waveform, spacing_hint: Option<f64>) -> Option<Self> {
        let envelope = Envelope::of(&trace.volts, &trace.levels)?;
        let block = envelope.block_samples as f64;
        let length = envelope.burst_blocks * block;
        if length > trace.volts.len() as f64 / 1.5 {
            return None;
        }
        let fft = Fft::new(fast_length((2.0 * length) as usize));
        let spectrum = fft.spectrum();
        let mut listener =
            Listener { trace, envelope: &envelope, length, fft, spectrum, centred: Vec::new() };
        let first = envelope.first_sound()? as f64;
        // A spacing that was given is tried first, and the caller sees whether it held.
        let hinted = spacing_hint
            .map(|samples| samples / block)
            .filter(|&blocks| blocks > envelope.burst_blocks.max(3.0));
        let is_heard = |blocks: &f64| {
            envelope.spacings.is_empty()
                || envelope.spacings.iter().any(|found| (blocks / found - 1.0).abs() < 0.01)
        };
        let mut spacings = hinted.filter(is_heard).into_iter().chain(envelope.spacings.iter().copied());
        spacings.find_map(|spacing| listener.sweep(first, spacing)).or_else(|| listener.lone())
    }
}

impl Listener<'_> {
    /// The strongest frequency, and whether it holds most of the energy. Where a near echo cancels a burst,
    /// only its edges are left.
    fn listen(&mut self, block: f64) -> (f64, bool) {
        let start = block * self.envelope.block_samples as f64;
        let volts = &self.trace.volts[self.trace.range(start, start + self.length)];
        self.centred.clear();
        self.centred.extend(volts.iter().map(|v| v - self.trace.levels.offset_v));
        self.fft.forward(&self.centred, &mut self.spectrum);
        let bins = self.spectrum.len() - 1;
        let peak =
            1 + argmax(self.spectrum[1..bins].iter().map(|bin| f64::from(bin.norm_sqr()))).unwrap_or(0);
        let [before, at, after] =
            [peak - 1, peak, peak + 1].map(|bin| f64::from(self.spectrum[bin].norm_sqr().sqrt()));
        let omega = PI * (peak as f64 + vertex(before, at, after)) / bins as f64;
        let core = &self.centred[self.centred.len() / 8..self.centred.len() * 7 / 8];
        let energy = |bins: &[Complex32]| bins.iter().map(Complex32::norm_sqr).sum::<f32>();
        let is_pure = energy(&self.spectrum[peak.saturating_sub(3)..bins.min(peak + 4)])
            > 0.6 * energy(&self.spectrum)
            && peak > 1;
        let omega = refine_frequency(core, 0.0, omega).clamp(0.5 * omega, PI - 1e-3);
        (self.early_omega(omega).unwrap_or(omega), is_pure)
    }

    /// An echo on a burst's heels makes one long burst with a jump of phase, which pulls its frequency. The
    /// first half then has clearly another, the true one.
    fn early_omega(&self, omega: f64) -> Option<f64> {
        let early = &self.centred[self.centred.len() * 14 / 100..self.centred.len() * 47 / 100];
        let count = early.len() as f64;
        if omega * count < 1.2 * TAU {
            return None;
        }
        let refined = refine_frequency(early, 0.0, omega);
        let change = (refined - omega).abs();
        if change * self.length < 0.5 {
            return None;
        }
        let (first, second) = early.split_at(early.len() / 2);
        let [first_v, second_v] = [first, second].map(|half| fit_sine(half, 0.0, refined).norm());
        let sigma = (32.0 / count.powi(3)).sqrt() * self.trace.levels.floor_v() / second_v;
        let is_clear = change > 5.0 * sigma && (first_v / second_v - 1.0).abs() < 0.05;
        is_clear.then(|| refine_frequency(early, 0.0, refined).clamp(0.5 * omega, PI - 1e-3))
    }

    /// The start of a sent burst near the beginning. On a cable of low loss an echo can be the stronger;
    /// it then follows a burst of its own frequency.
    fn anchor(&mut self, first: f64, spacing: f64) -> usize {
        let width = self.envelope.burst_blocks;
        let (strongest, rise_v) = self.envelope.onset(first + width, first + spacing + 2.0 * width);
        let strongest = strongest as f64;
        let (earlier, earlier_v) = self.envelope.onset(strongest - spacing + width, strongest - width);
        if earlier_v > 0.8 * rise_v && (earlier as f64) < strongest - 0.5 * width {
            let own = self.listen(strongest).0;
            let step = self.listen(strongest + spacing).0 - own;
            if (self.listen(earlier as f64).0 - own).abs() < 0.5 * step.abs() {
                return earlier;
            }
        }
        strongest as usize
    }

    fn sweep(&mut self, first: f64, spacing: f64) -> Option<Train> {
        let block = self.envelope.block_samples as f64;
        let anchor = self.anchor(first, spacing);
        let (mut bursts, mut blurred, mut run) = (Vec::new(), Vec::new(), 0);
        for (slot, (position, broke)) in self.envelope.follow(anchor, spacing).into_iter().enumerate() {
            run += usize::from(broke);
            if self.envelope.is_burst(position.round() as usize) {
                let (omega, is_pure) = self.listen(position);
                let is_clear = is_pure && !self.envelope.holds_spike(position.round() as usize);
                if is_clear { &mut bursts } else { &mut blurred }.push(Sighting {
                    start: position * block,
                    omega,
                    run,
                    slot,
                });
            }
        }
        if bursts.len() < 3 || self.holds_echoes(&bursts) {
            return None;
        }
        split_sweeps(&mut bursts);
        let mut runs: Vec<Vec<Sighting>> =
            bursts.chunk_by(|a, b| a.run == b.run).map(|run| self.straighten(run, &blurred)).collect();
        let slopes = runs.iter().filter(|run| run.len() > 2).flat_map(|run| {
            let starts: Vec<_> = run.iter().map(|burst| (burst.slot as f64, burst.start)).collect();
            std::iter::repeat_n(Trend::robust(&starts).slope, run.len())
        });
        let spacing = Some(median(slopes)).filter(|samples| *samples > self.length)?;
        runs.iter_mut().for_each(|run| space_evenly(run, spacing));
        Some(Train { bursts: runs.concat(), spacing: Some(spacing), rough_length: self.length, twin: None })
    }

    /// Whether these slots are not all sent bursts: frequencies in pairs are bursts and their echoes, and
    /// one frequency dying away is a lone burst's echoes.
    fn holds_echoes(&self, bursts: &[Sighting]) -> bool {
        let change = |parity: usize| {
            let pairs = bursts.windows(2).filter(|pair| pair[0].slot % 2 == parity);
            median(pairs.map(|pair| (pair[1].omega - pair[0].omega).abs()))
        };
        if is_one_tone(bursts, self.length) {
            let block = self.envelope.block_samples as f64;
            let levels =
                || bursts.iter().map(|burst| self.envelope.level_v((burst.start / block).round() as usize));
            return quantile(levels(), 0.2) < 0.85 * quantile(levels(), 0.9);
        }
        change(0).min(change(1)) < 0.25 * change(0).max(change(1))
    }

    /// Puts a run's frequencies on their line, if they follow one, with the blurred bursts among them, and
    /// finds each burst's first sample.
    fn straighten(&self, run: &[Sighting], blurred: &[Sighting]) -> Vec<Sighting> {
        let omegas: Vec<_> = run.iter().map(|burst| (burst.slot as f64, burst.omega)).collect();
        let trend = Trend::robust(&omegas);
        let tolerance = 0.25 * TAU / self.length;
        let mut run = run.to_vec();
        if run.len() > 3 && trend.scatter(&omegas) < tolerance {
            // The last burst's late echo can pass for one more burst.
            let limit = (0.6 * trend.slope.abs()).max(8.0 * trend.scatter(&omegas)).max(0.02 * tolerance);
            let fits = |burst: &Sighting| (burst.omega - trend.at(burst.slot as f64)).abs() < limit;
            let is_far =
                |burst: &Sighting| (burst.omega - trend.at(burst.slot as f64)).abs() > 3.0 * tolerance;
            let whole = run.iter().rposition(|burst| !is_far(burst)).map_or(0, |last| last + 1);
            run.truncate(run.iter().rposition(fits).map_or(0, |last| last + 1).max(whole.saturating_sub(2)));

            if let (Some(&first), Some(last)) = (run.first(), run.last().map(|last| last.slot)) {
                let among = blurred.iter().filter(|burst| (first.slot..last).contains(&burst.slot));
                run.extend(among.map(|burst| Sighting { run: first.run, ..*burst }));
                run.sort_by_key(|burst| burst.slot);
            }
            run.iter_mut().for_each(|burst| burst.omega = trend.at(burst.slot as f64));
        }
        run.retain(|burst| burst.omega * self.length > PI);
        for burst in &mut run {
            burst.start = onset(self.trace, burst.start, self.length, burst.omega);
        }
        run
    }

    /// The first of the strongest bursts.
    fn lone(&mut self) -> Option<Train> {
        let (envelope, end) = (self.envelope, self.envelope.len() as f64);
        let (block, width) = (envelope.block_samples as f64, envelope.burst_blocks);
        let strongest_v = envelope.level_v(envelope.onset(0.0, end).0);
        let onset_after = |from: usize, share: f64| {
            let loud =
                (from..envelope.len()).find(|&block| envelope.level_v(block) > share * strongest_v)? as f64;
            Some(envelope.onset(loud - 0.5 * width, loud + width).0 as f64)
        };
        let first = onset_after(0, 0.8)?;
        let omega = Some(self.listen(first).0).filter(|omega| omega * self.length > PI)?;
        let start = onset(self.trace, first * block, self.length, omega);
        let amplitude_v = |start: f64| {
            let core = self.trace.range(start + 0.2 * self.length, start + 0.8 * self.length);
            fit_sine(&self.trace.volts[core], self.trace.levels.offset_v, omega).norm()
        };
        let twin = onset_after((first + 2.0 * width) as usize, 0.8)
            .map(|second| onset(self.trace, second * block, self.length, omega))
            .filter(|&second| (amplitude_v(second) / amplitude_v(start) - 1.0).abs() < 0.03);
        Some(Train {
            bursts: vec![Sighting { start, omega, run: 0, slot: 0 }],
            spacing: None,
            rough_length: self.length,
            twin: twin.map(|second| second - start),
        })
    }
}

fn is_one_tone(bursts: &[Sighting], length: f64) -> bool {
    let omegas = || bursts.iter().map(|burst| burst.omega);
    (quantile(omegas(), 0.9) - quantile(omegas(), 0.1)) * length < 0.6
}

/// Starts a new run wherever the frequency flies back.
fn split_sweeps(bursts: &mut [Sighting]) {
    let omegas: Vec<f64> = bursts.iter().map(|burst| burst.omega).collect();
    let span = quantile(omegas.iter().copied(), 0.98) - quantile(omegas.iter().copied(), 0.02);
    let step = median(omegas.windows(2).map(|pair| pair[1] - pair[0]));
    let fall = |from: usize, to: usize| (omegas[from] - omegas[to.min(omegas.len() - 1)]) * step.signum();
    let is_sweep = span > 0.02 * median(omegas.iter().copied());
    let mut flybacks = 0;
    for (index, burst) in bursts.iter_mut().enumerate().skip(1) {
        let lasting = fall(index.saturating_sub(2), index + 1) + 2.0 * step.abs() > 0.4 * span;
        flybacks += usize::from(is_sweep && fall(index - 1, index) > 0.6 * span && lasting);
        burst.run += flybacks;
    }
}

fn space_evenly(run: &mut [Sighting], spacing: f64) {
    let origin = median(run.iter().map(|burst| burst.start - spacing * burst.slot as f64));
    run.iter_mut().for_each(|burst| burst.start = origin + spacing * burst.slot as f64);
}
