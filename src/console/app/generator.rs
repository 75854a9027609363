//! The keys that choose the generator and its signal.

use super::link::{Target, WorkerLink};
use super::{App, Job};
use crate::instrument::{BenchSetup, GeneratorChoice};
use crate::signal::Signal;

impl App {
    /// Connects again, which remembers the choice. The cable and all that is known of it stay.
    pub(super) fn use_own_generator(&mut self) {
        let Some(link) = self.link_mut() else { return };
        let is_idle = link.ready.as_ref().is_some_and(|ready| ready.has_idle_generator);
        let (Target::Scope(setup), true) = (&link.target, is_idle) else {
            return self
                .warn("That key is for a scope whose own generator is not in use; c chooses another.");
        };
        let setup = BenchSetup { generator: GeneratorChoice::builtin(), ..setup.clone() };
        *link = WorkerLink::new(Target::Scope(setup.clone()));
        self.last_setup = Some(setup);
        self.jobs.push(Job::Disconnect);
        self.forget_cable();
        self.say("The scope's own generator plays now. Its output must be wired to the tee.");
    }

    pub(super) fn toggle_signal(&mut self) {
        let asked = self.signal;
        let Some(link) = self.link_mut() else { return };
        if matches!(&link.target, Target::Scope(setup) if setup.generator == GeneratorChoice::Manual) {
            return self.warn("Change the signal on the generator itself: whatever plays is taken.");
        }
        if matches!(link.target, Target::Analyser(_)) {
            return self.warn("That key is for a generator, and this is a network analyser.");
        }
        link.go_live();
        let (signal, name) = match asked.or(link.ready.as_ref().map(|ready| ready.signal)) {
            Some(Signal::Square) => (Signal::Bursts, "bursts"),
            _ => (Signal::Square, "a square wave"),
        };
        self.signal = Some(signal);
        self.forget_cable();
        self.say(format!("The generator is set to {name}. Each signal has a zero of its own."));
    }
}
