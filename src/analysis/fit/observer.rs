//! Turns a record into measured ratios. A scope's record gives them exactly only near a known line, so
//! they are measured again as the line takes shape.

use num_complex::Complex64;

use super::{Hold, Prior, Problem, Scan};
use crate::analysis::AnalysisError;
use crate::analysis::error::LEAST_NETWORK_POINTS;
use crate::analysis::ripple::Ripple;
use crate::model::{Cable, GENERATOR_OHM, Grid, Incident, Line, Response, Spill, Window};
use crate::signal::stats::median;
use crate::signal::{Capture, NetworkSweep, PlanHints, Record, Residuals, Slots, Sweep};

/// A longer sweep is thinned out, which shortens its range.
const MAX_NETWORK_POINTS: usize = 2001;

/// No analyser's (1 + S11) / 2 is trusted beyond this.
const LEAST_NETWORK_ERROR: f64 = 2e-4;

/// An echo with less of its burst in view cannot be fitted.
const LEAST_SHARE: f64 = 0.15;

/// An echo of this share of the burst is no noise.
const LARGE_ECHO: f64 = 0.015;

/// The times of a burst's slot.
#[derive(Debug, Clone, Copy)]
pub struct Timing {
    pub burst_s: f64,
    pub period_s: f64,
    lead_s: f64,
    ring_s: f64,
}

pub struct Observer<'a> {
    pub sweep: Option<Sweep<'a>>,
    /// The frequencies that a table of the result lists.
    pub rows_hz: Vec<f64>,
    pub incident: Incident,
    /// As of the last refresh; empty for a network analyser.
    misfit: Residuals,
    /// By how much the last refresh found the residuals above the noise.
    pub excess: f64,
    slots: Option<Slots>,
    source_ohm: f64,
    network_ratios: Vec<Complex64>,
}

impl Timing {
    pub fn of(sweep: &Sweep) -> Self {
        let [burst_s, period_s, lead_s, ring_s] =
            [sweep.burst_length(), sweep.spacing, sweep.lead(), sweep.ring()]
                .map(|samples| samples * sweep.interval_s);
        Self { burst_s, period_s, lead_s, ring_s }
    }

    pub fn window(&self, velocity_m_per_s: f64, incident: Incident) -> Window {
        let metres = |seconds: f64| seconds * velocity_m_per_s / 2.0;
        Window {
            from_m: if incident == Incident::Burst { metres(self.burst_s + self.ring_s) } else { 0.0 },
            to_m: metres(self.period_s - self.lead_s - self.burst_s),
            burst_m: metres(self.burst_s),
        }
    }
}

impl<'a> Observer<'a> {
    /// `known_hz` is the band in which the cable is known.
    pub fn new(
        record: &'a Record,
        zero: Option<&Record>,
        hints: &PlanHints,
        known_hz: (f64, f64),
    ) -> Result<Self, AnalysisError> {
        match (record, zero) {
            (Record::Scope(captures), None) => Self::of_scope(captures, None, hints, known_hz),
            (Record::Scope(captures), Some(Record::Scope(zero))) => {
                Self::of_scope(captures, Some(zero), hints, known_hz)
            }
            (Record::Network(sweep), None) => Self::of_network(sweep, &sweep.s11, known_hz),
            _ => Err(AnalysisError::ZeroOfOtherKind),
        }
    }

    fn of_scope(
        captures: &'a [Capture],
        zero: Option<&[Capture]>,
        hints: &PlanHints,
        known_hz: (f64, f64),
    ) -> Result<Self, AnalysisError> {
        let zero = zero.map(|zero| Sweep::find(zero, hints)).transpose()?;
        let (mut sweep, likes) = match &zero {
            Some(zero) => Sweep::find_like(captures, zero)?,
            None => (Sweep::find(captures, hints)?, Vec::new()),
        };
        sweep.require_enough()?;
        sweep.clipped |= zero.as_ref().is_some_and(|zero| zero.clipped);
        // The outer bursts reach half a lobe beyond their frequencies, which helps where the cable is known.
        let (first_hz, last_hz) = (sweep.frequencies_hz[0], sweep.top_hz());
        let margin_hz = (0.5 / Timing::of(&sweep).burst_s).min(0.3 * first_hz);
        let band_hz = (
            known_hz.0.clamp(first_hz - margin_hz, first_hz),
            known_hz.1.clamp(last_hz, last_hz + margin_hz),
        );
        let mut slots = Slots::new(&sweep, zero.as_ref().map(|zero| (zero, &likes[..])), band_hz);
        (0..3).for_each(|_| slots.align(None));
        Ok(Self {
            rows_hz: sweep.frequencies_hz.clone(),
            sweep: Some(sweep),
            incident: if zero.is_some() { Incident::Zero } else { Incident::Burst },
            misfit: Residuals::default(),
            excess: 1.0,
            slots: Some(slots),
            source_ohm: GENERATOR_OHM,
            network_ratios: Vec::new(),
        })
    }

