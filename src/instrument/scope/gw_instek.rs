//! GW Instek GDS/MSO/MDO-2000E and GDS-1000B, also sold by TEXIO and RS.
//!
//! Follows the vendor's OpenWave-2KE and Python_APP libraries and the GDS-1000B programming manual.
//! Checked against those and the emulator; not tried on hardware.

use std::time::Duration;

use super::{ModelFacts, Readout, Scaling, Scope, Timebase, Trace, status, words};
use crate::instrument::reply::{argument, number};
use crate::instrument::scpi::Scpi;
use crate::instrument::{Address, Identity, Result};

const SERIES: [&str; 7] = ["GDS", "DCS", "IDS", "MSO", "MDO", "RSMSO", "RSMDO"];
const DEPTHS: [usize; 5] = [1_000, 10_000, 100_000, 1_000_000, 10_000_000];
const CODES_PER_DIVISION: f64 = 25.0;

/// The maker's name varies, so only the model counts.
pub fn recognise(identity: &Identity, channel: u8) -> Option<Box<dyn Scope>> {
    let (series, number, suffix) = identity.model_parts();
    // Some regions put a 7 in front of the number.
    let number = number % 10_000;
    let is_2000e = number / 1000 == 2 && suffix.starts_with('E');
    if !(SERIES.contains(&&*series) && (is_2000e || number / 1000 == 1 && suffix == "B")) {
        return None;
    }
    // Its ready flag drops at once on arming.
    let model = ModelFacts {
        linger: Duration::ZERO,
        ..ModelFacts::new(number % 10, number % 1000 / 10 * 10, 10.0, &DEPTHS)
    };
    Some(Box::new(GwInstek { model, channel, is_2000e, depth: 0 }))
}

struct GwInstek {
    model: ModelFacts,
    channel: u8,
    is_2000e: bool,
    depth: usize,
}

impl Scope for GwInstek {
    fn model(&self) -> &ModelFacts {
        &self.model
    }

    fn prepare(&mut self, scpi: &mut Scpi) -> Result<()> {
        let n = self.channel;
        // The vendor's cure for lost bytes on Windows.
        if cfg!(windows) && self.is_2000e && matches!(scpi.address(), Address::Device(_)) {
            scpi.send(":USBDelay ON")?;
        }
        scpi.set(":HEAD", "ON")?;
        scpi.set(":TRIG:MOD", "AUTO")?;
        // After a single shot, RUN alone may not resume.
        scpi.send(":STOP")?;
        scpi.send(":RUN")?;
        scpi.set(&format!(":CHAN{n}:DISP"), "ON")?;
        for other in self.model.other_channels(n) {
            scpi.set(&format!(":CHAN{other}:DISP"), "OFF")?;
        }
        for (key, value) in [
            ("PROB:TYP", "VOLTAGE"),
            ("PROB:RAT", "1"),
            ("COUP", "DC"),
            ("BWL", "FULL"),
            ("INV", "OFF"),
            ("POS", "0"),
        ] {
            scpi.set(&format!(":CHAN{n}:{key}"), value)?;
        }
        scpi.set(":TIM:MOD", "MAIN")?;
        scpi.set(":ACQ:MOD", "SAMPLE")?;
        scpi.set(":TRIG:TYP", "EDGE")?;
        scpi.set(":TRIG:SOUR", &format!("CH{n}"))?;
        scpi.set(":TRIG:COUP", "DC")?;
        scpi.set(":TRIG:EDGE:SLOP", "RISE")?;
        scpi.request(":TRIG:HOLD", 1e-8).map(drop)
    }

    fn set_timebase(&mut self, scpi: &mut Scpi, timebase: &Timebase) -> Result<()> {
        scpi.set(":TIM:SCAL", &argument(timebase.scale_s))?;
        scpi.request(":TIM:POS", timebase.centre_s)?;
        self.depth = scpi.request(":ACQ:RECO", timebase.depth as f64)? as usize;
        scpi.set(":TRIG:MOD", "NORMAL")
    }

