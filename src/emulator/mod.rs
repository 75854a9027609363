//! A simulated bench: the physics of a faulty line, and instruments that answer in SCPI bytes.

mod error;
mod physics;
mod scenario;

pub use error::EmulatorError;
pub use physics::{Cable, Fault, Load, Playback, Rig, Sweep};
pub use scenario::Scenario;
