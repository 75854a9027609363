//! Tektronix TBS2000, MDO3000 and 2 Series MSO.

use super::acquisition::{Knob, Run, Scope};
use super::shot::{Coding, Layout, Shot};
use crate::emulator::ScopeModel;
use crate::emulator::bench::Bench;
use crate::emulator::panel::Form::{Integer, Number, Switch, Words};
use crate::emulator::panel::{Panel, Setting, Spelling, Style};
use crate::emulator::scpi::{Block, Command, Device, Manners, Outcome, Refusal, Reply, line, number, spells};

const STYLE: Style = Style { decimals: 4, spelling: Spelling::Long, ..Style::PLAIN };
const CHANNELS: &[&str] = &["CH1", "CH2", "CH3", "CH4"];
const CODES_PER_DIVISION: f64 = 25.0;

/// An owner's MDO3024 hung after five to ten.
const MOST_CONNECTIONS: u64 = 5;

/// The 2 Series' rates, rising, in manual mode.
const MSO2_RATES_HZ: [f64; 8] = [12.5e6, 25e6, 62.5e6, 125e6, 250e6, 500e6, 1.25e9, 2.5e9];

const SETTINGS: &[Setting<Knob>] = &[
    ("HEADer", Knob::Header, Switch),
    ("VERBose", Knob::Verbose, Switch),
    ("SELect:CH#", Knob::Shown, Switch),
    ("CH#:COUPling", Knob::Coupling, Words(&["DC", "AC"])),
    ("CH#:INVert", Knob::Inverted, Switch),
    ("CH#:SCAle", Knob::Scale, Number),
    ("CH#:POSition", Knob::Position, Number),
    ("HORizontal:DELay:MODe", Knob::Delayed, Switch),
    ("HORizontal:DELay:TIMe", Knob::Delay, Number),
    ("ACQuire:MODe", Knob::Acquire, Words(&["SAMple", "PEAKdetect", "AVErage", "HIRes"])),
    ("ACQuire:STOPAfter", Knob::StopAfter, Words(&["RUNSTop", "SEQuence"])),
    ("TRIGger:A:TYPe", Knob::TriggerType, Words(&["EDGe", "PULSe"])),
    ("TRIGger:A:EDGE:SOUrce", Knob::Source, Words(&["CH1", "CH2", "CH3", "CH4", "AUX", "LINE"])),
    ("TRIGger:A:EDGE:SLOpe", Knob::Slope, Words(&["RISe", "FALL"])),
    ("TRIGger:A:EDGE:COUPling", Knob::TriggerCoupling, Words(&["DC", "HFRej", "LFRej", "NOISErej"])),
    ("TRIGger:A:HOLDoff:TIMe", Knob::Holdoff, Number),
    ("TRIGger:A:MODe", Knob::Sweep, Words(&["AUTO", "NORMal"])),
    ("DATa:SOUrce", Knob::ReadChannel, Words(CHANNELS)),
    ("DATa:ENCdg", Knob::Unsigned, Words(&["RIBinary", "RPBinary"])),
    ("DATa:WIDth", Knob::ReadFormat, Integer),
    ("DATa:STARt", Knob::First, Integer),
    ("DATa:STOP", Knob::Extent, Integer),
];

const TBS2000: &[Setting<Knob>] = &[
    ("HORizontal:SCAle", Knob::TimeScale, Number),
    ("HORizontal:RECOrdlength:Auto", Knob::Cosmetic, Switch),
    ("ZOOm:STATE|MODe", Knob::Cosmetic, Switch),
];
const MDO3000: &[Setting<Knob>] = &[
    ("HORizontal:SCAle", Knob::TimeScale, Number),
    ("CH#:TERmination", Knob::Impedance, Words(&["1.0000E+6|MEG", "50.0000|FIFty"])),
    ("ZOOm:STATE|MODe", Knob::Cosmetic, Switch),
    ("TRIGger:B:STATE", Knob::Cosmetic, Switch),
    ("ACQuire:FASTAcq:STATE", Knob::Frames, Switch),
];
const MSO2: &[Setting<Knob>] = &[
    ("CH#:PROBEFunc:EXTAtten", Knob::Probe, Number),
    ("HORizontal:MODE", Knob::Memory, Words(&["AUTO", "MANual"])),
    ("ACQuire:SEQuence:NUMSEQuence", Knob::Cosmetic, Integer),
];

