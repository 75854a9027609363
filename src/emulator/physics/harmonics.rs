//! The distortion of the generator's output amplifier. It follows the converter and its filter, so the
//! harmonics do not fold round the converter's clock.

use num_complex::Complex64;
use realfft::{FftError, RealFftPlanner};

use super::Rig;

/// The spectrum that the amplifier adds to `clean`, both in volts and from DC to half the grid's rate.
///
/// With x in units of `peak_v`, it adds 2 h2 x² - 4 h3 x³, which gives a full sine the harmonics h2 and h3.
pub(super) fn added_to(
    mut clean: Vec<Complex64>,
    rig: &Rig,
    peak_v: f64,
    planner: &mut RealFftPlanner<f64>,
) -> Result<Vec<Complex64>, FftError> {
    let points = 2 * (clean.len() - 1);
    (clean[0].im, clean[points / 2].im) = (0.0, 0.0);
    let mut volts = vec![0.0; points];
    planner.plan_fft_inverse(points).process(&mut clean, &mut volts)?;
    for sample in &mut volts {
        let x = *sample / peak_v;
        *sample = x * x * (2.0 * rig.second_harmonic - 4.0 * rig.third_harmonic * x) * peak_v / points as f64;
    }
    planner.plan_fft_forward(points).process(&mut volts, &mut clean)?;
    Ok(clean)
}
