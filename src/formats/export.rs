//! The frequency table as CSV, and H(f) as Touchstone.

use std::io::{self, Write};

use num_complex::Complex64;

use super::text::spreadsheet_cell;
use super::touchstone;
use crate::reading::Reading;

/// The main echo, a row per frequency.
pub fn frequency_table(out: &mut dyn Write, reading: &Reading) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(["f_hz", "h", "h_db", "phi_rad", "gamma", "snr_db", "label", "simulated"])?;
    let label = spreadsheet_cell(&reading.measurement.label);
    let simulated = reading.measurement.recording.simulated;
    for row in &reading.analysis.frf {
        let numbers = [row.f_hz, row.h, 20.0 * row.h.log10(), row.phi_rad, row.gamma, row.snr_db];
        table.serialize((numbers.map(|number| Some(number).filter(|n| n.is_finite())), &label, simulated))?;
    }
    table.flush()
}

/// The reflection at the cable's input, every echo included, so that the file can be analysed again.
/// A method that follows one echo gives that echo.
pub fn reflection(out: &mut dyn Write, Reading { measurement, analysis, .. }: &Reading) -> io::Result<()> {
    let main_echo =
        || analysis.frf.iter().map(|row| (row.f_hz, Complex64::from_polar(row.h, row.phi_rad))).collect();
    let mut points = if analysis.response.is_empty() { main_echo() } else { analysis.response.clone() };
    points.retain(|(_, value)| value.is_finite());
    let recording = &measurement.recording;
    let mut comments = vec![
        "Written by sfwr: the reflection H(f) at the cable's input, against the cable's own impedance"
            .to_owned(),
        format!("Source: {}{}", recording.instrument, if recording.simulated { " (simulated)" } else { "" }),
        format!("Time: {:.0}", recording.time),
    ];
    comments.extend((!measurement.label.is_empty()).then(|| format!("Cable: {}", measurement.label)));
    touchstone::write(out, &comments, (measurement.profile.impedance_ohm * 1e4).round() / 1e4, &points)
}
