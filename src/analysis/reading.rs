//! What a discontinuity is, in a technician's words.

use super::with_prefix;
use crate::model::Kind;

/// The kind with its value, to the digits that `relative_sigma` supports: `series 20 ohm`.
pub fn name(kind: Kind, value: Option<f64>, relative_sigma: f64) -> String {
    let digits = match relative_sigma {
        ..0.002 => 3,
        ..0.2 => 2,
        _ => 1,
    };
    let Some(size) = value.zip(kind.unit()).map(|(value, unit)| with_prefix(value, unit, digits)) else {
        return kind.label().into();
    };
    match kind {
        Kind::Load => format!("load {size}"),
        Kind::ImpedanceStep => format!("step to {size}"),
        Kind::ShuntResistance | Kind::ShuntCapacitance => format!("shunt {size}"),
        _ => format!("series {size}"),
    }
}

/// The name, its usual causes, and what else it could be.
pub fn reading(
    kind: Kind,
    value: Option<f64>,
    relative_sigma: f64,
    cable_ohm: f64,
    alternatives: &[Kind],
) -> String {
    let ratio = value.unwrap_or(cable_ohm) / cable_ohm;
    let cause = match kind {
        Kind::Open => "cut or unconnected end",
        Kind::Short => "the conductors touch",
        Kind::Load if (0.85..1.18).contains(&ratio) => "terminated, nearly matched",
        Kind::Load => "mismatched termination",
        Kind::SeriesResistance if ratio > 8.0 => "conductor nearly broken",
        Kind::SeriesResistance => "poor splice or corroded contact",
        Kind::ShuntResistance if ratio < 0.3 => "nearly a short",
        Kind::ShuntResistance => "leak: moisture, damaged insulation or a tap",
        Kind::SeriesCapacitance => "break with the ends close together",
        Kind::ShuntCapacitance => "crush, kink or water",
        Kind::SeriesInductance => "damaged shield or spread conductors",
        Kind::ImpedanceStep if ratio < 1.0 => "water, or another cable type",
        Kind::ImpedanceStep => "another cable type, or the end of a wet stretch",
        Kind::Unknown => "fits no simple fault; perhaps several close together",
    };
    let text = format!("{}: {cause}", name(kind, value, relative_sigma));
    if alternatives.is_empty() {
        return text;
    }
    let others: Vec<&str> = alternatives.iter().map(|kind| kind.label()).collect();
    format!("{text} (or {})", others.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reading_names_value_cause_and_rivals() {
        assert_eq!(
            reading(Kind::SeriesResistance, Some(20.3), 0.01, 50.0, &[]),
            "series 20 ohm: poor splice or corroded contact"
        );
        assert_eq!(
            reading(Kind::Load, Some(96.0), 0.3, 50.0, &[Kind::SeriesResistance]),
            "load 100 ohm: mismatched termination (or series resistance)"
        );
    }
}
