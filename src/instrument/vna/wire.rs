//! Bytes to and from an analyser, with deadlines, and the greeting that tells the two protocols apart.

use std::time::{Duration, Instant};

use super::{AnalyserError, AnalyserSetup};
use crate::instrument::link::{self, Link, is_idle};
use crate::instrument::{Address, Cancel, Direction, InstrumentError, Result, Role, ScpiLog};

pub const PROMPT: &[u8] = b"ch> ";

/// The shell's line end. The binary protocol answers it with [`INDICATION`].
pub const RETURN: u8 = b'\r';
pub const INDICATION: u8 = b'2';

/// The rate that other clients open the port at.
const BAUD: u32 = 115_200;
const GREETINGS: u32 = 3;

/// Longer than the 35 ms between two records of the slowest model.
const QUIET: Duration = Duration::from_millis(60);

/// Ten times the longest reply that is asked for.
const MOST_REPLY_BYTES: usize = 80_000;

/// A reply may take this many times its patience in all, however steadily it drips.
const MOST_PATIENCES: u32 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Shell,
    Registers,
}

pub struct Wire {
    link: Box<dyn Link>,
    pub address: Address,
    /// The longest silence while a reply is due, beside the time that measuring takes.
    pub timeout: Duration,
    pub cancel: Cancel,
    log: ScpiLog,
    /// As messages name it.
    last_command: String,
}

impl Wire {
    pub fn open(setup: &AnalyserSetup, log: &ScpiLog, cancel: &Cancel) -> Result<Self> {
        cancel.check()?;
        let AnalyserSetup { address, timeout } = setup.clone();
        log.record(Role::Analyser, Direction::Note, format!("opening {address}").as_bytes());
        let link = match &address {
            Address::Device(path) => link::open_serial(path, BAUD),
            _ => link::open(&address, timeout),
        };
        let link = link.map_err(|error| link::explain(Role::Analyser, &address, &error))?;
        Ok(Self {
            link,
            address,
            timeout,
            cancel: cancel.clone(),
            log: log.clone(),
            last_command: String::new(),
        })
    }

    /// Letters would be commands to the binary protocol, so none is sent until the family is known.
    pub fn greet(&mut self) -> Result<Family> {
        let is_indication = |reply: &[u8]| !reply.is_empty() && reply.iter().all(|&byte| byte == INDICATION);
        for _ in 0..GREETINGS {
            // Zeros finish a binary command that was left half sent, and the shell drops them.
            self.send_bytes("a greeting", &[0; 8])?;
            self.drain()?;
            self.send_bytes("a greeting", &[RETURN])?;
            let is_answer = |reply: &[u8]| is_indication(reply) || reply.ends_with(PROMPT);
            let mut reply = match self.receive(self.timeout / GREETINGS, is_answer) {
                Err(InstrumentError::Analyser(AnalyserError::Hung { .. })) => continue,
                reply => reply?,
            };
            reply.extend(self.drain()?);
            if is_answer(&reply) {
                return Ok(if is_indication(&reply) { Family::Registers } else { Family::Shell });
            }
        }
        Err(AnalyserError::Silent(self.address.clone()).into())
    }

    /// Sends the shell one command, or several that are joined by [`RETURN`].
    pub fn send_line(&mut self, command: &str) -> Result<()> {
        self.last_command = format!("`{}`", command.escape_default());
        self.log.record(Role::Analyser, Direction::Sent, command.as_bytes());
        self.write(&[command.as_bytes(), &[RETURN]].concat())
    }

    pub fn send_bytes(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.last_command = name.into();
        let hex: Vec<String> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        self.log.record(Role::Analyser, Direction::Sent, format!("{} ({name})", hex.join(" ")).as_bytes());
        self.write(bytes)
    }

    /// It does not heed a cancellation, as half a command would swallow the one that hands the analyser back.
    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        let start = Instant::now();
        while !bytes.is_empty() {
            match self.link.send(bytes) {
                Ok(taken) => bytes = &bytes[taken..],
                Err(error) if is_idle(&error) => {}
                Err(error) => return Err(self.lost(error.to_string())),
            }
            if !bytes.is_empty() && start.elapsed() > self.timeout {
                return Err(self.hung(self.timeout));
            }
        }
        Ok(())
    }

    /// Reads until the reply `is_whole`, or for as long as no silence outlasts `patience`.
    pub fn receive(&mut self, patience: Duration, is_whole: impl Fn(&[u8]) -> bool) -> Result<Vec<u8>> {
        let (start, mut reply) = (Instant::now(), Vec::new());
        let mut heard_at = start;
        let outcome = loop {
            if self.listen(&mut reply)? {
                heard_at = Instant::now();
            }
            if is_whole(&reply) {
                break Ok(());
            } else if reply.len() > MOST_REPLY_BYTES {
                break Err(self.garbled("it does not end"));
            } else if heard_at.elapsed() > patience || start.elapsed() > MOST_PATIENCES * patience {
                break Err(self.hung(patience));
            }
        };
        self.log_received(&reply);
        outcome.map(|()| reply)
    }

    /// Reads until the line is quiet.
    pub fn drain(&mut self) -> Result<Vec<u8>> {
        let (start, mut rest) = (Instant::now(), Vec::new());
        let mut heard_at = start;
        while heard_at.elapsed() < QUIET {
            if self.listen(&mut rest)? {
                heard_at = Instant::now();
            }
            if rest.len() > MOST_REPLY_BYTES || start.elapsed() > MOST_PATIENCES * self.timeout.max(QUIET) {
                return Err(AnalyserError::Silent(self.address.clone()).into());
            }
        }
        self.log_received(&rest);
        Ok(rest)
    }

    /// Returns whether anything came.
    fn listen(&mut self, inbox: &mut Vec<u8>) -> Result<bool> {
        self.cancel.check()?;
        match self.link.receive(inbox) {
            Ok(()) => Ok(true),
            Err(error) if is_idle(&error) => Ok(false),
            Err(error) => Err(self.lost(error.to_string())),
        }
    }

    fn log_received(&self, bytes: &[u8]) {
        const SHOWN_BYTES: usize = 400;
        let (shown, rest) = bytes.split_at(bytes.len().min(SHOWN_BYTES));
        let count = if rest.is_empty() { String::new() } else { format!("[{} bytes] ", bytes.len()) };
        if !bytes.is_empty() {
            self.log.record(Role::Analyser, Direction::Received, &[count.as_bytes(), shown].concat());
        }
    }

    pub fn garbled(&self, reason: impl Into<String>) -> InstrumentError {
        InstrumentError::Garbled {
            role: Role::Analyser,
            command: self.last_command.clone(),
            reason: reason.into(),
        }
    }

    pub fn lost(&self, cause: String) -> InstrumentError {
        InstrumentError::Lost { role: Role::Analyser, address: self.address.clone(), cause }
    }

    fn hung(&self, patience: Duration) -> InstrumentError {
        AnalyserError::Hung { command: self.last_command.clone(), seconds: patience.as_secs_f64() }.into()
    }
}
