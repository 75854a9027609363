//! Records a profile from a cable of known length and end (equations 16 and 17). The whole record is
//! fitted, so its second echo gives the cable's impedance and the tee's capacitance as well.

mod checks;
mod first_echo;
mod series;

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use self::series::Series;
use super::fit::{Hold, Observer, Prior, Problem, USUAL_TAP, tap_step_s};
use super::{AnalysisError, Characterization, CharacterizeOptions, ReferenceFlaw, cautions};
use crate::model::{
    Cable, Element, FIRST_TAP, GENERATOR_TAPS, GeneratorEcho, Incident, Kind, Line, LossLaw, Origin,
    PORT_TERMS, Profile, Propagation, Reference, Term, Termination,
};
use crate::signal::stats::Trend;
use crate::signal::{NetworkSweep, Record};

/// The χ² that one more order of the series must explain.
const ORDER_PRICE: f64 = 14.0;

/// The χ² that a reflection from the generator must explain, in the second echo.
const GENERATOR_PRICE: f64 = 50.0;

/// The fit of one reference cable.
struct Recording<'a> {
    observer: Observer<'a>,
    problem: Problem,
    line: Line,
    series: Series,
    /// What the series corrects.
    first_guess: Vec<Propagation>,
    length_m: f64,
}

pub fn characterize(
    record: &Record,
    options: &CharacterizeOptions,
) -> Result<Characterization, AnalysisError> {
    checks::options(options)?;
    let any_band_hz = (0.0, f64::INFINITY);
    let opened = match record {
        Record::Network(sweep) if options.zero.is_none() => {
            opened(sweep).map(|reflections| (sweep, reflections))
        }
        _ => None,
    };
    let (observer, termination) = match (opened, options.termination) {
        (Some((sweep, reflections)), _) => {
            (Observer::of_network(sweep, &reflections, any_band_hz)?, Termination::Through)
        }
        (None, Termination::Through) => {
            return Err(AnalysisError::BadReference(ReferenceFlaw::NotJoined));
        }
        (None, given) => (Observer::new(record, options.zero, &options.hints, any_band_hz)?, given),
    };
    let mut warnings = observer.sweep.as_ref().map(cautions::of_sweep).unwrap_or_default();
    checks::unclipped(&observer)?;

    let mut recording = Recording::start(observer, termination, options)?;
    let left_rad = recording.settle();
    recording.choose_order();
    if recording.hears_generator() {
        recording.set_order(2);
        recording.settle();
        recording.choose_order();
    }
    recording.settle();
    let roughness = checks::smoothness(&recording, &mut warnings)?;
    checks::termination(left_rad, termination)?;
    let profile = recording.profile(termination, roughness, options);
    checks::profile(&profile, options, &mut warnings)?;
    Ok(Characterization {
        profile,
        plan: recording.observer.sweep.as_ref().map(|sweep| sweep.plan()),
        warnings,
    })
}

/// What port 1 would show with the cable's far end open, if the cable joins the two ports.
fn opened(sweep: &NetworkSweep) -> Option<Vec<Complex64>> {
    let through = sweep.through.as_ref()?;
    let is_joined = through.s21.iter().filter(|s21| s21.norm() > 0.03).count() > sweep.s11.len() / 4;
    // An analyser that measures one way only leaves the other to the cable's symmetry.
    let one_way = through.s12.iter().all(|s12| s12.norm() == 0.0);
    let (s12, s22) = if one_way { (&through.s21, &sweep.s11) } else { (&through.s12, &through.s22) };
    let rows = sweep.s11.iter().zip(&through.s21).zip(s12.iter().zip(s22));
    is_joined.then(|| rows.map(|((s11, s21), (s12, s22))| s11 + s21 * s12 / (1.0 - s22)).collect())
}

fn port_priors(incident: Incident, knows_impedance: bool, top_hz: f64) -> Vec<Prior> {
    let port = [
        Prior::normal(0.0, if knows_impedance { 0.04 } else { 0.1 }).or_wider(0.5, 9.0),
        Prior::normal(0.0, 0.3).or_wider(1.0, 9.0),
        Prior::of_tee(incident, None),
        Prior::FIXED,
    ];
    [&port[..], &Prior::of_zero(incident, top_hz), &[Prior::FIXED; GENERATOR_TAPS]].concat()
}

