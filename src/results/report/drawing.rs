//! The cable drawn to scale, with its stretches, legs and wet spans, and a numbered flag on each reflection.

use std::fmt::Write;

use crate::analysis::Method;
use crate::formats::escape::html;
use crate::notation::{self, LengthUnit, with_interval};
use crate::reading::{Installation, Reading, outline};
use crate::wording;

const LEFT: f64 = 44.0;
const RIGHT: f64 = 816.0;
/// Flags nearer than this to the one before them stand on a higher tier.
const FLAG_WIDTH: f64 = 104.0;
const TIER_HEIGHT: f64 = 30.0;
const TIERS: usize = 4;
/// From the main line down to a side leg, or from one leg to the next. It leaves room for the kinds' names.
const LEG_DROP: f64 = 46.0;
const STRETCH_ROW_HEIGHT: f64 = 24.0;
/// About what a letter of a stretch's name takes.
const LETTER_WIDTH: f64 = 6.8;

pub(super) fn cable(reading: &Reading, unit: LengthUnit) -> String {
    let analysis = &reading.analysis;
    let laid = Installation::of(analysis);
    let end_m = laid.end_m.filter(|_| analysis.method == Method::Line);
    let length_m = match end_m {
        _ if analysis.reflections.is_empty() => analysis.coverage.farthest_m,
        Some(_) => laid.farthest_m,
        None => 1.25 * laid.farthest_m,
    };
    let length_m = length_m.max(0.01);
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
    let y_of = |leg: Option<usize>| y + LEG_DROP * leg.map_or(0.0, |leg| leg as f64 + 1.0);
    let foot = y_of(laid.legs_m.len().checked_sub(1)) + 42.0;
    let mut svg = format!(
        "<svg viewBox=\"0 0 864 {}\" role=\"img\" aria-label=\"The cable and its reflections\" font-size=\"13\" text-anchor=\"middle\">",
        foot + if laid.stretches.is_empty() { 0.0 } else { STRETCH_ROW_HEIGHT }
    );
    let solid_to = end_m.map_or(RIGHT - 60.0, x_of);
    let dashed_to = if end_m.is_some() { solid_to } else { RIGHT };
    let _ = write!(
        svg,
        "<path d=\"M{LEFT} {y}H{solid_to}\" stroke=\"#39465a\" stroke-width=\"8\"/>\
         <path d=\"M{solid_to} {y}H{dashed_to}\" stroke=\"#9aa5b4\" stroke-width=\"8\" stroke-dasharray=\"0 6 9 0\"/>\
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
    for &[from_m, to_m] in &laid.wet_m {
        let (from, to) = (x_of(from_m), x_of(to_m));
        let _ = write!(
            svg,
            "<path class=\"wet\" d=\"M{from:.1} {y}H{to:.1}\" stroke=\"#2b8fd6\" stroke-width=\"16\"/>"
        );
    }
    for (leg, &[from_m, to_m]) in laid.legs_m.iter().enumerate() {
        let (from, to, level) = (x_of(from_m), x_of(to_m), y_of(Some(leg)));
        let _ = write!(
            svg,
            "<path class=\"leg\" d=\"M{from:.1} {y}V{level}H{to:.1}\" fill=\"none\" stroke=\"#39465a\" stroke-width=\"6\" stroke-linejoin=\"round\"/>"
        );
    }
    for &(name, span_m) in &laid.stretches {
        svg += &stretch(name, span_m.map(x_of), y, foot);
    }
    if analysis.reflections.is_empty() {
        let seen = notation::length(length_m, unit);
        let _ =
            write!(svg, "<text x=\"432\" y=\"{}\" fill=\"#5b6675\">nothing seen in {seen}</text>", y + 28.0);
    }
    for (tier, x, number, reflection) in flags {
        let colour =
            if reflection.is_fault || reading.is_early_end(reflection) { "#b3261e" } else { "#39465a" };
        let top = y - 36.0 - TIER_HEIGHT * tier as f64;
        let leg = laid.leg_of(reflection);
        let y = y_of(leg);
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
        if tier == 0 || leg.is_some() {
            // A branch's name stands beside the leg that drops from it.
            let is_branch = laid.legs_m.iter().any(|leg_m| leg_m[0] == reflection.distance_m);
            let (middle, anchor) = if is_branch { (x - 8.0, "end") } else { (middle, "middle") };
            let _ = write!(
                svg,
                "<text x=\"{middle:.1}\" y=\"{}\" text-anchor=\"{anchor}\" fill=\"#5b6675\" font-size=\"12\">{}</text>",
                y + 30.0,
                wording::plain_name(reflection)
            );
        }
    }
    svg + "</svg>"
}

/// A bracket at `foot` with the cable's name, as far as that fits, and a sleeve where it starts on the line.
fn stretch(name: &str, [from, to]: [f64; 2], line_y: f64, foot: f64) -> String {
    let room = ((to - from) / LETTER_WIDTH) as usize;
    let shown: String = match name.chars().count() {
        count if count <= room => name.into(),
        _ if room < 4 => String::new(),
        _ => name.chars().take(room - 1).chain(['…']).collect(),
    };
    let mut svg = format!(
        "<path d=\"M{:.1} {}v6H{:.1}v-6\" fill=\"none\" stroke=\"#9aa5b4\" stroke-width=\"1.5\"/>\
         <text x=\"{:.1}\" y=\"{}\" fill=\"#39465a\" font-size=\"12\">{}</text>",
        from + 1.5,
        foot - 4.0,
        to - 1.5,
        (from + to) / 2.0,
        foot + 17.0,
        html(&shown)
    );
    if from > LEFT {
        let _ = write!(
            svg,
            "<rect class=\"joint\" x=\"{:.1}\" y=\"{}\" width=\"8\" height=\"18\" rx=\"2\" fill=\"#e6eaf0\" stroke=\"#39465a\"/>",
            from - 4.0,
            line_y - 9.0
        );
    }
    svg
}
