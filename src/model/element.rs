//! One discontinuity as a two-port.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::Kind;

/// The largest |ln z| that a fit may reach.
const MAX_SIZE: f64 = 9.0;

/// A discontinuity of a given kind, as the fit varies it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Element {
    pub kind: Kind,
    pub distance_m: f64,
    /// ln of its impedance over the cable's, at mid-band; ln |Γ| for `Kind::Unknown`.
    pub size: f64,
    /// The angle of Γ, for `Kind::Unknown` only.
    pub angle_rad: f64,
    /// Not on the line at this distance: an earlier burst's echo from this many ranges farther on.
    pub laps: usize,
}

/// What an element does at one frequency. The reflection before it is
/// `front + through ρ / (1 - back ρ)`, with ρ the reflection behind it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scattering {
    pub front: Complex64,
    /// The product of both directions' transmission.
    pub through: Complex64,
    pub back: Complex64,
    /// The derivatives of the three by `size`.
    pub front_slope: Complex64,
    pub through_slope: Complex64,
    pub back_slope: Complex64,
}

impl Element {
    pub fn new(kind: Kind, distance_m: f64, size: f64) -> Self {
        Self { kind, distance_m, size, angle_rad: 0.0, laps: 0 }
    }

    /// The element of this kind whose reflection at mid-band is nearest in size to `gamma`. For a load or
    /// a step, the sign of its real part counts too.
    pub fn reflecting(kind: Kind, distance_m: f64, gamma: Complex64) -> Self {
        let size = gamma.norm().clamp(1e-4, 0.995);
        let (resistive, reactive) = (2.0 * size / (1.0 - size), 2.0 * size / (1.0 - size * size).sqrt());
        let z = match kind {
            Kind::SeriesResistance => resistive,
            Kind::ShuntResistance => 1.0 / resistive,
            Kind::SeriesCapacitance | Kind::SeriesInductance => reactive,
            Kind::ShuntCapacitance => 1.0 / reactive,
            Kind::Load | Kind::ImpedanceStep => ((1.0 + size) / (1.0 - size)).powf(gamma.re.signum()),
            Kind::Open | Kind::Short => 1.0,
            Kind::Unknown | Kind::CapacitiveLoad | Kind::InductiveLoad | Kind::Antenna => size,
        };
        Self { angle_rad: gamma.arg(), ..Self::new(kind, distance_m, z.ln()) }
    }

    /// How many of `distance_m`, `size` and `angle_rad`, in that order, affect it.
    pub fn parameter_count(&self) -> usize {
        match self.kind {
            Kind::Open | Kind::Short => 1,
            Kind::Unknown | Kind::CapacitiveLoad | Kind::InductiveLoad | Kind::Antenna => 3,
            _ => 2,
        }
    }

    /// Whether its reflection depends on the cable's impedance.
    pub fn is_lumped(&self) -> bool {
        !matches!(self.kind, Kind::Open | Kind::Short | Kind::ImpedanceStep | Kind::Unknown)
    }

    /// The least and the greatest step of `size` that a fit may take.
    pub fn size_steps(&self) -> (f64, f64) {
        let most = if self.kind == Kind::Unknown { 0.1 } else { MAX_SIZE };
        let outward = |room: f64| 1.0 - (-room.clamp(0.0, 2.5)).exp();
        let (down, up) = (self.size + MAX_SIZE, most - self.size);
        match self.size {
            ..-1.0 => (-outward(down), 20.0),
            1.0.. => (-20.0, outward(up)),
            _ => (-1.5, up.clamp(0.0, 1.5)),
        }
    }

    /// Far from the cable's impedance, Γ is linear in z or in 1/z and not in ln z, so the step is taken there.
    pub fn step_size(&mut self, step: f64) {
        self.size += match self.size {
            ..-1.0 => step.ln_1p(),
            1.0.. => -(-step).ln_1p(),
            _ => step,
        };
    }

