//! The moves that make a wet section. Water first shows as a fall in impedance with a rise behind it, or with an end
//! that seems too weak.

use super::catalogue::resistance;
use super::moves::{Move, best};
use super::peaks::Peak;
use super::search::{Scored, Search};
use crate::analysis::fit::{Freedom, WATER_LOSS_TANGENTS};
use crate::model::{Layer, Network, Part, Shape};
use crate::signal::stats::argmax;

/// Water that raises the permittivity by 10 % to 9 times reflects this much where it starts.
const ENTRY_GAMMAS: std::ops::Range<f64> = -0.5..-0.024;

/// A first guess for the loss tangent of what water adds.
const USUAL_LOSS_TANGENT: f64 = 0.05;

const MOST_LAYERS: usize = 8;

/// So many of the parts that follow are tried as the water's far edge.
const TRIED_EDGES: usize = 5;

/// A peak this many cells outside the water may be more of it.
const SPREAD_CELLS: f64 = 10.0;

pub fn may_soak(network: &Network, part: usize) -> bool {
    let (own, gamma) = (&network.parts[part], network.parts[part].mid_gamma());
    let is_fall =
        !own.shape.is_span() && ENTRY_GAMMAS.contains(&gamma.re) && gamma.re < -gamma.im.abs() / 2.0;
    part + 1 < network.parts.len() && (is_fall || matches!(own.shape, Shape::Wet { .. }))
}

/// The refractive index behind a reflection of `gamma`, if it was `index` before.
fn behind(index: f64, gamma: f64) -> f64 {
    let gamma = gamma.clamp(ENTRY_GAMMAS.start, -ENTRY_GAMMAS.start);
    (index * (1.0 - gamma) / (1.0 + gamma)).max(1.0)
}

/// The network with other layers for one wet part, from `skipped_m` on. The water keeps its loss, which goes with
/// each length times the share of the permittivity that the water adds there.
fn relayered(network: &Network, part: usize, skipped_m: f64, layers: &[Layer]) -> Network {
    let soaked_m = |layers: &[Layer]| {
        layers.iter().map(|layer| layer.length_m * (1.0 - layer.index.powi(-2))).sum::<f64>()
    };
    let (own, mut network) = (&network.parts[part], network.clone());
    let loss_tangent = own.values[0] * soaked_m(&own.layers()) / soaked_m(layers).max(f64::EPSILON);
    let (least, most) = WATER_LOSS_TANGENTS;
    network.parts[part] = Part::wet(own.distance_m + skipped_m, loss_tangent.clamp(least, most), layers);
    network
}

fn loss_tangent(part: &Part) -> f64 {
    if matches!(part.shape, Shape::Wet { .. }) { part.values[0] } else { USUAL_LOSS_TANGENT }
}

