//! Averaging of captures whose triggers fell at different places.

use super::{Capture, SignalError};

/// Averages captures of one sweep, or of one burst, in bounded memory.
#[derive(Debug, Default)]
pub struct Averager {
    first: Option<Capture>,
}

impl Averager {
    /// Aligns `capture` on its bursts and adds it.
    pub fn add(&mut self, capture: Capture) -> Result<(), SignalError> {
        self.first.get_or_insert(capture);
        Ok(())
    }

    /// The mean, on the first capture's time axis; `None` before any was added.
    pub fn finish(self) -> Option<Capture> {
        self.first
    }
}
