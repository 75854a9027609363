//! Telling a zero from a capture that still has the cable on.

use std::path::Path;

use super::{OperationError, Recording};
use crate::analysis::{self, Survey};
use crate::formats::text::printable_path;
use crate::signal::{PlanHints, Record};

/// An echo this large against its burst comes from a cable, not from the bench.
const CABLE_ECHO: f64 = 0.05;

/// Opens a zero as `open_companion` does, and checks it.
pub fn open_zero(path: &Path, channel: Option<&str>, flags: PlanHints) -> Result<Recording, OperationError> {
    let zero = super::open_companion(path, channel, flags)?.into_recording();
    check_zero(&zero).map_err(|error| {
        OperationError::Mismatch(format!("{} cannot be the zero: {error}", printable_path(path)))
    })?;
    Ok(zero)
}

/// Refuses a record that would spoil every measurement that it was the zero of.
pub fn check_zero(zero: &Recording) -> Result<(), OperationError> {
    let Record::Scope(captures) = &*zero.record else { return Ok(()) };
    super::inspect::check_rate(&zero.record)?;
    let survey = analysis::survey(captures, &zero.hints)?;
    let reason = if survey.echo.is_some_and(|(_, size)| size > CABLE_ECHO) || zero.bench.late_echo_s.is_some()
    {
        "an echo follows the bursts; unplug the cable from the tee and try again"
    } else if survey.clipped {
        "the bursts are clipped; lower the generator's level and try again"
    } else if zero.bench.drive_v.is_some_and(|drive_v| is_loaded(&survey, drive_v)) {
        "the bursts are too small for an empty tee, so something still loads it; unplug the cable and any terminator, and try again"
    } else {
        return Ok(());
    };
    Err(OperationError::Mismatch(reason.into()))
}

/// An empty tee shows twice `drive_v`, a 50 ohm cable once, and a twisted pair up to 1.4 times. The higher the
/// sweep starts, the more the instruments' own roll-off may take.
fn is_loaded(survey: &Survey, drive_v: f64) -> bool {
    let least_rise = match survey.plan.first_hz {
        ..15e6 => 1.45,
        ..30e6 => 1.1,
        _ => return false,
    };
    survey.peak_v < least_rise * drive_v
}
