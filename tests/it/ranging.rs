//! `--range auto`.

use crate::program::{Program, assert_distances};

#[test]
fn the_range_finds_itself() {
    let sfwr = Program::new();
    for (length_m, note) in [(320.0, "range of 450 m"), (14.0, "range of 45 m")] {
        sfwr.write("line.toml", &format!("length_m = {length_m}"));
        let printed = sfwr.run("locate --demo --scenario line.toml --range auto --json", 0);
        assert!(printed.err.contains(note), "{}", printed.err);
        let found: serde_json::Value = serde_json::from_str(&printed.out).unwrap();
        assert_distances(&found["reflections"], &[length_m], 0.3);
    }
    for words in ["locate --scope ./port -p rg58", "zero --demo", "waveform -o table.csv"] {
        assert!(sfwr.run(&format!("{words} --range auto"), 2).err.contains("--range auto"), "{words}");
    }
}
