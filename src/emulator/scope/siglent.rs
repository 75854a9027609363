//! Siglent SDS2000X Plus, SDS800X HD and SDS2000X HD, with the modern command set.

use super::acquisition::{EmulatedScope, RunState};
use super::knobs::ScopeKnob;
use super::shot::{CodeFormat, Coding};
use crate::emulator::bench::EmulatedBench;
use crate::emulator::panel::ValueSyntax::{Integer, Number, Switch, Words};
use crate::emulator::panel::{KnobCommand, Panel, Spelling, Style};
use crate::emulator::scpi::{
    BinaryBlock, Command, Device, Outcome, Refusal, Reply, exponent, line, points, spells,
};
use crate::emulator::{Quirk, ScopeModel};

const STYLE: Style =
    Style { decimals: 2, switch: ["OFF", "ON"], spelling: Spelling::AsWritten, ..Style::PLAIN };
const DESCRIPTOR_BYTES: usize = 346;
const WORDS_PER_DIVISION: f64 = 7680.0;
const PIECE_POINTS: usize = 1_000_000;

const SETTINGS: &[KnobCommand<ScopeKnob>] = &[
    ("CHANnel#:SWITch", ScopeKnob::Shown, Switch),
    ("CHANnel#:COUPling", ScopeKnob::Coupling, Words(&["DC", "AC", "GND"])),
    ("CHANnel#:IMPedance", ScopeKnob::Impedance, Words(&["ONEMeg", "FIFTy"])),
    ("CHANnel#:BWLimit", ScopeKnob::Limit, Words(&["FULL", "20M", "200M"])),
    ("CHANnel#:PROBe", ScopeKnob::Probe, Number),
    ("CHANnel#:SCALe", ScopeKnob::Scale, Number),
    ("CHANnel#:OFFSet", ScopeKnob::Offset, Number),
    ("CHANnel#:INVert", ScopeKnob::Inverted, Switch),
    ("TIMebase:SCALe", ScopeKnob::TimeScale, Number),
    ("TIMebase:DELay", ScopeKnob::Delay, Number),
    ("TIMebase:REFerence", ScopeKnob::Cosmetic, Words(&["DELay", "POSition"])),
    ("TIMebase:REFerence:POSition", ScopeKnob::ReferencePlace, Integer),
    ("TIMebase:WINDow", ScopeKnob::Zoom, Switch),
    ("ACQuire:MODE", ScopeKnob::TimeMode, Words(&["YT", "XY", "ROLL"])),
    ("ACQuire:SEQuence", ScopeKnob::Frames, Switch),
    ("ACQuire:MMANagement", ScopeKnob::Memory, Words(&["AUTO", "FSRate", "FMDepth"])),
    ("ACQuire:SRATe", ScopeKnob::FixedRate, Number),
    ("ACQuire:TYPE", ScopeKnob::Acquire, Words(&["NORMal", "PEAK"])),
    ("ACQuire:RESolution", ScopeKnob::Resolution, Words(&["8Bits", "10Bits"])),
    ("TRIGger:TYPE", ScopeKnob::TriggerType, Words(&["EDGE", "PULSe"])),
    ("TRIGger:EDGE:SOURce", ScopeKnob::Source, Words(&["C1", "C2", "C3", "C4", "EX", "EX5", "LINE"])),
    ("TRIGger:EDGE:SLOPe", ScopeKnob::Slope, Words(&["RISing", "FALLing", "ALTernate"])),
    ("TRIGger:EDGE:LEVel", ScopeKnob::Level, Number),
    ("TRIGger:MODE", ScopeKnob::Sweep, Words(&["AUTO", "NORMal", "SINGle"])),
    ("WAVeform:SOURce", ScopeKnob::ReadChannel, Words(&["C1", "C2", "C3", "C4"])),
    ("WAVeform:INTerval", ScopeKnob::Stride, Integer),
    ("WAVeform:STARt", ScopeKnob::First, Integer),
    ("WAVeform:POINt", ScopeKnob::Extent, Integer),
    ("WAVeform:WIDTh", ScopeKnob::ReadFormat, Words(&["BYTE", "WORD"])),
];

