//! Sampling a trace as a scope's input does.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::{Rig, Trace};

/// The samples of one record, in the trace's time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    pub start_s: f64,
    pub interval_s: f64,
    pub points: usize,
}

/// The bench's only source of chance. Its generator is the same in every release of `rand`.
#[derive(Debug, Clone)]
pub struct Noise(Xoshiro256PlusPlus);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Uniform from 0 to just under 1.
    pub fn fraction(&mut self) -> f64 {
        self.0.random()
    }

    /// Uniform from 0 to `count - 1`.
    pub fn below(&mut self, count: usize) -> usize {
        (self.fraction() * count as f64) as usize
    }

    pub fn seed(&mut self) -> u64 {
        self.0.random()
    }

    /// What reaches the converter: the trace with the rig's offset and noise.
    pub fn sample<'a>(
        mut self,
        trace: &'a Trace,
        rig: &Rig,
        window: Window,
    ) -> impl Iterator<Item = f32> + use<'a> {
        let (offset_v, noise_v) = (rig.offset_v as f32, rig.noise_v as f32);
        let clean = trace.read(window.start_s, window.interval_s).take(window.points);
        clean.map(move |volts| volts + offset_v + noise_v * self.0.sample::<f32, _>(StandardNormal))
    }
}
