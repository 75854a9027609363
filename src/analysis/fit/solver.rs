//! Levenberg-Marquardt over a network's parameters: generalised least squares by delay, reweighted at each step.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::{Fit, Prior, Problem};
use crate::model::{Jacobian, Network, Parameter, Quantity, Response, Shape};

/// Fits that start from a probed guess end in 3 to 8 steps.
const MAX_STEPS: usize = 30;

/// A step that promises less χ² than this, a third of a standard deviation, ends the fit.
const LEAST_GAIN: f64 = 0.1;

const FIRST_DAMPING: f64 = 1e-5;
const DAMPING_FACTOR: f64 = 20.0;

/// An echo's envelope is followed only within its own cell.
const MOST_MOVE_CELLS: f64 = 0.4;

/// Beyond this immittance against the cable's, a part cannot be told from an open or a short.
const MOST_IMMITTANCE: f64 = 2e3;

/// A step to four times the impedance, as from coax to ladder line.
pub const MOST_STEP_GAMMA: f64 = 0.6;

/// From dry to ten times the permittivity, as when water has filled the gaps of a foam or between a pair's wires.
const WET_INDICES: (f64, f64) = (1.0, 3.2);

/// Water always adds loss, which tells it from a piece of other cable. Distilled water has about the first at 300 MHz.
pub const WATER_LOSS_TANGENTS: (f64, f64) = (0.012, 2.0);

/// Holds a free part's coefficients where the data says nothing of them. |Γ| is at most 1.
const FREE_COEFFICIENT: Prior = Prior::normal(0.0, 0.7);

/// The parts nearest to a change are fitted with it. The others hardly move.
const NEAR_PARTS: usize = 5;

/// Which parts a fit may vary, beside whatever has a prior.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Freedom {
    NoParts,
    AllParts,
    /// The bench and the cable are held.
    PartsAlone,
    PartsNear {
        distance_m: f64,
    },
}

#[derive(Debug, Clone, Copy)]
struct Unknown {
    parameter: Parameter,
    prior: Option<Prior>,
    /// How far one step may go down and up.
    limits: (f64, f64),
}

/// The problem to first order around one network.
pub struct Linearised {
    unknowns: Vec<Unknown>,
    /// The weighted Jacobian by delay, real and imaginary parts in turn, with the residuals as its last column.
    pub(super) columns: DMatrix<f64>,
    pub(super) matrix: DMatrix<f64>,
    pub(super) gradient: DVector<f64>,
}

/// The covariance of a fit's parameters.
pub struct Covariance {
    parameters: Vec<Parameter>,
    /// `None` where the data leaves some combination wholly free.
    matrix: Option<DMatrix<f64>>,
}

impl Covariance {
    /// 0 where either was not fitted.
    pub fn between(&self, first: Parameter, second: Parameter) -> f64 {
        let place = |wanted: Parameter| self.parameters.iter().position(|&parameter| parameter == wanted);
        let Some(entry) = place(first).zip(place(second)) else { return 0.0 };
        self.matrix.as_ref().map_or(f64::INFINITY, |matrix| matrix[entry])
    }

    pub fn sigma(&self, parameter: Parameter) -> f64 {
        self.between(parameter, parameter).sqrt()
    }
}

impl Problem {
    pub fn fit(&self, network: Network, freedom: Freedom) -> Fit {
        let response = Response::new(&self.grid, &network);
        let mut fit = self.judge_response(&network, &response);
        let mut linear = self.linearise(&fit, &response, &fit.variances.robust, freedom);
        let (mut damping, mut work) = (FIRST_DAMPING, fit.work + linear.work(self));
        for _ in 0..MAX_STEPS {
            let Some(step) = linear.step(damping) else { break };
            let promised = step.dot(&(2.0 * &linear.gradient - &linear.matrix * &step));
            if promised.is_nan() || (0.0..LEAST_GAIN).contains(&promised) {
                break;
            }
            let moved = linear.moved(&fit.network, &step);
            let response = Response::new(&self.grid, &moved);
            let next = self.judge_response(&moved, &response);
            work += next.work;
            let gain = self.chi_squared(&fit, &fit.variances.robust)
                - self.chi_squared(&next, &fit.variances.robust);
            if gain.is_nan() || gain <= 0.0 {
                damping = (damping * DAMPING_FACTOR).max(FIRST_DAMPING);
                continue;
            }
            (fit, damping) = (next, damping / DAMPING_FACTOR);
            if gain < LEAST_GAIN {
                break;
            }
            linear = self.linearise(&fit, &response, &fit.variances.robust, freedom);
            work += linear.work(self);
        }
        if !fit.network.parts.is_sorted_by_key(|part| part.distance_m) {
            fit.network.sort();
            fit = self.judge(fit.network);
        }
        Fit { work, ..fit }
    }

