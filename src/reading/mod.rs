//! A measurement with all that was found in it, and the verdict on it. Every front end shows this. No IO.

mod comparison;
mod expectation;
pub mod history;
mod installation;
mod intermittent;
mod judgement;
mod measurement;
pub mod outline;
mod peak_hold;
#[cfg(test)]
pub mod tests;
mod verdict;

pub use comparison::{Baseline, Comparison, warming_k};
pub use expectation::{EndBasis, KnownEnd, Limits};
pub use history::History;
pub use installation::Installation;
pub use intermittent::Intermittent;
pub use judgement::{Judgement, Tone, Unsure};
pub use measurement::{BenchFacts, FileChannels, Measurement, Recording, Zero};
pub use verdict::{Verdict, ends_at_start, far_end, is_silent};

use crate::analysis::{Analysis, Change, Discontinuity, NearEnd, Warning};

#[derive(Debug, Clone)]
pub struct Reading {
    pub measurement: Measurement,
    pub analysis: Analysis,
    pub comparison: Option<Comparison>,
    pub limits: Limits,
    /// A limit, a length or a baseline was given, so that there is a judgement.
    pub is_judged: bool,
    pub known_end: Option<KnownEnd>,
    /// Something shows that there is a cable on the tee: an echo, a zero or the bursts' level.
    pub is_connected: bool,
    /// Faults that earlier sweeps showed and others did not. `History` fills it in.
    pub intermittent: Vec<Intermittent>,
}

impl Reading {
    /// With nothing to hold it against.
    pub fn new(measurement: Measurement, analysis: Analysis) -> Self {
        let is_connected = !is_silent(&analysis) || measurement.sees_empty_tee();
        Self {
            measurement,
            analysis,
            comparison: None,
            limits: Limits::default(),
            is_judged: false,
            known_end: None,
            is_connected,
            intermittent: Vec::new(),
        }
    }

    /// By distance. A baseline may show one that the cable's own unevenness hides from the list.
    pub fn faults(&self) -> Vec<&Discontinuity> {
        let mut faults: Vec<_> = self.analysis.reflections.iter().filter(|found| found.is_fault).collect();
        for found in self.changes().iter().filter_map(|change| change.now.as_ref()) {
            let is_same = |listed: &&Discontinuity| {
                (listed.distance_m - found.distance_m).abs() <= history::same_place_m(&self.analysis)
            };
            if found.is_fault && !faults.iter().any(is_same) {
                faults.push(found);
            }
        }
        faults.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
        faults
    }

    pub fn changes(&self) -> &[Change] {
        self.comparison.as_ref().map_or(&[], |comparison| &comparison.difference.changes)
    }

    pub fn near_end(&self) -> Option<NearEnd> {
        self.analysis.warnings.iter().find_map(|warning| match warning {
            Warning::NearEnd(near_end) => Some(*near_end),
            _ => None,
        })
    }

    /// The analysis's warnings, and the baseline's doubts where they are others.
    pub fn warnings(&self) -> Vec<Warning> {
        let own = &self.analysis.warnings;
        let before = self.comparison.iter().flat_map(|comparison| &comparison.baseline.analysis.warnings);
        let doubts =
            before.filter(|w| w.kind().casts_doubt() && own.iter().all(|own| own.kind() != w.kind()));
        let is_given = self.comparison.as_ref().is_some_and(|comparison| comparison.baseline.is_given);
        let doubts = doubts.filter(|_| is_given).map(|doubt| Warning::InBaseline(doubt.clone().into()));
        own.iter().cloned().chain(doubts).collect()
    }

    pub fn is_doubtful(&self) -> bool {
        self.warnings().iter().any(|warning| warning.kind().casts_doubt())
    }

    /// Trouble at the near end puts the distances behind it in doubt, but not itself.
    pub fn is_headline_doubtful(&self) -> bool {
        self.is_doubtful() && self.near_end().is_none()
    }

    /// How far `found` lies from the far end, where the cable's length is known. On a longer line, that is
    /// the end that shows.
    pub fn to_far_end_m(&self, found: &Discontinuity) -> Option<f64> {
        let known_m = self.known_end?.length_m()?;
        let length_m = self.late_end().map_or(known_m, |end| end.distance_m);
        let is_wrong = found.is_fault || self.is_early_end(found);
        Some(length_m - found.distance_m).filter(|&left_m| is_wrong && left_m >= 0.0)
    }
}
