//! Results as text for people. Plain ASCII, so that it survives any terminal, pipe or e-mail.

use clap::builder::styling::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::output::styled;
use crate::analysis::{Analysis, Method};
use crate::formats::{LengthUnit, Outcome, printable};
use crate::model::{DB_PER_100M_PER_NP_PER_M, Origin, Profile, Propagation};
use crate::wording;
use crate::wording::{with_interval, with_prefix};

const STRIP_WIDTH: usize = 64;
/// The rows of a profile that are shown unless all are asked for.
const PROFILE_ROWS: usize = 6;

/// Aligned columns under dim headings. A heading that starts with `>` aligns its column to the right.
pub fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let titles = headings.iter().map(|heading| heading.trim_start_matches('>').to_owned()).collect();
    let rows: Vec<Vec<String>> = std::iter::once(titles).chain(rows).collect();
    let widths: Vec<usize> = (0..headings.len())
        .map(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0))
        .collect();
    let line = |(index, row): (usize, &Vec<String>)| {
        let cell = |(column, text): (usize, &String)| {
            let padding = " ".repeat(widths[column] - text.width());
            if headings[column].starts_with('>') {
                format!("  {padding}{text}")
            } else {
                format!("  {text}{padding}")
            }
        };
        let style = if index == 0 { styled(Style::new().dimmed()) } else { Style::new() };
        format!("{style}{}{style:#}\n", row.iter().enumerate().map(cell).collect::<String>().trim_end())
    };
    rows.iter().enumerate().map(line).collect()
}

/// Names with their values. Those without a value are left out.
pub fn facts(facts: &[(&str, String)]) -> String {
    let shown = || facts.iter().filter(|(_, value)| !value.is_empty());
    let width = shown().map(|(name, _)| name.len()).max().unwrap_or(0);
    let dim = styled(Style::new().dimmed());
    shown().map(|(name, value)| format!("{dim}{name:width$}{dim:#}  {}\n", printable(value))).collect()
}

pub fn headline(text: &str, colour: Option<AnsiColor>, is_simulated: bool) -> String {
    let style = styled(Style::new().bold().fg_color(colour.map(Into::into)));
    format!("{style}{}{style:#}{}\n", printable(text), if is_simulated { "  [SIMULATED]" } else { "" })
}

pub fn located(outcome: Outcome<'_>, unit: LengthUnit, with_table: bool) -> String {
    let Outcome { measurement, analysis, comparison } = outcome;
    let verdict = wording::verdict(outcome, wording::Voice::command(unit));
    let (verdict, colour) = match () {
        () if analysis.is_doubtful() => {
            (format!("{verdict}  [DOUBTFUL: see the warnings]"), Some(AnsiColor::Yellow))
        }
        () if analysis.method != Method::Line => (verdict, None),
        () if outcome.is_faulty() => (verdict, Some(AnsiColor::Red)),
        () => (verdict, outcome.is_clear().then_some(AnsiColor::Green)),
    };
    let mut parts = vec![headline(&verdict, colour, measurement.recording.simulated)];
    parts[0].extend(wording::early_end(analysis).map(|reminder| format!("{reminder}\n")));
    if !analysis.reflections.is_empty() {
        parts.push(strip(analysis));
        parts.push(reflections(analysis, unit));
    }
    if let Some(comparison) = comparison {
        let mut text = headline(&wording::changes(comparison.changes.len()), None, false);
        for change in &comparison.changes {
            let place = wording::distance(change.distance_m, change.uncertainty_m, unit);
            text += &format!("  at {place}: {}\n", wording::change(change, wording::Voice::command(unit)));
        }
        parts.push(text);
    }
    parts.extend(wording::coverage(&analysis.coverage, unit).map(|sentence| sentence + "\n"));
    if with_table {
        parts.push(frequency_table(analysis));
    }
    let mut method = wording::method(analysis.method).to_owned();
    method.extend(measurement.zero.as_ref().map(|_| ", zeroed"));
    method.extend(
        (measurement.lead_m > 0.0)
            .then(|| format!(", less a lead of {}", wording::length(measurement.lead_m, unit))),
    );
    let range_m = analysis.coverage.range_m;
    parts.push(facts(&[
        ("Cable", measurement.label.clone()),
        ("Note", measurement.note.clone()),
        ("Profile", wording::profile(&measurement.profile)),
        ("Sweep", wording::sweep(analysis)),
        (
            "Range",
            if range_m > 0.0 {
                format!("unambiguous to {}", wording::length(range_m, unit))
            } else {
                String::new()
            },
        ),
        ("Source", measurement.recording.instrument.clone()),
        ("Method", method),
    ]));
    parts.join("\n")
}

