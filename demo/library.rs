//! Records a profile on a known length of cable, then finds the faults in another piece of it.
//!
//! ```sh
//! sfwr simulate reference --output reference.csv
//! sfwr simulate splice --output splice.csv
//! cargo run --example library -- reference.csv 50 splice.csv
//! ```

use sfwr::{Profile, Record};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [reference, length_m, suspect] = &arguments[..] else {
        return Err("give a reference capture, its length in metres, and the capture to read".into());
    };
    let profile = Profile::characterize(&Record::open(reference)?, "my cable", length_m.parse()?)?;
    let findings = sfwr::locate(&Record::open(suspect)?, &profile)?;
    for found in findings.reflections() {
        println!("{:.2} m +- {:.2} m  {}", found.distance_m, found.uncertainty_m, found.reading);
    }
    findings.warnings().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