pub struct SiglentScope {
    scope: EmulatedScope,
    is_hd: bool,
    /// A block of words is counted in samples, as on a Plus up to 1.3.9R6 and a 2000X HD on 1.2.0 to 1.2.2.
    counts_samples: bool,
    /// A depth that comes straight after a new timebase is lost.
    is_busy: bool,
}

impl SiglentScope {
    pub fn new(model: ScopeModel, bench: &EmulatedBench) -> Self {
        let (mut scope, is_hd) = (EmulatedScope::new(model, bench), model != ScopeModel::SiglentSds2000xPlus);
        scope.preset(ScopeKnob::Stride, 10.0);
        scope.preset(ScopeKnob::Extent, 1000.0);
        scope.preset(ScopeKnob::Memory, 1.0);
        scope.preset(ScopeKnob::FixedRate, 1e6);
        scope.preset(ScopeKnob::Impedance, f64::from(!is_hd));
        if bench.has(Quirk::OffCentre) || bench.has(Quirk::StuckOffCentre) {
            scope.preset(ScopeKnob::ReferencePlace, 10.0);
        }
        Self { scope, is_hd, counts_samples: model != ScopeModel::SiglentSds800xHd, is_busy: false }
    }

    fn is_word(&self) -> bool {
        self.scope.index(ScopeKnob::ReadFormat) == 1
    }

    fn descriptor(&self, bench: &EmulatedBench) -> Vec<u8> {
        let mut bytes = vec![0; DESCRIPTOR_BYTES];
        let Some(shot) = &self.scope.shot else { return bytes };
        let (scope, channel) = (&self.scope, self.scope.index(ScopeKnob::ReadChannel));
        let probe = shot.knobs.of(ScopeKnob::Probe, channel);
        // An HD model gives the figure for words even when it sends bytes.
        let per_division = if self.is_hd || self.is_word() { WORDS_PER_DIVISION } else { 30.0 };
        let per_division = if bench.has(Quirk::FullScaleCodes) { 127.0 } else { per_division };
        let centre_s = shot.window.start_s + (shot.window.points / 2) as f64 * shot.window.interval_s;
        let bits = if self.is_hd { 16 } else { 8 + 2 * shot.knobs.of(ScopeKnob::Resolution, 0) as i16 };
        let mut put =
            |offset: usize, field: &[u8]| bytes[offset..offset + field.len()].copy_from_slice(field);
        put(0, b"WAVEDESC");
        put(16, b"WAVEACE");
        put(180, &centre_s.to_le_bytes());
        for (offset, value) in [(32, i16::from(self.is_word())), (172, bits), (344, channel as i16)] {
            put(offset, &value.to_le_bytes());
        }
        for (offset, value) in [
            (36, DESCRIPTOR_BYTES),
            (60, shot.window.points << u8::from(self.is_word())),
            (116, shot.window.points),
            (132, scope.index(ScopeKnob::First)),
            (136, scope.index(ScopeKnob::Stride)),
            (144, 1),
            (148, 1),
        ] {
            put(offset, &(value as i32).to_le_bytes());
        }
        for (offset, value) in [
            (156, shot.knobs.of(ScopeKnob::Scale, channel) / probe),
            (160, shot.knobs.of(ScopeKnob::Offset, channel) / probe),
            (164, per_division),
            (176, shot.window.interval_s),
            (328, probe),
        ] {
            put(offset, &(value as f32).to_le_bytes());
        }
        bytes
    }

    fn data(&mut self, bench: &mut EmulatedBench) -> BinaryBlock {
        let (is_word, is_hd, scope) = (self.is_word(), self.is_hd, &mut self.scope);
        let [channel, first, stride, count] =
            [ScopeKnob::ReadChannel, ScopeKnob::First, ScopeKnob::Stride, ScopeKnob::Extent]
                .map(|knob| scope.index(knob));
        let count = if count == 0 { PIECE_POINTS } else { count.min(PIECE_POINTS) };
        let data = scope.shot.as_mut().and_then(|shot| {
            let (scale_v, offset_v) = shot.vertical(channel)?;
            let grain = if is_hd { 16 } else { 256 >> (2 * shot.knobs.of(ScopeKnob::Resolution, 0) as u8) };
            let (step_v, limits, grain, layout) = match is_word {
                true => (scale_v / WORDS_PER_DIVISION, (-32_768, 32_767), grain, CodeFormat::LittleEndian),
                false => (scale_v / 30.0, (-128, 127), 1, CodeFormat::Byte),
            };
            let coding = Coding { step_v, zero: offset_v / step_v, limits, grain, layout };
            let (window, start) = (shot.thinned(first % stride, stride), first / stride);
            Some(shot.read(channel, window, start..start + count, coding, bench))
        });
        let count_unit = if is_word && self.counts_samples { 2 } else { 1 };
        BinaryBlock { count_unit, line_feeds: 2, ..BinaryBlock::new(9, data.unwrap_or_default()) }
    }
}

