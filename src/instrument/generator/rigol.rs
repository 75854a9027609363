//! Rigol DG1000Z, DG800 and DG900. Their tables are too slow for a sweep, so they play single bursts.
//!
//! Follows the DG1000Z programming guide and the instro and matlab-rigol-dg1000z drivers. Checked
//! against those and the emulator; not tried on hardware.

use super::{AMPLITUDE_VPP, Generator, GeneratorLimits, choose_square};
use crate::instrument::reply::argument;
use crate::instrument::scpi::Scpi;
use crate::instrument::{Identity, Result};

const HIGHEST_HZ: [(&str, f64); 12] = [
    ("DG1022Z", 25e6),
    ("DG1032Z", 30e6),
    ("DG1062Z", 60e6),
    ("DG811", 10e6),
    ("DG812", 10e6),
    ("DG821", 25e6),
    ("DG822", 25e6),
    ("DG831", 35e6),
    ("DG832", 35e6),
    ("DG952", 50e6),
    ("DG972", 70e6),
    ("DG992", 100e6),
];

pub fn recognise(identity: &Identity) -> Option<Box<dyn Generator>> {
    let &(_, highest_hz) = HIGHEST_HZ.iter().find(|(model, _)| identity.model.eq_ignore_ascii_case(model))?;
    Some(Box::new(RigolGenerator(GeneratorLimits { highest_hz, fastest_table_hz: None })))
}

struct RigolGenerator(GeneratorLimits);

/// Output off, and a plain sine at the usual level.
fn start_plain(scpi: &mut Scpi) -> Result<f64> {
    scpi.set(":OUTP1", "OFF")?;
    scpi.send(":OUTP1:POL NORM")?;
    scpi.set(":OUTP1:LOAD", "50")?;
    scpi.send(":SOUR1:MOD:STAT OFF")?;
    scpi.set(":SOUR1:BURS:STAT", "OFF")?;
    scpi.send(":SOUR1:SWE:STAT OFF")?;
    scpi.set(":SOUR1:FUNC", "SIN")?;
    // A burst's period is raised to fit it, so first make the burst short.
    scpi.set(":SOUR1:FREQ", "1E6")?;
    scpi.set(":SOUR1:VOLT:UNIT", "VPP")?;
    scpi.set(":SOUR1:VOLT:OFFS", "0")?;
    scpi.request(":SOUR1:VOLT", AMPLITUDE_VPP)
}

impl Generator for RigolGenerator {
    fn limits(&self) -> GeneratorLimits {
        self.0
    }

    fn prepare_bursts(&mut self, scpi: &mut Scpi, repeat_s: f64) -> Result<f64> {
        let amplitude_vpp = start_plain(scpi)?;
        scpi.set(":SOUR1:BURS:MODE", "TRIG")?;
        scpi.set(":SOUR1:BURS:NCYC", "1")?;
        scpi.set(":SOUR1:BURS:TRIG:SOUR", "INT")?;
        scpi.send(":SOUR1:BURS:TDEL 0")?;
        scpi.set(":SOUR1:BURS:INT:PER", &argument(repeat_s))?;
        scpi.send(":SOUR1:BURS:PHAS 0")?;
        scpi.send(":SOUR1:BURS:IDLE CENTER")?;
        scpi.set(":SOUR1:BURS:STAT", "ON")?;
        Ok(amplitude_vpp)
    }

    fn play_square(&mut self, scpi: &mut Scpi, frequency_hz: f64) -> Result<f64> {
        let amplitude_vpp = start_plain(scpi)?;
        choose_square(scpi, ":SOUR1", frequency_hz)?;
        self.switch_on(scpi)?;
        Ok(amplitude_vpp)
    }

    fn set_frequency(&mut self, scpi: &mut Scpi, frequency_hz: f64) -> Result<f64> {
        scpi.request(":SOUR1:FREQ", frequency_hz)
    }

    fn set_cycles(&mut self, scpi: &mut Scpi, cycles: u32) -> Result<()> {
        scpi.set(":SOUR1:BURS:NCYC", &cycles.to_string())
    }

    fn switch_on(&mut self, scpi: &mut Scpi) -> Result<()> {
        scpi.set(":OUTP1", "ON")
    }

    fn output_off(&self) -> &'static str {
        ":OUTP1 OFF"
    }
}
