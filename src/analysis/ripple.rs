//! An echo that lies wholly under the sent burst shows only as a ripple in the burst's level over frequency.

use nalgebra::{DMatrix, DVector};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Ripple {
    /// The root mean square that no generator's roll-off explains, beyond the noise.
    roughness: f64,
    /// The |Γ| that the deepest dip implies.
    dip: f64,
}

impl Ripple {
    /// `noise_v` is the standard deviation of one level.
    pub fn of(frequencies_hz: &[f64], levels_v: &[f64], noise_v: f64) -> Self {
        let strongest_v = levels_v.iter().copied().fold(0.0, f64::max);
        let rows: Vec<(f64, f64)> =
            frequencies_hz.iter().copied().zip(levels_v.iter().copied()).filter(|row| row.1 > 0.0).collect();
        let highest = |rows: &[(f64, f64)]| rows.iter().map(|row| row.1).fold(0.0, f64::max);
        let dip = |(index, &(_, level_v)): (usize, &(f64, f64))| {
            let rim_v = highest(&rows[..index]).min(highest(&rows[index..]));
            (rim_v - level_v - 6.0 * noise_v - 0.02 * strongest_v) / (rim_v + level_v)
        };
        let strong: Vec<(f64, f64)> = rows.iter().copied().filter(|row| row.1 > 0.35 * strongest_v).collect();
        let misfit =
            [3, 5, 8].into_iter().filter_map(|order| roll_off_misfit(&strong, order)).reduce(f64::min);
        let noise = 2.5 * noise_v / strongest_v;
        Self {
            roughness: misfit.map_or(0.0, |misfit| (misfit * misfit - noise * noise).max(0.0).sqrt()),
            dip: rows.iter().enumerate().map(dip).fold(0.0, f64::max),
        }
    }

    /// Distances behind the hidden echo may be off.
    pub fn is_suspect(&self) -> bool {
        self.roughness > 0.015 || self.dip > 0.02
    }

    /// Nothing behind the hidden echo can be trusted.
    pub fn is_strong(&self) -> bool {
        self.dip > 0.15
    }
}

/// A low-pass filter has 1/level² = a + b f² + c f⁴ + d f^(2 order). Returns the relative error left in the level.
fn roll_off_misfit(rows: &[(f64, f64)], order: i32) -> Option<f64> {
    let top_hz = rows.last().filter(|_| rows.len() >= 8)?.0;
    let design = DMatrix::from_fn(rows.len(), 4, |row, column| {
        (rows[row].0 / top_hz).powi(2 * [0, 1, 2, order][column]) * (rows[row].1 / rows[0].1).powi(2)
    });
    let ones = DVector::from_element(rows.len(), 1.0);
    let parts = design.tr_mul(&design).cholesky()?.solve(&design.tr_mul(&ones));
    Some(0.5 * (design * parts - ones).norm() / ((rows.len() - 4) as f64).sqrt())
}
