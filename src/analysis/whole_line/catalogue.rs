//! The parts that a line may hold, and how much each must explain to be believed.
//!
//! A penalty is -2 ln of a part's prior probability, with about 6 for each value that it fits. They were tuned on
//! simulated installed lines and on measured sweeps; results hold for changes of about 3 either way.

use crate::model::Form::{Admittance, Impedance};
use crate::model::Placement::{End, Series, Shunt};
use crate::model::Term::{Falling, Real, Rising};
use crate::model::{Form, Leg, Lumped, Network, Part, Placement, Shape, Term};

/// Of a part at any one place. With the least penalty of a kind, noise or unevenness passes it once in e^13
/// cells.
pub const PLACE_PENALTY: f64 = 24.0;

/// One thing is likelier than two within a cell of each other, and most of all at the end.
const CROWDED_CELLS: f64 = 1.0;
const CROWDED_PENALTY: f64 = 16.0;
const CROWDED_END_PENALTY: f64 = 40.0;

/// A part of unknown kind takes in all within the first of these, in cells. If it is strong it rings, and what lies
/// within the second behind it is its own doing; or within the third, if that fits no named shape either.
const UNKNOWN_REACH_CELLS: (f64, f64, f64) = (1.5, 4.0, 15.0);
const RINGING_GAMMA: f64 = 0.3;

/// For what cannot be. It is finite, to leave a way out of a network that a move has made impossible.
const IMPOSSIBLE_PENALTY: f64 = 3000.0;

/// An end this near to Γ = ±1, in size and in radians, is far more often an open or a short than anything else. So
/// small a reactance only delays the echo, as a little more cable would.
const NEARLY_PLAIN: (f64, f64) = (0.2, 1.1);
const NEARLY_PLAIN_PENALTY: f64 = 8.0;

/// A resonant end whose resistance lies outside these multiples of the cable's impedance is no antenna. It is how
/// an open or a short looks behind a little other cable, which is far more usual than such a coil and capacitor.
const RADIATING: std::ops::Range<f64> = 0.05..20.0;
const LOSSLESS_RESONANCE_PENALTY: f64 = 40.0;

/// A line seldom goes on behind a reflection only to show one that is this much weaker.
const STRAY_SHARE: f64 = 0.1;
const STRAY_PENALTY: f64 = 15.0;

/// For a fault with nothing behind it, which needs a matched load there too: one of a single element, and any other.
const UNENDED_PENALTIES: (f64, f64) = (1.0, 10.0);

/// A fault this large is far rarer than an end.
const NEARLY_OPAQUE_GAMMA: f64 = 0.88;
const NEARLY_OPAQUE_PENALTY: f64 = 15.0;

/// Of a tee, beside the places and the shapes of what its side leg holds.
const BRANCH_PENALTY: f64 = 8.0;

/// Of water with its far edge, which is less than two steps of impedance cost, and of each more layer.
const WET_PENALTIES: (f64, f64) = (20.0, 16.0);

/// A leg or a wet stretch that is shorter, in cells, is a lumped part. A part may reach this far back into water.
const LEAST_SPAN_CELLS: f64 = 0.6;

const fn lumped(placement: Placement, form: Form, terms: &'static [Term]) -> Shape {
    Shape::Lumped(Lumped { placement, form, terms })
}

pub const LOAD: Shape = lumped(End, Impedance, &[Real]);
const BAD_JOINT: Shape = lumped(Series, Impedance, &[Real]);
const LEAK: Shape = lumped(Shunt, Admittance, &[Real]);
/// A short stub reflects nearly as this does, and it is listed as unknown too.
pub const TRAP: Shape = lumped(Shunt, Impedance, &[Real, Rising, Falling]);
pub const BREAK: Shape = lumped(Series, Impedance, &[Falling]);

