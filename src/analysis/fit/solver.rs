//! Levenberg-Marquardt over a line's parameters.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::{Prior, Scan};
use crate::model::{FIRST_TAP, Grid, Line, PORT_TERMS, Response, Term};

const MAX_STEPS: usize = 40;

/// A step that promises less χ² than this ends the fit.
const LEAST_GAIN: f64 = 0.05;

/// The measured ratio at each row of a grid, and the beliefs about the bench.
#[derive(Debug, Clone)]
pub struct Problem {
    pub grid: Grid,
    pub ratios: Vec<Complex64>,
    /// The inverse variance of a ratio's real part, and of its imaginary part.
    pub weights: Vec<f64>,
    /// One for each of `Line::bench`.
    pub priors: Vec<Prior>,
    pub hold: Hold,
}

/// Parameters that a fit leaves as they are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hold {
    Nothing,
    /// Those that set the size of echoes repeated off the port.
    Port,
    Bench,
    Elements,
}

impl Hold {
    pub fn is_of_port(term: usize) -> bool {
        term <= Term::Source as usize || (FIRST_TAP..PORT_TERMS).contains(&term)
    }
}

#[derive(Debug, Clone)]
pub struct Fit {
    pub line: Line,
    /// χ² of the data and the priors.
    pub cost: f64,
}

/// The linearised problem, in the free parameters only.
struct Normal {
    matrix: DMatrix<f64>,
    gradient: DVector<f64>,
    cost: f64,
}

impl Problem {
    /// A line with no discontinuity, on the bench that is expected.
    pub fn plain_line(&self) -> Line {
        Line { bench: self.priors.iter().map(|prior| prior.mean).collect(), elements: Vec::new() }
    }

    pub fn residuals(&self, line: &Line) -> Vec<Complex64> {
        let mut response = Response::new(&self.grid, line);
        self.ratios.iter().enumerate().map(|(row, ratio)| ratio - response.at(row).ratio).collect()
    }

    pub fn cost(&self, line: &Line) -> f64 {
        let data: f64 = self.residuals(line).iter().zip(&self.weights).map(|(r, w)| w * r.norm_sqr()).sum();
        data + self.priors.iter().zip(&line.bench).map(|(prior, &value)| prior.judge(value).0).sum::<f64>()
    }

    /// How many standard deviations of the noise each element's first echo stands.
    pub fn strengths(&self, line: &Line) -> Vec<f64> {
        let mut response = Response::new(&self.grid, line);
        let mut energies = vec![0.0; line.elements.len()];
        for (row, weight) in self.weights.iter().enumerate() {
            let response = response.at(row);
            energies
                .iter_mut()
                .enumerate()
                .for_each(|(index, sum)| *sum += weight * response.echo(index).norm_sqr());
        }
        energies.into_iter().map(f64::sqrt).collect()
    }

    pub fn fit(&self, line: Line) -> Fit {
        self.fit_holding(line, self.hold, f64::INFINITY)
    }

    /// Also tries from the wider beliefs, where the data pulls against a narrow one too gently to leave it.
    pub fn fit_openly(&self, line: Line) -> Fit {
        let fit = self.fit(line);
        let loosen = |(prior, &value): (&Prior, &f64)| {
            if prior.judge(value).0 > 1.0 { prior.widened() } else { *prior }
        };
        let priors: Vec<Prior> = self.priors.iter().zip(&fit.line.bench).map(loosen).collect();
        if priors == self.priors {
            return fit;
        }
        let other = self.fit(Self { priors, ..self.clone() }.fit(fit.line.clone()).line);
        if other.cost < fit.cost { other } else { fit }
    }

    /// Gives up early where the cost cannot come near `bar`.
    pub fn fit_holding(&self, mut line: Line, hold: Hold, bar: f64) -> Fit {
        let free = self.free(&line, hold);
        let mut normal = self.normal(&line, &free);
        let mut damping = 1e-4;
        for round in 0..MAX_STEPS {
            let Some(step) = normal.step(damping, &free, &self.step_limits(&line)) else { break };
            let promised = step.dot(&(2.0 * &normal.gradient - &normal.matrix * &step));
            let is_hopeless = round > 2 && damping < 1e-2 && normal.cost - 10.0 * promised > bar;
            if promised.is_nan()
                || (0.0..LEAST_GAIN + 1e-4 * normal.cost).contains(&promised)
                || (is_hopeless && promised > 0.0)
            {
                break;
            }
            let moved = moved(&line, &free, &step);
            let next = self.normal(&moved, &free);
            if next.cost < normal.cost {
                let is_stuck = normal.cost - next.cost < LEAST_GAIN;
                (line, normal, damping) = (moved, next, damping / 20.0);
                if is_stuck {
                    break;
                }
            } else {
                damping = (damping * 20.0).max(1e-4);
            }
        }
        if line.elements.is_sorted_by_key(|element| element.distance_m) {
            return Fit { line, cost: normal.cost };
        }
        line.sort();
        Fit { cost: self.cost(&line), line }
    }

