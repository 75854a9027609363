//! One thing on the line that reflects, as a two-port.

use num_complex::Complex64;

use super::span::wet_scattering;
use super::{Leg, Lumped, Placement};

/// Of a value, for the derivatives that are taken by differences.
const DIFFERENCE: f64 = 1e-7;

/// The reflection before a two-port is `s11 + s21_s12 ρ / (1 - s22 ρ)`, with ρ the reflection behind it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scattering {
    pub s11: Complex64,
    pub s21_s12: Complex64,
    pub s22: Complex64,
}

impl Scattering {
    #[inline]
    pub fn end(s11: Complex64) -> Self {
        Self { s11, ..Self::default() }
    }

    #[inline]
    pub fn times(self, factor: Complex64) -> Self {
        Self { s11: self.s11 * factor, s21_s12: self.s21_s12 * factor, s22: self.s22 * factor }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Open,
    Short,
    Lumped(Lumped),
    /// The line goes on with another impedance. The one value is Γ.
    Step,
    /// Any passive Γ that is smooth across the band: a Chebyshev series, with a real and an imaginary value
    /// for each order. Unless it is the end, it passes on what it does not reflect.
    Free {
        order: usize,
        is_end: bool,
    },
    /// Water in the dielectric, in so many layers.
    Wet {
        layers: usize,
    },
    /// A tee into two legs of the same cable.
    Branch(Leg),
}

/// What one of a part's values is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Immittance,
    StepGamma,
    Coefficient,
    Length,
    RefractiveIndex,
    LossTangent,
}

impl Shape {
    pub fn is_end(self) -> bool {
        match self {
            Self::Open | Self::Short => true,
            Self::Lumped(lumped) => lumped.placement == Placement::End,
            Self::Step | Self::Wet { .. } | Self::Branch(_) => false,
            Self::Free { is_end, .. } => is_end,
        }
    }

    /// Whether it has a length.
    pub fn is_span(self) -> bool {
        matches!(self, Self::Wet { .. } | Self::Branch(_))
    }

    /// Whether it is a series of more than a constant, which can hold a delay and several echoes.
    pub fn is_free_series(self) -> bool {
        matches!(self, Self::Free { order: 1.., .. })
    }

    pub fn value_count(self) -> usize {
        match self {
            Self::Open | Self::Short => 0,
            Self::Lumped(lumped) => lumped.terms.len(),
            Self::Step => 1,
            Self::Free { order, .. } => 2 * (order + 1),
            Self::Wet { layers } => 1 + 2 * layers,
            Self::Branch(leg) => leg.value_count(),
        }
    }

    pub fn quantity(self, value: usize) -> Quantity {
        match self {
            Self::Step => Quantity::StepGamma,
            Self::Free { .. } => Quantity::Coefficient,
            Self::Wet { .. } if value == 0 => Quantity::LossTangent,
            Self::Wet { .. } => [Quantity::RefractiveIndex, Quantity::Length][value % 2],
            Self::Branch(leg) if leg.distance_indices().contains(&value) => Quantity::Length,
            _ => Quantity::Immittance,
        }
    }

    #[inline]
    pub(super) fn scattering(self, values: &[f64], at: &Surroundings) -> Scattering {
        match self {
            Self::Open => Scattering::end(Complex64::ONE),
            Self::Short => Scattering::end(-Complex64::ONE),
            Self::Lumped(lumped) => lumped.with(values).scattering(at).0,
            Self::Step => lossless(values[0].into()),
            Self::Free { is_end, .. } => {
                let gamma = series(values, at);
                let passive = if gamma.norm_sqr() > 1.0 { gamma / gamma.norm_sqr().sqrt() } else { gamma };
                if is_end { Scattering::end(passive) } else { lossless(passive) }
            }
            Self::Wet { .. } => wet_scattering(values, at),
            Self::Branch(leg) => leg.scattering(values, at),
        }
    }
}

/// What a part's S-parameters depend on, at one frequency.
#[derive(Debug, Clone, Copy)]
pub struct Surroundings {
    pub f_over_mid: f64,
    /// From -1 to 1.
    pub across_band: f64,
    /// The cable's, over its nominal value.
    pub admittance: Complex64,
    /// α + jβ.
    pub propagation_per_m: Complex64,
}

