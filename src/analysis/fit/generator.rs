//! Finds a generator that is not quite 50 ohm. It sends part of each echo back through its lead, which puts a
//! ghost one lead's length behind every reflection. The fit has a minimum for each turn of that ghost's phase,
//! so the lead is searched for.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, Matrix2, Vector2};
use num_complex::Complex64;

use super::solver::spread;
use super::{Fit, Freedom, Prior, Problem};
use crate::model::{Jacobian, Network, Parameter, Port, PortTerm, Response};

/// The round trip of 5.3 m of solid polyethylene coax.
pub const MOST_LEAD_DELAY_S: f64 = 53.5e-9;

/// Data sheets give 50 ohm within a few percent, and a return loss of 15 to 25 dB at the top of the band. The
/// bounds, 45 to 61 ohm and no inductance to speak of, keep a fault near the tee from passing for the generator.
const MISMATCH: Prior = Prior::normal(0.01, 0.05).within(-0.1, 0.2);
const CAPACITANCE: Prior = Prior::normal(10e-12, 12e-12).within(-6e-12, 50e-12);

pub(super) const PRIORS: [(Parameter, Prior); 4] = [
    (Parameter::Port(PortTerm::GeneratorMismatch), MISMATCH),
    (Parameter::Port(PortTerm::GeneratorCapacitance), CAPACITANCE),
    (Parameter::Port(PortTerm::GeneratorDelay), Prior::normal(10e-9, 25e-9).within(0.0, MOST_LEAD_DELAY_S)),
    // 10 cm of coax has 25 nH, of which a third counts.
    (Parameter::Port(PortTerm::StubInductance), Prior::heavy(0.0, 10e-9).within(0.0, 150e-9)),
];

/// -2 ln of the odds of a generator that reflects, at any one of the leads that can be told apart.
pub(super) const PENALTY: f64 = 7.0;

/// Leads are tried in steps of this share of a cycle at the top of the band.
const STEP_CYCLES: f64 = 0.125;
const MOST_STEPS: usize = 96;

/// A generator whose values hold less χ² than this may not be needed.
const SLIGHT_CHI2: f64 = 40.0;

impl Problem {
    /// Whether the fit might do as well without its generator.
    pub fn generator_is_slight(&self, fit: &Fit) -> bool {
        let covariance = self.covariance(fit, &fit.variances.robust, Freedom::AllParts);
        let chi2 = |(parameter, _): &(Parameter, Prior)| {
            (fit.network.get(*parameter) / covariance.sigma(*parameter)).powi(2)
        };
        PRIORS[..2].iter().map(chi2).sum::<f64>() < SLIGHT_CHI2
    }

    /// What one search for the generator costs, as `Fit::work` counts.
    pub fn generator_work(&self, fit: &Fit) -> usize {
        if self.priors.seeks_generator {
            self.axis.len() * MOST_STEPS * (1 + fit.echoes.len() / 4)
        } else {
            0
        }
    }

    /// The network with the likeliest generator, if to first order that is likelier than none, and is not the
    /// one that it has.
    pub fn with_likeliest_generator(&self, fit: &Fit, freedom: Freedom) -> Option<Network> {
        if !self.priors.seeks_generator {
            return None;
        }
        let matched = Network { port: fit.network.port.matched(), ..fit.network.clone() };
        let (response, variances) = (Response::new(&self.grid, &matched), &fit.variances.robust);
        let linear = self.linearise(&self.judge_response(&matched, &response), &response, variances, freedom);
        let (inverse, count, scales) = (linear.inverse()?, linear.gradient.len(), self.scales(variances));
        let alone = &inverse * &linear.gradient;
        let step_s = (STEP_CYCLES / self.grid.band_hz.1).max(MOST_LEAD_DELAY_S / MOST_STEPS as f64);
        let terms = [(PortTerm::GeneratorMismatch, MISMATCH), (PortTerm::GeneratorCapacitance, CAPACITANCE)];
        let jacobian = Jacobian::of(&response);
        let mut slopes = terms.map(|(term, prior)| {
            let slope = |(row, (f_hz, weight)): (usize, (&f64, &f64))| {
                let of_bench = Port::slope_when_matched(term, TAU * f_hz, self.grid.source_ohm);
                jacobian.by_bench()[row] * of_bench * (weight.sqrt() * prior.sigma)
            };
            Vec::from_iter(self.grid.f_hz.iter().zip(&self.spectrum.weights).enumerate().map(slope))
        });
        let turns: Vec<_> = self.grid.f_hz.iter().map(|f_hz| Complex64::cis(-TAU * f_hz * step_s)).collect();

        let (mut added, mut samples) = (DMatrix::zeros(2 * scales.len(), 2), Vec::new());
        // Each call leaves `slopes` delayed for the next lead.
        let mut try_lead = |generator_delay_s: f64| {
            for (slopes, column) in
                slopes.iter_mut().zip(added.as_mut_slice().chunks_exact_mut(2 * scales.len()))
            {
                self.axis.transform_into(slopes.iter().copied(), &mut samples);
                slopes.iter_mut().zip(&turns).for_each(|(slope, turn)| *slope *= turn);
                spread(&samples, &scales, column);
            }
            // The Schur complement leaves what the other parameters cannot take over. Values are in sigmas.
            let products = linear.columns.tr_mul(&added);
            let (cross, means) =
                (products.rows(0, count), Vector2::from(terms.map(|(_, prior)| prior.mean / prior.sigma)));
            let taken = &inverse * cross;
            let (own, shared, pulled) = (added.tr_mul(&added), cross.tr_mul(&taken), cross.tr_mul(&alone));
            let matrix = Matrix2::from_fn(|i, j| own[(i, j)] - shared[(i, j)]) + Matrix2::identity();
            let gradient = Vector2::from_fn(|i, _| products[(count, i)] - pulled[i]) + means;
            let best = matrix.try_inverse()? * gradient;
            let values = Vector2::from_fn(|i, _| {
                let prior = terms[i].1;
                best[i].clamp(prior.bounds.0 / prior.sigma, prior.bounds.1 / prior.sigma)
            });
            let gain = values.dot(&(2.0 * gradient - matrix * values))
                - means.norm_squared()
                - PRIORS[2].1.cost(generator_delay_s);
            Some((gain, generator_delay_s, values, &alone - taken * values))
        };
        let leads =
            (0..=(MOST_LEAD_DELAY_S / step_s) as usize).filter_map(|step| try_lead(step as f64 * step_s));
        let (gain, delay_s, values, step) = leads.max_by(|a, b| a.0.total_cmp(&b.0))?;

        let port = &fit.network.port;
        let is_known = port.reflects() && (port.generator_delay_s - delay_s).abs() < 1.5 * step_s;
        tracing::debug!(gain, delay_s, is_known, "likeliest generator");
        if is_known || gain < 0.5 * PENALTY {
            return None;
        }
        let mut network = linear.moved(&matched, &step);
        network.port.generator_mismatch = values[0] * MISMATCH.sigma;
        network.port.generator_capacitance_f = values[1] * CAPACITANCE.sigma;
        network.port.generator_delay_s = delay_s;
        network.sort();
        Some(network)
    }
}

impl super::Priors {
    /// Holds the generator where a terminator showed it to be.
    pub fn hold_generator(&mut self, measured: impl IntoIterator<Item = (Parameter, Prior)>) {
        self.seeks_generator = false;
        measured.into_iter().for_each(|(parameter, prior)| self.set(parameter, prior));
    }

    pub fn seeks_generator(&self) -> bool {
        self.seeks_generator
    }
}
