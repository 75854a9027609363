//! The result in one line.

use super::Voice;
use crate::analysis::{Analysis, Discontinuity, Method};
use crate::formats::{Outcome, ends_at_start};
use crate::model::Kind;

pub fn verdict(outcome: Outcome<'_>, voice: Voice) -> String {
    let analysis = outcome.analysis;
    if let Some(end) = ends_at_start(analysis) {
        let place = if outcome.measurement.lead_m > 0.0 {
            "the test lead"
        } else {
            voice.about(&outcome.measurement.recording.record).connector()
        };
        let cause = if end.kind == Kind::Open { "unplugged or broken" } else { "shorted" };
        return format!("Fault at {place}: the cable is {cause}");
    }
    let place = |r: &Discontinuity| voice.distance(r.distance_m, r.uncertainty_m);
    let faults: Vec<_> = analysis.reflections.iter().filter(|reflection| reflection.is_fault).collect();
    match (faults.as_slice(), analysis.reflections.last()) {
        (_, None) if outcome.may_be_unplugged() => {
            "No reflection found: the cable is matched, or not connected".into()
        }
        (_, None) => "No reflection found".into(),
        (_, Some(echo)) if analysis.method != Method::Line => format!("Strongest echo at {}", place(echo)),
        ([], Some(end)) => format!("The line ends at {}: {}", place(end), end.kind.label()),
        ([fault], _) => format!("Fault at {}: {}", place(fault), fault.kind.label()),
        ([first, ..], _) => format!("{} faults, the nearest at {}", faults.len(), place(first)),
    }
}

/// A reminder for a line that shows nothing but an open or a short at its end.
pub fn early_end(analysis: &Analysis) -> Option<&'static str> {
    let is_plain_end = matches!(&analysis.reflections[..], [end] if end.is_end && matches!(end.kind, Kind::Open | Kind::Short));
    (is_plain_end && analysis.method == Method::Line && ends_at_start(analysis).is_none())
        .then_some("If the cable is longer than that, this is the fault.")
}
