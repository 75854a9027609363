//! Warnings that hold for a record whatever the method.

use super::Warning;
use super::whole_line::stretch;
use crate::model::Profile;
use crate::signal::Sweep;

/// Bursts below this many times the noise make a weak signal.
const LEAST_GOOD_LEVEL: f64 = 10.0;

pub fn of_sweep(sweep: &Sweep) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if sweep.clipped {
        warnings.push(Warning::Clipped);
    }
    if sweep.peak_v() < LEAST_GOOD_LEVEL * sweep.noise_v() {
        warnings.push(Warning::WeakBursts { peak_v: sweep.peak_v(), noise_v: sweep.noise_v() });
    }
    if sweep.cut_short {
        warnings.push(Warning::CutShort { frequencies: sweep.frequencies_hz.len() });
    }
    warnings
}

pub fn of_record(sweep: Option<&Sweep>, band_hz: (f64, f64), profile: &Profile) -> Vec<Warning> {
    let mut warnings = sweep.map(of_sweep).unwrap_or_default();
    let (known_first_hz, known_last_hz) = profile.band_hz();
    if band_hz.0 < 0.98 * known_first_hz || band_hz.1 > 1.02 * known_last_hz {
        warnings.push(Warning::OutsideBand {
            band_hz,
            known_hz: profile.band_hz(),
            is_far: stretch(profile, band_hz) > 1.0,
        });
    }
    warnings
}
