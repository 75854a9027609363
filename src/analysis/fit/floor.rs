//! What a line that is rightly modelled may still leave at each delay, and the likelihood of what it does leave.
//!
//! The variance at a delay is the sum of the noise, the leakage of the model's error beside each echo, and the
//! cable's unevenness. The last is estimated from the residuals around that delay, as a radar's constant
//! false-alarm rate is. Variances are in the units of χ², so the noise alone has 1.

use num_complex::Complex64;

use super::DelayAxis;
use crate::analysis::measurand::{Spectrum, Visibility};
use crate::model::{Grid, Network, Part, Response, Shape};
use crate::signal::stats::quantile;

/// Unevenness is averaged over this many cells. With 24, a peak of 4 times the rms gains a χ² of 25.
const UNEVENNESS_CELLS: f64 = 24.0;

/// The rms |Γ| in one cell of the most uneven cable that counts as healthy. Twisted pair whose impedance
/// wanders by 1.2 % has 0.014 on the default sweep.
const MOST_UNEVENNESS: f64 = 0.022;

/// Water is patchy: its impedance may wander by a tenth.
const MOST_WET_UNEVENNESS: f64 = 0.07;

/// Behind an end there is only the unevenness that it mirrors, with itself or with a port that reflects up to
/// this. The end's own fittings may fill `FITTING_CELLS`.
const MOST_PORT_GAMMA: f64 = 0.35;
const FITTING_CELLS: f64 = 3.0;

/// The unevenness that weights the cells in the estimate, so that those lost in noise or leakage count little.
const USUAL_UNEVENNESS: f64 = 0.005;

/// The error of the port's reflection, which each repeated echo carries; and where that lands in a later slot, so that
/// the fit cannot learn the port from it. Tuned on simulated cheap benches.
const PORT_GAMMA_ERRORS: (f64, f64) = (0.008, 0.025);

/// Repeats are followed for so many of the strongest echoes.
const REPEATED_ECHOES: usize = 4;

/// Leakage falls with the square of the distance, as side lobes do, down to this share of its peak.
const LEAKAGE_PEDESTAL: f64 = 1e-3;

/// What lies beyond a horizon has this many times the incident wave's power, so that it does not count. The side
/// lobes of its echoes reach back as those of the second |Γ| at the horizon would.
const UNJUDGED: f64 = 1e6;
const HORIZON_GAMMA: f64 = 0.06;

/// An end of unknown kind that reflects at least this may ring on, as a real antenna does. The ringing's power
/// starts at most at `TAIL_POWER` of the echo's, and falls by e in `TAIL_DECAY_CELLS`. Measured antennas
/// showed 0.25 and 3 to 7 cells.
const TAIL_LEAST_GAMMA: f64 = 0.3;
const TAIL_POWER: f64 = 0.4;
const TAIL_DECAY_CELLS: f64 = 12.0;
const TAIL_WINDOW_CELLS: f64 = 9.0;

/// The noise is checked against this quantile of the residuals, which echoes and unevenness leave alone.
const QUIET_QUANTILE: f64 = 0.3;

/// A scope's record of fewer cells may have no quiet one, so its noise is taken to be at most this many times what
/// its samples show. Otherwise a wrong network's misfit would pass for noise. Tuned on measured screen saves.
const FEW_CELLS: f64 = 40.0;
const MOST_SHORT_EXCESS: f64 = 2.0;

/// Delays at which the loss is worked out in full; it is smooth between them.
const LOSS_KNOTS: usize = 24;

/// The residuals' spectrum is judged in bands of so many rows, and at most so many bands.
const COLOUR_ROWS: usize = 12;
const COLOUR_BANDS: usize = 24;

/// How exact the model is taken to be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tolerances {
    /// The rms share of an echo that the model may get wrong.
    pub shape: f64,
    /// The rms |Γ| in one cell that even the best cable has.
    pub unevenness: f64,
    /// The rms |Γ| that the port itself may seem to have.
    pub port: f64,
}

/// One part's first echo.
#[derive(Debug, Clone, Copy)]
pub struct EchoSize {
    /// The χ² that it holds.
    pub energy: f64,
    /// The part's rms |Γ| over the frequencies that return.
    pub gamma: f64,
}