/// The cable to scale, with each reflection's number in its place.
fn strip(analysis: &Analysis) -> String {
    let Some(last) = analysis.reflections.last() else { return String::new() };
    let is_ended = last.is_end && analysis.method == Method::Line;
    let length_m = last.distance_m * if is_ended { 1.0 } else { 1.2 };
    let mut strip = String::new();
    for (number, reflection) in (1..).zip(&analysis.reflections) {
        let column = ((reflection.distance_m / length_m).clamp(0.0, 1.0) * STRIP_WIDTH as f64) as usize;
        strip += &format!("{}({number})", "=".repeat(column.saturating_sub(strip.len() + 1)));
    }
    if !is_ended {
        strip += &format!("{} = = =", "=".repeat((STRIP_WIDTH - 4).saturating_sub(strip.len())));
    }
    format!("  tee {strip}\n")
}

fn reflections(analysis: &Analysis, unit: LengthUnit) -> String {
    let rows = (1..).zip(&analysis.reflections).map(|(number, reflection): (u32, _)| {
        let (value, half_width) =
            with_interval(unit.of(reflection.distance_m), unit.of(reflection.uncertainty_m));
        vec![
            number.to_string(),
            format!("{value} {}", unit.symbol()),
            half_width,
            format!("{:.3}", reflection.gamma),
            (reflection.gamma_deg.round() as i32).to_string(),
            wording::reading(reflection),
        ]
    });
    table(&[">#", ">Distance", "+/-", ">|Gamma|", ">Deg", "What it is"], rows)
}

fn frequency_table(analysis: &Analysis) -> String {
    let rows = analysis.frf.iter().map(|row| {
        vec![
            format!("{:.3}", row.f_hz / 1e6),
            format!("{:.4}", row.h),
            format!("{:.2}", 20.0 * row.h.log10()),
            format!("{:.3}", row.phi_rad),
            format!("{:.3}", row.gamma),
            format!("{:.0}", row.snr_db),
        ]
    });
    table(&[">MHz", ">H", ">H dB", ">Phase rad", ">|Gamma|", ">SNR dB"], rows)
}

pub fn profile(profile: &Profile, unit: LengthUnit, with_all_rows: bool) -> String {
    let (origin, impedance, tee) = match &profile.origin {
        Origin::Nominal { source } => {
            (format!("Nominal. {source}"), format!("{} ohm", profile.impedance_ohm), None)
        }
        Origin::Measured(reference) => {
            let (ohms, half_width) = with_interval(profile.impedance_ohm, reference.impedance_tolerance_ohm);
            (
                wording::reference(reference, unit),
                format!("{ohms} +/- {half_width} ohm"),
                reference.tee_capacitance_f,
            )
        }
    };
    let (first_hz, last_hz) = profile.band_hz();
    let about = facts(&[
        ("Velocity factor", wording::velocity_factor(profile)),
        ("Impedance", impedance),
        (
            "Band",
            format!(
                "{}, {}",
                wording::band(first_hz, last_hz),
                wording::counted(profile.points.len(), "row")
            ),
        ),
        ("Origin", origin),
        (
            "Tee",
            tee.filter(|&farads| farads >= 1e-13)
                .map(|farads| with_prefix(farads, "F", 2))
                .unwrap_or_default(),
        ),
        ("Notes", profile.notes.clone()),
    ]);
    let last = profile.points.len() - 1;
    let shown = if with_all_rows { last + 1 } else { PROFILE_ROWS.min(last + 1) };
    let row = |point: &Propagation| {
        let loss_db = point.alpha_np_per_m * DB_PER_100M_PER_NP_PER_M / unit.of(1.0);
        vec![
            wording::quantity(point.f_hz, "Hz"),
            format!("{loss_db:.2}"),
            format!("{:.4}", point.velocity_factor()),
            format!("{:.6}", point.alpha_np_per_m),
            format!("{:.5}", point.beta_rad_per_m),
        ]
    };
    let rows = (0..shown).map(|index| row(&profile.points[index * last / (shown - 1)]));
    let loss = format!(">dB/100 {}", unit.symbol());
    format!(
        "{about}\n{}",
        table(&[">Frequency", &loss, ">Velocity factor", ">alpha Np/m", ">beta rad/m"], rows)
    )
}
