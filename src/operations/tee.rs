//! What the bursts' level tells of the tee.
//!
//! A matched cable, no cable and a short at the tee all return no echo. The level tells them apart: a cable
//! halves the generator's open-circuit voltage, and a short leaves next to nothing.

use crate::analysis::{Analysis, BurstTrace, Discontinuity, Warning};
use crate::formats::is_silent;
use crate::model::{GENERATOR_OHM, Kind};

/// Of the level on a cable. The instruments' roll-off alone leaves more.
const COLLAPSED: f64 = 0.25;
/// Of the level expected of an open tee. More than this is another generator setting.
const MOST_OPEN: f64 = 1.3;
/// The lowest bursts suffer least from roll-off, and from a stub between the tee and the fault.
const LOWEST_BURSTS: usize = 3;

/// The peak voltage of a sweep's lowest bursts.
#[derive(Debug, Clone, Copy)]
pub struct Level {
    volts: f64,
    first_hz: f64,
}

impl Level {
    /// `None` for a network analyser's sweep.
    pub fn of(found: &Analysis) -> Option<Self> {
        let sent = |trace: &BurstTrace| trace.volts.get(trace.sent.clone()).unwrap_or_default().to_vec();
        let samples: Vec<f32> = found.traces.iter().take(LOWEST_BURSTS).flat_map(sent).collect();
        let power = samples.iter().map(|&v| f64::from(v).powi(2)).sum::<f64>() / samples.len() as f64;
        let first_hz = found.plan?.first_hz;
        power.is_normal().then(|| Self { volts: (2.0 * power).sqrt(), first_hz })
    }

    /// The level, if `other` is of a sweep that it can be compared with.
    pub fn volts_beside(self, other: Self) -> Option<f64> {
        ((self.first_hz / other.first_hz - 1.0).abs() < 0.2).then_some(self.volts)
    }

    /// Whether this is what unplugging a cable of `cable_ohm` makes of `plugged_v`.
    fn is_open(self, plugged_v: f64, cable_ohm: f64) -> bool {
        let rise = (cable_ohm + GENERATOR_OHM) / cable_ohm;
        // A cable of high impedance loads the generator too little to tell.
        rise > 1.3 && ((1.0 + rise) / 2.0..MOST_OPEN * rise).contains(&(self.volts / plugged_v))
    }

    /// Whether this was the level of an empty tee, given that `later` is a cable's.
    pub fn was_open(self, later: Self, cable_ohm: f64) -> bool {
        later.volts_beside(self).is_some_and(|plugged_v| self.is_open(plugged_v, cable_ohm))
    }
}

/// The level on a cable, from a generator that gives `drive_v` into 50 ohm.
pub fn on_cable_v(drive_v: f64, cable_ohm: f64) -> f64 {
    2.0 * drive_v * cable_ohm / (cable_ohm + GENERATOR_OHM)
}

/// Ends a silent line at the tee if its level is far from `plugged_v`, which a cable would give.
pub fn judge(found: &mut Analysis, plugged_v: f64, cable_ohm: f64) {
    let Some(level) = Level::of(found).filter(|_| is_silent(found)) else { return };
    let kind = match () {
        () if level.is_open(plugged_v, cable_ohm) => Kind::Open,
        () if level.volts < COLLAPSED * plugged_v => Kind::Short,
        () => return,
    };
    end_at_tee(found, kind, Warning::LevelAtTee { end: kind, level_v: level.volts, usual_v: plugged_v });
}

/// Drops the analysis's note that it cannot tell a matched cable from none.
pub fn settle(found: &mut Analysis) {
    found.warnings.retain(|warning| *warning != Warning::Silent);
}

/// Makes an open or a short at the tee the whole result, with `warning` first.
pub fn end_at_tee(found: &mut Analysis, kind: Kind, warning: Warning) {
    let gamma_deg = if kind == Kind::Short { 180.0 } else { 0.0 };
    found.reflections = vec![Discontinuity {
        distance_m: 0.0,
        uncertainty_m: found.coverage.resolution_m,
        kind,
        value: None,
        gamma: 1.0,
        gamma_deg,
        alternatives: Vec::new(),
        is_end: true,
        is_fault: false,
        delay_s: 0.0,
        value_sigma: 0.0,
        circuit: None,
        resonance: None,
        cable_ohm: GENERATOR_OHM,
    }];
    settle(found);
    // Nothing behind the tee was seen.
    found.coverage.farthest_m = found.coverage.nearest_m;
    found.warnings.insert(0, warning);
}