impl<'a> Recording<'a> {
    fn start(
        mut observer: Observer<'a>,
        termination: Termination,
        options: &CharacterizeOptions,
    ) -> Result<Self, AnalysisError> {
        let (length_m, impedance_ohm) =
            (options.length_m + options.lead_m, options.impedance_ohm.unwrap_or(50.0));
        let priors = port_priors(observer.incident, options.impedance_ohm.is_some(), observer.band_hz().1);
        let end = match termination {
            Termination::Open | Termination::Through => Element::new(Kind::Open, length_m, 0.0),
            Termination::Short | Termination::Ohms(0.0) => Element::new(Kind::Short, length_m, 0.0),
            Termination::Ohms(ohm) => Element::new(Kind::Load, length_m, (ohm / impedance_ohm).ln()),
        };
        let first = first_echo::find(&mut observer, &priors, impedance_ohm, &end)?;
        let mut problem = observer.problem(&Cable::new(&first.points), impedance_ohm, priors);
        let series = Series::over(&problem.grid.f_hz, length_m, first.cycles);
        problem.hold = Hold::Elements;
        let line = Line { bench: first.port, elements: vec![end] };
        let mut recording = Self { observer, problem, line, series, first_guess: first.points, length_m };
        recording.set_order(2);
        let whole = recording.observer.whole_grid(&Cable::new(&recording.first_guess), impedance_ohm);
        let plain = Line { elements: Vec::new(), ..recording.line.clone() };
        recording.observer.refresh(&mut recording.problem, &whole, &plain);
        recording.line = first_echo::matched(&recording.problem, recording.line.clone());
        Ok(recording)
    }

    fn set_order(&mut self, order: usize) {
        self.problem.grid.corrections = self.series.shapes(&self.problem.grid.f_hz, order);
        self.problem.priors.truncate(PORT_TERMS);
        self.problem.priors.extend(Series::priors(order));
        self.line.bench.resize(self.problem.priors.len(), 0.0);
    }

    /// α and β as now fitted.
    fn points(&self, f_hz: &[f64]) -> Vec<Propagation> {
        let cable = Cable::new(&self.first_guess);
        let point = |&f_hz: &f64| {
            let gamma = cable.gamma_per_m(f_hz) + self.series.sum(f_hz, &self.line.bench[PORT_TERMS..]);
            Propagation { f_hz, alpha_np_per_m: gamma.re.max(0.0), beta_rad_per_m: gamma.im.max(1e-9 * f_hz) }
        };
        f_hz.iter().map(point).collect()
    }

    /// Fits, and measures again near the fit, until it stops moving. Returns the round trip's phase at 0 Hz.
    fn settle(&mut self) -> f64 {
        let mut left_rad = 0.0;
        for round in 0..6 {
            let before = self.problem.cost(&self.line);
            let fit = self.problem.fit_openly(self.line.clone());
            self.line = fit.line;
            left_rad = self.drop_whole_turns();
            if round > 0 && before - fit.cost < 30.0 + 0.1 * fit.cost {
                break;
            }
            let points = self.points(&self.problem.grid.f_hz);
            let (cable, impedance_ohm) = (Cable::new(&points), self.problem.grid.impedance_ohm);
            self.problem.grid.admittance =
                self.observer.problem(&cable, impedance_ohm, Vec::new()).grid.admittance;
            let mut whole = self.observer.whole_grid(&cable, impedance_ohm);
            if let Some(echo) = self.generator_echo() {
                whole.set_tap_step(echo.step_s);
            }
            self.observer.refresh(&mut self.problem, &whole, &self.line);
        }
        left_rad
    }

    /// The phase is measured up to whole turns. Without its dispersion, β must head for 0 at 0 Hz; returns
    /// by how much the round trip still misses that.
    fn drop_whole_turns(&mut self) -> f64 {
        let points = self.points(&self.problem.grid.f_hz);
        let loss = LossLaw::fit(&points);
        let straight = |point: &Propagation| {
            (point.f_hz, point.beta_rad_per_m - point.f_hz * loss.dispersion_rad_s_per_m(point.f_hz))
        };
        let at_zero_rad = 2.0
            * self.length_m
            * Trend::least_squares(&points.iter().map(straight).collect::<Vec<_>>()).intercept;
        let left_rad = (at_zero_rad + PI).rem_euclid(TAU) - PI;
        self.line.bench[PORT_TERMS + Series::PHASE] -= at_zero_rad - left_rad;
        left_rad
    }

