//! Predicts the echoes of each burst from a response, slot after slot.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use crate::signal::fft::Fft;
use crate::signal::tone::{dot, rotating};

/// The rest of a transform holds what wrapped round from before the burst. Tuned on the simulator's sweeps.
const KEPT_SIXTEENTHS: usize = 15;

/// Bounds the rounds that part a burst from an echo within its gate. Tuned on the simulator's sweeps.
const MOST_ROUNDS: usize = 6;

/// Derived: a change of 3e-4 in amplitude, about the least error that a response is trusted to.
const SETTLED_ENERGY_SHARE: f32 = 1e-7;

/// Predicts echoes and keeps those that fall into later slots.
pub struct Predictor {
    fft: Fft,
    /// Divided by the transform's length.
    response: Vec<Complex32>,
    /// The spectrum of the last burst taken.
    pub burst: Vec<Complex32>,
    work: Vec<Complex32>,
    own: Vec<f32>,
    pending: Vec<f32>,
}

impl Predictor {
    pub fn new(points: usize, response: &[Complex64]) -> Self {
        let fft = Fft::new(points);
        let (burst, work) = (fft.spectrum(), fft.spectrum());
        Self {
            fft,
            response: narrow(response, points),
            burst,
            work,
            own: vec![0.0; points],
            pending: vec![0.0; points],
        }
    }

    /// Keeps the last burst's echoes, and moves on to a slot `after` samples later.
    pub fn advance(&mut self, after: Option<usize>) {
        let kept = self.own.len() * KEPT_SIXTEENTHS / 16;
        let after = after.unwrap_or(kept).min(kept);
        for sample in after..kept {
            self.pending[sample - after] = self.pending[sample] + self.own[sample];
        }
        self.pending[kept - after..].fill(0.0);
    }

    /// Predicts the echoes of `burst`.
    fn predict(&mut self) {
        for ((bin, burst), response) in self.work.iter_mut().zip(&self.burst).zip(&self.response) {
            *bin = burst * response;
        }
        self.own.copy_from_slice(self.fft.inverse(&mut self.work));
    }

    /// Finds the burst in a slot's gate and predicts its echoes. An echo that starts within the gate is
    /// taken out in rounds.
    pub fn take_burst(&mut self, gate_v: &[f32], sent: &mut Vec<f32>) {
        sent.clear();
        sent.extend(gate_v.iter().zip(&self.pending).map(|(v, pending)| v - pending));
        for _ in 0..MOST_ROUNDS {
            self.fft.forward(sent, &mut self.burst);
            self.predict();
            let mut change = 0.0;
            for ((sent, v), (pending, own)) in
                sent.iter_mut().zip(gate_v).zip(self.pending.iter().zip(&self.own))
            {
                let next = v - pending - own;
                change += (next - *sent).powi(2);
                *sent = next;
            }
            if change < SETTLED_ENERGY_SHARE * dot(sent, sent) {
                break;
            }
        }
    }

    pub fn take_zero(&mut self, volts: &[f32], lag: f64) {
        self.fft.forward(volts, &mut self.burst);
        let turns = rotating(Complex64::ONE, Complex64::cis(-TAU * lag / self.own.len() as f64));
        self.burst
            .iter_mut()
            .zip(turns)
            .for_each(|(bin, turn)| *bin *= Complex32::new(turn.re as f32, turn.im as f32));
        self.predict();
    }

    pub fn echoes(&self) -> impl Iterator<Item = f32> {
        self.pending.iter().zip(&self.own).map(|(pending, own)| pending + own)
    }
}

/// A response as the transforms need it: in single precision, and divided by their length.
fn narrow(response: &[Complex64], points: usize) -> Vec<Complex32> {
    response.iter().map(|bin| Complex32::new(bin.re as f32, bin.im as f32) / points as f32).collect()
}
