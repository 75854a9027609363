//! The quick check.
//!
//! ```text
//! large digits          list of reflections
//! distance and interval
//! plain reading
//! the cable as a strip
//! reflectogram, where there is room
//! sent burst            frequency table
//! echo
//! ```

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};

use super::{Scene, trace, wave};
use crate::analysis::{Discontinuity, Method};
use crate::console::app::Trust;
use crate::console::widgets::plot::Plot;
use crate::console::widgets::text::{
    below, put, put_at, put_ends, put_item, put_lines, row, signed, visible_rows,
};
use crate::console::widgets::{digits, strip};
use crate::wording;
use crate::wording::with_interval;

const TABLE_WIDTH: u16 = 47;

pub fn render(buffer: &mut Buffer, area: Rect, scene: &Scene) {
    let is_roomy = area.height >= 28 && area.width >= 102;
    let (digit_rows, digit_columns) = if is_roomy { (7, 56) } else { (5, 31) };
    let gap = u16::from(area.height >= 19);
    let trace_rows = if area.height >= 30 { (area.height - digit_rows - 7) * 9 / 20 } else { 0 };
    let [top, reading, _, strip_area, trace_area, _, bottom] = Layout::vertical([
        Length(digit_rows + 1),
        Length(1),
        Length(gap),
        Length(3),
        Length(trace_rows),
        Length(gap),
        Fill(1),
    ])
    .areas(area);
    // On a narrow screen the distance matters more than the list.
    let digit_columns = if area.width < 62 { area.width } else { digit_columns };
    let [readout, list] = Layout::horizontal([Length(digit_columns), Fill(1)]).spacing(1).areas(top);
    match scene.selected.map(|index| &scene.analysis.reflections[index]) {
        Some(reflection) => {
            render_readout(buffer, readout, reflection, scene);
            render_list(buffer, below(list, 1), scene);
            render_reading(buffer, reading, reflection, scene);
        }
        None => render_no_reflection(buffer, top.union(reading), scene),
    }
    if trace_rows > 0 {
        // The strip stands over the reflectogram and shares its scale.
        let plot_area = below(strip_area.union(trace_area), 2);
        let plot = trace::reflectogram(scene, [0.0, scene.reading.extent_m()]);
        let canvas = Plot::canvas(plot_area);
        let over_plot =
            Rect { x: canvas.x, width: canvas.width, height: strip_area.height.min(2), ..strip_area };
        strip::render(buffer, over_plot, scene.reading, scene.selected, scene.unit, scene.look);
        plot.render(buffer, plot_area, scene.look);
    } else {
        strip::render(buffer, strip_area, scene.reading, scene.selected, scene.unit, scene.look);
    }
    let table_width = if area.width < 62 { 0 } else { TABLE_WIDTH };
    let [bursts, table] = Layout::horizontal([Fill(1), Length(table_width)]).spacing(2).areas(bottom);
    wave::render_sparklines(buffer, bursts, scene);
    render_table(buffer, table, scene);
}

fn render_readout(buffer: &mut Buffer, area: Rect, reflection: &Discontinuity, scene: &Scene) {
    let (theme, unit) = (scene.theme, scene.unit);
    let (value, half_width) =
        with_interval(unit.of(reflection.distance_m), unit.of(reflection.uncertainty_m));
    let (style, word) = match scene.trust {
        Trust::Sound => (theme.accent, ""),
        Trust::Partial => (theme.caution, "partial"),
        Trust::Doubtful => (theme.caution, "doubtful"),
        Trust::Stale => (theme.faint, "stale"),
    };
    let [large, plain] = Layout::vertical([Fill(1), Length(1)]).areas(area);
    if let Some(width) = digits::render(buffer, large, &value, style, scene.look.ascii) {
        let foot = row(large, usize::from(large.height) - 1);
        put_at(buffer, foot, usize::from(width) + 1, unit.symbol(), style.bold());
    }
    let text = format!("{value} {} {half_width} {}", scene.look.plus_minus(), unit.symbol());
    put(
        buffer,
        plain,
        vec![Span::styled(text, theme.strong), Span::styled(format!("  {word}"), theme.caution)],
    );
}

