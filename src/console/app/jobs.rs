//! Work that must not hold up the keys.

use super::App;
use super::link::BenchOrder;
use crate::store::Store;
use crate::store::settings::Settings;

/// What a worker's result does to the console.
pub type JobResult = Box<dyn FnOnce(&mut App) + Send>;
pub type Task = Box<dyn FnOnce(&Store) -> JobResult + Send>;

/// Each lane is a thread that does its tasks in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lane {
    Analysis,
    Reading,
    /// The only one that is finished before the program ends.
    Writing,
}

pub enum Job {
    Task(Lane, Task),
    /// Stops whatever the bench is doing, and starts on this.
    Measure(Box<BenchOrder>),
    Pause,
    /// Lets go of the instruments.
    Disconnect,
}

impl App {
    /// Does `work` on a worker, and later `then` with its result.
    pub(super) fn in_background<T: Send + 'static>(
        &mut self,
        lane: Lane,
        work: impl FnOnce(&Store) -> T + Send + 'static,
        then: impl FnOnce(&mut App, T) + Send + 'static,
    ) {
        let task: Task = Box::new(|store| {
            let result = work(store);
            Box::new(|app| then(app, result))
        });
        self.jobs.push(Job::Task(lane, task));
    }

    pub(super) fn remember(&mut self, change: impl FnOnce(&mut Settings) + Send + 'static) {
        self.in_background(
            Lane::Writing,
            |store| store.change_settings(change),
            |app, written| {
                if let Err(error) = written {
                    app.warn(format!("The setting holds for this run only: {error}"));
                }
            },
        );
    }
}
