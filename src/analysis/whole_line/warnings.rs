//! Reasons to doubt a fitted line, or to refuse it.

use super::beliefs::{MORE_LOSS, doubt_loss};
use super::catalogue::{Behind, TRAP, penalty};
use super::cross_check::CrossCheck;
use super::folding::Fold;
use super::peaks::is_closed;
use super::probe::{BANDS, Probe};
use super::ruler::Ruler;
use super::search::Search;
use crate::analysis::fit::{Fit, Freedom};
use crate::analysis::measurand::Explanation;
use crate::analysis::{AnalysisError, Coverage, Warning};
use crate::model::{Parameter, Part, Profile, Shape};

/// A reflection this large bears on all else: it shows the cable's loss, and its tail shows a fault at the tee.
const STRONG_GAMMA: f64 = 0.25;

/// Two parts within this many cells are one smeared echo.
const SMEAR_CELLS: f64 = 1.3;

/// A cable this far from its profile is of another type: in ln of the impedance, and as a share of the loss with a
/// measured and with a nominal profile. Cables of one type stay within half of each by their data sheets.
const OTHER_IMPEDANCE: f64 = 0.15;
const OTHER_LOSS: (f64, f64) = (0.25, 0.55);

/// -2 ln of the odds that the wrong profile was chosen, and the margin by which that must then be the likelier.
const OTHER_CABLE_PENALTY: f64 = 16.0;

/// Less loss than this, there and back, is within what connectors add.
const LEAST_TELLING_LOSS_NP: f64 = 0.2;

/// Nothing passive reflects more than 1, and the profile's loss is not this far off.
const TOO_STRONG_GAMMA: f64 = 1.25;

/// Noise that hides a reflection of this size, even at the port, makes a weak signal.
const NOISY_GAMMA: f64 = 0.07;
const NOISE_CHI2: f64 = 40.0;

/// A band is narrow below this share of its middle, and too narrow if the line also lies within `NARROW_CELLS`.
/// The advice is a band that puts `WANTED_CELLS` on the line, or on `USUAL_LINE_M` if that is longer.
const NARROW_SHARE: f64 = 0.5;
const NARROW_CELLS: f64 = 2.0;
const WANTED_CELLS: f64 = 10.0;
const USUAL_LINE_M: f64 = 10.0;

/// The advice for a folded sweep is a range this many times the echo's distance.
const WANTED_RANGE_RATIO: f64 = 2.5;

/// An echo that has lost this much, 35 dB, is no longer mistaken for a near one.
const INAUDIBLE_NP: f64 = 4.0;

/// A line is rough where its residuals have this many times the variance that healthy cable may, for so many cells.
/// Tuned on simulated uneven cables and measured ones.
const ROUGH_VARIANCE_RATIO: f64 = 1.25;
const ROUGH_CELLS: f64 = 15.0;

/// A test lead that reflects this much spoils the distances.
const STRONG_LEAD_GAMMA: f64 = 0.1;

/// All that was found out about one line.
pub struct Evidence<'a, 's> {
    pub search: &'a Search<'s>,
    pub fit: &'a Fit,
    pub check: &'a CrossCheck,
    pub fold: Option<Fold>,
    /// From the port.
    pub coverage: &'a Coverage,
    pub profile: &'a Profile,
    pub ruler: &'a Ruler,
}

impl Evidence<'_, '_> {
    pub fn warnings(&self) -> Result<Vec<Warning>, AnalysisError> {
        let mut warnings = self.search.measurand.blind_spot_warnings(&self.explanation())?;
        let own = [
            self.beyond_range(),
            self.narrow_band(),
            self.unexplained().or(self.unknown_behind_branch()).or(self.rough()).or(self.periodic()),
            self.too_strong(),
            self.other_cable(),
            self.noisy(),
            self.in_lead(),
            self.behind_step(),
            self.legs_alike(),
        ];
        warnings.extend(own.into_iter().flatten());
        Ok(warnings)
    }

    fn explanation(&self) -> Explanation {
        let (problem, fit) = (&self.search.problem, self.fit);
        let parts = &fit.network.parts;
        let is_smeared = |strongest: usize| {
            let at_m = parts[strongest].distance_m;
            let near = parts
                .iter()
                .filter(|part| (part.distance_m - at_m).abs() < SMEAR_CELLS * problem.grid.resolution_m());
            fit.echoes[strongest].gamma > STRONG_GAMMA && near.count() > 1
        };
        Explanation {
            reflections: parts
                .iter()
                .zip(&fit.echoes)
                .map(|(part, echo)| (problem.grid.delay_s(part.distance_m), echo.gamma))
                .collect(),
            strongest: self.check.strongest,
            is_smeared: fit.strongest().is_some_and(is_smeared),
            is_closed: is_closed(fit),
            unexplained: self.check.left.map_or(0.0, |(_, share)| share),
            m_per_s: problem.grid.distance_m(1.0),
        }
    }

