//! Measures the generator's reflection outright. Against the zero, a terminator on the tee shows the port and
//! nothing else, so a fault near the tee can no longer be mistaken for it.

use std::f64::consts::TAU;

use crate::analysis::fit::{Freedom, Prior, Priors, Problem, Tolerances};
use crate::analysis::{AnalysisError, measurand};
use crate::model::{Cable, GENERATOR_OHM, LIGHT_M_PER_S, Parameter, PortTerm, Propagation};
use crate::signal::{PlanHints, Record};

/// A 1 % terminator, and what the converter's bow leaves at the port.
const TERMINATOR_SIGMA: f64 = 0.005;
const TOLERANCES: Tolerances = Tolerances { shape: 0.0, unevenness: 0.0005, port: 0.002 };

/// The generator's values as a terminator shows them; none where it reflects nothing.
pub fn generator(
    terminator: &Record,
    zero: &Record,
    hints: &PlanHints,
) -> Result<Vec<(Parameter, Prior)>, AnalysisError> {
    let mut measurand = measurand::open(terminator, Some(zero), hints, (0.0, f64::INFINITY))?;
    let setup = measurand.setup();
    // A terminator is an endless line without loss.
    let endless = [1.0, 1e6, 1e12].map(|f_hz| Propagation {
        f_hz,
        alpha_np_per_m: 0.0,
        beta_rad_per_m: TAU * f_hz / LIGHT_M_PER_S,
    });
    let mut priors = Priors::of_port(setup.incident, setup.source_ohm, setup.band_hz().1, None);
    priors.set(Parameter::Impedance, Prior::normal(0.0, TERMINATOR_SIGMA));
    let cable = Cable::new(&endless);
    let grids = setup.grids(&cable, GENERATOR_OHM);
    let mut problem = Problem::new(&mut *measurand, grids, priors, TOLERANCES);

    let matched = problem.fit(problem.priors.expected(), Freedom::NoParts);
    problem.measure(&mut *measurand, &matched.network);
    let matched = problem.fit(matched.network, Freedom::NoParts);
    let reflecting = problem
        .with_likeliest_generator(&matched, Freedom::NoParts)
        .map(|network| problem.fit(network, Freedom::NoParts));
    let Some(fit) = reflecting.filter(|fit| fit.cost < matched.cost) else { return Ok(Vec::new()) };
    let covariance = problem.covariance(&fit, &fit.variances.robust, Freedom::NoParts);
    let measured = |term: PortTerm| {
        let (parameter, usual) =
            problem.priors.of(&fit.network).find(|(parameter, _)| *parameter == Parameter::Port(term))?;
        let sigma = covariance.sigma(parameter).min(usual.sigma);
        Some((
            parameter,
            Prior::normal(fit.network.get(parameter), sigma).within(usual.bounds.0, usual.bounds.1),
        ))
    };
    let terms = [
        PortTerm::GeneratorMismatch,
        PortTerm::GeneratorCapacitance,
        PortTerm::GeneratorDelay,
        PortTerm::StubInductance,
    ];
    Ok(terms.into_iter().filter_map(measured).collect())
}
