//! The part of the SCPI log that is on screen.

use std::borrow::Cow;

use super::cursors::stepped;
use crate::instrument::{LogLine, ScpiLog};

pub struct LogTail {
    log: ScpiLog,
    /// A copy that holds still while the user scrolls, and how many lines back from its end.
    stopped: Option<(Vec<LogLine>, usize)>,
}

impl LogTail {
    pub fn new(log: ScpiLog) -> Self {
        Self { log, stopped: None }
    }

    #[cfg(test)]
    pub fn stop_at(&mut self, lines: Vec<LogLine>) {
        self.stopped = Some((lines, 0));
    }

    /// The lines and, unless it follows the newest, how many of them lie below the screen.
    pub fn shown(&self) -> (Cow<'_, [LogLine]>, Option<usize>) {
        match &self.stopped {
            Some((lines, back)) => (lines.into(), Some(*back)),
            None => (self.log.tail(usize::MAX).into(), None),
        }
    }

    pub fn scroll(&mut self, by: isize) {
        let (lines, back) = self.stopped.get_or_insert_with(|| (self.log.tail(usize::MAX), 0));
        *back = stepped(*back, -by, lines.len());
    }

    pub fn follow(&mut self) {
        self.stopped = None;
    }
}
