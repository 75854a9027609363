//! How a line differs from its baseline.

use super::reflections::{name, reading};
use super::{Voice, counted, with_interval};
use crate::analysis::{Change, ChangeKind};

/// Such as `series 15 ohm is now series 16 ohm`.
pub fn change(change: &Change, voice: Voice) -> String {
    let sizes = || format!("{} {:.3} is now {:.3}", voice.gamma(), change.gamma_before, change.gamma_now);
    match (change.change, &change.before, &change.now) {
        (ChangeKind::Moved, Some(before), Some(now)) => {
            let unit = voice.unit;
            let (was_at, _) = with_interval(unit.of(before.distance_m), unit.of(before.uncertainty_m));
            format!("{} was at {was_at} {}", name(now), unit.symbol())
        }
        (_, Some(before), Some(now)) if name(before) == name(now) => format!("{}: {}", name(now), sizes()),
        (_, Some(before), Some(now)) => format!("{} is now {}", name(before), name(now)),
        (_, None, Some(now)) => format!("new {}", reading(now)),
        (_, Some(before), None) => format!("{} is gone", name(before)),
        (_, None, None) => sizes(),
    }
}

pub fn changes(count: usize) -> String {
    match count {
        0 => "Nothing has changed since the baseline.".into(),
        _ => format!("{} since the baseline.", counted(count, "change")),
    }
}
