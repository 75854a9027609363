//! The whole-line method: every discontinuity, its kind and how sure it is.

mod beliefs;
mod catalogue;
mod cross_check;
mod discontinuities;
mod folding;
mod moves;
mod naming;
mod peaks;
mod probe;
mod reflectogram;
mod search;
mod table;
mod terminator;
mod warnings;

pub(super) use self::beliefs::{Beliefs, outside_band};
pub(super) use self::catalogue::LOAD;
use self::cross_check::CrossCheck;
pub(super) use self::discontinuities::connector_gamma;
use self::reflectogram::Sensitivity;
use self::search::Search;
use self::warnings::Evidence;
use super::fit::Problem;
use super::{Analysis, AnalysisError, Discontinuity, LocateOptions, Method, Precision, Warning, measurand};
use crate::model::{Cable, Profile};
use crate::signal::Record;
use crate::signal::stats::argmax;

/// An echo with less than this in view is warned of, but not listed.
const LEAST_LISTED_SHARE: f64 = 0.35;

/// A reflection in the list of results.
struct Listed {
    discontinuity: Discontinuity,
    precision: Precision,
    /// `None` for a peak of the plain reflectogram.
    part: Option<usize>,
}

pub fn locate(record: &Record, profile: &Profile, options: &LocateOptions) -> Result<Analysis, AnalysisError> {
    let mut measurand = measurand::open(record, options.zero, &options.hints, profile.band_hz())?;
    let (setup, cable) = (measurand.setup().clone(), Cable::new(&profile.points));
    let Beliefs { mut priors, tolerances, velocity_tolerance } = Beliefs::of(profile, &setup);
    if let Some((terminator, zero)) = options.terminator.zip(options.zero) {
        priors.hold_generator(terminator::generator(terminator, zero, &options.hints)?);
    }
    let plain_grid = setup.grids(&cable, profile.impedance_ohm);
    let grid = |f_hz: Vec<f64>| beliefs::with_corrections(plain_grid(f_hz), &cable);
    let problem = Problem::new(&mut *measurand, grid, priors, tolerances);
    let expected = problem.priors.expected();
    let mut search = Search::new(&mut *measurand, problem, options.cancel);
    let mut found = search.run(expected.clone())?;

    let (check, fold) = (CrossCheck::of(&search.problem, &found.fit), folding::of(&search, &found));
    let is_unfitted = check.has_failed() || (search.is_spent() && check.left.is_some());
    let sensitivity = Sensitivity::of(&search.problem, &found.fit);
    let end_m = found.fit.network.end().map(|end| end.distance_m);
    let mut coverage = sensitivity.coverage(&search.problem, end_m);
    let mut warnings = search.measurand.record_warnings();
    warnings.extend(outside_band(profile, setup.band_hz()));
    let evidence = Evidence { search: &search, fit: &found.fit, check: &check, fold, coverage: &coverage, profile, lead_m: options.lead_m };
    warnings.extend(evidence.warnings()?);

    if check.has_failed() {
        found = search.score(search.problem.judge(expected));
    }
    let (problem, fit) = (&search.problem, &found.fit);
    let described = discontinuities::describe(&search, &found, velocity_tolerance).into_iter().enumerate();
    let mut listed: Vec<Listed> = described.map(|(part, (discontinuity, precision))| Listed { discontinuity, precision, part: Some(part) }).collect();
    if is_unfitted {
        let end_m = fit.network.end().map_or(f64::INFINITY, |end| end.distance_m);
        let stand_ins = cross_check::stand_ins(problem, fit, velocity_tolerance).into_iter().filter(|peak| peak.distance_m < end_m);
        listed.extend(stand_ins.map(|peak| Listed { precision: Precision { distance_m: peak.uncertainty_m, gamma: peak.gamma }, discontinuity: peak, part: None }));
        listed.sort_by(|a, b| a.discontinuity.distance_m.total_cmp(&b.discontinuity.distance_m));
        warnings.push(Warning::Unfitted { count: listed.iter().filter(|listed| listed.part.is_none()).count() });
    }
    let places_m = options.lead_m - 0.5 * coverage.resolution_m..=coverage.range_m;
    listed.retain(|Listed { discontinuity: found, .. }| {
        places_m.contains(&found.distance_m) && setup.visibility.share(found.delay_s) >= LEAST_LISTED_SHARE && !fold.is_some_and(|fold| fold.is_sure)
    });

    let main = argmax(listed.iter().map(|listed| listed.part.map_or(listed.discontinuity.gamma, |part| fit.echoes[part].energy)));
    let main_part = main.and_then(|main| listed[main].part);
    let shown: Vec<usize> = listed.iter().filter_map(|listed| listed.part).collect();
    let mut reflectogram = if check.has_failed() { Sensitivity::of(problem, fit) } else { sensitivity }.draw(problem, fit, &shown);
    let traces = search.measurand.traces(main.map(|main| listed[main].discontinuity.delay_s));
    let (mut reflections, precisions): (Vec<_>, Vec<_>) = listed.into_iter().map(|listed| (listed.discontinuity, listed.precision)).unzip();
    let distances_m = reflections.iter_mut().map(|reflection| &mut reflection.distance_m).chain(&mut reflectogram.distance_m);
    distances_m.for_each(|distance_m| *distance_m -= options.lead_m);
    coverage.subtract_lead(options.lead_m);
    Ok(Analysis {
        method: Method::Line,
        plan: search.measurand.plan(),
        reflections,
        main,
        frf: table::rows(problem, fit, &grid(setup.table_hz.clone()), setup.half_lobe_hz, main_part),
        traces,
        response: table::response(problem, fit),
        reflectogram,
        coverage,
        warnings,
        precisions,
    })
}