    fn set_scale(&mut self, scpi: &mut Scpi, scale_v: f64) -> Result<f64> {
        scpi.request(&format!(":CHAN{}:SCAL", self.channel), scale_v)
    }

    fn set_trigger_level(&mut self, scpi: &mut Scpi, level_v: f64) -> Result<()> {
        scpi.request(":TRIG:LEV", level_v).map(drop)
    }

    fn arm(&mut self, scpi: &mut Scpi) -> Result<()> {
        scpi.send(":SING")
    }

    fn is_done(&mut self, scpi: &mut Scpi) -> Result<bool> {
        scpi.query(&format!(":ACQ{}:STAT?", self.channel), |reply| status(reply, &["1"], &["0"]))
    }

    fn force(&mut self, scpi: &mut Scpi, _: Duration) -> Result<()> {
        scpi.send(":FORC")
    }

    fn read(&mut self, scpi: &mut Scpi) -> Result<Readout> {
        scpi.ask(&format!(":ACQ{}:MEM?", self.channel))?;
        let header = scpi.read_through("Waveform Data;")?;
        let data = scpi.read_block(self.depth.saturating_mul(2))?;
        if data.is_empty() {
            return Ok(Readout::short(0, self.depth));
        }
        let trace = decode(&header, &data, self.channel);
        trace.map(Readout::Ready).ok_or_else(|| scpi.garbled("its header does not fit its data"))
    }
}

/// Big-endian signed samples. Zero is ground, whatever the vertical position.
fn decode(header: &str, data: &[u8], channel: u8) -> Option<Trace> {
    let text =
        |key: &str| header.split(';').find_map(|field| field.trim().strip_prefix(key)?.strip_prefix(','));
    let value = |key: &str| number(text(key)?);
    let (points, interval_s) = (value("Memory Length")?, value("Sampling Period")?);
    let step_v = value("Vertical Scale")? / CODES_PER_DIVISION;
    let is_ours = text("Source")?.trim() == format!("CH{channel}");
    if !(is_ours && 2.0 * points == data.len() as f64 && interval_s > 0.0 && step_v > 0.0) {
        return None;
    }
    let shift = (value("Vertical Position")? / step_v).round().clamp(-1e4, 1e4) as i32;
    let codes = words(data).map(|word| i32::from(i16::from_be_bytes(word)));
    // The converter has 8 bits, so anything far outside them was damaged on the way.
    if codes.clone().any(|code| (code + shift).abs() > 256) {
        return None;
    }
    let start_s = value("Horizontal Position")? - points / 2.0 * interval_s;
    Some(Scaling { start_s, interval_s, step_v, zero_v: 0.0, ends: (-127 - shift, 127 - shift) }.apply(codes))
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &str = "Format,2.0E;Memory Length,4;Source,CH1;Label,#1;Probe Ratio,1.000e+01;\
        Vertical Scale,5.000E-01;Vertical Position,-4.000E-02;Horizontal Position,1.000E-03;\
        Sampling Period,2.000E-05;Horizontal Old Position,0;Waveform Data;";

    #[test]
    fn volts_and_times_follow_the_vendor_s_rule() {
        let Trace { capture, .. } = decode(HEADER, &[0x00, 0x1c, 0xff, 0xe9, 0x00, 0x0a, 0, 0], 1).unwrap();
        assert_eq!(capture.volts, [0.56, -0.46, 0.2, 0.0]);
        assert_eq!(capture.interval_s, 2e-5);
        assert!((capture.start_s - 0.96e-3).abs() < 1e-12 && !capture.clipped);
    }

    #[test]
    fn end_codes_mark_clipping_and_misfits_are_refused() {
        assert!(decode(HEADER, &[0, 129, 0, 0, 0, 0, 0, 0], 1).unwrap().capture.clipped);
        assert_eq!(decode(HEADER, &[0; 8], 2), None);
        assert_eq!(decode(HEADER, &[0; 6], 1), None);
        assert_eq!(decode(HEADER, &[0x1c, 0, 0, 0, 0, 0, 0, 0], 1), None);
    }
}
