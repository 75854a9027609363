//! A scope and a generator working together to record sweeps.

use std::time::{Duration, Instant};

use super::limits::{self, LEAST_SAMPLES_PER_CYCLE};
use super::overrun::Overrun;
use super::recorder::Recorder;
use super::source::Source;
use super::window::Window;
use super::{Cancel, Identity, InstrumentError, Result, ScpiLog, Setup, burst};
use crate::signal::{Averager, Capture, Plan, Record};

/// Tries at one step, each but the first after setting up again.
const ATTEMPTS: u32 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// The sweep loops in the generator, and one capture holds all of it.
    WholeSweep,
    /// One burst and one capture per frequency.
    Stepped,
}

/// What the instruments made of a plan.
#[derive(Debug, Clone, PartialEq)]
pub struct Configured {
    pub plan: Plan,
    pub mode: Mode,
    /// Where the plan gave way to an instrument and what that costs, in plain ASCII sentences.
    pub notes: Vec<String>,
}

/// How far a sweep has come, counted in captures.
#[derive(Debug, Clone, Copy)]
pub struct Progress<'a> {
    pub done: usize,
    pub total: usize,
    /// The finished frequencies of a stepped sweep, spread over the band. Empty for a whole sweep.
    pub captures: &'a [Capture],
}

/// Blocking; meant for one worker thread. After any error the next call reconnects and sets the
/// instruments up again. Cancelling or dropping it switches off a generator that it switched on.
pub struct Bench {
    recorder: Recorder,
    source: Source,
    cancel: Cancel,
    timeout: Duration,
    wanted: Plan,
    configured: Option<Configured>,
    /// The greatest voltage of the last stepped sweep, so that one input range serves every frequency.
    sweep_peak_v: f64,
    overrun: Overrun,
    recoveries: u64,
    /// A capture has shown the built-in generator's table.
    has_played: bool,
}

impl Bench {
    /// Opens and identifies the instruments, and changes no setting.
    pub fn connect(setup: &Setup, log: ScpiLog, cancel: Cancel) -> Result<Self> {
        let recorder = Recorder::connect(setup, &log, &cancel)?;
        let source = Source::connect(setup, &recorder, &log, &cancel)?;
        Ok(Self {
            recorder,
            source,
            cancel,
            timeout: setup.timeout,
            wanted: Plan::default(),
            configured: None,
            sweep_peak_v: 0.0,
            overrun: Overrun::default(),
            recoveries: 0,
            has_played: false,
        })
    }

    /// The scope's.
    pub fn identity(&self) -> &Identity {
        self.recorder.identity()
    }

    /// `None` for the generators `manual` and `builtin`.
    pub fn generator_identity(&self) -> Option<&Identity> {
        self.source.identity()
    }

    /// Models and serial numbers on one line, for profiles and saved measurements.
    pub fn description(&self) -> String {
        let name = |identity: &Identity| format!("{} {}", identity.model, identity.serial);
        let scope = format!("{} CH{}", name(self.identity()), self.recorder.channel());
        self.generator_identity().map_or(scope.clone(), |generator| format!("{scope} + {}", name(generator)))
    }

    /// The delay of an echo that the last stepped sweep heard beyond its range. Its record does not show it.
    pub fn late_echo_s(&self) -> Option<f64> {
        self.overrun.late_echo_s(&self.configured.as_ref()?.plan)
    }

    /// The bursts' peak into 50 ohm; `None` for the generator `manual`.
    pub fn drive_v(&self) -> Option<f64> {
        self.source.drive_v()
    }

    /// What the scope last saw when no burst triggered it.
    pub fn take_forced_capture(&mut self) -> Option<Capture> {
        self.recorder.forced.take()
    }

    /// Volts per division, as last read back.
    pub fn scale_v(&self) -> f64 {
        self.recorder.scale_v()
    }

    /// How many faults were cured by setting up again.
    pub fn recoveries(&self) -> u64 {
        self.recoveries
    }

    /// Sets both instruments up for `plan`, or for as much of it as they can do, and switches the
    /// generator on. With the generator `manual`, `plan` describes the sweep that is looping.
    pub fn configure(&mut self, plan: &Plan) -> Result<Configured> {
        plan.validate()?;
        if let Some(configured) = self.configured.as_ref().filter(|_| self.wanted == *plan) {
            return Ok(configured.clone());
        }
        (self.wanted, self.configured, self.sweep_peak_v) = (*plan, None, 0.0);
        let configured = self.persist(Self::negotiate)?;
        Ok(self.configured.insert(configured).clone())
    }

