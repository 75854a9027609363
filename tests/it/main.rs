//! The program as its users run it.
#![allow(clippy::unwrap_used)]

#[cfg(unix)]
mod console_jobs;
#[cfg(unix)]
mod console_terminal;
mod instruments;
mod library;
#[cfg(unix)]
mod pty;
mod simulation;
