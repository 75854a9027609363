//! From a recording to a result, a comparison or a profile.

use std::path::Path;

use super::inspect::check_rate;
use super::{Comparison, Measurement, Opened, OperationError, Recording, tee};
use crate::analysis::{
    self, Analysis, AnalysisError, Characterization, CharacterizeOptions, LocateOptions, Method, Warning,
};
use crate::formats::profile::{SIMULATED_MARK, is_simulated};
use crate::formats::{LengthUnit, ends_at_start};
use crate::model::{Profile, Termination};
use crate::signal::Record;
use crate::store::{self, Store};
use crate::wording;

/// The profile with this name or, failing that, in this file.
pub fn find_profile(store: &Store, name_or_file: &Path) -> Result<Profile, OperationError> {
    let text = name_or_file.to_string_lossy();
    let is_path = name_or_file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
        || name_or_file.is_absolute()
        || text.starts_with('.');
    if is_path {
        return Ok(store::read_profile(name_or_file)?);
    }
    match store.find_profile(&text) {
        Err(_) if name_or_file.is_file() => Ok(store::read_profile(name_or_file)?),
        found => Ok(found?),
    }
}

/// What the measurement shows. The source's remarks are among the warnings.
pub fn analyse(measurement: &Measurement) -> Result<Analysis, OperationError> {
    let Measurement { recording, profile, zero, method, lead_m, .. } = measurement;
    let options = LocateOptions {
        method: *method,
        zero: zero.as_deref(),
        lead_m: *lead_m,
        hints: recording.hints,
        ..LocateOptions::default()
    };
    let mut found = locate(recording, profile, &options)?;
    if is_simulated(profile) && !recording.simulated {
        found.warnings.push(Warning::SimulatedProfile);
    }
    found.warnings.extend(notes(recording));
    Ok(found)
}

/// The analysis of the record, with what the source knew beside it.
fn locate(
    recording: &Recording,
    profile: &Profile,
    options: &LocateOptions,
) -> Result<Analysis, OperationError> {
    check_rate(&recording.record)?;
    let run = |options: &LocateOptions| {
        analysis::locate(&recording.record, profile, options).map_err(with_advice(recording))
    };
    let mut found = run(options)?;
    let is_hidden = found.reflections.last().map_or(found.is_doubtful(), |last| last.distance_m < 0.0);
    if options.lead_m > 0.0 && (is_hidden || found.coverage.range_m <= 0.0) {
        check_lead(&mut found, &run(&LocateOptions { lead_m: 0.0, ..*options })?, options.lead_m)?;
    }
    found.warnings.extend(late_echo(recording));
    if let (Some(drive_v), None) = (recording.bench.drive_v, options.zero) {
        tee::judge(&mut found, tee::on_cable_v(drive_v, profile.impedance_ohm), profile.impedance_ohm);
        tee::settle(&mut found);
    }
    Ok(found)
}

/// Refuses a lead that leaves nothing of the line. `whole` is the same record's analysis without it.
fn check_lead(found: &mut Analysis, whole: &Analysis, lead_m: f64) -> Result<(), OperationError> {
    let metres = |length_m| wording::length(length_m, LengthUnit::Metres);
    let is_in_lead = |distance_m: f64| distance_m + 0.5 * whole.coverage.resolution_m < lead_m;
    let end = whole.reflections.last().filter(|last| last.is_end || whole.method != Method::Line);
    let cause = match (end, ends_at_start(whole)) {
        _ if found.coverage.range_m <= 0.0 && whole.coverage.range_m > 0.0 => {
            format!("beyond this sweep's range of {}", metres(whole.coverage.range_m))
        }
        (_, Some(end)) if found.reflections.is_empty() => {
            tee::end_at_tee(found, end.kind, Warning::LeadUnplugged);
            return Ok(());
        }
        (Some(end), None) if is_in_lead(end.distance_m + end.uncertainty_m) => {
            format!("past the line's end at {}", metres(end.distance_m))
        }
        _ => return Ok(()),
    };
    Err(OperationError::Mismatch(format!(
        "a test lead of {} reaches {cause}; check the lead, and its length and unit",
        metres(lead_m)
    )))
}

