//! An instrument's power: cutting it ends every wait of its threads.

use std::io;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use crate::emulator::bench::lock;

#[derive(Debug, Default)]
pub struct Power {
    is_cut: Mutex<bool>,
    cutting: Condvar,
}

impl Power {
    pub(super) fn cut(&self) {
        *lock(&self.is_cut) = true;
        self.cutting.notify_all();
    }

    /// Fails, at once, when the emulator is stopped.
    pub fn sleep(&self, duration: Duration) -> io::Result<()> {
        let waited = self.cutting.wait_timeout_while(lock(&self.is_cut), duration, |is_cut| !*is_cut);
        let is_cut = *waited.unwrap_or_else(PoisonError::into_inner).0;
        if is_cut { Err(io::ErrorKind::ConnectionAborted.into()) } else { Ok(()) }
    }
}
