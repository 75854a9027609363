//! Fitting a line to a record: what characterizing and locating share.

mod observer;
mod prior;
mod scan;
mod solver;

pub use observer::{Observer, Timing};
pub use prior::{Prior, USUAL_TAP, tap_step_s};
pub use scan::Scan;
pub use solver::{Fit, Hold, Problem};