    /// `reflections` has one entry per frequency of the sweep.
    pub fn of_network(
        sweep: &NetworkSweep,
        reflections: &[Complex64],
        known_hz: (f64, f64),
    ) -> Result<Self, AnalysisError> {
        if !(sweep.reference_ohm.is_finite() && sweep.reference_ohm > 0.0) {
            let (name, wanted) = ("reference impedance", "a positive resistance");
            return Err(AnalysisError::BadQuantity { name, value: sweep.reference_ohm, wanted });
        }
        let mut points: Vec<(f64, Complex64)> =
            sweep.frequencies_hz.iter().copied().zip(reflections.iter().copied()).collect();
        // Near DC a cable is no longer a low-loss line.
        let lowest_hz = points.last().map_or(0.0, |point| point.0 / 200.0);
        points.retain(|(f_hz, s11)| *f_hz > lowest_hz && (1.0..1e12).contains(f_hz) && s11.norm() < 10.0);
        points.dedup_by(|next, kept| next.0 <= kept.0);
        let is_known = |point: &(f64, Complex64)| (0.5 * known_hz.0..=1.5 * known_hz.1).contains(&point.0);
        if points.iter().filter(|point| is_known(point)).count() >= 2 * LEAST_NETWORK_POINTS {
            points.retain(is_known);
        }
        if points.len() < LEAST_NETWORK_POINTS {
            return Err(AnalysisError::TooFewPoints(points.len()));
        }
        let thinned = points.iter().step_by(points.len().div_ceil(MAX_NETWORK_POINTS));
        let (rows_hz, network_ratios) = thinned.map(|&(f_hz, s11)| (f_hz, (1.0 + s11) / 2.0)).unzip();
        Ok(Self {
            sweep: None,
            rows_hz,
            incident: Incident::Source,
            misfit: Residuals::default(),
            excess: 1.0,
            slots: None,
            source_ohm: sweep.reference_ohm,
            network_ratios,
        })
    }

    pub fn timing(&self) -> Option<Timing> {
        self.sweep.as_ref().map(Timing::of)
    }

    /// What the bursts show of echoes hidden under them; `None` where none can hide.
    pub fn ripple(&self) -> Option<Ripple> {
        let sweep = self.sweep.as_ref().filter(|_| self.incident == Incident::Burst)?;
        Some(Ripple::of(sweep, &self.misfit.levels, self.misfit.level_noise_v))
    }

    /// See `Residuals::disagreement`.
    pub fn disagreement(&self) -> f64 {
        self.misfit.disagreement
    }

    pub fn band_hz(&self) -> (f64, f64) {
        (self.rows_hz[0], self.rows_hz[self.rows_hz.len() - 1])
    }

    /// The distance at which echoes begin to repeat those from the tee.
    pub fn lap_m(&self, grid: &Grid) -> f64 {
        let step_hz = || median(self.rows_hz.windows(2).map(|pair| pair[1] - pair[0]));
        self.timing().map_or_else(|| 1.0 / step_hz(), |timing| timing.period_s) * grid.velocity_m_per_s()
            / 2.0
    }

    /// How far echoes can be sought.
    pub fn reach_m(&self, grid: &Grid) -> f64 {
        let of_network = || 0.97 * self.lap_m(grid) - Scan::cell_m(grid);
        grid.window.map_or_else(of_network, |window| window.to_m + (1.0 - LEAST_SHARE) * window.burst_m)
    }

    /// Whether enough of an echo from this distance is in view to fit it.
    pub fn sees(grid: &Grid, distance_m: f64) -> bool {
        grid.share_in_view(distance_m) >= LEAST_SHARE
    }

    /// A problem on this cable that still needs a `refresh`.
    pub fn problem(&self, cable: &Cable, impedance_ohm: f64, priors: Vec<Prior>) -> Problem {
        let f_hz = self.slots.as_ref().map_or_else(|| self.rows_hz.clone(), Slots::band_hz);
        let mut grid = self.grid(f_hz, cable, impedance_ohm);
        grid.window = self.timing().map(|timing| timing.window(grid.velocity_m_per_s(), self.incident));
        Problem { grid, ratios: Vec::new(), weights: Vec::new(), priors, hold: Hold::Nothing }
    }