    /// Records a new sweep, as the mean of `average` captures of each frequency.
    pub fn acquire(&mut self, average: usize, mut progress: impl FnMut(Progress<'_>)) -> Result<Record> {
        let wanted = self.wanted;
        let Configured { plan, mode, .. } = self.configure(&wanted)?;
        let average = average.max(1);
        let steps: Vec<Option<f64>> = match mode {
            Mode::WholeSweep => vec![None],
            Mode::Stepped => {
                burst::coarse_to_fine(plan.count).map(|at| Some(plan.frequency_hz(at))).collect()
            }
        };
        let total = steps.len().saturating_mul(average);
        let mut captures = Vec::with_capacity(steps.len());
        let mut peak_v = 0.0;
        self.overrun = Overrun::default();
        for (step, &frequency_hz) in steps.iter().enumerate() {
            let mut averager = frequency_hz.map_or_else(Averager::default, |hz| burst::averager(&plan, hz));
            for repeat in 1..=average {
                let capture = self.persist(|bench| match frequency_hz {
                    Some(frequency_hz) => bench.capture_burst(&plan, frequency_hz),
                    None => bench.capture_sweep(&plan),
                })?;
                let (low_v, high_v) = capture.extremes_v();
                peak_v = f64::from(high_v.max(-low_v)).max(peak_v);
                self.sweep_peak_v = self.sweep_peak_v.max(peak_v);
                if average == 1 {
                    captures.push(capture);
                } else {
                    averager.add(capture)?;
                    if repeat == average {
                        captures.extend(std::mem::take(&mut averager).finish());
                    }
                }
                let shown = if mode == Mode::Stepped { &captures[..] } else { &[] };
                progress(Progress { done: step * average + repeat, total, captures: shown });
            }
        }
        self.sweep_peak_v = peak_v;
        Ok(Record::Scope(captures))
    }

    /// Switches off a generator that this bench switched on, within a second even if it hangs. The
    /// next sweep switches it on again.
    pub fn switch_off(&mut self) {
        self.source.switch_off(&mut self.recorder);
    }

    fn negotiate(&mut self) -> Result<Configured> {
        let mut notes = Vec::new();
        let mut plan = self.wanted;
        let scope = self.recorder.model().clone();
        let Some(generator) = self.source.limits() else {
            notes.extend(self.source.play_sweep(&plan, &mut self.recorder)?);
            let rate_hz = self.recorder.frame(Window::whole_sweep(&plan))?;
            notes.extend(limits::listening_notes(&plan, &scope, rate_hz));
            return Ok(Configured { plan, mode: Mode::WholeSweep, notes });
        };
        limits::cap(&mut plan, generator.highest_hz, "the generator", &mut notes)?;
        limits::cap(&mut plan, limits::highest_useful_hz(&scope), "the scope's bandwidth", &mut notes)?;
        if generator.table_rate_hz(&plan).is_some() {
            self.source.play_sweep(&plan, &mut self.recorder)?;
            let rate_hz = self.recorder.frame(Window::whole_sweep(&plan))?;
            if rate_hz >= LEAST_SAMPLES_PER_CYCLE * plan.last_hz() {
                return Ok(Configured { plan, mode: Mode::WholeSweep, notes });
            }
            notes.push(
                "The scope's memory cannot hold the whole sweep, so it is recorded burst by burst.".into(),
            );
        }
        // The guides do not state the highest carrier of a burst, so ask for it and see.
        let reached_hz = self.source.play_burst(&plan, plan.last_hz())?;
        limits::cap(&mut plan, reached_hz, "the generator's burst mode", &mut notes)?;
        let rate_hz = self.recorder.frame(Window::one_burst(&plan))?;
        limits::cap(&mut plan, rate_hz / LEAST_SAMPLES_PER_CYCLE, "the scope's sample rate", &mut notes)?;
        Ok(Configured { plan, mode: Mode::Stepped, notes })
    }

    fn capture_sweep(&mut self, plan: &Plan) -> Result<Capture> {
        self.source.play_sweep(plan, &mut self.recorder)?;
        let capture = self.recorder.capture(0.0);
        let Some(not_playing) = self.source.unproven_table(plan) else { return capture };
        match capture {
            Ok(capture) if burst::is_train(&capture, plan) => {
                self.source.prove_table();
                self.has_played = true;
                Ok(capture)
            }
            // A table that has played was not lost with its bursts: a short at the tee takes them too.
            Err(silence @ InstrumentError::NoTrigger { .. }) if self.has_played => Err(silence),
            Ok(_) | Err(InstrumentError::NoTrigger { .. }) => Err(not_playing),
            Err(other) => Err(other),
        }
    }

    fn capture_burst(&mut self, plan: &Plan, frequency_hz: f64) -> Result<Capture> {
        self.source.play_exact_burst(plan, frequency_hz)?;
        // A generator may confirm a frequency before it plays it, so look again before giving up.
        for wait_ms in [0, 20, 100] {
            self.cancel.sleep(Duration::from_millis(wait_ms))?;
            let capture = self.recorder.capture(self.sweep_peak_v)?;
            if let Some(slot) = burst::cut_slot(&capture, plan, frequency_hz) {
                self.overrun.add(&capture, slot.start_s + burst::quiet_s(plan), plan, frequency_hz);
                return Ok(slot);
            }
        }
        Err(InstrumentError::WrongBurst { megahertz: (frequency_hz / 1e3).round() / 1e3 })
    }

    /// Repeats `step` through passing faults, for a bounded time.
    fn persist<T>(&mut self, mut step: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        let mut first_failure = None;
        let mut attempt: u32 = 0;
        loop {
            // The first retry is at once.
            let pause = Duration::from_millis(100) * attempt.saturating_sub(1);
            let error = match self.cancel.sleep(pause).and_then(|()| step(self)) {
                Ok(value) => {
                    self.recoveries += u64::from(attempt > 0);
                    return Ok(value);
                }
                Err(error) => error,
            };
            attempt += 1;
            if error == InstrumentError::Cancelled {
                self.switch_off();
                return Err(error);
            }
            self.recorder.recover_from(&error);
            self.source.recover_from(&error);
            let is_late = first_failure.get_or_insert_with(Instant::now).elapsed() > 2 * self.timeout;
            if !error.is_passing() || attempt == ATTEMPTS || is_late {
                return Err(error);
            }
        }
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        self.switch_off();
    }
}
