//! What a supposed response leaves unexplained in a record, frequency by frequency.
//!
//! The slots are taken in order. Each burst is what its gate holds once the echoes of earlier bursts are
//! taken out, so no model of the generator is needed, and its own echoes are then predicted and taken out
//! of this slot and the next ones.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::Level;
use super::fft::Fft;
use super::slots::{SLOTS_FOLLOWED, Slot, Slots, widen};
use super::stats::quantile;
use super::tone::{dot, rotating};

/// Echoes are also sought for this many earlier bursts.
pub const MAX_LAPS: usize = 2;

/// No response is trusted beyond this, however quiet the record.
const LEAST_ERROR: f64 = 2e-4;

/// A residual response over the band, and the inverse variance of its real and imaginary parts.
#[derive(Debug, Clone, Default)]
pub struct Spectrum {
    pub values: Vec<Complex64>,
    pub weights: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Misfit {
    /// Against each slot's own burst, then against the one before, and so on. `values` is empty where
    /// there is no such burst.
    pub laps: [Spectrum; MAX_LAPS + 1],
    /// What a small change of the response by `probe` would add to the first of `laps`.
    pub probed: Vec<Complex64>,
    /// Each frequency's burst without the predicted echoes; empty with a zero.
    pub levels: Vec<Level>,
    /// The standard deviation of one level, from the noise in the band.
    pub level_noise_v: f64,
    /// The size, against the burst, of echoes that some slots hold and others do not.
    pub disagreement: f64,
}

/// Predicts echoes and keeps those that fall into later slots.
struct Predictor {
    fft: Fft,
    /// Divided by the transform's length.
    response: Vec<Complex32>,
    burst: Vec<Complex32>,
    work: Vec<Complex32>,
    own: Vec<f32>,
    pending: Vec<f32>,
}

/// Sums over the slots, for each bin of the band.
#[derive(Clone, Default)]
struct Sums {
    cross: [Complex64; MAX_LAPS + 1],
    power: [f64; MAX_LAPS + 1],
    probed: Complex64,
    residual: f64,
}

impl Predictor {
    fn new(points: usize, response: &[Complex64]) -> Self {
        let fft = Fft::new(points);
        let (burst, work) = (fft.spectrum(), fft.spectrum());
        Self {
            fft,
            response: narrow(response, points),
            burst,
            work,
            own: vec![0.0; points],
            pending: vec![0.0; points],
        }
    }

    /// Keeps the last burst's echoes, and moves on to a slot `after` samples later.
    fn advance(&mut self, after: Option<usize>) {
        // The transform's last part holds what wrapped round from before the burst.
        let kept = self.own.len() * 15 / 16;
        let after = after.unwrap_or(kept).min(kept);
        for sample in after..kept {
            self.pending[sample - after] = self.pending[sample] + self.own[sample];
        }
        self.pending[kept - after..].fill(0.0);
    }

    /// Predicts the echoes of `burst`, plus whatever `extra` adds to their spectrum.
    fn predict(&mut self, extra: Option<(&[Complex32], &[Complex32])>) {
        for ((bin, burst), response) in self.work.iter_mut().zip(&self.burst).zip(&self.response) {
            *bin = burst * response;
        }
        if let Some((burst, response)) = extra {
            for ((bin, burst), response) in self.work.iter_mut().zip(burst).zip(response) {
                *bin += burst * response;
            }
        }
        self.own.copy_from_slice(self.fft.inverse(&mut self.work));
    }

    /// Finds the burst in a slot's gate and predicts its echoes. An echo that starts within the gate is
    /// taken out in rounds.
    fn take_burst(&mut self, gate_v: &[f32], sent: &mut Vec<f32>) {
        sent.clear();
        sent.extend(gate_v.iter().zip(&self.pending).map(|(v, pending)| v - pending));
        for _ in 0..6 {
            self.fft.forward(sent, &mut self.burst);
            self.predict(None);
            let mut change = 0.0;
            for ((sent, v), (pending, own)) in
                sent.iter_mut().zip(gate_v).zip(self.pending.iter().zip(&self.own))
            {
                let next = v - pending - own;
                change += (next - *sent).powi(2);
                *sent = next;
            }
            if change < 1e-7 * dot(sent, sent) {
                break;
            }
        }
    }

    fn take_zero(&mut self, volts: &[f32], lag: f64) {
        self.fft.forward(volts, &mut self.burst);
        let turns = rotating(Complex64::ONE, Complex64::cis(-TAU * lag / self.own.len() as f64));
        self.burst
            .iter_mut()
            .zip(turns)
            .for_each(|(bin, turn)| *bin *= Complex32::new(turn.re as f32, turn.im as f32));
        self.predict(None);
    }

