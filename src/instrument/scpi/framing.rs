//! Lines and IEEE 488.2 blocks, each read within a deadline and a size limit.

use std::io;
use std::time::{Duration, Instant};

use super::Scpi;
use crate::instrument::link::{Link, is_idle};
use crate::instrument::reply::printable;
use crate::instrument::{Direction, Identity, InstrumentError, Result};

const MAX_LINE_BYTES: usize = 4096;

/// Room for `C1:WF DAT2,` and the like in front of a block.
const MAX_PREFIX_BYTES: usize = 64;

/// No block may be longer: 14 million points of two bytes, and some to spare.
const MAX_BLOCK_BYTES: usize = 32 << 20;

/// A transfer that is slower than this counts as stalled.
const LEAST_BYTES_PER_S: f64 = 20e3;

fn transfer_time(bytes: usize) -> Duration {
    Duration::from_secs_f64(bytes as f64 / LEAST_BYTES_PER_S)
}

impl Scpi {
    pub(super) fn write(&mut self, command: &str, data: &[u8]) -> Result<()> {
        self.cancel.sleep(self.free_at.saturating_duration_since(Instant::now()))?;
        self.last_command = command.into();
        let shown = if data.is_empty() { command.into() } else { format!("{command}[{} bytes]", data.len()) };
        self.log.record(self.role, Direction::Sent, shown.as_bytes());
        let message = [command.as_bytes(), data, b"\n"].concat();
        self.reply_by = Instant::now() + self.timeout + transfer_time(data.len());
        let mut sent = 0;
        while sent < message.len() {
            sent += self.exchange(|link, _| link.send(&message[sent..]))?;
        }
        self.reply_by = Instant::now() + self.timeout;
        Ok(())
    }

    /// Waits for the first byte of a reply, behind what earlier commands have left.
    pub(super) fn await_reply(&mut self) -> Result<()> {
        let complaint = self.habits.complaint.unwrap_or_default().as_bytes();
        loop {
            let blanks = self.inbox.len() - self.inbox.trim_ascii_start().len();
            self.inbox.drain(..blanks);
            if !complaint.is_empty() && self.inbox.starts_with(complaint) {
                self.log.record(self.role, Direction::Received, complaint);
                self.inbox.drain(..complaint.len());
            } else if complaint.starts_with(&self.inbox) {
                self.fill()?;
            } else {
                return Ok(());
            }
        }
    }

    /// The next line that is not empty, without its ending.
    pub(super) fn read_line(&mut self) -> Result<Vec<u8>> {
        loop {
            let line = self.take_through(b"\n", MAX_LINE_BYTES)?.trim_ascii().to_vec();
            if !line.is_empty() {
                self.log.record(self.role, Direction::Received, &line);
                return Ok(line);
            }
        }
    }

