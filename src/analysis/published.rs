//! The two published methods, which read one echo: of a generic fault (equations 19, 20 and 22) and of
//! one whose reflection does not vary with frequency (23).

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::cautions::of_record;
use super::fit::{Observer, Scan, Timing};
use super::ripple::overlaps_bursts;
use super::traces::traces;
use super::whole_line::Trust;
use super::{Analysis, AnalysisError, Coverage, Discontinuity, FrfRow, LocateOptions, Method, Warning};
use crate::model::{Cable, GENERATOR_OHM, Grid, Incident, Kind, Line, Profile, Response, Term};
use crate::signal::stats::{argmax, median};
use crate::signal::{Echo, EchoRow, Record, Sweep};

/// One echo with the port's effect taken out.
struct Measured<'a> {
    sweep: Option<Sweep<'a>>,
    grid: Grid,
    rows: Vec<EchoRow>,
    delay_s: f64,
    rival: f64,
    coverage: Coverage,
    trust: Trust,
}

/// The solution of equation 23.
struct Constant {
    distance_m: f64,
    sigma_m: f64,
    gamma: Complex64,
    angle_rad: f64,
    /// The root mean square of the equations' errors beyond the noise.
    misfit: f64,
}

pub fn locate(
    record: &Record,
    profile: &Profile,
    options: &LocateOptions,
) -> Result<Analysis, AnalysisError> {
    let cable = Cable::new(&profile.points);
    let mut measured = match record {
        Record::Scope(captures) => of_scope(Sweep::find(captures, &options.hints)?, &cable, profile)?,
        Record::Network(sweep) => {
            of_network(Observer::of_network(sweep, &sweep.s11, profile.band_hz())?, &cable, profile)?
        }
    };
    let (grid, rows) = (&measured.grid, &mut measured.rows);
    let usable: Vec<usize> = (0..rows.len()).filter(|&row| rows[row].h > 2.0 * rows[row].noise).collect();
    let (Some(&top), true) = (usable.last(), usable.len() >= 3) else { return Err(AnalysisError::NoEcho) };
    let constant = solve_constant(grid, rows, &usable);
    // Whole turns of the phase are settled by the angle of Γ, which lies within half a turn of 0.
    let turns = (constant.angle_rad / TAU).round();
    rows.iter_mut().for_each(|row| row.phi_rad -= TAU * turns);

    let beta_top = grid.gamma_per_m[top].im;
    let tee_m =
        measured.trust.priors[Term::TeeFarads as usize].sigma * grid.source_ohm * grid.velocity_m_per_s()
            / 2.0;
    let (distance_m, own_m) = match options.method {
        Method::Generic => (-rows[top].phi_rad / (2.0 * beta_top), PI / (2.0 * beta_top)),
        _ => (constant.distance_m, (2.0 * constant.sigma_m).hypot(tee_m)),
    };
    let frf: Vec<FrfRow> = (rows.iter().zip(&grid.f_hz).zip(&grid.gamma_per_m))
        .map(|((row, &f_hz), gamma)| FrfRow {
            f_hz,
            h: row.h,
            phi_rad: row.phi_rad,
            gamma: row.h * (2.0 * gamma.re * distance_m).exp(),
            snr_db: (20.0 * (row.h / row.noise).log10()).clamp(-20.0, 120.0),
        })
        .collect();
    let gamma = match options.method {
        Method::Generic => frf[grid.row(grid.mid_hz)].gamma.into(),
        _ => constant.gamma,
    };
    let is_in_range =
        (-measured.coverage.resolution_m..1.1 * measured.coverage.range_m).contains(&distance_m);
    if !(is_in_range
        && own_m < measured.coverage.range_m
        && gamma.is_finite()
        && frf.iter().all(|row| row.gamma.is_finite()))
    {
        return Err(AnalysisError::NoFit);
    }
    let mut warnings = of_record(measured.sweep.as_ref(), (grid.f_hz[0], grid.f_hz[grid.len() - 1]), profile);
    warnings.extend(cautions(options.method, &constant, measured.rival));
    let uncertainty_m = own_m.hypot(measured.trust.velocity_tolerance * distance_m);
    measured.coverage.subtract_lead(options.lead_m);
    Ok(Analysis {
        method: options.method,
        plan: measured.sweep.as_ref().map(Sweep::plan),
        reflections: vec![describe(
            options.method,
            distance_m - options.lead_m,
            uncertainty_m,
            measured.delay_s,
            gamma,
            profile,
        )],
        main: Some(0),
        response: frf.iter().map(|row| (row.f_hz, Complex64::from_polar(row.h, row.phi_rad))).collect(),
        frf,
        traces: measured
            .sweep
            .as_ref()
            .map(|sweep| traces(sweep, Some(measured.delay_s), options.method))
            .unwrap_or_default(),
        coverage: measured.coverage,
        warnings,
        ..Analysis::default()
    })
}

