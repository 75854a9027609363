//! Siglent SDS1000X-E, with the older command set. It has no error queue.

use super::acquisition::{EmulatedScope, RunState};
use super::knobs::ScopeKnob;
use super::shot::{CodeFormat, Coding};
use super::siglent::{depth_text, status};
use crate::emulator::ScopeModel;
use crate::emulator::bench::EmulatedBench;
use crate::emulator::panel::ValueSyntax::{Integer, Number, Switch, Words};
use crate::emulator::panel::{KnobCommand, Panel, Spelling, Style, ValueSyntax};
use crate::emulator::scpi::{BinaryBlock, Command, Device, Outcome, Refusal, Reply, line, number, points};

const STYLE: Style =
    Style { decimals: 2, switch: ["OFF", "ON"], spelling: Spelling::Long, takes_units: true, ..Style::PLAIN };
const SOURCES: ValueSyntax = Words(&["C1", "C2", "C3", "C4", "EX", "EX5", "LINE"]);
const CHANNELS: ValueSyntax = Words(&["C1", "C2", "C3", "C4"]);
const TYPES: ValueSyntax = Words(&["EDGE", "GLIT"]);
const MODES: ValueSyntax = Words(&["AUTO", "NORM", "SINGLE", "STOP"]);
const ACQUISITIONS: ValueSyntax = Words(&["SAMPLING", "PEAK_DETECT", "AVERAGE", "HIGH_RES"]);

const SETTINGS: &[KnobCommand<ScopeKnob>] = &[
    ("CHDR|COMM_HEADER", ScopeKnob::Header, Words(&["OFF", "SHORT", "LONG"])),
    ("C#:TRA|TRACE", ScopeKnob::Shown, Switch),
    ("C#:ATTN|ATTENUATION", ScopeKnob::Probe, Integer),
    ("C#:CPL|COUPLING", ScopeKnob::Coupling, Words(&["D1M", "A1M", "GND"])),
    ("C#:INVS|INVERTSET", ScopeKnob::Inverted, Switch),
    ("C#:VDIV|VOLT_DIV", ScopeKnob::Scale, Number),
    ("C#:OFST|OFFSET", ScopeKnob::Offset, Number),
    ("C#:TRCP|TRIG_COUPLING", ScopeKnob::TriggerCoupling, Words(&["DC", "AC", "HFREJ", "LFREJ"])),
    ("XYDS|XY_DISPLAY", ScopeKnob::TimeMode, Switch),
    ("TDIV|TIME_DIV", ScopeKnob::TimeScale, Number),
    ("AVGA|AVERAGE_ACQUIRE", ScopeKnob::Averages, Integer),
];

/// The unit that follows a reply while headers are on.
const UNITS: [(&str, &str); 7] = [
    ("C#:VDIV|VOLT_DIV", "V"),
    ("C#:OFST|OFFSET", "V"),
    ("C#:TRLV|TRIG_LEVEL", "V"),
    ("TDIV|TIME_DIV", "S"),
    ("TRDL|TRIG_DELAY", "S"),
    ("SARA|SAMPLE_RATE", "Sa/s"),
    ("SANU|SAMPLE_NUM", "pts"),
];

pub struct SiglentLegacy {
    scope: EmulatedScope,
    /// The shot that `INR?` last reported.
    reported_seed: Option<u64>,
}

impl SiglentLegacy {
    pub fn new(model: ScopeModel, bench: &EmulatedBench) -> Self {
        let mut scope = EmulatedScope::new(model, bench);
        scope.preset(ScopeKnob::Header, 1.0);
        scope.preset(ScopeKnob::Stride, 4.0);
        scope.preset(ScopeKnob::Extent, 1000.0);
        Self { scope, reported_seed: None }
    }