/// One for each sample of the delay axis.
#[derive(Debug, Clone, Default)]
pub struct Variances {
    /// Noise, leakage and the least unevenness: what holds whatever the residuals are.
    pub least: Vec<f64>,
    /// With the unevenness that the residuals show, up to what healthy cable can have.
    pub healthy: Vec<f64>,
    /// Without that limit, so that an echo which is not yet modelled does not bend the fit.
    pub robust: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Floor {
    noise: Vec<f64>,
    /// The χ² that |Γ| = 1 would give there on a plain cable.
    unit_energy: Vec<f64>,
    /// The share of the band that an echo from there fills, and that the residuals there fill.
    echo_band: Vec<f64>,
    residual_band: Vec<f64>,
    /// Delays and variances of what the measurement left of echoes from beyond its range.
    remnants: Vec<(f64, f64)>,
    spacing_s: Option<f64>,
}

impl Floor {
    /// `plain` is the response without parts, and `residuals` are those of the present network.
    pub fn new(
        grid: &Grid,
        axis: &DelayAxis,
        spectrum: &Spectrum,
        visibility: &Visibility,
        plain: &Response,
        residuals: &[Complex64],
    ) -> Self {
        let whitened = || residuals.iter().zip(&spectrum.weights).map(|(left, weight)| left * weight.sqrt());
        let shares = (0..axis.len()).map(|sample| visibility.statistical_share(axis.delay_s(sample)));
        let powers = axis.transform(whitened()).into_iter().map(|left| left.norm_sqr() / 2.0);
        let in_view = powers.zip(shares.clone()).filter(|(_, share)| *share >= 1.0).map(|(power, _)| power);
        let is_short = visibility.gate.is_some()
            && (in_view.clone().count() as f64) < FEW_CELLS * axis.samples_per_cell();
        let excess = (quantile(in_view, QUIET_QUANTILE) / -(1.0 - QUIET_QUANTILE).ln()).max(1.0);
        let excess = if is_short { excess.min(MOST_SHORT_EXCESS) } else { excess };

        let (unit_energy, echo_band) = losses(grid, axis, spectrum, visibility, plain);
        let powers: Vec<f64> = whitened().map(|left| left.norm_sqr()).collect();
        let rows = COLOUR_ROWS.max(powers.len().div_ceil(COLOUR_BANDS));
        let colour =
            filled_share(powers.chunks(rows).map(|band| band.iter().sum::<f64>() / band.len() as f64));
        Self {
            noise: shares.map(|share| excess / share).collect(),
            unit_energy,
            residual_band: echo_band.iter().map(|share| share.min(colour)).collect(),
            echo_band,
            remnants: spectrum.remnants.clone(),
            spacing_s: visibility.spacing_s,
        }
    }

    pub fn noise(&self, sample: usize) -> f64 {
        self.noise[sample]
    }

    pub fn unit_energy(&self, sample: usize) -> f64 {
        self.unit_energy[sample]
    }

    /// The share of the band that an echo from there fills. Its cell is wider by that.
    pub fn echo_band(&self, sample: usize) -> f64 {
        self.echo_band[sample]
    }

    /// The variances, and -2 ln of the residuals' likelihood under the healthy ones. `powers` holds half the
    /// squared residual at each delay.
    pub fn judge(&self, line: &JudgedLine, powers: &[f64]) -> (Variances, f64) {
        let JudgedLine { axis, tolerances, .. } = line;
        let (count, leakage, tail) = (axis.len(), self.leakage(line), self.tail(line, powers));
        let uneven = |sample: usize, gamma_squared: f64| gamma_squared * self.unit_energy[sample] / 2.0;
        let known = |sample: usize| self.noise[sample] + leakage[sample];

        let (mut shown, mut expected) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for sample in 0..count {
            let usual = (known(sample) + uneven(sample, USUAL_UNEVENNESS.powi(2))).max(tail[sample]);
            let weight = self.unit_energy[sample] / (usual * usual);
            shown.push(weight * (powers[sample] - self.noise[sample]));
            expected.push(weight * self.residual_band[sample] * uneven(sample, 1.0));
        }
        let (shown, expected) = (CircularSums::new(&shown), CircularSums::new(&expected));

        let (behind_end, mirrored) = self.behind_end(line);
        let wet = line.network.parts.iter().filter(|part| matches!(part.shape, Shape::Wet { .. }));
        let sample_at = |distance_m: f64| axis.sample(line.grid.delay_s(distance_m));
        let wet: Vec<_> = wet.map(|part| sample_at(part.distance_m)..=sample_at(part.farthest_m())).collect();
        let (mut variances, mut cost) = (Variances::default(), 0.0);
        for sample in 0..count {
            let band = self.residual_band[sample];
            let half = (0.5 * UNEVENNESS_CELLS * axis.samples_per_cell() / band) as usize;
            let least_squared = tolerances.unevenness.powi(2);
            let gamma_squared =
                (shown.around(sample, half) / expected.around(sample, half)).max(least_squared);
            let with = |gamma_squared: f64| (known(sample) + uneven(sample, gamma_squared)).max(tail[sample]);
            let most = match wet.iter().any(|span| span.contains(&sample)) {
                true => MOST_WET_UNEVENNESS,
                false => MOST_UNEVENNESS * if behind_end.contains(&sample) { mirrored } else { 1.0 },
            };
            let (least, healthy) = (
                known(sample) + uneven(sample, least_squared),
                with(gamma_squared.min(most * most).max(least_squared)),
            );
            // Outside the band that the residuals fill there is only noise, the same for every network.
            cost += (powers[sample] - (1.0 - band) * self.noise[sample]) / healthy
                + band * (healthy / least).ln();
            variances.least.push(least);

            variances.healthy.push(healthy);
            variances.robust.push(with(gamma_squared.min(1.0)));
        }
        (variances, 2.0 * cost * axis.rows_per_sample())
    }

