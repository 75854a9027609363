//! Calibrating a network analyser: it asks for an open, a short and a load in turn.

use super::App;
use super::dialog::Question;
use super::link::Trouble;
use crate::signal::Standard;
use crate::wording::calibration::{WHERE, instruction};

/// What the analyser is asked to do about its calibration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CalibrationStep {
    Measure(Standard),
    Forget,
}

/// What came of a step.
#[derive(Debug, Clone, PartialEq)]
pub enum Calibrated {
    /// With the reason, if a standard was refused.
    Wants(Standard, Option<String>),
    Whole,
    Forgotten {
        was_remembered: bool,
    },
}

impl App {
    pub(super) fn ask_calibration(&mut self) {
        if self.link().is_some_and(|link| link.ready.is_none()) {
            return self.warn("Calibrating needs the analyser to answer first.");
        }
        let text = format!(
            "{WHERE}\nThe calibration is remembered on this computer, and the analyser's own is not changed. Press x to forget the remembered one.\n{}",
            instruction(Standard::Open)
        );
        let forget: fn(&mut App) = |app| app.start_calibrating(CalibrationStep::Forget);
        self.ask(Question { forget: Some(forget), ..question(Standard::Open, text) });
    }

    fn start_calibrating(&mut self, step: CalibrationStep) {
        if let Some(link) = self.link_mut() {
            (link.calibrating, link.trouble) = (Some(step), None);
        }
    }

    pub(super) fn take_calibrated(&mut self, outcome: Calibrated) {
        match outcome {
            Calibrated::Wants(standard, refusal) => {
                let refusal =
                    refusal.map(|reason| format!("That was refused: {reason}.\n")).unwrap_or_default();
                return self.ask(question(standard, refusal + &instruction(standard)));
            }
            Calibrated::Whole => {
                let text = "Take the load off and connect the cable in its place, then press Enter.";
                self.ask(Question::new("Calibrated", text, |_| {}));
            }
            Calibrated::Forgotten { was_remembered: true } => self.say("The calibration is forgotten."),
            Calibrated::Forgotten { was_remembered: false } => self.say("No calibration was remembered."),
        }
        self.link_mut().into_iter().for_each(|link| link.go_live());
        self.forget_cable();
    }

    pub(super) fn refuse_calibration(&mut self, trouble: Trouble) {
        self.fail("The calibration stays as it was", trouble.message);
    }
}

fn question(standard: Standard, text: String) -> Question {
    let measure: fn(&mut App) = match standard {
        Standard::Open => |app| app.start_calibrating(CalibrationStep::Measure(Standard::Open)),
        Standard::Short => |app| app.start_calibrating(CalibrationStep::Measure(Standard::Short)),
        Standard::Load => |app| app.start_calibrating(CalibrationStep::Measure(Standard::Load)),
    };
    Question::new("Calibrate", text, measure)
}