impl Search<'_> {
    pub fn soak(&self, network: &Network, first: usize) -> Option<Scored> {
        if !may_soak(network, first) {
            return None;
        }
        let (parts, mut layers, mut index, mut soaked) = (&network.parts, Vec::new(), 1.0, Vec::new());
        for last in (first + 1..parts.len()).take(TRIED_EDGES) {
            let (before, edge) = (&parts[last - 1], &parts[last]);
            layers.extend(before.layers());
            index = if before.shape.is_span() { 1.0 } else { behind(index, before.mid_gamma().re) };
            layers.push(Layer { length_m: (edge.distance_m - before.farthest_m()).max(0.0), index });
            if matches!(edge.shape, Shape::Branch(_)) || layers.len() + edge.layers().len() > MOST_LAYERS {
                break;
            }
            let whole = [layers.clone(), edge.layers()].concat();
            let wet = Part::wet(parts[first].distance_m, loss_tangent(&parts[first]), &whole);
            let with = |end: Option<Part>| Network {
                parts: [&parts[..first], std::slice::from_ref(&wet), end.as_slice(), &parts[last + 1..]]
                    .concat(),
                ..network.clone()
            };
            // An end behind water was shaped to make up for its loss.
            let ends = [Shape::Open, Shape::Short].map(|shape| Part::new(edge.distance_m, shape, &[]));
            if last + 1 == parts.len() && !edge.shape.is_span() && index > 1.0 {
                soaked.extend(
                    self.best_fitted(ends.into_iter().chain([edge.clone()]).map(Some).map(with).collect()),
                );
            }
            let is_rise = edge.mid_gamma().re > 0.0
                && (last + 1 < parts.len() || edge.mid_gamma().norm() < -ENTRY_GAMMAS.start);
            if edge.shape.is_span() || is_rise {
                let fitted = self.fit(with(None), Freedom::AllParts);
                let at_m = parts[parts.len() - 1].distance_m;
                soaked.push(self.or_moved(fitted, Move::Reshape { at_m }));
            }
        }
        best(soaked)
    }

    /// Explains a peak in or beside water by one more layer.
    pub fn insert_in_water(&self, network: &Network, peak: &Peak) -> Option<Scored> {
        let (at_m, gamma) = (peak.distance_m, peak.gamma * peak.angle_rad.cos());
        let spread_m = SPREAD_CELLS * self.problem.cell_m(at_m);
        let is_near = |part: &Part| {
            (1..MOST_LAYERS).contains(&part.layers().len())
                && (part.distance_m - spread_m..part.farthest_m() + spread_m).contains(&at_m)
        };
        let part = network.parts.iter().position(is_near)?;
        let (own, mut layers) = (&network.parts[part], network.parts[part].layers());
        if at_m < own.distance_m {
            layers.insert(0, Layer { length_m: own.distance_m - at_m, index: behind(1.0, gamma) });
        } else if at_m > own.farthest_m() {
            layers.push(Layer { length_m: at_m - own.farthest_m(), index: behind(1.0, -gamma) });
        } else {
            let (mut cut, mut along_m) = (0, at_m - own.distance_m);
            while cut + 1 < layers.len() && along_m > layers[cut].length_m {
                (along_m, cut) = (along_m - layers[cut].length_m, cut + 1);
            }
            let rest = Layer { length_m: (layers[cut].length_m - along_m).max(0.0), ..layers[cut] };
            layers[cut].length_m = along_m;
            layers.insert(cut + 1, rest);
        }
        Some(self.fit_with(network, part, Part::wet(at_m.min(own.distance_m), own.values[0], &layers)))
    }

    /// Water with two of its layers made one, or without an outer one.
    pub fn with_fewer_layers(&self, network: &Network, part: usize) -> Option<Scored> {
        let layers = network.parts[part].layers();
        let with = |skipped_m: f64, layers: &[Layer]| relayered(network, part, skipped_m, layers);
        let [first, _, ..] = layers[..] else { return None };
        let merged = |second: usize| {
            let (a, b) = (layers[second - 1], layers[second]);
            let length_m = a.length_m + b.length_m;
            let index = (a.index * a.length_m + b.index * b.length_m) / length_m.max(f64::MIN_POSITIVE);
            with(
                0.0,
                &[&layers[..second - 1], &[Layer { length_m, index: index.max(1.0) }], &layers[second + 1..]]
                    .concat(),
            )
        };
        let trimmed = [with(first.length_m, &layers[1..]), with(0.0, &layers[..layers.len() - 1])];
        self.best_fitted((1..layers.len()).map(merged).chain(trimmed).collect())
    }

    /// Water that tapers off can pass for a little of it all the way to the next part. This ends it a layer sooner,
    /// and halves its longest layer instead.
    pub fn ended_sooner(&self, network: &Network, part: usize) -> Option<Scored> {
        let (own, mut layers) = (&network.parts[part], network.parts[part].layers());
        let gap_m = network.parts.get(part + 1)?.distance_m - own.farthest_m();
        layers.pop().filter(|_| gap_m < self.problem.cell_m(own.farthest_m()))?;
        let longest = argmax(layers.iter().map(|layer| layer.length_m))?;
        layers[longest].length_m /= 2.0;
        layers.insert(longest, layers[longest]);
        Some(self.fit(relayered(network, part, 0.0, &layers), Freedom::AllParts))
    }

    /// The water as separate faults: all of it, or what lies behind its driest layer.
    pub fn dried(&self, network: &Network, part: usize) -> Option<Scored> {
        let layers = network.parts[part].layers();
        let driest = argmax(layers.iter().map(|layer| -layer.index)).filter(|&driest| driest > 0);
        best([0].into_iter().chain(driest).filter_map(|kept| self.dried_behind(network, part, kept)))
    }

    /// Keeps so many layers. Behind them, each fall of the impedance becomes a leak and each rise a bad joint, which
    /// reflect alike.
    fn dried_behind(&self, network: &Network, part: usize, kept: usize) -> Option<Scored> {
        let (own, layers) = (&network.parts[part], network.parts[part].layers());
        let (mut parts, mut at_m, mut index) = (network.parts[..part].to_vec(), own.distance_m, 1.0);
        if kept > 0 {
            parts.push(Part::wet(own.distance_m, own.values[0], &layers[..kept]));
            (at_m, index) = (parts[part].farthest_m(), layers.get(kept)?.index);
        }
        let (mut places_m, dry) = (Vec::new(), Layer { length_m: 0.0, index: 1.0 });
        let next_m = network.parts.get(part + 1).map_or(f64::INFINITY, |next| next.distance_m);
        for layer in layers[kept..].iter().chain([&dry]) {
            let gamma = (index - layer.index) / (index + layer.index);
            if gamma.abs() > -ENTRY_GAMMAS.end && at_m + self.problem.cell_m(at_m) < next_m {
                parts.push(resistance(at_m, gamma));
                places_m.push(at_m);
            }
            (at_m, index) = (at_m + layer.length_m, layer.index);
        }
        parts.extend_from_slice(&network.parts[part + 1..]);
        // The last part made up for the water's loss, and the first fault may be a crush.
        let reshaped_m = [parts.last()?.distance_m, *places_m.first()?];
        let fitted = self.fit(Network { parts, ..network.clone() }, Freedom::AllParts);
        Some(
            reshaped_m.into_iter().fold(fitted, |fitted, at_m| self.or_moved(fitted, Move::Reshape { at_m })),
        )
    }
}
