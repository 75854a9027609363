//! What earlier readings tell of a line: how long it is, and how it loads the generator.

use super::tee::{self, Level};
use super::{Comparison, Measurement};
use crate::analysis::{self, Analysis, Discontinuity};
use crate::formats::{ends_at_start, is_silent};

#[derive(Debug, Clone, Default)]
pub struct KnownLine {
    length_m: Option<f64>,
    level: Option<Level>,
    /// No reading so far has shown an echo, so there may have been no cable.
    is_unproven: bool,
}

impl KnownLine {
    /// From the baseline or the first reading.
    pub fn new(first: &Analysis) -> Self {
        if ends_at_start(first).is_some() {
            return Self::default();
        }
        // A matched line is at least as long as it could be seen.
        let end = first.reflections.iter().find(|reflection| reflection.is_end);
        let length_m = end.map_or(first.coverage.range_m, |end| end.distance_m);
        Self { length_m: Some(length_m), level: Level::of(first), is_unproven: is_silent(first) }
    }

    /// As it was when a cable was first on the tee, whatever has happened to it since.
    pub fn length_m(&self) -> Option<f64> {
        self.length_m
    }

    /// What has changed since `before`. A level that shows a fault at the tee is put into `now`.
    pub fn compare(&mut self, before: Analysis, measurement: &Measurement, now: &mut Analysis) -> Comparison {
        let cable_ohm = measurement.profile.impedance_ohm;
        let is_level_unknown = measurement.zero.is_none() && measurement.recording.bench.drive_v.is_none();
        if let Some((known, level)) = self.level.zip(Level::of(now)) {
            if self.is_unproven && known.was_open(level, cable_ohm) {
                *self = Self::default();
            } else if let Some(plugged_v) = known.volts_beside(level).filter(|_| is_level_unknown) {
                tee::judge(now, plugged_v, cable_ohm);
            }
        }
        if self.length_m.is_none() {
            *self = Self::new(now);
        } else if !now.reflections.is_empty() && ends_at_start(now).is_none() {
            // An echo proves the cable, so a new level is the generator's.
            (self.level, self.is_unproven) = (Level::of(now), false);
        }
        Comparison { changes: analysis::compare(&before, now).changes, baseline: before }
    }
}

/// The strongest fault above `most_gamma`. A clean break looks like any open end, so an end counts as a fault
/// when it comes well before `length_m`, or where the cable should start.
pub fn fault_above(found: &Analysis, most_gamma: f64, length_m: Option<f64>) -> Option<&Discontinuity> {
    let is_early = |end: &Discontinuity| {
        ends_at_start(found).is_some()
            || length_m
                .is_some_and(|length_m| end.distance_m + end.uncertainty_m + 0.01 * length_m + 0.1 < length_m)
    };
    let faults = found
        .reflections
        .iter()
        .filter(|r| r.gamma > most_gamma && (r.is_fault || (r.is_end && is_early(r))));
    faults.max_by(|a, b| a.gamma.total_cmp(&b.gamma))
}
