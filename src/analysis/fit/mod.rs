//! Fitting a network to a measured response: what characterizing and locating share.

mod delay;
mod floor;
mod generator;
mod matched_filter;
mod prior;
mod problem;
mod solver;

pub use delay::DelayAxis;
pub use floor::{EchoSize, Tolerances, Variances, most_ringing, ringing_end};
pub use generator::MOST_LEAD_DELAY_S;
pub use matched_filter::MatchedFilter;
pub use prior::{Prior, Priors};
pub use problem::{Fit, Problem};
pub use solver::{Covariance, Freedom, MOST_STEP_GAMMA, WATER_LOSS_TANGENTS};
