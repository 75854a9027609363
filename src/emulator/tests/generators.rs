//! Each generator's state and quirks, and what a scope then sees.

use super::*;

/// A matched line, so that the scope sees the generator's amplitude into 50 ohm and no echo.
fn bench(options: EmulatorOptions) -> (Emulator, Client) {
    let cable = CableConstants { impedance_ohm: 49.5, ..CableConstants::PAPER };
    let scenario = Scenario { load: Load::Matched, cable, rig: Rig::IDEAL, ..Scenario::default() };
    let (emulator, mut scope) = started(EmulatorOptions { scenario, ..options });
    scope.send(GW_SET_UP);
    (emulator, scope)
}

fn pair(model: GeneratorModel) -> (Emulator, Client, Client) {
    let (emulator, scope) = bench(EmulatorOptions { generator: Some(model), ..EmulatorOptions::default() });
    let generator = Client::to(emulator.generator_address().unwrap());
    (emulator, scope, generator)
}

/// Rises from 0.2 to 0.4 V in the 2 us after the trigger and the 0.5 us before it, and the peak.
fn seen(scope: &mut Client) -> (usize, f64) {
    let codes = gw_codes(scope);
    // A table's steps ring a little, so a rise must cross the whole gap between two levels.
    let sides: Vec<bool> =
        codes[4500..7000].iter().filter(|code| !(10..20).contains(*code)).map(|&code| code >= 20).collect();
    let rises = sides.windows(2).filter(|pair| *pair == [false, true]).count();
    (rises, (peak_v(&codes) * 10.0).round() / 10.0)
}

/// Three cycles of 40 points, then silence.
fn table(points: usize, code: impl Fn(f64) -> [u8; 2]) -> Vec<u8> {
    let sample = |index| if index < 120 { (std::f64::consts::TAU * index as f64 / 40.0).sin() } else { 0.0 };
    (0..points).map(sample).flat_map(code).collect()
}

fn with_block(command: &str, data: &[u8]) -> Vec<u8> {
    [format!("{command}#6{:06}", data.len()).as_bytes(), data].concat()
}

#[test]
fn a_siglent_bursts_only_in_the_documented_order() {
    let (emulator, mut scope, mut sdg) = pair(GeneratorModel::SiglentSdg1000x);
    assert_eq!(scope.ask(":SING;:ACQ1:STAT?"), "0");
    assert_eq!(sdg.ask("C1:BTWV TIME,4;C1:BTWV?"), "C1:BTWV STATE,OFF");
    assert!(sdg.ask("C1:BSWV AMP,4,FRQ,9e7;C1:OUTP LOAD,50;C1:BSWV?").contains("FRQ,60000000HZ"));
    assert!(sdg.ask("C1:BSWV?").contains(",AMP,2V,"), "a new load rescales the level");
    assert_eq!(sdg.ask("SYST:ERR?"), "+0, No error");
    sdg.send("C1:BSWV WVTP,SINE,FRQ,1e7,OFST,0;C1:BTWV STATE,ON;C1:BTWV GATE_NCYC,NCYC,TRSR,INT,STPS,0");
    assert_eq!(sdg.ask("C1:BTWV TIME,4,PRD,3e-6;C1:OUTP ON;C1:OUTP?"), "C1:OUTP ON,LOAD,50,PLRT,NOR");
    scope.send(":TRIG:HOLD 1e-6");
    assert_eq!((seen(&mut scope), emulator.is_generator_on()), ((4, 1.0), true));
    assert_eq!(sdg.ask("C1:BSWV WVTP,SINE;C1:BTWV?"), "C1:BTWV STATE,OFF");
}

#[test]
fn a_siglent_plays_an_upload_once_it_is_selected() {
    let (_emulator, mut scope, mut sdg) = pair(GeneratorModel::SiglentSdg2000x);
    // Keeping to the high byte's multiples of four keeps LF out.
    let data = table(1000, |sample| [0, ((sample * 31.0).round() as i8 * 4) as u8]);
    sdg.send_bytes(&[b"C1:WVDT WVNM,mine,WAVEDATA,", &data[..]].concat());
    assert_eq!(sdg.ask("C1:ARWV?"), "C1:ARWV NAME,StairUp.bin");
    sdg.send("C1:ARWV NAME,mine;C1:OUTP LOAD,50;C1:BSWV AMP,2,OFST,0;C1:OUTP ON");
    assert_eq!(sdg.ask("C1:SRATE MODE,TARB,VALUE,2e8;C1:SRATE?"), "C1:SRATE MODE,TARB,VALUE,75000000Sa/s");
    assert!(sdg.ask("C1:BSWV?").contains("FRQ,75000HZ"));
    scope.send(":TRIG:HOLD 2e-6");
    assert_eq!(seen(&mut scope), (3, 1.0));
}

