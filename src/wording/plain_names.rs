//! Each kind in the word that a technician uses.

use super::reflections::name;
use super::{FrontEnd, Voice};
use crate::analysis::Discontinuity;
use crate::model::Kind;

/// Such as `break` for a series capacitance.
pub fn plain_name(found: &Discontinuity) -> &'static str {
    match found.kind {
        _ if !found.is_fault && !found.is_end && is_lumped(found.kind) => "minor",
        Kind::SeriesResistance => "bad joint",
        Kind::SeriesCapacitance => "break",
        Kind::SeriesInductance => "shield damage",
        Kind::ShuntResistance => "leak",
        Kind::ShuntCapacitance => "crush or water",
        Kind::ImpedanceStep => "other cable",
        kind => kind.label(),
    }
}

fn is_lumped(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        SeriesResistance
            | SeriesCapacitance
            | SeriesInductance
            | ShuntResistance
            | ShuntCapacitance
            | Unknown
    )
}

/// For a list: `break: series 99 pF`, or the name alone where it is plain already.
pub fn plain_name_with_circuit(found: &Discontinuity) -> String {
    match plain_name(found) {
        plain if plain == found.kind.label() => name(found),
        plain => format!("{plain}: {}", name(found)),
    }
}

/// For a headline. Outside the console, where there is room, the kind that JSON gives follows.
pub(super) fn headline_name(found: &Discontinuity, voice: Voice) -> String {
    let (plain, kind) = (plain_name(found), found.kind.label());
    if plain == kind || voice.front_end == FrontEnd::Console {
        plain.into()
    } else {
        format!("{plain} ({kind})")
    }
}