    /// The samples behind the line's end, and the share of the cable's unevenness that may show there.
    fn behind_end(&self, line: &JudgedLine) -> (std::ops::Range<usize>, f64) {
        let Some(end_m) = line.network.end_m() else { return (0..0, 1.0) };
        let (axis, gamma) = (line.axis, line.echoes.iter().map(|echo| echo.gamma).fold(0.0, f64::max));
        let at = axis.sample(line.grid.delay_s(end_m));
        let margin =
            |sample: usize| (FITTING_CELLS * axis.samples_per_cell() / self.echo_band[sample]) as usize;
        (at + margin(at)..axis.len().saturating_sub(margin(0)), gamma * gamma.max(MOST_PORT_GAMMA))
    }

    fn leakage(&self, line: &JudgedLine) -> Vec<f64> {
        let JudgedLine { grid, axis, network, echoes, other_echoes, tolerances, horizon_m } = line;
        let delay_s = |part: usize| grid.delay_s(network.parts[part].distance_m);
        let mut remnants = self.remnants.clone();
        remnants.push((0.0, tolerances.port.powi(2) * self.unit_energy[0] / 2.0));
        remnants.extend(
            echoes
                .iter()
                .enumerate()
                .map(|(part, echo)| (delay_s(part), tolerances.shape.powi(2) * echo.energy / 2.0)),
        );
        remnants.extend(
            other_echoes
                .iter()
                .map(|&(at_m, energy)| (grid.delay_s(at_m), tolerances.shape.powi(2) * energy / 2.0)),
        );
        let mut strongest: Vec<usize> = (0..echoes.len()).collect();
        strongest.sort_by(|&a, &b| echoes[b].energy.total_cmp(&echoes[a].energy));
        strongest.truncate(REPEATED_ECHOES);
        for (rank, &first) in strongest.iter().enumerate() {
            for &second in &strongest[..=rank] {
                let energy = echoes[first].energy * echoes[second].energy / self.unit_energy[0];
                let late_s = delay_s(first) + delay_s(second);
                let (late_s, error) = match self.spacing_s.filter(|&spacing_s| late_s > spacing_s) {
                    Some(spacing_s) => (late_s % spacing_s, PORT_GAMMA_ERRORS.1),
                    None => (late_s, PORT_GAMMA_ERRORS.0),
                };
                remnants.push((late_s, error * error * energy / 2.0));
            }
        }

        let (count, mut leakage) = (axis.len() as f64, vec![0.0; axis.len()]);
        if let Some(sample) = horizon_m.map(|horizon_m| axis.sample(grid.delay_s(horizon_m))) {
            leakage[sample..].fill(UNJUDGED * self.unit_energy[0]);
            remnants.push((axis.delay_s(sample), HORIZON_GAMMA.powi(2) * self.unit_energy[sample] / 2.0));
        }
        for (delay_s, variance) in remnants.into_iter().filter(|(_, variance)| *variance > LEAKAGE_PEDESTAL) {
            let position = axis.position(delay_s);
            let cells_per_sample = self.echo_band[axis.sample(delay_s)] / axis.samples_per_cell();
            for (sample, sum) in leakage.iter_mut().enumerate() {
                let apart = (sample as f64 - position).abs();
                let cells = apart.min(count - apart) * cells_per_sample;
                *sum += variance * (1.0 / (1.0 + cells * cells)).max(LEAKAGE_PEDESTAL);
            }
        }
        leakage
    }

