//! The demo's promise: each scenario reads as its description says, with the demo's profile.

use super::*;
use crate::analysis::{LocateOptions, RANGES_M, locate, plan_for_range};
use crate::instrument::{Bench, Cancel, GeneratorChoice, ScpiLog, Setup};
use crate::model::Kind;

fn demo(name: &str) -> (Emulator, Bench) {
    let emulator = Emulator::start(EmulatorOptions {
        scenario: Scenario::built_in(name).unwrap(),
        ..EmulatorOptions::default()
    })
    .unwrap();
    let mut setup = Setup::new(emulator.scope_address().parse().unwrap(), GeneratorChoice::Manual);
    setup.timeout = Duration::from_secs(60);
    let bench = Bench::connect(&setup, ScpiLog::default(), Cancel::default()).unwrap();
    (emulator, bench)
}

fn assert_reads_as(bench: &mut Bench, line: &Scenario, within_m: f64) {
    assert_reads_with(bench, line, within_m, &LocateOptions::default());
}

fn assert_reads_with(bench: &mut Bench, line: &Scenario, within_m: f64, options: &LocateOptions) {
    let analysis = locate(&bench.acquire(1, |_| {}).unwrap(), &line.profile(), options).unwrap();
    let end =
        [(Load::Open, Kind::Open), (Load::Short, Kind::Short)].into_iter().find(|end| end.0 == line.load);
    let faults = line.faults.iter().filter(|fault| fault.value != 0.0).map(|fault| (fault.at_m, fault.kind));
    let truth: Vec<_> = faults.chain(end.map(|end| (line.length_m, end.1))).collect();
    let found: Vec<_> = analysis.reflections.iter().map(|found| (found.distance_m, found.kind)).collect();
    let is_near = |(a, b): (&(f64, Kind), &(f64, Kind))| (a.0 - b.0).abs() < within_m && a.1 == b.1;
    let is_right = found.len() == truth.len() && found.iter().zip(&truth).all(is_near);
    assert!(is_right && !analysis.is_doubtful(), "{}: {found:?} {:?}", line.title, analysis.warnings);
}

#[test]
fn every_scenario_reads_as_described() {
    let (emulator, mut bench) = demo(Scenario::FIRST);
    for name in Scenario::names().filter(|name| !["intermittent", "near", "unplugged"].contains(name)) {
        let line = Scenario::built_in(name).unwrap();
        emulator.set_scenario(line.clone()).unwrap();
        assert_reads_as(&mut bench, &line, 0.05);
    }
}

#[test]
fn the_near_fault_shows_only_with_a_zero() {
    let (emulator, mut bench) = demo("near");
    let line = Scenario::built_in("near").unwrap();
    let blind =
        locate(&bench.acquire(1, |_| {}).unwrap(), &line.profile(), &LocateOptions::default()).unwrap();
    assert!(blind.is_doubtful() && blind.reflections.iter().all(|found| !found.is_fault));
    emulator.set_plugged(false);
    let zero = bench.acquire(1, |_| {}).unwrap();
    emulator.set_plugged(true);
    assert_reads_with(
        &mut bench,
        &line,
        0.1,
        &LocateOptions { zero: Some(&zero), ..LocateOptions::default() },
    );
}

#[test]
fn the_intermittent_fault_changes_with_each_sweep() {
    let (emulator, mut bench) = demo("intermittent");
    bench.acquire(1, |_| {}).unwrap();
    for _ in 0..7 {
        let line = Scenario::built_in("intermittent").unwrap().during(emulator.counts().captures);
        assert_reads_as(&mut bench, &line, 0.1);
    }
}

#[test]
fn the_demo_follows_a_new_range() {
    let (emulator, mut bench) = demo(Scenario::FIRST);
    for range_m in &RANGES_M[..4] {
        let line = Scenario { length_m: 0.8 * range_m, ..Scenario::default() };
        let plan = plan_for_range(*range_m, Some(&line.profile())).unwrap().plan;
        emulator.set_plan(&plan).unwrap();
        emulator.set_scenario(line.clone()).unwrap();
        bench.configure(&plan).unwrap();
        assert_reads_as(&mut bench, &line, 0.001 * range_m);
    }
}
