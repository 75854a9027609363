//! Pass, fail or unknown. Pass means checked and good.

use super::{EndBasis, Reading, Verdict, far_end};
use crate::analysis::Coverage;
use crate::model::Kind;

/// Tuned on the emulator: an end's own peak raises the floor over this many times the resolution.
const END_SKIRT: f64 = 3.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Judgement<'a> {
    Pass,
    /// With what fails it: of several faults, the strongest.
    Fail(Verdict<'a>),
    Unknown(Unsure),
}

/// Why a line in which nothing fails does not pass.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unsure {
    Doubtful,
    /// An empty tee would read the same.
    MayBeUnplugged,
    /// A fault of `gamma` could have been missed before `reach_m`.
    Insensitive {
        gamma: f64,
        reach_m: f64,
    },
    /// The end is a short, which may be meant or may be the fault.
    Shorted,
    Longer {
        excess_m: f64,
        length_m: f64,
    },
}

/// How a verdict is coloured. Its words say the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Good,
    Neutral,
    Caution,
    Bad,
}

impl Reading {
    /// `None` where no limit, length or baseline was given. What fails does so in a doubtful reading too.
    pub fn judgement(&self) -> Option<Judgement<'_>> {
        self.is_judged.then(|| match self.failure() {
            Some(failure) => Judgement::Fail(failure),
            None => self.unsure().map_or(Judgement::Pass, Judgement::Unknown),
        })
    }

    pub fn tone(&self) -> Tone {
        let judgement = self.judgement();
        match self.verdict() {
            _ if matches!(judgement, Some(Judgement::Fail(_))) => Tone::Bad,
            Verdict::EndsAtStart(_) | Verdict::NearEnd(_) => Tone::Bad,
            _ if self.is_doubtful() || matches!(judgement, Some(Judgement::Unknown(_))) => Tone::Caution,
            Verdict::StrongestEcho(_) => Tone::Neutral,
            Verdict::Faults(_) | Verdict::Intermittent(_) if judgement.is_some() => Tone::Caution,
            Verdict::Faults(_)
            | Verdict::Intermittent(_)
            | Verdict::EarlyEnd { .. }
            | Verdict::OtherEnd(_) => Tone::Bad,
            _ if !self.changes().is_empty() || !self.is_connected => Tone::Caution,
            Verdict::Ends(end) if end.kind == Kind::Short => Tone::Caution,
            Verdict::Ends(_) if judgement.is_none() || self.known_end.is_none() => Tone::Neutral,
            Verdict::Ends(_) | Verdict::OnlyMinor | Verdict::Silent => Tone::Good,
        }
    }

    fn failure(&self) -> Option<Verdict<'_>> {
        let strongest = self.faults().into_iter().max_by(|a, b| a.gamma.total_cmp(&b.gamma));
        let present = strongest.filter(|fault| self.limits.is_exceeded_by(fault.gamma));
        let latched = self.intermittent.iter().find(|fault| self.limits.is_exceeded_by(fault.gamma()));
        self.broken()
            .or(present.map(|fault| Verdict::Faults(vec![fault])))
            .or(latched.map(Verdict::Intermittent))
    }

    fn unsure(&self) -> Option<Unsure> {
        let end = far_end(&self.analysis);
        let length_m = self.known_end.and_then(|known| known.length_m());
        let excess_m = end.and_then(|end| self.excess_m(end)).filter(|&excess_m| excess_m > 0.0);
        let (gamma, reach_m) = (self.limits.gamma_to_see(), self.reach_m());
        if self.is_doubtful() {
            Some(Unsure::Doubtful)
        } else if !self.is_connected {
            Some(Unsure::MayBeUnplugged)
        } else if end.is_some_and(|end| end.kind == Kind::Short) {
            Some(Unsure::Shorted)
        } else if let (Some(excess_m), Some(length_m)) = (excess_m, length_m) {
            Some(Unsure::Longer { excess_m, length_m })
        } else {
            (!self.would_show(gamma, reach_m)).then_some(Unsure::Insensitive { gamma, reach_m })
        }
    }

    /// How far the line has to be seen: to its end, or without one as far as the sweep vouches for.
    fn reach_m(&self) -> f64 {
        let known_m =
            self.known_end.filter(|known| known.basis != EndBasis::Unseen).map(|known| known.distance_m);
        let end =
            far_end(&self.analysis).filter(|end| self.excess_m(end).is_none_or(|excess_m| excess_m >= 0.0));
        end.map(|end| end.distance_m).or(known_m).unwrap_or(self.analysis.coverage.farthest_m)
    }

    /// The coverage speaks for one size of fault. A larger one may show farther, which the floor tells.
    fn would_show(&self, gamma: f64, reach_m: f64) -> bool {
        let Coverage { nearest_m, range_m, farthest_m, least_gamma, resolution_m, .. } =
            self.analysis.coverage;
        let (trace, clear_m) = (&self.analysis.reflectogram, reach_m - END_SKIRT * resolution_m);
        let is_covered = least_gamma > 0.0 && least_gamma <= gamma && farthest_m >= clear_m;
        let along =
            trace.distance_m.iter().zip(&trace.floor).filter(|(at_m, _)| (nearest_m..clear_m).contains(at_m));
        let highest_floor = along.map(|(_, &floor)| floor).reduce(f64::max);
        is_covered || (clear_m <= range_m && highest_floor.is_some_and(|floor| floor <= gamma))
    }
}
