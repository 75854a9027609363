//! Cables, the faults in them, and the response of a whole line. No IO.

mod cable;
mod element;
mod kind;
mod loss;
mod model;
mod port;
mod profile;
mod response;

pub use cable::Cable;
pub use element::Element;
pub use kind::Kind;
pub use loss::LossLaw;
pub use model::{FIRST_TAP, GENERATOR_TAPS, Grid, Line, MAX_ELEMENTS, PORT_TERMS, Spill, Term, Window};
pub use port::{Incident, Port};
pub use profile::{GeneratorEcho, Origin, Profile, ProfileError, Propagation, Reference, Termination};
pub use response::Response;

/// Every bench generator's output resistance. The fit finds another where there is one.
pub const GENERATOR_OHM: f64 = 50.0;

pub const LIGHT_M_PER_S: f64 = 299_792_458.0;

/// Multiplies a loss in Np/m into dB per 100 m.
pub const DB_PER_100M_PER_NP_PER_M: f64 = 2000.0 / std::f64::consts::LN_10;