    fn echoes(&self) -> impl Iterator<Item = f32> {
        self.pending.iter().zip(&self.own).map(|(pending, own)| pending + own)
    }
}

impl Slots {
    /// `response` and `probe` are given at `all_hz`. Without a zero, the response is that of the echoes
    /// alone, against the burst.
    pub fn misfit(&self, response: &[Complex64], probe: Option<&[Complex64]>) -> Misfit {
        let points = SLOTS_FOLLOWED * self.points;
        let mut main = Predictor::new(points, response);
        let mut prober = probe.map(|probe| (Predictor::new(points, response), narrow(probe, points)));
        let mut fft = Fft::new(self.points);
        let (mut residual, mut probed) = (fft.spectrum(), fft.spectrum());
        let (mut sums, mut levels) =
            (vec![Sums::default(); self.bins.len()], vec![Level::default(); self.rows]);
        let (mut sent, mut samples) = (Vec::new(), Vec::new());
        let mut bursts: [Vec<Complex64>; MAX_LAPS + 1] = Default::default();
        let (mut counted, mut visible, mut gated, mut impurities) = (0.0, 0.0, 0.0, 0.0);

        for slot in &self.slots {
            main.advance(slot.after);
            match &slot.zero {
                Some(zero) => main.take_zero(&zero.volts, zero.lag),
                None => main.take_burst(&slot.volts[..slot.gate], &mut sent),
            }
            let hidden = if slot.zero.is_some() { 0 } else { slot.gate };
            self.pass_on(&mut bursts, slot, &main.burst);
            if let Some((prober, probe)) = &mut prober {
                // The change of the echoes under a gate is taken for a change of that burst.
                prober.advance(slot.after);
                samples.clear();
                samples.extend(prober.pending[..hidden].iter().map(|pending| -pending));
                prober.fft.forward(&samples, &mut prober.burst);
                prober.predict(Some((&main.burst, probe)));
                keep_visible(&mut samples, prober.echoes().take(self.samples), hidden);
                fft.forward(&samples, &mut probed);
            }
            if slot.is_spoilt {
                continue;
            }
            let hum_v = keep_visible(
                &mut samples,
                slot.volts.iter().zip(main.echoes()).map(|(v, echo)| v - echo),
                hidden,
            );
            fft.forward(&samples, &mut residual);
            for (index, (sum, bin)) in sums.iter_mut().zip(self.bins.clone()).enumerate() {
                let left = widen(residual[bin]);
                sum.residual += left.norm_sqr();
                sum.probed += widen(probed[bin]) * bursts[0][index].conj();
                for (lap, burst) in bursts.iter().enumerate().filter(|(_, burst)| !burst.is_empty()) {
                    sum.cross[lap] += left * burst[index].conj();
                    sum.power[lap] += burst[index].norm_sqr();
                }
            }
            if slot.zero.is_none() {
                let (level, impurity) = Level::of(slot, &sent, hum_v);
                (levels[slot.row], impurities) = (level, impurities + impurity);
            }
            counted += 1.0;
            visible += (self.samples - hidden) as f64;
            gated += slot.gate as f64;
        }

        let in_band = self.bins.clone().map(|bin| response[SLOTS_FOLLOWED * bin]);
        let variances = self.variances(&sums, counted, visible);
        let mut misfit = self.weigh(&sums, &variances, in_band.collect(), gated);
        misfit.probed = sums.iter().map(|sum| sum.probed / sum.power[0].max(f64::MIN_POSITIVE)).collect();
        misfit.levels = levels;
        // The noise between the bursts is taken to fill at least twice the band; a carrier fills a few bins.
        let bins = variances.len() as f64;
        let most_noise = self.whole_noise_v.powi(2) * self.points as f64 / 4.0;
        let beyond_noise = (bins * quantile(variances.iter().copied(), 0.75) - most_noise).max(0.0);
        misfit.disagreement =
            (beyond_noise * visible / sums.iter().map(|sum| sum.power[0]).sum::<f64>()).sqrt();
        let variance = variances.iter().sum::<f64>() / bins;
        // A generator's harmonics and images leak into a fit over so few cycles.
        let leak = 0.15 * (impurities / counted - variance).max(0.0);
        misfit.level_noise_v = (6.0 * variance / self.slots[0].length + leak).sqrt();
        misfit
    }

