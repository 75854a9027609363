//! Settings that are read back, because instruments clamp or drop values without an error.

use super::Scpi;
use crate::instrument::reply::{agrees, argument, is_close, number};
use crate::instrument::{InstrumentError, Result};

/// Settings are read back to three or four digits.
const TOLERANCE: f64 = 5e-3;

impl Scpi {
    /// Sends `header value` and insists that `header?` agrees.
    pub fn set(&mut self, header: &str, value: &str) -> Result<()> {
        self.insist(&format!("{header} {value}"), &format!("{header}?"), |reply| agrees(reply, value))
    }

    /// Sends `command`, twice if need be, and insists that the reply to `query` shows it.
    pub fn insist(&mut self, command: &str, query: &str, shows: impl Fn(&str) -> bool) -> Result<()> {
        let mut reply = String::new();
        for _ in 0..2 {
            self.send(command)?;
            reply = self.query(query, |text| Some(text.to_owned()))?;
            if shows(&reply) {
                return Ok(());
            }
        }
        Err(self.refused(command, &reply))
    }

    /// Sends `header value` and returns the value that the instrument took.
    pub fn request(&mut self, header: &str, value: f64) -> Result<f64> {
        self.request_with(&format!("{header} {}", argument(value)), &format!("{header}?"), value, number)
    }

    /// As [`request`](Self::request). A value that was not taken is sent once more, which tells a
    /// dropped command from a limit.
    pub fn request_with(
        &mut self,
        command: &str,
        query: &str,
        value: f64,
        parse: impl Fn(&str) -> Option<f64>,
    ) -> Result<f64> {
        self.send(command)?;
        let taken = self.query(query, &parse)?;
        if is_close(taken, value, TOLERANCE) {
            return Ok(taken);
        }
        self.send(command)?;
        self.query(query, &parse)
    }

    /// The error for a setting that reads back wrongly, which a reply out of step may also cause.
    pub fn refused(&mut self, setting: &str, reply: &str) -> InstrumentError {
        let reply = reply.chars().take(120).collect();
        self.fail(InstrumentError::Refused { role: self.role, setting: setting.into(), reply })
    }

    /// The oldest entry of the error queue, if there is one.
    pub fn next_error(&mut self) -> Result<Option<String>> {
        self.query(":SYST:ERR?", |reply| {
            let code = number(reply.split(',').next()?)?;
            Some((code != 0.0).then(|| reply.to_owned()))
        })
    }
}
