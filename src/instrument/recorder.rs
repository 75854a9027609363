//! Fresh, unclipped captures from any scope dialect.

use std::time::{Duration, Instant};

use super::limits::LEAST_SAMPLES_PER_CYCLE;
use super::ranging::{Levels, Range, next_step};
use super::reply::{is_close, rounded};
use super::scope::{self, Model, Scope, Timebase};
use super::scpi::Scpi;
use super::{Cancel, Identity, InstrumentError, Result, Role, ScpiLog, Setup, burst};
use crate::signal::{Capture, Plan};

/// The shallowest memory that gives this many is used, since transfer time sets the live rate.
const WANTED_SAMPLES_PER_CYCLE: f64 = 6.0;

/// Shots without a signal, each with a lower trigger level and a longer wait, before giving up.
const MISSES: u32 = 3;

/// Enough to walk from one end of the input ranges to the other.
const MOST_SHOTS: u32 = 14;

/// What a capture must hold, around the trigger.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    before_s: f64,
    after_s: f64,
    highest_hz: f64,
}

impl Window {
    /// Every burst of a looping sweep whole, wherever the trigger falls.
    pub fn whole_sweep(plan: &Plan) -> Self {
        Self {
            before_s: plan.period_s,
            after_s: plan.duration_s() + plan.period_s,
            highest_hz: plan.last_hz(),
        }
    }

    /// A burst's slot, even if the trigger falls on its last echo, and as long again for late echoes.
    pub fn one_burst(plan: &Plan) -> Self {
        let reach_s = plan.period_s + burst::quiet_s(plan);
        Self { before_s: reach_s, after_s: 2.0 * reach_s, highest_hz: plan.last_hz() }
    }

    /// `side_s` before the trigger, and as long after it.
    pub fn centred(side_s: f64, highest_hz: f64) -> Self {
        Self { before_s: side_s, after_s: side_s, highest_hz }
    }

    fn span_s(&self) -> f64 {
        self.before_s + self.after_s
    }

    fn timebase(&self, model: &Model) -> Timebase {
        let scale_s = rounded(next_step(self.span_s() / model.divisions));
        let points = scale_s * model.divisions * self.highest_hz * WANTED_SAMPLES_PER_CYCLE;
        let depths = model.depths.iter().copied();
        let depth = depths.clone().find(|&depth| depth as f64 >= points).or(depths.max()).unwrap_or_default();
        // Whole divisions keep the number short.
        let centre_s = rounded(((self.after_s - self.before_s) / 2.0 / scale_s).trunc() * scale_s);
        Timebase { scale_s, centre_s, depth }
    }
}

pub struct Recorder {
    /// The last capture of a run that no burst triggered.
    pub forced: Option<Capture>,
    scpi: Scpi,
    scope: Box<dyn Scope>,
    channel: u8,
    window: Window,
    /// The timebase that the scope is known to hold, along with the channel and trigger settings.
    timebase: Option<Timebase>,
    /// The sample rate that the window was given.
    rate_hz: f64,
    range: Range,
    sent_range: Option<Range>,
    /// Volts per division, as read back.
    scale_v: f64,
    previous: Option<Previous>,
    /// The wait before trusting "done", for a scope that has been caught saying so too early.
    settle: Duration,
}

/// What the next shot is checked against.
struct Previous {
    capture: Capture,
    /// `None` once the range has been changed.
    step_v: Option<f64>,
}

struct Shot {
    capture: Capture,
    is_triggered: bool,
    /// Its sample interval has been reported twice, so that one garbled digit cannot move a distance.
    is_confirmed: bool,
}

impl Recorder {
    pub fn connect(setup: &Setup, log: &ScpiLog, cancel: &Cancel) -> Result<Self> {
        let mut scpi = Scpi::connect(Role::Scope, &setup.scope, setup.timeout, log, cancel)?;
        let scope = scope::driver(scpi.identity(), setup.channel)?;
        scpi.set_pace(scope.model().pace);
        Ok(Self {
            forced: None,
            scpi,
            scope,
            channel: setup.channel,
            window: Window::whole_sweep(&Plan::default()),
            timebase: None,
            rate_hz: 0.0,
            range: Range::default(),
            sent_range: None,
            scale_v: 0.0,
            previous: None,
            settle: Duration::ZERO,
        })
    }

