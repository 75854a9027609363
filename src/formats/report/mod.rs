//! The HTML report: one page that needs no other file and runs no script.

mod drawing;
mod plots;

use std::io::{self, Write};

use super::text::html;
use super::{LengthUnit, Outcome};
use crate::analysis::Method;
use crate::model::Origin;
use crate::wording::with_interval;
use crate::wording::{self, Voice};

pub fn write(out: &mut dyn Write, outcome: Outcome<'_>, unit: LengthUnit) -> io::Result<()> {
    let measurement = outcome.measurement;
    let voice = Voice { unit, ..Voice::default() }.about(&measurement.recording.record);
    let title = match measurement.label.trim() {
        "" => "Cable test report".into(),
        label => format!("Cable test report: {}", html(label)),
    };
    write!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <header><h1>{title}</h1><span class=\"soft\">{}</span></header>\n",
        include_str!("style.css"),
        wording::time(measurement.recording.time),
    )?;
    if !measurement.note.is_empty() {
        writeln!(out, "<p class=\"soft\">{}</p>", html(&measurement.note))?;
    }
    verdict(out, outcome, unit)?;
    let warnings = outcome.warnings();
    if !warnings.is_empty() {
        let items: String = warnings
            .iter()
            .map(|w| format!("<li>{}</li>", sentence(&wording::warning(w, voice).to_string())))
            .collect();
        writeln!(out, "<h2>Warnings</h2>\n<ul class=\"warnings\">{items}</ul>")?;
    }
    writeln!(out, "<h2>The line</h2>\n<figure>{}</figure>", drawing::cable(outcome, unit))?;
    reflections(out, outcome, unit)?;
    changes(out, outcome, unit)?;
    plots::write(out, outcome, unit)?;
    details(out, outcome, unit)?;
    writeln!(
        out,
        "<footer>Distances run from the tee, less any test lead. Intervals hold 95 % and include the profile's \
         tolerance. Written by sfwr {}.</footer>\n</body>\n</html>",
        env!("CARGO_PKG_VERSION")
    )
}

/// The shared ASCII wording, escaped, with a page's own signs and a capital first.
fn sentence(text: &str) -> String {
    let text = html(&wording::capitalised(text));
    text.replace("+/-", "±").replace("|Gamma|", "|Γ|").replace(" ohm", "\u{a0}Ω").replace(" kohm", "\u{a0}kΩ")
}

fn verdict(out: &mut dyn Write, outcome: Outcome<'_>, unit: LengthUnit) -> io::Result<()> {
    let Outcome { measurement, analysis, .. } = outcome;
    let tone = match () {
        () if analysis.is_doubtful() => "doubtful",
        () if analysis.method != Method::Line => "plain",
        () if outcome.is_faulty() || !outcome.changes().is_empty() => "fault",
        () if outcome.is_clear() => "clear",
        () => "plain",
    };
    write!(out, "<section class=\"verdict {tone}\">")?;
    for (applies, badge) in [
        (measurement.recording.simulated, "Simulated"),
        (analysis.is_doubtful(), "Doubtful: read the warnings"),
    ] {
        if applies {
            write!(out, "<span class=\"badge\">{badge}</span>")?;
        }
    }
    write!(
        out,
        "<strong>{}</strong>",
        sentence(&wording::verdict(outcome, Voice { unit, ..Voice::default() }))
    )?;
    let since = outcome.comparison.map(|comparison| wording::changes(comparison.changes.len()));
    for line in wording::early_end(analysis)
        .map(String::from)
        .into_iter()
        .chain(since)
        .chain(wording::coverage(&analysis.coverage, unit))
    {
        write!(out, "<p>{}</p>", sentence(&line))?;
    }
    writeln!(out, "</section>")
}

fn place(distance_m: f64, uncertainty_m: f64, unit: LengthUnit) -> String {
    let (value, half_width) = with_interval(unit.of(distance_m), unit.of(uncertainty_m));
    format!("<td class=\"number\"><b>{value}</b> ± {half_width} {}</td>", unit.symbol())
}

