//! Builds the line one discontinuity at a time, strongest first, until nothing more stands out.

use num_complex::Complex64;

use super::floor::Floor;
use super::kinds::{Judge, Scored, reopened};
use super::trust::Trust;
use crate::analysis::fit::{Fit, Hold, Observer, Problem, Scan};
use crate::model::{Element, Grid, Kind, Line, MAX_ELEMENTS};
use crate::signal::stats::argmax;

/// Cells either side of a peak that hold all of its echo.
pub const ECHO_CELLS: f64 = 3.0;

/// By this much χ² an earlier burst must explain an echo better than the slot's own.
const LAP_MARGIN: f64 = 15.0;

const MAX_ROUNDS: usize = 10;

pub struct Search<'a> {
    pub observer: Observer<'a>,
    pub problem: Problem,
    pub trust: Trust,
    pub line: Line,
    /// For each element, the others that would fit nearly as well in its place.
    pub rivals: Vec<Vec<Element>>,
    /// Where a weak echo fits an earlier burst about as well as its own.
    pub maybe_lapped_m: Vec<f64>,
    whole: Grid,
    /// Places that were tried in vain.
    barred_m: Vec<f64>,
}

/// A place where the residuals stand above the floor.
#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub distance_m: f64,
    pub gamma: Complex64,
    pub gain: f64,
    floor: f64,
}

impl<'a> Search<'a> {
    pub fn run(observer: Observer<'a>, problem: Problem, whole: Grid, trust: Trust) -> Self {
        let line = problem.plain_line();
        let (rivals, maybe_lapped_m, barred_m) = Default::default();
        let mut search = Self { observer, problem, trust, line, rivals, maybe_lapped_m, whole, barred_m };
        search.refresh();
        search.line = search.problem.fit(search.line.clone()).line;
        for _ in 0..MAX_ELEMENTS + 4 {
            let count = search.line.elements.len();
            let Some((line, distance_m)) = (count < MAX_ELEMENTS).then(|| search.grow()).flatten() else {
                break;
            };
            search.line = line;
            for _ in 0..4 {
                search.settle();
                if !search.tidy() {
                    break;
                }
            }
            if search.line.elements.len() <= count {
                search.barred_m.push(distance_m);
            }
        }
        search
    }