pub struct Tektronix {
    scope: Scope,
    model: ScopeModel,
    is_hung: bool,
}

impl Tektronix {
    pub fn new(model: ScopeModel, bench: &Bench) -> Self {
        let mut scope = Scope::new(model, bench);
        for (knob, value) in [
            (Knob::Position, 2.0),
            (Knob::Delayed, 0.0),
            (Knob::Unsigned, 1.0),
            (Knob::ReadFormat, 2.0),
            (Knob::First, 20.0),
            (Knob::Extent, 500.0),
            (Knob::FixedRate, MSO2_RATES_HZ[0]),
            (Knob::TimeScale, 400e-6),
            (Knob::Impedance, f64::from(model == ScopeModel::TektronixMdo3000)),
        ] {
            scope.preset(knob, value);
        }
        Self { scope, model, is_hung: false }
    }

    fn is_mso2(&self) -> bool {
        self.model == ScopeModel::TektronixMso2
    }

    /// The record on offer and the coding of the source channel.
    fn view(&self) -> Option<(&Shot, Coding)> {
        let (scope, channel) = (&self.scope, self.scope.index(Knob::ReadChannel));
        let shot = scope.shot.as_ref()?;
        let (scale_v, offset_v) = shot.vertical(channel)?;
        let (grain, layout) =
            if scope.index(Knob::ReadFormat) == 2 { (256, Layout::BigEndian) } else { (1, Layout::Byte) };
        let middle = 128 * grain * scope.index(Knob::Unsigned) as i32;
        let step_v = scale_v / CODES_PER_DIVISION / f64::from(grain);
        let zero = f64::from(middle) + (shot.knobs.of(Knob::Position, channel) * scale_v + offset_v) / step_v;
        let limits = (middle - 127 * grain, middle + 127 * grain);
        Some((shot, Coding { step_v, zero, limits, grain, layout }))
    }

    fn selected(&self, shot: &Shot) -> std::ops::Range<usize> {
        let end = self.scope.index(Knob::Extent).min(shot.window.points);
        self.scope.index(Knob::First).saturating_sub(1).min(end)..end
    }

    /// Each field's long name, short name and value. Without a waveform only the first five come.
    fn preamble(&self) -> Vec<(&'static str, &'static str, String)> {
        let width = self.scope.index(Knob::ReadFormat);
        let mut fields = vec![
            ("BYT_NR", "BYT_N", width.to_string()),
            ("BIT_NR", "BIT_N", (8 * width).to_string()),
            ("ENCDG", "ENC", "BINARY".into()),
            ("BN_FMT", "BN_F", ["RI", "RP"][self.scope.index(Knob::Unsigned)].into()),
            ("BYT_OR", "BYT_O", "MSB".into()),
        ];
        let Some((shot, coding)) = self.view() else { return fields };
        let (range, interval_s) = (self.selected(shot), shot.window.interval_s);
        let start_s = shot.window.start_s + range.start as f64 * interval_s;
        let offset_v = -shot.knobs.of(Knob::Offset, self.scope.index(Knob::ReadChannel));
        // The 2 Series gives the trigger's index and no offset in codes.
        let (trigger, zero_v) = if self.is_mso2() {
            ((-start_s / interval_s).round(), -coding.zero * coding.step_v)
        } else {
            (0.0, offset_v)
        };
        fields.extend([
            ("WFID", "WFI", format!("\"Ch1, DC coupling, {} points, Sample mode\"", shot.window.points)),
            ("NR_PT", "NR_P", range.len().to_string()),
            ("PT_FMT", "PT_F", "Y".into()),
        ]);
        if self.model != ScopeModel::TektronixTbs2000 {
            fields.push(("PT_ORDER", "PT_OR", "LINEAR".into()));
        }
        fields.extend([
            ("XUNIT", "XUN", "\"s\"".into()),
            ("XINCR", "XIN", STYLE.number(interval_s)),
            ("XZERO", "XZE", STYLE.number(start_s + trigger * interval_s)),
            ("PT_OFF", "PT_O", trigger.to_string()),
            ("YUNIT", "YUN", "\"V\"".into()),
            ("YMULT", "YMU", STYLE.number(coding.step_v)),
            ("YOFF", "YOF", STYLE.number(coding.zero + zero_v / coding.step_v)),
            ("YZERO", "YZE", STYLE.number(zero_v)),
        ]);
        fields
    }

