//! The bursts of a record and the plan that they follow.

use std::f64::consts::TAU;

use super::ladder::{Ladder, roundest};
use super::levels::BLOCK;
use super::plan::MAX_BURSTS;
use super::stats::{median, quantile};
use super::timing::Duration;
use super::tone::{fit_sine, refine_frequency};
use super::train::{Sighting, Train};
use super::waveform::Waveform;
use super::{Capture, Level, Plan, PlanHints, SignalError};

/// Below this the highest burst cannot be told from its alias.
const LEAST_SAMPLES_PER_CYCLE: f64 = 2.8;

/// Cycles of the highest frequency by which a burst may start before its found start, and ring on after
/// its end.
const LEAD_CYCLES: f64 = 1.5;
const RING_CYCLES: f64 = 2.4;

/// One sent burst. Positions and lengths are in samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Burst {
    pub capture: usize,
    /// Bursts of one run are evenly spaced, and numbered by `slot`.
    pub run: usize,
    pub slot: usize,
    pub start: f64,
    pub length: f64,
    /// Its place in `Sweep::frequencies_hz`.
    pub row: usize,
    pub amplitude_v: f64,
}

#[derive(Debug, Clone)]
pub struct Sweep<'a> {
    pub(super) traces: Vec<Waveform<'a>>,
    /// In the order recorded. Each has time for its echoes after it.
    pub bursts: Vec<Burst>,
    /// Rising.
    pub frequencies_hz: Vec<f64>,
    pub interval_s: f64,
    /// The samples from a burst's start to the next one's, or to the end of its capture.
    pub spacing: f64,
    pub clipped: bool,
    /// The record ends within the slot of a frequency that it holds nowhere else.
    pub cut_short: bool,
}

impl<'a> Sweep<'a> {
    /// Finds a sweep with enough frequencies to analyse.
    pub fn find(captures: &'a [Capture], hints: &PlanHints) -> Result<Self, SignalError> {
        let sweep = Self::find_any(captures, hints)?;
        sweep.require_enough().map(|()| sweep)
    }

    pub fn require_enough(&self) -> Result<(), SignalError> {
        match self.frequencies_hz.len() {
            count @ ..3 => Err(SignalError::TooFewBursts(count)),
            _ => Ok(()),
        }
    }

    /// Finds whatever bursts there are.
    pub fn find_any(captures: &'a [Capture], hints: &PlanHints) -> Result<Self, SignalError> {
        let interval_s = common_interval_s(captures)?;
        let traces =
            captures.iter().map(|capture| Waveform::of(&capture.volts).ok_or(SignalError::NotFinite));
        let traces: Vec<Waveform> = traces.collect::<Result<_, _>>()?;
        let spacing_hint = hints.period_s.map(|period_s| period_s / interval_s);
        let trains: Vec<(usize, Train)> = traces
            .iter()
            .enumerate()
            .filter_map(|(index, trace)| Some((index, Train::find(trace, spacing_hint)?)))
            .collect();
        let seen: Vec<(&Waveform, Sighting, f64)> = trains
            .iter()
            .flat_map(|(index, train)| {
                train.bursts.iter().map(|&burst| (&traces[*index], burst, train.rough_length))
            })
            .collect();
        if seen.is_empty() {
            let is_stub = traces.iter().all(|trace| trace.volts.len() < 16 * BLOCK);
            return Err(if is_stub { SignalError::TooFewBursts(0) } else { SignalError::NoBursts });
        }
        let is_off = |train: &Train| {
            train.spacing.zip(spacing_hint).filter(|(found, given)| (found / given - 1.0).abs() > 0.01)
        };
        if let Some((found, _)) =
            trains.iter().filter(|(_, train)| !train.is_one_tone()).find_map(|(_, train)| is_off(train))
        {
            return Err(SignalError::BadPlan(format!(
                "the record's bursts are {:.3} us apart, and not as given; leave the plan's flags out",
                found * interval_s * 1e6
            )));
        }
        let duration = hints
            .burst_s
            .map_or_else(|| Duration::find(&seen), |burst_s| Duration::Samples(burst_s / interval_s));
        let mut sweep = Self {
            spacing: spacing(&trains, &traces, spacing_hint),
            traces,
            bursts: Vec::new(),
            frequencies_hz: Vec::new(),
            interval_s,
            clipped: captures.iter().any(|capture| capture.clipped),
            cut_short: false,
        };
        sweep.adopt(&trains, duration, hints)?;
        sweep.keep_whole_slots()?;
        Ok(sweep)
    }

