//! Keysight InfiniiVision 2000 X.

use super::acquisition::{EmulatedScope, RunState};
use super::knobs::ScopeKnob;
use super::shot::{CodeFormat, Coding, Shot};
use crate::emulator::ScopeModel;
use crate::emulator::bench::EmulatedBench;
use crate::emulator::panel::ValueSyntax::{Integer, Number, Switch, Words};
use crate::emulator::panel::{KnobCommand, Panel, Style};
use crate::emulator::physics::SampleWindow;
use crate::emulator::scpi::{BinaryBlock, Command, Device, Outcome, Refusal, Reply, line, number, spells};

const STYLE: Style = Style { decimals: 8, plus_sign: true, ..Style::PLAIN };
/// The record that is served in points mode `NORMal`, and the one that averaging leaves.
const MEASUREMENT_POINTS: usize = 62_500;
const AVERAGE_POINTS: usize = 7680;

const SETTINGS: &[KnobCommand<ScopeKnob>] = &[
    ("CHANnel#:DISPlay", ScopeKnob::Shown, Switch),
    ("CHANnel#:COUPling", ScopeKnob::Coupling, Words(&["DC", "AC"])),
    ("CHANnel#:PROBe", ScopeKnob::Probe, Number),
    ("CHANnel#:SCALe", ScopeKnob::Scale, Number),
    ("CHANnel#:BWLimit", ScopeKnob::Limit, Switch),
    ("CHANnel#:INVert", ScopeKnob::Inverted, Switch),
    ("CHANnel#:IMPedance", ScopeKnob::Impedance, Words(&["ONEMeg"])),
    ("TIMebase:MODE", ScopeKnob::TimeMode, Words(&["MAIN", "WINDow", "XY", "ROLL"])),
    ("TIMebase:SCALe", ScopeKnob::TimeScale, Number),
    ("TIMebase:REFerence", ScopeKnob::Reference, Words(&["CENTer", "LEFT", "RIGHt"])),
    ("TIMebase:POSition", ScopeKnob::Delay, Number),
    ("ACQuire:TYPE", ScopeKnob::Acquire, Words(&["NORMal", "PEAK", "AVERage", "HRESolution"])),
    ("ACQuire:MODE", ScopeKnob::Frames, Words(&["RTIMe", "SEGMented"])),
    ("ACQuire:COUNt", ScopeKnob::Averages, Integer),
    ("TRIGger:MODE", ScopeKnob::TriggerType, Words(&["EDGE", "GLITch"])),
    ("TRIGger:SWEep", ScopeKnob::Sweep, Words(&["AUTO", "NORMal"])),
    (
        "TRIGger:[EDGE]:SOURce",
        ScopeKnob::Source,
        Words(&["CHANnel1", "CHANnel2", "CHANnel3", "CHANnel4", "EXTernal"]),
    ),
    ("TRIGger:[EDGE]:LEVel", ScopeKnob::Level, Number),
    ("TRIGger:[EDGE]:SLOPe", ScopeKnob::Slope, Words(&["POSitive", "NEGative", "EITHer"])),
    ("TRIGger:[EDGE]:COUPling", ScopeKnob::TriggerCoupling, Words(&["DC", "AC", "LFReject"])),
    ("TRIGger:[EDGE]:REJect", ScopeKnob::TriggerCoupling, Words(&["OFF", "LFReject", "HFReject"])),
    ("TRIGger:HFReject", ScopeKnob::TriggerCoupling, Switch),
    ("TRIGger:HOLDoff", ScopeKnob::Holdoff, Number),
    ("WAVeform:SOURce", ScopeKnob::ReadChannel, Words(&["CHANnel1", "CHANnel2", "CHANnel3", "CHANnel4"])),
    ("WAVeform:POINts:MODE", ScopeKnob::ReadMode, Words(&["NORMal", "MAXimum", "RAW"])),
    ("WAVeform:FORMat", ScopeKnob::ReadFormat, Words(&["BYTE", "WORD"])),
    ("WAVeform:BYTeorder", ScopeKnob::ByteOrder, Words(&["LSBFirst", "MSBFirst"])),
    ("WAVeform:UNSigned", ScopeKnob::Unsigned, Switch),
];

pub struct KeysightScope {
    scope: EmulatedScope,
    /// The shot that `:TER?` last reported.
    reported_seed: Option<u64>,
}

impl KeysightScope {
    pub fn new(model: ScopeModel, bench: &EmulatedBench) -> Self {
        let mut scope = EmulatedScope::new(model, bench);
        scope.preset(ScopeKnob::ByteOrder, 1.0);
        scope.preset(ScopeKnob::Extent, 1000.0);
        scope.preset(ScopeKnob::Reference, 2.0);
        scope.preset(ScopeKnob::TimeMode, 2.0);
        Self { scope, reported_seed: None }
    }

