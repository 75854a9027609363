//! From records to the reading on screen. One analysis runs at a time, beside the next transfer, and
//! only the newest record waits for it.

use std::sync::Arc;
use std::time::Duration;

use super::history::History;
use super::{App, Lane, Source};
use crate::analysis::{Analysis, Warning, compare};
use crate::formats::{Comparison, Measurement, Opened, Outcome, Recording};
use crate::operations::{self, OperationError};
use crate::signal::Record;
use crate::wording::{self, FrontEnd, Glyphs, Voice};

const NOTICE_LASTS: Duration = Duration::from_secs(8);

/// A record, with the zero that applied when it was taken.
#[derive(Debug, Clone)]
pub struct Sweep {
    pub recording: Recording,
    pub zero: Option<Arc<Record>>,
    /// Only the first few frequencies of a stepped sweep.
    pub is_partial: bool,
}

#[derive(Debug, Clone)]
pub struct Reading {
    pub measurement: Measurement,
    pub analysis: Analysis,
    pub comparison: Option<Comparison>,
    pub is_partial: bool,
}

impl Reading {
    pub fn outcome(&self) -> Outcome<'_> {
        Outcome {
            measurement: &self.measurement,
            analysis: &self.analysis,
            comparison: self.comparison.as_ref(),
        }
    }

    /// The distances worth showing, of the line as it is and as its baseline had it.
    pub fn extent_m(&self) -> f64 {
        extent_m(&self.analysis)
            .max(self.comparison.as_ref().map_or(0.0, |comparison| extent_m(&comparison.baseline)))
    }

    /// `previous` was made with the same choices, so that its analysis of the baseline still holds.
    fn of(
        measurement: Measurement,
        baseline: Option<&Opened>,
        previous: Option<&Self>,
        is_partial: bool,
    ) -> Result<Self, OperationError> {
        let mut analysis = operations::analyse(&measurement)?;
        let known = previous.and_then(|previous| previous.comparison.as_ref()).map(|known| &known.baseline);
        let compared = baseline.filter(|_| !is_partial).map(|baseline| match known {
            Some(known) => {
                Ok(Comparison { changes: compare(known, &analysis).changes, baseline: known.clone() })
            }
            None => operations::compare(baseline, &measurement, &analysis),
        });
        let comparison = compared.transpose().unwrap_or_else(|error| {
            analysis.warnings.push(Warning::SourceRemark(format!("Not compared: {error}")));
            None
        });
        Ok(Self { measurement, analysis, comparison, is_partial })
    }
}

/// To a little past the line's end, or as far as the sweep could see.
fn extent_m(analysis: &Analysis) -> f64 {
    let last_m = analysis.reflections.last().map_or(0.0, |last| last.distance_m);
    let ends = analysis.reflections.last().is_some_and(|last| last.is_end);
    let wanted_m = (1.08 * last_m).max(if ends { 0.0 } else { analysis.coverage.range_m }).max(5.0);
    // A round length holds still while the distance wavers.
    let step_m = 10f64.powf((wanted_m / 2.0).log10().floor()) / 2.0;
    (wanted_m / step_m).ceil() * step_m
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    Sound,
    Partial,
    Doubtful,
    Stale,
}

#[derive(Debug, Default)]
pub(super) struct Analyser {
    waiting: Option<Sweep>,
    running: Option<Sweep>,
    /// What the screen shows, be it a reading or a problem.
    shown: Option<Sweep>,
    /// The running analysis is no longer wanted.
    is_overtaken: bool,
    /// A choice has changed since `shown` was analysed.
    is_outdated: bool,
}

impl App {
    pub fn voice(&self) -> Voice {
        let glyphs = if self.look.ascii { Glyphs::Ascii } else { Glyphs::Unicode };
        let voice = Voice { unit: self.unit, glyphs, front_end: FrontEnd::Console, is_analyser: false };
        self.reading.as_ref().map_or(voice, |reading| voice.about(&reading.measurement.recording.record))
    }

    pub fn trust(&self, reading: &Reading) -> Trust {
        if self.link().is_some_and(|link| link.stale_for(self.now).is_some()) {
            Trust::Stale
        } else if reading.is_partial {
            Trust::Partial
        } else if reading.analysis.is_doubtful() {
            Trust::Doubtful
        } else {
            Trust::Sound
        }
    }

