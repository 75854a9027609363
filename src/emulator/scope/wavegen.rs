//! The WaveGen inside a Keysight InfiniiVision.

use crate::emulator::Quirk;
use crate::emulator::bench::Bench;
use crate::emulator::generator::{Generator, Knob, with_generator};
use crate::emulator::panel::Form::{Number, Switch, Words};
use crate::emulator::panel::{Panel, Setting, Style};
use crate::emulator::scpi::{Command, Outcome, Refusal, Reply};

const STYLE: Style = Style { decimals: 8, plus_sign: true, ..Style::PLAIN };

const SETTINGS: &[Setting<Knob>] = &[
    ("WGEN#:FUNCtion", Knob::Function, Words(&["SINusoid", "ARBitrary", "SQUare", "RAMP", "PULSe"])),
    ("WGEN#:FUNCtion:SQUare:DCYCle", Knob::Duty, Number),
    ("WGEN#:FREQuency", Knob::Frequency, Number),
    ("WGEN#:VOLTage", Knob::Amplitude, Number),
    ("WGEN#:VOLTage:OFFSet", Knob::Offset, Number),
    ("WGEN#:MODulation:STATe", Knob::Modulation, Switch),
    ("WGEN#:OUTPut", Knob::Output, Switch),
];

pub fn execute(command: &Command, bench: &mut Bench) -> Outcome {
    if bench.has(Quirk::NoWavegenLicence) {
        return Err(Refusal::Undefined);
    }
    with_generator(bench, true, |generator, bench| {
        if command.is("WGEN#:RST") {
            *generator = Generator::wavegen();
            Ok(Reply::None)
        } else if let Some(suffix) = command.fits("WGEN#:OUTPut:LOAD") {
            generator.choose_load(suffix, Words(&["FIFTy", "ONEMeg"]), &STYLE, command, bench)
        } else {
            generator.turn(SETTINGS, &STYLE, command, bench)
        }
    })
}
