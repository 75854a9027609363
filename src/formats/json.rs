//! The objects that `--json` prints. Their fields are promised for good, so they are spelt out here.

use serde::Serialize;

use super::profile::is_simulated;
use super::{LengthUnit, Outcome};
use crate::analysis::{Change, ChangeKind, Coverage, FrfRow, Method, Warning, WarningKind};
use crate::api::Reflection;
use crate::model::{Origin, Profile, Propagation};
use crate::signal::Plan;
use crate::wording::{self, Voice};

#[derive(Debug, Serialize)]
pub struct Located<'a> {
    verdict: String,
    reflections: Vec<Reflection>,
    main: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frf: Option<&'a [FrfRow]>,
    changes: Vec<Changed>,
    #[serde(flatten)]
    warnings: Warnings,
    doubtful: bool,
    coverage: Coverage,
    method: Method,
    plan: Option<Plan>,
    profile: &'a str,
    profile_simulated: bool,
    zeroed: bool,
    lead_m: f64,
    instrument: &'a str,
    simulated: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<String>,
    label: &'a str,
    note: &'a str,
}

impl<'a> Located<'a> {
    pub fn new(outcome: Outcome<'a>) -> Self {
        let Outcome { measurement, analysis, .. } = outcome;
        let voice = Voice::command(LengthUnit::Metres).about(&measurement.recording.record);
        Self {
            verdict: wording::verdict(outcome, voice),
            reflections: analysis.reflections.iter().map(Reflection::new).collect(),
            main: analysis.main,
            frf: Some(&analysis.frf),
            changes: outcome.changes().iter().map(|change| Changed::new(change, voice)).collect(),
            warnings: Warnings::new(&outcome.warnings(), voice),
            doubtful: analysis.is_doubtful(),
            coverage: analysis.coverage,
            method: analysis.method,
            plan: analysis.plan,
            profile: &measurement.profile.name,
            profile_simulated: is_simulated(&measurement.profile),
            zeroed: measurement.zero.is_some(),
            lead_m: measurement.lead_m,
            instrument: &measurement.recording.instrument,
            simulated: measurement.recording.simulated,
            time: Some(format!("{:.3}", measurement.recording.time)),
            label: &measurement.label,
            note: &measurement.note,
        }
    }

    /// A log has its own times, and the table would be most of each line.
    pub(super) fn for_log(self) -> Self {
        Self { frf: None, time: None, ..self }
    }
}

#[derive(Debug, Serialize)]
struct Changed {
    distance_m: f64,
    uncertainty_m: f64,
    change: ChangeKind,
    gamma_before: f64,
    gamma_now: f64,
    reading: String,
}

impl Changed {
    fn new(found: &Change, voice: Voice) -> Self {
        let &Change { distance_m, uncertainty_m, change, gamma_before, gamma_now, .. } = found;
        Self {
            distance_m,
            uncertainty_m,
            change,
            gamma_before,
            gamma_now,
            reading: wording::change(found, voice),
        }
    }
}

/// The sentences, and their kinds in the same order.
#[derive(Debug, Serialize)]
pub struct Warnings {
    warnings: Vec<String>,
    warning_kinds: Vec<WarningKind>,
}

impl Warnings {
    pub fn new(warnings: &[Warning], voice: Voice) -> Self {
        let (warnings, warning_kinds) =
            warnings.iter().map(|w| (wording::warning(w, voice).to_string(), w.kind())).unzip();
        Self { warnings, warning_kinds }
    }
}

#[derive(Debug, Serialize)]
pub struct Described<'a> {
    name: &'a str,
    notes: &'a str,
    velocity_factor: f64,
    velocity_tolerance: f64,
    impedance_ohm: f64,
    nominal: bool,
    simulated: bool,
    #[serde(flatten)]
    origin: DescribedOrigin<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frequencies: Option<&'a [Propagation]>,
    /// Where it is stored; null for a built-in profile.
    file: Option<String>,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum DescribedOrigin<'a> {
    Nominal {
        source: &'a str,
    },
    Measured {
        length_m: f64,
        length_tolerance_m: f64,
        termination: String,
        impedance_tolerance_ohm: f64,
        tee_capacitance_f: Option<f64>,
        instrument: &'a str,
        date: &'a str,
    },
}

impl<'a> Described<'a> {
    pub fn new(profile: &'a Profile, file: Option<&std::path::Path>) -> Self {
        let origin = match &profile.origin {
            Origin::Nominal { source } => DescribedOrigin::Nominal { source },
            Origin::Measured(reference) => DescribedOrigin::Measured {
                length_m: reference.length_m,
                length_tolerance_m: reference.length_tolerance_m,
                termination: wording::termination(reference.termination),
                impedance_tolerance_ohm: reference.impedance_tolerance_ohm,
                tee_capacitance_f: reference.tee_capacitance_f,
                instrument: &reference.instrument,
                date: &reference.date,
            },
        };
        Self {
            name: &profile.name,
            notes: &profile.notes,
            velocity_factor: profile.velocity_factor(),
            velocity_tolerance: profile.velocity_tolerance,
            impedance_ohm: profile.impedance_ohm,
            nominal: profile.is_nominal(),
            simulated: is_simulated(profile),
            origin,
            frequencies: Some(&profile.points),
            file: file.map(|path| path.to_string_lossy().into()),
        }
    }

    /// For a list of profiles.
    pub fn without_table(self) -> Self {
        Self { frequencies: None, ..self }
    }
}
