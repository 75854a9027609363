//! Matches the bursts of one record with those of another record of the same sweep.

use super::stats::{argmax, median};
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

    /// A run's slots step through the model's frequencies. It is counted from the sweep's start or end where
    /// the record shows one, and otherwise placed by its frequencies.
    fn likes_by_slot(&self, model: &Sweep) -> Vec<Option<usize>> {
        let last_row = model.frequencies_hz.len() as isize - 1;
        let rises =
            median(model.bursts.windows(2).map(|pair| pair[1].row as f64 - pair[0].row as f64)) >= 0.0;
        let row_at = |place: isize| {
            (0..=last_row).contains(&place).then_some(if rises { place } else { last_row - place } as usize)
        };
        let like_of = |row: usize| model.bursts.iter().position(|like| like.row == row);
        let runs: Vec<&[Burst]> = self.bursts.chunk_by(|a, b| a.run == b.run).collect();
        let mut likes = Vec::new();
        for (index, run) in runs.iter().enumerate() {
            let (first, last) = (&run[0], &run[run.len() - 1]);
            let row_of = |burst: &Burst, origin: isize| row_at(burst.slot as isize - origin);
            let bias_hz = |origin: isize| {
                let error_hz = |burst: &Burst| {
                    row_of(burst, origin)
                        .map(|row| self.frequencies_hz[burst.row] - model.frequencies_hz[row])
                };
                median(run.iter().map(|burst| error_hz(burst).map_or(f64::INFINITY, f64::abs)))
            };
            let (from_start, from_end) = (first.slot as isize, last.slot as isize - last_row);
            let is_followed = runs.get(index + 1).is_some_and(|next| next[0].capture == first.capture);
            let begins_record = index == 0 || runs[index - 1][0].capture != first.capture;
            let counted = if begins_record && is_followed { from_end } else { from_start };
            let is_whole = is_followed || !begins_record || from_end >= from_start - 2;
            let placed =
                || (from_start - last_row..=from_start).min_by(|&a, &b| bias_hz(a).total_cmp(&bias_hz(b)));
            let within_hz = if is_whole { 2.0 } else { 1.0 } * model.pull_hz();
            let origin = if is_whole && bias_hz(counted) < within_hz { Some(counted) } else { placed() };
            let origin = origin.filter(|&origin| bias_hz(origin) < within_hz);
            likes.extend(run.iter().map(|burst| like_of(row_of(burst, origin?)?)));
        }
        likes
    }
}