    /// The part of its impedance, or of Γ, that is the same at every frequency.
    pub fn constant(&self) -> Complex64 {
        let angle_rad = if self.kind == Kind::Unknown { self.angle_rad } else { 0.0 };
        Complex64::from_polar(self.size.exp(), angle_rad)
    }

    /// `constant` is `self.constant()`, `admittance` the cable's against its value at mid-band, and `pitch`
    /// the frequency over mid-band.
    #[inline]
    pub fn scattering(&self, constant: Complex64, admittance: Complex64, pitch: f64) -> Scattering {
        let one = Complex64::ONE;
        let z = constant.re * admittance;
        let inductive = |z: Complex64| Complex64::new(-z.im, z.re) * pitch;
        let capacitive = |z: Complex64| Complex64::new(z.im, -z.re) / pitch;
        match self.kind {
            Kind::Open => Scattering { front: one, ..Scattering::default() },
            Kind::Short => Scattering { front: -one, ..Scattering::default() },
            Kind::Load => load(z),
            Kind::SeriesResistance => series(z),
            Kind::SeriesInductance => series(inductive(z)),
            Kind::SeriesCapacitance => series(capacitive(z)),
            Kind::ShuntResistance => shunt(z),
            Kind::ShuntCapacitance => shunt(capacitive(z)),
            Kind::ImpedanceStep => {
                let end = load(constant);
                Scattering {
                    through: one - end.front * end.front,
                    through_slope: -2.0 * end.front * end.front_slope,
                    back: -end.front,
                    back_slope: -end.front_slope,
                    ..end
                }
            }
            Kind::Unknown | Kind::CapacitiveLoad | Kind::InductiveLoad | Kind::Antenna => {
                let power = if self.laps > 0 { 0.0 } else { constant.norm_sqr().min(1.0) };
                Scattering {
                    front: constant,
                    front_slope: constant,
                    through: one * (1.0 - power),
                    through_slope: one * if power < 1.0 { -2.0 * power } else { 0.0 },
                    ..Scattering::default()
                }
            }
        }
    }

    /// Its reflection at mid-band on a lossless cable.
    pub fn mid_gamma(&self) -> Complex64 {
        self.scattering(self.constant(), Complex64::ONE, 1.0).front
    }

    /// Ohms, farads or henries, on a cable of `cable_ohm`.
    pub fn value(&self, cable_ohm: f64, mid_hz: f64) -> Option<f64> {
        let ohm = self.size.exp() * cable_ohm;
        match self.kind {
            Kind::Open
            | Kind::Short
            | Kind::Unknown
            | Kind::CapacitiveLoad
            | Kind::InductiveLoad
            | Kind::Antenna => None,
            Kind::SeriesCapacitance | Kind::ShuntCapacitance => Some(1.0 / (TAU * mid_hz * ohm)),
            Kind::SeriesInductance => Some(ohm / (TAU * mid_hz)),
            Kind::Load | Kind::SeriesResistance | Kind::ShuntResistance | Kind::ImpedanceStep => Some(ohm),
        }
    }
}

fn load(z: Complex64) -> Scattering {
    let front = (z - 1.0) / (z + 1.0);
    Scattering { front, front_slope: (1.0 - front * front) / 2.0, ..Scattering::default() }
}

/// Equation 24.
fn series(z: Complex64) -> Scattering {
    let gamma = z / (z + 2.0);
    symmetric(gamma, gamma * (1.0 - gamma), -1.0)
}

/// Equation 25.
fn shunt(z: Complex64) -> Scattering {
    let gamma = -(1.0 + 2.0 * z).inv();
    symmetric(gamma, -gamma * (1.0 + gamma), 1.0)
}

/// A lumped part transmits 1 + `sign` Γ each way.
fn symmetric(gamma: Complex64, slope: Complex64, sign: f64) -> Scattering {
    let one_way = 1.0 + sign * gamma;
    Scattering {
        front: gamma,
        through: one_way * one_way,
        back: gamma,
        front_slope: slope,
        through_slope: 2.0 * sign * one_way * slope,
        back_slope: slope,
    }
}
