//! Warnings that hold for a record whatever the method.

use super::whole_line::stretch;
use super::{Warning, WarningKind, with_prefix};
use crate::model::Profile;
use crate::signal::Sweep;

/// Bursts below this many times the noise make a weak signal.
const LEAST_GOOD_LEVEL: f64 = 10.0;

pub fn of_sweep(sweep: &Sweep) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if sweep.clipped {
        let message = "the record is clipped, which adds false echoes; choose more volts a division, or lower the generator's level";
        warnings.push(Warning::new(WarningKind::Clipped, message));
    }
    if sweep.peak_v() < LEAST_GOOD_LEVEL * sweep.noise_v() {
        let message = format!(
            "the signal is weak: bursts of {} on {} of noise; raise the generator's level, choose fewer volts a division, or average",
            with_prefix(sweep.peak_v(), "V", 2),
            with_prefix(sweep.noise_v(), "V", 2)
        );
        warnings.push(Warning::new(WarningKind::WeakSignal, message));
    }
    if sweep.cut_short {
        let message = format!(
            "the record is cut short in the middle of the sweep, so only {} frequencies are used; a longer capture resolves more",
            sweep.frequencies_hz.len()
        );
        warnings.push(Warning::new(WarningKind::Note, message));
    }
    warnings
}

pub fn of_record(sweep: Option<&Sweep>, band_hz: (f64, f64), profile: &Profile) -> Vec<Warning> {
    let mut warnings = sweep.map(of_sweep).unwrap_or_default();
    let (known_first_hz, known_last_hz) = profile.band_hz();
    if band_hz.0 < 0.98 * known_first_hz || band_hz.1 > 1.02 * known_last_hz {
        let hertz = |f_hz: f64| with_prefix(f_hz, "Hz", 3);
        let message = format!(
            "the sweep, {} to {}, reaches outside the profile's band, {} to {}, where it is extrapolated; a profile recorded with this sweep is more exact",
            hertz(band_hz.0),
            hertz(band_hz.1),
            hertz(known_first_hz),
            hertz(known_last_hz)
        );
        let kind = if stretch(profile, band_hz) > 1.0 { WarningKind::OutsideBand } else { WarningKind::Note };
        warnings.push(Warning::new(kind, message));
    }
    warnings
}