    /// Makes this slot's burst the first of `bursts`, and times the earlier ones as if whole spacings back.
    fn pass_on(&self, bursts: &mut [Vec<Complex64>; MAX_LAPS + 1], slot: &Slot, burst: &[Complex32]) {
        bursts.rotate_right(1);
        bursts[0].clear();
        bursts[0].extend(self.bins.clone().map(|bin| widen(burst[SLOTS_FOLLOWED * bin])));
        let slip = slot.after.map(|after| after as f64 - self.spacing).filter(|slip| slip.abs() < 2.0);
        for earlier in &mut bursts[1..] {
            match slip {
                Some(slip) => earlier.iter_mut().zip(self.turns(slip)).for_each(|(bin, turn)| *bin *= turn),
                None => earlier.clear(),
            }
        }
    }

    /// The noise of one sample as each bin shows it: what no change of the response could explain.
    fn variances(&self, sums: &[Sums], counted: f64, visible: f64) -> Vec<f64> {
        let samples = visible * (counted - 1.0).max(0.5) / counted;
        let left = |sum: &Sums| {
            (sum.residual - sum.cross[0].norm_sqr() / sum.power[0].max(f64::MIN_POSITIVE)) / samples
        };
        let each: Vec<f64> = sums.iter().map(left).collect();
        let reach = (100.0 / counted).ceil() as usize;
        let smooth = |(bin, own): (usize, &f64)| {
            let near = &each[bin.saturating_sub(reach)..each.len().min(bin + reach + 1)];
            let mean = near.iter().sum::<f64>() / near.len() as f64;
            // An interfering carrier spoils one bin, which must not hide in the mean.
            mean.max(own / (1.0 + 3.0 / counted.sqrt())).max(0.5 * self.noise_v.powi(2))
        };
        each.iter().enumerate().map(smooth).collect()
    }

    fn weigh(&self, sums: &[Sums], variances: &[f64], response: Vec<Complex64>, gated: f64) -> Misfit {
        let strongest = sums.iter().map(|sum| sum.power[0]).fold(f64::MIN_POSITIVE, f64::max);
        let power = |sum: &Sums, lap: usize| sum.power[lap].max(1e-12 * strongest);
        let whole = sums
            .iter()
            .zip(&response)
            .map(|(sum, response)| (sum.cross[0] / power(sum, 0) + response).norm_sqr() * sum.power[0]);
        // The burst's own noise comes back in its echoes.
        let carried = 1.0 + whole.sum::<f64>() / sums.iter().map(|sum| power(sum, 0)).sum::<f64>();
        // The converter's steps give an error that adds up over the bins, so each bin carries it that often.
        let bins = sums.iter().map(|sum| power(sum, 0)).sum::<f64>() / strongest;
        let least_variance = LEAST_ERROR.powi(2) + bins * (self.stair_error / 3.0).powi(2);
        let mut misfit = Misfit::default();
        for (lap, spectrum) in misfit.laps.iter_mut().enumerate() {
            if lap > 0 && sums.iter().all(|sum| sum.power[lap] == 0.0) {
                break;
            }
            for ((sum, variance), response) in sums.iter().zip(variances).zip(&response) {
                // Noise in the burst adds to its power but not to its echo's, which would read too small.
                let shrinkage =
                    if lap == 0 { (gated * self.noise_v.powi(2) / power(sum, 0)).min(0.3) } else { 0.0 };
                spectrum.values.push(sum.cross[lap] / power(sum, lap) + response * shrinkage);
                let noise = carried * variance * self.points as f64 / 2.0;
                spectrum.weights.push(power(sum, lap) / (noise + least_variance * strongest));
            }
        }
        misfit
    }
}

fn narrow(response: &[Complex64], points: usize) -> Vec<Complex32> {
    response.iter().map(|bin| Complex32::new(bin.re as f32, bin.im as f32) / points as f32).collect()
}

/// Fills `kept` with `samples`, zero under the gate and less their mean elsewhere, which takes out hum.
/// Returns that mean.
fn keep_visible(kept: &mut Vec<f32>, samples: impl Iterator<Item = f32>, hidden: usize) -> f32 {
    kept.clear();
    kept.extend(samples);
    let (gate, rest) = kept.split_at_mut(hidden);
    gate.fill(0.0);
    let mean = rest.iter().sum::<f32>() / rest.len().max(1) as f32;
    rest.iter_mut().for_each(|sample| *sample -= mean);
    mean
}
