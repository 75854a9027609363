//! Catches the mistakes that would make a wrong profile, and with it every later distance wrong.

use super::Recording;
use crate::analysis::fit::{Observer, Scan};
use crate::analysis::{AnalysisError, CharacterizeOptions, ReferenceFlaw, Warning};
use crate::model::{Line, Origin, Profile, Termination};

/// A reflection of this size along the reference is a fault, and one of a third of it is worth a warning.
const FAULT_GAMMA: f64 = 0.05;

fn refuse<T>(flaw: ReferenceFlaw) -> Result<T, AnalysisError> {
    Err(AnalysisError::BadReference(flaw))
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
        Some(sweep) if sweep.clipped => refuse(ReferenceFlaw::Clipped),
        _ => Ok(()),
    }
}

/// An open and a short differ by half a turn, which is left over when one is given as the other.
pub fn termination(left_rad: f64, termination: Termination) -> Result<(), AnalysisError> {
    if left_rad.abs() < 1.2 {
        return Ok(());
    }
    refuse(if left_rad.abs() < 2.0 { ReferenceFlaw::OddEnd } else { ReferenceFlaw::WrongEnd(termination) })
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
        return refuse(ReferenceFlaw::Fault { at_m, gamma: roughness });
    }
    if loud()
        .any(|index| scan.distance_m(index) > length_m && scan.gain(index) > FAULT_GAMMA.powi(2) * end_gain)
    {
        return refuse(ReferenceFlaw::EchoBehindEnd);
    }
    if end_gain < 40f64.powi(2) {
        return refuse(ReferenceFlaw::FaintEnd);
    }
    if roughness > FAULT_GAMMA / 3.0 {
        warnings.push(Warning::UnevenReference { gamma: roughness, at_m });
    }
    Ok(roughness)
}

pub fn profile(
    profile: &Profile,
    options: &CharacterizeOptions,
    warnings: &mut Vec<Warning>,
) -> Result<(), AnalysisError> {
    let factor = profile.velocity_factor();
    let length_m = options.length_m;
    if factor > 1.0 + profile.velocity_tolerance.min(0.01) {
        return refuse(ReferenceFlaw::FasterThanLight { factor, length_m });
    }
    if let Err(cause) = profile.validate() {
        return refuse(ReferenceFlaw::Impossible { cause, length_m });
    }
    if !(0.45..0.96).contains(&factor) {
        warnings.push(Warning::UnusualVelocity { factor, length_m });
    }
    if let Origin::Measured(reference) = &profile.origin
        && reference.impedance_tolerance_ohm > 0.06 * profile.impedance_ohm
    {
        warnings.push(Warning::AssumedImpedance { ohm: profile.impedance_ohm });
    }
    Ok(())
}
