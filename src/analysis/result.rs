//! What an analysis found. Distances run from the tee, less any test lead.

use std::ops::Range;

use num_complex::Complex64;
use serde::Serialize;

use super::Method;
use crate::model::{Kind, Profile};
use crate::signal::Plan;

#[derive(Debug, Clone, Default)]
pub struct Analysis {
    pub method: Method,
    /// As found in the record; `None` for a network analyser's sweep.
    pub plan: Option<Plan>,
    /// Sorted by distance, the far end included. Empty for a healthy matched cable.
    pub reflections: Vec<Reflection>,
    /// The index of the reflection that `frf` describes: the strongest echo.
    pub main: Option<usize>,
    pub frf: Vec<FrfRow>,
    /// One per row of `frf`; empty for a network analyser's sweep.
    pub traces: Vec<BurstTrace>,
    /// The measured reflection at the cable's input against its own impedance, every echo included.
    pub response: Vec<(f64, Complex64)>,
    pub reflectogram: Reflectogram,
    pub coverage: Coverage,
    pub warnings: Vec<Warning>,
    /// One per reflection, from the whole-line method only.
    pub precisions: Vec<Precision>,
}

/// The 95 % half-widths of a reflection between two measurements with one profile, whose errors then cancel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Precision {
    pub distance_m: f64,
    pub gamma: f64,
}

impl Analysis {
    /// Whether a warning says that the distances should not be trusted.
    pub fn is_doubtful(&self) -> bool {
        self.warnings.iter().any(|warning| warning.kind.casts_doubt())
    }
}

/// One discontinuity.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reflection {
    /// From the tee, less any test lead.
    pub distance_m: f64,
    /// The half-width of the distance's 95 % interval.
    pub uncertainty_m: f64,
    /// What fits the echo best.
    pub kind: Kind,
    /// Ohms, farads or henries, as the kind has them.
    pub value: Option<f64>,
    /// The size of its own reflection coefficient at mid-band, without the loss and the faults before it.
    pub gamma: f64,
    /// The angle of that coefficient.
    pub gamma_deg: f64,
    /// Other kinds that fit the data as well.
    pub alternatives: Vec<Kind>,
    /// Whether the line ends here, as far as the data shows. A clean break ends it too.
    pub is_end: bool,
    /// In plain ASCII words, such as `series 20 ohm: poor splice or corroded contact`.
    pub reading: String,
}

/// The main echo at one frequency, with the port's own effect taken out.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct FrfRow {
    pub f_hz: f64,
    pub h: f64,
    /// Unwrapped.
    pub phi_rad: f64,
    pub gamma: f64,
    pub snr_db: f64,
}

/// One burst's slot as recorded, less the offset. The ranges index `volts`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct BurstTrace {
    pub interval_s: f64,
    pub volts: Vec<f32>,
    pub sent: Range<usize>,
    /// The main echo; empty where there is none.
    pub echo: Range<usize>,
    /// The samples that the method used of each.
    pub sent_fit: Range<usize>,
    pub echo_fit: Range<usize>,
}

/// Loss-corrected |Γ| against distance, evenly spaced. Repeated echoes are taken out.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Reflectogram {
    pub distance_m: Vec<f64>,
    pub gamma: Vec<f64>,
    /// The least |Γ| that would be reported at each distance, at most 1.
    pub floor: Vec<f64>,
}

/// Where the measurement could see, and how small a fault.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Coverage {
    pub nearest_m: f64,
    /// The unambiguous range of the sweep.
    pub range_m: f64,
    /// A fault of `least_gamma` would have been seen anywhere from `nearest_m` to here.
    pub farthest_m: f64,
    /// 0 for the published methods, which vouch for one echo only.
    pub least_gamma: f64,
    /// The series resistance that reflects `least_gamma`.
    pub least_series_ohm: f64,
    /// Two faults closer than this may read as one.
    pub resolution_m: f64,
}

impl Coverage {
    pub(super) fn subtract_lead(&mut self, lead_m: f64) {
        for distance_m in [&mut self.nearest_m, &mut self.range_m, &mut self.farthest_m] {
            *distance_m = (*distance_m - lead_m).max(0.0);
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Warning {
    pub kind: WarningKind,
    /// The cause and what to try, in ASCII.
    pub message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum WarningKind {
    Clipped,
    WeakSignal,
    NearEcho,
    BeyondRange,
    Misfit,
    ProfileMismatch,
    OutsideBand,
    /// Worth knowing, but the distances stand.
    Note,
}

impl WarningKind {
    pub fn casts_doubt(self) -> bool {
        self != Self::Note
    }
}

impl Warning {
    pub fn new(kind: WarningKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Characterization {
    pub profile: Profile,
    pub plan: Option<Plan>,
    pub warnings: Vec<Warning>,
}

/// A place where the line differs from its baseline.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Change {
    pub distance_m: f64,
    pub uncertainty_m: f64,
    pub change: ChangeKind,
    pub gamma_before: f64,
    pub gamma_now: f64,
    /// In plain ASCII words, such as `series 15 ohm is now 16 ohm`.
    pub reading: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChangeKind {
    New,
    Gone,
    Changed,
    Moved,
}
