//! What a conversation must allow for in one family's firmware.

use std::time::Duration;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Habits {
    /// The pause after a command that has no reply, for firmware that drops what comes too soon.
    pub pace: Duration,
    /// Reconnecting hangs its socket server, so a connection is kept for as long as it lasts.
    pub keeps_connection: bool,
    /// What it says to an unknown command, without a line ending.
    pub complaint: Option<&'static str>,
    /// `None` where no source shows a way to ask, as a query that it lacks costs a timeout.
    pub errors: Option<ErrorQueue>,
}

/// How an instrument is asked why it refused something.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorQueue {
    /// `:SYSTem:ERRor?`
    Scpi,
    /// Tektronix's `EVMsg?`, which shows an event only once `*ESR?` has been read.
    Events,
}