impl Device for SiglentScope {
    fn identity(&self) -> &'static str {
        self.scope.spec.identity
    }

    fn error_text(&self, error: Option<Refusal>) -> Option<String> {
        let (code, words) = error.map_or((0, "No error"), Refusal::standard);
        self.is_hd.then(|| format!("{code},\"{words}\""))
    }

    fn execute(&mut self, command: &Command, bench: &mut EmulatedBench) -> Outcome {
        let was_busy = std::mem::replace(&mut self.is_busy, command.is("TIMebase:SCALe"));
        let (scope, fields) = (&mut self.scope, command.fields());
        if command.is("WAVeform:DATA?") {
            scope.advance(bench);
            return Ok(Reply::Block(self.data(bench)));
        } else if command.is("WAVeform:PREamble?") {
            scope.advance(bench);
            return Ok(Reply::Block(BinaryBlock::new(9, self.descriptor(bench))));
        } else if command.is("WAVeform:MAXPoint?") {
            return line(PIECE_POINTS);
        } else if command.is("TRIGger:STATus?") {
            return line(status(scope, bench));
        } else if command.is("ACQuire:SRATe?") {
            return line(STYLE.number(1.0 / scope.window().interval_s));
        } else if command.is("ACQuire:POINts?") {
            return line(exponent(scope.window().points as f64, 2));
        } else if command.is("ACQuire:MDEPth?") {
            return line(depth_text(scope));
        } else if command.is("ACQuire:MDEPth") {
            if scope.run == RunState::Running && scope.index(ScopeKnob::Sweep) == 0 && !was_busy {
                scope.set_depth(points(command.argument)?);
            }
        } else if command.is("CHANnel#:PROBe") {
            let [word, argument] = fields[..] else { return Err(Refusal::BadValue) };
            if !spells("VALue", word) {
                return Err(Refusal::BadValue);
            }
            return scope.turn(SETTINGS, &STYLE, &Command { argument, ..*command }, bench);
        } else if self.is_hd && command.fits("ACQuire:RESolution").is_some() {
            return Err(Refusal::Undefined);
        } else if bench.has(Quirk::StuckOffCentre) && command.is("TIMebase:REFerence:POSition") {
            return Err(Refusal::Conflict);
        } else if command.is("TRIGger:STOP") {
            scope.stop(bench);
        } else if command.is("TRIGger:RUN") || command.is("TRIGger:MODE") {
            if command.is("TRIGger:MODE") {
                scope.turn(SETTINGS, &STYLE, command, bench)?;
            }
            scope.start(
                if scope.index(ScopeKnob::Sweep) == 2 { RunState::Armed } else { RunState::Running },
                bench,
            );
        } else if !command.is("SYSTem:REMote") {
            return scope.turn(SETTINGS, &STYLE, command, bench);
        }
        Ok(Reply::None)
    }
}

pub fn status(scope: &mut EmulatedScope, bench: &mut EmulatedBench) -> &'static str {
    match (scope.advance(bench), scope.run) {
        (_, RunState::Stopped) => "Stop",
        (true, _) => "Trig'd",
        (false, RunState::Running) if scope.index(ScopeKnob::Sweep) == 0 => "Auto",
        _ => "Ready",
    }
}

/// `100k` or `1.4M`.
pub fn depth_text(scope: &EmulatedScope) -> String {
    let points = scope.depth_points() as f64;
    if points < 1e6 { format!("{}k", points / 1e3) } else { format!("{}M", points / 1e6) }
}
