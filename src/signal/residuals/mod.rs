//! What a supposed response leaves unexplained in a record, frequency by frequency.
//!
//! The slots are taken in order. Each burst is what its gate holds once the echoes of earlier bursts are
//! taken out, so no model of the generator is needed, and its own echoes are then predicted and taken out
//! of this slot and the next ones.

mod predictor;
mod spikes;
#[cfg(test)]
mod tests;
mod weights;

use std::ops::Range;

use num_complex::{Complex32, Complex64};

use self::predictor::Predictor;
pub(super) use self::spikes::Neighbours;
use self::weights::Sums;
use super::Level;
use super::fft::Fft;
use super::slots::{SLOTS_FOLLOWED, Slot, Slots, widen};
use super::stats::quantile;
use super::steadiness::THIRD_VARIANCE;

/// Echoes are also sought for this many earlier bursts, which bounds the work.
pub const MAX_ALIASES: usize = 2;

/// Of the bins' variances: high, but clear of a carrier's few. Tuned on simulated sweeps.
const NOISE_QUANTILE: f64 = 0.75;

/// The share of a burst's impurity that enters its level. Tuned on simulated sweeps.
const IMPURITY_LEAK: f64 = 0.15;

/// The same for the slow part of it, of which the fit has already taken up the most. Tuned on tables that
/// a fixed clock plays unevenly.
const SLOW_IMPURITY_LEAK: f64 = 2.0;

/// In samples. Derived: each slot's origin is rounded by under one.
const MOST_SLIP: f64 = 2.0;

/// A residual response over the band, and the inverse variance of its real and imaginary parts.
#[derive(Debug, Clone, Default)]
pub struct ResidualSpectrum {
    pub values: Vec<Complex64>,
    pub weights: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Residuals {
    /// Against each slot's own burst, then against the one before, and so on. `values` is empty where
    /// there is no such burst.
    pub aliases: [ResidualSpectrum; MAX_ALIASES + 1],

    /// Each frequency's burst without the predicted echoes; empty with a zero.
    pub levels: Vec<Level>,
    /// The standard deviation of one level, from the noise in the band.
    pub level_noise_v: f64,
    /// The size, against the burst, of echoes that some slots hold and others do not.
    pub disagreement: f64,
}

/// One slot less its predicted echoes.
struct SlotResidual {
    /// Zero under the gate and under spikes, and without its mean elsewhere.
    volts: Vec<f32>,
    mean_v: f32,
    /// The samples that are not zeroed.
    visible: usize,
    /// The burst's samples, which are empty with a zero, and its spectrum over the band.
    sent: Vec<f32>,
    burst: Vec<Complex32>,
}

impl SlotResidual {
    /// Zeroes the `spikes`, and takes the mean again without them.
    fn blank(&mut self, hidden: usize, spikes: &[Range<usize>]) {
        if spikes.is_empty() {
            return;
        }
        let clear = |volts: &mut [f32]| spikes.iter().for_each(|spike| volts[spike.clone()].fill(0.0));
        clear(&mut self.volts);
        self.visible -= spikes.iter().map(Range::len).sum::<usize>();
        let shift_v = self.volts.iter().sum::<f32>() / self.visible.max(1) as f32;
        self.volts[hidden..].iter_mut().for_each(|v| *v -= shift_v);
        clear(&mut self.volts);
        self.mean_v += shift_v;
    }
}

impl Slots {
    /// `response` is given at `all_hz`. Without a zero, it is that of the echoes alone, against the burst.
    pub fn residuals(&self, response: &[Complex64]) -> Residuals {
        let mut each = self.subtract_echoes(response);
        let spikes = self.spikes(&each.iter().map(|left| &left.volts[..]).collect::<Vec<_>>());
        for ((left, slot), spikes) in each.iter_mut().zip(&self.slots).zip(spikes) {
            left.blank(slot.hidden(), &spikes);
        }
        let sums = self.sum(&each);
        let sound = || self.slots.iter().zip(&each).filter(|(slot, _)| !slot.is_spoilt);
        let counted = sound().count() as f64;
        let visible = sound().map(|(_, left)| left.visible).sum::<usize>() as f64;
        let gated = sound().map(|(slot, _)| slot.gate).sum::<usize>() as f64;
        let (levels, impurity, slow) = self.levels(&each);

        let in_band = self.bins.clone().map(|bin| response[SLOTS_FOLLOWED * bin]);
        let variances = self.variances(&sums, counted, visible);
        let mut residuals = self.weigh(&sums, &variances, in_band.collect(), gated);

        residuals.levels = levels;
        // The noise between the bursts is taken to fill at least twice the band; a carrier fills a few bins.
        let bins = variances.len() as f64;
        let most_noise = self.whole_noise_v.powi(2) * self.points as f64 / 4.0;
        let beyond_noise = (bins * quantile(variances.iter().copied(), NOISE_QUANTILE) - most_noise).max(0.0);
        residuals.disagreement =
            (beyond_noise * visible / sums.iter().map(|sum| sum.power[0]).sum::<f64>()).sqrt();
        let variance = variances.iter().sum::<f64>() / bins;
        // A generator's harmonics and images leak into a fit over so few cycles.
        let leak = IMPURITY_LEAK * (impurity - variance).max(0.0);
        let leak = leak.max(SLOW_IMPURITY_LEAK * (slow - variance));
        residuals.level_noise_v = (THIRD_VARIANCE * variance / self.slots[0].length + leak).sqrt();
        residuals
    }

