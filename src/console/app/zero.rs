//! Zeroing: one sweep with the cable unplugged.

use super::dialog::Question;
use super::{App, Lane};
use crate::formats::Recording;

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
            Some(_) => "This replaces the present zero. Press x to forget that one instead.",
            None if self.is_demo() => "With a zero, faults are read from 1 m.",
            None => "With a zero, faults are read from 1 m. It is remembered for this instrument and range.",
        };
        let start = |app: &mut App| app.link_mut().into_iter().for_each(|link| link.is_zeroing = true);
        let forget = ready.zero.is_some().then_some(Self::forget_zero as fn(&mut App));
        self.ask(Question { forget, ..Question::new("Zero", format!("{first}\n{then}"), start) });
    }

    /// The bench has checked that the cable was off.
    pub(super) fn take_zero(&mut self, zero: Recording) {
        self.change_zero(Some(zero));
        if self.is_demo() {
            self.say("Zeroed, and the demo's cable is plugged in again.");
        } else {
            self.ask(Question::new("Zeroed", "Plug the cable in again, then press Enter.", |_| {}));
        }
    }

    fn forget_zero(&mut self) {
        self.change_zero(None);
        self.say("The zero is forgotten.");
    }

    fn change_zero(&mut self, zero: Option<Recording>) {
        let is_demo = self.is_demo();
        let Some(link) = self.link_mut() else { return };
        link.go_live();
        let Some(ready) = &mut link.ready else { return };
        ready.zero = zero.as_ref().map(|zero| zero.record.clone());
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