/// What has changed since `baseline`, going by the echoes alone.
pub fn compare(
    baseline: &Opened,
    measurement: &Measurement,
    now: &Analysis,
) -> Result<Comparison, OperationError> {
    let before = analyse_baseline(baseline, measurement)?;
    Ok(Comparison { changes: analysis::compare(&before, now).changes, baseline: before })
}

/// The baseline is analysed with the profile of `measurement`, so that only the line can differ; a saved
/// measurement keeps its own zero and lead.
pub fn analyse_baseline(baseline: &Opened, measurement: &Measurement) -> Result<Analysis, OperationError> {
    if measurement.method != Method::Line {
        return Err(OperationError::Mismatch(
            "a baseline needs the whole-line fit; use the method `line`".into(),
        ));
    }
    let recording = baseline.recording();
    let is_same_kind =
        |zero: &&Record| std::mem::discriminant(*zero) == std::mem::discriminant(&*recording.record);
    let (zero, lead_m) = match baseline {
        Opened::Measurement(saved) => (saved.zero.as_deref(), saved.lead_m),
        Opened::Recording(_) => (measurement.zero.as_deref().filter(is_same_kind), measurement.lead_m),
    };
    let options = LocateOptions {
        method: Method::Line,
        zero,
        lead_m,
        hints: recording.hints,
        ..LocateOptions::default()
    };
    locate(recording, &measurement.profile, &options).map_err(|error| OperationError::Baseline(error.into()))
}

/// What the user knows of the healthy length that a profile is recorded from.
#[derive(Debug, Clone, PartialEq)]
pub struct ReferenceCable {
    pub name: String,
    pub notes: String,
    pub length_m: f64,
    /// `None` takes 0.1 % of the length.
    pub length_tolerance_m: Option<f64>,
    pub termination: Termination,
    pub impedance_ohm: Option<f64>,
    pub lead_m: f64,
}

impl ReferenceCable {
    /// Open at the far end, with no test lead.
    pub fn new(name: &str, length_m: f64) -> Self {
        Self {
            name: name.trim().into(),
            notes: String::new(),
            length_m,
            length_tolerance_m: None,
            termination: Termination::Open,
            impedance_ohm: None,
            lead_m: 0.0,
        }
    }
}

/// A profile from a record of the reference cable. It is not saved.
pub fn characterize(
    recording: &Recording,
    zero: Option<&Record>,
    cable: &ReferenceCable,
) -> Result<Characterization, OperationError> {
    check_rate(&recording.record)?;
    let simulated = if recording.simulated { SIMULATED_MARK } else { "" };
    let options = CharacterizeOptions {
        name: cable.name.clone(),
        length_m: cable.length_m,
        length_tolerance_m: cable.length_tolerance_m.unwrap_or(cable.length_m * 1e-3),
        termination: cable.termination,
        impedance_ohm: cable.impedance_ohm,
        zero,
        lead_m: cable.lead_m,
        hints: recording.hints,
        instrument: format!("{}{simulated}", recording.instrument),
        date: format!("{:.0}", recording.time),
    };
    let mut found = analysis::characterize(&recording.record, &options).map_err(with_advice(recording))?;
    if !cable.notes.is_empty() {
        found.profile.notes.clone_from(&cable.notes);
    }
    found.warnings.extend(late_echo(recording).into_iter().chain(notes(recording)));
    Ok(found)
}

/// A record that fails may have been saved in a way that could never serve, which is then the thing to say.
fn with_advice(recording: &Recording) -> impl Fn(AnalysisError) -> OperationError {
    |error| match super::inspect::unfit_save(&recording.record) {
        _ if error == AnalysisError::NoEcho && recording.bench.late_echo_s.is_some() => {
            OperationError::OnlyLateEcho { delay_s: recording.bench.late_echo_s.unwrap_or_default() }
        }
        Some(advice) if matches!(error, AnalysisError::Signal(_)) => {
            OperationError::Mismatch(format!("{error}. The record has {advice}"))
        }
        _ => error.into(),
    }
}

fn late_echo(recording: &Recording) -> Option<Warning> {
    recording.bench.late_echo_s.map(|delay_s| Warning::LateEcho { delay_s })
}

fn notes(recording: &Recording) -> impl Iterator<Item = Warning> {
    recording.remarks.iter().cloned().map(Warning::SourceRemark)
}
