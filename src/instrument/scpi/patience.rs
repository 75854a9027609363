//! Steps that get another deadline than the usual one.

use std::time::Duration;

use super::Scpi;

impl Scpi {
    /// Takes `step` with `timeout` as the longest silence.
    pub fn with_timeout<T>(&mut self, timeout: Duration, step: impl FnOnce(&mut Self) -> T) -> T {
        let usual = std::mem::replace(&mut self.timeout, timeout);
        let outcome = step(self);
        self.timeout = usual;
        outcome
    }
}
