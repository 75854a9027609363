//! What the tee's voltage really is. It shares nothing with the analysis's model of a line, so that a
//! mistake in one cannot cancel itself in the other.

mod cable;
mod network;
mod recorder;
mod rig;
mod source;
mod sweep;
mod trace;

#[cfg(test)]
mod tests;

pub use cable::Cable;
pub use network::{Fault, Load};
pub use recorder::{Noise, Window};
pub use rig::Rig;
pub use source::Source;
pub use sweep::Playback;
pub use trace::Trace;
