//! `sfwr zero`: one sweep with the cable unplugged.

use std::path::PathBuf;

use super::paths::named;
use super::source::SourceArgs;
use super::{Failure, Result, output};
use crate::formats::text::printable_path;
use crate::formats::{printable, saved};
use crate::operations;
use crate::store::{self, Overwrite, Store};

const EXAMPLES: &str = "\
Examples:
  sfwr zero --scope /dev/ttyACM0 --average 16
  sfwr zero --scope /dev/ttyACM0 --forget
  sfwr zero --demo --output unplugged.sfwr";

/// Capture the sweep with the cable unplugged, so that measurements read from 1 m
///
/// The zero is remembered for these instruments, this channel and this sweep, and later commands use it by
/// themselves. Take it again after changing the tee or the generator's lead.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("files", |files| files.hide(true)))]
pub struct Args {
    /// Write it to this file for --zero, and do not remember it
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long, requires = "output")]
    force: bool,
    /// Forget the remembered zero
    #[arg(long, conflicts_with = "output")]
    forget: bool,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result {
    let (store, overwrite) = (Store::open(), Overwrite::from(args.force));
    args.source.check_apart(Vec::new(), named("--output", args.output.as_ref()).into_iter().collect())?;
    if let Some(path) = &args.output {
        store::check_writable(path, overwrite).map_err(Failure::or_force)?;
    }
    let mut source = args.source.open("unplugged", None)?;
    let no_instrument =
        || Failure::usage("a zero is taken with --scope; pass a file to another command with --zero");
    let (instrument, plan) = source.live().ok_or_else(no_instrument)?.identity()?;
    let name = printable(&instrument);
    if args.forget {
        return output::print(&match store.forget_zero(&instrument, &plan)? {
            true => format!("Forgot the zero for {name}.\n"),
            false => format!("No zero was remembered for {name} and this sweep.\n"),
        });
    }
    let zero = source.read()?.into_recording();
    operations::check_zero(&zero)?;
    match &args.output {
        Some(path) => {
            store::write_atomically(path, overwrite, |out| saved::write_recording(out, &zero))?;
            output::print(&format!("Wrote the zero to {}.\n", printable_path(path)))
        }
        None => {
            store.remember_zero(&instrument, &plan, &zero)?;
            output::print(&format!("Remembered the zero for {name}. Plug the cable back in.\n"))
        }
    }
}
