//! The WaveGen inside a Keysight InfiniiVision scope. It has no burst mode, so it plays a square wave.
//!
//! Follows public drivers for the 1000 X, 2000 X and 3000 X, among them Atomize's. Checked against those
//! and the emulator; not tried on hardware.

use super::AMPLITUDE_VPP;
use crate::instrument::reply::argument;
use crate::instrument::scpi::Scpi;
use crate::instrument::{Identity, InstrumentError, Result};

pub const OUTPUT_OFF: &str = ":WGEN:OUTP 0";

/// Of the 1000 X models only the G has one. On the larger ones it is a licensed option.
pub fn is_in(scope: &Identity) -> bool {
    let (_, number, suffix) = scope.model_parts();
    scope.is_made_by(&["KEYSIGHT", "AGILENT"]) && (number >= 2000 || suffix == "G")
}

pub fn play_square(scpi: &mut Scpi, frequency_hz: f64) -> Result<f64> {
    scpi.send("*CLS")?;
    // It resets the generator alone, with whatever modulation, noise and polarity the model has.
    scpi.send(":WGEN:RST")?;
    if let Some(error) = scpi.next_error()? {
        return Err(InstrumentError::Unsupported(format!(
            "the scope's WaveGen cannot be used (it reports {error}), so it may lack the licence; give --generator the address of a generator, or set one to a square wave by hand and use --generator manual"
        )));
    }
    // Levels are given for the load, so that comes first.
    scpi.set(":WGEN:OUTP:LOAD", "FIFT")?;
    scpi.set(":WGEN:FUNC", "SQU")?;
    scpi.set(":WGEN:FREQ", &argument(frequency_hz))?;
    let amplitude_vpp = scpi.request(":WGEN:VOLT", AMPLITUDE_VPP)?;
    scpi.set(":WGEN:OUTP", "1")?;
    Ok(amplitude_vpp)
}
