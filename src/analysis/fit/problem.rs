//! A measured response with all that is needed to say how well a network explains it.

use num_complex::Complex64;

use super::floor::{Floor, JudgedLine};
use super::{DelayAxis, EchoSize, MatchedFilter, Priors, Tolerances, Variances};
use crate::analysis::measurand::{Measurand, Spectrum, Visibility};
use crate::model::{Grid, Network, Response};

/// A part's echo counts as at most this many times all that returns. Two parts that resonate have huge echoes which
/// cancel, and the floor beside those would excuse any misfit.
const MOST_ECHO_SHARE: f64 = 2.0;

#[derive(Debug, Clone)]
pub struct Problem {
    pub grid: Grid,
    /// The same cable at `Setup::prediction_hz`.
    pub prediction_grid: Option<Grid>,
    pub axis: DelayAxis,
    pub visibility: Visibility,
    pub spectrum: Spectrum,
    pub floor: Floor,
    pub priors: Priors,
    pub tolerances: Tolerances,
    /// What returns from beyond this is not judged.
    pub horizon_m: Option<f64>,
}

/// A network, and how well it explains the response.
#[derive(Debug, Clone)]
pub struct Fit {
    pub network: Network,
    /// -2 ln of the residuals' likelihood and of the priors' density.
    pub cost: f64,
    pub residuals: Vec<Complex64>,
    /// One for each part.
    pub echoes: Vec<EchoSize>,
    pub variances: Variances,
    /// What it took, in evaluations of one part or one parameter at one frequency.
    pub work: usize,
    /// The weighted residuals by delay.
    pub(super) by_delay: Vec<Complex64>,
}

impl Fit {
    /// The part with the strongest echo.
    pub fn strongest(&self) -> Option<usize> {
        crate::signal::stats::argmax(self.echoes.iter().map(|echo| echo.energy))
    }
}

impl Problem {
    /// `grid` puts the cable on any frequencies. The response is measured near the network that is expected.
    pub fn new(
        measurand: &mut dyn Measurand,
        grid: impl Fn(Vec<f64>) -> Grid,
        priors: Priors,
        tolerances: Tolerances,
    ) -> Self {
        let setup = measurand.setup();
        let mut problem = Self {
            grid: grid(setup.f_hz.clone()),
            prediction_grid: (!setup.prediction_hz.is_empty()).then(|| grid(setup.prediction_hz.clone())),
            axis: setup.axis.clone(),
            visibility: setup.visibility,
            spectrum: Spectrum::default(),
            floor: Floor::default(),
            priors,
            tolerances,
            horizon_m: None,
        };
        problem.measure(measurand, &problem.priors.expected());
        problem
    }

    /// Measures the response again, near a network. Costs from before and after cannot be compared.
    pub fn measure(&mut self, measurand: &mut dyn Measurand, near: &Network) {
        let predicted = self.prediction_grid.as_ref().map(|grid| Response::ratios_of(grid, near));
        let ratios = Response::ratios_of(&self.grid, near);
        self.spectrum = measurand.estimate(&ratios, &predicted.unwrap_or_default());
        self.set_floor(near, &ratios);
    }

    /// From what a network with these ratios leaves.
    pub fn set_floor(&mut self, near: &Network, ratios: &[Complex64]) {
        let (residuals, plain) = (self.residuals(ratios.iter().copied()), near.without_parts());
        let plain = Response::new(&self.grid, &plain);
        self.floor = Floor::new(&self.grid, &self.axis, &self.spectrum, &self.visibility, &plain, &residuals);
    }

    /// The network as it stands.
    pub fn judge(&self, network: Network) -> Fit {
        self.judge_response(&network, &Response::new(&self.grid, &network))
    }

    pub(super) fn judge_response(&self, network: &Network, response: &Response) -> Fit {
        let weights = &self.spectrum.weights;
        let returned = response.rows.iter().zip(weights);
        let returned: f64 =
            returned.map(|(row, weight)| weight * (row.ratio - row.junction.scale).norm_sqr()).sum();
        let size = |part: usize| {
            let (energy, unit_energy) =
                response.stages(part).zip(weights).fold((0.0, 0.0), |sums, (stage, weight)| {
                    let passed = weight * stage.sensitivity.norm_sqr();
                    (sums.0 + passed * stage.own.s11.norm_sqr(), sums.1 + passed)
                });
            EchoSize {
                energy: energy.min(MOST_ECHO_SHARE * returned),
                gamma: if unit_energy > 0.0 { (energy / unit_energy).sqrt() } else { 0.0 },
            }
        };
        let echoes: Vec<EchoSize> = (0..network.parts.len()).map(size).collect();
        let residuals = self.residuals(response.ratios());
        let by_delay =
            self.axis.transform(residuals.iter().zip(weights).map(|(left, weight)| left * weight.sqrt()));
        let powers: Vec<f64> = by_delay.iter().map(|left| left.norm_sqr() / 2.0).collect();
        let joint = |(medium, at_m): (usize, f64)| {
            (
                at_m,
                response
                    .joint_stages(medium)
                    .zip(weights)
                    .map(|(stage, weight)| weight * stage.echo().norm_sqr())
                    .sum(),
            )
        };
        let spans = network.parts.iter().zip(&echoes).filter(|(part, _)| part.shape.is_span());
        let far_ends = spans.map(|(part, echo)| (part.farthest_m(), echo.energy));
        let other_echoes: Vec<(f64, f64)> =
            self.grid.joints_m(network).enumerate().map(joint).chain(far_ends).collect();
        let line = JudgedLine {
            other_echoes: &other_echoes,
            grid: &self.grid,
            axis: &self.axis,
            network,
            echoes: &echoes,
            tolerances: self.tolerances,
            horizon_m: self.horizon_m,
        };
        let (variances, cost) = self.floor.judge(&line, &powers);
        let cost = if cost.is_nan() { f64::INFINITY } else { cost + self.priors.cost(network) };
        let work = self.grid.len() * (echoes.len() + 2);
        Fit { network: network.clone(), cost, residuals, echoes, variances, work, by_delay }
    }

    fn residuals(&self, modelled: impl Iterator<Item = Complex64>) -> Vec<Complex64> {
        self.spectrum.ratios.iter().zip(modelled).map(|(measured, modelled)| measured - modelled).collect()
    }

    /// What the fit leaves at each distance, as received: corrected for the cable's loss, but not for the parts.
    pub fn matched_filter(&self, fit: &Fit) -> MatchedFilter {
        let reach_m = self.grid.distance_m(self.visibility.reach_s);
        MatchedFilter::new(
            &self.grid,
            &fit.network.without_parts(),
            &fit.residuals,
            &self.spectrum.weights,
            reach_m,
        )
    }

    /// The sample of the delay axis that a distance falls on.
    pub fn sample(&self, distance_m: f64) -> usize {
        self.axis.sample(self.grid.delay_s(distance_m))
    }

    /// The resolution at a distance, where the loss and the source's roll-off have narrowed the band.
    pub fn cell_m(&self, distance_m: f64) -> f64 {
        self.grid.resolution_m() / self.floor.echo_band(self.sample(distance_m))
    }
}