    pub fn covariance(&self, fit: &Fit, variances: &[f64], freedom: Freedom) -> Covariance {
        let linear = self.linearise(fit, &Response::new(&self.grid, &fit.network), variances, freedom);
        let parameters = linear.unknowns.iter().map(|unknown| unknown.parameter).collect();
        Covariance { parameters, matrix: linear.inverse() }
    }

    /// With the priors, under variances that are held fixed.
    fn chi_squared(&self, fit: &Fit, variances: &[f64]) -> f64 {
        let data: f64 =
            fit.by_delay.iter().zip(variances).map(|(left, variance)| left.norm_sqr() / variance).sum();
        let free = fit.network.parts.iter().filter(|part| matches!(part.shape, Shape::Free { .. }));
        let coefficients: f64 =
            free.flat_map(|part| &part.values).map(|&value| FREE_COEFFICIENT.cost(value)).sum();
        data * self.axis.rows_per_sample() + self.priors.cost(&fit.network) + coefficients
    }

    fn unknowns(&self, network: &Network, freedom: Freedom) -> Vec<Unknown> {
        let within = |parameter: Parameter, prior: Option<Prior>, (least, most): (f64, f64)| {
            let value = network.get(parameter);
            Unknown { parameter, prior, limits: ((least - value).min(0.0), (most - value).max(0.0)) }
        };
        let bench =
            self.priors.of(network).map(|(parameter, prior)| within(parameter, Some(prior), prior.bounds));
        let mut unknowns: Vec<Unknown> = bench.filter(|_| freedom != Freedom::PartsAlone).collect();
        let mut parts: Vec<usize> =
            (0..network.parts.len()).filter(|_| freedom != Freedom::NoParts).collect();
        if let Freedom::PartsNear { distance_m } = freedom {
            let gap_m = |part: usize| (network.parts[part].distance_m - distance_m).abs();
            parts.sort_by(|&a, &b| gap_m(a).total_cmp(&gap_m(b)));
            parts.truncate(NEAR_PARTS);
        }
        for part in parts {
            let (own, most_m) =
                (&network.parts[part], MOST_MOVE_CELLS * self.cell_m(network.parts[part].distance_m));
            // A series of higher order holds a delay of its own.
            if !own.shape.is_free_series() {
                let bounds = ((own.distance_m - most_m).max(0.0), own.distance_m + most_m);
                unknowns.push(within(Parameter::Distance { part }, None, bounds));
            }
            let value = |(index, &value): (usize, &f64)| {
                let (prior, bounds) = match own.shape.quantity(index) {
                    Quantity::Coefficient => (Some(FREE_COEFFICIENT), FREE_COEFFICIENT.bounds),
                    Quantity::StepGamma => (None, (-MOST_STEP_GAMMA, MOST_STEP_GAMMA)),
                    Quantity::Immittance => (None, (0.0, MOST_IMMITTANCE)),
                    Quantity::Length => (None, ((value - most_m).max(0.0), value + most_m)),
                    Quantity::RefractiveIndex => (None, WET_INDICES),
                    Quantity::LossTangent => (None, WATER_LOSS_TANGENTS),
                };
                within(Parameter::Value { part, index }, prior, bounds)
            };
            unknowns.extend(own.values.iter().enumerate().map(value));
        }
        unknowns
    }

    /// Each delay's weight in χ², as a factor on the residual.
    pub(super) fn scales(&self, variances: &[f64]) -> Vec<f64> {
        variances.iter().map(|variance| (self.axis.rows_per_sample() / variance).sqrt()).collect()
    }

