//! Stopping a blocked worker from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::{InstrumentError, Result};

/// The longest that any wait goes without looking at its [`Cancel`].
pub(super) const POLL: Duration = Duration::from_millis(20);

/// A shared flag. While it is set, every call on the bench ends with [`InstrumentError::Cancelled`].
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    /// Lets the same bench be used again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::SeqCst);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }

    pub fn flag(&self) -> &AtomicBool {
        &self.0
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(InstrumentError::Cancelled) } else { Ok(()) }
    }

    /// Sleeps, unless cancelled first.
    pub fn sleep(&self, duration: Duration) -> Result<()> {
        let start = Instant::now();
        loop {
            self.check()?;
            let left = duration.saturating_sub(start.elapsed());
            if left.is_zero() {
                return Ok(());
            }
            std::thread::sleep(left.min(POLL));
        }
    }
}
