//! Predicts the echoes of each burst from a response, slot after slot.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use crate::signal::fft::narrow;
use crate::signal::filter::Filter;
use crate::signal::tone::{dot, rotating};

/// The rest of a transform holds what wrapped round from before the burst. Tuned on the simulator's sweeps.
const KEPT_SIXTEENTHS: usize = 15;

/// Bounds the rounds that part a burst from an echo within its gate. Tuned on the simulator's sweeps.
const MOST_ROUNDS: usize = 6;

/// Derived: a change of 3e-4 in amplitude, about the least error that a response is trusted to.
const SETTLED_ENERGY_SHARE: f32 = 1e-7;

/// Predicts echoes and keeps those that fall into later slots.
pub struct Predictor {
    filter: Filter,
    response: Vec<Complex32>,
    own: Vec<f32>,
    pending: Vec<f32>,
}

impl Predictor {
    /// `response` runs from 0 to half the sample rate.
    pub fn new(response: &[Complex64]) -> Self {
        let (points, response) =
            (2 * (response.len() - 1), Vec::from_iter(response.iter().copied().map(narrow)));
        Self { filter: Filter::new(&response), response, own: vec![0.0; points], pending: vec![0.0; points] }
    }

    /// Keeps the last burst's echoes, and moves on to a slot `after` samples later.
    pub fn advance(&mut self, after: Option<usize>) {
        let kept = self.own.len() * KEPT_SIXTEENTHS / 16;
        let after = after.unwrap_or(kept).min(kept);
        self.pending.copy_within(after..kept, 0);
        self.pending.iter_mut().zip(&self.own[after..kept]).for_each(|(pending, own)| *pending += own);
        self.pending[kept - after..].fill(0.0);
    }

    /// Finds the burst in a slot's gate and predicts its echoes. An echo that starts within the gate is
    /// taken out in rounds.
    pub fn take_burst(&mut self, gate_v: &[f32], sent: &mut Vec<f32>) {
        sent.clear();
        sent.extend(gate_v.iter().zip(&self.pending).map(|(v, pending)| v - pending));
        for _ in 0..MOST_ROUNDS {
            self.filter.apply(sent, &mut self.own);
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

    /// Predicts the echoes of a zero's burst, `lag` samples later.
    pub fn take_zero(&mut self, volts: &[f32], lag: f64) {
        let turns = rotating(Complex64::ONE, Complex64::cis(-TAU * lag / self.own.len() as f64));
        let delayed: Vec<Complex32> =
            self.response.iter().zip(turns).map(|(bin, turn)| bin * narrow(turn)).collect();
        self.filter.set_response(&delayed);
        self.filter.apply(volts, &mut self.own);
    }

    /// One bin of the last burst's spectrum. A zero's is without its lag.
    #[inline]
    pub fn burst_bin(&self, bin: usize) -> Complex32 {
        self.filter.input_bin(bin)
    }

    pub fn echoes(&self) -> impl Iterator<Item = f32> {
        self.pending.iter().zip(&self.own).map(|(pending, own)| pending + own)
    }
}