    /// Measures each burst and gives it its frequency.
    fn adopt(
        &mut self,
        trains: &[(usize, Train)],
        duration: Duration,
        hints: &PlanHints,
    ) -> Result<(), SignalError> {
        let to_hz = 1.0 / (TAU * self.interval_s);
        let (mut rough_hz, mut exact_hz, mut purities) = (Vec::new(), Vec::new(), Vec::new());
        for (capture, train) in trains {
            let trace = &self.traces[*capture];
            let first_run = self.bursts.last().map_or(0, |burst| burst.run + 1);
            for seen in &train.bursts {
                let length = duration.of(trace, *seen, train.rough_length).min(trace.volts.len() as f64);
                let samples = trace.range(seen.start + 0.15 * length, seen.start + 0.92 * length);
                let steady = &trace.volts[samples.clone()];
                let refine = |omega| refine_frequency(steady, trace.levels.offset_v, omega);
                let omega =
                    if train.spacing.is_some() { refine(seen.omega) } else { refine(refine(seen.omega)) };
                let omega = if (omega / seen.omega - 1.0).abs() < 0.3 { omega } else { seen.omega };
                rough_hz.push(to_hz * if train.spacing.is_some() { seen.omega } else { omega });
                exact_hz.push(to_hz * omega);
                let amplitude_v = fit_sine(steady, trace.levels.offset_v, omega).norm();
                purities.push(amplitude_v / trace.levels.floor_v());
                if !self.clipped && amplitude_v > 0.7 * trace.levels.peak_v {
                    self.clipped = trace.is_clipped(samples, omega / TAU);
                }
                let (run, slot, start) = (first_run + seen.run, seen.slot, seen.start);
                self.bursts.push(Burst { capture: *capture, run, slot, start, length, row: 0, amplitude_v });
            }
        }
        let top_hz = quantile(rough_hz.iter().copied(), 0.98);
        let cycles = median(
            self.bursts.iter().zip(&rough_hz).map(|(burst, f_hz)| burst.length * self.interval_s * f_hz),
        );
        if quantile(purities, 0.8) < 2.5 {
            return Err(SignalError::NoBursts);
        }
        if top_hz * self.interval_s * LEAST_SAMPLES_PER_CYCLE > 1.0 || self.burst_length() < 8.0 {
            return Err(SignalError::Undersampled { rate_hz: 1.0 / self.interval_s });
        }
        if cycles < 0.9 {
            return Err(SignalError::NoBursts);
        }
        let steps =
            self.bursts.windows(2).zip(rough_hz.windows(2)).filter(|(pair, _)| pair[0].run == pair[1].run);
        let step_hz = median(steps.map(|(_, pair)| (pair[1] - pair[0]).abs()));
        let finest_hz = 0.02 / (self.burst_length() * self.interval_s);
        let is_sweep = step_hz * self.bursts.len() as f64 > 5.0 * finest_hz && step_hz > 0.02 * finest_hz;
        let resolution_hz = if is_sweep { (0.45 * step_hz).min(5.0 * finest_hz) } else { finest_hz };
        let resolution_hz = hints.step_hz.map_or(resolution_hz, |step_hz| resolution_hz.min(0.45 * step_hz));
        let ladder = Ladder::new(&rough_hz, &exact_hz, resolution_hz, 30.0 * finest_hz, hints)?;
        if ladder.frequencies_hz.len() > MAX_BURSTS {
            return Err(SignalError::BadPlan(format!(
                "it has more than {MAX_BURSTS} frequencies; use fewer"
            )));
        }
        self.bursts.iter_mut().zip(&ladder.rungs).for_each(|(burst, &rung)| burst.row = rung);
        self.frequencies_hz = ladder.frequencies_hz;
        Ok(())
    }

    /// Drops bursts that the record's ends cut into, and frequencies left without a burst.
    fn keep_whole_slots(&mut self) -> Result<(), SignalError> {
        let (traces, needed) = (&self.traces, self.spacing - self.lead().min(0.05 * self.spacing));
        let has_tail = |burst: &Burst| burst.start + needed <= traces[burst.capture].volts.len() as f64 + 1.0;
        let cut: Vec<usize> =
            self.bursts.iter().filter(|burst| !has_tail(burst)).map(|burst| burst.row).collect();
        self.bursts.retain(|burst| has_tail(burst) && burst.start > -0.03 * burst.length);
        self.cut_short = cut.iter().any(|&row| self.bursts.iter().all(|burst| burst.row != row));
        if self.bursts.is_empty() || self.spacing < self.burst_length() + 2.0 * self.ring() {
            return Err(SignalError::TooFewBursts(0));
        }
        self.drop_unused_rows();
        Ok(())
    }

