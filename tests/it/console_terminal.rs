//! How the console treats its terminal, and an instrument that fails.

use std::process::Command;
use std::time::Duration;

use tempfile::tempdir;

use crate::pty::{Console, EmulatedBench, PROGRAM};

#[test]
fn every_way_out_restores_the_terminal_and_switches_the_generator_off() {
    let mut bench = EmulatedBench::start(&["--generator", "siglent-sdg2000x"]);
    let generator = bench.next_line();
    for way_out in ["q", "\x03", "TERM", "HUP", "INT", "hang-up"] {
        let home = tempdir().unwrap();
        let arguments =
            ["--scope", &bench.scope, "--generator", &generator, "--profile", "rg58", "--scpi-log", "log"];
        let mut console = Console::start(home.path(), &arguments);
        assert!(!console.wait_for_distance(55.0, 3.0).is_restored());
        match way_out {
            "q" | "\x03" => console.press(way_out),
            "hang-up" => console.hang_up(),
            signal => console.signal(signal),
        };
        assert_eq!(console.exit_status(), 0, "{way_out:?}");
        assert!(way_out == "hang-up" || console.is_restored(), "{way_out:?}");
        let log = std::fs::read_to_string(home.path().join("log")).unwrap();
        let switches: Vec<_> = log.lines().filter(|line| line.contains("> C1:OUTP O")).collect();
        assert!(switches.iter().any(|line| line.contains("OUTP ON")), "{switches:?}");
        assert!(switches.last().unwrap().contains("OUTP OFF"), "{way_out:?}: {switches:?}");
    }
}

#[test]
fn a_lost_link_shows_and_mends_itself() {
    let (home, bench) = (tempdir().unwrap(), EmulatedBench::start(&[]));
    let scope = bench.scope.clone();
    let mut console = Console::start(home.path(), &["--scope", &scope, "--profile", "rg58"]);
    console.wait_for_distance(55.0, 3.0);
    drop(bench);
    console.wait_for("LINK LOST").wait_for("stale");
    let _bench = EmulatedBench::start(&["--listen", &scope, "--scenario", "splice"]);
    console.wait_for_distance(37.5, 2.0).wait_for("LIVE");
}

#[test]
fn keys_work_while_the_instrument_hangs() {
    let (home, mut bench) = (tempdir().unwrap(), EmulatedBench::start(&["--fault-delay", "1000s"]));
    let mut console =
        Console::start(home.path(), &["--scope", &bench.scope, "--profile", "rg58", "--timeout", "500s"]);
    console.wait_for_distance(55.0, 3.0);
    bench.order("stall");
    console.wait_for("WAITING").wait_for("stale").press("u").wait_for_distance(180.4, 9.0);
    assert_eq!(console.press("q").exit_status(), 0);
}

#[test]
fn nothing_is_sent_while_held() {
    let home = tempdir().unwrap();
    let mut console = Console::start(home.path(), &["--demo"]);
    console.wait_for("sweep 2").press(" ").wait_for("HELD").wait_for("Space live");
    while !console.bytes.ends_with(b"\x1b[?25l") {
        assert!(console.read(Duration::from_secs(60)));
    }
    assert!(!console.read(Duration::from_millis(1500)), "{}", console.screen());
}

#[test]
fn it_follows_the_terminals_size_down_to_nothing_and_back() {
    let home = tempdir().unwrap();
    let mut console = Console::start(home.path(), &["--demo"]);
    console
        .wait_for_distance(55.0, 0.1)
        .resize(30, 12)
        .wait_until("short tabs", |screen| !screen.contains("Trace"));
    console
        .resize(0, 0)
        .press("2?\r1")
        .resize(1, 1)
        .resize(130, 45)
        .wait_for("sfwr   1 Check")
        .wait_for("+0.2");
}

#[test]
fn a_plain_terminal_gets_ascii_and_no_colour() {
    let home = tempdir().unwrap();
    let mut console =
        Console::start_with(home.path(), &["--demo"], &[("TERM", "xterm"), ("LANG", "C"), ("NO_COLOR", "1")]);
    console.wait_for_distance(55.0, 0.1).press("2").wait_for("floor").press("?").wait_for("On this screen");
    assert!(console.bytes.is_ascii());
    let output = String::from_utf8_lossy(&console.bytes);
    let styles = output
        .split("\x1b[")
        .filter_map(|code| code.split_once('m')?.0.split(';').next()?.parse::<u8>().ok());
    assert_eq!(styles.filter(|code| matches!(code, 30..=38 | 40..=48 | 90..)).count(), 0);
}

#[test]
fn settings_persist_flags_beat_them_and_a_broken_file_is_kept() {
    let home = tempdir().unwrap();
    let file = home.path().join("store/settings.toml");
    assert_eq!(Console::start(home.path(), &["--demo"]).wait_for("LIVE").press("uq").exit_status(), 0);
    let written = std::fs::read_to_string(&file).unwrap();
    Console::start(home.path(), &["--demo"]).wait_for_distance(180.4, 0.4);
    assert_eq!(
        Console::start(home.path(), &["--demo", "--metres"])
            .wait_for_distance(55.0, 0.1)
            .press("q")
            .exit_status(),
        0
    );
    assert_eq!(std::fs::read_to_string(&file).unwrap(), written);

    std::fs::write(&file, "units = furlongs").unwrap();
    let mut console = Console::start(home.path(), &["--demo"]);
    assert_eq!(console.exit_status(), 1);
    assert!(console.screen().contains("line 1") && console.is_restored(), "{}", console.screen());
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "units = furlongs");
}

#[test]
fn without_a_terminal_it_points_to_locate() {
    let home = tempdir().unwrap();
    let output = Command::new(PROGRAM).arg("--demo").env("SFWR_HOME", home.path()).output().unwrap();
    assert_eq!((output.status.code(), &*output.stdout), (Some(1), &[][..]));
    assert!(String::from_utf8_lossy(&output.stderr).contains("sfwr locate"));
}
