//! A fault that some sweeps show and others do not.

use jiff::Timestamp;

use crate::analysis::Discontinuity;

#[derive(Debug, Clone, PartialEq)]
pub struct Intermittent {
    /// As it was at its strongest; `None` for a change at the near end, which has no place of its own.
    pub worst: Option<Discontinuity>,
    pub seen: u64,
    pub sweeps: u64,
    pub last_seen: Timestamp,
    /// Whether the newest sweep shows it.
    pub is_present: bool,
}

impl Intermittent {
    /// A change at the near end fails every limit.
    pub fn gamma(&self) -> f64 {
        self.worst.as_ref().map_or(f64::INFINITY, |worst| worst.gamma)
    }
}

/// Counts one place's sweeps with a fault, and notes whether it ever went away.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Latch {
    fault: Option<Intermittent>,
    has_gone: bool,
}

impl Latch {
    pub fn see(&mut self, found: Option<&Discontinuity>, time: Timestamp) {
        let before = self.fault.take();
        let seen = before.as_ref().map_or(0, |before| before.seen) + 1;
        let candidates = before.and_then(|before| before.worst).into_iter().chain(found.cloned());
        let worst = candidates.max_by(|a, b| a.gamma.total_cmp(&b.gamma));
        self.fault = Some(Intermittent { worst, seen, sweeps: 0, last_seen: time, is_present: true });
    }

    /// A fault that lies behind a break has not gone: it is out of view.
    pub fn miss(&mut self, was_in_view: bool) {
        if let Some(fault) = &mut self.fault {
            fault.is_present = false;
            self.has_gone |= was_in_view;
        }
    }

    /// Keeps the fault listed, as if it had gone.
    pub fn hold(&mut self) {
        self.has_gone = true;
    }

    pub fn greatest_gamma(&self) -> Option<f64> {
        self.fault.as_ref().map(Intermittent::gamma)
    }

    pub fn intermittent(&self, sweeps: u64) -> Option<Intermittent> {
        self.fault.clone().filter(|_| self.has_gone).map(|fault| Intermittent { sweeps, ..fault })
    }
}