    pub(super) fn linearise(
        &self,
        fit: &Fit,
        response: &Response,
        variances: &[f64],
        freedom: Freedom,
    ) -> Linearised {
        let (unknowns, scales) = (self.unknowns(&fit.network, freedom), self.scales(variances));
        let roots: Vec<f64> = self.spectrum.weights.iter().map(|weight| weight.sqrt()).collect();
        let (count, jacobian, mut samples) = (unknowns.len(), Jacobian::of(response), Vec::new());
        let mut columns = DMatrix::zeros(2 * scales.len(), count + 1);
        for (index, column) in columns.as_mut_slice().chunks_exact_mut(2 * scales.len()).enumerate() {
            if let Some(unknown) = unknowns.get(index) {
                let slopes = jacobian.column(unknown.parameter);
                self.axis.transform_into(
                    slopes.iter().zip(&roots).map(|(slope, root)| slope * root),
                    &mut samples,
                );
            }
            spread(if index < count { &samples } else { &fit.by_delay }, &scales, column);
        }
        let product = |i: usize, j: usize| columns.column(i).dot(&columns.column(j));
        let mut matrix = DMatrix::from_fn(count, count, |i, j| if i >= j { product(i, j) } else { 0.0 });
        matrix.fill_upper_triangle_with_lower_triangle();
        let mut gradient = DVector::from_fn(count, |i, _| product(i, count));
        for (index, unknown) in unknowns.iter().enumerate() {
            let (Some(prior), value) = (unknown.prior, fit.network.get(unknown.parameter)) else { continue };
            matrix[(index, index)] += prior.precision(value);
            gradient[index] += prior.precision(value) * (prior.mean - value);
        }
        Linearised { unknowns, columns, matrix, gradient }
    }
}

/// Writes scaled complex samples as a real column.
pub(super) fn spread(samples: &[Complex64], scales: &[f64], column: &mut [f64]) {
    for ((pair, sample), scale) in column.chunks_exact_mut(2).zip(samples).zip(scales) {
        (pair[0], pair[1]) = (scale * sample.re, scale * sample.im);
    }
}

impl Linearised {
    /// The matrix product of so many columns costs about as much as one more evaluation of each.
    const COLUMNS_PER_EVALUATION: usize = 100;

    fn work(&self, problem: &Problem) -> usize {
        let count = self.unknowns.len();
        problem.axis.len() * (count + count * count / Self::COLUMNS_PER_EVALUATION)
    }

    /// Scaled to a unit diagonal first, since the parameters' units differ by many powers of ten.
    pub(super) fn inverse(&self) -> Option<DMatrix<f64>> {
        const RIDGE: f64 = 1e-11;
        let scales = self.matrix.diagonal().map(|entry| (entry + RIDGE).sqrt().recip());
        let outer = &scales * scales.transpose();
        let mut scaled = self.matrix.component_mul(&outer);
        scaled.fill_diagonal(1.0 + RIDGE);
        Some(scaled.cholesky()?.inverse().component_mul(&outer))
    }

    /// The damped Gauss-Newton step. A parameter that would pass its limit is pinned there, and the others
    /// are solved again.
    fn step(&self, damping: f64) -> Option<DVector<f64>> {
        const PIN: f64 = 1e9;
        const MAX_ROUNDS: usize = 4;
        let (mut matrix, mut gradient) = (self.matrix.clone(), self.gradient.clone());
        matrix.set_diagonal(&self.matrix.diagonal().map(|entry| entry * (1.0 + damping) + 1e-12));
        let (mut is_pinned, mut step) = (vec![false; self.unknowns.len()], DVector::zeros(0));
        for _ in 0..MAX_ROUNDS {
            step = matrix.clone().cholesky()?.solve(&gradient);
            let mut is_within = true;
            for (index, (change, unknown)) in step.iter_mut().zip(&self.unknowns).enumerate() {
                let allowed = change.max(unknown.limits.0).min(unknown.limits.1);
                if allowed != *change && !is_pinned[index] {
                    matrix[(index, index)] *= PIN;
                    gradient[index] = matrix[(index, index)] * allowed;
                    (is_pinned[index], is_within) = (true, false);
                }
                *change = allowed;
            }
            if is_within {
                break;
            }
        }
        Some(step)
    }

    pub(super) fn moved(&self, network: &Network, step: &DVector<f64>) -> Network {
        let mut moved = network.clone();
        for (unknown, change) in self.unknowns.iter().zip(step) {
            moved.set(
                unknown.parameter,
                network.get(unknown.parameter) + change.max(unknown.limits.0).min(unknown.limits.1),
            );
        }
        moved
    }
}
