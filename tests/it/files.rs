//! Files as people have them, and what they type.

use crate::program::{Program, assert_distances};

/// The built-in scenario `splice`: 20 ohm at 37.5 m of an open 100 m.
const SPLICE_M: [f64; 2] = [37.5, 100.0];

/// Simulates into `name`, and keeps the volts alone.
fn volts_alone(sfwr: &Program, what: &str, name: &str) {
    sfwr.run(&format!("simulate {what} --rate 500MSa/s --output {name}"), 0);
    let table = sfwr.read(name);
    let volts = table.lines().filter_map(|row| row.split(',').nth(1)?.parse::<f64>().ok());
    sfwr.write(name, &volts.map(|volts| format!("{volts}\n")).collect::<String>());
}

#[test]
fn volts_alone_are_read_at_the_given_rate() {
    let sfwr = Program::new();
    volts_alone(&sfwr, "splice", "line.csv");
    volts_alone(&sfwr, "--unplugged", "zero.csv");
    for command in ["inspect line.csv", "locate line.csv -p rg58", "line.csv"] {
        assert!(sfwr.run(command, 1).err.contains("--rate"), "{command}");
    }
    assert_eq!(sfwr.json("inspect line.csv --rate 500M")["interval_s"], 2e-9);
    let found = sfwr.json("locate line.csv -p profile-v1.toml --zero zero.csv --rate 500MSa/s");
    assert_distances(&found["reflections"], &SPLICE_M, 0.1);
}
