//! Queries, and what is done when one goes unanswered.
//!
//! Some firmware drops what reaches it too soon after a command. Starting over would meet the same fate at
//! the same place. So if the instrument still answers `*IDN?`, the pace is eased, and the query is repeated
//! together with the commands in front of it.

use super::Scpi;
use crate::instrument::reply::printable;
use crate::instrument::{Identity, InstrumentError, Result};

/// An instrument that has only dropped a query answers the next at once, so it gets this part of the timeout.
const PROBE_SHARE: u32 = 4;

impl Scpi {
    /// Asks, and hands the one-line reply to `parse`.
    pub fn query<T>(&mut self, query: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        self.ask(query)?;
        self.read_reply(parse)
    }

    /// Sends a query and waits for its reply to start. The caller reads it.
    pub fn ask(&mut self, query: &str) -> Result<()> {
        self.get_in_step()?;
        let commands = std::mem::take(&mut self.unconfirmed);
        let (pacer, mut is_repeat) = (self.pacer, false);
        loop {
            self.write(query, &[])?;
            self.unconfirmed.clear();
            let silence = match self.await_reply() {
                Err(silence @ InstrumentError::Timeout { .. }) => silence,
                started => return started,
            };
            match self.probe()? {
                Silence::Lasts => {
                    // The command may have choked it, and would again after starting over.
                    if !commands.is_empty() {
                        self.suspect_haste();
                    }
                    return Err(silence);
                }
                Silence::LateReply if is_repeat => return Err(silence),
                Silence::LateReply => {}
                Silence::Dropped => {
                    let is_eased = !commands.is_empty() && self.ease_pace();
                    if is_repeat && !is_eased {
                        self.pacer = pacer;
                        return Err(self.ignored(query));
                    }
                    self.clear_errors()?;
                    commands.iter().try_for_each(|command| self.send(command))?;
                }
            }
            is_repeat = true;
        }
    }

    pub(super) fn read_reply<T>(&mut self, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let mut line = self.read_line()?;
        // The answers to repeated greetings may come this late.
        while Identity::parse(&line).is_some() {
            line = self.read_line()?;
        }
        let text =
            str::from_utf8(&line).ok().filter(|text| text.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
        if text.is_some_and(|text| text.starts_with("> ")) {
            return Err(self.prompted());
        }
        text.and_then(parse).ok_or_else(|| self.garbled(format!("it is \"{}\"", printable(&line, 60))))
    }

    /// Gets back in step on the open link, if the instrument answers.
    fn probe(&mut self) -> Result<Silence> {
        match self.with_timeout(self.timeout / PROBE_SHARE, Self::seek_identity) {
            Ok((_, skipped)) => {
                self.is_in_step = true;
                Ok(if skipped > 0 { Silence::LateReply } else { Silence::Dropped })
            }
            Err(InstrumentError::Timeout { .. }) => Ok(Silence::Lasts),
            Err(other) => Err(other),
        }
    }

    /// After a fault that may or may not come from the pace, which therefore eases by one step only.
    pub(super) fn suspect_haste(&mut self) {
        if !self.pacer.is_slowed() {
            self.ease_pace();
        }
    }

    /// Returns whether there was a slower pace left.
    fn ease_pace(&mut self) -> bool {
        let Some(pace) = self.pacer.slow_down() else { return false };
        self.note(&format!("pausing {} ms after each command", pace.as_millis()));
        true
    }

    fn ignored(&mut self, query: &str) -> InstrumentError {
        let own_error = self.own_error();
        self.fail(InstrumentError::Ignored { role: self.role, command: query.into(), own_error })
    }
}

/// What became of a query that got no reply in time.
enum Silence {
    Lasts,
    LateReply,
    Dropped,
}
