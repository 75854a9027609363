//! How much χ² a new reflection must explain to be believed.

use super::trust::Trust;
use crate::analysis::fit::{Problem, Scan};
use crate::model::{Incident, Line};

/// Noise alone passes this once in about 30,000 records of 100 cells.
pub const NOISE_GAIN: f64 = 30.0;

/// The error of the port's reflection on a real bench, which repeated echoes carry.
const PORT_ERROR: f64 = 0.02;

/// An echo from beyond the range is only roughly taken out.
const LAPPED_ERROR: f64 = 0.5;

/// What the model may leave of one echo.
#[derive(Debug, Clone, Copy)]
struct Remnant {
    distance_m: f64,
    /// In standard deviations of the noise.
    strength: f64,
    /// The elements that it is an echo of.
    of: [Option<usize>; 2],
}

#[derive(Debug, Clone)]
pub struct Floor {
    remnants: Vec<Remnant>,
    least_gamma: f64,
    cell_m: f64,
    lap_m: f64,
}

impl Floor {
    pub fn new(problem: &Problem, line: &Line, trust: &Trust, lap_m: f64) -> Self {
        let strengths = problem.strengths(line);
        let scale = if problem.grid.incident == Incident::Burst { 1.0 } else { 0.5 };
        let burst = scale * problem.weights.iter().sum::<f64>().sqrt();
        let mut remnants = Vec::new();
        if problem.grid.incident != Incident::Burst {
            remnants.push(Remnant { distance_m: 0.0, strength: 0.5 * PORT_ERROR * burst, of: [None; 2] });
        }
        for (index, (element, strength)) in line.elements.iter().zip(&strengths).enumerate() {
            let error = if element.laps > 0 { LAPPED_ERROR } else { trust.shape_error };
            remnants.push(Remnant {
                distance_m: element.distance_m,
                strength: error * strength,
                of: [Some(index), None],
            });
            for (other, (earlier, earlier_strength)) in
                line.elements.iter().zip(&strengths).take(index + 1).enumerate()
            {
                remnants.push(Remnant {
                    distance_m: element.distance_m + earlier.distance_m,
                    strength: PORT_ERROR * strength * earlier_strength / burst,
                    of: [Some(index), Some(other)],
                });
            }
        }
        remnants.retain(|remnant| remnant.strength > 0.3);
        Self { remnants, least_gamma: trust.least_gamma, cell_m: Scan::cell_m(&problem.grid), lap_m }
    }

    /// What a healthy cable and noise give, at a place where Γ has the inverse variance `precision`.
    pub fn of_plain_cable(&self, precision: f64) -> f64 {
        NOISE_GAIN + self.least_gamma.powi(2) * precision
    }

    /// With what may be left of every echo but those of the element `except`.
    pub fn at(&self, distance_m: f64, precision: f64, except: Option<usize>) -> f64 {
        let others = self.remnants.iter().filter(|remnant| except.is_none() || !remnant.of.contains(&except));
        let left = others.map(|remnant| {
            let laps = (distance_m - remnant.distance_m).abs() / self.lap_m;
            let cells = (laps - (laps + 0.5) as u32 as f64).abs() * self.lap_m / self.cell_m;
            (remnant.strength * (1.0 / (1.0 + cells)).max(0.04)).powi(2)
        });
        self.of_plain_cable(precision) + left.sum::<f64>()
    }
}