pub static SHAPES: [(Shape, f64); 26] = [
    (Shape::Open, 0.0),
    (Shape::Short, 0.0),
    (LOAD, 3.0),
    (lumped(End, Admittance, &[Rising]), 7.0),
    (lumped(End, Impedance, &[Rising]), 7.0),
    (lumped(End, Admittance, &[Real, Rising]), 11.0),
    (lumped(End, Impedance, &[Real, Rising]), 11.0),
    (lumped(End, Impedance, &[Real, Falling]), 14.0),
    (lumped(End, Admittance, &[Real, Falling]), 14.0),
    (lumped(End, Impedance, &[Real, Rising, Falling]), 16.0),
    (lumped(End, Admittance, &[Real, Rising, Falling]), 18.0),
    (Shape::Free { order: 0, is_end: true }, 24.0),
    (Shape::Free { order: 3, is_end: true }, 46.0),
    (Shape::Free { order: 7, is_end: true }, 78.0),
    (BAD_JOINT, 4.0),
    (LEAK, 5.0),
    (lumped(Shunt, Admittance, &[Rising]), 5.0),
    (lumped(Series, Impedance, &[Rising]), 6.0),
    (BREAK, 6.0),
    (Shape::Step, 10.0),
    (lumped(Series, Admittance, &[Real, Rising]), 12.0),
    (lumped(Series, Impedance, &[Real, Rising]), 12.0),
    (lumped(Shunt, Admittance, &[Real, Rising]), 12.0),
    (TRAP, 22.0),
    (Shape::Free { order: 3, is_end: false }, 46.0),
    (Shape::Free { order: 7, is_end: false }, 78.0),
];

/// The leak or the bad joint that reflects `gamma`, which is under 1 in size.
pub fn resistance(distance_m: f64, gamma: f64) -> Part {
    Part::new(
        distance_m,
        if gamma < 0.0 { LEAK } else { BAD_JOINT },
        &[2.0 * gamma.abs() / (1.0 - gamma.abs())],
    )
}

/// What is known to lie behind a part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Behind {
    Nothing,
    MoreLine,
}

/// A shape's own, whatever its place.
pub fn listed_penalty(wanted: Shape) -> Option<f64> {
    SHAPES.iter().find(|(shape, _)| *shape == wanted).map(|(_, penalty)| *penalty)
}

/// `None` for a shape that cannot stand there.
pub fn penalty(part: &Part, behind: Behind) -> Option<f64> {
    let own = match part.shape {
        Shape::Wet { layers } => WET_PENALTIES.0 + WET_PENALTIES.1 * (layers - 1) as f64,
        Shape::Branch(Leg { end, fault }) => {
            let things = std::iter::once(end).chain(fault);
            BRANCH_PENALTY
                + things.map(|shape| Some(PLACE_PENALTY + listed_penalty(*shape)?)).sum::<Option<f64>>()?
        }
        shape => listed_penalty(shape)?,
    };
    match (part.shape, behind) {
        (shape, Behind::MoreLine) => (!shape.is_end()).then_some(own),
        (Shape::Open | Shape::Short, _) => Some(own),
        (shape, _) => {
            let unended = match shape {
                _ if shape.is_end() => 0.0,
                Shape::Lumped(Lumped { terms: [_], .. }) => UNENDED_PENALTIES.0,
                _ => UNENDED_PENALTIES.1,
            };
            let is_nearly_plain = |gamma: num_complex::Complex64| {
                1.0 - gamma.norm() < NEARLY_PLAIN.0 && gamma.im.abs().atan2(gamma.re.abs()) < NEARLY_PLAIN.1
            };
            let is_resonant = shape.is_span()
                || matches!(shape, Shape::Lumped(Lumped { terms: [_, _, _], .. }) | Shape::Free { .. });
            let rarity =
                if !is_resonant && is_nearly_plain(part.mid_gamma()) { NEARLY_PLAIN_PENALTY } else { 0.0 };
            let is_lossless = matches!(shape, Shape::Lumped(Lumped { placement: End, terms: [_, _, _], .. }))
                && !RADIATING.contains(&part.values[0]);
            Some(own + rarity + unended + if is_lossless { LOSSLESS_RESONANCE_PENALTY } else { 0.0 })
        }
    }
}

/// What lies behind one part of a network. `goes_on` says that an echo comes from beyond the range.
pub fn behind(network: &Network, part: usize, goes_on: bool) -> Behind {
    if goes_on || part + 1 < network.parts.len() { Behind::MoreLine } else { Behind::Nothing }
}