    fn beyond_range(&self) -> Option<Warning> {
        let (problem, range_m) = (&self.search.problem, self.ruler.metres(self.coverage.range_m));
        let grid = &problem.grid;
        if let Some(fold) = self.fold {
            return Some(Warning::Folded {
                range_m,
                wanted_step_hz: 1.0 / grid.delay_s(WANTED_RANGE_RATIO * fold.distance_m),
            });
        }
        let late_m = self
            .fit
            .network
            .parts
            .iter()
            .map(|part| part.distance_m)
            .find(|&at_m| at_m > self.coverage.range_m);
        if let Some(echo_m) =
            self.search.measurand.alias_delay_s().map(|delay_s| grid.distance_m(delay_s)).or(late_m)
        {
            return Some(Warning::BeyondRange {
                echo_m: self.ruler.metres(echo_m.max(self.coverage.range_m)),
                range_m,
            });
        }
        let fold_np =
            2.0 * grid.distance_m(problem.visibility.fold_s?) * grid.propagation_per_m[grid.len() / 10].re;
        (!is_closed(self.fit) && fold_np < INAUDIBLE_NP).then_some(Warning::NoEndInRange { range_m })
    }

    fn narrow_band(&self) -> Option<Warning> {
        let (grid, resolution_m) = (&self.search.problem.grid, self.coverage.resolution_m);
        let last_m = self.fit.network.parts.last().map_or(0.0, |last| last.distance_m);
        let is_narrow = grid.band_hz.1 - grid.band_hz.0 < NARROW_SHARE * grid.mid_hz();
        let wanted_span_hz = WANTED_CELLS / grid.delay_s(last_m.max(USUAL_LINE_M));
        let is_unresolved =
            last_m < NARROW_CELLS * resolution_m && wanted_span_hz > grid.band_hz.1 - grid.band_hz.0;
        (is_narrow && is_unresolved).then_some(Warning::NarrowBand { resolution_m, wanted_span_hz })
    }

    fn unexplained(&self) -> Option<Warning> {
        self.check
            .unexplained()
            .map(|(peak, share)| Warning::Unexplained { at_m: self.ruler.metres(peak.distance_m), share })
    }

    /// Behind a tee, or behind what may be one, a part of unknown kind is more often several echoes from both legs.
    fn unknown_behind_branch(&self) -> Option<Warning> {
        let mut parts = self.fit.network.parts.iter().zip(&self.fit.echoes);
        parts.find(|(part, _)| matches!(part.shape, Shape::Branch(_)) || part.shape.is_free_series())?;
        let (part, echo) = parts.find(|(part, _)| part.shape.is_free_series())?;
        let share = (echo.energy / self.fit.echoes[self.fit.strongest()?].energy).sqrt();
        Some(Warning::Unexplained { at_m: self.ruler.metres(part.distance_m), share })
    }

    fn rough(&self) -> Option<Warning> {
        let (problem, variances) = (&self.search.problem, &self.fit.variances);
        let last_m = self.fit.network.end_m().unwrap_or(self.coverage.range_m);
        let step_m = self.coverage.resolution_m;
        let is_rough = |at_m: &f64| {
            let sample = problem.sample(*at_m);
            variances.robust[sample] > ROUGH_VARIANCE_RATIO * variances.healthy[sample]
        };
        let rough_m: Vec<f64> =
            (0..(last_m / step_m) as usize).map(|cell| cell as f64 * step_m).filter(is_rough).collect();
        let (from_m, to_m) =
            (self.ruler.metres(*rough_m.first()?).max(0.0), self.ruler.metres(*rough_m.last()?));
        (rough_m.len() as f64 > ROUGH_CELLS).then_some(Warning::Rough { from_m, to_m })
    }

    /// Evenly spaced faults reflect one narrow band together, as a sharp trap would at the first of them.
    fn periodic(&self) -> Option<Warning> {
        let grid = &self.search.problem.grid;
        self.fit.network.parts.iter().filter(|part| part.shape == TRAP).find_map(|trap| {
            // It is loaded by the cable on both sides, and a row of faults has a band of one over its delay.
            let width_hz = grid.mid_hz() * (trap.values[0] + 0.5) / trap.values[1];
            let length_m = grid.distance_m(width_hz.recip());
            let to_m =
                (trap.distance_m + length_m).min(self.fit.network.end_m().unwrap_or(self.coverage.range_m));
            (length_m > ROUGH_CELLS * self.coverage.resolution_m).then(|| Warning::Rough {
                from_m: self.ruler.metres(trap.distance_m),
                to_m: self.ruler.metres(to_m),
            })
        })
    }

