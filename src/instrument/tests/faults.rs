//! Each way of misbehaving ends in a correct measurement or a clear error.

use clap::ValueEnum;

use super::*;
use crate::emulator::{Endpoint, Glitch, Glitches, Quirk};

/// One bench for each scope dialect, between them with each generator dialect and both modes.
const BENCHES: [(ScopeModel, Option<GeneratorModel>); 6] = [
    (ScopeModel::GwMso2000ea, None),
    (ScopeModel::RigolDs1000z, Some(GeneratorModel::RigolDg1000z)),
    (ScopeModel::SiglentSds1000xe, None),
    (ScopeModel::SiglentSds800xHd, Some(GeneratorModel::SiglentSdg1000x)),
    (ScopeModel::KeysightInfiniivision, Some(GeneratorModel::Keysight33600a)),
    (ScopeModel::TektronixMdo3000, None),
];

/// Longer than the timeout of `impatient`.
const DELAY: Duration = Duration::from_millis(1000);

fn lab(scope: ScopeModel, generator: Option<GeneratorModel>, endpoint: Endpoint) -> Lab {
    let glitches = Glitches { delay: DELAY, ..Glitches::default() };
    Lab::with(EmulatorOptions { glitches, endpoint, ..options(scope, generator) }, impatient)
}

fn loopback() -> Endpoint {
    EmulatorOptions::default().endpoint
}

/// The cable changes before every glitch, so that a stale record shows as a wrong distance.
fn survive_each_glitch(mut lab: Lab) {
    for (turn, &glitch) in Glitch::value_variants().iter().enumerate() {
        let length_m = 40.0 + 7.0 * turn as f64;
        lab.emulator.set_scenario(cut_at(length_m)).unwrap();
        lab.emulator.inject(glitch);
        if glitch == Glitch::Clamp {
            // Only a setting can be clamped, so make the driver send some.
            lab.emulator.inject(Glitch::Garbled);
        }
        lab.expect_fault_at(length_m);
        let is_possible = glitch != Glitch::ZeroInterval || lab.bench.identity().maker.starts_with("RIGOL");
        assert_eq!(lab.emulator.counts().glitches.contains_key(&glitch), is_possible, "{glitch:?}");
    }
}

#[test]
fn every_glitch_is_survived_in_every_dialect() {
    for_each(BENCHES, |(scope, generator)| {
        survive_each_glitch(lab(scope, generator, loopback()).configured(&SHORT))
    });
}

/// Reopening a serial port does not discard a late reply, as reopening a socket does.
#[cfg(unix)]
#[test]
fn every_glitch_is_survived_on_a_serial_port() {
    survive_each_glitch(lab(ScopeModel::GwMso2000ea, None, Endpoint::Pty).configured(&SHORT));
}

#[test]
fn a_lasting_fault_gets_a_clear_error_and_is_survived_once_it_ends() {
    let faults = [
        (Glitch::Stall, "no scope there answers"),
        (Glitch::Late, "no scope there answers"),
        (Glitch::Garbled, "no scope there answers"),
        (Glitch::Disconnect, "was lost"),
        (Glitch::HugeBlock, "claims 999999998 bytes"),
        (Glitch::ShortBlock, "has no record to give"),
        (Glitch::ZeroInterval, "0e0 s apart"),
        (Glitch::Clamp, "did not take the setting"),
        (Glitch::Dropped, "no scope there answers"),
        (Glitch::NoTrigger, "nothing triggers"),
    ];
    for_each(faults, |(glitch, words)| {
        let mut lab = lab(ScopeModel::RigolDho800, None, loopback());
        lab.emulator.set_glitches(Glitches { kinds: vec![glitch], chance: 1.0, delay: 3 * DELAY });
        let error = lab.sweep().map(|record| distances_m(&record)).unwrap_err();
        assert!(error.to_string().contains(words), "{glitch:?}: {error}");
        assert_eq!(error.is_lost_link(), words.contains("answers") || words.contains("lost"));
        lab.emulator.set_glitches(Glitches::default());
        lab.configured(&SHORT).expect_fault_at(FAULT_M);
    });
}

#[test]
fn cancelling_while_the_scope_hangs_switches_the_generator_off() {
    let patient = |setup: &mut BenchSetup| setup.timeout = Duration::from_secs(3600);
    let glitches = Glitches { delay: Duration::from_secs(3600), ..Glitches::default() };
    let external = options(ScopeModel::RigolMso5000, Some(GeneratorModel::Keysight33600a));
    let external = Lab::with(EmulatorOptions { glitches: glitches.clone(), ..external }, patient);
    let built_in =
        Lab::with(EmulatorOptions { glitches, ..options(ScopeModel::GwMso2000ea, None) }, |setup| {
            patient(setup);
            setup.generator = GeneratorChoice::builtin();
        });
    for lab in [external, built_in] {
        let mut lab = lab.configured(&SHORT);
        lab.emulator.inject(Glitch::Stall);
        let Lab { bench, emulator, cancel, .. } = &mut lab;
        std::thread::scope(|threads| {
            let worker = threads.spawn(|| bench.acquire(1, |_| {}));
            while emulator.counts().glitches.is_empty() {
                std::thread::sleep(Duration::from_millis(2));
            }
            assert!(emulator.is_generator_on());
            cancel.cancel();
            assert_eq!(worker.join().unwrap().err(), Some(InstrumentError::Cancelled));
        });
        assert!(!lab.emulator.is_generator_on(), "{}", lab.exchange());
        lab.cancel.reset();
        lab.expect_fault_at(FAULT_M);
    }
}

