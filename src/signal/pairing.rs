//! Matches the bursts of one record with those of another record of the same sweep.

use std::f64::consts::TAU;

use super::stats::{Trend, argmax, median};
use super::tone::refine_frequency;
use super::{Burst, Capture, PlanHints, SignalError, Sweep};

impl<'a> Sweep<'a> {
    /// Finds the sweep of `model` in `captures`, and for each burst the index of its like in `model`.
    /// The bursts take their frequency, length and spacing from `model`, since a near echo distorts theirs.
    pub fn find_like(captures: &'a [Capture], model: &Sweep) -> Result<(Self, Vec<usize>), SignalError> {
        let mut sweep = Self::find_any(captures, &PlanHints::default())?;
        let is_stepped = |sweep: &Sweep| sweep.bursts.iter().all(|burst| burst.slot == 0);
        let spacing_error = sweep.spacing / model.spacing - 1.0;
        if (sweep.interval_s / model.interval_s - 1.0).abs() > 1e-4
            || (spacing_error.abs() > 0.01 && !is_stepped(&sweep) && !is_stepped(model))
        {
            return Err(SignalError::ZeroMismatch);
        }
        let likes = if is_stepped(&sweep) || is_stepped(model) {
            sweep.likes_by_capture(model)
        } else {
            sweep.likes_by_slot(model)
        };
        let pairs: Vec<(Burst, usize)> =
            sweep.bursts.iter().zip(likes).filter_map(|(burst, like)| Some((*burst, like?))).collect();
        if 10 * pairs.len() < 7 * sweep.bursts.len() {
            return Err(SignalError::ZeroMismatch);
        }
        let adopt = |&(burst, like): &(Burst, usize)| Burst {
            row: model.bursts[like].row,
            length: model.bursts[like].length,
            ..burst
        };
        sweep.bursts = pairs.iter().map(adopt).collect();
        sweep.frequencies_hz.clone_from(&model.frequencies_hz);
        sweep.drop_unused_rows();
        if !is_stepped(&sweep) && !is_stepped(model) {
            sweep.spacing = model.spacing;
            for run in sweep.bursts.chunk_by_mut(|a, b| a.run == b.run) {
                let origin = median(run.iter().map(|burst| burst.start - model.spacing * burst.slot as f64));
                run.iter_mut().for_each(|burst| burst.start = origin + model.spacing * burst.slot as f64);
            }
        }
        Ok((sweep, pairs.into_iter().map(|(_, like)| like).collect()))
    }

    /// By how much a near echo can pull a burst's frequency.
    fn pull_hz(&self) -> f64 {
        0.3 / (self.burst_length() * self.interval_s)
    }

    /// Captures taken in the same order are paired in it, and others by frequency.
    fn likes_by_capture(&self, model: &Sweep) -> Vec<Option<usize>> {
        let error_hz = |burst: &Burst, like: usize| {
            (self.frequencies_hz[burst.row] - model.frequencies_hz[model.bursts[like].row]).abs()
        };
        let in_order: Vec<Option<usize>> = self
            .bursts
            .iter()
            .map(|burst| model.bursts.iter().position(|like| like.capture == burst.capture))
            .collect();
        let errors_hz = self
            .bursts
            .iter()
            .zip(&in_order)
            .map(|(burst, like)| like.map_or(f64::INFINITY, |like| error_hz(burst, like)));
        if self.traces.len() > 1 && median(errors_hz) < model.pull_hz() {
            return in_order;
        }
        let nearest = |burst: &Burst| {
            let like = argmax((0..model.bursts.len()).map(|like| -error_hz(burst, like)))?;
            (error_hz(burst, like) < 0.5 * model.pull_hz()).then_some(like)
        };
        self.bursts.iter().map(nearest).collect()
    }

    /// A run's slots step through the model's frequencies, from wherever they agree best.
    fn likes_by_slot(&self, model: &Sweep) -> Vec<Option<usize>> {
        let last_row = model.frequencies_hz.len() as isize - 1;
        let rises =
            median(model.bursts.windows(2).map(|pair| pair[1].row as f64 - pair[0].row as f64)) >= 0.0;
        let row_at = |place: isize| {
            (0..=last_row).contains(&place).then(|| if rises { place } else { last_row - place } as usize)
        };
        let mut first_of_row = vec![None; model.frequencies_hz.len()];
        model.bursts.iter().enumerate().rev().for_each(|(index, like)| first_of_row[like.row] = Some(index));
        let mut likes = Vec::new();
        for run in self.bursts.chunk_by(|a, b| a.run == b.run) {
            let steady_hz = self.steady_hz(run, model.burst_length());
            let error_hz = |origin: isize| {
                median(steady_hz.iter().map(|&(slot, f_hz)| {
                    row_at(slot as isize - origin)
                        .map_or(f64::INFINITY, |row| (f_hz - model.frequencies_hz[row]).abs())
                }))
            };
            let first = run[0].slot as isize;
            let scored = (first - last_row..=first + 2).map(|origin| (error_hz(origin), origin));
            let best = scored
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|(error_hz, _)| *error_hz < 0.3 * model.pull_hz());
            likes.extend(run.iter().map(|burst| first_of_row[row_at(burst.slot as isize - best?.1)?]));
        }
        likes
    }

    /// Some slots of a run with their frequencies. A near echo's arrival spoils one half of each burst, so
    /// they are read from the half in which they follow a line best.
    fn steady_hz(&self, run: &[Burst], length: f64) -> Vec<(f64, f64)> {
        let from_half = |(from, to): (f64, f64)| -> Vec<(f64, f64)> {
            let read = |burst: &Burst| {
                let trace = &self.traces[burst.capture];
                let half = &trace.volts[trace.range(burst.start + from * length, burst.start + to * length)];
                let omega = (0..3)
                    .fold(self.omega(burst), |omega, _| refine_frequency(half, trace.levels.offset_v, omega));
                (burst.slot as f64, omega / (TAU * self.interval_s))
            };
            run.iter().step_by(run.len().div_ceil(64)).map(read).collect()
        };
        let [early, late] = [(0.12, 0.5), (0.52, 0.88)].map(from_half);
        let scatter = |points: &[(f64, f64)]| Trend::robust(points).scatter(points);
        if scatter(&early) < scatter(&late) { early } else { late }
    }
}
