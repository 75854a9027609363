//! The default table on a generator with a fixed clock and a low filter, as the MSO-2000EA's may be.

use super::*;
use crate::analysis::{self, LocateOptions};
use crate::emulator::physics::{LowPass, Noise, Source, Trace, Window};
use crate::formats::waveform::{self, GW_POINTS, GW_RATE_HZ};
use crate::signal::{Capture, Plan, Record};

/// The table as a clock of 200 MHz plays it, after the scope has `stretched` it to its memory or not.
fn played(filter: LowPass, is_stretched: bool) -> Source {
    let plan = Plan::default();
    let held = |table: &[f32], ticks: usize| -> Vec<f32> {
        (0..ticks).map(|tick| table[tick * table.len() / ticks]).collect()
    };
    let table = waveform::table(&plan, GW_RATE_HZ, Some(GW_POINTS)).unwrap().volts;
    let table = if is_stretched { held(&table, GW_POINTS) } else { table };
    Source {
        samples: held(&table, (plan.duration_s() * GW_RATE_HZ).round() as usize).into(),
        rate_hz: GW_RATE_HZ,
        peak_v: 1.2,
        held: true,
        top_hz: plan.last_hz(),
        repeat_s: Some(plan.duration_s()),
        filter: Some(filter),
    }
}

/// 200 us at 500 MSa/s, as the driver takes it.
fn record(scenario: &Scenario, source: &Source, seed: u64) -> Record {
    let mut noise = Noise::new(seed);
    let window =
        Window { start_s: noise.fraction() * source.duration_s(), interval_s: 2e-9, points: 100_000 };
    let volts = noise.sample(&Trace::solve(scenario, source).unwrap(), &scenario.rig, window, seed);
    let codes = volts.iter().map(|volts| (volts / 0.008).round() * 0.008);
    Record::Scope(vec![Capture::new(0.0, window.interval_s, codes.collect())])
}

#[test]
fn the_default_table_gives_the_distance_behind_any_filter() {
    let filters = [(25, 2), (25, 3), (30, 3), (25, 5), (30, 5), (25, 7), (35, 7), (60, 3), (500, 1)];
    let lines = [(100.0, Load::Open), (31.0, Load::Short), (150.0, Load::Open), (50.0, Load::Open)];
    let mut wrong = Vec::new();
    for (seed, ((corner_mhz, poles), (length_m, load))) in
        (0..).zip(filters.into_iter().flat_map(|filter| lines.map(|line| (filter, line))))
    {
        let rig = Rig {
            generator_bandwidth_hz: f64::INFINITY,
            noise_v: [0.004, 0.01][seed as usize / 2 % 2],
            ..Rig::LAB
        };
        let scenario = Scenario { length_m, load, rig, ..Scenario::default() };
        let source = played(LowPass { corner_hz: f64::from(corner_mhz) * 1e6, poles }, seed % 3 == 0);
        let found = analysis::locate(
            &record(&scenario, &source, seed),
            &scenario.profile(),
            &LocateOptions::default(),
        );
        let is_right = found.as_ref().is_ok_and(|found| {
            let plan = found.plan.unwrap();
            matches!(&found.reflections[..], [end] if (end.distance_m - length_m).abs() < 0.05)
                && !found.is_doubtful()
                && (plan.first_hz - 10e6).abs() < 5e4
                && (plan.step_hz - 1e6).abs() < 5e3
        });
        if !is_right {
            let found = found.map(|found| {
                let distances_m: Vec<f64> = found.reflections.iter().map(|found| found.distance_m).collect();
                (distances_m, found.plan, found.warnings)
            });
            wrong.push(format!("{poles} poles at {corner_mhz} MHz, {length_m} m, seed {seed}: {found:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