    fn describe(&self) -> String {
        let (has_header, is_long) =
            (self.scope.index(Knob::Header) != 0, self.scope.index(Knob::Verbose) != 0);
        let named = |(long, short, value)| match (has_header, is_long) {
            (false, _) => value,
            (true, true) => format!("{long} {value}"),
            (true, false) => format!("{short} {value}"),
        };
        let fields: Vec<String> = self.preamble().into_iter().map(named).collect();
        format!("{}{}", if has_header { ":WFMOUTPRE:" } else { "" }, fields.join(";"))
    }

    fn curve(&mut self, bench: &mut Bench) -> Outcome {
        let (shot, coding) = self.view().ok_or(Refusal::NoData)?;
        let (window, range, channel) =
            (shot.window, self.selected(shot), self.scope.index(Knob::ReadChannel));
        // The guide says that the last point is clamped. An owner's unit stopped answering.
        self.is_hung =
            self.model == ScopeModel::TektronixMdo3000 && self.scope.index(Knob::Extent) > window.points;
        let data =
            self.scope.shot.as_mut().ok_or(Refusal::NoData)?.read(channel, window, range, coding, bench);
        let prefix = if self.scope.index(Knob::Header) == 0 { "" } else { ":CURVE " };
        Ok(if self.is_hung {
            Reply::None
        } else {
            Reply::Block(Block { prefix: prefix.into(), ..Block::new(1, data) })
        })
    }

    /// The settings that are not one plain knob.
    fn setting(&mut self, command: &Command, bench: &mut Bench) -> Outcome {
        let (is_mso2, scope) = (self.is_mso2(), &mut self.scope);
        let channel = |pattern| command.fits(pattern).map(|suffix| scope.channel(suffix)).transpose();
        if let Some(channel) = channel("CH#:PRObe:GAIN")?.filter(|_| !is_mso2) {
            if command.is_query {
                return line(STYLE.number(1.0 / scope.get(Knob::Probe, channel)));
            }
            scope.set(Knob::Probe, channel, 1.0 / number(command.argument)?, bench)?;
        } else if let Some(channel) = channel("CH#:OFFSet")? {
            // Here the offset is the voltage at the trace's position.
            if command.is_query {
                return line(STYLE.number(-scope.get(Knob::Offset, channel)));
            }
            scope.set(Knob::Offset, channel, -number(command.argument)?, bench)?;
        } else if let Some(channel) = channel("CH#:BANdwidth")? {
            if command.is_query {
                return line(
                    STYLE.number([scope.spec.bandwidth_hz, 20e6][scope.get(Knob::Limit, channel) as usize]),
                );
            }
            scope.set(Knob::Limit, channel, f64::from(!spells("FULl", command.argument)), bench)?;
        } else if let Some(channel) = channel("TRIGger:A:LEVel:CH#")? {
            if command.is_query {
                return line(STYLE.number(scope.value(Knob::Level)));
            }
            // Each channel has its own level; only the source's matters.
            if channel == scope.index(Knob::Source) {
                scope.set(Knob::Level, 0, number(command.argument)?, bench)?;
            }
        } else if command.is("HORizontal:RECOrdlength?") {
            return line(scope.depth_points());
        } else if command.is("HORizontal:SAMPLERate?") {
            return line(STYLE.number(1.0 / scope.window().interval_s));
        } else if is_mso2 && (command.is("HORizontal:RECOrdlength") || command.is("HORizontal:SAMPLERate")) {
            set_manually(scope, command)?;
        } else if command.is("HORizontal:RECOrdlength") {
            scope.set_depth(number(command.argument)? as usize);
        } else {
            let own = match self.model {
                ScopeModel::TektronixTbs2000 => TBS2000,
                ScopeModel::TektronixMdo3000 => MDO3000,
                _ => MSO2,
            };
            return scope.turn(&[SETTINGS, own].concat(), &STYLE, command, bench);
        }
        Ok(Reply::None)
    }
}

