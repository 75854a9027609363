//! The response against the impedance transform, and its Jacobian against differences.

use super::*;
use crate::model::{
    Cable, Form, Incident, Lumped, Part, Placement, Port, PortTerm, Propagation, Shape, Stretch, Term,
};

fn grid(incident: Incident) -> Grid {
    let points = [10e6, 30e6, 60e6].map(|f_hz: f64| Propagation {
        f_hz,
        alpha_np_per_m: 1.6e-6 * f_hz.sqrt(),
        beta_rad_per_m: 3.14e-8 * f_hz,
    });
    let mut grid = Grid::new(vec![12e6, 47e6, 55e6], &Cable::new(&points), 47.0, 50.0, incident);
    grid.corrections.push(vec![Complex64::new(1e-3, 2e-3); 3]);
    grid.with_resistance(0.01)
}

fn lumped(distance_m: f64, placement: Placement, form: Form, values: &[f64]) -> Part {
    let terms = &[Term::Real, Term::Rising, Term::Falling][..values.len()];
    Part::new(distance_m, Shape::Lumped(Lumped { placement, form, terms }), values)
}

#[test]
fn a_corroded_joint_and_a_load_match_the_impedance_transform() {
    let grid = grid(Incident::Source);
    let parts = vec![
        lumped(
            3.0,
            Placement::Series,
            Form::Admittance,
            &[47.0 / 200.0, TAU * grid.mid_hz() * 40e-12 * 47.0],
        ),
        lumped(7.0, Placement::End, Form::Impedance, &[150.0 / 47.0]),
    ];
    let network = Network { parts, ..Network::default() };
    let (z0, gamma) = (47.0 / grid.admittance[1], grid.propagation_per_m[1]);
    let along = |z: Complex64, m: f64| z0 * (z + z0 * (gamma * m).tanh()) / (z0 + z * (gamma * m).tanh());
    let joint = Complex64::new(1.0 / 200.0, TAU * 47e6 * 40e-12).inv();
    let input = along(along(Complex64::from(150.0), 4.0) + joint, 3.0);
    assert!((Response::new(&grid, &network).rows[1].ratio - input / (input + 50.0)).norm() < 1e-12);
}

#[test]
fn the_jacobian_matches_finite_differences() {
    let parts = vec![
        lumped(3.3, Placement::Series, Form::Impedance, &[0.2, 0.3]),
        Part::new(6.1, Shape::Free { order: 1, is_end: false }, &[0.2, -0.1, 0.05, 0.1]),
        lumped(9.0, Placement::Shunt, Form::Admittance, &[0.1, 0.4]),
        Part::new(12.2, Shape::Step, &[0.2]),
        lumped(15.0, Placement::Series, Form::Admittance, &[0.5, 0.9]),
        lumped(19.0, Placement::Shunt, Form::Impedance, &[2.0, 0.9, 0.4]),
        lumped(23.0, Placement::End, Form::Impedance, &[0.8, 5.0, 4.0]),
    ];
    let port = Port {
        capacitance_f: 16e-12,
        stub_inductance_h: 20e-9,
        generator_mismatch: 0.05,
        generator_capacitance_f: 18e-12,
        generator_delay_s: 11e-9,
        gain: 0.01,
        lag_s: 1e-9,
    };
    let network = Network {
        port,
        impedance: 0.02,
        resistance: 0.7,
        impedance_angle: 0.3,
        corrections: vec![0.1],
        stretches: vec![[0.1, 0.03, 0.2], [-0.2, -0.02, 0.1]],
        parts,
    };
    let mut parameters = vec![
        Parameter::Impedance,
        Parameter::ImpedanceAngle,
        Parameter::Resistance,
        Parameter::Correction(0),
    ];
    let terms = [
        PortTerm::Capacitance,
        PortTerm::StubInductance,
        PortTerm::GeneratorMismatch,
        PortTerm::GeneratorCapacitance,
        PortTerm::GeneratorDelay,
        PortTerm::Gain,
        PortTerm::Lag,
    ];
    parameters.extend(terms.map(Parameter::Port));
    let terms = [StretchTerm::Shift, StretchTerm::Impedance, StretchTerm::Loss];
    parameters
        .extend([0, 1].into_iter().flat_map(|medium| terms.map(|term| Parameter::Stretch(medium, term))));
    let stretches = [(4.0, 75.0), (6.0, 93.0)].map(|(length_m, impedance_ohm)| Stretch {
        length_m,
        profile: crate::emulator::CableConstants { impedance_ohm, ..crate::emulator::CableConstants::PAPER }
            .profile("other"),
    });
    for (part, Part { values, .. }) in network.parts.iter().enumerate() {
        parameters.push(Parameter::Distance { part });
        parameters.extend((0..values.len()).map(|index| Parameter::Value { part, index }));
    }
    for incident in [Incident::Launched, Incident::Front, Incident::OpenPort, Incident::Source] {
        let grid = grid(incident).behind(&stretches, |_| 1.1);
        let response = Response::new(&grid, &network);
        for &parameter in &parameters {
            let (mut moved, step) = (network.clone(), 1e-6 * network.get(parameter));
            moved.set(parameter, network.get(parameter) + step);
            let slope = (Response::new(&grid, &moved).rows[1].ratio - response.rows[1].ratio) / step;
            let error = (slope - Jacobian::of(&response).column(parameter)[1]).norm();
            assert!(error < 1e-3 * slope.norm(), "{incident:?} {parameter:?}");
        }
    }
}

#[test]
fn a_free_part_reflects_no_more_than_it_receives() {
    let part = Part::new(1.0, Shape::Free { order: 0, is_end: true }, &[3.0, 4.0]);
    assert!((part.mid_gamma() - Complex64::new(0.6, 0.8)).norm() < 1e-12);
}
