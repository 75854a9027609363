//! The whole-line method: every discontinuity, its kind and how sure it is.

mod cautions;
mod floor;
mod kinds;
mod reflections;
mod reflectogram;
mod search;
mod table;
mod trust;

pub use trust::Trust;

use self::search::Search;
use super::fit::Observer;
use super::{Analysis, AnalysisError, LocateOptions, Method, cautions::of_record, traces::traces};
use crate::model::{Cable, Profile};
use crate::signal::Record;
use crate::signal::stats::argmax;

pub(super) use trust::stretch;

pub fn locate(
    record: &Record,
    profile: &Profile,
    options: &LocateOptions,
) -> Result<Analysis, AnalysisError> {
    let observer = Observer::new(record, options.zero, &options.hints, profile.band_hz())?;
    let (cable, trust) =
        (Cable::new(&profile.points), Trust::new(profile, observer.incident, observer.band_hz()));
    let mut problem = observer.problem(&cable, profile.impedance_ohm, trust.priors.clone());
    let mut whole = observer.whole_grid(&cable, profile.impedance_ohm);
    trust.prepare(&mut problem.grid, &cable);
    trust.prepare(&mut whole, &cable);
    let search = Search::run(observer, problem, whole, trust);

    let (scan, floor) = (search.scan(&search.line), search.floor(&search.line));
    let mut coverage = reflectogram::coverage(&search, &scan, &floor);
    let mut warnings = of_record(search.observer.sweep.as_ref(), search.observer.band_hz(), profile);
    warnings.extend(cautions::of_line(&search, &scan, &floor, &coverage, profile, options.lead_m)?);

    let shown = reflections::shown(&search, options.lead_m);
    let (mut reflections, precisions): (Vec<_>, Vec<_>) =
        reflections::describe(&search, &scan, &shown).into_iter().unzip();
    let strengths = search.problem.strengths(&search.line);
    let main = argmax(shown.iter().map(|&index| strengths[index]));
    let main_element = main.map(|main| shown[main]);
    let delay_s = main_element
        .map(|index| 2.0 * search.line.elements[index].distance_m / search.problem.grid.velocity_m_per_s());
    let mut reflectogram = reflectogram::draw(&search, &scan, &floor, &shown);
    let distances_m = reflections
        .iter_mut()
        .map(|reflection| &mut reflection.distance_m)
        .chain(&mut reflectogram.distance_m);
    distances_m.for_each(|distance_m| *distance_m -= options.lead_m);
    coverage.subtract_lead(options.lead_m);
    Ok(Analysis {
        method: Method::Line,
        plan: search.observer.sweep.as_ref().map(|sweep| sweep.plan()),
        reflections,
        main,
        frf: table::rows(&search, &cable, main_element),
        traces: search
            .observer
            .sweep
            .as_ref()
            .map(|sweep| traces(sweep, delay_s, Method::Line))
            .unwrap_or_default(),
        response: table::response(&search),
        reflectogram,
        coverage,
        warnings,
        precisions,
    })
}