    /// The text up to and including `marker`.
    pub fn read_through(&mut self, marker: &str) -> Result<String> {
        let text = self.take_through(marker.as_bytes(), MAX_LINE_BYTES)?;
        self.log.record(self.role, Direction::Received, text.trim_ascii());
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    /// The data of a definite-length block, which must not claim more than `most_bytes`.
    pub fn read_block(&mut self, most_bytes: usize) -> Result<Vec<u8>> {
        self.take_through(b"#", MAX_PREFIX_BYTES)?;
        let digits = self.take_count(1)?;
        let length = self.take_count(digits)?;
        if length > most_bytes.min(MAX_BLOCK_BYTES) {
            return Err(
                self.garbled(format!("it claims {length} bytes, where {most_bytes} is the most expected"))
            );
        }
        self.reply_by += transfer_time(length);
        let data = self.take(length)?;
        let shown = format!("[{length} bytes] {:02x?}", &data[..length.min(8)]);
        self.log.record(self.role, Direction::Received, shown.as_bytes());
        // Bytes lost or added on the way show here. A second LF is skipped as an empty line later.
        if !matches!(self.take(1)?[..], [b'\n' | b'\r']) {
            return Err(self.garbled("the block is longer than it claims"));
        }
        Ok(data)
    }

    /// Asks `*IDN?` and skips whatever comes before the answer, such as the rest of an old block.
    /// Also returns how many bytes that was.
    pub(super) fn seek_identity(&mut self) -> Result<(Identity, usize)> {
        self.inbox.clear();
        self.write("*IDN?", &[])?;
        let mut skipped = 0;
        loop {
            let Some(end) = memchr::memchr(b'\n', &self.inbox) else {
                let held = self.inbox.len();
                self.fill()?;
                // Only a link that is busy with a block earns more time; a chatty stranger does not.
                if skipped < MAX_BLOCK_BYTES {
                    self.reply_by += transfer_time(self.inbox.len() - held) / 10;
                }
                if self.inbox.len() > MAX_LINE_BYTES && !self.inbox.contains(&b'\n') {
                    skipped += std::mem::take(&mut self.inbox).len();
                }
                continue;
            };
            let line: Vec<u8> = self.inbox.drain(..=end).collect();
            if let Some(identity) = Identity::parse(&line) {
                if skipped > 0 {
                    self.note(&format!("skipped {skipped} old bytes"));
                }
                self.log.record(self.role, Direction::Received, line.trim_ascii());
                return Ok((identity, skipped));
            }
            if line.strip_prefix(b">").and_then(Identity::parse).is_some() {
                return Err(self.prompted());
            }
            if skipped == 0 {
                self.log.record(self.role, Direction::Received, &line[..line.len().min(80)]);
            }
            skipped += line.len();
        }
    }

    fn take_count(&mut self, digits: usize) -> Result<usize> {
        let text = self.take(digits)?;
        let count = str::from_utf8(&text).ok().filter(|_| text.iter().all(u8::is_ascii_digit));
        count
            .and_then(|count| count.parse().ok())
            .ok_or_else(|| self.garbled(format!("its block length is \"{}\"", printable(&text, 9))))
    }

    fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        while self.inbox.len() < count {
            self.fill()?;
        }
        let rest = self.inbox.split_off(count);
        Ok(std::mem::replace(&mut self.inbox, rest))
    }

    fn take_through(&mut self, marker: &[u8], most_bytes: usize) -> Result<Vec<u8>> {
        loop {
            let searched = &self.inbox[..self.inbox.len().min(most_bytes)];
            if let Some(at) = memchr::memmem::find(searched, marker) {
                return self.take(at + marker.len());
            }
            if searched.len() == most_bytes {
                return Err(self.garbled(format!("it starts \"{}\"", printable(&self.inbox, 30))));
            }
            self.fill()?;
        }
    }

    fn fill(&mut self) -> Result<()> {
        self.exchange(|link, inbox| link.receive(inbox))
    }

    /// Repeats `call` until bytes move, the deadline passes or the user cancels.
    fn exchange<T>(
        &mut self,
        mut call: impl FnMut(&mut dyn Link, &mut Vec<u8>) -> io::Result<T>,
    ) -> Result<T> {
        let deadline = self.reply_by.min(Instant::now() + self.timeout);
        // The last try is made after the deadline, in case this process was not running meanwhile.
        let mut is_late = false;
        while !is_late {
            is_late = Instant::now() > deadline;
            if self.cancel.is_cancelled() {
                return Err(self.fail(InstrumentError::Cancelled));
            }
            let result = match &mut self.link {
                Some(link) => call(link.as_mut(), &mut self.inbox),
                None => Err(io::ErrorKind::NotConnected.into()),
            };
            match result {
                Ok(_) if Instant::now() > self.reply_by + self.timeout => break,
                Ok(value) => return Ok(value),
                Err(error) if is_idle(&error) => {}
                Err(error) => {
                    self.link = None;
                    return Err(self.lost(error.to_string()));
                }
            }
        }
        if !self.inbox.is_empty() {
            self.log.record(self.role, Direction::Received, &self.inbox[..self.inbox.len().min(80)]);
        }
        let (command, seconds) = (self.last_command.clone(), self.timeout.as_secs_f64());
        Err(self.fail(InstrumentError::Timeout { role: self.role, command, seconds }))
    }
}
