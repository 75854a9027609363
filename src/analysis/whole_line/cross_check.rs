//! A plain reflectogram is harder to fool than a fit. It checks the fit, and stands in for it where that failed.

use super::peaks::{self, Peak};
use super::ruler::Ruler;
use crate::analysis::Discontinuity;
use crate::analysis::fit::{Fit, Problem, most_ringing, ringing_end};
use crate::model::Kind;

/// The share of the strongest echo that a trustworthy fit may leave in one peak.
const MOST_UNEXPLAINED: f64 = 0.1;

/// The χ² over the floor from which such a peak counts: about twice what a part needs.
const LEAST_CHI2: f64 = 80.0;

/// A fit that leaves this share of the strongest echo has failed.
const FAILED_SHARE: f64 = 0.5;

/// The plain reflectogram lists its peaks down to this share of the highest. Side lobes reach 0.22.
const LISTED_SHARE: f64 = 0.3;
const MOST_LISTED: usize = 12;

/// The share of the incident wave that stands in for the strongest echo where all are faint.
const LEAST_SCALE: f64 = 0.1;

/// What the fit and the plain reflectogram make of each other.
pub struct CrossCheck {
    /// The strongest peak that the fit leaves, and its share of the strongest echo.
    pub left: Option<(Peak, f64)>,
    /// The strongest echo over the incident wave.
    pub strongest: f64,
}

impl CrossCheck {
    pub fn of(problem: &Problem, fit: &Fit) -> Self {
        let incident_energy = problem.floor.unit_energy(0);
        let counts = |peak: &Peak| {
            (peak.significance > LEAST_CHI2 || outlasts_ringing(problem, fit, peak))
                && (peak.is_possible() || fit.echoes.is_empty())
        };
        let left = peaks::all(problem, fit).into_iter().find(counts);
        let strongest = fit
            .echoes
            .iter()
            .map(|echo| echo.energy)
            .chain(left.map(|peak| peak.delta_chi2))
            .fold(0.0, f64::max);
        let scale = strongest.max(LEAST_SCALE.powi(2) * incident_energy);
        Self {
            left: left.map(|peak| (peak, (peak.delta_chi2 / scale).sqrt())),
            strongest: (strongest / incident_energy).sqrt(),
        }
    }

    pub fn unexplained(&self) -> Option<(Peak, f64)> {
        self.left.filter(|(_, share)| *share > MOST_UNEXPLAINED)
    }

    pub fn has_failed(&self) -> bool {
        self.left.is_some_and(|(_, share)| share > FAILED_SHARE)
    }
}

/// The floor behind an end of unknown kind rises with whatever is left there. A branch's echoes could hide so, but
/// they die away more slowly than an antenna's.
fn outlasts_ringing(problem: &Problem, fit: &Fit, peak: &Peak) -> bool {
    ringing_end(&fit.network, &fit.echoes).is_some_and(|(end, echo)| {
        let cells = (peak.distance_m - end.distance_m) / problem.cell_m(end.distance_m);
        peak.is_large && cells > 0.0 && peak.delta_chi2 > most_ringing(echo, cells)
    })
}

/// The large peaks that `fit` leaves, as reflections of unknown kind, sorted by distance.
pub fn stand_ins(problem: &Problem, fit: &Fit, ruler: &Ruler) -> Vec<Discontinuity> {
    let mut peaks = peaks::all(problem, fit);
    let highest = peaks.first().map_or(0.0, |peak| peak.delta_chi2);
    peaks.retain(|peak| {
        peak.is_large && peak.significance > LEAST_CHI2 && peak.delta_chi2 > LISTED_SHARE.powi(2) * highest
    });
    peaks.truncate(MOST_LISTED);
    peaks.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
    let stand_in = |peak: Peak| Discontinuity {
        distance_m: ruler.metres(peak.distance_m),
        uncertainty_m: ruler.half_width_m(peak.distance_m, problem.cell_m(peak.distance_m)),
        delay_s: problem.grid.delay_s(peak.distance_m),
        kind: Kind::Unknown,
        value: None,
        value_sigma: 0.0,
        circuit: None,
        resonance: None,
        gamma: peak.gamma.min(1.0),
        gamma_deg: peak.angle_rad.to_degrees(),
        cable_ohm: problem.grid.impedance_ohm,
        alternatives: Vec::new(),
        is_end: false,
        is_fault: true,
        setting: Default::default(),
    };
    peaks.into_iter().map(stand_in).collect()
}
