//! Rigol DG1000Z.

use super::{GeneratorKnob, GeneratorSettings, HIGH_Z_OHM, with_generator};
use crate::emulator::bench::EmulatedBench;
use crate::emulator::panel::ValueSyntax::{Integer, Number, Switch, Words};
use crate::emulator::panel::{KnobCommand, Panel, Style};
use crate::emulator::scpi::{Command, Device, Outcome, Refusal, Reply, number, spells};

const STYLE: Style = Style { switch: ["OFF", "ON"], ..Style::PLAIN };

const SETTINGS: &[KnobCommand<GeneratorKnob>] = &[
    ("OUTPut#:[STATe]", GeneratorKnob::Output, Switch),
    ("OUTPut#:LOAD|IMPedance", GeneratorKnob::Load, Number),
    ("OUTPut#:POLarity", GeneratorKnob::Polarity, Words(&["NORMal", "INVerted"])),
    ("[SOURce#]:MOD:[STATe]", GeneratorKnob::Modulation, Switch),
    ("[SOURce#]:SWEep:STATe", GeneratorKnob::Sweep, Switch),
    ("[SOURce#]:FUNCtion:SQUare:DCYCle", GeneratorKnob::Duty, Number),
    (
        "[SOURce#]:FUNCtion:[SHAPe]",
        GeneratorKnob::Function,
        Words(&["SINusoid", "USER", "SQUare", "RAMP", "PULSe"]),
    ),
    ("[SOURce#]:FUNCtion:ARBitrary:MODE", GeneratorKnob::TableMode, Words(&["SRATE", "FREQ"])),
    ("[SOURce#]:FUNCtion:ARBitrary:SRATe", GeneratorKnob::Rate, Number),
    ("[SOURce#]:FREQuency", GeneratorKnob::Frequency, Number),
    ("[SOURce#]:VOLTage", GeneratorKnob::Amplitude, Number),
    ("[SOURce#]:VOLTage:UNIT", GeneratorKnob::Unit, Words(&["VPP", "VRMS"])),
    ("[SOURce#]:VOLTage:OFFSet", GeneratorKnob::Offset, Number),
    ("[SOURce#]:BURSt:[STATe]", GeneratorKnob::Burst, Switch),
    ("[SOURce#]:BURSt:MODE", GeneratorKnob::BurstMode, Words(&["TRIGgered", "GATed", "INFinity"])),
    ("[SOURce#]:BURSt:NCYCles", GeneratorKnob::Cycles, Number),
    ("[SOURce#]:BURSt:INTernal:PERiod", GeneratorKnob::Period, Number),
    (
        "[SOURce#]:BURSt:TRIGger:SOURce",
        GeneratorKnob::Trigger,
        Words(&["INTernal", "TIMer", "EXTernal", "MANual"]),
    ),
    ("[SOURce#]:BURSt:TDELay", GeneratorKnob::Delay, Number),
    ("[SOURce#]:BURSt:PHASe", GeneratorKnob::Phase, Integer),
    ("[SOURce#]:BURSt:IDLE", GeneratorKnob::Idle, Words(&["FPT", "CENTER", "TOP", "BOTTOM"])),
];

pub struct RigolGenerator {
    identity: &'static str,
    /// The packets of an upload that has not ended.
    pending: Vec<f32>,
}

impl RigolGenerator {
    pub fn new(identity: &'static str) -> Self {
        Self { identity, pending: Vec::new() }
    }

    fn packet(
        &mut self,
        channel: usize,
        command: &Command,
        generator: &mut GeneratorSettings,
        bench: &mut EmulatedBench,
    ) -> Result<(), Refusal> {
        let mut samples = std::mem::take(&mut self.pending);
        let (words, odd) = command.block()?.as_chunks::<2>();
        let codes = words.iter().map(|&word| u16::from_le_bytes(word));
        let is_whole =
            odd.is_empty() && (8..=16_384).contains(&words.len()) && codes.clone().all(|code| code < 16_384);
        if !is_whole || !generator.has_room_for(samples.len() + words.len()) {
            return Err(Refusal::OutOfRange);
        }
        samples.extend(codes.map(|code| f32::from(code) / 8192.0 - 1.0));
        match command.fields()[..] {
            ["VOLATILE", "CON", ..] => self.pending = samples,
            ["VOLATILE", "END", ..] => {
                generator.select(channel, samples.into());
                generator.set(GeneratorKnob::Function, channel, 1.0, bench)?;
            }
            _ => return Err(Refusal::BadValue),
        }
        Ok(())
    }
}

impl Device for RigolGenerator {
    fn identity(&self) -> &'static str {
        self.identity
    }

    fn error_text(&self, error: Option<Refusal>) -> Option<String> {
        let (code, words) = error.map_or((0, "No error"), Refusal::standard);
        Some(format!("{code},\"{words}\""))
    }

    fn execute(&mut self, command: &Command, bench: &mut EmulatedBench) -> Outcome {
        let order = |pattern| command.fits(pattern).filter(|_| !command.is_query);
        with_generator(bench, false, |generator, bench| {
            if let Some(suffix) = order("[SOURce#]:[TRACe]:DATA:DAC16") {
                self.packet(generator.channel(suffix)?, command, generator, bench)?;
            } else if let Some(suffix) = order("[SOURce#]:APPLy:ARBitrary") {
                let channel = generator.channel(suffix)?;
                generator.set(GeneratorKnob::TableMode, channel, 0.0, bench)?;
                generator.set(GeneratorKnob::Function, channel, 1.0, bench)?;
                for (knob, field) in [GeneratorKnob::Rate, GeneratorKnob::Amplitude, GeneratorKnob::Offset]
                    .into_iter()
                    .zip(command.fields())
                {
                    generator.set(knob, channel, number(field)?, bench)?;
                }
            } else if let Some(suffix) =
                order("OUTPut#:LOAD|IMPedance").filter(|_| spells("INFinity", command.argument))
            {
                generator.set(GeneratorKnob::Load, generator.channel(suffix)?, HIGH_Z_OHM, bench)?;
            } else if order("[SOURce#]:BURSt:TRIGger").is_none() {
                return generator.turn(SETTINGS, &STYLE, command, bench);
            }
            Ok(Reply::None)
        })
    }
}
