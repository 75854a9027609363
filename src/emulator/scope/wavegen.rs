//! The WaveGen inside a Keysight InfiniiVision.

use crate::emulator::Quirk;
use crate::emulator::bench::EmulatedBench;
use crate::emulator::generator::{GeneratorKnob, GeneratorSettings, with_generator};
use crate::emulator::panel::ValueSyntax::{Number, Switch, Words};
use crate::emulator::panel::{KnobCommand, Panel, Style};
use crate::emulator::scpi::{Command, Outcome, Refusal, Reply};

const STYLE: Style = Style { decimals: 8, plus_sign: true, ..Style::PLAIN };

const SETTINGS: &[KnobCommand<GeneratorKnob>] = &[
    ("WGEN#:FUNCtion", GeneratorKnob::Function, Words(&["SINusoid", "ARBitrary", "SQUare", "RAMP", "PULSe"])),
    ("WGEN#:FUNCtion:SQUare:DCYCle", GeneratorKnob::Duty, Number),
    ("WGEN#:FREQuency", GeneratorKnob::Frequency, Number),
    ("WGEN#:VOLTage", GeneratorKnob::Amplitude, Number),
    ("WGEN#:VOLTage:OFFSet", GeneratorKnob::Offset, Number),
    ("WGEN#:MODulation:STATe", GeneratorKnob::Modulation, Switch),
    ("WGEN#:OUTPut", GeneratorKnob::Output, Switch),
];

pub fn execute(command: &Command, bench: &mut EmulatedBench) -> Outcome {
    if bench.has(Quirk::NoWavegenLicence) {
        return Err(Refusal::Undefined);
    }
    with_generator(bench, true, |generator, bench| {
        if command.is("WGEN#:RST") {
            *generator = GeneratorSettings::wavegen();
            Ok(Reply::None)
        } else if let Some(suffix) = command.fits("WGEN#:OUTPut:LOAD") {
            generator.choose_load(suffix, Words(&["FIFTy", "ONEMeg"]), &STYLE, command, bench)
        } else {
            generator.turn(SETTINGS, &STYLE, command, bench)
        }
    })
}
