//! Whether a record can serve for a measurement, judged without a profile.

use super::{Opened, OperationError};
use crate::analysis::{self, LEAST_NETWORK_POINTS, Sent, Survey, SweepFlaw};
use crate::formats::scope::HEAD_THE_COLUMNS;
use crate::model::Profile;
use crate::reading::Recording;
use crate::signal::{NetworkSweep, Record};
use crate::wording::{self, Voice, counted, quantity};

/// Scopes save at most about this many points from the screen.
const SCREEN_POINTS: usize = 2500;
/// With samples this far apart, even a 50 kHz burst has only two a cycle.
const COARSEST_INTERVAL_S: f64 = 1e-5;

#[derive(Debug, Clone, PartialEq)]
pub struct Fitness {
    pub is_usable: bool,
    /// Why not, or what to know, with the next step.
    pub advice: String,
    /// What was found in a scope's record.
    pub survey: Option<Survey>,
    /// The longest round trip that the sweep can tell from a shorter one.
    pub unambiguous_s: Option<f64>,
}

pub fn fitness(opened: &Opened) -> Fitness {
    let recording = opened.recording();
    let has_zero = opened.saved().is_some_and(|saved| saved.zero.is_some());
    let unusable = |advice: String| Fitness { is_usable: false, advice, survey: None, unambiguous_s: None };
    let captures = match &*recording.record {
        Record::Network(sweep) => return network_fitness(sweep),
        Record::Scope(captures) => captures,
    };
    if let Some(advice) = too_slow(&recording.record) {
        return unusable(unfit_save(&recording.record).unwrap_or(advice));
    }
    let survey = match analysis::survey(captures, &recording.hints) {
        Ok(survey) => survey,
        Err(error) => return unusable(unfit_save(&recording.record).unwrap_or_else(|| error.to_string())),
    };
    let (is_usable, advice) = match survey {
        Survey { sent: Sent::Bursts(plan), .. } if plan.count < 3 => (
            false,
            format!(
                "it holds bursts of only {}; give the files of all frequencies together, or their folder{}",
                if plan.count == 1 { "one frequency" } else { "two frequencies" },
                unfit_save(&recording.record)
                    .map_or(String::new(), |advice| format!(". For a whole sweep, {advice}"))
            ),
        ),
        Survey { needs_zero: true, .. } if !has_zero => (
            true,
            "it needs a zero, as an echo overlaps what was sent; capture the same signal with the cable unplugged, and pass that with --zero".into(),
        ),
        Survey { clipped: true, .. } => {
            (true, "the record is clipped; raise the scope's volts per division".into())
        }
        Survey { echo: None, needs_zero: false, .. } => {
            (true, "it shows no separate echo: the cable is matched, very short or unplugged".into())
        }
        _ => (true, "ready for locate and characterize".into()),
    };
    let unambiguous_s = is_usable.then_some(survey.range_s);
    Fitness { is_usable, advice, survey: Some(survey), unambiguous_s }
}

fn network_fitness(sweep: &NetworkSweep) -> Fitness {
    let count = sweep.frequencies_hz.len();
    let mut steps_hz: Vec<f64> = sweep.frequencies_hz.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps_hz.sort_by(f64::total_cmp);
    let flaw = analysis::sweep_flaw(sweep, None);
    let is_usable = count >= LEAST_NETWORK_POINTS && flaw.is_none();
    let advice = match flaw {
        Some(flaw) => wording::warning(&analysis::Warning::Sweep(flaw), Voice::default()).to_string(),
        None if is_usable => {
            "ready for locate and characterize; a longer line than its range needs closer frequencies".into()
        }
        None => format!("{}: too few to show a reflection; sweep 101 or more", counted(count, "point")),
    };
    Fitness {
        is_usable,
        advice,
        survey: None,
        unambiguous_s: steps_hz.get(steps_hz.len() / 2).map(|step| step.recip()),
    }
}

/// What is wrong with the way that a scope's record was saved, if it plainly cannot hold a sweep.
pub(super) fn unfit_save(record: &Record) -> Option<String> {
    let Record::Scope(captures) = record else { return None };
    match &captures[..] {
        [only] if only.volts.len() <= SCREEN_POINTS => {
            Some(format!("{}: a screen save; save the memory instead", counted(only.volts.len(), "point")))
        }
        _ => too_slow(record),
    }
}

/// Refuses a record that no burst triggered. Also one with its times in another unit than they are taken
/// for, which make a perfect sweep and distances that are all wrong.
pub(super) fn check_recording(Recording { record, bench, .. }: &Recording) -> Result<(), OperationError> {
    if let Some(channel) = bench.untriggered_channel {
        return Err(OperationError::silence(channel, bench.has_idle_generator));
    }
    too_slow(record).map_or(Ok(()), |advice| {
        let advice = unfit_save(record).unwrap_or(advice);
        Err(OperationError::Mismatch(format!("the record has {advice}")))
    })
}

pub(super) fn sweep_flaw(record: &Record, profile: Option<&Profile>) -> Option<SweepFlaw> {
    if let Record::Network(sweep) = record { analysis::sweep_flaw(sweep, profile) } else { None }
}

/// Where the sweep has a flaw, that is why its analysis failed, unless it was stopped.
pub(super) fn blaming(flaw: Option<SweepFlaw>) -> impl Fn(OperationError) -> OperationError {
    move |error| match error {
        OperationError::Analysis(analysis::AnalysisError::Cancelled) => error,
        error => flaw.map_or(error, OperationError::Sweep),
    }
}

fn too_slow(record: &Record) -> Option<String> {
    let Record::Scope(captures) = record else { return None };
    let slow = captures.iter().find(|capture| capture.interval_s >= COARSEST_INTERVAL_S)?;
    Some(format!(
        "samples {} apart: far too slow for any cable. If the times are not in seconds, name their unit in the heading, as in time (ns); otherwise use a faster timebase. If they are frequencies, {HEAD_THE_COLUMNS}",
        quantity(slow.interval_s, "s")
    ))
}
