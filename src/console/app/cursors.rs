//! What the user points at. It is kept as distances and frequencies, so it stays put between sweeps.

use super::extent_m;
use crate::analysis::Analysis;
use crate::console::keys::Action;
use crate::console::widgets::plot::Scale;
use crate::reading::Reading;
use crate::reading::history::{History, nearest, same_place_m};

const LEAST_SPAN_M: f64 = 2.0;
const STEPS_ACROSS: f64 = 72.0;

/// `index` moved `by`, within a list of `count`.
pub fn stepped(index: usize, by: isize, count: usize) -> usize {
    index.saturating_add_signed(by).min(count.saturating_sub(1))
}

/// `index` moved `by`, around a ring of `count`.
pub fn cycled(index: usize, by: isize, count: usize) -> usize {
    (index as isize + by).rem_euclid(count.max(1) as isize) as usize
}

#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// Where the selected reflection was last seen. Until there is a fault or a choice, the end shows.
    anchor_m: Option<f64>,
    /// By a key. Otherwise a fault that has gone gives way to one that is there, as in the verdict.
    is_chosen: bool,
    frequency_hz: Option<f64>,
}

impl Selection {
    fn anchored(&self, analysis: &Analysis) -> Option<usize> {
        let distances_m = analysis.reflections.iter().map(|reflection| reflection.distance_m);
        nearest(distances_m, self.anchor_m?, same_place_m(analysis))
    }

    pub fn reflection(&self, analysis: &Analysis) -> Option<usize> {
        self.anchored(analysis)
            .or_else(|| analysis.reflections.iter().position(|found| found.is_fault || found.is_end))
    }

    /// Where the selected reflection was, if this sweep does not show it.
    pub fn missing_m(&self, analysis: &Analysis) -> Option<f64> {
        self.anchor_m.filter(|_| self.anchored(analysis).is_none())
    }

    pub fn follow(&mut self, analysis: &Analysis) {
        let first_fault = || analysis.reflections.iter().position(|reflection| reflection.is_fault);
        if let Some(index) = self.anchored(analysis).or_else(|| first_fault().filter(|_| !self.is_chosen)) {
            self.anchor_m = Some(analysis.reflections[index].distance_m);
        }
    }

    pub fn let_go(&mut self) {
        (self.anchor_m, self.is_chosen) = (None, false);
    }

    pub fn step_reflection(&mut self, analysis: &Analysis, by: isize) {
        let index =
            self.reflection(analysis).map_or(0, |index| cycled(index, by, analysis.reflections.len()));
        self.anchor_m = analysis.reflections.get(index).map(|found| found.distance_m);
        self.is_chosen = self.anchor_m.is_some();
    }

    pub fn track(&self, history: &History) -> usize {
        let places_m = history.tracks.iter().map(|track| track.distance_m.latest);
        self.anchor_m.and_then(|anchor_m| nearest(places_m, anchor_m, f64::INFINITY)).unwrap_or(0)
    }

    pub fn step_track(&mut self, history: &History, by: isize) {
        let index = stepped(self.track(history), by, history.tracks.len());
        self.anchor_m = history.tracks.get(index).map(|track| track.distance_m.latest);
        self.is_chosen = self.anchor_m.is_some();
    }

    /// The row of the frequency table. It starts low in the band, where a burst's cycles can be told apart.
    pub fn row(&self, analysis: &Analysis) -> usize {
        let frequencies_hz = analysis.frf.iter().map(|row| row.f_hz);
        let chosen =
            self.frequency_hz.and_then(|wanted_hz| nearest(frequencies_hz, wanted_hz, f64::INFINITY));
        chosen.unwrap_or(analysis.frf.len() / 5)
    }

    pub fn step_row(&mut self, analysis: &Analysis, by: isize) {
        self.frequency_hz =
            analysis.frf.get(stepped(self.row(analysis), by, analysis.frf.len())).map(|row| row.f_hz);
    }
}

/// The reflectogram's window and its two cursors.
#[derive(Debug, Clone)]
pub struct TraceCursors {
    window_m: Option<[f64; 2]>,
    cursors_m: [Option<f64>; 2],
    pub active: usize,
    pub scale: Scale,
    pub shows_peaks: bool,
    /// On a small screen, in place of the reflectogram.
    pub shows_impedance: bool,
}

impl Default for TraceCursors {
    fn default() -> Self {
        Self {
            window_m: None,
            cursors_m: [None; 2],
            active: 0,
            scale: Scale::Root,
            shows_peaks: false,
            shows_impedance: false,
        }
    }
}

impl TraceCursors {
    pub fn is_moved(&self) -> bool {
        self.window_m.is_some() || self.cursors_m != [None; 2]
    }

    pub fn window_m(&self, reading: &Reading) -> [f64; 2] {
        self.window_m.unwrap_or([0.0, extent_m(reading)])
    }