fn of_scope<'a>(sweep: Sweep<'a>, cable: &Cable, profile: &Profile) -> Result<Measured<'a>, AnalysisError> {
    let mut grid =
        Grid::new(sweep.frequencies_hz.clone(), cable, profile.impedance_ohm, GENERATOR_OHM, Incident::Burst);
    let trust = Trust::new(profile, Incident::Burst, (grid.f_hz[0], sweep.top_hz()));
    trust.prepare(&mut grid, cable);
    let (timing, half_m_per_s) = (Timing::of(&sweep), grid.velocity_m_per_s() / 2.0);
    let coverage =
        coverage(&grid, timing.burst_s * half_m_per_s, (timing.period_s - timing.burst_s) * half_m_per_s);
    let echo = Echo::find(&sweep);
    if overlaps_bursts(&sweep, echo.as_ref()) {
        return Err(AnalysisError::NearEcho { within_m: coverage.nearest_m });
    }
    let Echo { delay, beyond_range, rival, mut rows, .. } = echo.ok_or(AnalysisError::NoEcho)?;
    if beyond_range {
        return Err(AnalysisError::BeyondRange { range_m: coverage.range_m });
    }
    let plain = Line { bench: trust.priors.iter().map(|prior| prior.mean).collect(), elements: Vec::new() };
    for (row, entry) in rows.iter_mut().zip(Response::map(&grid, &plain, |at| 1.0 + at.port.gamma)) {
        *row = EchoRow {
            h: row.h / entry.norm(),
            phi_rad: row.phi_rad - entry.arg(),
            noise: row.noise / entry.norm(),
        };
    }
    Ok(Measured { delay_s: delay * sweep.interval_s, sweep: Some(sweep), grid, rows, rival, coverage, trust })
}

/// An analyser cannot gate one echo out, so the sweep is read whole.
fn of_network<'a>(
    mut observer: Observer,
    cable: &Cable,
    profile: &Profile,
) -> Result<Measured<'a>, AnalysisError> {
    let trust = Trust::new(profile, Incident::Source, observer.band_hz());
    let mut problem = observer.problem(cable, profile.impedance_ohm, trust.priors.clone());
    let plain = problem.plain_line();
    observer.refresh(&mut problem, &observer.whole_grid(cable, profile.impedance_ohm), &plain);
    let ports = Response::map(&problem.grid, &plain, |at| at.port);
    let reflections: Vec<Complex64> =
        ports.iter().zip(&problem.ratios).map(|(port, &ratio)| port.reflection(ratio)).collect();
    let (reach_m, grid) = (observer.reach_m(&problem.grid), problem.grid);
    let scan = Scan::new(&grid, &plain, &reflections, &problem.weights, reach_m);
    let peak = argmax((0..scan.len()).map(|index| scan.gain(index))).filter(|&peak| scan.gain(peak) > 50.0);
    let peak = peak
        .filter(|&peak| scan.gammas[peak].norm() > 2.0 * trust.least_gamma)
        .ok_or(AnalysisError::NoEcho)?;
    let (distance_m, own) = (scan.distance_m(peak), scan.around(scan.distance_m(peak), 3.0));
    let others = (0..scan.len()).filter(|index| !own.contains(index));
    let rival = others.map(|index| scan.gain(index) / scan.gain(peak)).fold(0.0, f64::max).sqrt();
    let turned: Vec<Complex64> = reflections
        .iter()
        .zip(&grid.gamma_per_m)
        .map(|(h, gamma)| h * Complex64::cis(2.0 * gamma.im * distance_m))
        .collect();
    let noise = median(turned.windows(2).map(|pair| (pair[1] - pair[0]).norm())).max(1e-6) / 1.7;
    let mut rows = EchoRow::unwrapped(turned.into_iter().map(|ratio| (ratio, noise)));
    rows.iter_mut()
        .zip(&grid.gamma_per_m)
        .for_each(|(row, gamma)| row.phi_rad -= 2.0 * gamma.im * distance_m);
    let (delay_s, coverage) = (2.0 * distance_m / grid.velocity_m_per_s(), coverage(&grid, 0.0, reach_m));
    Ok(Measured { sweep: None, grid, rows, delay_s, rival, coverage, trust })
}

