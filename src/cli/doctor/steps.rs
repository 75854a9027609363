//! The line that each step of a check prints.

use clap::builder::styling::AnsiColor;

use crate::cli::{Failure, Result, output};
use crate::notation::printable;

pub(super) fn passed(step: &str, finding: &str) -> Result {
    line("ok", AnsiColor::Green, step, finding)
}

pub(super) fn caution(step: &str, finding: &str) -> Result {
    line("note", AnsiColor::Yellow, step, finding)
}

/// The cause and the advice go to standard error, as for any command.
pub(super) fn failed(step: &str, cause: impl ToString) -> Failure {
    line("FAIL", AnsiColor::Red, step, "").err().unwrap_or(Failure::failed(cause.to_string()))
}

fn line(verdict: &str, colour: AnsiColor, step: &str, finding: &str) -> Result {
    let style = output::styled(colour.on_default().bold());
    let text = format!("{style}{verdict:4}{style:#}  {step:8}  {}", printable(finding));
    output::print(&format!("{}\n", text.trim_end()))
}
