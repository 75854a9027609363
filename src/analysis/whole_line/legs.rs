//! What lies behind a branch, as results.

use super::listed::Listed;
use super::naming::{connector_gamma, name};
use super::ruler::Ruler;
use crate::analysis::fit::Covariance;
use crate::analysis::{Discontinuity, OnLeg, Precision, Setting};
use crate::model::{Grid, Network, Parameter, Part, Shape};

/// Where a part of the network lies behind a branch.
pub fn main_leg(network: &Network, part: usize, ruler: &Ruler) -> Option<OnLeg> {
    let tee = network.parts[..part].iter().rfind(|before| matches!(before.shape, Shape::Branch(_)))?;
    let end_m = network.end().map(|end| ruler.metres(end.distance_m));
    Some(OnLeg { branch_m: ruler.metres(tee.distance_m), is_side: false, end_m })
}

/// The end and the fault on the side leg of `part`, which is listed as `tee`. Empty if that is no branch.
pub fn side_leg(
    tee: &Listed,
    part: &Part,
    grid: &Grid,
    covariance: &Covariance,
    ruler: &Ruler,
) -> Vec<Listed> {
    let (Shape::Branch(leg), Some(index)) = (part.shape, tee.part) else { return Vec::new() };
    let (branch, sigma) =
        (&tee.discontinuity, |value| covariance.sigma(Parameter::Value { part: index, index: value }));
    let metres =
        |fitted_m: f64| branch.distance_m + (fitted_m - part.distance_m) * ruler.scale(part.distance_m);
    let on_leg = OnLeg { branch_m: branch.distance_m, is_side: true, end_m: Some(metres(part.farthest_m())) };
    let listed = |(thing, first): (Part, usize)| {
        let (named, gamma) = (name(&thing, grid, branch.cable_ohm), thing.mid_gamma());
        let own_m = tee.precision.distance_m.hypot(2.0 * sigma(first).min(grid.resolution_m()));
        let value_sigma =
            named.value.map_or(0.0, |(_, value)| (sigma(first + 1 + value) / thing.values[value]).min(1.0));
        let discontinuity = Discontinuity {
            distance_m: metres(thing.distance_m),
            uncertainty_m: ruler.half_width_m(thing.distance_m, own_m),
            delay_s: grid.delay_s(thing.distance_m),
            kind: named.kind,
            value: named.value.map(|(value, _)| value),
            value_sigma,
            circuit: named.circuit,
            resonance: named.resonance,
            gamma: gamma.norm().min(1.0),
            gamma_deg: gamma.arg().to_degrees(),
            cable_ohm: branch.cable_ohm,
            alternatives: Vec::new(),
            is_end: thing.shape.is_end(),
            is_fault: !thing.shape.is_end() && gamma.norm() >= connector_gamma(grid),
            setting: Setting { leg: Some(on_leg), ..Setting::default() },
        };
        let precision = Precision { distance_m: own_m, gamma: 2.0 * value_sigma * gamma.norm() };
        Listed { discontinuity, precision, part: tee.part }
    };
    part.leg().into_iter().zip(leg.distance_indices()).map(listed).collect()
}