    fn too_strong(&self) -> Option<Warning> {
        let strongest = self.fit.strongest()?;
        let gamma = Probe::of(&self.search.problem, self.fit, strongest, BANDS).rms_gamma();
        (gamma > TOO_STRONG_GAMMA).then(|| Warning::TooStrong {
            at_m: self.ruler.metres(self.fit.network.parts[strongest].distance_m),
        })
    }

    fn other_cable(&self) -> Option<Warning> {
        let (network, grid, profile_ohm) =
            (&self.fit.network, &self.search.problem.grid, self.profile.impedance_ohm);
        if self.search.goes_on() || self.fold.is_some() {
            return None;
        }
        let sigma = || {
            let covariance =
                self.search.problem.covariance(self.fit, &self.fit.variances.robust, Freedom::AllParts);
            covariance.sigma(Parameter::Impedance).min(OTHER_IMPEDANCE)
        };
        if network.impedance.abs() > OTHER_IMPEDANCE && network.impedance.abs() - sigma() > OTHER_IMPEDANCE {
            return Some(Warning::OtherImpedance {
                found_ohm: profile_ohm * network.impedance.exp(),
                profile_ohm,
            });
        }
        // A faint echo's shape says more about the fault than about the cable.
        let (last_strong, _) =
            network.parts.iter().zip(&self.fit.echoes).rfind(|(_, echo)| echo.gamma > STRONG_GAMMA)?;
        let (more, most) = (
            self.loss_if_plain_end().unwrap_or(network.get(MORE_LOSS)),
            if self.profile.is_nominal() { OTHER_LOSS.1 } else { OTHER_LOSS.0 },
        );
        let more_np = more * 2.0 * last_strong.distance_m * grid.propagation_per_m[grid.mid_row()].re;
        (self.profile.has_loss() && more.abs() > most && more_np.abs() > LEAST_TELLING_LOSS_NP)
            .then_some(Warning::OtherLoss { ratio: 1.0 + more })
    }

    fn noisy(&self) -> Option<Warning> {
        let problem = &self.search.problem;
        let sample = problem.axis.sample(2.0 * problem.visibility.nearest_s);
        let least_gamma =
            (NOISE_CHI2 * problem.floor.noise(sample) / problem.floor.unit_energy(0)).sqrt().min(1.0);
        (least_gamma > NOISY_GAMMA).then_some(Warning::Noisy { least_gamma })
    }

    fn in_lead(&self) -> Option<Warning> {
        let (first, echo) = self.fit.network.parts.first().zip(self.fit.echoes.first())?;
        let is_in_lead = self.ruler.metres(first.distance_m) < -0.5 * self.coverage.resolution_m;
        is_in_lead.then_some(Warning::InLead {
            at_m: self.ruler.metres(first.distance_m) + self.ruler.lead_m,
            is_strong: echo.gamma > STRONG_LEAD_GAMMA,
        })
    }

    fn behind_step(&self) -> Option<Warning> {
        let (last, before) = self.fit.network.parts.split_last()?;
        let step = before.iter().find(|part| part.shape == Shape::Step)?;
        let delay_s = self.search.problem.grid.delay_s(last.distance_m - step.distance_m);
        Some(Warning::BehindStep { at_m: self.ruler.metres(step.distance_m), delay_s })
    }

    fn legs_alike(&self) -> Option<Warning> {
        let tee = self.fit.network.parts.iter().find(|part| matches!(part.shape, Shape::Branch(_)))?;
        Some(Warning::LegsAlike { at_m: self.ruler.metres(tee.distance_m) })
    }

    /// The last part may be a plain end on a cable with quite another loss, which the profile's prior keeps
    /// the search from finding. Returns that cable's `MORE_LOSS`.
    fn loss_if_plain_end(&self) -> Option<f64> {
        let network = &self.fit.network;
        let may_be_plain = |shape: Shape| {
            !shape.is_span() && !matches!(shape, Shape::Open | Shape::Short | Shape::Free { order: 4.., .. })
        };
        let (end, echo) = network.parts.last().zip(self.fit.echoes.last())?;
        if !may_be_plain(end.shape) || echo.gamma < STRONG_GAMMA {
            return None;
        }
        let mut problem = self.search.problem.clone();
        doubt_loss(&mut problem.priors);
        let plain = |shape: Shape| {
            let mut network = network.clone();
            *network.parts.last_mut()? = Part::new(end.distance_m, shape, &[]);
            Some(problem.fit(network, Freedom::AllParts))
        };
        let best = [Shape::Open, Shape::Short]
            .into_iter()
            .filter_map(plain)
            .min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        (best.cost + OTHER_CABLE_PENALTY < self.fit.cost + penalty(end, Behind::Nothing)?)
            .then(|| best.network.get(MORE_LOSS))
    }
}
