//! The generator inside a GW Instek MSO-2000EA or MDO-2000E.
//!
//! No known command uploads a table, so one is selected from the USB stick. The vendor's Python_APP
//! library shows that for the MPO-2000 only, which is why a capture must prove that the sweep plays.
//! Commands are in their long forms, as the short ones are not confirmed for these models.
//! Checked against that library and the emulator; not tried on hardware.

use std::time::Duration;

use super::AMPLITUDE_VPP;
use crate::instrument::scpi::Scpi;
use crate::instrument::{Identity, Result};

pub const OUTPUT_OFF: &str = ":AWG1:OUTPut:STATe OFF";

/// Assumed: no source says how long the scope takes to read a table from its stick.
const LOADING_TIME: Duration = Duration::from_secs(20);

/// Only some MDO models have one, and their names do not say which for certain.
pub fn is_in(scope: &Identity) -> bool {
    let (series, _, suffix) = scope.model_parts();
    suffix == "EA" || series.ends_with("MDO") && suffix.starts_with('E')
}

/// Loops `table` at `repeat_hz`. Returns the amplitude, and the scope's error if it did not load the table.
/// One that was loaded by hand then plays.
pub fn play_from_stick(scpi: &mut Scpi, table: &str, repeat_hz: f64) -> Result<(f64, Option<String>)> {
    prepare(scpi)?;
    scpi.send("*CLS")?;
    scpi.send(&format!(":AWG1:ARBitrary:LOAd:WAVEform \"USB:/{table}\""))?;
    let refusal = scpi.with_timeout(scpi.timeout().max(LOADING_TIME), Scpi::next_error)?;
    Ok((play(scpi, "ARBitrary", repeat_hz)?, refusal))
}

pub fn play_square(scpi: &mut Scpi, frequency_hz: f64) -> Result<f64> {
    prepare(scpi)?;
    play(scpi, "SQUAre", frequency_hz)
}

fn prepare(scpi: &mut Scpi) -> Result<()> {
    scpi.send(OUTPUT_OFF)?;
    scpi.set(":AWG1:OUTPut:LOAd:IMPEDance", "FIFTY")
}

fn play(scpi: &mut Scpi, function: &str, frequency_hz: f64) -> Result<f64> {
    scpi.set(":AWG1:FUNCtion", function)?;
    scpi.request(":AWG1:FREQuency", frequency_hz)?;
    let amplitude_vpp = scpi.request(":AWG1:AMPlitude", AMPLITUDE_VPP)?;
    scpi.send(":AWG1:OFFSet 0")?;
    scpi.set(":AWG1:OUTPut:STATe", "ON")?;
    Ok(amplitude_vpp)
}
