//! `sfwr locate`: one measurement.

use std::path::PathBuf;

use super::args::PrintArgs;
use super::measuring::MeasuringArgs;
use super::paths::is_dash;
use super::{Failure, Result, output, summary};
use crate::formats::json::Located;
use crate::formats::report;
use crate::formats::text::printable_path;
use crate::operations::{self, Export, Outcome};
use crate::store::{Overwrite, check_writable};
use crate::wording::{self, Voice};

const EXAMPLES: &str = "\
Examples:
  sfwr locate --demo
  sfwr locate capture.csv --profile rg58 --report mast.html
  sfwr locate --scope /dev/ttyACM0 --profile rg58 --average 8 --save mast.sfwr --label \"mast 3\"
  sfwr locate today.s1p --baseline mast.sfwr --fail-above 0.05 --json";

/// Measure once, and list every fault with its distance and kind
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    measuring: MeasuringArgs,
    #[command(flatten)]
    print: PrintArgs,
    /// Also print the frequency table
    #[arg(long)]
    table: bool,
    /// Save the raw record with all that its analysis needs; the usual ending is .sfwr
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Write a report as one HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Export the frequency table; here and in the other outputs, - prints it in place of the result
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Export H(f) as Touchstone
    #[arg(long, value_name = "FILE.s1p")]
    touchstone: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy)]
enum Product {
    Measurement,
    Report,
    Export(Export),
}

pub fn run(args: &Args) -> Result {
    let (overwrite, unit) = (Overwrite::from(args.force), args.print.unit());
    let wanted = [
        ("--save", &args.save, Product::Measurement),
        ("--report", &args.report, Product::Report),
        ("--csv", &args.csv, Product::Export(Export::Csv)),
        ("--touchstone", &args.touchstone, Product::Export(Export::Touchstone)),
    ];
    let given =
        wanted.into_iter().filter_map(|(flag, path, product)| Some((flag, path.as_deref()?, product)));
    let (piped, wanted): (Vec<_>, Vec<_>) = given.partition(|(_, path, _)| is_dash(path));
    if piped.len() + usize::from(args.print.json) > 1 {
        return Err(Failure::usage(
            "standard output takes only one of --json and the outputs named -; name a file",
        ));
    }
    args.measuring.check_apart(wanted.iter().map(|&(flag, path, _)| (flag, path.into())).collect())?;
    wanted.iter().try_for_each(|(_, path, _)| check_writable(path, overwrite)).map_err(Failure::or_force)?;

    let mut measuring = args.measuring.open()?;
    let measurement = measuring.next()?;
    let mut analysis = operations::analyse(&measurement)?;
    let before = measuring.analyse_baseline(&measurement)?;
    let comparison = before.map(|before| measuring.compare(before, &measurement, &mut analysis));
    let outcome = Outcome { measurement: &measurement, analysis: &analysis, comparison: comparison.as_ref() };
    let voice = Voice::command(unit).about(&measurement.recording.record);
    measuring.remember_zero();

    // The result is printed though a file cannot be written, and the files though nobody reads the result.
    let printed = match piped.first() {
        Some((.., product)) => output::stream(|out| match product {
            Product::Measurement => operations::write_saved(out, outcome),
            Product::Report => report::write(out, outcome, unit),
            Product::Export(what) => what.write(out, outcome),
        }),
        None if args.print.json => output::json(&Located::new(outcome)),
        None => output::print(&summary::located(outcome, unit, args.table)),
    };
    outcome
        .warnings()
        .iter()
        .for_each(|warning| output::warning(&wording::warning(warning, voice).to_string()));
    let mut failures = Vec::new();
    for (_, path, product) in wanted {
        let written = match product {
            Product::Measurement => operations::save(path, overwrite, outcome),
            Product::Report => operations::report(path, overwrite, outcome, unit),
            Product::Export(what) => operations::export(path, overwrite, outcome, what),
        };
        match written {
            Ok(()) => output::note(&format!("Wrote {}", printable_path(path))),
            Err(error) => failures.push(error.to_string()),
        }
    }
    if !failures.is_empty() {
        return Err(Failure::failed(failures.join("; ")));
    }
    measuring.check_limit(outcome, unit).and(printed)
}
