//! The cable drawn to scale, with a numbered flag on each reflection.

use std::fmt::Write;

use crate::analysis::Method;
use crate::formats::LengthUnit;
use crate::reading::{Reading, outline};
use crate::wording;
use crate::wording::with_interval;

const LEFT: f64 = 44.0;
const RIGHT: f64 = 816.0;
/// Flags nearer than this to the one before them stand on a higher tier.
const FLAG_WIDTH: f64 = 104.0;
const TIER_HEIGHT: f64 = 30.0;
const TIERS: usize = 4;

pub(super) fn cable(reading: &Reading, unit: LengthUnit) -> String {
    let analysis = &reading.analysis;
    let end = analysis.reflections.last().filter(|last| last.is_end && analysis.method == Method::Line);
    let farthest_m =
        analysis.reflections.last().map_or(analysis.coverage.farthest_m, |last| 1.25 * last.distance_m);
    let length_m = end.map_or(farthest_m, |end| end.distance_m).max(0.01);
    let x_of = |distance_m: f64| LEFT + (RIGHT - LEFT) * (distance_m / length_m).clamp(0.0, 1.0);
    let mut last_on_tier = [f64::NEG_INFINITY; TIERS];
    let mut flags = Vec::new();
    for (index, reflection) in analysis.reflections.iter().enumerate() {
        let x = x_of(reflection.distance_m);
        let tier = last_on_tier.iter().position(|last| x - last >= FLAG_WIDTH).unwrap_or(index % TIERS);
        last_on_tier[tier] = x;
        flags.push((tier, x, index + 1, reflection));
    }
    // Higher flags first, so that their poles pass behind the lower ones.
    flags.sort_by_key(|&(tier, ..)| std::cmp::Reverse(tier));
    let y = 52.0 + TIER_HEIGHT * flags.first().map_or(-1.0, |&(tier, ..)| tier as f64);
    let mut svg = format!(
        "<svg viewBox=\"0 0 864 {}\" role=\"img\" aria-label=\"The cable and its reflections\" font-size=\"13\" text-anchor=\"middle\">",
        y + 42.0
    );
    let solid_to = if end.is_some() { RIGHT } else { RIGHT - 60.0 };
    let _ = write!(
        svg,
        "<path d=\"M{LEFT} {y}H{solid_to}\" stroke=\"#39465a\" stroke-width=\"8\"/>\
         <path d=\"M{solid_to} {y}H{RIGHT}\" stroke=\"#9aa5b4\" stroke-width=\"8\" stroke-dasharray=\"0 6 9 0\"/>\
         <rect x=\"2\" y=\"{}\" width=\"42\" height=\"26\" rx=\"4\" fill=\"#e6eaf0\" stroke=\"#39465a\"/>\
         <text x=\"23\" y=\"{}\" fill=\"#39465a\">{}</text>",
        y - 13.0,
        y + 4.5,
        wording::Voice::default().about(&reading.measurement.recording.record).socket()
    );
    for [from_m, to_m] in outline::unseen_m(analysis) {
        let (from, to) = (x_of(from_m), x_of(to_m).min(solid_to));
        let _ = write!(
            svg,
            "<path d=\"M{from:.1} {y}H{:.1}\" stroke=\"#c3cad4\" stroke-width=\"8\"/>",
            to.max(from)
        );
    }
    if analysis.reflections.is_empty() {
        let seen = wording::length(length_m, unit);
        let _ =
            write!(svg, "<text x=\"432\" y=\"{}\" fill=\"#5b6675\">nothing seen in {seen}</text>", y + 28.0);
    }
    for (tier, x, number, reflection) in flags {
        let colour =
            if reflection.is_fault || reading.is_early_end(reflection) { "#b3261e" } else { "#39465a" };
        let top = y - 36.0 - TIER_HEIGHT * tier as f64;
        let (value, _) = with_interval(unit.of(reflection.distance_m), unit.of(reflection.uncertainty_m));
        let middle = x.clamp(FLAG_WIDTH / 2.0, 864.0 - FLAG_WIDTH / 2.0);
        let _ = write!(
            svg,
            "<path d=\"M{x:.1} {top}V{y}\" stroke=\"{colour}\" stroke-width=\"1.5\"/>\
             <rect x=\"{:.1}\" y=\"{}\" width=\"96\" height=\"24\" rx=\"12\" fill=\"#fff\" stroke=\"{colour}\" stroke-width=\"1.5\"/>\
             <text x=\"{middle:.1}\" y=\"{}\" fill=\"{colour}\" font-weight=\"600\">{value} {}</text>\
             <circle cx=\"{x:.1}\" cy=\"{y}\" r=\"11\" fill=\"{colour}\" stroke=\"#fff\" stroke-width=\"2\"/>\
             <text x=\"{x:.1}\" y=\"{}\" fill=\"#fff\" font-weight=\"700\">{number}</text>",
            middle - 48.0,
            top - 12.0,
            top + 4.5,
            unit.symbol(),
            y + 4.5,
        );
        if tier == 0 {
            let _ = write!(
                svg,
                "<text x=\"{middle:.1}\" y=\"{}\" fill=\"#5b6675\" font-size=\"12\">{}</text>",
                y + 30.0,
                wording::plain_name(reflection)
            );
        }
    }
    svg + "</svg>"
}
