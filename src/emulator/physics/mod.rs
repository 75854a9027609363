//! What the tee's voltage really is. It shares nothing with the analysis's model of a line, so that a
//! mistake in one cannot cancel itself in the other.

mod cable;
mod circuit;
mod fault;
mod harmonics;
mod interference;
mod network;
mod part;
mod recorder;
mod rig;
mod source;
mod sweep;
mod trace;
mod uneven;
mod via;

#[cfg(test)]
mod tests;

pub use cable::Cable;
pub use circuit::Circuit;
#[cfg(test)]
pub use circuit::Rlc;
pub use fault::{Fault, Load};
pub use interference::{Carriers, Spikes};
pub(super) use part::MAX_LENGTH_M;
pub use part::Part;
pub use recorder::{Noise, Window};
pub use rig::Rig;
pub use source::{LowPass, Source};
pub use sweep::Playback;
pub use trace::Trace;
pub use uneven::Unevenness;
pub use via::Via;
