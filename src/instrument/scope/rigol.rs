//! Rigol DS1000Z, MSO5000 and DHO800/900.
//!
//! Follows the DHO800/DHO900 and DS1000Z-E programming guides, and for the MSO5000 the scopehal and
//! pymso5000 drivers. Checked against those and the emulator; not tried on hardware.

use super::{Model, Scaling, Scope, Timebase, depth_word, status, words};
use crate::instrument::reply::{Preamble, argument, quantity};
use crate::instrument::scpi::Scpi;
use crate::instrument::{Identity, Result};
use crate::signal::Capture;

struct Family {
    divisions: f64,
    depths: &'static [usize],
    /// `12000`, where the others take `10k`.
    has_plain_depths: bool,
    bytes_per_point: usize,
    /// The most points in one reply.
    piece: usize,
}

const DECADES: &[usize] = &[1_000, 10_000, 100_000, 1_000_000, 10_000_000];

const DS1000Z: Family = Family {
    divisions: 12.0,
    depths: &[12_000, 120_000, 1_200_000, 12_000_000],
    has_plain_depths: true,
    bytes_per_point: 1,
    piece: 250_000,
};
const MSO5000: Family = Family {
    divisions: 10.0,
    depths: DECADES,
    has_plain_depths: false,
    bytes_per_point: 1,
    piece: 10_000_000,
};
const DHO: Family = Family { bytes_per_point: 2, ..MSO5000 };

pub fn recognise(identity: &Identity, channel: u8) -> Option<Box<dyn Scope>> {
    let (series, number, suffix) = identity.model_parts();
    let (family, bandwidth_mhz) = match (&*series, number / 10) {
        _ if !identity.is_made_by(&["RIGOL"]) => return None,
        ("DS" | "MSO", tens @ 101..200) if suffix.starts_with('Z') => (DS1000Z, tens % 100 * 10),
        ("MSO", tens @ 501..600) => (MSO5000, tens % 100 * 10),
        ("DHO", 80) => (DHO, 70),
        ("DHO", 81 | 82) => (DHO, 100),
        ("DHO", 91) => (DHO, 125),
        ("DHO", 92) => (DHO, 250),
        _ => return None,
    };
    let model = Model::new(number % 10, bandwidth_mhz, family.divisions, family.depths);
    Some(Box::new(Rigol { model, family, channel, points: None }))
}

struct Rigol {
    model: Model,
    family: Family,
    channel: u8,
    /// The record's length, once the readout has been set up.
    points: Option<usize>,
}

impl Scope for Rigol {
    fn model(&self) -> &Model {
        &self.model
    }

    fn prepare(&mut self, scpi: &mut Scpi) -> Result<()> {
        let n = self.channel;
        self.points = None;
        scpi.send(":TIM:MODE MAIN")?;
        scpi.set(":TRIG:SWE", "AUTO")?;
        scpi.send(":RUN")?;
        scpi.set(&format!(":CHAN{n}:DISP"), "ON")?;
        scpi.set(":TRIG:MODE", "EDGE")?;
        // A trigger source counts as a channel in use, so move it before the others go off.
        scpi.set(":TRIG:EDGE:SOUR", &format!("CHAN{n}"))?;
        scpi.set(":TRIG:EDGE:SLOP", "POS")?;
        scpi.send(":TRIG:COUP DC")?;
        scpi.request(":TRIG:HOLD", 1e-7)?;
        for other in self.model.other_channels(n) {
            scpi.set(&format!(":CHAN{other}:DISP"), "OFF")?;
        }
        for (key, value) in [("PROB", "1"), ("COUP", "DC"), ("BWL", "OFF"), ("OFFS", "0")] {
            scpi.set(&format!(":CHAN{n}:{key}"), value)?;
        }
        scpi.set(":ACQ:TYPE", "NORM")
    }

    fn set_timebase(&mut self, scpi: &mut Scpi, timebase: &Timebase) -> Result<()> {
        scpi.set(":TIM:MAIN:SCAL", &argument(timebase.scale_s))?;
        scpi.request(":TIM:MAIN:OFFS", timebase.centre_s)?;
        let depth = timebase.depth;
        let word = if self.family.has_plain_depths { depth.to_string() } else { depth_word(depth) };
        // A depth that was not taken may read back as AUTO. The record shows whether that will do.
        let parse = |reply: &str| if reply == "AUTO" { Some(0.0) } else { quantity(reply, "pts") };
        scpi.request_with(&format!(":ACQ:MDEP {word}"), ":ACQ:MDEP?", depth as f64, parse).map(drop)
    }