fn render_reading(buffer: &mut Buffer, area: Rect, reflection: &Discontinuity, scene: &Scene) {
    let reflections = &scene.analysis.reflections;
    let faults = reflections.iter().filter(|reflection| reflection.is_fault).count();
    let (summary, style) = match (scene.analysis.method, faults) {
        (Method::Line, 0) if scene.trust == Trust::Sound => {
            ("no fault seen before it".into(), scene.theme.good)
        }
        (Method::Line, 0) => (String::new(), scene.theme.muted),
        (Method::Line, _) => (wording::counted(faults, "fault"), scene.theme.caution),
        _ => ("strongest echo only".into(), scene.theme.muted),
    };
    let fits = wording::reading(reflection).len() + summary.len() + 2 <= area.width.into();
    put_ends(
        buffer,
        area,
        wording::reading(reflection),
        Span::styled(if fits { summary } else { String::new() }, style),
    );
}

fn render_no_reflection(buffer: &mut Buffer, area: Rect, scene: &Scene) {
    let theme = scene.theme;
    let (verdict, style) = match scene.trust {
        Trust::Sound if scene.reading.outcome().is_clear() => ("No reflection found", theme.good),
        Trust::Sound => ("No reflection found: matched, or not connected", theme.caution),
        Trust::Stale => ("No reflection found (stale)", theme.muted),
        Trust::Partial | Trust::Doubtful => {
            ("No reflection found, but this reading is in doubt", theme.caution)
        }
    };
    let coverage = wording::coverage(&scene.analysis.coverage, scene.unit).unwrap_or_default();
    let mut lines = vec![Line::default(), Line::styled(verdict, style.patch(theme.strong)), Line::default()];
    lines.extend(signed("", &coverage, area.width, theme.base));
    put_lines(buffer, area, lines);
}

fn render_list(buffer: &mut Buffer, area: Rect, scene: &Scene) {
    let (theme, unit, reflections) = (scene.theme, scene.unit, &scene.analysis.reflections);
    let shown = visible_rows(
        reflections.len(),
        scene.selected.unwrap_or(0),
        usize::from(area.height).saturating_sub(1),
    );
    let digits = reflections.len().to_string().len();
    let heading =
        format!("  {:>digits$} {:>7} {:>6} {:>6}  kind", "#", unit.symbol(), scene.look.plus_minus(), "|Γ|");
    let more =
        if shown.len() < reflections.len() { format!("{} in all", reflections.len()) } else { String::new() };
    put_ends(buffer, area, Span::styled(heading, theme.muted), Span::styled(more, theme.caution));
    for (line, index) in shown.enumerate() {
        let reflection = &reflections[index];
        let (value, half_width) =
            with_interval(unit.of(reflection.distance_m), unit.of(reflection.uncertainty_m));
        let kind = match area.width >= 80 {
            true => wording::reading(reflection),
            false => format!(
                "{}{}",
                reflection.kind.label(),
                if reflection.alternatives.is_empty() { "" } else { "?" }
            ),
        };
        let spans = vec![
            Span::styled(format!("{:>digits$} ", index + 1), theme.muted),
            Span::raw(format!("{value:>7} ")),
            Span::styled(format!("{half_width:>6} "), theme.muted),
            Span::raw(format!("{:>6.3}  {kind}", reflection.gamma)),
        ];
        put_item(
            buffer,
            row(area, line + 1),
            spans,
            (scene.selected == Some(index)).then_some(theme.selected),
        );
    }
}

fn render_table(buffer: &mut Buffer, area: Rect, scene: &Scene) {
    let (theme, rows) = (scene.theme, &scene.analysis.frf);
    if rows.is_empty() {
        return;
    }
    let phase = if scene.look.ascii { "phase" } else { "phase°" };
    let heading = format!("  {:>7} {:>7} {:>6} {phase:>7} {:>6} {:>7}", "MHz", "H", "dB", "|Γ|", "SNR dB");
    put(buffer, area, Span::styled(heading, theme.muted));
    for (line, index) in
        visible_rows(rows.len(), scene.row, usize::from(area.height).saturating_sub(1)).enumerate()
    {
        let at = &rows[index];
        let (h_db, phase_deg) = (20.0 * at.h.log10(), at.phi_rad.to_degrees());
        let snr = if at.snr_db.is_finite() { format!("{:.0}", at.snr_db) } else { "-".into() };
        let spans = vec![
            Span::styled(format!("{:>7.2} ", at.f_hz / 1e6), theme.muted),
            Span::raw(format!("{:>7.4} {h_db:>6.1} {phase_deg:>7.0} {:>6.3} {snr:>7}", at.h, at.gamma)),
        ];
        put_item(buffer, row(area, line + 1), spans, (index == scene.row).then_some(theme.selected));
    }
}
