//! Imperfect instruments and noisy surroundings.

use super::super::rig::PATCH_CORD;
use super::*;

fn terminated(rig: Rig) -> Scenario {
    Scenario { rig, ..Scenario::default() }.terminated()
}

fn rms_difference(a: &Capture, b: &Capture, range: std::ops::Range<usize>) -> f64 {
    let count = range.len() as f64;
    (range.map(|index| f64::from(a.volts[index] - b.volts[index]).powi(2)).sum::<f64>() / count).sqrt()
}

#[test]
fn a_lead_carries_the_echo_of_the_generator() {
    let rig = Rig { source_ohm: 60.0, source_capacitance_f: 30e-12, lead_m: 1.5, ..Rig::IDEAL };
    let (gamma, z0) = PATCH_CORD.secondary(60e6);
    let inside = 60.0 / Complex64::new(1.0, TAU * 60e6 * 60.0 * 30e-12);
    let (at_source, at_tee) = ((inside - z0) / (inside + z0), (50.0 - z0) / (50.0 + z0));
    let (launched, pass) = (2.0 * inside / 60.0 * z0 / (z0 + inside), (-1.5 * gamma).exp());
    let expected = launched * pass * (1.0 + at_tee) / (1.0 - at_source * at_tee * pass * pass);
    let found = phasor(&from_time_zero(&terminated(rig)), 60e6, 8000, 8080);
    assert!((found - expected).norm() < 1e-3, "{found} for {expected}");
}

#[test]
fn a_stub_lies_between_the_tee_and_the_scopes_capacitance() {
    let rig = Rig { stub_m: 0.3, tee_capacitance_f: 16e-12, ..Rig::IDEAL };
    let (gamma, z0) = PATCH_CORD.secondary(60e6);
    let scope = Complex64::new(0.0, TAU * 60e6 * 16e-12).inv();
    // Generator and terminator together are 1 V behind 25 ohm.
    let (at_tee, at_scope) = ((25.0 - z0) / (25.0 + z0), (scope - z0) / (scope + z0));
    let pass = (-0.3 * gamma).exp();
    let expected = z0 / (z0 + 25.0) * pass * (1.0 + at_scope) / (1.0 - at_tee * at_scope * pass * pass);
    let found = phasor(&from_time_zero(&terminated(rig)), 60e6, 8000, 8080);
    assert!((found - expected).norm() < 1e-3, "{found} for {expected}");
}

#[test]
fn harmonics_have_their_level_and_do_not_fold() {
    let rig = Rig { second_harmonic: 0.02, third_harmonic: 0.01, ..Rig::IDEAL };
    let capture = from_time_zero(&terminated(rig));
    for (f_hz, expected) in [(60e6, 0.97), (120e6, 0.02), (180e6, 0.01)] {
        let found = phasor(&capture, f_hz, 8000, 8050).norm();
        assert!((found - expected).abs() < 2e-4, "{found} at {f_hz}");
    }
    let held = from_time_zero(&terminated(Rig { dac_hz: 200e6, generator_bandwidth_hz: 50e6, ..rig }));
    // Distorting the table would put the third harmonic of 60 MHz at 20 MHz, with 0.01 V.
    assert!(phasor(&held, 20e6, 8000, 8080).norm() < 1e-3);
}

#[test]
fn the_converter_bows_and_its_halves_differ() {
    let rig = Rig { bow_per_v2: 0.02, interleave_gain: 0.04, interleave_offset_v: 0.01, ..Rig::IDEAL };
    let read = |offset_v| from_time_zero(&terminated(Rig { amplitude_v: 0.0, offset_v, ..rig })).volts;
    let volts = read(2.0);
    assert!(
        (volts[0] - (1.84 * 1.02 + 0.005)).abs() < 1e-6 && (volts[1] - (1.84 * 0.98 - 0.005)).abs() < 1e-6
    );
    assert!(read(50.0)[0] > volts[0]);
}

#[test]
fn jitter_adds_noise_in_proportion_to_the_slope() {
    let [steady, shaky] =
        [0.0, 1e-10].map(|jitter_s| from_time_zero(&terminated(Rig { jitter_s, ..Rig::IDEAL })));
    let expected = TAU * 60e6 * 1e-10 / 2f64.sqrt();
    assert!((rms_difference(&steady, &shaky, 8000..8200) / expected - 1.0).abs() < 0.2);
    assert!(rms_difference(&steady, &shaky, 9000..10_000) < 1e-5);
}

#[test]
fn carriers_come_only_through_a_cable() {
    let carriers = Carriers::of(&[(20e6, 0.05), (100e6, 0.02)]);
    let rig = Rig { carriers, amplitude_v: 0.0, scope_bandwidth_hz: 100e6, ..Rig::IDEAL };
    let line = Scenario { rig, ..Scenario::default() };
    let level = |f_hz| phasor(&from_time_zero(&line), f_hz, 0, 3000).norm();
    assert!((level(20e6) - 0.05).abs() < 1e-4 && (level(100e6) - 0.02 / 2f64.sqrt()).abs() < 1e-4);
    for bare in [line.unplugged(), line.terminated()] {
        assert_eq!(from_time_zero(&bare).extremes_v(), (0.0, 0.0));
    }
}

#[test]
fn spikes_bring_their_rate_times_the_energy_of_a_ring() {
    let spikes = Spikes { rate_hz: 1e6, ..Spikes::NONE };
    let window = SampleWindow { start_s: -1e-3, interval_s: 2e-9, points: 1_000_000 };
    let volts = Noise::new(0).sample(&TeeVoltage::silent(), &Rig { spikes, ..Rig::IDEAL }, window, 1);
    let power = volts.iter().map(|&v| f64::from(v).powi(2)).sum::<f64>() / 1e6;
    let turn = TAU * spikes.ring_hz * spikes.decay_s;
    let energy = spikes.amplitude_v.powi(2) * spikes.decay_s / 4.0 * turn.powi(2) / (1.0 + turn.powi(2));
    assert!((power / (spikes.rate_hz * energy) - 1.0).abs() < 0.07, "{power}");
}

#[test]
fn interference_is_the_same_in_any_piece_of_a_record() {
    let spikes = Spikes { rate_hz: 3e6, ..Spikes::NONE };
    let rig = Rig { spikes, carriers: Carriers::of(&[(13.56e6, 0.1)]), ..Rig::IDEAL };
    let piece = |first: usize, record_seed| {
        let window = SampleWindow { start_s: first as f64 * 1e-9, interval_s: 1e-9, points: 5000 - first };
        Noise::new(first as u64).sample(&TeeVoltage::silent(), &rig, window, record_seed)
    };
    assert!(piece(0, 1)[1234..].iter().zip(piece(1234, 1)).all(|(a, b)| (a - b).abs() < 1e-6));
    assert_ne!(piece(0, 1), piece(0, 2));
}

#[test]
fn the_cheap_rig_is_near_the_lab_rig() {
    let peak_v = |rig| from_time_zero(&terminated(rig)).extremes_v().1;
    assert!((peak_v(Rig::CHEAP) / peak_v(Rig::LAB) - 1.0).abs() < 0.1);
}
