//! Each stage of the search on its own, on responses that the model itself makes.

use num_complex::Complex64;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use super::catalogue::SHAPES;
use super::moves::Move;
use super::probe::{BANDS, Probe};
use super::*;
use crate::analysis::fit::Freedom;
use crate::analysis::measurand::{Measurand, Swept};
use crate::emulator;
use crate::model::{Grid, Incident, Network, Part, Response, Shape};
use crate::signal::NetworkSweep;

const SERIES_RESISTANCE: usize = 14;

fn splice(distance_m: f64, size: f64) -> Part {
    Part::new(distance_m, SHAPES[SERIES_RESISTANCE].0, &[size])
}

fn open(distance_m: f64) -> Part {
    Part::new(distance_m, Shape::Open, &[])
}

/// Runs `check` on a search of a line of these parts, and on the bench without them.
fn with_search(parts: Vec<Part>, check: impl FnOnce(&mut Search, Network)) {
    let profile = emulator::CableConstants::PAPER.profile("true");
    let (cable, f_hz) =
        (Cable::new(&profile.points), Vec::from_iter((20..=220).map(|step| 0.3e6 * f64::from(step))));
    let (grid, truth) = (
        Grid::new(f_hz.clone(), &cable, profile.impedance_ohm, 50.0, Incident::Source),
        Network { parts, ..Network::default() },
    );
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut noise = || Complex64::new(rng.random_range(-2e-3..2e-3), rng.random_range(-2e-3..2e-3));
    let s11: Vec<_> =
        Response::new(&grid, &truth).ratios().map(|ratio| 2.0 * ratio - 1.0 + noise()).collect();
    let sweep = NetworkSweep { reference_ohm: 50.0, frequencies_hz: f_hz, s11, through: None };
    let mut swept = Swept::new(&sweep, &sweep.s11, profile.band_hz()).unwrap();
    let (Beliefs { priors, tolerances, .. }, grids) =
        (Beliefs::of(&profile, swept.setup()), swept.setup().grids(&cable, profile.impedance_ohm));
    let mut problem =
        Problem::new(&mut swept, |f_hz| beliefs::with_corrections(grids(f_hz), &cable), priors, tolerances);
    problem.measure(&mut swept, &truth);
    let bare = problem.priors.expected();
    check(&mut Search::new(&mut swept, problem, None), bare);
}

fn distances_m(network: &Network) -> Vec<f64> {
    network.parts.iter().map(|part| (10.0 * part.distance_m).round() / 10.0).collect()
}

#[test]
fn the_strongest_peak_comes_first_with_its_size_as_received() {
    with_search(vec![splice(20.0, 0.2), splice(47.0, 1.0)], |search, bare| {
        let found = peaks::all(&search.problem, &search.problem.judge(bare));
        assert!(
            (found[0].distance_m - 47.0).abs() < 0.2 && (found[0].gamma - 0.826 / 3.0).abs() < 0.01,
            "{:?}",
            found[0]
        );
    });
}

#[test]
fn a_probe_guesses_the_shape_and_the_value_from_a_wrong_start() {
    with_search(vec![splice(30.0, 0.5)], |search, bare| {
        let fit =
            search.problem.judge(Network { parts: vec![Part::reflecting(30.3, Complex64::ZERO)], ..bare });
        let guesses =
            Probe::of(&search.problem, &fit, 0, BANDS).guesses(|shape| shape == SHAPES[SERIES_RESISTANCE].0);
        assert!(
            (guesses[0].part.distance_m - 30.0).abs() < 0.03
                && (guesses[0].part.values[0] - 0.5).abs() < 0.02
        );
    });
}

#[test]
fn the_floor_rises_beside_a_strong_echo() {
    with_search(vec![open(40.0)], |search, bare| {
        let fit = search.problem.judge(Network { parts: vec![open(40.0)], ..bare });
        let least = |distance_m: f64| fit.variances.least[search.problem.sample(distance_m)];
        assert!(least(41.0) > 10.0 * least(200.0) && least(200.0) < 3.0, "{} {}", least(41.0), least(200.0));
    });
}

#[test]
fn a_part_that_explains_nothing_is_removed_and_a_true_one_is_kept() {
    with_search(vec![splice(25.0, 0.3), open(60.0)], |search, bare| {
        let parts = vec![splice(25.0, 0.3), splice(44.0, 0.01), open(60.0)];
        let current = search.fit(Network { parts, ..bare }, Freedom::AllParts);
        let gain = |at_m: f64| current.score - search.apply(Move::Remove { at_m }, &current).unwrap().score;
        assert!(gain(44.0) > 20.0 && gain(25.0) < -100.0);
    });
}

#[test]
fn a_shape_that_swallowed_two_echoes_is_split() {
    with_search(vec![splice(36.0, 0.4), open(40.0)], |search, bare| {
        let free = Part::new(40.0, Shape::Free { order: 7, is_end: true }, &[0.0; 16]);
        let current = search.fit(Network { parts: vec![free], ..bare }, Freedom::AllParts);
        let split = search.apply(Move::Split { at_m: 40.0 }, &current).unwrap();
        assert!(split.score < current.score && distances_m(&split.fit.network) == [36.0, 40.0]);
    });
}

#[test]
fn the_search_lists_no_repeat() {
    with_search(vec![splice(22.0, 2.0), open(51.0)], |search, bare| {
        assert_eq!(distances_m(&search.run(bare).unwrap().fit.network), [22.0, 51.0]);
    });
}
