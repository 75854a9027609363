//! `sfwr monitor`: measures unattended, and logs a line for each reading.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::measuring::{Measuring, MeasuringArgs};
use super::paths::{is_dash, named};
use super::{Failure, Result, interrupt, output};
use crate::analysis::{Analysis, Method};
use crate::formats::log::{Entry, LogFormat, Status};
use crate::formats::text::printable_path;
use crate::formats::{LengthUnit, quantity};
use crate::operations::{self, Measurement, Outcome};
use crate::store::{self, Journal};
use crate::wording::{self, Voice};

const EXAMPLES: &str = "\
Examples:
  sfwr monitor --demo --scenario intermittent --interval 1s --count 10
  sfwr monitor --scope tcp://192.0.2.7:3000 --profile rg58 --interval 5min --output mast.csv --keep changes
  sfwr monitor --scope /dev/ttyACM0 --baseline mast.sfwr --fail-above 0.05 --json";

/// Measure at an interval, log a line each time, and keep the record of each change
///
/// Each reading is compared with the last one that was kept, starting from the baseline or the first
/// reading. After the first reading, a failure is logged and the next is tried. It runs until --count, until
/// --fail-above is exceeded, or until Ctrl-C or SIGTERM.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("method", |method| method.hide(true)))]
// Here --count counts readings, so it cannot also stand for --bursts.
#[command(mut_arg("count", |bursts| bursts.alias(None)))]
pub struct Args {
    /// From the start of one reading to the start of the next
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = quantity::duration_or_zero_s)]
    interval: f64,
    /// Stop after this many readings
    #[arg(long = "count", value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    readings: Option<u64>,
    /// Append to this file instead of printing
    #[arg(long, short, value_name = "FILE", alias = "log")]
    output: Option<PathBuf>,
    /// Write JSON lines instead of CSV; an --output ending in .json or .jsonl does too
    #[arg(long)]
    json: bool,
    /// Keep the records of changes in this folder [default: with your saved measurements]
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    #[command(flatten)]
    measuring: MeasuringArgs,
}

struct Monitor<'a> {
    measuring: Measuring<'a>,
    label: &'a str,
    format: LogFormat,
    journal: Option<Journal>,
    keep: PathBuf,
    /// What the next reading is compared with.
    reference: Option<Analysis>,
    /// The reading before this one failed.
    is_down: bool,
    lines: u64,
}

pub fn run(args: &Args) -> Result {
    if args.measuring.is_single_echo() {
        return Err(Failure::usage("finding changes needs the whole line; leave out --method"));
    }
    let extension =
        args.output.as_ref().and_then(|path| path.extension()).unwrap_or_default().to_ascii_lowercase();
    let is_json = args.json || ["json", "jsonl", "ndjson"].iter().any(|json| extension == *json);
    let format = if is_json { LogFormat::Json } else { LogFormat::Csv };
    let log = args.output.as_deref().filter(|path| !is_dash(path));
    args.measuring.check_apart(named("--output", log).into_iter().collect())?;
    let journal = log.map(|path| Journal::open(path, format)).transpose()?;
    let cancel = interrupt::on_signal()?;
    let measuring = match args.measuring.open() {
        Err(_) if cancel.is_cancelled() => return Ok(()),
        opened => opened?,
    };
    let keep = args.keep.clone().map_or_else(|| measuring.store.measurements_folder(), Ok)?;
    store::make_folder(&keep)?;
    let label = args.measuring.label();
    let mut monitor =
        Monitor { measuring, label, format, journal, keep, reference: None, is_down: false, lines: 0 };
    let mut due = Instant::now();
    while args.readings.is_none_or(|readings| monitor.lines < readings) {
        let is_stopped = cancel.sleep(due.saturating_duration_since(Instant::now())).is_err();
        if is_stopped || cancel.is_cancelled() {
            break;
        }
        let (started, time) = (Instant::now(), Timestamp::now());
        match monitor.measure() {
            Ok((measurement, analysis)) => monitor.log_reading(time, &measurement, analysis)?,
            Err(_) if cancel.is_cancelled() => break,
            // Whoever started it is still there to put it right.
            Err(failure) if monitor.lines == 0 => return Err(failure),
            Err(failure) => monitor.log_failure(time, &failure)?,
        }
        // A refused connection fails at once, and must not flood the log.
        let interval = Duration::from_secs_f64(args.interval.max(if monitor.is_down { 0.5 } else { 0.0 }));
        due = if started < due + interval { due + interval } else { started + interval };
    }
    Ok(())
}

impl Monitor<'_> {
    fn measure(&mut self) -> Result<(Measurement, Analysis)> {
        let measurement = Measurement { method: Method::Line, ..self.measuring.next()? };
        let analysis = operations::analyse(&measurement)?;
        if self.lines == 0 {
            self.measuring.remember_zero();
            self.reference = self.measuring.analyse_baseline(&measurement)?;
        }
        Ok((measurement, analysis))
    }

    fn log_reading(&mut self, time: Timestamp, measurement: &Measurement, mut analysis: Analysis) -> Result {
        if std::mem::take(&mut self.is_down) {
            output::note("Measuring again.");
        }
        let comparison =
            self.reference.take().map(|before| self.measuring.compare(before, measurement, &mut analysis));
        if self.lines == 0 {
            let voice = Voice::command(LengthUnit::Metres).about(&measurement.recording.record);
            analysis
                .warnings
                .iter()
                .for_each(|warning| output::warning(&wording::warning(warning, voice).to_string()));
        }
        let outcome = Outcome { measurement, analysis: &analysis, comparison: comparison.as_ref() };
        let limit = self.measuring.check_limit(outcome, LengthUnit::Metres);
        let is_new = comparison.is_none() || !outcome.changes().is_empty();
        let kept =
            (is_new || limit.is_err()).then(|| store::save_measurement_in(&self.keep, outcome)).transpose();
        let error = kept.as_ref().err().map(|error| format!("the record was not kept: {error}"));
        let record = kept.ok().flatten();
        error.iter().for_each(|error| output::warning(error));
        record.iter().for_each(|path| output::note(&format!("Kept {}", printable_path(path))));
        let status = match () {
            () if limit.is_err() => Status::LimitExceeded,
            () if !outcome.changes().is_empty() => Status::Changed,
            () if analysis.is_doubtful() => Status::Doubtful,
            () => Status::Ok,
        };
        let (label, error, record) = (&measurement.label, error.as_deref(), record.as_deref());
        let written = self.write(Entry { time, status, label, outcome: Some(outcome), error, record });
        self.reference =
            Some(comparison.filter(|_| !is_new).map_or(analysis, |comparison| comparison.baseline));
        limit.and(written)
    }

    fn log_failure(&mut self, time: Timestamp, failure: &Failure) -> Result {
        if !std::mem::replace(&mut self.is_down, true) {
            output::warning(&format!("{}. Still trying", failure.message()));
        }
        let (label, error) = (self.label, Some(failure.message()));
        self.write(Entry { time, status: Status::Error, label, outcome: None, error, record: None })
    }

    fn write(&mut self, entry: Entry<'_>) -> Result {
        let line = self.format.line(entry)?;
        let header = if self.lines == 0 { self.format.header() } else { "" };
        self.lines += 1;
        match &mut self.journal {
            // A line that the file cannot take is not lost with it.
            Some(journal) => {
                Ok(journal.append(&line).inspect_err(|_| drop(output::stream(|out| out.write_all(&line))))?)
            }
            None => output::stream(|out| out.write_all(&[header.as_bytes(), &line].concat())),
        }
    }
}
