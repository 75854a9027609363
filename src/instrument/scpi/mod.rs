//! A conversation with one instrument: framing, deadlines, and getting back in step.
//!
//! After any failure the link may still carry a late reply, which would answer the next query. So the
//! next command first reopens the link, asks `*IDN?` and throws away everything up to the identity.

mod asking;
mod framing;
#[cfg(fuzzing)]
pub mod fuzzing;
mod habits;
mod pacer;
mod settings;
#[cfg(test)]
mod tests;

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

pub use habits::{ErrorQueue, Habits};
use pacer::Pacer;

use super::cancel::POLL;
use super::link::{self, Link};
use super::reply::agrees;
use super::{Address, Cancel, Direction, Identity, InstrumentError, Result, Role, ScpiLog};

/// `*IDN?` is repeated, as the first may be glued to half a command that another program left behind.
const GREETINGS: u32 = 2;

/// The time allowed to each step of [`Scpi::send_last_word`].
const LAST_WORD: Duration = Duration::from_millis(250);
const LAST_WORD_TRIES: u32 = 3;

/// A USB packet of 64 bytes, less USBTMC's header.
const FIRST_PACKET_BYTES: usize = 52;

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
    habits: Habits,
    pacer: Pacer,
    /// The commands since the last query, which may have been dropped.
    unconfirmed: Vec<String>,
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
            habits: Habits::default(),
            pacer: Pacer::default(),
            unconfirmed: Vec::new(),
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

    /// Called once the identity has told the family.
    pub fn allow_for(&mut self, habits: Habits) {
        self.habits = habits;
    }

    /// Runs `exchange` with another timeout.
    pub fn with_timeout<T>(&mut self, timeout: Duration, exchange: impl FnOnce(&mut Self) -> T) -> T {
        let usual = std::mem::replace(&mut self.timeout, timeout);
        let outcome = exchange(self);
        self.timeout = usual;
        outcome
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
        self.write_paced(command, data)?;
        if data.is_empty() {
            self.unconfirmed.push(command.into());
        } else {
            // An upload is not kept, and the commands in front of it may undo it.
            self.unconfirmed.clear();
        }
        Ok(())
    }

    fn write_paced(&mut self, command: &str, data: &[u8]) -> Result<()> {
        self.write(command, data)?;
        self.free_at = Instant::now() + self.pacer.pause(self.habits.pace);
        Ok(())
    }

    /// The error for a reply that makes no sense. The link counts as out of step from here on.
    pub fn garbled(&mut self, reason: impl Into<String>) -> InstrumentError {
        let command = self.last_command.clone();
        self.fail(InstrumentError::Garbled { role: self.role, command, reason: reason.into() })
    }

    /// Gets `command`, which is a header and a value, to the instrument whatever state the link is in, even
    /// after cancelling, and in about a second. Returns whether the setting then read back.
    pub fn send_last_word(&mut self, command: &str) -> bool {
        let cancel = std::mem::take(&mut self.cancel);
        let is_taken = self.with_timeout(LAST_WORD, |scpi| {
            (0..LAST_WORD_TRIES).any(|tries| {
                // The first goes out at once, since an instrument that cannot answer may still obey.
                (tries == 0 || scpi.get_in_step().is_ok()) && scpi.say_last_word(command) == Ok(true)
            })
        });
        self.cancel = cancel;
        if !is_taken {
            self.note(&format!("{command} could not be confirmed"));
        }
        is_taken
    }

    fn say_last_word(&mut self, command: &str) -> Result<bool> {
        let (header, value) = command.split_once(' ').unwrap_or((command, ""));
        self.write_paced(command, &[])?;
        self.greet()?;
        self.write(&format!("{header}?"), &[])?;
        // A Siglent generator adds the output's load and polarity.
        self.read_reply(|reply| Some(agrees(reply.split(',').next()?, value)))
    }

    fn get_in_step(&mut self) -> Result<()> {
        if self.is_in_step { Ok(()) } else { self.reconnect() }
    }

    fn reconnect(&mut self) -> Result<()> {
        let is_socket = matches!(self.address, Address::Tcp { .. });
        if !(self.habits.keeps_connection && is_socket && self.link.is_some()) {
            self.open()?;
        }
        self.unconfirmed.clear();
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
        for _ in 0..GREETINGS {
            match self.with_timeout(self.timeout / GREETINGS, Self::seek_identity) {
                Ok((identity, _)) => {
                    self.is_in_step = true;
                    return Ok(identity);
                }
                Err(InstrumentError::Timeout { .. }) if self.is_cut_at_first_packet() => {
                    return Err(self.fail(InstrumentError::CutShort { role: self.role }));
                }
                Err(InstrumentError::Timeout { .. }) => {}
                Err(other) => return Err(other),
            }
        }
        Err(InstrumentError::Silent { role: self.role, address: self.address.clone() })
    }

    fn is_cut_at_first_packet(&self) -> bool {
        self.inbox.len() == FIRST_PACKET_BYTES && Identity::parse(&self.inbox).is_some()
    }

    fn prompted(&mut self) -> InstrumentError {
        self.fail(InstrumentError::Prompting { role: self.role })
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
