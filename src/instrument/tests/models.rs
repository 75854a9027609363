//! What differs between the models.

use clap::ValueEnum;

use super::*;

#[test]
fn each_generator_plays_as_much_of_the_sweep_as_it_can() {
    use GeneratorModel::*;
    use Mode::*;
    let generators = [
        (None, 60e6, WholeSweep, 60e6),
        (Some(SiglentSdg1000x), 60e6, Stepped, 60e6),
        (Some(SiglentSdg2000x), 60e6, Stepped, 60e6),
        (Some(SiglentSdg2000x), 25e6, WholeSweep, 25e6),
        (Some(RigolDg1000z), 60e6, Stepped, 60e6),
        (Some(Keysight33500b), 60e6, WholeSweep, 30e6),
        (Some(Keysight33600a), 60e6, WholeSweep, 60e6),
    ];
    assert!(
        GeneratorModel::value_variants()
            .iter()
            .all(|model| generators.iter().any(|row| row.0 == Some(*model)))
    );
    for_each(generators, |(generator, asked_hz, mode, highest_hz)| {
        let plan = Plan { step_hz: (asked_hz - SHORT.first_hz) / 10.0, ..SHORT };
        let mut lab = Lab::new(options(ScopeModel::GwMso2000ea, generator));
        let configured = lab.bench.configure(&plan).unwrap();
        assert_eq!((configured.mode, configured.plan.last_hz()), (mode, highest_hz), "{generator:?}");
        assert_eq!(configured.notes.is_empty(), asked_hz == highest_hz, "{generator:?}");
        lab.expect_fault_at(FAULT_M);
    });
}

/// Distances do not depend on the volts, so only this shows a wrong scaling formula.
#[test]
fn every_scope_reads_the_same_volts_from_the_default_sweep() {
    let mut scenario = cut_at(FAULT_M);
    (scenario.rig.offset_v, scenario.rig.amplitude_v) = (0.3, 1.3);
    let truth = ranging::Levels::of(&scenario.capture(&Plan::default(), 1).unwrap());
    for_each(ScopeModel::value_variants(), |&scope| {
        let options = EmulatorOptions { scope, scenario: scenario.clone(), ..EmulatorOptions::default() };
        let record = Lab::new(options).sweep().unwrap();
        let Record::Scope(captures) = &record else { panic!("not a scope record") };
        let levels = ranging::Levels::of(&captures[0]);
        assert!((levels.baseline_v - 0.3).abs() < 0.021, "{scope:?}: {levels:?}");
        assert!((levels.swing_v / truth.swing_v - 1.0).abs() < 0.05, "{scope:?}: {levels:?}, not {truth:?}");
        assert!(is_only(&distances_m(&record), FAULT_M), "{scope:?}");
    });
}

fn builtin(stick: crate::emulator::Stick) -> Lab {
    let options = EmulatorOptions { stick, is_looping: false, ..options(ScopeModel::GwMso2000ea, None) };
    Lab::with(options, |setup| setup.generator = GeneratorChoice::builtin()).configured(&SHORT)
}

#[test]
fn the_built_in_generator_plays_from_the_stick_and_is_switched_off() {
    let mut lab = builtin(crate::emulator::Stick::Sweep);
    lab.expect_fault_at(FAULT_M);
    assert!(lab.emulator.is_generator_on());
    drop(lab.bench);
    assert!(!lab.emulator.is_generator_on());
}

#[test]
fn swapped_or_impossible_instruments_are_refused_before_anything_is_set() {
    let emulator =
        Emulator::start(options(ScopeModel::RigolDho800, Some(GeneratorModel::RigolDg1000z))).unwrap();
    let (scope, generator) = (emulator.scope_address(), emulator.generator_address().unwrap());
    for (scope, generator, advice) in [
        (generator, scope, "is a generator"),
        (scope, scope, "both the scope and the generator"),
        (scope, "builtin", "has no generator"),
        ("/no/such/port", "manual", "no such device"),
    ] {
        let setup = BenchSetup::new(scope.parse().unwrap(), generator.parse().unwrap());
        let error = Bench::connect(&setup, ScpiLog::default(), Cancel::default()).err().unwrap();
        assert!(error.to_string().contains(advice), "{error}");
    }
    assert_eq!(emulator.counts().commands, 0);
}