    fn waveform(&mut self, channel: usize, bench: &mut EmulatedBench) -> Reply {
        let scope = &mut self.scope;
        scope.advance(bench);
        let (first, stride, count) =
            (scope.index(ScopeKnob::First), scope.index(ScopeKnob::Stride), scope.index(ScopeKnob::Extent));
        let data = scope.shot.as_mut().and_then(|shot| {
            let (scale_v, offset_v) = shot.vertical(channel)?;
            let step_v = scale_v / 25.0;
            let coding = Coding {
                step_v,
                zero: offset_v / step_v,
                limits: (-128, 127),
                grain: 1,
                layout: CodeFormat::Byte,
            };
            let range = 0..if count == 0 { usize::MAX } else { count };
            Some(shot.read(channel, shot.thinned(first, stride), range, coding, bench))
        });
        let prefix = if scope.index(ScopeKnob::Header) == 0 {
            "DAT2,".into()
        } else {
            format!("C{}:WF DAT2,", channel + 1)
        };
        Reply::Block(BinaryBlock { prefix, line_feeds: 2, ..BinaryBlock::new(9, data.unwrap_or_default()) })
    }

    fn query(&mut self, command: &Command, bench: &mut EmulatedBench) -> Outcome {
        let scope = &mut self.scope;
        let shown = |form, knob| STYLE.write(form, scope.value(knob));
        let is = |pattern| command.fits(pattern).is_some();
        if let Some(suffix) =
            command.fits("C#:WF|WAVEFORM").filter(|_| command.argument.eq_ignore_ascii_case("DAT2"))
        {
            let channel = scope.channel(suffix)?;
            Ok(self.waveform(channel, bench))
        } else if is("SAST|SAMPLE_STATUS") {
            line(status(scope, bench))
        } else if is("INR") {
            scope.advance(bench);
            let seed = scope.shot.as_ref().map(|shot| shot.seed);
            let is_new = std::mem::replace(&mut self.reported_seed, seed) != seed;
            line(u32::from(is_new) | u32::from(scope.run != RunState::Stopped) << 13)
        } else if is("SARA|SAMPLE_RATE") {
            line(STYLE.number(1.0 / scope.window().interval_s))
        } else if is("SANU|SAMPLE_NUM") {
            line(STYLE.number(scope.window().points as f64))
        } else if is("MSIZ|MEMORY_SIZE") {
            line(depth_text(scope).to_uppercase())
        } else if is("TRMD|TRIG_MODE") {
            line(if scope.run == RunState::Stopped { "STOP".into() } else { shown(MODES, ScopeKnob::Sweep) })
        } else if is("TRDL|TRIG_DELAY") {
            line(STYLE.number(-scope.value(ScopeKnob::Delay)))
        } else if is("C#:TRLV|TRIG_LEVEL") {
            line(shown(Number, ScopeKnob::Level))
        } else if is("C#:TRSL|TRIG_SLOPE") {
            line(shown(Words(&["POS", "NEG", "WINDOW"]), ScopeKnob::Slope))
        } else if is("ACQW|ACQUIRE_WAY") {
            let count = if scope.index(ScopeKnob::Acquire) == 2 {
                format!(",{}", scope.index(ScopeKnob::Averages))
            } else {
                String::new()
            };
            line(shown(ACQUISITIONS, ScopeKnob::Acquire) + &count)
        } else if is("TRSE|TRIG_SELECT") {
            let hold = match scope.value(ScopeKnob::Holdoff) {
                hold_s if hold_s > 1e-7 => format!("TI,HV,{}S", STYLE.number(hold_s)),
                _ => "OFF".into(),
            };
            line(format!(
                "{},SR,{},HT,{hold}",
                shown(TYPES, ScopeKnob::TriggerType),
                shown(SOURCES, ScopeKnob::Source)
            ))
        } else if is("BWL|BANDWIDTH_LIMIT") {
            let pair = |channel| {
                format!("C{},{}", channel + 1, STYLE.write(Switch, scope.get(ScopeKnob::Limit, channel)))
            };
            line((0..scope.channels()).map(pair).collect::<Vec<_>>().join(","))
        } else if is("WFSU|WAVEFORM_SETUP") {
            let [stride, count, first] =
                [ScopeKnob::Stride, ScopeKnob::Extent, ScopeKnob::First].map(|knob| scope.index(knob));
            line(format!("SP,{stride},NP,{count},FP,{first}"))
        } else {
            scope.turn(SETTINGS, &STYLE, command, bench)
        }
    }