    pub fn identity(&self) -> &Identity {
        self.scpi.identity()
    }

    pub fn model(&self) -> &Model {
        self.scope.model()
    }

    pub fn channel(&self) -> u8 {
        self.channel
    }

    pub fn scale_v(&self) -> f64 {
        self.scale_v
    }

    /// For the scope's own generator.
    pub fn scpi(&mut self) -> &mut Scpi {
        &mut self.scpi
    }

    /// Sets the scope up for `window` and returns the sample rate that it really gives.
    pub fn frame(&mut self, window: Window) -> Result<f64> {
        self.window = window;
        self.rate_hz = 0.0;
        let mut rate_hz = 0.0;
        for _ in 0..2 {
            let shot = self.shoot(self.scpi.timeout() / 4)?;
            self.adjust_range(&shot.capture, 0.0);
            rate_hz = rounded(1.0 / shot.capture.interval_s);
            if rate_hz >= LEAST_SAMPLES_PER_CYCLE * window.highest_hz {
                break;
            }
            // A dropped setting must not be mistaken for the scope's limit.
            self.timebase = None;
        }
        self.rate_hz = rate_hz;
        Ok(rate_hz)
    }

    /// A capture triggered after this call began, in a range that also holds `keep_v`.
    pub fn capture(&mut self, keep_v: f64) -> Result<Capture> {
        let mut misses = 0;
        for shots in 1..=MOST_SHOTS {
            let shot = self.shoot(self.scpi.timeout() * (misses + 1) / (MISSES + 1))?;
            let scale_v = self.range.scale_v;
            let has_signal = self.adjust_range(&shot.capture, keep_v);
            // A signal that keeps changing size is taken as it is, if it does not clip.
            let is_ranged = self.range.scale_v == scale_v || shots > MOST_SHOTS / 2 && !shot.capture.clipped;
            if has_signal && shot.is_triggered && shot.is_confirmed && is_ranged {
                return Ok(shot.capture);
            }
            misses += u32::from(!shot.is_triggered || !has_signal && !shot.capture.clipped);
            if misses == MISSES {
                self.forced = Some(shot.capture);
                break;
            }
        }
        Err(InstrumentError::NoTrigger { channel: self.channel })
    }

    /// Forgets what the scope was told, unless the fault was the generator's.
    pub fn recover_from(&mut self, error: &InstrumentError) {
        if error.role() != Some(Role::Generator) {
            self.timebase = None;
        }
        if matches!(error, InstrumentError::NoTrigger { .. }) {
            self.range = Range::default();
        }
    }

    /// Returns whether the capture held a signal.
    fn adjust_range(&mut self, capture: &Capture, keep_v: f64) -> bool {
        let levels = Levels::of(capture);
        let has_signal = Range::shows_signal(&levels, self.scale_v);
        self.range = if has_signal {
            self.range.fitted(&levels, capture.clipped, keep_v)
        } else {
            self.range.searching(&levels)
        };
        has_signal
    }

    /// Sends the settings that have changed.
    fn apply(&mut self) -> Result<()> {
        let timebase = self.window.timebase(self.scope.model());
        if self.timebase != Some(timebase) {
            (self.timebase, self.sent_range, self.previous) = (None, None, None);
            self.scope.prepare(&mut self.scpi)?;
            self.scope.set_timebase(&mut self.scpi, &timebase)?;
            self.timebase = Some(timebase);
        }
        let sent = self.sent_range.take();
        if sent.is_none_or(|sent| sent.scale_v != self.range.scale_v) {
            self.previous.iter_mut().for_each(|previous| previous.step_v = None);
            self.scale_v = self.scope.set_scale(&mut self.scpi, self.range.scale_v)?;
        }
        // A new scale may move or clamp the level.
        if sent != Some(self.range) {
            self.scope.set_trigger_level(&mut self.scpi, self.range.trigger_v)?;
        }
        self.sent_range = Some(self.range);
        Ok(())
    }

