//! The cable as a strip from the tee, with each reflection marked and numbered, and what is unseen shaded.
//!
//! ```text
//! tee            ▼1                                 2
//! ┣░░░░░░░░━━━━━━◆━━━━━━━━━━━━━━━━━━━━━━━━━━━━━━━━━━┫
//! 0─────────20─────────40─────────60────────80──────100 m
//! ```

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::plot::Plot;
use super::text::{put_at, row};
use crate::console::app::extent_m;
use crate::console::theme::Look;
use crate::formats::LengthUnit;
use crate::reading::{Reading, outline};
use crate::wording::Voice;

/// Draws the markers and the cable on the first two rows of `area`, and the scale on a third.
pub fn render(
    buffer: &mut Buffer,
    area: Rect,
    reading: &Reading,
    selected: Option<usize>,
    unit: LengthUnit,
    look: &Look,
) {
    let (theme, analysis) = (&look.theme, &reading.analysis);
    let scale = Plot { x: [0.0, unit.of(extent_m(reading))], x_unit: unit.symbol(), ..Plot::default() };
    let column = |distance_m: f64| scale.column(area, unit.of(distance_m.max(0.0)));
    let (numbers, cable) = (row(area, 0), row(area, 1));
    let end = analysis.reflections.last().filter(|last| last.is_end).and_then(|last| column(last.distance_m));
    let width = usize::from(area.width);
    put_at(buffer, cable, 0, &"━".repeat(end.unwrap_or(width)), theme.muted);
    for span_m in outline::unseen_m(analysis) {
        if let Some(columns) = scale.columns(area, span_m.map(|distance_m| unit.of(distance_m))) {
            put_at(buffer, cable, columns.start, &"░".repeat(columns.len()), theme.muted);
        }
    }
    put_at(buffer, cable, 0, "┣", theme.muted);
    let first = analysis.reflections.first().and_then(|first| column(first.distance_m));
    if first.is_none_or(|first| first > 4) {
        put_at(
            buffer,
            numbers,
            0,
            Voice::default().about(&reading.measurement.recording.record).socket(),
            theme.muted,
        );
    }
    for worst in reading.intermittent.iter().filter_map(|fault| fault.worst.as_ref()) {
        if let Some(at) = column(worst.distance_m) {
            put_at(buffer, cable, at, "◇", theme.caution);
        }
    }
    // The selected one comes last, so that a close neighbour cannot hide it.
    for index in (0..analysis.reflections.len()).chain(selected) {
        let Some(reflection) = analysis.reflections.get(index) else { continue };
        let Some(at) = column(reflection.distance_m) else { continue };
        let (glyph, style) = match (reflection.is_end, reflection.is_fault) {
            (true, _) if reading.is_early_end(reflection) => ("┫", theme.bad),
            (true, _) => ("┫", theme.strong),
            (_, true) => ("◆", theme.caution),
            _ => ("○", theme.muted),
        };
        put_at(buffer, cable, at, glyph, style);
        let (number, style) = match selected == Some(index) {
            true => (format!("▼{}", index + 1), theme.accent),
            false => ((index + 1).to_string(), theme.muted),
        };
        put_at(buffer, numbers, at, &number, style);
    }
    scale.label_x(buffer, row(area, 2), look);
}
