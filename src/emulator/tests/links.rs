//! Links, glitches and the handle.

use std::time::Instant;

use clap::ValueEnum;

use super::physics::Noise;
use super::*;

const IDENTITY: &str = "GW,MSO-2204EA,SIMULATED0001,V1.34";

fn ready(options: EmulatorOptions) -> (Emulator, Client) {
    let (emulator, mut client) = started(options);
    client.send(GW_SET_UP);
    assert_eq!(client.ask(":SING;:ACQ1:STAT?"), "1");
    (emulator, client)
}

#[test]
fn each_glitch_does_what_it_says_once() {
    let (emulator, mut client) = ready(EmulatorOptions::default());
    let sound = client.block(":ACQ1:MEM?");
    emulator.inject(Glitch::Pieces);
    assert_eq!(client.block(":ACQ1:MEM?"), sound);
    emulator.inject(Glitch::LineFeeds);
    let spoilt = client.block(":ACQ1:MEM?");
    assert_eq!((spoilt[1], spoilt[19_999], &spoilt[2..19_999]), (b'\n', b'\n', &sound[2..19_999]));
    emulator.inject(Glitch::ShortBlock);
    assert!(client.block(":ACQ1:MEM?").len() <= 10_000);
    emulator.inject(Glitch::HugeBlock);
    assert_eq!(client.header(":ACQ1:MEM?").1, 999_999_998);
    client.bytes(20_001);
    emulator.inject(Glitch::Garbled);
    assert!(!client.ask("*IDN?").contains(char::is_alphanumeric));
    emulator.inject(Glitch::Clamp);
    assert_eq!(client.ask(":CHAN1:SCAL 2;:CHAN1:SCAL?"), "1.000E+00");
    emulator.inject(Glitch::NoTrigger);
    assert_eq!(client.ask(":SING;:ACQ1:STAT?"), "0");
    assert_eq!(client.block(":ACQ1:MEM?"), sound, "the old record is still there to be misread");
    emulator.inject(Glitch::Disconnect);
    client.header(":ACQ1:MEM?");
    assert!((1..20_000).contains(&client.0.read_to_end(&mut Vec::new()).unwrap()));
    assert_eq!(emulator.counts().glitches.values().collect::<Vec<_>>(), [&1; 8]);
}

#[test]
fn a_stalled_link_stays_silent_while_a_new_one_works() {
    let glitches = Glitches { delay: Duration::from_secs(3600), ..Glitches::default() };
    for glitch in [Glitch::Stall, Glitch::Late] {
        let (emulator, mut hung) =
            ready(EmulatorOptions { glitches: glitches.clone(), ..Default::default() });
        emulator.inject(glitch);
        hung.send("*IDN?");
        while emulator.counts().glitches.is_empty() {
            std::thread::yield_now();
        }
        assert_eq!(Client::to(emulator.scope_address()).ask("*IDN?"), IDENTITY);
        drop(emulator);
        assert_eq!(hung.0.read_to_end(&mut Vec::new()).unwrap(), 0, "dropping the emulator hangs up");
    }
}

#[test]
fn one_seed_gives_one_run() {
    let run = |seed| {
        let glitches = Glitches { kinds: vec![Glitch::ShortBlock], chance: 0.5, ..Glitches::default() };
        let (_emulator, mut client) = ready(EmulatorOptions { seed, glitches, ..EmulatorOptions::default() });
        (0..8).map(|_| gw_codes(&mut client)).collect::<Vec<_>>()
    };
    assert!(run(1) == run(1) && run(1) != run(2));
}

#[test]
fn a_paced_link_is_never_faster_than_asked() {
    let pace = Pace { bytes_per_s: Some(1e6), latency: Duration::from_millis(20) };
    let (_emulator, mut client) = ready(EmulatorOptions { pace, ..EmulatorOptions::default() });
    let start = Instant::now();
    assert_eq!(client.block(":ACQ1:MEM?").len(), 20_000);
    assert!(start.elapsed() >= Duration::from_millis(40));
}

#[test]
fn unplugging_doubles_the_burst_from_the_next_trigger_on() {
    let (emulator, mut client) = ready(EmulatorOptions::default());
    client.send(":TIM:SCAL 2e-5;:ACQ:RECO 1e5");
    let plugged_v = peak_v(&gw_codes(&mut client));
    emulator.set_plugged(false);
    assert!((peak_v(&gw_codes(&mut client)) / plugged_v - 2.0).abs() < 0.15);
}

#[cfg(unix)]
#[test]
fn a_pseudo_terminal_serves_one_client_after_another() {
    let emulator =
        Emulator::start(EmulatorOptions { endpoint: Endpoint::Pty, ..Default::default() }).unwrap();
    for _ in 0..2 {
        let mut port = serialport::new(emulator.scope_address(), 38_400)
            .timeout(Duration::from_secs(60))
            .open()
            .unwrap();
        port.write_all(b"*IDN?\r\n").unwrap();
        assert_eq!(BufReader::new(port).lines().next().unwrap().unwrap(), IDENTITY);
    }
}

#[test]
fn nonsense_values_leave_every_instrument_answering() {
    const HEADERS: &str = ":CHAN1:SCAL :CHAN1:PROB :CHAN1:PROB:RAT :CHAN1:OFFS :CHAN1:POS :CHAN0:SCAL :TIM:DEL :TIM:POS \
        :TIM:RANG :ACQ:MDEP :ACQ:RECO :ACQ:SRAT :WAV:STAR :WAV:STOP :WAV:POIN :WAV:INT :TRIG:MODE TRMD WFSU BWL TRSE \
        ACQW C1:VDIV C1:ATTN C1:BSWV C1:BTWV C1:OUTP C1:WVDT C1:ARWV SOUR1:FREQ SOUR1:VOLT SOUR1:BURS:NCYC OUTP1:LOAD \
        SOUR1:DATA:ARB SOUR1:DATA:DAC16 :AWG1:FREQ :AWG1:ARB:LOA:WAVE :RUN :STOP :SING :TFOR :FORC :WAV:PRE? \u{e9}: :";
    const VALUES: [&str; 14] = [
        "",
        "0",
        "-1",
        "1e308",
        "1e-308",
        "nan",
        "1",
        "AUTO",
        ",",
        "SP,0,FP,1e99",
        "FRQ,-1",
        "a,#0",
        "\"",
        "WAVEDATA,",
    ];
    let headers: Vec<_> = HEADERS.split_whitespace().collect();
    let generators = GeneratorModel::value_variants().iter().cycle();
    let mut noise = Noise::new(3);
    for (&scope, &generator) in ScopeModel::value_variants().iter().zip(generators) {
        let emulator =
            Emulator::start(EmulatorOptions { scope, generator: Some(generator), ..Default::default() })
                .unwrap();
        for address in [emulator.generator_address().unwrap(), emulator.scope_address()] {
            let mut client = Client::to(address);
            for _ in 0..300 {
                client.send(&format!(
                    "{} {}",
                    headers[noise.below(headers.len())],
                    VALUES[noise.below(VALUES.len())]
                ));
            }
            client.send(&format!("{};*IDN?", "x".repeat(100_000)));
            while !client.until(b'\n').contains("SIMULATED") {}
        }
    }
}
