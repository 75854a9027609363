//! Keysight (Agilent) 33500B and 33600A.
//!
//! Follows the Trueform operating guide and the PyMeasure and QCoDeS drivers. Checked against those and
//! the emulator; not tried on hardware.

use super::{AMPLITUDE_VPP, Generator, GeneratorLimits, Table, choose_square};
use crate::instrument::reply::argument;
use crate::instrument::scpi::Scpi;
use crate::instrument::{Identity, Result};

const TABLE_NAME: &str = "SFWR";
const MODULATIONS: [&str; 6] = ["AM", "FM", "PM", "FSK", "BPSK", "SUM"];

pub fn recognise(identity: &Identity) -> Option<Box<dyn Generator>> {
    let (highest_hz, fastest_table_hz) = match identity.model_parts().1 {
        _ if !identity.is_made_by(&["KEYSIGHT", "AGILENT"]) => return None,
        33509 | 33510 => (20e6, None),
        33511 | 33512 => (20e6, Some(160e6)),
        33519 | 33520 => (30e6, None),
        33521 | 33522 => (30e6, Some(250e6)),
        33611 | 33612 => (80e6, Some(660e6)),
        33621 | 33622 => (120e6, Some(1e9)),
        _ => return None,
    };
    Some(Box::new(KeysightGenerator(GeneratorLimits { highest_hz, fastest_table_hz })))
}

struct KeysightGenerator(GeneratorLimits);

/// Output off, and a plain sine at the usual level, which fits every later setting.
fn start_plain(scpi: &mut Scpi) -> Result<f64> {
    scpi.set("OUTP1", "0")?;
    scpi.set("OUTP1:LOAD", "50")?;
    scpi.set("OUTP1:POL", "NORM")?;
    scpi.set("SOUR1:BURS:STAT", "0")?;
    for modulation in MODULATIONS {
        scpi.send(&format!("SOUR1:{modulation}:STAT 0"))?;
    }
    // Ends a frequency sweep or list.
    scpi.send("SOUR1:FREQ:MODE CW")?;
    scpi.set("SOUR1:FUNC", "SIN")?;
    scpi.set("SOUR1:FREQ", "1E6")?;
    scpi.send("SOUR1:VOLT:UNIT VPP")?;
    scpi.set("SOUR1:VOLT:OFFS", "0")?;
    scpi.request("SOUR1:VOLT", AMPLITUDE_VPP)
}

impl Generator for KeysightGenerator {
    fn limits(&self) -> GeneratorLimits {
        self.0
    }

    fn prepare_bursts(&mut self, scpi: &mut Scpi, repeat_s: f64) -> Result<f64> {
        let amplitude_vpp = start_plain(scpi)?;
        scpi.set("SOUR1:BURS:MODE", "TRIG")?;
        scpi.set("SOUR1:BURS:NCYC", "1")?;
        scpi.set("SOUR1:BURS:PHAS", "0")?;
        scpi.set("TRIG1:SOUR", "IMM")?;
        scpi.set("SOUR1:BURS:INT:PER", &argument(repeat_s))?;
        scpi.set("SOUR1:BURS:STAT", "1")?;
        Ok(amplitude_vpp)
    }

    fn play_square(&mut self, scpi: &mut Scpi, frequency_hz: f64) -> Result<f64> {
        let amplitude_vpp = start_plain(scpi)?;
        choose_square(scpi, "SOUR1", frequency_hz)?;
        self.switch_on(scpi)?;
        Ok(amplitude_vpp)
    }

    fn set_frequency(&mut self, scpi: &mut Scpi, frequency_hz: f64) -> Result<f64> {
        scpi.request("SOUR1:FREQ", frequency_hz)
    }

    fn set_cycles(&mut self, scpi: &mut Scpi, cycles: u32) -> Result<()> {
        scpi.set("SOUR1:BURS:NCYC", &cycles.to_string())
    }

    fn play_table(&mut self, scpi: &mut Scpi, table: &Table) -> Result<f64> {
        start_plain(scpi)?;
        scpi.set("FORM:BORD", "SWAP")?;
        scpi.send("SOUR1:DATA:VOL:CLE")?;
        scpi.send("*CLS")?;
        let data: Vec<u8> = table.codes.iter().flat_map(|code| code.to_le_bytes()).collect();
        let length = data.len().to_string();
        scpi.send_data(&format!("SOUR1:DATA:ARB:DAC {TABLE_NAME},#{}{length}", length.len()), &data)?;
        scpi.send("*WAI")?;
        scpi.send(&format!("SOUR1:FUNC:ARB {TABLE_NAME}"))?;
        if let Some(error) = scpi.next_error()? {
            return Err(scpi.refused("of the sweep's table", &error));
        }
        // The flattest filter, and the one that allows the full sample rate.
        scpi.set("SOUR1:FUNC:ARB:FILT", "NORM")?;
        scpi.set("SOUR1:FUNC:ARB:SRAT", &argument(table.rate_hz))?;
        scpi.set("SOUR1:FUNC", "ARB")?;
        let amplitude_vpp = scpi.request("SOUR1:VOLT", AMPLITUDE_VPP)?;
        self.switch_on(scpi)?;
        Ok(amplitude_vpp)
    }

    fn switch_on(&mut self, scpi: &mut Scpi) -> Result<()> {
        scpi.set("OUTP1", "1")
    }

    fn output_off(&self) -> &'static str {
        "OUTP1 0"
    }
}