    /// The covariance of all parameters, zero for the fixed ones, and each one's variance if it alone were
    /// unknown.
    pub fn covariance(&self, line: &Line) -> (DMatrix<f64>, Vec<f64>) {
        let (free, count) = (self.free(line, self.hold), line.parameter_count());
        let matrix = self.normal(line, &free).matrix;
        let scales: Vec<f64> = matrix.diagonal().iter().map(|entry| (entry + 1e-12).sqrt().recip()).collect();
        let scaled = DMatrix::from_fn(free.len(), free.len(), |i, j| {
            if i == j { 1.0 + 1e-11 } else { matrix[(i, j)] * scales[i] * scales[j] }
        });
        let inverse = scaled
            .cholesky()
            .map_or_else(|| DMatrix::identity(free.len(), free.len()) * 1e6, |c| c.inverse());
        let (mut covariance, mut alone) = (DMatrix::zeros(count, count), vec![0.0; count]);
        for (i, &row) in free.iter().enumerate() {
            alone[row] = scales[i] * scales[i];
            for (j, &column) in free.iter().enumerate() {
                covariance[(row, column)] = inverse[(i, j)] * scales[i] * scales[j];
            }
        }
        (covariance, alone)
    }

    fn free(&self, line: &Line, hold: Hold) -> Vec<usize> {
        let is_free = |&index: &usize| match self.priors.get(index) {
            Some(prior) => {
                prior.sigma > 0.0 && hold != Hold::Bench && !(hold == Hold::Port && Hold::is_of_port(index))
            }
            None => hold != Hold::Elements,
        };
        (0..line.parameter_count()).filter(is_free).collect()
    }

    fn normal(&self, line: &Line, free: &[usize]) -> Normal {
        let mut response = Response::new(&self.grid, line);
        let mut slopes = vec![Complex64::ZERO; line.parameter_count()];
        // The residuals are the last column, so that one product gives the gradient and the cost too.
        let (rows, count) = (2 * self.grid.len(), free.len());
        let mut columns = DMatrix::zeros(rows, count + 1);
        let entries = columns.as_mut_slice();
        for (row, (ratio, weight)) in self.ratios.iter().zip(&self.weights).enumerate() {
            let (response, scale) = (response.at(row), weight.sqrt());
            response.slopes(&mut slopes);
            let values = free.iter().map(|&index| slopes[index]).chain([ratio - response.ratio]);
            for (column, value) in entries.chunks_exact_mut(rows).zip(values) {
                (column[2 * row], column[2 * row + 1]) = (scale * value.re, scale * value.im);
            }
        }
        let product = |i: usize, j: usize| columns.column(i).dot(&columns.column(j));
        let mut matrix = DMatrix::from_fn(count, count, |i, j| if i >= j { product(i, j) } else { 0.0 });
        matrix.fill_upper_triangle_with_lower_triangle();
        let mut normal = Normal {
            matrix,
            gradient: DVector::from_fn(count, |i, _| product(i, count)),
            cost: product(count, count),
        };
        for (index, (prior, &value)) in self.priors.iter().zip(&line.bench).enumerate() {
            let (cost, precision) = prior.judge(value);
            normal.cost += cost;
            if let Ok(place) = free.binary_search(&index) {
                normal.matrix[(place, place)] += precision;
                normal.gradient[place] += precision * (prior.mean - value);
            }
        }
        normal
    }

    /// How far each parameter may move down and up.
    fn step_limits(&self, line: &Line) -> Vec<(f64, f64)> {
        let bench = self.priors.iter().map(Prior::bounds).zip(&line.bench);
        let mut limits: Vec<_> =
            bench.map(|((low, high), value)| ((low - value).min(0.0), (high - value).max(0.0))).collect();
        let most_m = 0.5 * Scan::cell_m(&self.grid);
        for element in &line.elements {
            let own = [(-element.distance_m.clamp(0.0, most_m), most_m), element.size_steps(), (-2.0, 2.0)];
            limits.extend(&own[..element.parameter_count()]);
        }
        limits
    }
}

impl Normal {
    /// The damped Gauss-Newton step. A parameter that would pass its limit is pinned there, and the others
    /// are solved again.
    fn step(&self, damping: f64, free: &[usize], limits: &[(f64, f64)]) -> Option<DVector<f64>> {
        const PIN: f64 = 1e9;
        let (mut matrix, mut gradient) = (self.matrix.clone(), self.gradient.clone());
        (0..free.len())
            .for_each(|index| matrix[(index, index)] = matrix[(index, index)] * (1.0 + damping) + 1e-12);
        let (mut pinned, mut rounds) = (vec![false; free.len()], 0);
        loop {
            let mut step = matrix.clone().cholesky()?.solve(&gradient);
            let mut is_within = true;
            for (index, (change, &parameter)) in step.iter_mut().zip(free).enumerate() {
                let allowed = change.max(limits[parameter].0).min(limits[parameter].1);
                if std::mem::replace(change, allowed) != allowed
                    && !std::mem::replace(&mut pinned[index], true)
                {
                    matrix[(index, index)] *= PIN;
                    gradient[index] = matrix[(index, index)] * allowed;
                    is_within = false;
                }
            }
            rounds += 1;
            if is_within || rounds == 4 {
                return Some(step);
            }
        }
    }
}

fn moved(line: &Line, free: &[usize], step: &DVector<f64>) -> Line {
    let mut changes = vec![0.0; line.parameter_count()];
    free.iter().zip(step).for_each(|(&index, &change)| changes[index] = change);
    let mut moved = line.clone();
    moved.bench.iter_mut().zip(&changes).for_each(|(value, change)| *value += change);
    for (index, element) in moved.elements.iter_mut().enumerate() {
        let own = &changes[line.first_parameter(index)..][..element.parameter_count()];
        element.distance_m += own[0];
        element.step_size(own.get(1).copied().unwrap_or(0.0));
        element.angle_rad += own.get(2).unwrap_or(&0.0);
    }
    moved
}