    fn subtract_echoes(&self, response: &[Complex64]) -> Vec<SlotResidual> {
        let points = SLOTS_FOLLOWED * self.points;
        let mut main = Predictor::new(points, response);
        let subtract = |slot: &Slot| {
            let (hidden, mut sent) = (slot.hidden(), Vec::new());
            main.advance(slot.after);
            match &slot.zero {
                Some(zero) => main.take_zero(&zero.volts, zero.lag),
                None => main.take_burst(&slot.volts[..slot.gate], &mut sent),
            }
            let left = slot.volts.iter().zip(main.echoes()).map(|(v, echo)| v - echo);
            let (volts, mean_v) = keep_visible(left, hidden);
            let burst = self.bins.clone().map(|bin| main.burst[SLOTS_FOLLOWED * bin]).collect();
            SlotResidual { volts, mean_v, visible: self.samples - hidden, sent, burst }
        };
        self.slots.iter().map(subtract).collect()
    }

    fn sum(&self, each: &[SlotResidual]) -> Vec<Sums> {
        let mut fft = Fft::new(self.points);
        let (mut residual, mut sums) = (fft.spectrum(), vec![Sums::default(); self.bins.len()]);
        let mut bursts: [Vec<Complex64>; MAX_ALIASES + 1] = Default::default();
        for (slot, own) in self.slots.iter().zip(each) {
            self.pass_on(&mut bursts, slot, &own.burst);
            if slot.is_spoilt {
                continue;
            }
            fft.forward(&own.volts, &mut residual);
            for (index, (sum, bin)) in sums.iter_mut().zip(self.bins.clone()).enumerate() {
                let left = widen(residual[bin]);
                sum.residual += left.norm_sqr();
                for (alias, burst) in bursts.iter().enumerate().filter(|(_, burst)| !burst.is_empty()) {
                    sum.cross[alias] += left * burst[index].conj();
                    sum.power[alias] += burst[index].norm_sqr();
                }
            }
        }
        sums
    }

    /// Each frequency's level, the mean square that a sine leaves of a burst, and its slow part. A burst
    /// that a spike fell on gives no level.
    fn levels(&self, each: &[SlotResidual]) -> (Vec<Level>, f64, f64) {
        let mut levels = vec![Level::default(); self.rows];
        if self.slots.iter().any(|slot| slot.zero.is_some()) {
            return (levels, 0.0, 0.0);
        }
        let pairs = self.slots.iter().zip(each);
        let fits: Vec<_> = pairs.map(|(slot, own)| Level::of(slot, &own.sent, own.mean_v)).collect();
        let (mut impurities, mut slow, mut counted) = (0.0, 0.0, 0.0f64);
        for (index, (slot, (level, impurity))) in self.slots.iter().zip(&fits).enumerate() {
            let is_hit = self.neighbours.is_outlier(index, self.noise_v.powi(2), |other| fits[other].1.most);
            if !slot.is_spoilt && !is_hit {
                levels[slot.row] = *level;
                impurities += impurity.least;
                slow += impurity.slow;
                counted += 1.0;
            }
        }
        (levels, impurities / counted.max(1.0), slow / counted.max(1.0))
    }

    /// Makes this slot's burst the first of `bursts`, and times the earlier ones as if whole spacings back.
    fn pass_on(&self, bursts: &mut [Vec<Complex64>; MAX_ALIASES + 1], slot: &Slot, burst: &[Complex32]) {
        bursts.rotate_right(1);
        bursts[0].clear();
        bursts[0].extend(burst.iter().copied().map(widen));
        let slip = slot.after.map(|after| after as f64 - self.spacing).filter(|slip| slip.abs() < MOST_SLIP);
        for earlier in &mut bursts[1..] {
            match slip {
                Some(slip) => earlier.iter_mut().zip(self.turns(slip)).for_each(|(bin, turn)| *bin *= turn),
                None => earlier.clear(),
            }
        }
    }
}

/// `samples`, zero under the gate and less their mean elsewhere, which takes out hum; and that mean.
fn keep_visible(samples: impl Iterator<Item = f32>, hidden: usize) -> (Vec<f32>, f32) {
    let mut kept: Vec<f32> = samples.collect();
    let (gate, rest) = kept.split_at_mut(hidden);
    gate.fill(0.0);
    let mean = rest.iter().sum::<f32>() / rest.len().max(1) as f32;
    rest.iter_mut().for_each(|sample| *sample -= mean);
    (kept, mean)
}
