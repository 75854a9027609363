//! What a fitted part is to a technician: its kind and its values.

use std::f64::consts::{PI, TAU};

use super::probe::Sample;
use crate::analysis::{Circuit, Resonance};
use crate::model::{Form, Grid, Kind, Lumped, Part, Placement, Shape, Surroundings, Term};
use crate::signal::stats::argmax;

/// A sound connector reflects about as a step of 2.4 % in impedance and 1 pF across the line do, and by the
/// data sheets never more than an SWR of 1.22.
const CONNECTOR_STEP_GAMMA: f64 = 0.012;
const CONNECTOR_F: f64 = 1e-12;
const MOST_CONNECTOR_GAMMA: f64 = 0.1;

/// An end's reactance names it only where it outweighs the resistance this many times at mid-band.
const DOMINANT_REACTANCE: f64 = 3.0;

/// A resonance counts from this far below the band to this far above it.
const RESONANCE_REACH: f64 = 1.25;

/// An end that reflects more than this at its resonance, an SWR of 12, radiates nothing.
const MOST_ANTENNA_GAMMA: f64 = 0.85;

/// An end of unknown kind is resonant where its |Γ| dips below the first, an SWR of 3, and elsewhere in the band
/// passes the second.
const DIP_GAMMAS: (f64, f64) = (0.5, 0.65);

/// Frequencies that return less than this share of the strongest say nothing of a dip.
const LEAST_DIP_WEIGHT: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Name {
    pub kind: Kind,
    /// In the kind's unit, and which of the part's values it comes from.
    pub value: Option<(f64, usize)>,
    pub circuit: Option<Circuit>,
    pub resonance: Option<Resonance>,
}

impl Name {
    const fn bare(kind: Kind) -> Self {
        Self { kind, value: None, circuit: None, resonance: None }
    }
}

/// `cable_ohm` is the impedance that the part's values refer to.
pub fn name(part: &Part, grid: &Grid, cable_ohm: f64) -> Name {
    match part.shape {
        Shape::Open => Name::bare(Kind::Open),
        Shape::Short => Name::bare(Kind::Short),
        Shape::Step => {
            Name { value: Some((cable_ohm * step_ratio(part), 0)), ..Name::bare(Kind::ImpedanceStep) }
        }
        Shape::Free { .. } => Name::bare(Kind::Unknown),
        Shape::Wet { .. } => Name::bare(Kind::WetSection),
        Shape::Branch(_) => Name::bare(Kind::Branch),
        Shape::Lumped(lumped) => name_lumped(part, lumped, grid, cable_ohm),
    }
}

/// The largest |Γ| that is no fault.
pub fn connector_gamma(grid: &Grid) -> f64 {
    (CONNECTOR_STEP_GAMMA + PI * grid.mid_hz() * CONNECTOR_F * grid.impedance_ohm).min(MOST_CONNECTOR_GAMMA)
}

