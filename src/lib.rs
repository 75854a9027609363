//! Locates cable faults by stepped-frequency waveform reflectometry.
#![allow(dead_code, unused_imports)]

mod analysis;

mod cli;

mod console;

mod emulator;

mod formats;

mod instrument;

mod line;

mod operations;

mod signal;

mod store;

pub use cli::run;