    /// Whether the reading on screen was made with choices that have since changed.
    pub fn is_outdated(&self) -> bool {
        self.analyser.is_outdated
    }

    pub(super) fn submit(&mut self, sweep: Sweep) {
        self.analyser.waiting = Some(sweep);
        self.analyse_next();
    }

    /// Reads the newest record again, because a choice has changed.
    pub(super) fn analyse_again(&mut self) {
        let analyser = &mut self.analyser;
        let newest = match &self.source {
            Source::File { sweep, .. } => Some(sweep),
            _ => {
                let running = analyser.running.as_ref().filter(|_| !analyser.is_overtaken);
                analyser.waiting.as_ref().or(running).or(analyser.shown.as_ref())
            }
        };
        (analyser.waiting, analyser.is_overtaken) = (newest.cloned(), true);
        analyser.is_outdated = analyser.shown.is_some();
        self.analyse_next();
    }

    /// The same, for a choice that moves the distances.
    pub(super) fn rescale(&mut self) {
        self.history = History::default();
        self.selection.let_go();
        self.analyse_again();
    }

    /// Keeps the record that is on screen, and drops the newer ones.
    pub(super) fn freeze(&mut self) {
        if self.analyser.shown.is_some() {
            (self.analyser.waiting, self.analyser.is_overtaken) = (None, true);
            if self.analyser.is_outdated {
                self.analyse_again();
            }
        }
    }

    pub(super) fn forget_cable(&mut self) {
        self.analyser =
            Analyser { running: self.analyser.running.take(), is_overtaken: true, ..Analyser::default() };
        (self.reading, self.problem, self.history) = (None, None, History::default());
        self.selection.let_go();
        self.trace.reset();
        self.link_mut().into_iter().for_each(|link| link.last_sweep = None);
    }

    fn analyse_next(&mut self) {
        let (None, Some(profile)) = (&self.analyser.running, &self.choices.profile) else { return };
        let Some(sweep) = self.analyser.waiting.take() else { return };
        let measurement = Measurement {
            zero: sweep.zero.clone(),
            method: self.choices.method,
            lead_m: self.choices.lead_m,
            ..Measurement::new(sweep.recording.clone(), (**profile).clone())
        };
        let (baseline, is_partial) = (self.baseline.clone(), sweep.is_partial);
        (self.analyser.running, self.analyser.is_overtaken) = (Some(sweep), false);
        let previous = self.reading.clone().filter(|_| !self.analyser.is_outdated);
        let work =
            move |_: &_| Reading::of(measurement, baseline.as_deref(), previous.as_deref(), is_partial);
        self.in_background(Lane::Analysis, work, |app, result| {
            if let Some(sweep) = app.analyser.running.take().filter(|_| !app.analyser.is_overtaken) {
                app.show(sweep, result);
            }
            app.analyse_next();
        });
    }

    fn show(&mut self, sweep: Sweep, result: Result<Reading, OperationError>) {
        let is_repeat = |shown: &Sweep| Arc::ptr_eq(&shown.recording.record, &sweep.recording.record);
        let is_new = !self.analyser.shown.as_ref().is_some_and(is_repeat);
        // More frequencies are on their way, and may show what these few did not.
        if sweep.is_partial && !result.as_ref().is_ok_and(|reading| !reading.analysis.reflections.is_empty())
        {
            return;
        }
        match result {
            // The cable may have been changed, so the last distance must not stand.
            Err(error) => {
                (self.reading, self.problem) = (
                    None,
                    Some(wording::error(&error, self.voice().about(&sweep.recording.record)).to_string()),
                )
            }
            Ok(reading) => {
                if !reading.is_partial {
                    self.selection.follow(&reading.analysis);
                    if is_new || self.history.sweeps == 0 {
                        self.history.add(&reading.analysis);
                    }
                }
                (self.reading, self.problem) = (Some(Arc::new(reading)), None);
            }
        }
        self.notice.take_if(|notice| is_new && self.now > notice.at + NOTICE_LASTS);
        (self.analyser.shown, self.analyser.is_outdated) = (Some(sweep), false);
    }
}