    fn order(&mut self, command: &Command, bench: &mut EmulatedBench) -> Result<(), Refusal> {
        let (scope, fields) = (&mut self.scope, command.fields());
        let is = |pattern| command.fits(pattern).is_some();
        let is_source = command.header.get(1..2) == Some(&(scope.index(ScopeKnob::Source) + 1).to_string());
        if is("TRMD|TRIG_MODE") {
            match STYLE.read(MODES, command.argument)? {
                3.0 => scope.stop(bench),
                sweep => {
                    scope.preset(ScopeKnob::Sweep, sweep);
                    scope.start(if sweep == 2.0 { RunState::Armed } else { RunState::Running }, bench);
                }
            }
        } else if is("ARM|ARM_ACQUISITION") {
            scope.preset(ScopeKnob::Sweep, 2.0);
            scope.start(RunState::Armed, bench);
        } else if is("STOP") {
            scope.stop(bench);
        } else if is("MSIZ|MEMORY_SIZE") {
            if scope.run == RunState::Running {
                scope.set_depth(points(command.argument)?);
            }
        } else if is("TRDL|TRIG_DELAY") {
            // No document settles the sign. This is the one that a careless driver does not expect.
            scope.set(ScopeKnob::Delay, 0, -STYLE.read(Number, command.argument)?, bench)?;
        } else if is("C#:TRLV|TRIG_LEVEL") {
            // Each channel has its own level and slope; only the source's matter.
            if is_source {
                scope.set(ScopeKnob::Level, 0, STYLE.read(Number, command.argument)?, bench)?;
            }
        } else if is("C#:TRSL|TRIG_SLOPE") {
            if is_source {
                scope.preset(
                    ScopeKnob::Slope,
                    STYLE.read(Words(&["POS", "NEG", "WINDOW"]), command.argument)?,
                );
            }
        } else if is("ACQW|ACQUIRE_WAY") {
            scope.preset(ScopeKnob::Acquire, STYLE.read(ACQUISITIONS, fields[0])?);
            fields.get(1).map_or(Ok(()), |count| scope.set(ScopeKnob::Averages, 0, number(count)?, bench))?;
        } else if is("TRSE|TRIG_SELECT") {
            scope.preset(ScopeKnob::TriggerType, STYLE.read(TYPES, fields[0])?);
            for pair in fields[1..].chunks_exact(2) {
                match pair[0].to_uppercase().as_str() {
                    "SR" => scope.preset(ScopeKnob::Source, STYLE.read(SOURCES, pair[1])?),
                    "HT" if pair[1].eq_ignore_ascii_case("OFF") => scope.preset(ScopeKnob::Holdoff, 1e-8),
                    "HV" => scope.set(ScopeKnob::Holdoff, 0, STYLE.read(Number, pair[1])?, bench)?,
                    _ => {}
                }
            }
        } else if is("BWL|BANDWIDTH_LIMIT") {
            for pair in fields.chunks_exact(2) {
                scope.set(
                    ScopeKnob::Limit,
                    STYLE.read(CHANNELS, pair[0])? as usize,
                    STYLE.read(Switch, pair[1])?,
                    bench,
                )?;
            }
        } else if is("WFSU|WAVEFORM_SETUP") {
            for pair in fields.chunks_exact(2) {
                let key = STYLE.read(Words(&["SP", "NP", "FP"]), pair[0])? as usize;
                let least = if key == 0 { 1.0 } else { 0.0 };
                scope.set(
                    [ScopeKnob::Stride, ScopeKnob::Extent, ScopeKnob::First][key],
                    0,
                    number(pair[1])?.max(least),
                    bench,
                )?;
            }
        } else {
            scope.turn(SETTINGS, &STYLE, command, bench)?;
        }
        Ok(())
    }
}

impl Device for SiglentLegacy {
    fn identity(&self) -> &'static str {
        self.scope.spec.identity
    }

    fn error_text(&self, _: Option<Refusal>) -> Option<String> {
        None
    }

    fn execute(&mut self, command: &Command, bench: &mut EmulatedBench) -> Outcome {
        if !command.is_query {
            return self.order(command, bench).map(|()| Reply::None);
        }
        match self.query(command, bench)? {
            Reply::Line(value) if self.scope.index(ScopeKnob::Header) != 0 => {
                let unit = UNITS
                    .iter()
                    .find(|(header, _)| command.fits(header).is_some())
                    .map_or("", |(_, unit)| unit);
                line(format!("{} {value}{unit}", command.header.to_uppercase()))
            }
            reply => Ok(reply),
        }
    }
}
