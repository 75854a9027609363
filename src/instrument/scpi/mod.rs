//! A conversation with one instrument: framing, deadlines, and getting back in step.
//!
//! After any failure the link may still carry a late reply, which would answer the next query. So the
//! next command first reopens the link, asks `*IDN?` and throws away everything up to the identity.

mod framing;
#[cfg(fuzzing)]
pub mod fuzzing;
mod patience;
mod settings;
#[cfg(test)]
mod tests;

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::cancel::POLL;
use super::link::{self, Link};
use super::reply::printable;
use super::{Address, Cancel, Direction, Identity, InstrumentError, Result, Role, ScpiLog};

/// `*IDN?` is repeated, as the first may be glued to half a command that another program left behind.
const GREETINGS: u32 = 2;

/// The time allowed to each step of [`Scpi::send_last_word`].
const LAST_WORD: Duration = Duration::from_millis(250);

pub struct Scpi {
    role: Role,
    address: Address,
    timeout: Duration,
    log: ScpiLog,
    cancel: Cancel,
    link: Option<Box<dyn Link>>,
    is_in_step: bool,
    inbox: Vec<u8>,
    identity: Identity,
    last_command: String,
    /// The pause after a command that has no reply, for firmware that drops what comes too soon.
    pace: Duration,
    free_at: Instant,
    /// When the reply under way must be complete, however steadily it drips.
    reply_by: Instant,
}

impl Scpi {
    pub fn connect(
        role: Role,
        address: &Address,
        timeout: Duration,
        log: &ScpiLog,
        cancel: &Cancel,
    ) -> Result<Self> {
        let mut scpi = Self::unopened(role, address, timeout, log, cancel);
        scpi.open()?;
        scpi.identity = scpi.greet()?;
        Ok(scpi)
    }

    fn unopened(role: Role, address: &Address, timeout: Duration, log: &ScpiLog, cancel: &Cancel) -> Self {
        Self {
            role,
            address: address.clone(),
            timeout,
            log: log.clone(),
            cancel: cancel.clone(),
            link: None,
            is_in_step: false,
            inbox: Vec::new(),
            identity: Identity::default(),
            last_command: String::new(),
            pace: Duration::ZERO,
            free_at: Instant::now(),
            reply_by: Instant::now(),
        }
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    pub fn address(&self) -> &Address {
        &self.address
    }

    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    pub fn set_pace(&mut self, pace: Duration) {
        self.pace = pace;
    }

    pub fn pause(&self, duration: Duration) -> Result<()> {
        self.cancel.sleep(duration)
    }

    pub fn note(&self, text: &str) {
        self.log.record(self.role, Direction::Note, text.as_bytes());
    }

    /// Sends a command that has no reply.
    pub fn send(&mut self, command: &str) -> Result<()> {
        self.send_data(command, &[])
    }

    /// Sends a command that ends in binary `data`, as one message.
    pub fn send_data(&mut self, command: &str, data: &[u8]) -> Result<()> {
        self.get_in_step()?;
        self.write(command, data)?;
        self.free_at = Instant::now() + self.pace;
        Ok(())
    }

    /// Sends a query whose reply the caller reads.
    pub fn ask(&mut self, query: &str) -> Result<()> {
        self.get_in_step()?;
        self.write(query, &[])
    }

    /// Asks, and hands the one-line reply to `parse`.
    pub fn query<T>(&mut self, query: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        self.ask(query)?;
        let mut line = self.read_line()?;
        // The answer to a repeated greeting may come this late.
        if Identity::parse(&line).is_some() {
            line = self.read_line()?;
        }
        let text =
            str::from_utf8(&line).ok().filter(|text| text.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
        text.and_then(parse).ok_or_else(|| self.garbled(format!("it is \"{}\"", printable(&line, 60))))
    }

    /// The error for a reply that makes no sense. The link counts as out of step from here on.
    pub fn garbled(&mut self, reason: impl Into<String>) -> InstrumentError {
        let command = self.last_command.clone();
        self.fail(InstrumentError::Garbled { role: self.role, command, reason: reason.into() })
    }

    /// Gets `command` to the instrument whatever state the link is in, even after cancelling, and in
    /// about a second at most. Returns whether the instrument answered afterwards.
    pub fn send_last_word(&mut self, command: &str) -> bool {
        let timeout = std::mem::replace(&mut self.timeout, LAST_WORD);
        let cancel = std::mem::take(&mut self.cancel);
        // Closing a socket that has unread bytes may discard the command, hence the wait for an answer.
        let say = |scpi: &mut Self| {
            scpi.write(command, &[])?;
            scpi.free_at = Instant::now() + scpi.pace;
            scpi.greet()
        };
        let is_heard = say(self).is_ok() || self.reconnect().and_then(|()| say(self)).is_ok();
        (self.timeout, self.cancel) = (timeout, cancel);
        is_heard
    }

    fn get_in_step(&mut self) -> Result<()> {
        if self.is_in_step { Ok(()) } else { self.reconnect() }
    }

    fn reconnect(&mut self) -> Result<()> {
        self.open()?;
        let identity = self.greet()?;
        if (&identity.model, &identity.serial) == (&self.identity.model, &self.identity.serial) {
            return Ok(());
        }
        self.link = None;
        Err(self.lost(format!("{identity} answers there now, in place of {}", self.identity)))
    }

    /// On a thread of its own, because neither a name look-up nor a connection can be interrupted.
    fn open(&mut self) -> Result<()> {
        self.cancel.check()?;
        self.link = None;
        self.inbox.clear();
        self.note(&format!("opening {}", self.address));
        let (address, timeout) = (self.address.clone(), self.timeout);
        let (opened, opening) = channel();
        let spawned =
            std::thread::Builder::new().spawn(move || drop(opened.send(link::open(&address, timeout))));
        let start = Instant::now();
        let result = loop {
            match opening.recv_timeout(POLL) {
                Ok(result) => break result,
                Err(RecvTimeoutError::Timeout) if start.elapsed() < timeout => self.cancel.check()?,
                Err(_) => break Err(spawned.err().unwrap_or(std::io::ErrorKind::TimedOut.into())),
            }
        };
        self.link = Some(result.map_err(|error| self.fail(link::explain(self.role, &self.address, &error)))?);
        Ok(())
    }

    fn greet(&mut self) -> Result<Identity> {
        let timeout = self.timeout;
        self.timeout /= GREETINGS;
        let mut identity = self.seek_identity();
        for _ in 1..GREETINGS {
            if matches!(identity, Err(InstrumentError::Timeout { .. })) {
                identity = self.seek_identity();
            }
        }
        self.timeout = timeout;
        self.is_in_step = identity.is_ok();
        identity.map_err(|error| match error {
            InstrumentError::Timeout { role, .. } => {
                InstrumentError::Silent { role, address: self.address.clone() }
            }
            other => other,
        })
    }

    fn lost(&mut self, cause: String) -> InstrumentError {
        self.fail(InstrumentError::Lost { role: self.role, address: self.address.clone(), cause })
    }

    fn fail(&mut self, error: InstrumentError) -> InstrumentError {
        self.is_in_step = false;
        self.note(&error.to_string());
        error
    }
}