/// The 2 Series takes any length and the next lower of its rates, and its scale follows from them.
fn set_manually(scope: &mut Scope, command: &Command) -> Result<(), Refusal> {
    if scope.index(Knob::Memory) == 0 {
        return Err(Refusal::Conflict);
    }
    let value = number(command.argument)?;
    if command.is("HORizontal:SAMPLERate") {
        let rate_hz = MSO2_RATES_HZ.into_iter().rfind(|&rate_hz| rate_hz <= value);
        scope.preset(Knob::FixedRate, rate_hz.unwrap_or(MSO2_RATES_HZ[0]));
    } else {
        scope.free_depth = Some(value.clamp(1e3, 1e7) as usize);
    }
    let span_s = scope.depth_points() as f64 / scope.value(Knob::FixedRate);
    scope.preset(Knob::TimeScale, span_s / scope.spec.divisions);
    Ok(())
}

impl Device for Tektronix {
    fn identity(&self) -> &'static str {
        self.scope.spec.identity
    }

    fn manners(&self) -> Manners {
        let is_mdo = self.model == ScopeModel::TektronixMdo3000;
        Manners {
            error_query: "EVMsg?",
            most_connections: is_mdo.then_some(MOST_CONNECTIONS),
            is_hung: self.is_hung,
            ..Manners::default()
        }
    }

    fn error_text(&self, error: Option<Refusal>) -> Option<String> {
        let (code, words) = error.map_or((0, "No events to report - queue empty"), Refusal::standard);
        let header = if self.scope.index(Knob::Header) == 0 { "" } else { ":EVMSG " };
        Some(format!("{header}{},\"{words}\"", code.abs()))
    }

    fn execute(&mut self, command: &Command, bench: &mut Bench) -> Outcome {
        let scope = &mut self.scope;
        let reply = if command.is("CURVe?") {
            scope.advance(bench);
            return self.curve(bench);
        } else if command.is("WFMOutpre?") {
            scope.advance(bench);
            return line(self.describe());
        } else if command.is("ACQuire:STATE?") {
            scope.advance(bench);
            line(u8::from(scope.run != Run::Stopped))
        } else if command.is("ACQuire:STATE") {
            match (
                STYLE.read(Words(&["0|OFF|STOP", "1|ON|RUN"]), command.argument)?,
                scope.index(Knob::StopAfter),
            ) {
                (0.0, _) => scope.stop(bench),
                (_, 0) => scope.start(Run::Running, bench),
                _ => scope.start(Run::Armed, bench),
            }
            Ok(Reply::None)
        } else if command.is("TRIGger") && spells("FORCe", command.argument) {
            scope.force(bench);
            Ok(Reply::None)
        } else {
            self.setting(command, bench)
        };
        match reply? {
            Reply::Line(value) if self.scope.index(Knob::Header) != 0 => {
                line(format!(":{} {value}", command.header.to_uppercase()))
            }
            reply => Ok(reply),
        }
    }
}
