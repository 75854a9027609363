//! Parts that have a length: a wet stretch, and a tee with its side leg.
//!
//! Lengths are in metres of the dry cable that has the same delay.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex64;

use super::part::{Scattering, Surroundings};
use super::{Part, Shape};

/// What a tee's side leg holds. Its values are the leg's length and the end's own, then the same for the fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Leg {
    pub end: &'static Shape,
    pub fault: Option<&'static Shape>,
}

impl Leg {
    /// The shape, the distance from the tee and the values of each thing on the leg, the end first.
    fn things(self, values: &[f64]) -> impl Iterator<Item = (Shape, f64, &[f64])> {
        let (end, fault) = values.split_at(1 + self.end.value_count());
        let fault = self.fault.map(|shape| (*shape, fault[0], &fault[1..]));
        std::iter::once((*self.end, end[0], &end[1..])).chain(fault)
    }

    pub(super) fn value_count(self) -> usize {
        1 + self.end.value_count() + self.fault.map_or(0, |fault| 1 + fault.value_count())
    }

    /// The places among the values of the end's distance, and of the fault's.
    pub fn distance_indices(self) -> [usize; 2] {
        [0, 1 + self.end.value_count()]
    }

    pub(super) fn scattering(self, values: &[f64], at: &Surroundings) -> Scattering {
        let (mut reflection, mut behind_m) = (Complex64::ZERO, values[0]);
        for (shape, distance_m, own) in self.things(values) {
            let (own, behind) = (shape.scattering(own, at), reflection * travel(at, behind_m - distance_m));
            (reflection, behind_m) = (own.s11 + own.s21_s12 * behind / (1.0 - own.s22 * behind), distance_m);
        }
        // The leg's admittance (1 - ρ) / (1 + ρ) lies across the line.
        let rho = reflection * travel(at, behind_m);
        let s11 = (rho - 1.0) / (rho + 3.0);
        Scattering { s11, s21_s12: (1.0 + s11) * (1.0 + s11), s22: s11 }
    }
}

/// A stretch of even wetness.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layer {
    pub length_m: f64,
    /// The square root of the permittivity over the dry cable's. Impedance and velocity are both divided by it.
    pub index: f64,
}

/// A wet part's values are the loss tangent of the permittivity that the water adds, then each layer's.
pub(super) fn layers(values: &[f64]) -> impl Iterator<Item = Layer> {
    values[1..].chunks_exact(2).map(|pair| Layer { length_m: pair[0], index: pair[1] })
}

/// The dry cable of the same delay is taken out again, so that the two-port stands at the water's start.
pub(super) fn wet_scattering(values: &[f64], at: &Surroundings) -> Scattering {
    let [mut a, mut b, mut c, mut d] = [Complex64::ONE, Complex64::ZERO, Complex64::ZERO, Complex64::ONE];
    let (mut whole_m, log_frequency) = (0.0, Complex64::new(at.f_over_mid.ln(), FRAC_PI_2));
    for Layer { length_m, index } in layers(values) {
        // Causality makes a permittivity with a constant loss angle δ go as (jf)^(-2δ/π).
        let lossy = (log_frequency * -(values[0] * (1.0 - index.powi(-2))).atan() / PI).exp();
        let (growth, admittance) = ((at.propagation_per_m * lossy * length_m).exp(), lossy * index);
        let (cosh, sinh) = ((growth + growth.inv()) / 2.0, (growth - growth.inv()) / 2.0);
        (a, b) = (a * cosh + b * sinh * admittance, a * sinh / admittance + b * cosh);
        (c, d) = (c * cosh + d * sinh * admittance, c * sinh / admittance + d * cosh);
        whole_m += length_m;
    }
    let (share, back) = ((a + b + c + d).inv(), travel(at, -whole_m));
    Scattering {
        s11: (a + b - c - d) * share,
        s21_s12: 4.0 * share * share * back,
        s22: (b + d - a - c) * share * back,
    }
}

fn travel(at: &Surroundings, length_m: f64) -> Complex64 {
    (-2.0 * length_m * at.propagation_per_m).exp()
}

impl Part {
    pub fn wet(distance_m: f64, loss_tangent: f64, layers: &[Layer]) -> Self {
        let own = layers.iter().flat_map(|layer| [layer.length_m, layer.index]);
        let values = std::iter::once(loss_tangent).chain(own).collect();
        Self { distance_m, shape: Shape::Wet { layers: layers.len() }, values }
    }

    /// Empty unless it is wet.
    pub fn layers(&self) -> Vec<Layer> {
        if matches!(self.shape, Shape::Wet { .. }) { layers(&self.values).collect() } else { Vec::new() }
    }

    /// What a branch has on its side leg, the end first, with distances from the port. Empty for other parts.
    pub fn leg(&self) -> Vec<Part> {
        let Shape::Branch(leg) = self.shape else { return Vec::new() };
        let things = leg.things(&self.values);
        things.map(|(shape, along_m, values)| Part::new(self.distance_m + along_m, shape, values)).collect()
    }

    /// Where its last first echo comes from.
    pub fn farthest_m(&self) -> f64 {
        self.distance_m
            + match self.shape {
                Shape::Wet { .. } => layers(&self.values).map(|layer| layer.length_m).sum(),
                Shape::Branch(_) => self.values[0],
                _ => 0.0,
            }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(beta_rad_per_m: f64) -> Surroundings {
        Surroundings { propagation_per_m: Complex64::new(0.0, beta_rad_per_m), ..Surroundings::NOMINAL }
    }

    #[test]
    fn a_quarter_wave_of_water_transforms_the_cable_and_half_a_wave_does_not() {
        let wet =
            Part::wet(5.0, 0.0, &[Layer { length_m: 1.0, index: 1.5 }, Layer { length_m: 2.0, index: 1.5 }]);
        let [quarter, half] = [0.5, 1.0].map(|turns| wet.scattering(&at(turns * std::f64::consts::PI / 3.0)));
        assert!((quarter.s11 - (1.0 - 2.25) / (1.0 + 2.25)).norm() < 1e-12);
        assert!(half.s11.norm() < 1e-12 && (half.s21_s12 - 1.0).norm() < 1e-12);
    }

    #[test]
    fn an_open_leg_of_a_quarter_wave_shorts_the_line() {
        let stub = Part::new(5.0, Shape::Branch(Leg { end: &Shape::Open, fault: None }), &[2.0]);
        assert!((stub.scattering(&at(std::f64::consts::FRAC_PI_4)).s11 + 1.0).norm() < 1e-12);
        assert_eq!((stub.farthest_m(), stub.leg()[0].distance_m), (7.0, 7.0));
    }
}