/// Of all the parts of a network. `gammas` are their sizes, and `cell_m` gives the resolution at a distance.
pub fn total_penalty(network: &Network, gammas: &[f64], goes_on: bool, cell_m: impl Fn(f64) -> f64) -> f64 {
    let own = |(index, part): (usize, &Part)| {
        let is_stunted = part.shape.is_span()
            && part.farthest_m() - part.distance_m < LEAST_SPAN_CELLS * cell_m(part.distance_m);
        let is_disordered = matches!(&part.leg()[..], [end, fault] if fault.distance_m > end.distance_m);
        let own = penalty(part, behind(network, index, goes_on)).filter(|_| !is_stunted && !is_disordered);
        PLACE_PENALTY + own.unwrap_or(IMPOSSIBLE_PENALTY)
    };
    let crowding = |(pair, &first_gamma): (&[Part], &f64)| {
        if matches!(pair[0].shape, Shape::Wet { .. }) {
            let is_inside =
                pair[0].farthest_m() - pair[1].distance_m > LEAST_SPAN_CELLS * cell_m(pair[1].distance_m);
            let is_close =
                pair[1].distance_m - pair[0].distance_m < UNKNOWN_REACH_CELLS.1 * cell_m(pair[0].distance_m);
            return match pair[1].shape {
                _ if is_inside => IMPOSSIBLE_PENALTY,
                Shape::Free { .. } if is_close => IMPOSSIBLE_PENALTY,
                shape if is_close && shape.value_count() > 1 => CROWDED_END_PENALTY,
                _ => 0.0,
            };
        }
        let cells = (pair[1].distance_m - pair[0].distance_m) / cell_m(pair[0].distance_m);
        let reach_cells = match [&pair[0], &pair[1]].map(|part| matches!(part.shape, Shape::Free { .. })) {
            [false, false] if pair.iter().all(|part| part.shape != TRAP) => 0.0,
            [true, true] if first_gamma > RINGING_GAMMA => UNKNOWN_REACH_CELLS.2,
            [true, false] if first_gamma > RINGING_GAMMA => UNKNOWN_REACH_CELLS.1,
            _ => UNKNOWN_REACH_CELLS.0,
        };
        match (cells < reach_cells, cells < CROWDED_CELLS) {
            (true, _) => IMPOSSIBLE_PENALTY,
            (false, true) if pair[1].shape.is_end() => CROWDED_END_PENALTY,
            (false, true) => CROWDED_PENALTY,
            (false, false) => 0.0,
        }
    };
    let is_stray = matches!(gammas, [.., before, last] if *last < STRAY_SHARE * before);
    network.parts.iter().enumerate().map(own).sum::<f64>()
        + network.parts.windows(2).zip(gammas).map(crowding).sum::<f64>()
        + NEARLY_OPAQUE_PENALTY
            * gammas.iter().rev().skip(1).filter(|&&gamma| gamma > NEARLY_OPAQUE_GAMMA).count() as f64
        + if is_stray { STRAY_PENALTY } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_nothing_behind_it_a_resistance_is_likelier_a_load_and_with_more_it_cannot_be_one() {
        let (splice, load) =
            (Part::new(10.0, lumped(Series, Impedance, &[Real]), &[0.4]), Part::new(10.0, LOAD, &[1.4]));
        assert!(penalty(&load, Behind::Nothing).unwrap() < penalty(&splice, Behind::Nothing).unwrap());
        assert!(penalty(&load, Behind::MoreLine).is_none() && penalty(&splice, Behind::MoreLine).is_some());
    }

    #[test]
    fn two_parts_in_one_cell_cost_more_than_two_apart() {
        let pair = |gap_m: f64| {
            let parts = vec![Part::new(10.0, Shape::Step, &[0.3]), Part::new(10.0 + gap_m, Shape::Open, &[])];
            total_penalty(&Network { parts, ..Network::default() }, &[0.3, 1.0], false, |_| 2.0)
        };
        assert_eq!(pair(1.0) - pair(9.0), CROWDED_END_PENALTY);
    }
}
