//! Sweep plans, recorded bursts and the response H(f) measured from them. No IO.

mod average;
mod error;
mod plan;
mod record;

pub use average::Averager;
pub use error::SignalError;
pub use plan::{Plan, PlanHints};
pub use record::{Capture, NetworkSweep, Record, Through};