    /// A generator that is not quite 50 ohm ripples every echo, which must not pass for the cable's doing.
    /// If the record shows that, it is fitted from here on.
    fn hears_generator(&mut self) -> bool {
        if self.observer.incident == Incident::Source {
            return false;
        }
        let mut tapped = self.problem.clone();
        tapped.grid.set_tap_step(tap_step_s(self.observer.band_hz().1));
        tapped.priors[FIRST_TAP..PORT_TERMS].fill(Prior::normal(0.0, USUAL_TAP));
        let fit = tapped.fit(self.line.clone());
        let size = fit.line.bench[FIRST_TAP..PORT_TERMS].iter().map(|tap| tap * tap).sum::<f64>().sqrt();
        let is_heard = size > 0.005 && fit.cost + GENERATOR_PRICE < self.problem.cost(&self.line);
        if is_heard {
            (self.problem, self.line) = (tapped, fit.line);
        }
        is_heard
    }

    fn generator_echo(&self) -> Option<GeneratorEcho> {
        let gammas = std::array::from_fn(|tap| self.line.bench[FIRST_TAP + tap]);
        (!self.problem.grid.tap_turns.is_empty())
            .then(|| GeneratorEcho { step_s: tap_step_s(self.observer.band_hz().1), gammas })
    }

    /// Adds orders while they explain more than noise would, so that any smooth cable is followed.
    fn choose_order(&mut self) {
        let strength = self.problem.strengths(&self.line)[0];
        let price = ORDER_PRICE + (2e-5 * strength).powi(2);
        let mut best = (2, self.problem.fit(self.line.clone()));
        for order in 3..=self.series.most_order {
            if order > best.0 + 3 || best.1.cost < price * (order - best.0) as f64 {
                break;
            }
            self.set_order(order);
            let fit = self.problem.fit(self.line.clone());
            self.line = fit.line.clone();
            if fit.cost + price * ((order - best.0) as f64) < best.1.cost {
                best = (order, fit);
            }
        }
        self.line = best.1.line;
        self.set_order(best.0);
    }

    fn profile(&self, termination: Termination, roughness: f64, options: &CharacterizeOptions) -> Profile {
        let (grid, line) = (&self.problem.grid, &self.line);
        let (covariance, _) = self.problem.covariance(line);
        let misfit = (self.problem.cost(line) / (2 * grid.len()) as f64).max(1.0);
        let mid = grid.row(grid.mid_hz);
        let slopes: Vec<f64> = grid.corrections.iter().map(|shape| shape[mid].im).collect();
        let terms = || (0..slopes.len()).flat_map(|i| (0..slopes.len()).map(move |j| (i, j)));
        let beta_variance: f64 =
            terms().map(|(i, j)| slopes[i] * slopes[j] * covariance[(PORT_TERMS + i, PORT_TERMS + j)]).sum();
        let fitted_tolerance = 2.0 * (misfit * beta_variance).sqrt() / grid.corrected_gamma(line, mid).im;
        let impedance_ohm = grid.impedance_ohm * line.get(Term::Impedance).exp();
        let impedance_variance = misfit * covariance[(Term::Impedance as usize, Term::Impedance as usize)];
        Profile {
            name: options.name.clone(),
            notes: String::new(),
            impedance_ohm,
            velocity_tolerance: fitted_tolerance.hypot(options.length_tolerance_m / self.length_m).min(0.5),
            points: self.points(&self.observer.rows_hz),
            origin: Origin::Measured(Reference {
                length_m: options.length_m,
                length_tolerance_m: options.length_tolerance_m,
                termination,
                instrument: options.instrument.clone(),
                date: options.date.clone(),
                tee_capacitance_f: (grid.incident != Incident::Source)
                    .then(|| line.get(Term::TeeFarads).max(0.0)),
                impedance_tolerance_ohm: (2.0 * impedance_ohm * impedance_variance.sqrt()).min(impedance_ohm),
                roughness,
                generator_echo: self.generator_echo(),
            }),
        }
    }
}
