//! The whole-line method: every discontinuity, its kind and how sure it is.

mod beliefs;
mod bench;
mod branches;
mod catalogue;
mod cross_check;
mod discontinuities;
mod folding;
mod impedance;
mod legs;
mod listed;
mod listing;
mod moves;
mod naming;
mod peaks;
mod peeling;
mod probe;
mod reflectogram;
mod ruler;
mod search;
mod splitting;
mod subtraction;
mod table;
mod terminator;
#[cfg(test)]
mod tests;
mod warnings;
mod water;

use std::sync::Arc;

pub(super) use self::beliefs::{Beliefs, Declared, outside_band};
pub(super) use self::catalogue::LOAD;
use self::cross_check::CrossCheck;
pub(super) use self::naming::connector_gamma;
use self::reflectogram::Sensitivity;
use self::ruler::{DistanceFrame, Ruler};
use self::search::Search;
pub(super) use self::subtraction::subtract;
use self::warnings::Evidence;
use super::fit::{Fit, Problem};
use super::measurand::Setup;
use super::{Analysis, AnalysisError, LocateOptions, Method, Warning, measurand};
use crate::model::{Cable, Profile};
use crate::signal::Record;
use crate::signal::stats::argmax;

/// Beyond this a profile says little of a cable, whose resistance at 0 Hz then rules. Tuned on simulated pairs.
const MOST_ALPHA_OVER_BETA: f64 = 0.2;

/// A fit as it ended, kept so that another measurement of the line can be compared with it.
#[derive(Debug)]
pub struct Fitted {
    setup: Setup,
    problem: Problem,
    fit: Fit,
    alias_delay_s: Option<f64>,
    scope: DistanceFrame,
}

pub fn locate(
    record: &Record,
    profile: &Profile,
    options: &LocateOptions,
) -> Result<Analysis, AnalysisError> {
    let assumed = (!profile.has_loss()).then(|| beliefs::with_usual_loss(profile));
    let (given, profile) = (profile, assumed.as_ref().unwrap_or(profile));
    let mut measurand = measurand::open(record, options.zero, &options.hints, profile.band_hz())?;
    let cable = Cable::new(&profile.points);
    measurand.drop_below(cable.low_loss_from_hz(MOST_ALPHA_OVER_BETA));
    let setup = measurand.setup().clone();
    let Beliefs { mut priors, tolerances, velocity_tolerance } = Beliefs::of(profile, &setup);
    if assumed.is_some() {
        beliefs::doubt_loss(&mut priors);
    }
    if let Some((terminator, zero)) = options.terminator.zip(options.zero) {
        priors.hold_generator(terminator::generator(terminator, zero, &options.hints)?);
    }
    let plain_grid = setup.grids(&cable, profile.impedance_ohm);
    let scale = |other: &Cable| cable.delay_s_per_m(setup.band_hz()) / other.delay_s_per_m(setup.band_hz());
    let grid =
        |f_hz: Vec<f64>| beliefs::with_corrections(plain_grid(f_hz), &cable).behind(options.stretches, scale);
    let stretches: Vec<Declared> =
        options.stretches.iter().map(|stretch| Declared::new(stretch, &setup)).collect();
    Declared::believe(&stretches, &mut priors);
    let scope =
        DistanceFrame { lead_m: options.lead_m, name: profile.name.clone(), velocity_tolerance, stretches };
    let problem = Problem::new(&mut *measurand, grid, priors, tolerances);
    let expected = problem.priors.expected();
    let mut search = Search::new(&mut *measurand, problem, options.cancel);
    let mut found = search.run(expected.clone())?;

    let (check, fold) = (CrossCheck::of(&search.problem, &found.fit), folding::of(&search, &found));
    let is_unfitted = check.has_failed() || (search.is_spent() && check.left.is_some());
    let sensitivity = Sensitivity::of(&search.problem, &found.fit);
    let mut coverage = sensitivity.coverage(&search.problem, found.fit.network.end_m());
    let mut warnings = search.measurand.record_warnings();
    warnings.extend(outside_band(profile, setup.telling_hz));
    let evidence = Evidence {
        search: &search,
        fit: &found.fit,
        check: &check,
        fold,
        coverage: &coverage,
        profile: given,
        ruler: &Ruler::new(&scope, &search.problem.grid, &found.fit.network),
    };
    warnings.extend(evidence.warnings()?);

    if check.has_failed() {
        found = search.score(search.problem.judge(expected));
    }
    let (problem, fit) = (&search.problem, &found.fit);
    let ruler = Ruler::new(&scope, &problem.grid, &fit.network);
    let mut listed = listing::of_parts(&search, &found, &ruler);
    if is_unfitted {
        let stand_ins = listing::of_peaks(problem, fit, &ruler);
        warnings.push(Warning::Unfitted { count: stand_ins.len() });
        listed.extend(stand_ins);
        listed.sort_by(|a, b| a.discontinuity.distance_m.total_cmp(&b.discontinuity.distance_m));
    }
    let is_folded = fold.is_some_and(|fold| fold.is_sure);
    if is_folded {
        listed.clear();
        coverage.farthest_m = coverage.nearest_m;
    }

    let main = argmax(
        listed
            .iter()
            .map(|listed| listed.part.map_or(listed.discontinuity.gamma, |part| fit.echoes[part].energy)),
    );
    let table_grid = grid(setup.table_hz.clone());
    let table = |part| table::rows(problem, fit, &table_grid, setup.half_lobe_hz, part);
    let other_parts =
        listed.iter().enumerate().map(|(index, listed)| listed.part.filter(|_| Some(index) != main));
    let other_frfs = other_parts.map(|part| if part.is_some() { table(part) } else { Vec::new() }).collect();
    let main_part = main.and_then(|main| listed[main].part);
    let shown: Vec<usize> =
        (0..fit.echoes.len()).filter(|&part| listed.iter().any(|listed| listed.part == Some(part))).collect();
    let reflectogram = if check.has_failed() { Sensitivity::of(problem, fit) } else { sensitivity }
        .draw(problem, fit, &shown, &ruler);
    let traces = search.measurand.traces(main.map(|main| listed[main].discontinuity.delay_s));
    let (reflections, precisions) =
        listed.into_iter().map(|listed| (listed.discontinuity, listed.precision)).unzip();
    coverage.convert(|fitted_m| ruler.metres(fitted_m));
    Ok(Analysis {
        method: Method::Line,
        plan: search.measurand.plan(),
        edge: search.measurand.edge(),
        reflections,
        main,
        frf: table(main_part),
        other_frfs,
        traces,
        response: table::response(problem, fit),
        reflectogram,
        route: ruler.spans(),
        impedance: impedance::trace(problem, fit, grid, &ruler),
        coverage,
        warnings,
        precisions,
        fitted: (!is_unfitted && !is_folded).then(|| {
            let alias_delay_s = search.measurand.alias_delay_s();
            Arc::new(Fitted { setup, problem: problem.clone(), fit: fit.clone(), alias_delay_s, scope })
        }),
    })
}
