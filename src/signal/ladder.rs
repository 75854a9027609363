//! Sorts measured burst frequencies onto the rungs of a sweep.

use super::stats::{Trend, median};
use super::{PlanHints, SignalError};

/// The distinct frequencies of a sweep, and which of them each burst has.
#[derive(Debug, Clone, PartialEq)]
pub struct Ladder {
    /// Rising.
    pub frequencies_hz: Vec<f64>,
    pub rungs: Vec<usize>,
}

impl Ladder {
    /// `rough_hz` tells the bursts apart, and `exact_hz` refines the even steps that most sweeps have.
    /// Frequencies closer than `resolution_hz` are one, and a hint may be `most_off_hz` off.
    pub fn new(
        rough_hz: &[f64],
        exact_hz: &[f64],
        resolution_hz: f64,
        most_off_hz: f64,
        hints: &PlanHints,
    ) -> Result<Self, SignalError> {
        let mut sorted = rough_hz.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let groups: Vec<f64> =
            sorted.chunk_by(|a, b| b - a < resolution_hz).map(|g| g[g.len() / 2]).collect();
        let gaps = || groups.windows(2).map(|pair| pair[1] - pair[0]);
        let least_hz = gaps().fold(f64::INFINITY, f64::min);
        let candidates = [median(gaps()), median(gaps().filter(|&gap_hz| gap_hz < 1.5 * least_hz))];
        let found =
            candidates.into_iter().find_map(|step_hz| even_steps(&groups, step_hz, rough_hz, exact_hz));
        let first_hz = hints.first_hz.or(found.map(|trend| trend.intercept));
        let step_hz = hints.step_hz.or(found.map(|trend| trend.slope));
        let last_rung = hints.count.map_or(f64::INFINITY, |count| count.saturating_sub(1) as f64);
        let on_rungs: Vec<f64> = match first_hz.zip(step_hz) {
            Some((first_hz, step_hz)) if first_hz > 0.0 && step_hz > 0.0 => {
                let nearest = |f_hz: &f64| {
                    first_hz + step_hz * ((f_hz - first_hz) / step_hz).round().clamp(0.0, last_rung)
                };
                rough_hz.iter().map(nearest).collect()
            }
            _ => {
                let group =
                    |f_hz: &f64| groups.iter().min_by(|a, b| (*a - f_hz).abs().total_cmp(&(*b - f_hz).abs()));
                rough_hz.iter().map(|f_hz| *group(f_hz).unwrap_or(f_hz)).collect()
            }
        };
        // Frequencies that lie on even steps of their own were measured well.
        let is_exact = found.is_some() && groups.len() > 4;
        let most_off_hz = if is_exact {
            (0.3 * step_hz.unwrap_or(0.0)).max(0.1 * most_off_hz).min(most_off_hz)
        } else {
            most_off_hz
        };
        let off = on_rungs.iter().zip(rough_hz).filter(|(rung, rough)| (*rung - *rough).abs() > most_off_hz);
        if (hints.first_hz.is_some() || hints.step_hz.is_some()) && 4 * off.count() > rough_hz.len() {
            return Err(SignalError::BadPlan(format!(
                "the record's bursts run from {:.3} to {:.3} MHz in {} steps, off the frequencies given; leave the plan's flags out",
                sorted[0] / 1e6,
                sorted[sorted.len() - 1] / 1e6,
                groups.len() - 1
            )));
        }
        let mut frequencies_hz = on_rungs.clone();
        frequencies_hz.sort_unstable_by(f64::total_cmp);
        frequencies_hz.dedup();
        let rungs = on_rungs.iter().map(|f_hz| frequencies_hz.partition_point(|rung| rung < f_hz)).collect();
        Ok(Self { frequencies_hz, rungs })
    }
}

/// The first frequency and the step, if the groups lie whole numbers of about `step_hz` apart.
fn even_steps(groups: &[f64], step_hz: f64, rough_hz: &[f64], exact_hz: &[f64]) -> Option<Trend> {
    if !step_hz.is_finite() {
        return None;
    }
    let mut rung = 0.0;
    let mut counted = vec![(rung, groups[0])];
    for pair in groups.windows(2) {
        rung += ((pair[1] - pair[0]) / step_hz).round();
        counted.push((rung, pair[1]));
    }
    let rough = Trend::least_squares(&counted);
    let tolerance_hz = (0.3 * rough.slope).min(0.02 * groups[0]);
    if counted.iter().any(|&(rung, f_hz)| (f_hz - rough.at(rung)).abs() > tolerance_hz) {
        return None;
    }
    let rung_of = |f_hz: &f64| ((f_hz - rough.intercept) / rough.slope).round();
    let mut points: Vec<_> = rough_hz.iter().map(rung_of).zip(exact_hz.iter().copied()).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let exact = Trend::robust(&points);
    let doubt_hz = 12.0 * exact.scatter(&points) / (points.len() as f64).sqrt();
    let within_hz = |f_hz: f64| (doubt_hz + 1e-3 * f_hz).min(0.2 * rough.slope);
    let first_hz = roundest(exact.intercept, within_hz(exact.intercept));
    let last_hz = exact.at(rung);
    let trend = Trend {
        intercept: first_hz,
        slope: roundest((last_hz - first_hz) / rung, within_hz(last_hz) / rung),
    };
    let agrees = |rung: f64| (trend.at(rung) - rough.at(rung)).abs() < 0.2 * rough.slope;
    Some(if agrees(0.0) && agrees(rung) { trend } else { rough })
}

/// The number with the fewest digits within `tolerance` of `value`: what was typed into the generator.
pub fn roundest(value: f64, tolerance: f64) -> f64 {
    let rounded = |digits: usize| format!("{value:.digits$e}").parse().unwrap_or(value);
    (0..8).map(rounded).find(|rounded: &f64| (rounded - value).abs() <= tolerance).unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_partial_sweep_in_any_order_lands_on_its_plan() {
        let measured = [10.002e6, 59.996e6, 35.001e6, 22.003e6, 46.998e6, 34.997e6, 36.0e6];
        let ladder = Ladder::new(&measured, &measured, 50e3, 3e6, &PlanHints::default()).unwrap();
        assert_eq!(ladder.frequencies_hz, [10e6, 22e6, 35e6, 36e6, 47e6, 60e6]);
        assert_eq!(ladder.rungs, [0, 5, 2, 1, 4, 2, 3]);
    }

    #[test]
    fn uneven_frequencies_stay_as_measured() {
        let measured = [10e6, 14.1e6, 20e6, 28.3e6, 40e6];
        assert_eq!(
            Ladder::new(&measured, &measured, 50e3, 3e6, &PlanHints::default()).unwrap().frequencies_hz,
            measured
        );
    }

    #[test]
    fn a_hint_that_contradicts_the_record_is_refused() {
        let measured = [10e6, 11e6, 12e6, 13e6];
        let hints = PlanHints { first_hz: Some(30e6), ..PlanHints::default() };
        assert!(matches!(Ladder::new(&measured, &measured, 50e3, 3e6, &hints), Err(SignalError::BadPlan(_))));
    }
}
