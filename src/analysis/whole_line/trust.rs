//! How far a profile and a bench are believed.

use num_complex::Complex64;

use crate::analysis::fit::{Prior, USUAL_TAP, tap_step_s};
use crate::model::{Cable, GENERATOR_TAPS, GeneratorEcho, Grid, Incident, Origin, PORT_TERMS, Profile};

/// Where the relative error of the cable's loss stands in `Line::bench`.
pub const LOSS_TERM: usize = PORT_TERMS;

/// Another source or another impedance must cost more than a fault that explains the same.
const OTHER_BENCH: f64 = 45.0;

#[derive(Debug, Clone)]
pub struct Trust {
    pub priors: Vec<Prior>,
    /// The share of an echo that the model may get wrong.
    pub shape_error: f64,
    /// A healthy cable reflects up to this much along its length.
    pub least_gamma: f64,
    /// The 95 % half-width of every distance, as a fraction.
    pub velocity_tolerance: f64,
    /// `None` where the generator is taken to reflect nothing.
    tap_step_s: Option<f64>,
}

impl Trust {
    pub fn new(profile: &Profile, incident: Incident, band_hz: (f64, f64)) -> Self {
        let reference = match &profile.origin {
            Origin::Measured(reference) => Some(reference),
            Origin::Nominal { .. } => None,
        };
        let stretch = stretch(profile, band_hz);
        // 0 for a profile measured in this band, 1 for a data sheet's.
        let doubt = reference.map_or(1.0, |_| stretch.min(1.0));
        let between = |measured: f64, nominal: f64| measured + doubt * (nominal - measured);
        let impedance_error =
            reference.map_or(0.04, |known| 0.5 * known.impedance_tolerance_ohm / profile.impedance_ohm);
        // Only a profile recorded through a scope knows its generator.
        let unknown_echo = GeneratorEcho { step_s: tap_step_s(band_hz.1), gammas: [0.0; GENERATOR_TAPS] };
        let on_scope = reference.filter(|known| known.tee_capacitance_f.is_some());
        let echo = on_scope
            .map_or(Some(unknown_echo), |known| known.generator_echo)
            .filter(|_| incident != Incident::Source);
        let tap = |gamma: f64| Prior::normal(gamma, 0.003).or_wider(USUAL_TAP, 15.0);
        let mut priors = vec![
            Prior::normal(0.0, impedance_error.hypot(0.002)).or_wider(0.3, OTHER_BENCH),
            Prior::normal(0.0, between(0.15, 0.4)).or_wider(1.0, 20.0),
            Prior::of_tee(incident, reference.and_then(|known| known.tee_capacitance_f)),
            if incident == Incident::Source {
                Prior::FIXED
            } else {
                Prior::normal(0.0, 0.002).or_wider(0.3, OTHER_BENCH)
            },
        ];
        priors.extend(Prior::of_zero(incident, band_hz.1));
        priors.extend(echo.map_or([Prior::FIXED; GENERATOR_TAPS], |echo| echo.gammas.map(tap)));
        priors.extend([
            Prior::normal(0.0, between(0.007, 0.18)).or_wider(0.19, 10.0),
            Prior::normal(0.0, between(0.005, 0.15)),
            Prior::normal(0.0, between(0.0, 0.3)),
            Prior::normal(0.0, between(0.0, 0.15)),
        ]);
        let usual_roughness = if profile.impedance_ohm > 85.0 { 0.012 } else { 0.005 };
        Self {
            priors,
            tap_step_s: echo.map(|echo| echo.step_s),
            shape_error: between(0.02, 0.05) + reference.map_or(0.0, |known| known.roughness),
            least_gamma: reference.map_or(usual_roughness, |known| (1.5 * known.roughness).max(0.002)),
            velocity_tolerance: profile.velocity_tolerance.hypot(0.003 * stretch),
        }
    }

    /// Adds the generator's taps, and the ways in which this cable may differ from its profile: more loss,
    /// loss that rises faster, more dispersion, and a constant loss. None changes the velocity at mid-band.
    pub fn prepare(&self, grid: &mut Grid, cable: &Cable) {
        if let Some(step_s) = self.tap_step_s {
            grid.set_tap_step(step_s);
        }
        let (loss, mid_hz) = (cable.loss(), grid.mid_hz);
        let dispersion = |f_hz: f64| loss.skin_np_per_m(f_hz) - loss.skin_np_per_m(mid_hz) * f_hz / mid_hz;
        let shape = |of: &dyn Fn(f64, f64) -> Complex64| {
            grid.f_hz.iter().zip(&grid.gamma_per_m).map(|(&f_hz, gamma)| of(f_hz, gamma.re)).collect()
        };
        grid.corrections = vec![
            shape(&|f_hz, alpha| Complex64::new(alpha, dispersion(f_hz))),
            shape(&|f_hz, alpha| Complex64::from(alpha * (f_hz / mid_hz).ln().clamp(-2.0, 1.0))),
            shape(&|f_hz, _| Complex64::new(0.0, dispersion(f_hz))),
            shape(&|_, _| loss.alpha_np_per_m(mid_hz).into()),
        ];
    }
}

/// ln of the factor by which a band reaches beyond the profile's.
pub fn stretch(profile: &Profile, (first_hz, last_hz): (f64, f64)) -> f64 {
    let (known_first_hz, known_last_hz) = profile.band_hz();
    let below = (known_first_hz / first_hz).ln()
        * ((known_first_hz - first_hz) / (last_hz - first_hz) * 5.0).clamp(0.0, 1.0);
    (below.max((last_hz / known_last_hz).ln()) - 0.02).max(0.0)
}