    /// The points on offer, their coding, and the code of the screen's centre.
    fn view(&self) -> Result<(SampleWindow, Coding, f64), Refusal> {
        let scope = &self.scope;
        let is_served = |shot: &&Shot| scope.index(ScopeKnob::ReadMode) != 2 || shot.is_single;
        let shot = scope.shot.as_ref().filter(is_served).ok_or(Refusal::NoData)?;
        let (scale_v, offset_v) =
            shot.vertical(scope.index(ScopeKnob::ReadChannel)).ok_or(Refusal::NoData)?;
        let most = match (shot.knobs.of(ScopeKnob::Acquire, 0), scope.index(ScopeKnob::ReadMode)) {
            (2.0, _) if !shot.is_single => AVERAGE_POINTS,
            (_, 0) => MEASUREMENT_POINTS,
            _ => usize::MAX,
        };
        // Fewer points thin the record; they do not shorten it.
        let window =
            shot.thinned(0, shot.window.points.div_ceil(most.min(scope.index(ScopeKnob::Extent)).max(1)));
        let (grain, layout) = match (scope.index(ScopeKnob::ReadFormat), scope.index(ScopeKnob::ByteOrder)) {
            (0, _) => (1, CodeFormat::Byte),
            (_, 0) => (256, CodeFormat::LittleEndian),
            _ => (256, CodeFormat::BigEndian),
        };
        let reference = 128 * grain * scope.index(ScopeKnob::Unsigned) as i32;
        let step_v = scale_v / 25.0 / f64::from(grain);
        // The lowest code is kept for missing samples.
        let limits = (reference - 127 * grain, reference + 127 * grain);
        let zero = f64::from(reference) + offset_v / step_v;
        Ok((window, Coding { step_v, zero, limits, grain, layout }, f64::from(reference)))
    }

    fn readout(&mut self, command: &Command, bench: &mut EmulatedBench) -> Outcome {
        self.scope.advance(bench);
        let (window, coding, reference) = self.view()?;
        let (format, channel) =
            (self.scope.index(ScopeKnob::ReadFormat), self.scope.index(ScopeKnob::ReadChannel));
        let shot = self.scope.shot.as_mut().ok_or(Refusal::NoData)?;
        if command.is("WAVeform:DATA?") {
            return Ok(Reply::Block(BinaryBlock::new(
                8,
                shot.read(channel, window, 0..window.points, coding, bench),
            )));
        } else if command.is("WAVeform:POINts?") {
            return line(format!("{:+}", window.points));
        }
        let (kind, points) = (shot.knobs.of(ScopeKnob::Acquire, 0), window.points);
        let [interval, start, step, origin] = [
            window.interval_s,
            window.start_s,
            coding.step_v,
            (reference - coding.zero) * coding.step_v + 0.0,
        ]
        .map(|value| STYLE.number(value));
        line(format!("{format:+},{kind:+},{points:+},+1,{interval},{start},+0,{step},{origin},{reference:+}"))
    }
}

impl Device for KeysightScope {
    fn identity(&self) -> &'static str {
        self.scope.spec.identity
    }

    fn execute(&mut self, command: &Command, bench: &mut EmulatedBench) -> Outcome {
        let scope = &mut self.scope;
        // Here the offset is the voltage at the screen's centre, and the range spans ten divisions.
        let scaled =
            [("CHANnel#:OFFSet", ScopeKnob::Offset, -1.0), ("TIMebase:RANGe", ScopeKnob::TimeScale, 10.0)];
        if let Some((suffix, knob, factor)) =
            scaled.iter().find_map(|&(header, k, f)| Some((command.fits(header)?, k, f)))
        {
            let channel = scope.channel(suffix)?;
            if command.is_query {
                return line(STYLE.number(scope.get(knob, channel) * factor));
            }
            scope.set(knob, channel, number(command.argument)? / factor, bench)?;
        } else if ["WAVeform:DATA?", "WAVeform:PREamble?", "WAVeform:POINts?"]
            .iter()
            .any(|query| command.is(query))
        {
            return self.readout(command, bench);
        } else if command.is("WAVeform:POINts") {
            let points = if spells("MAXimum", command.argument) { 1e9 } else { number(command.argument)? };
            scope.set(ScopeKnob::Extent, 0, points, bench)?;
        } else if command.is("WAVeform:POINts:MODE") {
            scope.preset(ScopeKnob::Extent, 1000.0);
            return scope.turn(SETTINGS, &STYLE, command, bench);
        } else if command.is("OPERegister:CONDition?") {
            scope.advance(bench);
            return line(if scope.run == RunState::Stopped { "+4096" } else { "+4136" });
        } else if command.is("TER?") {
            scope.advance(bench);
            let seed = scope.shot.as_ref().map(|shot| shot.seed);
            return line(if std::mem::replace(&mut self.reported_seed, seed) == seed { "+0" } else { "+1" });
        } else if command.is("ACQuire:SRATe?") {
            return line(STYLE.number(1.0 / scope.window().interval_s));
        } else if command.is("ACQuire:POINts?") {
            return line(format!("{:+}", scope.window().points));
        } else if command.is("RUN") {
            scope.start(RunState::Running, bench);
        } else if command.is("STOP") {
            scope.stop(bench);
        } else if command.is("SINGle") {
            scope.start(RunState::Armed, bench);
        } else if command.is("DIGitize") {
            scope.start(RunState::Running, bench);
            scope.stop(bench);
        } else if command.is("TRIGger:FORCe") {
            scope.force(bench);
        } else if command.header.to_ascii_uppercase().starts_with("WGEN") {
            return super::wavegen::execute(command, bench);
        } else {
            return scope.turn(SETTINGS, &STYLE, command, bench);
        }
        Ok(Reply::None)
    }
}