/// The impedance behind a part over that before it.
pub fn step_ratio(part: &Part) -> f64 {
    if part.shape == Shape::Step { (1.0 + part.values[0]) / (1.0 - part.values[0]) } else { 1.0 }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Element {
    Resistor,
    Inductor,
    Capacitor,
}

fn name_lumped(part: &Part, lumped: Lumped, grid: &Grid, cable_ohm: f64) -> Name {
    let omega = TAU * grid.mid_hz();
    let element = |index: usize| {
        let value = part.values[index].max(f64::EPSILON);
        let ohm = if lumped.form == Form::Impedance { value * cable_ohm } else { cable_ohm / value };
        match (lumped.terms[index], lumped.form) {
            (Term::Real, _) => (Element::Resistor, ohm),
            (Term::Rising, Form::Impedance) | (Term::Falling, Form::Admittance) => {
                (Element::Inductor, ohm / omega)
            }
            (Term::Rising, Form::Admittance) | (Term::Falling, Form::Impedance) => {
                (Element::Capacitor, 1.0 / (omega * ohm))
            }
        }
    };
    let find = |wanted: Element| {
        (0..part.values.len()).map(element).find(|found| found.0 == wanted).map(|found| found.1)
    };
    let circuit = (part.values.len() > 1).then(|| Circuit {
        is_parallel: lumped.form == Form::Admittance,
        ohms: find(Element::Resistor),
        henries: find(Element::Inductor),
        farads: find(Element::Capacitor),
    });
    if let [_, rising, falling] = part.values[..] {
        let f_over_mid = (falling / rising).sqrt();
        let f_hz = f_over_mid * grid.mid_hz();
        if lumped.placement != Placement::End {
            return Name { circuit, ..Name::bare(Kind::Unknown) };
        }
        let gamma = part.scattering(&Surroundings { f_over_mid, ..Surroundings::NOMINAL }).s11.norm();
        if (grid.band_hz.0 / RESONANCE_REACH..grid.band_hz.1 * RESONANCE_REACH).contains(&f_hz)
            && gamma < MOST_ANTENNA_GAMMA
        {
            return Name {
                kind: Kind::Antenna,
                value: Some((f_hz, 1)),
                circuit,
                resonance: Some(Resonance { f_hz, swr: swr(gamma) }),
            };
        }
    }
    // A capacitance across a resistance in a conductor bridges it, and the resistance is the fault.
    let is_bridged = lumped.placement == Placement::Series && lumped.form == Form::Admittance;
    let weight = |(term, value): (&Term, &f64)| match term {
        Term::Real if is_bridged => f64::INFINITY,
        Term::Real if lumped.placement == Placement::End => value * DOMINANT_REACTANCE,
        _ => *value,
    };
    let main = argmax(lumped.terms.iter().zip(&part.values).map(weight)).unwrap_or(0);
    let kind = match (lumped.placement, element(main).0) {
        (Placement::End, Element::Resistor) => Kind::Load,
        (Placement::End, Element::Inductor) => Kind::InductiveLoad,
        (Placement::End, Element::Capacitor) => Kind::CapacitiveLoad,
        (Placement::Series, Element::Resistor) => Kind::SeriesResistance,
        (Placement::Series, Element::Inductor) => Kind::SeriesInductance,
        (Placement::Series, Element::Capacitor) => Kind::SeriesCapacitance,
        (Placement::Shunt, Element::Resistor) => Kind::ShuntResistance,
        (Placement::Shunt, Element::Capacitor) => Kind::ShuntCapacitance,
        (Placement::Shunt, Element::Inductor) => return Name { circuit, ..Name::bare(Kind::Unknown) },
    };
    Name { kind, value: Some((element(main).1, main)), circuit, resonance: None }
}

/// The fault that would look like this load on a line that is long or matched behind it.
pub fn twin(part: &Part, kind: Kind) -> Option<Kind> {
    (kind == Kind::Load)
        .then(|| if part.mid_gamma().re > 0.0 { Kind::SeriesResistance } else { Kind::ShuntResistance })
}

/// Where an end of unknown kind is best matched, if it is so in one part of the band only.
pub fn dip(samples: &[Sample]) -> Option<Resonance> {
    let least_weight = LEAST_DIP_WEIGHT * samples.iter().map(|sample| sample.weight).fold(0.0, f64::max);
    let heard = || samples.iter().filter(|sample| sample.weight > least_weight);
    let best = heard().min_by(|a, b| a.gamma.norm_sqr().total_cmp(&b.gamma.norm_sqr()))?;
    let is_dip = best.gamma.norm() < DIP_GAMMAS.0 && heard().any(|sample| sample.gamma.norm() > DIP_GAMMAS.1);
    is_dip.then(|| Resonance { f_hz: best.f_hz, swr: swr(best.gamma.norm()) })
}

/// No reading beyond 99 means anything.
fn swr(gamma: f64) -> f64 {
    ((1.0 + gamma) / (1.0 - gamma).max(f64::EPSILON)).min(99.0)
}