#[test]
fn a_rigol_raises_a_short_period_and_joins_packets() {
    let (_emulator, mut scope, mut dg) = pair(GeneratorModel::RigolDg1000z);
    dg.send(":OUTP1:LOAD 50;:SOUR1:FUNC SIN;:SOUR1:FREQ 1e7;:SOUR1:VOLT:UNIT VPP;:SOUR1:VOLT 1;:SOUR1:VOLT:OFFS 0");
    dg.send(
        ":SOUR1:BURS:MODE TRIG;:SOUR1:BURS:NCYC 2;:SOUR1:BURS:TRIG:SOUR INT;:SOUR1:BURS:STAT ON;:OUTP1 ON",
    );
    assert_eq!(dg.ask(":SOUR1:BURS:INT:PER 2e-6;:SOUR1:BURS:INT:PER?"), "2.200000E-06");
    assert_eq!(seen(&mut scope), (2, 0.5));

    let data = table(1000, |sample| ((8192.0 + sample * 8191.0) as u16).to_le_bytes());
    dg.send_bytes(&with_block(":SOUR1:TRAC:DATA:DAC16 VOLATILE,CON,", &data[..100]));
    dg.send_bytes(&with_block(":SOUR1:TRAC:DATA:DAC16 VOLATILE,END,", &data[100..]));
    assert_eq!(dg.ask(":SOUR1:BURS:STAT OFF;:SOUR1:APPL:ARB 6e7,2,0;:SYST:ERR?"), "0,\"No error\"");
    scope.send(":TRIG:HOLD 2e-6");
    assert_eq!(seen(&mut scope), (3, 1.0));
}

#[test]
fn a_keysight_plays_a_block_and_reports_what_it_clips() {
    let (_emulator, mut scope, mut generator) = pair(GeneratorModel::Keysight33500b);
    let upload = with_block(
        "SOUR1:DATA:ARB:DAC mine,",
        &table(1000, |sample| ((sample * 32_767.0) as i16).to_le_bytes()),
    );
    generator.send("FORM:BORD SWAP");
    generator.send_bytes(&upload);
    generator.send("SOUR1:FUNC:ARB mine;SOUR1:FUNC ARB;OUTP1:LOAD 50;SOUR1:VOLT 2;SOUR1:VOLT:OFFS 0;OUTP1 1");
    assert_eq!(generator.ask("SOUR1:FUNC:ARB:SRAT 1e9;SYST:ERR?"), "-222,\"Data out of range\"");
    assert_eq!(generator.ask("SOUR1:FREQ?"), "+2.500000000000000E+05");
    assert_eq!(seen(&mut scope), (3, 1.0));
    generator.send_bytes(&upload);
    assert!(generator.ask("SYST:ERR?").starts_with("-221"), "the name is in use");
}

#[test]
fn the_scopes_own_generator_plays_a_table_from_its_stick() {
    let rows = table(1000, |sample| ((sample * 32_767.0) as i16).to_le_bytes());
    let rows: String =
        rows.as_chunks().0.iter().map(|&word| format!("{},\n", i16::from_le_bytes(word))).collect();
    let stick = Stick::File {
        name: "A.CSV".into(),
        text: format!("Start:,0,\nLength:,1000,\nSample Rate:,1,\n{rows}"),
    };
    let (_emulator, mut scope) =
        bench(EmulatorOptions { stick, is_looping: false, ..EmulatorOptions::default() });
    assert!(scope.ask(":AWG1:ARB:LOA:WAVE \"USB:/B.CSV\";:SYST:ERR?").starts_with("-256"));
    assert_eq!(scope.ask(":SING;:ACQ1:STAT?"), "0");
    scope.send(":AWG1:OUTP:LOA:IMPED FIFT;:AWG1:ARB:LOA:WAVE \"USB:/A.CSV\";:AWG1:FUNC ARB;:AWG1:FREQ 2e5");
    assert_eq!(scope.ask(":AWG1:AMP 9;:AWG1:AMP?"), "2.50000e+00");
    scope.send(":AWG1:AMP 2;:AWG1:OUTP:STAT ON;:TRIG:HOLD 1e-6");
    assert_eq!(seen(&mut scope), (3, 1.0));
}
