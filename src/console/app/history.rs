//! Each reflection followed from sweep to sweep, to catch one that comes and goes.

use std::collections::VecDeque;

use crate::analysis::Analysis;

/// The plots keep this many sweeps. The extremes cover every sweep since the history was cleared.
const KEPT_SWEEPS: usize = 1000;
const MOST_TRACKS: usize = 32;

/// How far a reflection may move between sweeps and still be the same one.
pub fn same_place_m(analysis: &Analysis) -> f64 {
    analysis.coverage.resolution_m.max(1.0)
}

/// The index of the distance that is nearest to `wanted_m`, if it is `within_m`.
pub fn nearest(distances_m: impl Iterator<Item = f64>, wanted_m: f64, within_m: f64) -> Option<usize> {
    let gaps = distances_m.map(|distance_m| (distance_m - wanted_m).abs()).enumerate();
    gaps.filter(|gap| gap.1 <= within_m).min_by(|a, b| a.1.total_cmp(&b.1)).map(|gap| gap.0)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spread {
    pub latest: f64,
    pub least: f64,
    pub greatest: f64,
}

impl Spread {
    fn of(value: f64) -> Self {
        Self { latest: value, least: value, greatest: value }
    }

    fn add(&mut self, value: f64) {
        *self = Self { latest: value, least: self.least.min(value), greatest: self.greatest.max(value) };
    }

    pub fn width(&self) -> f64 {
        self.greatest - self.least
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sighting {
    pub sweep: u64,
    pub distance_m: f64,
    pub gamma: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Track {
    pub distance_m: Spread,
    pub gamma: Spread,
    pub seen: u64,
    pub recent: VecDeque<Sighting>,
}

#[derive(Debug, Clone, Default)]
pub struct History {
    pub sweeps: u64,
    /// Sorted by distance.
    pub tracks: Vec<Track>,
}

impl History {
    pub fn add(&mut self, analysis: &Analysis) {
        self.sweeps += 1;
        let places_m: Vec<f64> = self.tracks.iter().map(|track| track.distance_m.latest).collect();
        let distances_m = || analysis.reflections.iter().map(|reflection| reflection.distance_m);
        for (index, reflection) in analysis.reflections.iter().enumerate() {
            let (distance_m, gamma) = (reflection.distance_m, reflection.gamma);
            let sighting = Sighting { sweep: self.sweeps, distance_m, gamma };
            // Of two reflections near one track, the nearer keeps it.
            let track = nearest(places_m.iter().copied(), distance_m, same_place_m(analysis))
                .filter(|&track| nearest(distances_m(), places_m[track], f64::INFINITY) == Some(index));
            match track {
                Some(track) => {
                    let track = &mut self.tracks[track];
                    track.distance_m.add(distance_m);
                    track.gamma.add(gamma);
                    track.seen += 1;
                    track.recent.push_back(sighting);
                }
                None => self.tracks.push(Track {
                    distance_m: Spread::of(distance_m),
                    gamma: Spread::of(gamma),
                    seen: 1,
                    recent: [sighting].into(),
                }),
            }
        }
        let first = self.first_kept_sweep();
        self.tracks.iter_mut().for_each(|track| track.recent.retain(|sighting| sighting.sweep >= first));
        self.tracks.sort_by_key(|track| std::cmp::Reverse(track.recent.back().map(|last| last.sweep)));
        self.tracks.truncate(MOST_TRACKS);
        self.tracks.sort_by(|a, b| a.distance_m.latest.total_cmp(&b.distance_m.latest));
    }

    /// Sweeps count from 1.
    pub fn first_kept_sweep(&self) -> u64 {
        self.sweeps.saturating_sub(KEPT_SWEEPS as u64) + 1
    }

    pub fn is_present(&self, track: &Track) -> bool {
        track.recent.back().is_some_and(|last| last.sweep == self.sweeps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::console::fixtures::line_with;

    #[test]
    fn a_fault_that_comes_and_goes_keeps_one_track() {
        let mut history = History::default();
        for faults in [&[(42.7, 0.2), (90.0, 1.0)][..], &[(90.02, 1.0)], &[(42.6, 0.5), (90.0, 1.0)]] {
            history.add(&line_with(faults));
        }
        let [fault, end] = &history.tracks[..] else { panic!("{history:?}") };
        assert_eq!((fault.seen, end.seen), (2, 3));
        assert_eq!(fault.gamma, Spread { latest: 0.5, least: 0.2, greatest: 0.5 });
    }

    #[test]
    fn memory_is_bounded_and_extremes_outlive_the_plots() {
        let mut history = History::default();
        let mut line = line_with(&[(10.0, 0.9), (20.0, 0.1)]);
        for _ in 0..2 * KEPT_SWEEPS {
            history.add(&line);
            line.reflections[0].gamma = 0.1;
            line.reflections[1].distance_m += 10.0;
        }
        assert_eq!((history.tracks.len(), history.tracks[0].recent.len()), (MOST_TRACKS, KEPT_SWEEPS));
        assert_eq!(history.tracks[0].gamma.greatest, 0.9);
    }
}
