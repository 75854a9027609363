//! What takes the headline.

use super::{Intermittent, KnownEnd, Reading};
use crate::analysis::{Analysis, Discontinuity, Method, NearEnd, WarningKind};
use crate::model::Kind;

/// Derived: a tee and a plug.
const CONNECTOR_M: f64 = 0.1;

/// The most pressing first.
#[derive(Debug, Clone, PartialEq)]
pub enum Verdict<'a> {
    /// An open or a short where the cable should start.
    EndsAtStart(&'a Discontinuity),
    NearEnd(NearEnd),
    /// All that a published method tells.
    StrongestEcho(&'a Discontinuity),
    EarlyEnd {
        end: &'a Discontinuity,
        known: KnownEnd,
    },
    /// An open or a short has taken the place of the baseline's end.
    OtherEnd(&'a Discontinuity),
    /// By distance, and never empty.
    Faults(Vec<&'a Discontinuity>),
    Intermittent(&'a Intermittent),
    /// With no fault before it.
    Ends(&'a Discontinuity),
    OnlyMinor,
    Silent,
}

/// Whether the record shows no echo from a cable, within the range or beyond it.
pub fn is_silent(analysis: &Analysis) -> bool {
    let goes_on = analysis.warnings.iter().any(|warning| warning.kind() == WarningKind::BeyondRange);
    analysis.reflections.is_empty() && !goes_on
}

pub fn far_end(analysis: &Analysis) -> Option<&Discontinuity> {
    analysis.reflections.last().filter(|last| last.is_end && analysis.method == Method::Line)
}

/// The open or short that ends the line where the cable should start, if there is one.
pub fn ends_at_start(analysis: &Analysis) -> Option<&Discontinuity> {
    let end = far_end(analysis)?;
    let is_at_start = end.distance_m <= end.uncertainty_m.min(analysis.coverage.resolution_m) + CONNECTOR_M;
    (is_at_start && matches!(end.kind, Kind::Open | Kind::Short)).then_some(end)
}

impl Reading {
    pub fn verdict(&self) -> Verdict<'_> {
        let (analysis, faults) = (&self.analysis, self.faults());
        if let Some(broken) = self.broken() {
            return broken;
        }
        if let Some(echo) = analysis.reflections.last().filter(|_| analysis.method != Method::Line) {
            return Verdict::StrongestEcho(echo);
        }
        // The headline holds still while an intermittent fault comes and goes.
        let present = self.intermittent.iter().filter(|fault| fault.is_present).count();
        let worst = self.intermittent.iter().max_by(|a, b| a.gamma().total_cmp(&b.gamma()));
        match (worst, far_end(analysis)) {
            _ if faults.len() > present => Verdict::Faults(faults),
            (Some(fault), _) => Verdict::Intermittent(fault),
            (None, Some(end)) => Verdict::Ends(end),
            (None, None) if analysis.reflections.is_empty() => Verdict::Silent,
            (None, None) => Verdict::OnlyMinor,
        }
    }

    /// What keeps the line from reaching its end as it should.
    pub(super) fn broken(&self) -> Option<Verdict<'_>> {
        if let Some(end) = ends_at_start(&self.analysis) {
            return Some(Verdict::EndsAtStart(end));
        }
        if let Some(near_end) = self.near_end() {
            return Some(Verdict::NearEnd(near_end));
        }
        let (end, known) = (far_end(&self.analysis)?, self.known_end?);
        if self.is_early_end(end) {
            return Some(Verdict::EarlyEnd { end, known });
        }
        self.is_other_end(end).then_some(Verdict::OtherEnd(end))
    }
}
