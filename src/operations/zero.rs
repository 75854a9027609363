//! Telling a zero from a capture that still has the cable on.

use super::{OperationError, Recording};
use crate::analysis;
use crate::signal::Record;

/// An echo this large against its burst comes from a cable, not from the bench.
const CABLE_ECHO: f64 = 0.05;

/// Refuses a record that would spoil every measurement that it was the zero of.
pub fn check_zero(zero: &Recording) -> Result<(), OperationError> {
    let Record::Scope(captures) = &*zero.record else { return Ok(()) };
    let survey = analysis::survey(captures, &zero.hints)?;
    let reason = if survey.echo.is_some_and(|(_, size)| size > CABLE_ECHO) {
        "an echo follows the bursts; unplug the cable from the tee and try again"
    } else if survey.clipped {
        "the bursts are clipped; lower the generator's level and try again"
    } else {
        return Ok(());
    };
    Err(OperationError::Mismatch(reason.into()))
}
