//! Matches the bursts of one record with those of another record of the same sweep.

use super::stats::median;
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
        let lobe_hz = 1.0 / (model.burst_length() * model.interval_s);
        let error_hz = |burst: &Burst, like: &Burst| {
            (sweep.frequencies_hz[burst.row] - model.frequencies_hz[like.row]).abs()
        };
        let in_order: Vec<Option<usize>> = if is_stepped(&sweep) {
            sweep
                .bursts
                .iter()
                .map(|burst| model.bursts.iter().position(|like| like.capture == burst.capture))
                .collect()
        } else {
            (0..sweep.bursts.len())
                .map(|index| (sweep.bursts.len() == model.bursts.len()).then_some(index))
                .collect()
        };
        let by_frequency: Vec<Option<usize>> = (sweep.bursts.iter())
            .map(|burst| {
                let nearest =
                    model.bursts.iter().enumerate().map(|(index, like)| (error_hz(burst, like), index));
                nearest
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .filter(|(hz, _)| *hz < 0.15 * lobe_hz)
                    .map(|(_, index)| index)
            })
            .collect();
        let bias_hz =
            median(sweep.bursts.iter().zip(&in_order).map(|(burst, like)| {
                like.map_or(f64::INFINITY, |like| error_hz(burst, &model.bursts[like]))
            }));
        let step_hz = model.plan().step_hz;
        let loops = model.bursts.iter().any(|burst| burst.slot > 0 && burst.run != model.bursts[0].run);
        let tolerance_hz = if loops { 0.4 * step_hz } else { 0.3 * lobe_hz };
        let likes = if bias_hz < tolerance_hz { in_order } else { by_frequency };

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
}
