//! The real program against `sfwr emulate`: measuring through a serial port, and `sfwr doctor`.

use std::io::{BufRead, BufReader, Lines, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

fn command(home: &Path, words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sfwr"));
    command.current_dir(home).env("SFWR_HOME", home).args(words.split_whitespace());
    command
}

/// Standard output and standard error of a run that ends with `status`.
fn run(home: &Path, words: &str, status: i32) -> (String, String) {
    let output = command(home, words).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "sfwr {words}: {stdout}{stderr}");
    (stdout, stderr)
}

pub struct Emulator {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl Emulator {
    pub fn start(home: &Path, flags: &str) -> Self {
        let mut command = command(home, &format!("emulate --control {flags}"));
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        Self { lines: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    pub fn line(&mut self) -> String {
        self.lines.next().unwrap().unwrap()
    }

    pub fn order(&mut self, order: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{order}").unwrap();
        assert_eq!(self.line(), "ok");
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        // Waiting closes its standard input, which ends it.
        let _ = self.child.wait();
    }
}

#[cfg(unix)]
#[test]
fn a_cable_is_characterized_and_its_fault_located_through_a_pseudo_terminal() {
    let home = tempfile::tempdir().unwrap();
    let home = home.path();
    std::fs::write(home.join("drum.toml"), "version = 1\nlength_m = 50").unwrap();
    std::fs::write(home.join("fault.toml"), "version = 1\nlength_m = 87.3\nload = 'short'").unwrap();
    let mut emulator = Emulator::start(home, "--model gw-mso2000ea --pty --silent --scenario drum.toml");
    let source = format!("--scope {} --generator builtin", emulator.line());
    run(home, &format!("characterize {source} --length 50 --name drum --average 2"), 0);

    emulator.order("fault.toml");
    let (json, _) = run(home, &format!("locate {source} --profile drum --json --scpi-log scpi.log"), 0);
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let [fault] = &json["reflections"].as_array().unwrap()[..] else { panic!("{json}") };
    assert!(
        (fault["distance_m"].as_f64().unwrap() - 87.3).abs() < 0.03 && fault["kind"] == "short",
        "{fault}"
    );
    let log = std::fs::read_to_string(home.join("scpi.log")).unwrap();
    assert!(
        log.rfind(":AWG1:OUTPut:STATe OFF") > log.rfind(":AWG1:OUTPut:STATe ON")
            && log.contains("[200000 bytes]")
    );
}

#[test]
fn the_doctor_passes_a_sound_bench_and_stops_at_the_first_failure() {
    let home = tempfile::tempdir().unwrap();
    let home = home.path();
    let mut emulator = Emulator::start(home, "--model rigol-dho800 --generator keysight-33500b --channel 2");
    let (scope, generator) = (emulator.line(), emulator.line());
    let sound = format!("--scope {scope} --generator {generator} --channel 2");
    let (report, _) = run(home, &format!("doctor {sound}"), 0);
    for finding in
        ["DHO814", "33522B", "stops at 30 MHz", "21 frequencies", "m of solid coax", "ready to measure"]
    {
        assert!(report.contains(finding), "{finding}: {report}");
    }

    emulator.order("unplug");
    for (flags, step, advice) in [
        ("--scope ./no-such-port".to_owned(), "port", "no such device"),
        (format!("--scope {scope} --generator ./no-such-port"), "port", "the generator at"),
        (format!("--scope {generator}"), "identity", "is a generator"),
        (format!("--scope {scope} --generator {generator} --timeout 1s"), "signal", "--channel"),
        (sound, "echo", "far end open"),
    ] {
        let (report, error) = run(home, &format!("doctor {flags}"), 1);
        assert!(report.ends_with(&format!("FAIL  {step}\n")) && error.contains(advice), "{report}{error}");
    }
}

#[test]
fn an_idle_generator_in_the_scope_is_offered() {
    let home = tempfile::tempdir().unwrap();
    for (model, is_offered) in [("gw-mso2000ea", true), ("gw-gds1000b", false)] {
        let mut emulator = Emulator::start(home.path(), &format!("--silent --model {model}"));
        let source = format!("--scope {} --timeout 0.6s", emulator.line());
        for words in [format!("doctor {source}"), format!("locate {source} -p rg58")] {
            let error = run(home.path(), &words, 1).1;
            assert!(error.contains("nothing triggers"), "{error}");
            assert_eq!(error.contains("--generator builtin"), is_offered, "{error}");
        }
    }
}

#[test]
fn the_doctor_tells_a_usable_stick_from_another() {
    let home = tempfile::tempdir().unwrap();
    let home = home.path();
    std::fs::write(home.join("near.toml"), "version = 1\nlength_m = 12").unwrap();
    let doctor = |sweep: &str, scenario: &str, status| {
        run(home, &format!("waveform --output SFWR.CSV --force {sweep}"), 0);
        let mut emulator = Emulator::start(home, &format!("--silent --table SFWR.CSV --scenario {scenario}"));
        let (report, error) =
            run(home, &format!("doctor --scope {} --generator builtin", emulator.line()), status);
        report + &error
    };
    let report = doctor("", "break", 0);
    assert!(report.contains("frequencies, 10") && report.contains("are left out"), "{report}");
    let report = doctor("--bursts 31", "break", 1);
    assert!(report.contains("FAIL  burst") && report.contains("give the same here"), "{report}");
    let report = doctor("", "near.toml", 1);
    assert!(report.contains("FAIL  reading") && report.contains("zero"), "{report}");
}

#[test]
fn the_udev_rule_is_printed_by_the_program() {
    let home = tempfile::tempdir().unwrap();
    assert!(run(home.path(), "doctor --udev-rule", 0).0.contains("KERNEL==\"usbtmc[0-9]*\""));
}

#[test]
fn an_echo_beyond_a_stepped_sweep_casts_doubt_until_the_range_covers_it() {
    let home = tempfile::tempdir().unwrap();
    let home = home.path();
    std::fs::write(home.join("long.toml"), "version = 1\nlength_m = 230").unwrap();
    let mut emulator =
        Emulator::start(home, "--model rigol-ds1000z --generator rigol-dg1000z --scenario long.toml");
    let source = format!("--scope {} --generator {}", emulator.line(), emulator.line());
    for words in [format!("locate {source} -p rg58 --json --save m.sfwr"), "locate m.sfwr --json".into()] {
        let json = run(home, &words, 0).0;
        assert!(json.contains("\"beyond_range\"") && json.contains("\"doubtful\":true"), "{json}");
    }
    let (report, error) = run(home, &format!("doctor {source}"), 1);
    assert!(report.ends_with("FAIL  echo\n") && error.contains("--range"), "{report}{error}");
    run(home, &format!("doctor {source} --range 300"), 0);
}

#[test]
fn a_range_that_the_looping_table_does_not_have_is_pointed_out() {
    let home = tempfile::tempdir().unwrap();
    let home = home.path();
    for (table, is_told) in [("", true), ("--range 300", false)] {
        let mut emulator = Emulator::start(home, &format!("--model tektronix-tbs2000 {table}"));
        let (stdout, stderr) =
            run(home, &format!("locate --scope {} --range 300 -p rg58", emulator.line()), 0);
        let said = (stdout + &stderr).split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(said.contains("the generator still plays the 17"), is_told, "{said}");
    }
}
