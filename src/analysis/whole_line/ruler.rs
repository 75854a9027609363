//! From the fit's distances, which go as delays do, to metres along the route.

use super::beliefs::Declared;
use super::naming::step_ratio;
use crate::analysis::{InStretch, Span};
use crate::model::{Grid, Network, Part};

/// The most that the velocity is taken to change behind a step of impedance.
const MOST_VELOCITY_CHANGE: f64 = 0.35;

/// The 95 % half-width of the length that water adds, as a share of it. The second holds where the loss tangent is
/// under `SURELY_WATER`, so that it may be a piece of other cable.
const WATER_DOUBTS: (f64, f64) = (0.15, 0.6);
const SURELY_WATER: f64 = 0.02;

/// What applies to every distance.
#[derive(Debug, Clone, PartialEq)]
pub struct DistanceFrame {
    /// Subtracted from it. What lies within the lead is not listed.
    pub lead_m: f64,
    /// The last cable's name, and the 95 % half-width of its velocity as a fraction.
    pub name: String,
    pub velocity_tolerance: f64,
    pub stretches: Vec<Declared>,
}

/// One cable of the route, from where it starts.
#[derive(Debug, Clone)]
struct Piece {
    name: String,
    fitted_m: f64,
    true_m: f64,
    /// True metres for each of the fit's.
    scale: f64,
    /// The half-width at its start, and what each true metre adds.
    doubt_m: f64,
    tolerance: f64,
}

#[derive(Debug, Clone)]
pub struct Ruler {
    pieces: Vec<Piece>,
    parts: Vec<Part>,
    /// The lead's true length.
    pub lead_m: f64,
}

impl Ruler {
    pub fn new(scope: &DistanceFrame, grid: &Grid, network: &Network) -> Self {
        let (mut pieces, mut start) = (Vec::new(), (0.0, 0.0, 0.0));
        let (mut declared_m, mut lead_m) = (0.0, scope.lead_m);
        for ((stretch, medium), joint_m) in
            scope.stretches.iter().zip(&grid.media).zip(grid.joints_m(network))
        {
            let (fitted_m, true_m, doubt_m) = start;
            // A joint that shows early or late says that the length or the velocity is off, each by its own doubt.
            let (own_m, share) = ((joint_m - fitted_m).max(f64::EPSILON), stretch.length_share());
            let length_m = share * own_m * medium.scale + (1.0 - share) * stretch.length_m;
            let tolerance = stretch.tolerance(medium.scale);
            pieces.push(Piece {
                name: stretch.name.clone(),
                fitted_m,
                true_m,
                scale: length_m / own_m,
                doubt_m,
                tolerance,
            });
            start = (joint_m, true_m + length_m, f64::hypot(doubt_m, tolerance * length_m));
            declared_m += stretch.length_m;
            if declared_m == scope.lead_m {
                lead_m = start.1;
            }
        }
        let (fitted_m, true_m, doubt_m) = start;
        pieces.push(Piece {
            name: scope.name.clone(),
            fitted_m,
            true_m,
            scale: 1.0,
            doubt_m,
            tolerance: scope.velocity_tolerance,
        });
        Self { pieces, parts: network.parts.clone(), lead_m }
    }

    fn piece(&self, fitted_m: f64) -> &Piece {
        &self.pieces[self.pieces.partition_point(|piece| piece.fitted_m < fitted_m).saturating_sub(1)]
    }

    /// For each wet part, how much longer it makes the way to `fitted_m` seem.
    fn water_m(&self, fitted_m: f64) -> impl Iterator<Item = (&Part, f64)> {
        self.parts.iter().map(move |part| {
            let mut left_m = fitted_m - part.distance_m;
            let layers = part.layers().into_iter().map(|layer| {
                let within_m = left_m.clamp(0.0, layer.length_m);
                left_m -= layer.length_m;
                within_m * (1.0 - layer.index.recip())
            });
            (part, layers.sum::<f64>() * self.piece(part.distance_m).scale)
        })
    }

    /// From the tee, less the lead.
    pub fn metres(&self, fitted_m: f64) -> f64 {
        let piece = self.piece(fitted_m);
        let water_m: f64 = self.water_m(fitted_m).map(|(_, extra_m)| extra_m).sum();
        piece.true_m + (fitted_m - piece.fitted_m) * piece.scale - water_m - self.lead_m
    }

    /// True metres for each of the fit's, on dry cable.
    pub fn scale(&self, fitted_m: f64) -> f64 {
        self.piece(fitted_m).scale
    }

    /// The 95 % half-width of a distance whose own is `own_m`. Where the dielectric makes a step, velocity changes
    /// as impedance does.
    pub fn half_width_m(&self, fitted_m: f64, own_m: f64) -> f64 {
        let piece = self.piece(fitted_m);
        let of_cables_m = piece.doubt_m.hypot(piece.tolerance * (fitted_m - piece.fitted_m) * piece.scale);
        let doubt = |part: &Part| if part.values[0] > SURELY_WATER { WATER_DOUBTS.0 } else { WATER_DOUBTS.1 };
        let wet = self.water_m(fitted_m).filter(|(_, extra_m)| *extra_m > 0.0);
        let mut behind_m: f64 = wet.map(|(part, extra_m)| extra_m * doubt(part)).sum();
        let (before, mut ratio) = (self.parts.partition_point(|part| part.distance_m < fitted_m), 1.0);
        for (index, part) in self.parts[..before].iter().enumerate() {
            ratio *= step_ratio(part);
            let to_m = self.parts.get(index + 1).map_or(fitted_m, |next| next.distance_m.min(fitted_m));
            behind_m += (ratio - 1.0f64).abs().min(MOST_VELOCITY_CHANGE) * (to_m - part.distance_m);
        }
        (own_m * piece.scale).hypot(of_cables_m) + behind_m
    }

    /// The cables behind the lead, where there are several.
    pub fn spans(&self) -> Vec<Span> {
        let span = |piece: &Piece| Span { name: piece.name.clone(), from_m: piece.true_m - self.lead_m };
        let spans: Vec<Span> = self.pieces.iter().map(span).filter(|span| span.from_m >= 0.0).collect();
        if spans.len() > 1 { spans } else { Vec::new() }
    }

    pub fn in_stretch(&self, distance_m: f64) -> Option<InStretch> {
        let Span { name, from_m } =
            self.spans().into_iter().rfind(|span| span.from_m <= distance_m.max(0.0))?;
        Some(InStretch { name, along_m: distance_m - from_m })
    }

    /// Values at evenly spaced distances of the fit, moved to evenly spaced true ones.
    pub fn resampled<const N: usize>(&self, step_m: f64, traces: [Vec<f64>; N]) -> (Vec<f64>, [Vec<f64>; N]) {
        let count = traces.first().map_or(0, Vec::len);
        let own_m: Vec<f64> = (0..count).map(|index| self.metres(index as f64 * step_m)).collect();
        let true_step_m = own_m.last().map_or(0.0, |last_m| (last_m - own_m[0]) / (count - 1).max(1) as f64);
        let even_m: Vec<f64> = (0..count).map(|index| own_m[0] + index as f64 * true_step_m).collect();
        let nearest =
            |at_m: &f64| own_m.partition_point(|own_m| *own_m < at_m - true_step_m / 2.0).min(count - 1);
        let traces = traces.map(|values| even_m.iter().map(|at_m| values[nearest(at_m)]).collect());
        (even_m, traces)
    }
}