#[test]
fn settings_changed_at_the_panel_are_put_back() {
    use std::io::{BufRead, BufReader, Write};
    for knob in [":TIM:SCAL 1E-3", ":CHAN1:SCAL 5", ":ACQ:RECO 1E3", ":TRIG:LEV 0.79"] {
        let mut lab = lab(ScopeModel::GwMso2000ea, None, loopback()).configured(&SHORT);
        lab.expect_fault_at(FAULT_M);
        let address = lab.emulator.scope_address().trim_start_matches("tcp://");
        let mut panel = std::net::TcpStream::connect(address).unwrap();
        panel.write_all(format!("{knob}\n*OPC?\n").as_bytes()).unwrap();
        BufReader::new(panel).read_line(&mut String::new()).unwrap();
        lab.expect_fault_at(FAULT_M);
    }
}

#[test]
fn line_feeds_and_tiny_pieces_in_every_reply_need_no_recovery() {
    for_each(BENCHES, |(scope, generator)| {
        let glitches = Glitches { kinds: vec![Glitch::LineFeeds, Glitch::Pieces], chance: 1.0, delay: DELAY };
        let mut lab = Lab::new(EmulatorOptions { glitches, ..options(scope, generator) }).configured(&SHORT);
        lab.expect_fault_at(FAULT_M);
        assert_eq!(lab.bench.recoveries(), 0, "{scope:?}");
    });
}

/// The emulated MDO3000 never answers a sixth connection.
#[test]
fn a_tektronix_is_recovered_and_cancelled_on_its_one_connection() {
    let mut lab = lab(ScopeModel::TektronixMdo3000, None, loopback()).configured(&SHORT);
    for length_m in (0..7).map(|turn| 30.0 + 9.0 * f64::from(turn)) {
        lab.emulator.set_scenario(cut_at(length_m)).unwrap();
        lab.emulator.inject(Glitch::HugeBlock);
        lab.expect_fault_at(length_m);
        lab.cancel.cancel();
        assert_eq!(lab.sweep().err(), Some(InstrumentError::Cancelled));
        lab.cancel.reset();
    }
    assert_eq!(lab.bench.recoveries(), 7);
}

#[test]
fn a_scope_that_is_slow_to_run_freely_still_shows_that_nothing_triggers_it() {
    for_each([ScopeModel::SiglentSds800xHd, ScopeModel::SiglentSds1000xe], |scope| {
        let mut options = EmulatorOptions { quirks: vec![Quirk::SlowAuto], ..options(scope, None) };
        options.scenario.rig.amplitude_v = 0.0;
        let mut lab = Lab::with(options, |setup| setup.timeout = Duration::from_secs(2)).configured(&SHORT);
        assert_eq!(lab.sweep().err(), Some(InstrumentError::NoTrigger { channel: 1 }), "{scope:?}");
        assert!(lab.bench.take_forced_capture().is_some(), "{scope:?}");
    });
}

#[test]
fn a_dropped_command_to_switch_off_is_sent_again() {
    for_each(GeneratorModel::value_variants(), |&generator| {
        let mut lab = lab(ScopeModel::GwMso2000ea, Some(generator), loopback()).configured(&SHORT);
        assert!(lab.emulator.is_generator_on());
        lab.emulator.inject(Glitch::Dropped);
        lab.bench.switch_off();
        assert!(!lab.emulator.is_generator_on(), "{generator:?}");
    });
}

#[test]
fn a_refusal_comes_with_the_scope_s_own_error() {
    for (scope, (header, value), unknown, words) in [
        (
            ScopeModel::RigolDho800,
            (":CHAN1:COUP", "WET"),
            ":NOPE?",
            ["-222,\"Data out of range", "-100,\"Command err"],
        ),
        (
            ScopeModel::RigolDs1000z,
            (":CHAN1:COUP", "WET"),
            ":NOPE?",
            ["-224,\"Illegal", "-113,\"Undefined header"],
        ),
        (
            ScopeModel::TektronixMso2,
            ("CH1:COUP", "WET"),
            "NOPE?",
            ["224,\"Illegal", "113,\"Undefined header"],
        ),
    ] {
        let emulator = Emulator::start(options(scope, None)).unwrap();
        let mut setup = BenchSetup::new(emulator.scope_address().parse().unwrap(), GeneratorChoice::Manual);
        impatient(&mut setup);
        let mut recorder =
            recorder::Recorder::connect(&setup, &ScpiLog::default(), &Cancel::default()).unwrap();
        // An older error in the queue must not get the blame.
        recorder.scpi().send(":CHAN9:SCAL 1").unwrap();
        let refusal = recorder.scpi().set(header, value).unwrap_err();
        let silence = recorder.scpi().query(unknown, reply::number).unwrap_err();
        assert!(refusal.to_string().contains(words[0]), "{refusal}");
        assert!(silence.to_string().contains(words[1]) && !silence.is_lost_link(), "{silence}");
    }
}
