//! The flags and the steps that `locate` and `monitor` share.

use std::path::PathBuf;
use std::sync::Arc;

use super::args::MethodArg;
use super::paths::{Named, named};
use super::source::{Source, SourceArgs, ZeroArgs};
use super::{Failure, Result};
use crate::analysis::{Analysis, Method};
use crate::emulator::Scenario;
use crate::formats::{LengthUnit, ends_at_start, quantity};
use crate::model::Profile;
use crate::operations::{self, Comparison, KnownLine, Measurement, Opened, Outcome};
use crate::signal::Record;
use crate::store::Store;
use crate::wording;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Analysis")]
pub struct MeasuringArgs {
    /// The cable's type: a name from `sfwr profiles list`, or a profile's file
    #[arg(long, short, value_name = "NAME|FILE")]
    profile: Option<PathBuf>,
    /// Fit the whole line, or follow one echo by a published method [default: line]
    #[arg(long, value_enum, ignore_case = true)]
    method: Option<MethodArg>,
    #[command(flatten)]
    zero: ZeroArgs,
    /// A test lead's length, to take off every distance
    #[arg(long, value_name = "LENGTH", allow_negative_numbers = true, value_parser = quantity::length_or_zero_m)]
    lead: Option<f64>,
    /// Report what has changed since this saved measurement or capture
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Exit with status 3 if a fault before the far end reflects more than this, such as 0.05
    #[arg(long, value_name = "GAMMA", allow_negative_numbers = true, value_parser = quantity::fraction_or_zero)]
    fail_above: Option<f64>,
    /// The cable's known length, so that --fail-above takes an earlier end for a break
    #[arg(long, value_name = "LENGTH", requires = "fail_above", allow_negative_numbers = true, value_parser = quantity::length_m)]
    length: Option<f64>,
    /// Which cable this is, for saved files and reports
    #[arg(long, value_name = "TEXT")]
    label: Option<String>,
    /// A remark, for saved files and reports
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
    #[command(flatten)]
    source: SourceArgs,
}

/// A source with all that its records are analysed with.
pub struct Measuring<'a> {
    args: &'a MeasuringArgs,
    source: Source<'a>,
    pub store: Store,
    baseline: Option<Opened>,
    /// From the baseline or the first reading on.
    known: Option<KnownLine>,
    profile: Option<Profile>,
    zero: Option<Arc<Record>>,
}

fn no_profile() -> Failure {
    Failure::usage("name the cable's type, as in --profile rg58; `sfwr profiles list` shows them all")
}

impl MeasuringArgs {
    pub fn label(&self) -> &str {
        self.label.as_deref().unwrap_or_default()
    }

    pub fn is_single_echo(&self) -> bool {
        self.method.is_some_and(|method| method != MethodArg::Line)
    }

    /// Refuses an output that is one of the inputs, or another output.
    pub fn check_apart(&self, outputs: Vec<Named>) -> Result {
        let stored = self.profile.as_ref().and_then(|name| Store::open().profile_file(name.to_str()?));
        let inputs = [
            named("--profile", self.profile.as_ref().filter(|path| path.is_file())),
            named("--profile", stored),
            named("--baseline", self.baseline.as_ref()),
            self.zero.file(),
        ];
        self.source.check_apart(inputs.into_iter().flatten().collect(), outputs)
    }

    /// Whatever can be refused is refused before an instrument is touched.
    pub fn open(&self) -> Result<Measuring<'_>> {
        if self.is_single_echo() && (self.baseline.is_some() || self.fail_above.is_some()) {
            return Err(Failure::usage(
                "--baseline and --fail-above need the whole line; leave out --method",
            ));
        }
        let store = Store::open();
        let named = self.profile.as_deref().map(|name| operations::find_profile(&store, name)).transpose()?;
        let baseline = self.baseline.as_deref().map(|path| self.source.open_companion(path)).transpose()?;
        if named.is_none() && self.source.is_instrument() && !matches!(baseline, Some(Opened::Measurement(_)))
        {
            return Err(no_profile());
        }
        let lent = match &baseline {
            Some(Opened::Measurement(before)) => Some(&before.profile),
            _ => None,
        };
        let mut source = self.source.open(Scenario::FIRST, named.as_ref().or(lent))?;
        let zero = self.zero.find(&mut source, &store)?;
        Ok(Measuring { args: self, source, store, baseline, known: None, profile: named, zero })
    }
}

impl Measuring<'_> {
    /// The next record. A saved measurement brings its own settings, and flags replace them. A saved
    /// baseline lends its profile and lead to a record that has none.
    pub fn next(&mut self) -> Result<Measurement> {
        let args = self.args;
        let mut measurement = match self.source.read()? {
            Opened::Measurement(saved) => *saved,
            Opened::Recording(recording) => {
                let before = match &self.baseline {
                    Some(Opened::Measurement(before)) => Some(before),
                    _ => None,
                };
                let profile =
                    self.profile.as_ref().or(before.map(|b| &b.profile)).or(self.source.demo_profile());
                let measurement = Measurement::new(recording, profile.ok_or_else(no_profile)?.clone());
                Measurement {
                    zero: self.zero.clone(),
                    lead_m: before.map_or(0.0, |b| b.lead_m),
                    ..measurement
                }
            }
        };
        let needs_line = args.baseline.is_some() || args.fail_above.is_some();
        measurement.method =
            args.method.map_or(if needs_line { Method::Line } else { measurement.method }, Into::into);
        measurement.profile = self.profile.clone().unwrap_or(measurement.profile);
        measurement.lead_m = args.lead.unwrap_or(measurement.lead_m);
        measurement.label = args.label.clone().unwrap_or(measurement.label);
        measurement.note = args.note.clone().unwrap_or(measurement.note);
        if args.zero.is_given() {
            measurement.zero.clone_from(&self.zero);
        }
        Ok(measurement)
    }

    pub fn analyse_baseline(&self, measurement: &Measurement) -> Result<Option<Analysis>> {
        Ok(self
            .baseline
            .as_ref()
            .map(|before| operations::analyse_baseline(before, measurement))
            .transpose()?)
    }

    /// What has changed since `before`. A level that shows a fault at the tee is put into `now`.
    pub fn compare(&mut self, before: Analysis, measurement: &Measurement, now: &mut Analysis) -> Comparison {
        self.known.get_or_insert_with(|| KnownLine::new(&before)).compare(before, measurement, now)
    }

    pub fn remember_zero(&mut self) {
        self.args.zero.remember(&mut self.source, &self.store, self.zero.as_deref());
    }

    /// `Failure::Limit` for a fault above `--fail-above`. Without `--length`, the baseline or the first
    /// reading gives the length.
    pub fn check_limit(&self, outcome: Outcome<'_>, unit: LengthUnit) -> Result {
        let Some(most_gamma) = self.args.fail_above else { return Ok(()) };
        let before = self.known.as_ref().and_then(KnownLine::length_m);
        match operations::fault_above(outcome.analysis, most_gamma, self.args.length.or(before)) {
            None => Ok(()),
            Some(_) if ends_at_start(outcome.analysis).is_some() => {
                Err(Failure::Limit(wording::verdict(outcome, wording::Voice::command(unit))))
            }
            Some(fault) => Err(Failure::Limit(format!(
                "|Gamma| is {:.3} at {} ({}), above {most_gamma}",
                fault.gamma,
                wording::distance(fault.distance_m, fault.uncertainty_m, unit),
                fault.kind.label()
            ))),
        }
    }
}
