//! `sfwr doctor --vna`: from the analyser's port to its calibration and the echo.

use std::time::Instant;

use super::steps::{caution, failed, passed};
use crate::cli::{Result, output};
use crate::instrument::{AnalyserSetup, InstrumentError, ScanGrid, ScpiLog};
use crate::interrupt::Interrupt;
use crate::model::LIGHT_M_PER_S;
use crate::notation::{LengthUnit, with_prefix};
use crate::operations::{Corrector, LiveAnalyser, OperationError};
use crate::reading::Recording;
use crate::signal::{NetworkSweep, Plan, Record};
use crate::store::Store;
use crate::wording::{self, Voice, calibration};

/// Solid polyethylene, for a rough distance where there is no profile.
const USUAL_M_PER_S: f64 = 0.66 * LIGHT_M_PER_S;

/// Anything smaller may be what the calibration leaves.
const LEAST_ECHO: f64 = 0.01;

/// An echo from nearer is the port's own.
const NEAREST_M: f64 = 0.5;

pub fn run(setup: &AnalyserSetup, plan: &Plan, log: ScpiLog) -> Result {
    let voice = Voice::command(LengthUnit::Metres);
    let failed_at =
        |step: &'static str| move |error: OperationError| failed(step, wording::error(&error, voice));
    let connected = LiveAnalyser::connect(setup, Store::open(), log, Interrupt::catch()?.cancel);
    let mut analyser = connected.map_err(|error| match error {
        OperationError::Instrument(InstrumentError::Unreachable { .. }) => failed_at("port")(error),
        OperationError::Instrument(InstrumentError::Denied { .. }) => failed_at("permission")(error),
        _ => failed_at("identity")(error),
    })?;
    analyser.set_range(plan);
    passed("port", &format!("the analyser's {} opens", setup.address))?;
    passed("identity", &analyser.device().description())?;
    if let Corrector::Remembered(file) = analyser.corrector().map_err(failed_at("cal"))? {
        passed("cal", &format!("made with sfwr at {:.0}", file.time))?;
    }

    let (mut meter, start) = (output::Meter::default(), Instant::now());
    let recording = analyser.record(1, |progress| meter.show(progress.done, progress.total));
    drop(meter);
    let Recording { record, remarks, bench, .. } = recording.map_err(failed_at("sweep"))?;
    remarks.iter().try_for_each(|remark| caution("cal", remark))?;
    if let Some(band_hz) = bench.other_band_hz {
        return Err(failed("cal", calibration::other_band(band_hz, voice)));
    }
    let Record::Network(sweep) = &*record else { return Err(failed("sweep", "the analyser gave no sweep")) };
    check_sweep(sweep, start.elapsed().as_secs_f64())?;
    if let faults @ 1.. = analyser.device().recoveries() {
        caution("link", &format!("faults survived: {faults}; --scpi-log FILE shows them"))?;
    }
    output::print("The analyser is ready to measure.\n")
}

fn check_sweep(NetworkSweep { frequencies_hz, s11, .. }: &NetworkSweep, took_s: f64) -> Result {
    let &[first_hz, second_hz, .., last_hz] = &frequencies_hz[..] else {
        return Err(failed("sweep", "the analyser gave no sweep"));
    };
    let grid =
        ScanGrid { first_hz: first_hz as u64, step_hz: (second_hz - first_hz) as u64, count: s11.len() };
    let [first, last] = [first_hz, last_hz].map(|f_hz| with_prefix(f_hz, "Hz", 3));
    passed("sweep", &format!("{} frequencies, {first} to {last}, in {took_s:.1} s", grid.count))?;

    let metres = |delay_s: f64| delay_s * USUAL_M_PER_S / 2.0;
    let strongest = grid.echoes(s11).into_iter().max_by(|a, b| a.size.total_cmp(&b.size));
    let advice = "put a few metres or more of cable on port 1 (CH0), with its far end open";
    match strongest.filter(|echo| echo.size >= LEAST_ECHO) {
        None => {
            Err(failed("echo", format!("nothing reflects, as on a sound, matched cable or a load; {advice}")))
        }
        Some(echo) if metres(echo.delay_s) < NEAREST_M => {
            Err(failed("echo", format!("the strongest echo comes from the port itself; {advice}")))
        }
        Some(echo) => {
            let (percent, delay) = (100.0 * echo.size, with_prefix(echo.delay_s, "s", 3));
            passed(
                "echo",
                &format!("{percent:.0} % after {delay}: about {:.0} m of solid coax", metres(echo.delay_s)),
            )
        }
    }
}