    /// The ringing behind an end of unknown kind, as far as the residuals show it.
    fn tail(&self, line: &JudgedLine, powers: &[f64]) -> Vec<f64> {
        let (axis, mut tail) = (line.axis, vec![0.0; powers.len()]);
        let Some((end, echo)) = ringing_end(line.network, line.echoes) else { return tail };
        let first = axis.sample(line.grid.delay_s(end.distance_m));
        let (sums, samples_per_cell) =
            (CircularSums::new(powers), axis.samples_per_cell() / self.echo_band[first]);
        let half = (0.5 * TAIL_WINDOW_CELLS * samples_per_cell) as usize;
        for (sample, power) in tail.iter_mut().enumerate().skip(first) {
            let most = most_ringing(echo, (sample - first) as f64 / samples_per_cell) / 2.0;
            *power = most.min(sums.mean_around(sample, half) / self.residual_band[sample]);
        }
        tail
    }
}

/// The end, if it is one that may ring on.
pub fn ringing_end<'a>(network: &'a Network, echoes: &'a [EchoSize]) -> Option<(&'a Part, &'a EchoSize)> {
    let end = network.end().zip(echoes.last());
    end.filter(|(end, echo)| matches!(end.shape, Shape::Free { .. }) && echo.gamma > TAIL_LEAST_GAMMA)
}

/// The most χ² that an end's ringing holds so many cells behind it.
pub fn most_ringing(end: &EchoSize, cells: f64) -> f64 {
    TAIL_POWER * end.energy * (-cells / TAIL_DECAY_CELLS).exp()
}

/// A network with what the floor needs to know of it.
pub struct JudgedLine<'a> {
    pub grid: &'a Grid,
    pub axis: &'a DelayAxis,
    pub network: &'a Network,
    pub echoes: &'a [EchoSize],
    /// The distance and the χ² of each joint's echo, and of the far end of each part that has a length.
    pub other_echoes: &'a [(f64, f64)],
    pub tolerances: Tolerances,
    pub horizon_m: Option<f64>,
}

/// `Floor::unit_energy` and `Floor::echo_band`.
fn losses(
    grid: &Grid,
    axis: &DelayAxis,
    spectrum: &Spectrum,
    visibility: &Visibility,
    plain: &Response,
) -> (Vec<f64>, Vec<f64>) {
    let knot_m = grid.distance_m(axis.period_s) / LOSS_KNOTS as f64;
    let fades: Vec<f64> =
        plain.rows.iter().map(|row| (-4.0 * knot_m * row.propagation_per_m.re.max(0.0)).exp()).collect();
    let mut powers: Vec<f64> = plain
        .rows
        .iter()
        .zip(&spectrum.weights)
        .map(|(row, weight)| weight * row.sensitivity.norm_sqr())
        .collect();
    let mut knots = Vec::new();
    for _ in 0..=LOSS_KNOTS {
        knots.push((powers.iter().sum::<f64>().max(1e-100).ln(), filled_share(powers.iter().copied())));
        powers.iter_mut().zip(&fades).for_each(|(power, fade)| *power *= fade);
    }
    let at = |sample: usize| {
        // What lies just before the period's end is the front of an echo from the port.
        let is_before_port = axis.delay_s(sample) > axis.period_s - visibility.lead_in_s;
        let place = if is_before_port { 0.0 } else { (sample * LOSS_KNOTS) as f64 / axis.len() as f64 };
        let (before, after, share) = (knots[place as usize], knots[place as usize + 1], place.fract());
        ((before.0 + share * (after.0 - before.0)).exp(), before.1 + share * (after.1 - before.1))
    };
    (0..axis.len()).map(at).unzip()
}

/// (Σp)² / (n Σp²): 1 for equal powers, and the share that they fill for unequal ones.
fn filled_share(powers: impl Iterator<Item = f64>) -> f64 {
    let (count, sum, squares) =
        powers.fold((0.0, 0.0, 0.0), |(count, sum, squares), p| (count + 1.0, sum + p, squares + p * p));
    if squares > 0.0 { sum * sum / (count * squares) } else { 1.0 }
}

/// Sums over windows that wrap round, as delays do.
struct CircularSums(Vec<f64>);

impl CircularSums {
    fn new(values: &[f64]) -> Self {
        let running = values.iter().scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        });
        Self(std::iter::once(0.0).chain(running).collect())
    }

    fn around(&self, centre: usize, half: usize) -> f64 {
        let count = self.0.len() - 1;
        let half = half.min((count - 1) / 2);
        let (from, to) = ((centre + count - half) % count, (centre + half) % count + 1);
        self.0[to] - self.0[from] + if from < to { 0.0 } else { self.0[count] }
    }

    fn mean_around(&self, centre: usize, half: usize) -> f64 {
        self.around(centre, half) / (2 * half + 1).min(self.0.len() - 1) as f64
    }
}
