//! What the surroundings add to a record. It depends on time and the record's seed alone, so any piece
//! of a record reads the same as the whole.

use std::f64::consts::TAU;

use serde::Deserialize;

use super::{Noise, SampleWindow};
use crate::emulator::error::{EmulatorError, within};

/// A fixed number keeps a rig `Copy`.
const MAX_CARRIERS: usize = 8;
/// Time constants after which a ring is dropped: e^-10 is far below one code of any scope.
const RING_DECAYS: f64 = 10.0;

/// A steady sine that the cable picks up, such as a broadcast station.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Carrier {
    pub frequency_hz: f64,
    /// At the scope's input.
    pub peak_v: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "Vec<Carrier>")]
pub struct Carriers([Option<Carrier>; MAX_CARRIERS]);

impl TryFrom<Vec<Carrier>> for Carriers {
    type Error = String;

    fn try_from(list: Vec<Carrier>) -> Result<Self, Self::Error> {
        if list.len() > MAX_CARRIERS {
            return Err(format!("it has {} carriers; use at most {MAX_CARRIERS}", list.len()));
        }
        Ok(Self(std::array::from_fn(|index| list.get(index).copied())))
    }
}

impl Carriers {
    pub const NONE: Self = Self([None; MAX_CARRIERS]);

    /// From pairs of frequency and peak.
    #[cfg(test)]
    pub fn of(pairs: &[(f64, f64)]) -> Self {
        let list = pairs.iter().map(|&(frequency_hz, peak_v)| Carrier { frequency_hz, peak_v });
        Self::try_from(list.collect::<Vec<_>>()).unwrap()
    }

    /// `gain` is the scope's at a frequency. Each carrier's phase is the seed's choice.
    pub(super) fn add_to(
        &self,
        volts: &mut [f32],
        window: SampleWindow,
        seed: u64,
        gain: impl Fn(f64) -> f64,
    ) {
        let mut noise = Noise::new(seed);
        for carrier in self.0.iter().flatten() {
            let (peak_v, phase_turns) = (carrier.peak_v * gain(carrier.frequency_hz), noise.fraction());
            for (sample, time_s) in volts.iter_mut().zip(window.times_s()) {
                *sample +=
                    (peak_v * (TAU * (carrier.frequency_hz * time_s + phase_turns).fract()).sin()) as f32;
            }
        }
    }

    pub(super) fn validate(&self) -> Result<(), EmulatorError> {
        self.0.iter().flatten().try_for_each(|carrier| {
            within("a carrier's frequency_hz", carrier.frequency_hz, 1.0, 1e10)?;
            within("a carrier's peak_v", carrier.peak_v, 0.0, 100.0)
        })
    }
}

/// Switching transients: ±`amplitude_v` exp(-t / `decay_s`) sin(2π `ring_hz` t), at random times.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spikes {
    /// The mean number in a second.
    pub rate_hz: f64,
    pub amplitude_v: f64,
    pub ring_hz: f64,
    pub decay_s: f64,
}

impl Default for Spikes {
    fn default() -> Self {
        Self::NONE
    }
}

impl Spikes {
    /// With a rate, these ring in the middle of the usual sweep's band.
    pub const NONE: Self = Self { rate_hz: 0.0, amplitude_v: 0.5, ring_hz: 30e6, decay_s: 30e-9 };

    /// Time is cut into slots one ring long, with at most one start in each. A sample then depends on
    /// two slots, however long the record is.
    fn slot_s(&self) -> f64 {
        RING_DECAYS * self.decay_s
    }

    /// The start and the signed amplitude of the spike in a slot.
    fn in_slot(&self, slot: i64, seed: u64) -> Option<(f64, f64)> {
        let mut noise = Noise::new(seed.wrapping_add_signed(slot));
        (noise.fraction() < self.rate_hz * self.slot_s()).then(|| {
            let start_s = (slot as f64 + noise.fraction()) * self.slot_s();
            (start_s, self.amplitude_v.copysign(noise.fraction() - 0.5))
        })
    }

    pub(super) fn add_to(&self, volts: &mut [f32], window: SampleWindow, seed: u64) {
        if self.rate_hz == 0.0 {
            return;
        }
        let (mut known_slot, mut ringing) = (None, [None; 2]);
        for (sample, time_s) in volts.iter_mut().zip(window.times_s()) {
            let slot = (time_s / self.slot_s()).floor() as i64;
            if known_slot.replace(slot) != Some(slot) {
                ringing = [slot.wrapping_sub(1), slot].map(|slot| self.in_slot(slot, seed));
            }
            for (start_s, amplitude_v) in ringing.iter().flatten() {
                let age_s = time_s - start_s;
                if age_s > 0.0 {
                    *sample += (amplitude_v
                        * (-age_s / self.decay_s).exp()
                        * (TAU * self.ring_hz * age_s).sin()) as f32;
                }
            }
        }
    }

    pub(super) fn validate(&self) -> Result<(), EmulatorError> {
        within("spikes.amplitude_v", self.amplitude_v, 0.0, 100.0)?;
        within("spikes.ring_hz", self.ring_hz, 1e3, 1e10)?;
        within("spikes.decay_s", self.decay_s, 1e-9, 1e-4)?;
        within("spikes.rate_hz", self.rate_hz, 0.0, self.slot_s().recip().round())
    }
}
