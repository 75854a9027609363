//! A record with where it came from, with all that its analysis needs, and with what that found.

use std::sync::Arc;

use jiff::Timestamp;

use crate::analysis::{Analysis, Change, Discontinuity, Method, Warning, WarningKind};
use crate::model::{Kind, Profile};
use crate::signal::{PlanHints, Record};

/// What a source delivered. Cheap to clone.
#[derive(Debug, Clone, PartialEq)]
pub struct Recording {
    pub record: Arc<Record>,
    /// What is known of the plan; the rest is found in the record.
    pub hints: PlanHints,
    /// The instrument's identity, or the file's name and kind.
    pub instrument: String,
    pub simulated: bool,
    pub time: Timestamp,
    /// What the source had to say, such as that a cut-off last line was left out.
    pub remarks: Vec<String>,
    pub bench: Arc<BenchFacts>,
}

/// What the driver knew that the samples do not show.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct BenchFacts {
    /// The bursts' peak into 50 ohm, where sfwr set the generator's level.
    pub drive_v: Option<f64>,
    /// The delay of an echo that came after its slot in a stepped sweep.
    pub late_echo_s: Option<f64>,
}

impl Recording {
    /// A record taken now, not simulated, with nothing known of its plan.
    pub fn new(record: Record, instrument: impl Into<String>) -> Self {
        Self {
            record: Arc::new(record),
            hints: PlanHints::default(),
            instrument: instrument.into(),
            simulated: false,
            time: Timestamp::now(),
            remarks: Vec::new(),
            bench: Arc::default(),
        }
    }
}

/// Everything that decides a result. It is what a saved measurement holds.
#[derive(Debug, Clone, PartialEq)]
pub struct Measurement {
    pub recording: Recording,
    pub profile: Profile,
    pub zero: Option<Arc<Record>>,
    pub method: Method,
    pub lead_m: f64,
    /// Which cable this is.
    pub label: String,
    pub note: String,
}

impl Measurement {
    pub fn new(recording: Recording, profile: Profile) -> Self {
        let (label, note) = Default::default();
        Self { recording, profile, zero: None, method: Method::default(), lead_m: 0.0, label, note }
    }
}

/// Whether the record shows no echo from a cable, within the range or beyond it.
pub fn is_silent(analysis: &Analysis) -> bool {
    let goes_on = analysis.warnings.iter().any(|warning| warning.kind() == WarningKind::BeyondRange);
    analysis.reflections.is_empty() && !goes_on
}

/// The open or short that ends the line where the cable should start, if there is one.
pub fn ends_at_start(analysis: &Analysis) -> Option<&Discontinuity> {
    let end = analysis.reflections.first().filter(|end| end.is_end && analysis.method == Method::Line)?;
    let is_at_start = end.distance_m <= end.uncertainty_m.min(analysis.coverage.resolution_m) + 0.1;
    (is_at_start && matches!(end.kind, Kind::Open | Kind::Short)).then_some(end)
}

/// An earlier state of the line, and what has changed since.
#[derive(Debug, Clone, Default)]
pub struct Comparison {
    pub baseline: Analysis,
    pub changes: Vec<Change>,
}

/// A measurement and what was found in it: what every report is written from.
#[derive(Debug, Clone, Copy)]
pub struct Outcome<'a> {
    pub measurement: &'a Measurement,
    pub analysis: &'a Analysis,
    pub comparison: Option<&'a Comparison>,
}

impl<'a> Outcome<'a> {
    /// The reflections before the far end.
    pub fn faults(&self) -> impl Iterator<Item = &'a Discontinuity> + use<'a> {
        self.analysis.reflections.iter().filter(|reflection| reflection.is_fault)
    }

    /// Whether an empty tee would have given this result too: no echo, and no zero or known level to tell.
    pub fn may_be_unplugged(&self) -> bool {
        let Measurement { recording, zero, .. } = self.measurement;
        let is_blind = matches!(*recording.record, Record::Scope(_)) && zero.is_none();
        is_silent(self.analysis) && is_blind && recording.bench.drive_v.is_none()
    }

    /// Whether the line is shown to be there, and to reflect nowhere.
    pub fn is_clear(&self) -> bool {
        is_silent(self.analysis) && !self.may_be_unplugged()
    }

    /// Whether something is wrong before the far end, or there is no cable to speak of.
    pub fn is_faulty(&self) -> bool {
        self.faults().next().is_some() || ends_at_start(self.analysis).is_some()
    }

    /// The analysis's warnings, and the baseline's doubts where they are others.
    pub fn warnings(&self) -> Vec<Warning> {
        let own = &self.analysis.warnings;
        let before = self.comparison.iter().flat_map(|comparison| &comparison.baseline.warnings);
        let doubts =
            before.filter(|w| w.kind().casts_doubt() && own.iter().all(|own| own.kind() != w.kind()));
        let doubts = doubts.map(|w| Warning::InBaseline(w.clone().into()));
        own.iter().cloned().chain(doubts).collect()
    }

    pub fn changes(&self) -> &'a [Change] {
        self.comparison.map_or(&[], |comparison| &comparison.changes)
    }
}
