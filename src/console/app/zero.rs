//! Zeroing: one sweep with the cable unplugged and, if the user likes, one into a terminator.

use super::dialog::Question;
use super::{App, Lane};
use crate::operations::ZeroStep;
use crate::reading::Zero;

impl App {
    pub(super) fn ask_zero(&mut self) {
        let Some(link) = self.link() else {
            return self.warn("A file's zero is another file: press o, choose it and press z.");
        };
        let Some(ready) = &link.ready else {
            return self.warn("Zeroing needs the instrument to answer first.");
        };
        let first = match self.is_demo() {
            true => "The demo unplugs its cable for you. Press Enter.",
            false => "Unplug the cable and any test lead from the tee, then press Enter.",
        };
        let then = match ready.zero {
            Some(_) => format!(
                "This replaces the present zero. Press x to forget that one instead.\n{}",
                self.second_step()
            ),
            None if self.is_demo() => "With a zero, faults near the tee show.".into(),
            None => "With a zero, faults near the tee show. It is remembered for this instrument and range."
                .into(),
        };
        let question =
            Question::new("Zero", format!("{first}\n{then}"), |app| app.start_zero(ZeroStep::Open));
        self.ask(match ready.zero {
            Some(_) => Question {
                forget: Some(Self::forget_zero),
                terminate: Some(Self::start_terminator),
                ..question
            },
            None => question,
        });
    }

    fn second_step(&self) -> &'static str {
        match self.is_demo() {
            true => "To add the second step, on the demo's 50 ohm terminator, press z.",
            false => {
                "To add the second step, put a 50 ohm terminator on the tee and press z. It measures the generator's own reflection."
            }
        }
    }

    fn start_zero(&mut self, step: ZeroStep) {
        if let Some(link) = self.link_mut() {
            link.zeroing = Some(step);
        }
    }

    fn start_terminator(&mut self) {
        self.start_zero(ZeroStep::Terminator);
    }

    /// The bench has checked what was on the tee.
    pub(super) fn take_zero(&mut self, zero: Zero) {
        const PLUG_IN: &str = "Plug the cable in again, then press Enter.";
        let is_complete = zero.terminator.is_some();
        self.change_zero(Some(zero));
        if self.is_demo() {
            self.say("Zeroed, and the demo's cable is plugged in again.");
        } else if is_complete {
            self.ask(Question::new("Zeroed with a terminator", format!("Take it off. {PLUG_IN}"), |_| {}));
        } else {
            let question = Question::new("Zeroed", format!("{PLUG_IN}\n{}", self.second_step()), |_| {});
            self.ask(Question { terminate: Some(Self::start_terminator), ..question });
        }
    }

    fn forget_zero(&mut self) {
        self.change_zero(None);
        self.say("The zero is forgotten.");
    }

    fn change_zero(&mut self, zero: Option<Zero>) {
        let is_demo = self.is_demo();
        let Some(link) = self.link_mut() else { return };
        link.go_live();
        let Some(ready) = &mut link.ready else { return };
        ready.zero.clone_from(&zero);
        let (instrument, plan) = (ready.description.clone(), ready.plan);
        self.forget_cable();
        if !is_demo {
            self.in_background(
                Lane::Writing,
                move |store| match zero {
                    Some(zero) => store.remember_zero(&instrument, &plan, &zero),
                    None => store.forget_zero(&instrument, &plan).map(drop),
                },
                |app, written| {
                    if let Err(error) = written {
                        app.warn(format!("That holds for this run only: {error}"));
                    }
                },
            );
        }
    }
}
