//! A smooth correction to α and β: Chebyshev polynomials in √f, since skin effect is then the first of them.

use num_complex::Complex64;

use crate::analysis::fit::Prior;

/// Its weights come in pairs, for the loss and the phase of the round trip, in nepers and radians.
#[derive(Debug, Clone, Copy)]
pub struct Series {
    roots: (f64, f64),
    length_m: f64,
    /// A higher order could imitate the second echo.
    pub most_order: usize,
}

impl Series {
    /// The weights of the constant loss and the constant phase.
    pub const LOSS: usize = 0;
    pub const PHASE: usize = 1;

    /// `cycles` is how often the echo's phase turns across the band.
    pub fn over(f_hz: &[f64], length_m: f64, cycles: f64) -> Self {
        let most_order = ((0.7 * cycles) as usize).min(f_hz.len() / 6).clamp(2, 16);
        Self { roots: (f_hz[0].sqrt(), f_hz[f_hz.len() - 1].sqrt()), length_m, most_order }
    }

    /// The low orders are free. The others are held back a little, for where the echo is lost in noise.
    pub fn priors(order: usize) -> impl Iterator<Item = Prior> {
        (0..2 * (order + 1)).map(|index| Prior::normal(0.0, [100.0, 3.0, 0.3, 0.1][(index / 2).min(3)]))
    }

    pub fn shapes(&self, f_hz: &[f64], order: usize) -> Vec<Vec<Complex64>> {
        (0..2 * (order + 1)).map(|index| f_hz.iter().map(|&f_hz| self.shape(index, f_hz)).collect()).collect()
    }

    pub fn sum(&self, f_hz: f64, weights: &[f64]) -> Complex64 {
        weights.iter().enumerate().map(|(index, weight)| self.shape(index, f_hz) * weight).sum()
    }

    fn shape(&self, index: usize, f_hz: f64) -> Complex64 {
        let x = 2.0 * (f_hz.sqrt() - self.roots.0) / (self.roots.1 - self.roots.0) - 1.0;
        let (value, _) = (0..index / 2).fold((1.0, x), |(this, next), _| (next, 2.0 * x * next - this));
        [Complex64::ONE, Complex64::I][index % 2] * value / (2.0 * self.length_m)
    }
}
