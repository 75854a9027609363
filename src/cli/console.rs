//! `sfwr [SOURCE]`: the console.

use super::{Failure, Result};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {}

pub fn run(_args: Args) -> Result {
    Err(Failure::usage("give a command; `sfwr --help` lists them"))
}