/// One echo is all that these methods see, so they vouch for no size of fault elsewhere.
fn coverage(grid: &Grid, nearest_m: f64, range_m: f64) -> Coverage {
    let resolution_m = nearest_m.max(Scan::cell_m(grid));
    Coverage { nearest_m, range_m, farthest_m: range_m, resolution_m, ..Coverage::default() }
}

/// With the means taken out of both halves of equation 23, the distance is the one slope that they share.
fn solve_constant(grid: &Grid, rows: &[EchoRow], usable: &[usize]) -> Constant {
    let count = usable.len() as f64;
    let logarithm = |row: usize| Complex64::new(rows[row].h.ln(), rows[row].phi_rad);
    let mean_log = usable.iter().map(|&row| logarithm(row)).sum::<Complex64>() / count;
    let mean_gamma = usable.iter().map(|&row| grid.gamma_per_m[row]).sum::<Complex64>() / count;
    let pairs =
        || usable.iter().map(|&row| (-2.0 * (grid.gamma_per_m[row] - mean_gamma), logarithm(row) - mean_log));
    let spread: f64 = pairs().map(|(x, _)| x.norm_sqr()).sum();
    let distance_m = pairs().map(|(x, y)| (y * x.conj()).re).sum::<f64>() / spread;
    let variance = pairs().map(|(x, y)| (y - x * distance_m).norm_sqr()).sum::<f64>() / (2.0 * count - 3.0);
    let noise = usable.iter().map(|&row| (rows[row].noise / rows[row].h).powi(2)).sum::<f64>() / count;
    let misfit = (variance - 2.0 * noise).max(0.0).sqrt();
    let ln_gamma = mean_log + 2.0 * mean_gamma * distance_m;
    // A smooth error of shape does not average out over the frequencies as noise does.
    let sigma_m = ((variance + 2.0 * misfit * misfit * count) / spread).sqrt();
    Constant { distance_m, sigma_m, gamma: ln_gamma.exp(), angle_rad: ln_gamma.im, misfit }
}

fn describe(
    method: Method,
    distance_m: f64,
    uncertainty_m: f64,
    delay_s: f64,
    gamma: Complex64,
    profile: &Profile,
) -> Discontinuity {
    let is_resistive = method == Method::Constant && gamma.im.abs() < 0.35 * gamma.re.abs();
    let (kind, value) = match gamma.re {
        _ if !is_resistive => (Kind::Unknown, None),
        0.9.. => (Kind::Open, None),
        ..=-0.9 => (Kind::Short, None),
        real => (Kind::Load, Some(profile.impedance_ohm * (1.0 + real) / (1.0 - real))),
    };
    let alternatives = match (kind, gamma.re > 0.0) {
        (Kind::Load, true) => vec![Kind::SeriesResistance],
        (Kind::Load, false) => vec![Kind::ShuntResistance],
        _ => Vec::new(),
    };
    let is_end = kind.ends_line() || gamma.norm() > 0.9;
    Discontinuity {
        distance_m,
        uncertainty_m,
        kind,
        value,
        gamma: gamma.norm(),
        gamma_deg: gamma.arg().to_degrees(),
        is_end,
        is_fault: !is_end,
        delay_s,
        value_sigma: 0.02,
        circuit: None,
        resonance: None,
        cable_ohm: profile.impedance_ohm,
        alternatives,
    }
}

fn cautions(method: Method, constant: &Constant, rival: f64) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if rival > 0.2 {
        warnings.push(Warning::SeveralEchoes);
    }
    if constant.misfit > if method == Method::Constant { 0.05 } else { 0.35 } {
        warnings.push(Warning::EchoVaries);
    }
    if constant.gamma.norm() > 1.25 {
        warnings.push(Warning::TooStrong { at_m: constant.distance_m });
    }
    warnings
}