fn reflections(out: &mut dyn Write, outcome: Outcome<'_>, unit: LengthUnit) -> io::Result<()> {
    if outcome.analysis.reflections.is_empty() {
        return Ok(());
    }
    writeln!(
        out,
        "<table>\n<tr><th class=\"number\">No.</th><th class=\"number\">Distance</th><th>What it is</th>\
         <th class=\"number\">|Γ|</th><th class=\"number\">Angle</th></tr>"
    )?;
    for (number, reflection) in (1..).zip(&outcome.analysis.reflections) {
        writeln!(
            out,
            "<tr><td class=\"number\">{number}</td>{}<td>{}</td><td class=\"number\">{:.3}</td><td class=\"number\">{}°</td></tr>",
            place(reflection.distance_m, reflection.uncertainty_m, unit),
            sentence(&wording::reading(reflection)),
            reflection.gamma,
            reflection.gamma_deg.round() as i32,
        )?;
    }
    writeln!(out, "</table>")
}

fn changes(out: &mut dyn Write, outcome: Outcome<'_>, unit: LengthUnit) -> io::Result<()> {
    if outcome.changes().is_empty() {
        return Ok(());
    }
    writeln!(
        out,
        "<h2>Changes since the baseline</h2>\n<table>\n<tr><th class=\"number\">Distance</th>\
         <th>What happened</th><th class=\"number\">|Γ| before</th><th class=\"number\">|Γ| now</th></tr>"
    )?;
    for change in outcome.changes() {
        writeln!(
            out,
            "<tr>{}<td>{}</td><td class=\"number\">{:.3}</td><td class=\"number\">{:.3}</td></tr>",
            place(change.distance_m, change.uncertainty_m, unit),
            sentence(&wording::change(change, Voice { unit, ..Voice::default() })),
            change.gamma_before,
            change.gamma_now,
        )?;
    }
    writeln!(out, "</table>")
}

fn details(
    out: &mut dyn Write,
    Outcome { measurement, analysis, .. }: Outcome<'_>,
    unit: LengthUnit,
) -> io::Result<()> {
    let profile = &measurement.profile;
    let origin = match &profile.origin {
        Origin::Nominal { source } => format!("Nominal. {}", html(source)),
        Origin::Measured(reference) => html(&wording::reference(reference, unit)).replace("+/-", "±"),
    };
    let (first_hz, last_hz) = profile.band_hz();
    let cable = [
        ("Name", html(&profile.name)),
        ("Impedance", format!("{:.1} Ω", profile.impedance_ohm)),
        ("Velocity factor", sentence(&wording::velocity_factor(profile))),
        ("Band", wording::band(first_hz, last_hz)),
        ("Origin", origin),
        ("Notes", html(&profile.notes)),
    ];
    let range_m = analysis.coverage.range_m;
    let taken = [
        ("Instrument", html(&measurement.recording.instrument)),
        ("Sweep", sentence(&wording::sweep(analysis)).replace(" us", "\u{a0}µs")),
        ("Range", if range_m > 0.0 { wording::length(range_m, unit) } else { String::new() }),
        ("Method", sentence(wording::method(analysis.method))),
        ("Zero", if measurement.zero.is_some() { "Taken with the cable unplugged" } else { "None" }.into()),
        (
            "Test lead",
            if measurement.lead_m > 0.0 { wording::length(measurement.lead_m, unit) } else { String::new() },
        ),
    ];
    write!(out, "<div class=\"pair\">")?;
    for (title, rows) in [("Cable profile", cable), ("Measurement", taken)] {
        let rows = rows.iter().filter(|(_, value)| !value.is_empty());
        let list: String = rows.map(|(name, value)| format!("<dt>{name}</dt><dd>{value}</dd>")).collect();
        writeln!(out, "<section><h2>{title}</h2><dl>{list}</dl></section>")?;
    }
    writeln!(out, "</div>")
}
