//! From a recording to a result, a comparison or a profile.

use std::path::Path;

use super::{Comparison, Measurement, Opened, OperationError, Recording};
use crate::analysis::{
    self, Analysis, AnalysisError, Characterization, CharacterizeOptions, LocateOptions, Method, Reflection,
    Warning, WarningKind,
};
use crate::line::{Profile, Termination};
use crate::signal::Record;
use crate::store::{self, Store};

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
    let options =
        LocateOptions { method: *method, zero: zero.as_deref(), lead_m: *lead_m, hints: recording.hints };
    let mut found = analysis::locate(&recording.record, profile, &options).map_err(with_advice(recording))?;
    found.warnings.extend(notes(recording));
    Ok(found)
}

/// What has changed since `baseline`. It is analysed with the profile of `measurement`, so that only the
/// line can differ; a saved measurement keeps its own zero and lead.
pub fn compare(
    baseline: &Opened,
    measurement: &Measurement,
    now: &Analysis,
) -> Result<Comparison, OperationError> {
    if now.method != Method::Line {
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
    let options = LocateOptions { method: Method::Line, zero, lead_m, hints: recording.hints };
    let before = analysis::locate(&recording.record, &measurement.profile, &options)
        .map_err(OperationError::Baseline)?;
    Ok(Comparison { changes: analysis::compare(&before, now), baseline: before })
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
    let simulated = if recording.simulated { " (simulated)" } else { "" };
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
    found.warnings.extend(notes(recording));
    Ok(found)
}

/// A record that fails may have been saved in a way that could never serve, which is then the thing to say.
fn with_advice(recording: &Recording) -> impl Fn(AnalysisError) -> OperationError {
    |error| match super::inspect::unfit_save(&recording.record) {
        Some(advice) if matches!(error, AnalysisError::Signal(_)) => {
            OperationError::Mismatch(format!("{error}. The record has {advice}"))
        }
        _ => error.into(),
    }
}

/// The strongest fault above `most_gamma`. An end counts as a fault when it comes well before `length_m`,
/// since a clean break looks like any open end.
pub fn fault_above(found: &Analysis, most_gamma: f64, length_m: Option<f64>) -> Option<&Reflection> {
    let is_early = |end: &Reflection| {
        length_m.is_some_and(|length_m| end.distance_m + end.uncertainty_m + 0.01 * length_m + 0.1 < length_m)
    };
    let faults = found.reflections.iter().filter(|r| r.gamma > most_gamma && (!r.is_end || is_early(r)));
    faults.max_by(|a, b| a.gamma.total_cmp(&b.gamma))
}

/// How long the line is at least: as far as its end or, where it is matched, as far as it could be seen.
pub fn length_seen_m(found: &Analysis) -> f64 {
    found.reflections.iter().find(|r| r.is_end).map_or(found.coverage.range_m, |end| end.distance_m)
}

fn notes(recording: &Recording) -> impl Iterator<Item = Warning> {
    recording.remarks.iter().map(|remark| Warning::new(WarningKind::Note, crate::formats::printable(remark)))
}