    /// Until they are moved, A rides on the selected reflection and B on its neighbour or the tee.
    pub fn cursors_m(&self, analysis: &Analysis, selected: Option<usize>) -> [f64; 2] {
        let distance_m = |index: Option<usize>| Some(analysis.reflections.get(index?)?.distance_m);
        let neighbour_m = distance_m(selected.map(|index| index + 1))
            .or(distance_m(selected.and_then(|index| index.checked_sub(1))));
        [self.cursors_m[0].or(distance_m(selected)), self.cursors_m[1].or(neighbour_m)]
            .map(|m| m.unwrap_or(0.0))
    }

    pub fn reset(&mut self) {
        (self.window_m, self.cursors_m, self.active) = Default::default();
    }

    pub fn act(&mut self, action: Action, reading: &Reading, selected: Option<usize>) {
        let analysis = &reading.analysis;
        let [low_m, high_m] = self.window_m(reading);
        let span_m = high_m - low_m;
        let most_m =
            analysis.reflectogram.distance_m.last().map_or(0.0, |&last_m| last_m).max(extent_m(reading));
        let cursor_m = self.cursors_m(analysis, selected)[self.active];
        let window = |start_m: f64, span_m: f64| {
            let start_m = start_m.min(most_m - span_m).max(0.0);
            [start_m, start_m + span_m]
        };
        let moved_m = match action {
            Action::Side(by) => (cursor_m + by as f64 * span_m / STEPS_ACROSS).min(most_m).max(0.0),
            Action::Jump(by) => {
                let ahead = analysis.reflections.iter().map(|reflection| reflection.distance_m);
                let ahead = ahead.filter(|distance_m| (distance_m - cursor_m) * by as f64 > 0.1);
                ahead.reduce(if by > 0 { f64::min } else { f64::max }).unwrap_or(cursor_m)
            }
            Action::Zoom(by) => {
                let span_m = (span_m / 2f64.powi(by as i32)).max(LEAST_SPAN_M).min(most_m);
                self.window_m = Some(window(cursor_m - span_m / 2.0, span_m));
                return;
            }
            Action::Pan(by) => {
                let [low_m, high_m] = *self.window_m.insert(window(low_m + by as f64 * span_m / 4.0, span_m));
                cursor_m.max(low_m).min(high_m)
            }
            Action::OtherCursor => return self.active = 1 - self.active,
            Action::Scale => {
                return self.scale = match self.scale {
                    Scale::Root => Scale::Linear,
                    Scale::Linear => Scale::Logarithmic,
                    Scale::Logarithmic => Scale::Root,
                };
            }
            Action::PeakHold => return self.shows_peaks = !self.shows_peaks,
            Action::Swap => return self.shows_impedance = !self.shows_impedance,
            Action::Reset => return self.reset(),
            _ => return,
        };
        self.cursors_m[self.active] = Some(moved_m);
        let [low_m, high_m] = self.window_m(reading);
        if !(low_m..=high_m).contains(&moved_m) {
            self.window_m = Some(window(moved_m - span_m / 2.0, span_m));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reading::tests::{line_with, reading_of};

    #[test]
    fn the_selection_stays_on_its_fault() {
        let mut selection = Selection::default();
        selection.follow(&line_with(&[(60.0, 0.2), (100.0, 1.0)]));
        let with_nearer_fault = line_with(&[(20.0, 0.3), (60.05, 0.2), (100.0, 1.0)]);
        selection.follow(&with_nearer_fault);
        assert_eq!(selection.reflection(&with_nearer_fault), Some(1));

        let without_it = line_with(&[(20.0, 0.3), (100.0, 1.0)]);
        let mut unchosen = selection.clone();
        unchosen.follow(&without_it);
        assert_eq!((unchosen.missing_m(&without_it), unchosen.reflection(&without_it)), (None, Some(0)));
        selection.step_reflection(&with_nearer_fault, 0);
        selection.follow(&without_it);
        assert_eq!(selection.missing_m(&without_it), Some(60.05));
        assert_eq!(selection.reflection(&with_nearer_fault), Some(1));
    }

    #[test]
    fn the_window_zooms_on_the_cursor_and_follows_it() {
        let line = reading_of(line_with(&[(30.0, 0.2), (100.0, 1.0)]));
        let mut trace = TraceCursors::default();
        (0..20).for_each(|_| trace.act(Action::Zoom(1), &line, Some(0)));
        assert_eq!(trace.window_m(&line), [29.0, 31.0]);
        trace.act(Action::Jump(1), &line, Some(0));
        assert_eq!(trace.window_m(&line), [99.0, 101.0]);
        (0..500).for_each(|_| trace.act(Action::Pan(-1), &line, Some(0)));
        assert_eq!(
            (trace.window_m(&line), trace.cursors_m(&line.analysis, Some(0))),
            ([0.0, 2.0], [2.0, 100.0])
        );
    }
}
