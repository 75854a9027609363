//! Reasons to doubt a fitted line, or to refuse it.

use super::floor::{Floor, NOISE_GAIN};
use super::kinds::reopened;
use super::reflections::LEAST_READ_SHARE;
use super::search::{ECHO_CELLS, Search};
use super::trust::LOSS_TERM;
use crate::analysis::fit::Scan;

use crate::analysis::{AnalysisError, Coverage, Warning};
use crate::model::{Element, Incident, Kind, MAX_ELEMENTS, Profile, Term};
use crate::signal::stats::argmax;

/// The share of the echoes' amplitude that a trustworthy fit may leave unexplained.
const MOST_UNEXPLAINED: f64 = 0.1;

/// Distances in the messages are less the test lead.
pub fn of_line(
    search: &Search,
    scan: &Scan,
    floor: &Floor,
    coverage: &Coverage,
    profile: &Profile,
    lead_m: f64,
) -> Result<Vec<Warning>, AnalysisError> {
    let unexplained = unexplained(search, scan, floor);
    let warnings = [
        near_echo(search, coverage, unexplained)?,
        blind_start(search, coverage),
        beyond_range(search, coverage, lead_m),
        unsteady(search),
        misfit(
            search,
            unexplained,
            search.peaks(scan, floor).first().map_or(0.0, |peak| peak.distance_m) - lead_m,
        ),
        other_cable(search, profile),
        weak_signal(search, scan),
        in_lead(search, lead_m),
        behind_step(search),
    ];
    Ok(warnings.into_iter().flatten().collect())
}

/// The strongest thing left above the floor, against the strongest echo.
fn unexplained(search: &Search, scan: &Scan, floor: &Floor) -> f64 {
    let strongest = search.problem.strengths(&search.line).into_iter().fold(0.0, f64::max);
    let left = search.peaks(scan, floor).first().map_or(0.0, |peak| peak.gain.sqrt());
    let burst = search.problem.weights.iter().sum::<f64>().sqrt();
    left / strongest.max(0.1 * burst)
}

fn near_echo(
    search: &Search,
    coverage: &Coverage,
    unexplained: f64,
) -> Result<Option<Warning>, AnalysisError> {
    let (grid, observer) = (&search.problem.grid, &search.observer);
    let (Some(window), Some(ripple)) = (grid.window, observer.ripple()) else {
        return Ok(None);
    };

    let near = |share: f64| {
        let real = search.line.elements.iter().filter(|element| element.laps == 0);
        let near = real
            .filter(|element| element.distance_m < window.from_m && window.share(element.distance_m) < share);
        near.map(|element| element.mid_gamma().norm()).fold(0.0, f64::max)
    };
    if ripple.is_strong()
        || near(LEAST_READ_SHARE) > 0.3
        || (near(0.8) > 0.3 && (unexplained > 0.03 || ripple.is_suspect()))
    {
        return Err(AnalysisError::NearEcho { within_m: coverage.nearest_m });
    }
    // Unless the line is seen to end, a faint echo under the burst's end may be an earlier burst's.
    let is_odd = ripple.is_faint() || (search.line.plain_end().is_none() && near(0.8) < 0.2);
    let is_suspect = ripple.is_suspect() || near(if is_odd { 0.8 } else { LEAST_READ_SHARE }) > 0.0;
    Ok((is_suspect || ripple.is_faint()).then(|| Warning::NearEcho {
        within_m: coverage.nearest_m,
        alias_m: observer.lap_m(grid),
        is_faint: !is_suspect,
    }))
}

/// Within a metre or two of the tee an echo leaves no mark on the burst that a generator could not.
fn blind_start(search: &Search, coverage: &Coverage) -> Option<Warning> {
    let elements = &search.line.elements;
    if search.observer.incident != Incident::Burst || search.line.plain_end().is_some() {
        return None;
    }
    if elements.is_empty() {
        return Some(Warning::Silent);
    }
    // A fault there gives every later echo a tail.
    let strongest = argmax(search.problem.strengths(&search.line))?;
    let is_tail = |other: &&Element| {
        (other.distance_m - elements[strongest].distance_m).abs() < 1.3 * coverage.resolution_m
    };
    let is_smeared = elements[strongest].kind == Kind::Unknown || elements.iter().filter(is_tail).count() > 1;
    (is_smeared
        && elements.iter().all(|element| element.laps == 0)
        && elements[strongest].mid_gamma().norm() > 0.25)
        .then_some(Warning::SmearedEcho)
}

fn unsteady(search: &Search) -> Option<Warning> {
    let (burst, elements) = (search.problem.weights.iter().sum::<f64>().sqrt(), &search.line.elements);
    let strongest = search.problem.strengths(&search.line).into_iter().fold(0.0, f64::max) / burst;
    let disagrees = search.observer.disagreement() > (0.08 * strongest).max(0.02)
        && elements.iter().all(|element| element.laps == 0);
    disagrees.then_some(Warning::Unsteady)
}

