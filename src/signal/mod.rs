//! Sweep plans, recorded bursts and the response H(f) measured from them. No IO.

mod average;
mod carriers;
mod echo;
mod envelope;
mod error;
mod fft;
#[cfg(test)]
mod fixtures;
mod ladder;
mod levels;
mod misfit;
mod pairing;
mod plan;
mod predictor;
mod record;
mod resample;
mod slots;
mod spikes;
pub mod stats;
mod steadiness;
mod sweep;
mod timing;
mod tone;
mod train;
mod waveform;

pub use average::Averager;
pub use echo::{ECHO_FIT, Echo, EchoRow, SENT_FIT};
pub use error::SignalError;
pub use misfit::Misfit;
pub use plan::{MAX_BURSTS, Plan, PlanHints};
pub use record::{Capture, NetworkSweep, Record, Through};
pub use slots::Slots;
pub use steadiness::Level;
pub use sweep::{Burst, Sweep};
