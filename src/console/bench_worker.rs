//! The thread that owns the instruments.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::mpsc::Sender;

use super::app::link::{Order, Purpose, Ready, Report, Request, Target, Trouble};
use super::workers::Message;
use crate::emulator::Emulator;
use crate::formats::Recording;
use crate::instrument::{Bench, Cancel, GeneratorChoice, InstrumentError, Progress, ScpiLog, Setup};
use crate::operations;
use crate::signal::Record;
use crate::store::Store;

/// The simulated bench would otherwise take a whole core to outrun the screen.
const DEMO_SWEEP_GAP: Duration = Duration::from_millis(250);
/// A stepped sweep is first read at this many frequencies, and again each time they have doubled.
const FIRST_PARTIAL: usize = 5;

#[derive(Default)]
struct Desk {
    order: Option<Order>,
    must_disconnect: bool,
    is_closed: bool,
}

/// Holds the newest order only. Any change cancels the one under way.
#[derive(Clone, Default)]
pub struct Orders {
    desk: Arc<(Mutex<Desk>, Condvar)>,
    cancel: Cancel,
}

impl Orders {
    pub fn give(&self, order: Option<Order>) {
        self.change(|desk| desk.order = order);
    }

    pub fn disconnect(&self) {
        self.change(|desk| (desk.order, desk.must_disconnect) = (None, true));
    }

    pub fn close(&self) {
        self.change(|desk| desk.is_closed = true);
    }

    fn lock(&self) -> MutexGuard<'_, Desk> {
        self.desk.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut Desk)) {
        let mut desk = self.lock();
        change(&mut desk);
        self.cancel.cancel();
        self.desk.1.notify_one();
    }

    /// The flag is reset under the lock, so that a cancellation cannot be lost or hit the wrong order.
    fn take(&self) -> Desk {
        let is_empty = |desk: &mut Desk| desk.order.is_none() && !desk.must_disconnect && !desk.is_closed;
        let mut desk = self.desk.1.wait_while(self.lock(), is_empty).unwrap_or_else(PoisonError::into_inner);
        self.cancel.reset();
        std::mem::take(&mut *desk)
    }
}

pub fn serve(orders: &Orders, store: &Store, log: &ScpiLog, messages: &Sender<Message>) {
    let mut worker =
        Worker { store, log, cancel: &orders.cancel, bench: None, emulator: None, last_sweep: None };
    loop {
        let Desk { order, must_disconnect, is_closed } = orders.take();
        if is_closed {
            return;
        }
        if must_disconnect {
            (worker.bench, worker.emulator) = (None, None);
        }
        if let Some(order) = order {
            let tell = |report| {
                messages
                    .blocking_send(Message::Reply(Box::new(move |app| app.hear(order.ticket, report))))
                    .ok();
            };
            tell(worker.carry_out(&order, &tell).map_or_else(Report::Failed, Report::Done));
        }
    }
}

struct Worker<'a> {
    store: &'a Store,
    log: &'a ScpiLog,
    cancel: &'a Cancel,
    bench: Option<Bench>,
    emulator: Option<Emulator>,
    last_sweep: Option<Instant>,
}

impl From<InstrumentError> for Trouble {
    fn from(error: InstrumentError) -> Self {
        Self { is_lost_link: error.is_lost_link(), message: error.to_string() }
    }
}

fn trouble(error: impl ToString) -> Trouble {
    Trouble { is_lost_link: false, message: error.to_string() }
}

impl Worker<'_> {
    fn carry_out(&mut self, order: &Order, tell: &dyn Fn(Report)) -> Result<Option<Recording>, Trouble> {
        let Request { target, purpose, plan, average } = &order.request;
        let is_demo = matches!(target, Target::Demo(_));
        let since = self.last_sweep.filter(|_| is_demo && !order.wants_partial).map(|last| last.elapsed());
        self.cancel.sleep(
            order.delay.max(since.map_or(Duration::ZERO, |since| DEMO_SWEEP_GAP.saturating_sub(since))),
        )?;
        self.last_sweep = Some(Instant::now());
        let setup = match target {
            Target::Scope(setup) => setup.clone(),
            Target::Demo(scenario) => {
                let emulator = match &mut self.emulator {
                    Some(emulator) => emulator,
                    none => none.insert(Emulator::demo((**scenario).clone()).map_err(trouble)?),
                };
                emulator
                    .set_scenario((**scenario).clone())
                    .and_then(|()| emulator.set_plan(plan))
                    .map_err(trouble)?;
                emulator.set_plugged(*purpose != Purpose::Zero);
                Setup::new(emulator.scope_address().parse()?, GeneratorChoice::Manual)
            }
        };
        let bench = match &mut self.bench {
            Some(bench) => bench,
            none => none.insert(Bench::connect(&setup, self.log.clone(), self.cancel.clone())?),
        };
        let (configured, description) = (bench.configure(plan)?, bench.description());
        if order.known != Some((description.clone(), configured.plan)) {
            let zero = if is_demo {
                None
            } else {
                self.store.zero(&description, &configured.plan).map_err(trouble)?
            };
            let (model, zero) = (bench.identity().model.clone(), zero.map(|zero| zero.record));
            tell(Report::Ready(Ready { model, description: description.clone(), configured, zero }));
        }
        if *purpose == Purpose::Connect {
            return Ok(None);
        }
        let recording = |record| Recording { simulated: is_demo, ..Recording::new(record, &description) };
        let mut next_partial = FIRST_PARTIAL;
        let record = bench.acquire(*average, |Progress { done, total, captures }| {
            if total > 1 {
                tell(Report::Progress { done, total });
            }
            if order.wants_partial && captures.len() >= next_partial && done < total {
                next_partial = 2 * captures.len() - 1;
                tell(Report::Partial(recording(Record::Scope(captures.to_vec()))));
            }
        })?;
        let recording = recording(record);
        if *purpose == Purpose::Zero {
            operations::check_zero(&recording).map_err(trouble)?;
        }
        Ok(Some(recording))
    }
}