fn beyond_range(search: &Search, coverage: &Coverage, lead_m: f64) -> Option<Warning> {
    let (grid, elements) = (&search.problem.grid, &search.line.elements);
    let (lap_m, range_m) = (search.observer.lap_m(grid), coverage.range_m - lead_m);
    let Some(window) = grid.window else { return aliased(search, range_m) };
    let warn = |echo_m: f64| Some(Warning::BeyondRange { echo_m, range_m });
    let is_cut = |element: &Element| {
        element.distance_m > window.to_m && window.share(element.distance_m) < LEAST_READ_SHARE
    };
    let beyond = elements
        .iter()
        .zip(search.problem.strengths(&search.line))
        .filter(|(element, _)| element.laps > 0 || is_cut(element));
    if let Some((element, _)) = beyond.max_by(|a, b| a.1.total_cmp(&b.1)) {
        let distance_m = element.distance_m + element.laps as f64 * lap_m - lead_m;
        return warn(distance_m);
    }
    let ends = search.line.plain_end().is_some();
    let is_there = |at_m: &&f64| {
        elements.iter().any(|e| (e.distance_m - **at_m).abs() < ECHO_CELLS * coverage.resolution_m)
    };
    let at_m = search.maybe_lapped_m.iter().find(is_there).filter(|_| !ends)?;
    warn(at_m + lap_m - lead_m)
}

/// Evenly stepped frequencies cannot tell a distance from one a range farther on, but for the loss on the way.
fn aliased(search: &Search, range_m: f64) -> Option<Warning> {
    let (grid, judge) = (&search.problem.grid, search.judge());
    let lap_m = search.observer.lap_m(grid);
    let strengths = search.problem.strengths(&search.line);
    let now = judge.fit(search.line.clone());
    let as_good_farther = |index: usize| {
        (1..=2).any(|laps| {
            let mut line = search.line.clone();
            let element = line.elements[index];
            line.elements.retain(|other| (other.distance_m - element.distance_m).abs() > Scan::cell_m(grid));
            line.bench = search.problem.plain_line().bench;
            line = reopened(&line);
            let distance_m = element.distance_m + f64::from(laps) * lap_m;
            let residuals = search.problem.residuals(&line);
            let far = Scan::new(grid, &line, &residuals, &search.problem.weights, distance_m + lap_m / 8.0);
            let peak = far.around(distance_m, 2.0).max_by(|&a, &b| far.gain(a).total_cmp(&far.gain(b)));
            let Some(peak) = peak.filter(|&peak| far.gammas[peak].norm() < 1.5) else { return false };
            line.elements.push(Element::reflecting(Kind::Unknown, far.distance_m(peak), far.gammas[peak]));
            let last = line.elements.len() - 1;
            judge.choose(judge.fit(line), last).0.score < now.score + 10.0
        })
    };
    if argmax(strengths).is_some_and(as_good_farther) {
        return Some(Warning::Folded { range_m, wanted_step_hz: grid.velocity_m_per_s() / (6.0 * lap_m) });
    }
    let ends = search.line.plain_end().is_some();
    let is_audible = 2.0 * lap_m * grid.gamma_per_m[grid.len() / 10].re < 4.0;
    (!ends && is_audible).then_some(Warning::NoEndInRange { range_m })
}

fn misfit(search: &Search, share: f64, at_m: f64) -> Option<Warning> {
    (search.line.elements.len() == MAX_ELEMENTS || share > MOST_UNEXPLAINED)
        .then_some(Warning::Unexplained { at_m, share })
}

fn other_cable(search: &Search, profile: &Profile) -> Option<Warning> {
    let line = &search.line;
    if line.elements.iter().any(|element| element.laps > 0) {
        return None;
    }
    let impedance = line.get(Term::Impedance) - line.get(Term::Source);
    let (loss, most_loss) = (line.bench[LOSS_TERM], if profile.is_nominal() { 0.55 } else { 0.25 });
    // A faint echo's shape says more about the fault than about the cable.
    let last_strong = line.elements.iter().rfind(|element| element.mid_gamma().norm() > 0.2);
    let lossy_np = last_strong
        .map_or(0.0, |last| 2.0 * last.distance_m * profile.at(search.problem.grid.mid_hz).alpha_np_per_m);
    if impedance.abs() > 0.15 {
        let profile_ohm = profile.impedance_ohm;
        return Some(Warning::OtherImpedance { found_ohm: profile_ohm * impedance.exp(), profile_ohm });
    }
    (loss.abs() > most_loss && (loss * lossy_np).abs() > 0.08)
        .then_some(Warning::OtherLoss { ratio: 1.0 + loss })
}

/// A scope's record is judged by its bursts, before any fit.
fn weak_signal(search: &Search, scan: &Scan) -> Option<Warning> {
    let least_gamma = scan.precisions.first().map_or(1.0, |precision| (NOISE_GAIN / precision).sqrt());
    let is_weak = search.observer.sweep.is_none() && least_gamma > 0.05;
    is_weak.then_some(Warning::Noisy { least_gamma })
}

fn in_lead(search: &Search, lead_m: f64) -> Option<Warning> {
    let limit_m = lead_m - 0.5 * Scan::cell_m(&search.problem.grid);
    let element =
        search.line.elements.iter().find(|element| element.laps == 0 && element.distance_m < limit_m)?;
    Some(Warning::InLead { at_m: element.distance_m, is_strong: element.mid_gamma().norm() > 0.1 })
}

fn behind_step(search: &Search) -> Option<Warning> {
    let (_, before) = search.line.elements.split_last()?;
    before.iter().any(|element| element.kind == Kind::ImpedanceStep).then_some(Warning::BehindStep)
}
