//! Keysight 33500B and 33600A.

use std::sync::Arc;

use super::{GeneratorKnob, GeneratorSettings, HIGH_Z_OHM, Library, with_generator};
use crate::emulator::bench::EmulatedBench;
use crate::emulator::panel::ValueSyntax::{Number, Switch, Words};
use crate::emulator::panel::{KnobCommand, Panel, Style, ValueSyntax};
use crate::emulator::scpi::{Command, Device, Outcome, Refusal, Reply, line, spells};

const STYLE: Style = Style { decimals: 15, plus_sign: true, ..Style::PLAIN };
const BYTE_ORDERS: ValueSyntax = Words(&["NORMal", "SWAPped"]);
/// At most one is on.
const MODULATIONS: [&str; 6] = [
    "[SOURce#]:AM:STATe",
    "[SOURce#]:FM:STATe",
    "[SOURce#]:PM:STATe",
    "[SOURce#]:FSKey:STATe",
    "[SOURce#]:BPSK:STATe",
    "[SOURce#]:SUM:STATe",
];

const SETTINGS: &[KnobCommand<GeneratorKnob>] = &[
    ("OUTPut#:[STATe]", GeneratorKnob::Output, Switch),
    ("OUTPut#:LOAD", GeneratorKnob::Load, Number),
    ("OUTPut#:POLarity", GeneratorKnob::Polarity, Words(&["NORMal", "INVerted"])),
    ("OUTPut:SYNC", GeneratorKnob::Sync, Switch),
    ("OUTPut:TRIGger", GeneratorKnob::TriggerOutput, Switch),
    (
        "[SOURce#]:FUNCtion",
        GeneratorKnob::Function,
        Words(&["SINusoid", "ARBitrary", "SQUare", "RAMP", "PULSe"]),
    ),
    ("[SOURce#]:FUNCtion:ARBitrary:SRATe", GeneratorKnob::Rate, Number),
    ("[SOURce#]:FUNCtion:ARBitrary:FILTer", GeneratorKnob::Filter, Words(&["NORMal", "STEP", "OFF"])),
    ("[SOURce#]:FREQuency", GeneratorKnob::Frequency, Number),
    ("[SOURce#]:FREQuency:MODE", GeneratorKnob::Sweep, Words(&["CW|FIXed", "SWEep", "LIST"])),
    ("[SOURce#]:FUNCtion:SQUare:DCYCle", GeneratorKnob::Duty, Number),
    ("[SOURce#]:VOLTage", GeneratorKnob::Amplitude, Number),
    ("[SOURce#]:VOLTage:UNIT", GeneratorKnob::Unit, Words(&["VPP", "VRMS"])),
    ("[SOURce#]:VOLTage:OFFSet", GeneratorKnob::Offset, Number),
    ("[SOURce#]:BURSt:STATe", GeneratorKnob::Burst, Switch),
    ("[SOURce#]:BURSt:MODE", GeneratorKnob::BurstMode, Words(&["TRIGgered", "GATed"])),
    ("[SOURce#]:BURSt:NCYCles", GeneratorKnob::Cycles, Number),
    ("[SOURce#]:BURSt:INTernal:PERiod", GeneratorKnob::Period, Number),
    ("[SOURce#]:BURSt:PHASe", GeneratorKnob::Phase, Number),
    ("TRIGger#:SOURce", GeneratorKnob::Trigger, Words(&["IMMediate", "TIMer", "EXTernal", "BUS"])),
    ("TRIGger#:DELay", GeneratorKnob::Delay, Number),
    ("TRIGger#:TIMer", GeneratorKnob::Timer, Number),
];

pub struct KeysightGenerator {
    identity: &'static str,
    library: Library,
    selected: String,
    is_little_endian: bool,
}

impl KeysightGenerator {
    pub fn new(identity: &'static str) -> Self {
        Self { identity, library: Library::default(), selected: "EXP_RISE".into(), is_little_endian: false }
    }

    fn upload(
        &mut self,
        command: &Command,
        is_float: bool,
        generator: &GeneratorSettings,
    ) -> Result<(), Refusal> {
        let (name, bytes) = (table_name(command.fields()[0]), command.block()?);
        if name.len() > 12 || !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return Err(Refusal::BadValue);
        } else if self.library.find(&name).is_some() {
            return Err(Refusal::Conflict);
        }
        let samples: Arc<[f32]> = if is_float {
            let read = if self.is_little_endian { f32::from_le_bytes } else { f32::from_be_bytes };
            bytes.as_chunks().0.iter().map(|&word| read(word)).collect()
        } else {
            let read = if self.is_little_endian { i16::from_le_bytes } else { i16::from_be_bytes };
            bytes.as_chunks().0.iter().map(|&word| f32::from(read(word)) / 32_767.0).collect()
        };
        if !generator.has_room_for(samples.len()) || !samples.iter().all(|sample| sample.abs() <= 1.0) {
            return Err(Refusal::OutOfRange);
        }
        self.library.store(&name, samples);
        Ok(())
    }
}

fn table_name(text: &str) -> String {
    text.trim_matches('"').to_uppercase()
}

impl Device for KeysightGenerator {
    fn identity(&self) -> &'static str {
        self.identity
    }

    fn execute(&mut self, command: &Command, bench: &mut EmulatedBench) -> Outcome {
        let order = |pattern| command.fits(pattern).filter(|_| !command.is_query);
        with_generator(bench, false, |generator, bench| {
            if command.is("FORMat:BORDer?") {
                return line(STYLE.write(BYTE_ORDERS, f64::from(self.is_little_endian)));
            } else if command.is("FORMat:BORDer") {
                self.is_little_endian = STYLE.read(BYTE_ORDERS, command.argument)? == 1.0;
            } else if command.is("[SOURce#]:DATA:VOLatile:CLEar") {
                self.library = Library::default();
            } else if command.is("[SOURce#]:DATA:ARBitrary:[DAC]") {
                self.upload(command, command.is("[SOURce#]:DATA:ARBitrary"), generator)?;
            } else if command.is("[SOURce#]:FUNCtion:ARBitrary?") {
                return line(format!("\"{}\"", self.selected));
            } else if let Some(suffix) = order("[SOURce#]:FUNCtion:ARBitrary") {
                let name = table_name(command.argument);
                generator
                    .select(generator.channel(suffix)?, self.library.find(&name).ok_or(Refusal::NoFile)?);
                self.selected = name;
            } else if let Some(suffix) =
                order("OUTPut#:LOAD").filter(|_| spells("INFinity", command.argument))
            {
                generator.set(GeneratorKnob::Load, generator.channel(suffix)?, HIGH_Z_OHM, bench)?;
            } else if let Some((kind, suffix)) = (1..)
                .zip(MODULATIONS)
                .find_map(|(kind, header)| Some((f64::from(kind), command.fits(header)?)))
            {
                let channel = generator.channel(suffix)?;
                let was_on = generator.get(GeneratorKnob::Modulation, channel) == kind;
                if command.is_query {
                    return line(u8::from(was_on));
                }
                let state = STYLE.read(Switch, command.argument)?;
                if was_on || state != 0.0 {
                    generator.set(GeneratorKnob::Modulation, channel, state * kind, bench)?;
                }
            } else {
                return generator.turn(SETTINGS, &STYLE, command, bench);
            }
            Ok(Reply::None)
        })
    }
}
