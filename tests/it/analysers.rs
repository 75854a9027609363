//! The real program against an emulated NanoVNA.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use crate::instruments::Emulator;
use crate::program::{Program, assert_distances};

/// On a pseudo-terminal where there are any. It also returns the flag that names it.
fn start(program: &Program, model: &str) -> (Emulator, String) {
    program.write("drum.toml", "version = 1\nlength_m = 50");
    program.write("fault.toml", "version = 1\nlength_m = 87.3\nload = 'short'");
    let link = if cfg!(unix) { "--pty" } else { "" };
    let mut emulator =
        Emulator::start(&program.path(""), &format!("--model {model} --scenario drum.toml {link}"));
    let source = format!("--vna {}", emulator.line());
    (emulator, source)
}

/// Puts each of `standards` on as it is asked for one. Returns the exit status and standard error.
fn calibrate(program: &Program, emulator: &mut Emulator, source: &str, standards: &[&str]) -> (i32, String) {
    let mut command = program.command(&format!("calibrate {source}"));
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut keys, mut standards) = (child.stdin.take(), standards.iter());
    for _ in BufReader::new(child.stdout.take().unwrap())
        .lines()
        .filter(|line| line.as_ref().unwrap().starts_with("Step"))
    {
        match standards.next() {
            Some(standard) => {
                emulator.order(standard);
                writeln!(keys.as_mut().unwrap()).unwrap();
            }
            None => keys = None,
        }
    }
    emulator.order("plug");
    let mut errors = String::new();
    child.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
    (child.wait().unwrap().code().unwrap(), errors)
}

#[test]
fn a_v2_is_calibrated_and_then_serves_every_command() {
    let program = Program::new();
    let (mut emulator, source) = start(&program, "nanovna-v2");
    for (standards, words) in
        [(&["open", "open"][..], "the short reads the same as the open"), (&["open"], "input ended")]
    {
        let (status, errors) = calibrate(&program, &mut emulator, &source, standards);
        assert!(status == 1 && errors.contains(words), "{errors}");
    }
    assert!(program.run(&format!("locate {source} -p rg58"), 1).err.contains("sfwr calibrate"));
    assert!(program.run(&format!("doctor {source}"), 1).out.ends_with("FAIL  cal\n"));
    assert_eq!(calibrate(&program, &mut emulator, &source, &["open", "short", "load"]).0, 0);

    let report = program.run(&format!("doctor {source}"), 0).out;
    assert!(report.contains("NanoVNA V2") && report.contains("about 50 m"), "{report}");
    program.run(&format!("characterize {source} --length 50 --name drum"), 0);
    emulator.order("fault.toml");
    for words in [format!("locate {source} -p drum --range 100 --save m.sfwr"), "locate m.sfwr".into()] {
        let json = program.json(&words);
        assert_distances(&json["reflections"], &[87.3], 0.03);
        assert!(json["reflections"][0]["kind"] == "short" && json["doubtful"] == false, "{json}");
    }
    emulator.order("garbled");
    let log = program.run(&format!("monitor {source} -p drum --interval 0 --count 3"), 0).out;
    assert_eq!(log.lines().filter(|line| line.contains(",ok,")).count(), 3, "{log}");

    emulator.order("unplug");
    assert!(program.run(&format!("doctor {source}"), 1).err.contains("from the port itself"));
    assert!(program.run(&format!("calibrate {source} --forget"), 0).out.starts_with("Forgot"));
    program.run(&format!("locate {source} -p drum"), 1);
}

#[test]
fn an_h4_measures_with_its_own_calibration_and_says_so() {
    let program = Program::new();
    let (_emulator, source) = start(&program, "nanovna-h4");
    let printed = program.run(&format!("locate {source} -p rg58 --scpi-log vna.log"), 0);
    assert!(printed.err.contains("own calibration is used"), "{}", printed.err);
    assert!(program.read("vna.log").contains(r"> sweep 50000 900000000 401\rresume"));
    for words in ["zero", "locate -p rg58 --generator builtin", "locate -p rg58 --bursts 9", "doctor --demo"]
    {
        program.run(&format!("{words} {source}"), 2);
    }
}

#[cfg(unix)]
#[test]
fn the_console_guides_the_calibration_and_then_reads_the_cable() {
    let program = Program::new();
    let (mut emulator, source) = start(&program, "litevna");
    let arguments: Vec<&str> = source.split(' ').chain(["-p", "rg58"]).collect();
    let mut console = crate::pty::Console::start(&program.path(""), &arguments);
    console.wait_for("not calibrated").press("z");
    for (asked, put_on) in [("Step 1", "open"), ("Step 2", "open"), ("refused", "short"), ("Step 3", "load")]
    {
        console.wait_for(asked);
        emulator.order(put_on);
        console.press("\r");
    }
    console.wait_for("Take the load off");
    emulator.order("fault.toml");
    console.press("\r").wait_for_distance(87.3, 1.0).wait_for("LiteVNA");
}