    pub(super) fn drop_unused_rows(&mut self) {
        let mut rows: Vec<usize> = self.bursts.iter().map(|burst| burst.row).collect();
        rows.sort_unstable();
        rows.dedup();
        self.bursts.iter_mut().for_each(|burst| burst.row = rows.partition_point(|&row| row < burst.row));
        self.frequencies_hz = rows.iter().map(|&row| self.frequencies_hz[row]).collect();
    }

    /// With the mean step, where the frequencies are uneven or some are missing.
    pub fn plan(&self) -> Plan {
        let (first_hz, count) = (self.frequencies_hz[0], self.frequencies_hz.len());
        let seconds = |samples: f64, within: f64| {
            roundest(samples * self.interval_s, samples * self.interval_s * within)
        };
        Plan {
            first_hz,
            step_hz: (self.top_hz() - first_hz) / (count - 1).max(1) as f64,
            count,
            burst_s: seconds(self.burst_length(), 0.04),
            period_s: seconds(self.spacing, 5e-4),
        }
    }

    pub fn top_hz(&self) -> f64 {
        self.frequencies_hz.last().copied().unwrap_or(f64::NAN)
    }

    /// Of the median burst.
    pub fn burst_length(&self) -> f64 {
        median(self.bursts.iter().map(|burst| burst.length))
    }

    /// The samples before a burst's start that belong to its slot.
    pub fn lead(&self) -> f64 {
        LEAD_CYCLES / (self.top_hz() * self.interval_s)
    }

    /// The samples after a burst's end that still belong to it.
    pub fn ring(&self) -> f64 {
        RING_CYCLES / (self.top_hz() * self.interval_s)
    }

    pub fn omega(&self, burst: &Burst) -> f64 {
        TAU * self.frequencies_hz[burst.row] * self.interval_s
    }

    pub fn noise_v(&self) -> f64 {
        median(self.traces.iter().map(|trace| trace.levels.floor_v()))
    }

    /// Each frequency's amplitude, taken as steady.
    pub fn levels(&self) -> Vec<Level> {
        let mut levels = vec![Level::default(); self.frequencies_hz.len()];
        self.bursts.iter().for_each(|burst| levels[burst.row].late_v = burst.amplitude_v);
        levels
    }

    /// The standard deviation of an amplitude fitted to a third of a burst.
    pub fn level_noise_v(&self) -> f64 {
        self.noise_v() * (6.0 / self.burst_length()).sqrt()
    }

    /// The error that the converter's steps can put into a small echo, against the bursts.
    pub fn stair_error(&self) -> f64 {
        median(self.traces.iter().map(|trace| trace.levels.stair_v))
            / median(self.bursts.iter().map(|burst| burst.amplitude_v))
    }

    pub fn peak_v(&self) -> f64 {
        self.bursts.iter().map(|burst| burst.amplitude_v).fold(0.0, f64::max)
    }

    /// The slot of the first burst of a frequency, less the offset, and the burst with its start counted
    /// from the slot's.
    pub fn slot(&self, row: usize) -> Option<(Vec<f32>, Burst)> {
        let burst = *self.bursts.iter().find(|burst| burst.row == row)?;
        let (trace, from) = (&self.traces[burst.capture], burst.start - self.lead());
        let samples = trace.range(from, from + self.spacing);
        let start = burst.start - samples.start as f64;
        Some((
            trace.volts[samples].iter().map(|v| v - trace.levels.offset_v).collect(),
            Burst { start, ..burst },
        ))
    }
}

fn common_interval_s(captures: &[Capture]) -> Result<f64, SignalError> {
    let interval_s = captures.first().ok_or(SignalError::NoBursts)?.interval_s;
    if !(1e-15..1e3).contains(&interval_s) {
        return Err(SignalError::NotFinite);
    }
    let same = captures.iter().all(|capture| (capture.interval_s / interval_s - 1.0).abs() < 1e-4);
    if same { Ok(interval_s) } else { Err(SignalError::MixedRates) }
}

/// Lone bursts have until their captures end, unless every one is followed by its like: a burst that
/// came back as strong as it left, at every frequency, is the generator's next.
fn spacing(trains: &[(usize, Train)], traces: &[Waveform], hint: Option<f64>) -> f64 {
    let twins = trains.iter().filter(|(_, train)| train.twin.is_some()).count();
    let repeats = 10 * twins >= 9 * trains.len();
    let room = |(capture, train): &(usize, Train)| {
        let rest =
            traces[*capture].volts.len() as f64 - train.bursts.first().map_or(0.0, |burst| burst.start);
        let lone = train.twin.filter(|_| repeats).or(hint).map_or(rest, |spacing| spacing.min(rest));
        train.spacing.unwrap_or(lone.min(2000.0 * train.rough_length))
    };
    let typical = median(trains.iter().map(room));
    trains.iter().map(room).filter(|&room| room > 0.9 * typical).fold(typical, f64::min)
}