impl Surroundings {
    /// Mid-band, on a lossless cable of the nominal impedance.
    pub const NOMINAL: Self = Self {
        f_over_mid: 1.0,
        across_band: 0.0,
        admittance: Complex64::ONE,
        propagation_per_m: Complex64::I,
    };
}

#[derive(Debug, Clone, PartialEq)]
pub struct Part {
    pub distance_m: f64,
    pub shape: Shape,
    /// As many as the shape has.
    pub values: Vec<f64>,
}

impl Part {
    pub fn new(distance_m: f64, shape: Shape, values: &[f64]) -> Self {
        Self { distance_m, shape, values: values.to_vec() }
    }

    /// A part that reflects `gamma` at every frequency, and passes on the rest.
    pub fn reflecting(distance_m: f64, gamma: Complex64) -> Self {
        Self::new(distance_m, Shape::Free { order: 0, is_end: false }, &[gamma.re, gamma.im])
    }

    /// Its reflection at mid-band on a lossless cable.
    pub fn mid_gamma(&self) -> Complex64 {
        self.scattering(&Surroundings::NOMINAL).s11
    }

    #[inline]
    pub fn scattering(&self, at: &Surroundings) -> Scattering {
        self.shape.scattering(&self.values, at)
    }

    /// The derivatives of the S-parameters by one of `values`.
    #[inline]
    pub fn slope(&self, value: usize, at: &Surroundings) -> Scattering {
        match self.shape {
            Shape::Open | Shape::Short => Scattering::default(),
            Shape::Lumped(lumped) => {
                lumped.with(&self.values).scattering(at).1.times(lumped.terms[value].at(at.f_over_mid))
            }
            Shape::Wet { .. } | Shape::Branch(_) => {
                let mut moved = self.values.clone();
                moved[value] += DIFFERENCE;
                let (to, from) = (self.shape.scattering(&moved, at), self.scattering(at));
                Scattering {
                    s11: to.s11 - from.s11,
                    s21_s12: to.s21_s12 - from.s21_s12,
                    s22: to.s22 - from.s22,
                }
                .times(DIFFERENCE.recip().into())
            }
            Shape::Step => lossless_slope(self.values[0].into(), Complex64::ONE),
            Shape::Free { is_end, .. } => {
                let polynomial = chebyshev(at.across_band).nth(value / 2).unwrap_or_default();
                let (mut gamma, mut change) =
                    (series(&self.values, at), [Complex64::ONE, Complex64::I][value % 2] * polynomial);
                if gamma.norm_sqr() > 1.0 {
                    // Held to the unit circle, Γ can only turn.
                    let size = gamma.norm_sqr().sqrt();
                    gamma /= size;
                    change = Complex64::I * gamma * (change * gamma.conj()).im / size;
                }
                if is_end { Scattering::end(change) } else { lossless_slope(gamma, change) }
            }
        }
    }
}

fn series(values: &[f64], at: &Surroundings) -> Complex64 {
    let coefficients = values.chunks_exact(2).map(|pair| Complex64::new(pair[0], pair[1]));
    coefficients
        .zip(chebyshev(at.across_band))
        .map(|(coefficient, polynomial)| coefficient * polynomial)
        .sum()
}

/// T0(x), T1(x), and so on.
pub fn chebyshev(x: f64) -> impl Iterator<Item = f64> {
    std::iter::successors(Some((1.0, x)), move |&(this, next)| Some((next, 2.0 * x * next - this)))
        .map(|pair| pair.0)
}

/// A reciprocal two-port without loss, whose transmission is real.
fn lossless(gamma: Complex64) -> Scattering {
    Scattering { s11: gamma, s21_s12: (1.0 - gamma.norm_sqr()).into(), s22: -gamma.conj() }
}

fn lossless_slope(gamma: Complex64, change: Complex64) -> Scattering {
    Scattering { s11: change, s21_s12: (-2.0 * (change * gamma.conj()).re).into(), s22: -change.conj() }
}
