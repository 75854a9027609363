//! What the event loop hears.

use super::app::JobResult;

pub enum LoopEvent {
    Terminal(crossterm::event::Event),
    Reply(JobResult),
    /// The terminal is gone, or a signal asks to end.
    Stop,
    /// A worker has panicked, and the panic hook has said why.
    Crash,
}
