//! Catches the mistakes that would make a wrong profile, and with it every later distance wrong.

use super::Recording;
use crate::analysis::fit::{Observer, Scan};
use crate::analysis::{AnalysisError, CharacterizeOptions, Warning, WarningKind};
use crate::model::{Line, Origin, Profile, Termination};

/// A reflection of this size along the reference is a fault, and one of a third of it is worth a warning.
const FAULT_GAMMA: f64 = 0.05;

fn refuse<T>(reason: impl Into<String>) -> Result<T, AnalysisError> {
    Err(AnalysisError::BadReference(reason.into()))
}

pub fn options(options: &CharacterizeOptions) -> Result<(), AnalysisError> {
    let require = |holds: bool, name: &'static str, value: f64, wanted: &'static str| {
        if holds { Ok(()) } else { Err(AnalysisError::BadQuantity { name, value, wanted }) }
    };
    let (length_m, tolerance_m) = (options.length_m, options.length_tolerance_m);
    require((0.01..1e6).contains(&length_m), "length", length_m, "one from 1 cm to 1000 km")?;
    require(
        (0.0..=0.5 * length_m).contains(&tolerance_m),
        "length tolerance",
        tolerance_m,
        "one from 0 to half the length",
    )?;
    AnalysisError::check_length("test lead", options.lead_m)?;
    let impedance_ohm = options.impedance_ohm.unwrap_or(50.0);
    require((1.0..=2000.0).contains(&impedance_ohm), "impedance", impedance_ohm, "one from 1 to 2000 ohm")?;
    match options.termination {
        Termination::Ohms(ohm) => {
            require((0.0..1e15).contains(&ohm), "termination", ohm, "open, short or a resistance")
        }
        _ => Ok(()),
    }
}

pub fn unclipped(observer: &Observer) -> Result<(), AnalysisError> {
    match &observer.sweep {
        Some(sweep) if sweep.clipped => {
            refuse("it is clipped; choose more volts a division, or lower the generator's level")
        }
        _ => Ok(()),
    }
}

/// An open and a short differ by half a turn, which is left over when one is given as the other.
pub fn termination(left_rad: f64, termination: Termination) -> Result<(), AnalysisError> {
    if left_rad.abs() < 1.2 {
        return Ok(());
    }
    match termination {
        _ if left_rad.abs() < 2.0 => refuse(
            "the far end is neither an open, a short nor a resistance; disconnect it, and check the cable for a break",
        ),
        Termination::Open => refuse(
            "the echo is inverted, so the far end is a short and not open; give --termination short, or open the end",
        ),
        Termination::Short => refuse(
            "the echo is not inverted, so the far end is open and not a short; give --termination open, or short the end",
        ),
        Termination::Ohms(_) => {
            refuse("the echo has the wrong sign for that termination; check it, or leave the end open")
        }
        Termination::Through => {
            refuse("the round trip is inverted; check the analyser's through calibration")
        }
    }
}

/// The largest |Γ| along the reference that is not noise. Refuses a fault.
pub fn smoothness(recording: &Recording, warnings: &mut Vec<Warning>) -> Result<f64, AnalysisError> {
    let (problem, length_m) = (&recording.problem, recording.length_m);
    let plain = Line { elements: Vec::new(), ..recording.line.clone() };
    let reach_m = recording.observer.reach_m(&problem.grid);
    let scan =
        Scan::new(&problem.grid, &plain, &problem.residuals(&recording.line), &problem.weights, reach_m);
    let end_gain = problem.strengths(&recording.line)[0].powi(2);
    let loud = || (0..scan.len()).filter(|&index| scan.gain(index) > 30.0);
    let cell_m = Scan::cell_m(&problem.grid);
    let along = loud().filter(|&index| (cell_m..length_m).contains(&scan.distance_m(index)));
    let worst = along
        .map(|index| (scan.gammas[index].norm(), scan.distance_m(index)))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    let (roughness, at_m) = worst.unwrap_or((0.0, 0.0));
    if roughness > FAULT_GAMMA {
        return refuse(format!(
            "the reference has a fault at about {at_m:.0} m, of |Gamma| {roughness:.2}; use a sound piece of cable"
        ));
    }
    if loud()
        .any(|index| scan.distance_m(index) > length_m && scan.gain(index) > FAULT_GAMMA.powi(2) * end_gain)
    {
        return refuse(
            "there is an echo from behind the strongest one, so that is a fault and not the end; use a sound piece of cable",
        );
    }
    if end_gain < 40f64.powi(2) {
        return refuse(
            "the end's echo is too faint; use a shorter cable with its end open, raise the generator's level, or average",
        );
    }
    if roughness > FAULT_GAMMA / 3.0 {
        let message = format!(
            "the reference reflects |Gamma| {roughness:.3} at about {at_m:.0} m, so this profile will not report faults that small; a better piece of cable would"
        );
        warnings.push(Warning::new(WarningKind::Note, message));
    }
    Ok(roughness)
}

pub fn profile(
    profile: &Profile,
    options: &CharacterizeOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(), AnalysisError> {
    let factor = profile.velocity_factor();
    let advice =
        format!("check the length of {} m and its unit, and that the cable has no break", options.length_m);
    if factor > 1.0 + profile.velocity_tolerance.min(0.01) {
        return refuse(format!(
            "the echo would have travelled at {factor:.2} times the speed of light; {advice}"
        ));
    }
    if let Err(error) = profile.validate() {
        return refuse(format!("{error}; {advice}"));
    }
    if !(0.45..0.96).contains(&factor) {
        let message =
            format!("a velocity factor of {factor:.2} is unusual, as most cables have 0.6 to 0.9; {advice}");
        warnings.push(Warning::new(WarningKind::ProfileMismatch, message));
    }
    if let Origin::Measured(reference) = &profile.origin
        && reference.impedance_tolerance_ohm > 0.06 * profile.impedance_ohm
    {
        let message = format!(
            "the second echo is hidden or faint, so the impedance of {:.0} ohm is partly assumed and the loss less exact; a shorter reference shows it",
            profile.impedance_ohm
        );
        warnings.push(Warning::new(WarningKind::Note, message));
    }
    Ok(())
}