    pub fn judge(&self) -> Judge<'_> {
        Judge { problem: &self.problem, trust: &self.trust }
    }

    pub fn floor(&self, line: &Line) -> Floor {
        Floor::new(&self.problem, line, &self.trust, self.observer.lap_m(&self.problem.grid))
    }

    /// A scan of what `line` leaves, which also looks behind its end.
    pub fn scan(&self, line: &Line) -> Scan {
        let (grid, problem) = (&self.problem.grid, &self.problem);
        Scan::new(
            grid,
            &reopened(line),
            &problem.residuals(line),
            &problem.weights,
            self.observer.reach_m(grid),
        )
    }

    /// The peaks above the floor, the most telling first.
    pub fn peaks(&self, scan: &Scan, floor: &Floor) -> Vec<Peak> {
        let peak = |index: usize| {
            let (distance_m, gain) = (scan.distance_m(index), scan.gain(index));
            let floor = floor.at(distance_m, scan.precisions[index], None);
            (gain > floor).then_some(Peak { distance_m, gamma: scan.gammas[index], gain, floor })
        };
        let loud =
            (0..scan.len()).filter(|&index| scan.gain(index) > floor.of_plain_cable(scan.precisions[index]));
        let mut peaks: Vec<Peak> = loud.filter(|&index| scan.is_peak(index)).filter_map(peak).collect();
        peaks.sort_by(|a, b| (b.gain - b.floor).total_cmp(&(a.gain - a.floor)));
        peaks
    }

    fn refresh(&mut self) {
        self.observer.refresh(&mut self.problem, &self.whole, &self.line);
    }

    /// Measures and fits in turn until the line stops moving.
    fn settle(&mut self) {
        // While an echo under the burst is not yet right, it passes for an error of the port.
        let from_m = self.problem.grid.window.map_or(0.0, |window| window.from_m);
        let overlaps = |element: &Element| element.distance_m < from_m && element.mid_gamma().norm() > 0.2;
        let mut hold = Hold::Nothing;
        if self.line.elements.iter().any(overlaps) {
            (self.line.bench, hold) = (self.problem.plain_line().bench, Hold::Bench);
        }
        for _ in 0..MAX_ROUNDS {
            self.refresh();
            let before = self.problem.cost(&self.line);
            let fit = self.problem.fit_holding(self.line.clone(), hold, f64::INFINITY);
            self.line = fit.line;
            if before - fit.cost < 50.0 + 0.1 * fit.cost
                && std::mem::replace(&mut hold, Hold::Nothing) == Hold::Nothing
            {
                break;
            }
        }
    }

    /// The line with one more element, and where that went.
    fn grow(&mut self) -> Option<(Line, f64)> {
        let cell_m = Scan::cell_m(&self.problem.grid);
        let mut places: Vec<(Line, Peak)> = Vec::new();
        for start in self.starts() {
            let open = |peak: &Peak| {
                Observer::sees(&self.problem.grid, peak.distance_m)
                    && (peak.gamma.norm() < 2.0 || peak.gain > 2.5 * peak.floor)
                    && !self
                        .line
                        .elements
                        .iter()
                        .any(|late| late.laps > 0 && (late.distance_m - peak.distance_m).abs() < 1.5 * cell_m)
                    && self.barred_m.iter().all(|barred_m| (barred_m - peak.distance_m).abs() > 0.5 * cell_m)
            };
            let peaks = self.peaks(&self.scan(&start), &self.floor(&start));
            places.extend(peaks.into_iter().filter(open).take(2).map(|peak| (start.clone(), peak)));
        }
        if let Some(lapped) = self.lapped(places.first().map(|(_, peak)| peak)) {
            return Some(lapped);
        }
        let now = self.judge().fit(self.line.clone()).score;
        places.into_iter().find_map(|(start, peak)| {
            let grown = self.insert(start, &peak);
            (grown.score + peak.floor < now).then_some((grown.line, peak.distance_m))
        })
    }

    /// The lines whose residuals are worth scanning. An odd port may be hiding a fault that sits on a
    /// repeated echo, or one near the tee, so the port as expected is tried too.
    fn starts(&self) -> Vec<Line> {
        let plain = self.problem.plain_line();
        let port = || (0..plain.bench.len()).filter(|&term| Hold::is_of_port(term));
        let oddity: f64 = port().map(|term| self.problem.priors[term].judge(self.line.bench[term]).0).sum();
        if self.line.elements.is_empty() && self.line != plain {
            return vec![plain, self.line.clone()];
        }
        let mut starts = vec![self.line.clone()];
        if oddity > 9.0 {
            let mut expected = self.line.clone();
            port().for_each(|term| expected.bench[term] = plain.bench[term]);
            starts.push(self.problem.fit_holding(expected, Hold::Port, f64::INFINITY).line);
        }
        starts
    }

    /// Fits a reflection of free phase at a peak, which finds its envelope, and then chooses its kind.
    fn insert(&self, start: Line, peak: &Peak) -> Scored {
        let index = start.elements.partition_point(|element| element.distance_m < peak.distance_m);
        let mut line = if index == start.elements.len() { reopened(&start) } else { start };
        let gamma = peak.gamma / self.problem.grid.share_in_view(peak.distance_m);
        line.elements.insert(index, Element::reflecting(Kind::Unknown, peak.distance_m, gamma));
        let judge = self.judge();
        let (mut best, _) = judge.choose(judge.fit(line), index);
        let cell_m = Scan::cell_m(&self.problem.grid);
        let gap_m = |line: &Line, other: usize| {
            (line.elements[other].distance_m - line.elements[index].distance_m).abs()
        };
        let neighbours =
            [index.wrapping_sub(1), index + 1].into_iter().filter(|&other| other < best.line.elements.len());
        if let Some(other) = neighbours.min_by(|&a, &b| gap_m(&best.line, a).total_cmp(&gap_m(&best.line, b)))
            && gap_m(&best.line, other) < 2.0 * cell_m
            && best.line.elements[other].laps == 0
        {
            best = self.untangle(best, [index, other]);
        }
        best
    }

    /// Two close elements can each hold a wrong kind that suits the other's. Both are freed, then chosen anew.
    fn untangle(&self, current: Scored, pair: [usize; 2]) -> Scored {
        let (judge, mut line) = (self.judge(), current.line.clone());
        for index in pair {
            let element = &mut line.elements[index];
            *element = Element::reflecting(Kind::Unknown, element.distance_m, element.mid_gamma());
        }
        let freed = judge.fit(line);
        let [first, second] = pair;
        let chosen = |order: [usize; 3]| {
            order.into_iter().fold(freed.clone(), |scored, index| judge.choose(scored, index).0)
        };
        let options = [chosen([first, second, first]), chosen([second, first, second])];
        options.into_iter().fold(current, |best, other| if other.score < best.score { other } else { best })
    }

    /// The line with an echo that belongs to an earlier burst, if that is the strongest thing left.
    fn lapped(&mut self, next: Option<&Peak>) -> Option<(Line, f64)> {
        if self.line.plain_end().is_some() {
            return None;
        }
        let (scans, floor) = (self.observer.lap_scans(&self.problem), self.floor(&self.line));
        let cell_m = Scan::cell_m(&self.problem.grid);
        let is_new = |peak: &Peak| {
            let known_m = self.line.elements.iter().map(|element| &element.distance_m).chain(&self.barred_m);
            known_m.into_iter().all(|known_m| (known_m - peak.distance_m).abs() > ECHO_CELLS * cell_m)
        };
        let late = scans.iter().skip(1).filter_map(|scan| self.peaks(scan, &floor).into_iter().find(is_new));
        let peak = late.chain(next.copied().filter(is_new)).max_by(|a, b| a.gain.total_cmp(&b.gain))?;
        let energies: Vec<f64> =
            scans.iter().map(|scan| scan.energy_around(peak.distance_m, ECHO_CELLS)).collect();
        let laps = 1 + argmax(energies.iter().skip(1).copied())?;
        if energies[laps] < energies[0] - 0.3 * LAP_MARGIN {
            return None;
        }
        let seen = *scans[0].gammas.get(scans[0].around(peak.distance_m, 0.0).start)?;
        let mut line = reopened(&self.line);
        line.elements.push(Element { laps, ..Element::reflecting(Kind::Unknown, peak.distance_m, seen) });
        line.sort();
        let line = self.problem.fit(line).line;
        // Until now the echo's own side lobes have counted as noise.
        let noise = self.scan(&line).excess().clamp(self.observer.excess.recip(), 1.0);
        if energies[laps] < energies[0] + LAP_MARGIN * noise {
            self.maybe_lapped_m.push(peak.distance_m);
            return None;
        }
        Some((line, peak.distance_m))
    }

    /// Drops echoes from beyond the range that have since been explained as repeats.
    fn drop_explained_laps(&mut self) {
        if self.line.elements.iter().all(|element| element.laps == 0) {
            return;
        }
        let (scans, mut real) = (self.observer.lap_scans(&self.problem), self.line.clone());
        real.elements.retain(|element| element.laps == 0);
        let floor = self.floor(&real);
        self.line.elements.retain(|element| {
            let Some(scan) = scans.get(element.laps).filter(|_| element.laps > 0) else { return true };
            let stands = |index: usize| {
                scan.gain(index) > 0.8 * floor.at(element.distance_m, scan.precisions[index], None)
            };
            scan.around(element.distance_m, ECHO_CELLS).any(stands)
        });
    }

    /// Drops what is no longer needed and reconsiders each kind. Returns whether the line changed.
    fn tidy(&mut self) -> bool {
        self.drop_explained_laps();
        let judge = self.judge();
        let mut best = judge.score(self.problem.fit_openly(self.line.clone()));
        while let Some(simpler) = self.pruned(&best) {
            best = simpler;
        }
        let mut rivals = Vec::new();
        for index in 0..best.line.elements.len() {
            let (chosen, others) = if best.line.elements[index].laps > 0 {
                (best, Vec::new())
            } else {
                judge.choose(best, index)
            };
            best = chosen;
            rivals.push(others);
        }
        let kinds = |line: &Line| line.elements.iter().map(|element| element.kind).collect::<Vec<_>>();
        let changed = kinds(&best.line) != kinds(&self.line);
        (self.line, self.rivals) = (best.line, rivals);
        changed
    }

    /// The line without the first element that does not earn its place.
    fn pruned(&self, current: &Scored) -> Option<Scored> {
        let (line, judge) = (&current.line, self.judge());
        let (floor, strengths) = (self.floor(line), self.problem.strengths(line));
        let cell_m = Scan::cell_m(&self.problem.grid);
        let mut weakest_first: Vec<usize> =
            (0..line.elements.len()).filter(|&index| line.elements[index].laps == 0).collect();
        weakest_first.sort_by(|&a, &b| strengths[a].total_cmp(&strengths[b]));
        weakest_first.into_iter().find_map(|index| {
            let (element, gain) = (&line.elements[index], strengths[index].powi(2));
            let needed = floor.at(element.distance_m, gain / element.mid_gamma().norm_sqr(), Some(index));
            let is_near = |other: &&Element| (other.distance_m - element.distance_m).abs() < cell_m;
            let is_crowded = line.elements.iter().filter(is_near).count() > 1;
            if gain > 10.0 * needed && !is_crowded {
                return None;
            }
            let mut without = line.clone();
            without.elements.remove(index);
            let heir = without.elements.iter().position(|other| is_near(&other) && other.laps == 0);
            let is_last = index == without.elements.len();
            let heir =
                heir.or(index.checked_sub(1).filter(|&before| is_last && line.elements[before].laps == 0));
            let mut simpler = judge.fit(without.clone());
            if let Some(heir) = heir {
                // The heir's new kind is read off the line before a fit bends that to its old one.
                let unfitted = judge.score(Fit { cost: self.problem.cost(&without), line: without });
                let other = judge.choose(unfitted, heir).0;
                simpler = if other.score < simpler.score { other } else { simpler };
            }
            (simpler.score < current.score + 0.9 * needed).then_some(simpler)
        })
    }
}
