//! Long or timed runs: `cargo test --lib instrument::tests::benchmarks -- --ignored --nocapture --test-threads 1`.

use std::collections::BTreeMap;
use std::sync::mpsc::sync_channel;
use std::time::Instant;

use clap::ValueEnum;

use super::*;
use crate::emulator::{Glitch, Glitches, Pace};

/// `None` where there is no `/proc`.
fn resident_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.trim().trim_end_matches("kB").trim().parse::<f64>().ok()? / 1024.0)
}

#[test]
#[ignore = "takes minutes"]
fn a_thousand_sweeps_with_seeded_faults() {
    let benches = [
        (ScopeModel::GwMso2000ea, None),
        (ScopeModel::RigolDs1000z, Some(GeneratorModel::RigolDg1000z)),
        (ScopeModel::RigolDho800, Some(GeneratorModel::Keysight33600a)),
        (ScopeModel::SiglentSds1000xe, None),
        (ScopeModel::SiglentSds800xHd, Some(GeneratorModel::SiglentSdg2000x)),
        (ScopeModel::KeysightInfiniivision, Some(GeneratorModel::Keysight33600a)),
        (ScopeModel::TektronixMdo3000, None),
        (ScopeModel::TektronixTbs2000, Some(GeneratorModel::Keysight33600a)),
    ];
    let mut labs: Vec<Lab> = (0..)
        .zip(benches)
        .map(|(seed, (scope, generator))| {
            let options = EmulatorOptions { seed, ..options(scope, generator) };
            let lab =
                Lab::with(options, |setup| setup.timeout = Duration::from_millis(300)).configured(&SHORT);
            let kinds = Glitch::value_variants().to_vec();
            lab.emulator.set_glitches(Glitches { kinds, chance: 0.004, delay: Duration::from_millis(400) });
            lab
        })
        .collect();
    let (mut correct, mut wrong, mut errors) = (0, Vec::new(), BTreeMap::<String, u32>::new());
    let (mut memory_mb, mut longest) = (Vec::new(), Duration::ZERO);
    for sweep in 0..1000 {
        // The cable changes every time, so that a stale record shows as a wrong distance.
        let length_m = [FAULT_M, 88.0, 41.5][sweep / labs.len() % 3];
        let lab = &mut labs[sweep % benches.len()];
        lab.emulator.set_scenario(cut_at(length_m)).unwrap();
        let start = Instant::now();
        let result = lab.sweep();
        longest = longest.max(start.elapsed());
        match result.map(|record| distances_m(&record)) {
            Ok(found_m) if is_only(&found_m, length_m) => correct += 1,
            Ok(found_m) => wrong.push((sweep, length_m, found_m)),
            Err(error) => {
                *errors
                    .entry(format!("{error:?}").chars().take_while(char::is_ascii_alphabetic).collect())
                    .or_default() += 1
            }
        }
        if sweep % 100 == 99 {
            memory_mb.extend(resident_mb());
        }
    }
    let mut glitches = BTreeMap::<Glitch, u64>::new();
    for (glitch, count) in labs.iter().flat_map(|lab| lab.emulator.counts().glitches) {
        *glitches.entry(glitch).or_default() += count;
    }
    println!("\nfaults injected: {} {glitches:?}", glitches.values().sum::<u64>());
    println!("recoveries: {}", labs.iter().map(|lab| lab.bench.recoveries()).sum::<u64>());
    println!("correct: {correct}, clear errors: {errors:?}, wrong: {wrong:?}, longest sweep: {longest:.1?}");
    println!("resident MB after every 100 sweeps, emulators included: {memory_mb:.1?}");
    assert!(wrong.is_empty() && correct >= 950);
    if let [_, settled_mb, .., last_mb] = memory_mb[..] {
        assert!(last_mb < 1.15 * settled_mb);
    }
}

/// The link allows one sweep in the time of its record's bytes and of the fewest queries that the
/// dialect needs: one for "done", those for the scaling, and one for the data.
#[test]
#[ignore = "timed"]
fn live_rate_on_a_slow_link() {
    const SWEEPS: u32 = 20;
    let (bytes_per_s, latency) = (1e6, Duration::from_millis(20));
    let mut shares = Vec::new();
    println!();
    for (scope, bytes_per_point, queries) in [
        (ScopeModel::GwMso2000ea, 2, 2),
        (ScopeModel::RigolDs1000z, 1, 3),
        (ScopeModel::RigolDho800, 2, 3),
        (ScopeModel::SiglentSds1000xe, 1, 5),
        (ScopeModel::SiglentSds800xHd, 2, 3),
        (ScopeModel::KeysightInfiniivision, 1, 3),
        (ScopeModel::TektronixTbs2000, 1, 3),
        (ScopeModel::TektronixMdo3000, 1, 3),
        (ScopeModel::TektronixMso2, 1, 3),
    ] {
        let pace = Pace { bytes_per_s: Some(bytes_per_s), latency };
        let mut lab = Lab::new(EmulatorOptions { pace, plan: Plan::default(), ..options(scope, None) });
        let Record::Scope(captures) = lab.sweep().unwrap() else { panic!("not a scope record") };
        let bytes = captures[0].volts.len().next_multiple_of(1000) * bytes_per_point;
        let allowed_hz = 1.0 / (bytes as f64 / bytes_per_s + (latency * queries).as_secs_f64());
        let (records, inbox) = sync_channel(1);
        let rate_hz = std::thread::scope(|threads| {
            let analyst = threads.spawn(move || {
                let check = |record| assert!(is_only(&distances_m(&record), FAULT_M));
                inbox.into_iter().map(check).map(|()| Instant::now()).collect::<Vec<_>>()
            });
            (0..=SWEEPS).for_each(|_| records.send(lab.sweep().unwrap()).unwrap());
            drop(records);
            let shown = analyst.join().unwrap();
            f64::from(SWEEPS) / (shown[SWEEPS as usize] - shown[0]).as_secs_f64()
        });
        let share = rate_hz / allowed_hz;
        let pause_s = scope::driver(lab.bench.identity(), 1).unwrap().model().habits.pace.as_secs_f64();
        println!(
            "{scope:?}: {bytes} bytes, {rate_hz:.2} of {allowed_hz:.2} sweeps/s, {:.0} %",
            100.0 * share
        );
        // The pause that some firmware needs after arming is not the link's, and cannot be won back.
        shares.push(rate_hz * (1.0 / allowed_hz + pause_s));
    }
    assert!(shares.iter().all(|share| *share >= 0.9));
}
