//! A first guess at a cable, from the delay and the size of its strongest echo.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::series::Series;
use crate::analysis::fit::{Observer, Prior, Problem, Scan};
use crate::analysis::{AnalysisError, ReferenceFlaw};

use crate::model::{Cable, Element, LIGHT_M_PER_S, Line, PORT_TERMS, Propagation, Response};
use crate::signal::stats::{argmax, vertex};

pub struct FirstEcho {
    /// A cable with skin effect alone.
    pub points: Vec<Propagation>,
    pub port: Vec<f64>,
    /// How often the echo's phase turns across the band.
    pub cycles: f64,
}

/// `end` is the reference's termination, at its length.
pub fn find(
    observer: &mut Observer,
    priors: &[Prior],
    impedance_ohm: f64,
    end: &Element,
) -> Result<FirstEcho, AnalysisError> {
    let (first_hz, last_hz) = observer.band_hz();
    let cable = |slowness_s_per_m: f64, skin: f64| {
        let point = |f_hz: f64| {
            let alpha_np_per_m = skin * f_hz.sqrt();
            Propagation {
                f_hz,
                alpha_np_per_m,
                beta_rad_per_m: TAU * f_hz * slowness_s_per_m + alpha_np_per_m,
            }
        };
        // Rows far outside the band leave nothing to extrapolate.
        (0..=40)
            .map(|step| point(0.3 * first_hz * (10.0 * last_hz / first_hz).powf(f64::from(step) / 40.0)))
            .collect::<Vec<_>>()
    };
    // Until the cable is known, distances are those of light.
    let vacuum = cable(1.0 / LIGHT_M_PER_S, 0.0);
    let mut problem = observer.problem(&Cable::new(&vacuum), impedance_ohm, priors.to_vec());
    let plain = problem.plain_line();
    observer.refresh(&mut problem, &observer.whole_grid(&Cable::new(&vacuum), impedance_ohm), &plain);
    let line = problem.fit(plain).line;
    let grid = &problem.grid;
    let scan = Scan::new(grid, &line, &problem.residuals(&line), &problem.weights, observer.reach_m(grid));
    let peak = argmax((0..scan.len()).map(|index| scan.gain(index))).unwrap_or(0);
    let light_m = scan.distance_m(peak) + scan.step_m * between_steps(&scan, peak);
    in_view(observer, &problem, light_m, end.distance_m)?;
    if scan.len() == 0 || scan.gain(peak) < 100.0 * scan.excess().min(1.0) || scan.gammas[peak].norm() < 0.003
    {
        return Err(AnalysisError::NoEcho);
    }
    let cycles = light_m / Scan::cell_m(grid);
    if cycles < 1.5 {
        return Err(AnalysisError::BadReference(ReferenceFlaw::TooShortForBand));
    }

    let total: f64 = problem.weights.iter().sum();
    let centre_hz =
        grid.f_hz.iter().zip(&problem.weights).map(|(f_hz, weight)| f_hz * weight).sum::<f64>() / total;
    let end_gamma = end.mid_gamma().norm().max(0.05);
    let skin =
        (end_gamma / scan.gammas[peak].norm()).ln().max(0.0) / (2.0 * end.distance_m * centre_hz.sqrt());
    let group_s_per_m = light_m / (LIGHT_M_PER_S * end.distance_m);
    let slowness_s_per_m = (group_s_per_m - skin / (2.0 * TAU * centre_hz.sqrt())).max(0.5 * group_s_per_m);
    Ok(FirstEcho { points: cable(slowness_s_per_m, skin), port: line.bench, cycles })
}

fn between_steps(scan: &Scan, peak: usize) -> f64 {
    if peak == 0 || peak + 1 >= scan.len() {
        0.0
    } else {
        vertex(scan.gain(peak - 1), scan.gain(peak), scan.gain(peak + 1))
    }
}

/// Refuses an echo that overlaps a burst: its own, or the next.
fn in_view(observer: &Observer, problem: &Problem, light_m: f64, length_m: f64) -> Result<(), AnalysisError> {
    let Some(window) = problem.grid.window else { return Ok(()) };
    // The velocity is still unknown; that of solid polyethylene serves for advice.
    let metres = |light_m: f64| 0.66 * light_m;
    let is_rippled = observer.ripple().is_some_and(|ripple| ripple.is_deep());
    let is_hidden = window.share(light_m) < 0.75;
    let energies = observer
        .lap_scans(problem)
        .into_iter()
        .map(|scan| scan.energy_around(light_m, 3.0))
        .collect::<Vec<_>>();
    let is_lapped = energies.iter().any(|&energy| energy > energies[0] + 30.0);
    if is_lapped || (is_hidden && light_m > window.to_m) || (is_rippled && length_m > metres(window.to_m)) {
        return Err(AnalysisError::BeyondRange { range_m: metres(window.to_m) });
    }
    if is_rippled || (is_hidden && length_m < window.from_m) {
        return Err(AnalysisError::BadReference(ReferenceFlaw::UnderBurst {
            least_m: metres(window.from_m),
        }));
    }
    Ok(())
}

/// The line with the series' constant terms set so that its echo has the measured size and phase.
pub fn matched(problem: &Problem, mut line: Line) -> Line {
    let plain = Line { elements: Vec::new(), ..line.clone() };
    let echoes = Response::map(&problem.grid, &line, |at| at.echo(0));
    let rows = || echoes.iter().zip(&problem.weights);
    let product: Complex64 =
        rows().zip(problem.residuals(&plain)).map(|((echo, weight), seen)| seen * echo.conj() * weight).sum();
    let ratio = product / rows().map(|(echo, weight)| echo.norm_sqr() * weight).sum::<f64>();
    if ratio.is_normal() {
        line.bench[PORT_TERMS + Series::LOSS] = -ratio.norm().ln();
        line.bench[PORT_TERMS + Series::PHASE] = -ratio.arg();
    }
    line
}
