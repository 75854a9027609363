//! The random wander of a real cable's impedance along its length.

use num_complex::Complex64;
use serde::Deserialize;

use super::Noise;
use crate::emulator::error::{EmulatorError, within};

/// Slices this long are half a wavelength only above 300 MHz, where their even spacing would show.
const LONGEST_SLICE_M: f64 = 0.3;
/// 6 km of the longest slices. Each costs time at every frequency.
const MAX_SLICES: f64 = 20_000.0;

/// The logarithm of the impedance is Gaussian, with the correlation exp(-distance / `correlation_m`).
/// Velocity and loss stay the cable's.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Unevenness {
    /// As a fraction of the impedance.
    pub rms: f64,
    pub correlation_m: f64,
    /// Picks the piece of cable.
    pub seed: u64,
}

impl Default for Unevenness {
    fn default() -> Self {
        Self::new(0.0, 0)
    }
}

impl Unevenness {
    pub const fn new(rms: f64, seed: u64) -> Self {
        Self { rms, correlation_m: 0.6, seed }
    }

    /// Another piece of the same make, for the branch at `at_m`.
    pub(super) fn of_branch(&self, at_m: f64) -> Self {
        Self { seed: Noise::new(self.seed).seed() ^ at_m.to_bits(), ..*self }
    }

    fn slice_m(&self) -> f64 {
        (self.correlation_m / 2.0).min(LONGEST_SLICE_M)
    }

    /// Drawn from the tee outwards, so a longer cable starts as a shorter one does. `None` if it is even.
    pub(super) fn wander(&self, length_m: f64) -> Option<Wander> {
        if self.rms == 0.0 {
            return None;
        }
        let slice_m = self.slice_m();
        let kept = (-slice_m / self.correlation_m).exp();
        let fresh = (1.0 - kept * kept).sqrt();
        let mut noise = Noise::new(self.seed);
        let levels =
            std::iter::successors(Some(noise.normal()), |level| Some(kept * level + fresh * noise.normal()));
        let scales = levels.map(|level| (self.rms * level).exp()).take((length_m / slice_m) as usize + 1);
        Some(Wander { slice_m, scales: scales.collect() })
    }

    /// `cable_m` counts the line and its branches.
    pub(in crate::emulator) fn validate(&self, cable_m: f64) -> Result<(), EmulatorError> {
        within("uneven.rms", self.rms, 0.0, 0.1)?;
        within("uneven.correlation_m", self.correlation_m, 0.01, 1000.0)?;
        if self.rms == 0.0 {
            return Ok(());
        }
        let name =
            format!("length_m with all branches, at an uneven.correlation_m of {},", self.correlation_m);
        within(&name, cable_m, 0.0, (MAX_SLICES * self.slice_m()).round())
    }
}

/// One piece of cable: each slice's impedance over the nominal one.
pub(super) struct Wander {
    slice_m: f64,
    pub scales: Vec<f64>,
}

impl Wander {
    pub fn between(&self, from_m: f64, to_m: f64) -> Slices {
        let (first, last) = ((from_m / self.slice_m) as usize, (to_m / self.slice_m) as usize);
        let step = |pair: &[f64]| (pair[1] - pair[0]) / (pair[1] + pair[0]);
        let near_m = ((first + 1) as f64 * self.slice_m).min(to_m) - from_m;
        Slices {
            steps: self.scales[first..=last].windows(2).map(step).collect(),
            slice_m: self.slice_m,
            near_m,
            far_m: if last > first { to_m - last as f64 * self.slice_m } else { 0.0 },
            near_scale: self.scales[first],
            far_scale: self.scales[last],
        }
    }
}

/// The slices of one run. Those at its two ends are cut short.
pub(super) struct Slices {
    /// The reflection coefficient of each joint, from the tee outwards.
    steps: Vec<f64>,
    slice_m: f64,
    near_m: f64,
    far_m: f64,
    pub near_scale: f64,
    pub far_scale: f64,
}

impl Slices {
    pub fn joints(&self) -> usize {
        self.steps.len()
    }

    /// The reflection coefficient at the near end, from that at the far one.
    pub fn carry(&self, reflection: Complex64, gamma: Complex64) -> Complex64 {
        let trip = |length_m: f64| (-2.0 * length_m * gamma).exp();
        let Some((nearest, others)) = self.steps.split_first() else {
            return reflection * trip(self.near_m);
        };
        // A joint turns ρ into (r + ρ) / (1 + rρ). Keeping both waves leaves one division for the run.
        let (mut forward, mut backward) = (Complex64::ONE, reflection * trip(self.far_m));
        let slice_trip = trip(self.slice_m);
        for step in others.iter().rev() {
            (forward, backward) = (forward + step * backward, (backward + step * forward) * slice_trip);
        }
        (backward + nearest * forward) / (forward + nearest * backward) * trip(self.near_m)
    }
}