    fn shoot(&mut self, patience: Duration) -> Result<Shot> {
        self.apply()?;
        self.scope.arm(&mut self.scpi)?;
        for _ in 0..3 {
            self.scpi.pause(self.settle)?;
            let is_triggered = self.wait_until_done(patience)?;
            if !is_triggered {
                self.scope.force(&mut self.scpi)?;
                if !self.wait_until_done(self.scpi.timeout() / 2)? {
                    return Err(InstrumentError::NoTrigger { channel: self.channel });
                }
            }
            let (capture, step_v) = self.scope.read(&mut self.scpi)?;
            let capture = without_ends(capture);
            // Noise makes any two real records of a signal differ.
            let is_repeat =
                self.previous.as_ref().is_some_and(|previous| previous.capture.volts == capture.volts);
            if !is_repeat || !Range::shows_signal(&Levels::of(&capture), self.scale_v) {
                self.settle = self.settle.saturating_sub(self.settle / 20 + Duration::from_millis(1));
                let is_confirmed = self.check(&capture, step_v)?;
                return Ok(Shot { capture, is_triggered, is_confirmed });
            }
            // Arming again would leave us reading one record behind for good.
            self.scpi.note("this is the previous record again; waiting for the new one");
            self.settle = (2 * self.settle).clamp(Duration::from_millis(30), Duration::from_millis(400));
        }
        Err(InstrumentError::Stale)
    }

    fn wait_until_done(&mut self, patience: Duration) -> Result<bool> {
        let start = Instant::now();
        loop {
            let waited = start.elapsed();
            if self.scope.is_done(&mut self.scpi)? {
                return Ok(true);
            }
            if waited > patience {
                return Ok(false);
            }
            self.scpi.pause((waited / 4).clamp(Duration::from_millis(1), Duration::from_millis(50)))?;
        }
    }

    /// Refuses a record that does not fit the settings, as after a garbled reply or a turned knob.
    /// Returns whether there was an earlier one to check against.
    fn check(&mut self, capture: &Capture, step_v: f64) -> Result<bool> {
        let span_s = capture.volts.len() as f64 * capture.interval_s;
        let (low_v, high_v) = capture.extremes_v();
        if !(span_s < 1e3 && low_v > -1e4 && high_v < 1e4) {
            return Err(self.scpi.garbled("its scaling is out of all range"));
        }
        if span_s < 0.98 * self.window.span_s() {
            let setting = format!("of a {:.1} us record", self.window.span_s() * 1e6);
            return Err(self.scpi.refused(&setting, &format!("{:.1} us", span_s * 1e6)));
        }
        let least_rate_hz = self.rate_hz.min(LEAST_SAMPLES_PER_CYCLE * self.window.highest_hz);
        if capture.interval_s * least_rate_hz > 1.001 {
            let rate = |rate_hz: f64| format!("{:.0} MSa/s", rate_hz / 1e6);
            return Err(self
                .scpi
                .refused(&format!("of {}", rate(self.rate_hz)), &rate(1.0 / capture.interval_s)));
        }
        let now = Previous { capture: capture.clone(), step_v: Some(step_v) };
        let Some(previous) = self.previous.replace(now) else { return Ok(false) };
        let is_alike = is_close(capture.interval_s, previous.capture.interval_s, 1e-7)
            && previous.step_v.is_none_or(|before_v| is_close(step_v, before_v, 1e-3));
        if is_alike { Ok(true) } else { Err(self.scpi.garbled("its scaling changed between two records")) }
    }
}

/// Nothing needs a record's outermost samples, and a stray value there would mislead the ranging.
fn without_ends(mut capture: Capture) -> Capture {
    capture.volts.pop();
    capture.volts.drain(..capture.volts.len().min(1));
    Capture { start_s: capture.start_s + capture.interval_s, ..capture }
}