    /// The grid on which `refresh` predicts a scope's whole record.
    pub fn whole_grid(&self, cable: &Cable, impedance_ohm: f64) -> Grid {
        self.grid(
            self.slots.as_ref().map_or_else(|| self.rows_hz[..2].to_vec(), Slots::all_hz),
            cable,
            impedance_ohm,
        )
    }

    fn grid(&self, f_hz: Vec<f64>, cable: &Cable, impedance_ohm: f64) -> Grid {
        let (first_hz, last_hz) = self.band_hz();
        Grid {
            mid_hz: (first_hz + last_hz) / 2.0,
            ..Grid::new(f_hz, cable, impedance_ohm, self.source_ohm, self.incident)
        }
    }

    /// Measures the problem's ratios near `line`, and weights them by all that `line` leaves unexplained.
    pub fn refresh(&mut self, problem: &mut Problem, whole: &Grid, line: &Line) {
        let least_excess = if self.slots.is_some() {
            self.measure(problem, whole, line);
            1.0
        } else {
            problem.ratios.clone_from(&self.network_ratios);
            problem.weights = vec![1.0; self.network_ratios.len()];
            LEAST_NETWORK_ERROR.powi(2)
        };
        let plain = Line { elements: Vec::new(), ..line.clone() };
        let scan = Scan::new(
            &problem.grid,
            &plain,
            &problem.residuals(line),
            &problem.weights,
            self.reach_m(&problem.grid),
        );
        // Many echoes and their repeats can fill the scan like noise, but a large one must still stand out.
        let top = (0..scan.len()).map(|index| scan.gain(index)).fold(0.0, f64::max);
        let is_large = top > LARGE_ECHO.powi(2) * problem.weights.iter().sum::<f64>();
        let is_crowd = is_large && self.slots.is_some();
        let excess = scan.excess().min(if is_crowd { top / 100.0 } else { f64::INFINITY }).max(least_excess);
        self.excess = excess;
        let laps = self.misfit.aliases.iter_mut().flat_map(|lap| &mut lap.weights);
        problem.weights.iter_mut().chain(laps).for_each(|weight| *weight /= excess);
    }

    fn measure(&mut self, problem: &mut Problem, whole: &Grid, line: &Line) {
        let Some(slots) = &mut self.slots else { return };
        let mut real = line.clone();
        real.elements.retain(|element| element.laps == 0);
        problem.grid.spill.clear();
        let expected = Response::map(&problem.grid, &real, |at| (at.ratio, at.port.gamma, at.port_slope));
        if !real.elements.is_empty() {
            slots.align(Some(&expected.iter().map(|(ratio, ..)| *ratio).collect::<Vec<_>>()));
        }
        let burst = if self.incident == Incident::Burst { 1.0 } else { 0.0 };
        let (response, probe): (Vec<_>, Vec<_>) =
            Response::map(whole, &real, |at| (at.ratio - burst, at.port_slope)).into_iter().unzip();
        let to_m = problem.grid.window.map_or(f64::INFINITY, |window| window.to_m);
        let spills = real.elements.iter().any(|element| {
            2.0 * element.distance_m > to_m || problem.grid.share_in_view(element.distance_m) < 1.0
        });
        self.misfit = slots.residuals(&response, spills.then_some(&probe));
        let left = &self.misfit.aliases[0];
        problem.ratios = expected.iter().zip(&left.values).map(|((ratio, ..), left)| ratio + left).collect();
        problem.weights.clone_from(&left.weights);
        if spills {
            let spill = |(&(_, port_gamma, slope), probed): (&(_, _, Complex64), &Complex64)| Spill {
                port_gamma,
                slope: probed - slope,
            };
            problem.grid.spill = expected.iter().zip(&self.misfit.probed).map(spill).collect();
        }
    }

    /// A scan of what the last refresh left, against each slot's own burst and against earlier ones.
    pub fn lap_scans(&self, problem: &Problem) -> Vec<Scan> {
        let (plain, reach_m) = (problem.plain_line(), self.reach_m(&problem.grid));
        let laps = self.misfit.aliases.iter().filter(|lap| !lap.values.is_empty());
        laps.map(|lap| Scan::new(&problem.grid, &plain, &lap.values, &lap.weights, reach_m)).collect()
    }
}
