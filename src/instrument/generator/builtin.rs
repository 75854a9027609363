//! The generator inside a GW Instek MSO-2000EA.
//!
//! No known command uploads a table, so one is selected from the USB stick. The vendor's Python_APP
//! library shows that for the MPO-2000 only, which is why a capture must prove that the sweep plays.
//! Checked against that library and the emulator; not tried on hardware.

use super::AMPLITUDE_VPP;
use crate::instrument::Result;
use crate::instrument::scpi::Scpi;
use crate::signal::Plan;

pub const OUTPUT_OFF: &str = ":AWG1:OUTP:STAT OFF";

/// The table holds one sweep.
pub fn repeat_hz(plan: &Plan) -> f64 {
    1.0 / plan.duration_s()
}

/// Returns a note if the scope would not load `table`. One that was loaded by hand then plays.
pub fn play(scpi: &mut Scpi, table: &str, plan: &Plan) -> Result<Option<String>> {
    scpi.send(OUTPUT_OFF)?;
    scpi.set(":AWG1:OUTP:LOAD:IMPED", "FIFTY")?;
    scpi.send("*CLS")?;
    scpi.send(&format!(":AWG1:ARB:LOAD:WAVE \"USB:/{table}\""))?;
    let refusal = scpi.next_error()?;
    scpi.set(":AWG1:FUNC", "ARB")?;
    scpi.request(":AWG1:FREQ", repeat_hz(plan))?;
    scpi.request(":AWG1:AMP", AMPLITUDE_VPP)?;
    scpi.send(":AWG1:OFFS 0")?;
    scpi.set(":AWG1:OUTP:STAT", "ON")?;
    Ok(refusal.map(|error| {
        format!("The scope did not load {table} from its USB stick ({error}), so it plays the table it already had.")
    }))
}