    fn set_scale(&mut self, scpi: &mut Scpi, scale_v: f64) -> Result<f64> {
        scpi.request(&format!(":CHAN{}:SCAL", self.channel), scale_v)
    }

    fn set_trigger_level(&mut self, scpi: &mut Scpi, level_v: f64) -> Result<()> {
        scpi.request(":TRIG:EDGE:LEV", level_v).map(drop)
    }

    fn arm(&mut self, scpi: &mut Scpi) -> Result<()> {
        scpi.send(":SING")?;
        scpi.send("*WAI")
    }

    fn is_done(&mut self, scpi: &mut Scpi) -> Result<bool> {
        scpi.query(":TRIG:STAT?", |reply| status(reply, &["STOP"], &["TD", "WAIT", "RUN", "AUTO"]))
    }

    fn force(&mut self, scpi: &mut Scpi) -> Result<()> {
        scpi.send(":TFOR")
    }

    fn read(&mut self, scpi: &mut Scpi) -> Result<(Capture, f64)> {
        let width = self.family.bytes_per_point;
        if self.points.is_none() {
            scpi.set(":WAV:SOUR", &format!("CHAN{}", self.channel))?;
            // The detour resets the window, which a DHO's preamble reports in place of the length.
            scpi.send(":WAV:MODE NORM")?;
            scpi.set(":WAV:MODE", "RAW")?;
            scpi.set(":WAV:FORM", if width == 2 { "WORD" } else { "BYTE" })?;
        }
        let most_points = 2 * self.family.depths.iter().max().unwrap_or(&0);
        let preamble = scpi.query(":WAV:PRE?", |reply| {
            Preamble::parse(reply)
                .filter(|found| found.bytes_per_point == width && found.points <= most_points)
        })?;
        let points = *self.points.get_or_insert(preamble.points);
        let mut data = Vec::new();
        while data.len() < points * width {
            let done = data.len() / width;
            let count = (points - done).min(self.family.piece);
            scpi.send(&format!(":WAV:STAR {}", done + 1))?;
            scpi.send(&format!(":WAV:STOP {}", done + count))?;
            scpi.ask(":WAV:DATA?")?;
            let piece = scpi.read_block(count * width)?;
            // A scope that is running again sends its screen, or nothing.
            if piece.len() != count * width {
                return Err(scpi.garbled(format!("it holds {} of {count} points", piece.len() / width)));
            }
            data.extend(piece);
        }
        Ok(decode(&preamble, &data))
    }
}

/// volts = (code - yorigin - yref) * yinc, with yorigin in codes.
fn decode(preamble: &Preamble, data: &[u8]) -> (Capture, f64) {
    let scaling = |ends| Scaling {
        start_s: preamble.x_origin,
        interval_s: preamble.x_increment,
        step_v: preamble.y_increment,
        zero_v: -(preamble.y_origin + preamble.y_reference) * preamble.y_increment,
        ends,
    };
    if preamble.bytes_per_point == 2 {
        // Twelve bits at the top of the word.
        scaling((15, 65520)).apply(words(data).map(|word| u16::from_le_bytes(word).into()))
    } else {
        scaling((0, 255)).apply(data.iter().map(|&code| code.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_follow_a_ds1054z_preamble() {
        let preamble =
            Preamble::parse("0,0,1200,1,2.000000e-05,-1.456000e-02,0,4.000000e-02,-75,127").unwrap();
        let (capture, _) = decode(&preamble, &[52, 77, 127]);
        assert_eq!(capture, Capture::new(-1.456e-2, 2e-5, vec![0.0, 1.0, 3.0]));
        assert!(decode(&preamble, &[255]).0.clipped);
    }

    #[test]
    fn words_follow_a_dho824_record() {
        let preamble = Preamble::parse("1,2,1,1,8e-10,0,0,6.6667e-06,-22718,32768").unwrap();
        let (capture, _) = decode(&preamble, &29182u16.to_le_bytes());
        assert!((capture.volts[0] - 0.12755).abs() < 1e-5 && !capture.clipped);
    }
}
