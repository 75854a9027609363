//! The quick check.
//!
//! ```text
//! verdict: is it good
//! large digits: where              list of reflections
//! what it is
//! distance and interval: how sure
//! the cable as a strip
//! reflectogram, where there is room or in place of the rest
//! sent burst                       frequency table
//! the selected reflection's echo
//! ```

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};

use super::{Scene, trace, verdict, wave};
use crate::analysis::Discontinuity;
use crate::console::app::{Trust, extent_m};
use crate::console::widgets::plot::Plot;
use crate::console::widgets::text::{
    below, put, put_at, put_ends, put_item, put_lines, row, signed, visible_rows,
};
use crate::console::widgets::{digits, strip};
use crate::notation::{self, with_interval};
use crate::reading::Tone;
use crate::reading::history::{nearest, same_place_m};
use crate::wording;

const TABLE_WIDTH: u16 = 47;
/// With so many rows under the strip, the reflectogram and the waveforms both fit.
const BOTH_ROWS: u16 = 15;

#[derive(Clone, Copy)]
struct ListRow<'a> {
    found: &'a Discontinuity,
    /// `None` for a fault that this sweep does not show.
    number: Option<usize>,
    is_selected: bool,
}

pub fn render(buffer: &mut Buffer, area: Rect, scene: &Scene) {
    let is_roomy = area.height >= 28 && area.width >= 102;
    let (digit_rows, digit_columns) = if is_roomy { (7, 56) } else { (5, 31) };
    let strip_rows = strip::rows(scene.reading);
    let [verdict_area, top, what, how_sure, strip_area, rest] = Layout::vertical([
        Length(1),
        Length(digit_rows),
        Length(1),
        Length(1),
        Length(strip_rows + 1),
        Fill(1),
    ])
    .areas(area);
    verdict::render(buffer, verdict_area, scene);
    // On a narrow screen the distance matters more than the list.
    let digit_columns = if area.width < 62 { area.width } else { digit_columns };
    let [readout, list] = Layout::horizontal([Length(digit_columns), Fill(1)]).spacing(1).areas(top);
    let listed = listed(scene);
    match listed.iter().find(|row| row.is_selected) {
        Some(row) => {
            render_readout(buffer, readout, how_sure, row, scene);
            put(buffer, what, notation::capitalised(&wording::listed(row.found, scene.reading, scene.voice)));
        }
        None if listed.is_empty() => render_no_distance(buffer, top.union(how_sure), scene),
        None => render_no_distance(buffer, Rect { height: top.union(how_sure).height, ..readout }, scene),
    }
    if !listed.is_empty() {
        render_list(buffer, below(list, usize::from(listed.len() + 1 < list.height.into())), &listed, scene);
    }
    let pointed_at = listed.iter().find(|row| row.is_selected).and_then(|row| Some(row.number? - 1));
    let has_trace = !scene.analysis.reflectogram.gamma.is_empty();
    let trace_rows = match rest.height {
        _ if !has_trace => 0,
        BOTH_ROWS.. => rest.height / 2,
        _ if scene.app.checks_with_trace => rest.height,
        _ => 0,
    };
    let [trace_area, bottom] = Layout::vertical([Length(trace_rows), Fill(1)]).areas(rest);
    if trace_rows > 0 {
        // The strip stands over the reflectogram and shares its scale.
        let plot_area = trace::with_middle_row(below(strip_area.union(trace_area), strip_rows.into()));
        let plot = trace::reflectogram(scene, [0.0, extent_m(scene.reading)]);
        let canvas = Plot::canvas(plot_area);
        let over_plot = Rect {
            x: canvas.x,
            width: canvas.width,
            height: strip_area.height.min(strip_rows),
            ..strip_area
        };
        strip::render(buffer, over_plot, scene.reading, pointed_at, scene.unit, scene.look);
        plot.render(buffer, plot_area, scene.look);
    } else {
        strip::render(buffer, strip_area, scene.reading, pointed_at, scene.unit, scene.look);
    }
    let table_width = if area.width < 62 { 0 } else { TABLE_WIDTH };
    let bottom = below(bottom, usize::from(bottom.height > 8));
    let [bursts, table] = Layout::horizontal([Fill(1), Length(table_width)]).spacing(2).areas(bottom);
    wave::render_sparklines(buffer, bursts, scene);
    render_table(buffer, table, scene);
}

/// The sweep's reflections, and among them the faults that it lacks and earlier ones showed.
fn listed<'a>(scene: &Scene<'a>) -> Vec<ListRow<'a>> {
    let gone = scene.reading.intermittent.iter().filter(|fault| !fault.is_present);
    let gone: Vec<&Discontinuity> = gone.filter_map(|fault| fault.worst.as_ref()).collect();
    let missing_m = scene.app.selection.missing_m(scene.analysis);
    let places_m = || gone.iter().map(|found| found.distance_m);
    let selected_gone = missing_m.and_then(|at_m| nearest(places_m(), at_m, same_place_m(scene.analysis)));
    let present = scene.analysis.reflections.iter().enumerate().map(|(index, found)| ListRow {
        found,
        number: Some(index + 1),
        is_selected: selected_gone.is_none() && scene.selected == Some(index),
    });
    let gone = gone.iter().enumerate();
    let gone =
        gone.map(|(index, found)| ListRow { found, number: None, is_selected: selected_gone == Some(index) });
    let mut rows: Vec<ListRow> = present.chain(gone).collect();
    rows.sort_by(|a, b| a.found.distance_m.total_cmp(&b.found.distance_m));
    rows
}

fn render_readout(buffer: &mut Buffer, large: Rect, plain: Rect, listed: &ListRow, scene: &Scene) {
    let (theme, unit, reflection) = (scene.theme, scene.unit, listed.found);
    let (value, half_width) =
        with_interval(unit.of(reflection.distance_m), unit.of(reflection.uncertainty_m));
    let (style, word) = match scene.trust {
        Trust::Sound if listed.number.is_none() => (theme.caution, "not now"),
        Trust::Sound => (theme.accent, ""),
        Trust::Partial => (theme.caution, "partial"),
        Trust::Doubtful => (theme.caution, "doubtful"),
        Trust::Stale => (theme.faint, "stale"),
    };
    // Decimals give way to the unit, as the line under the digits has them all.
    let room = Rect { width: large.width.saturating_sub(unit.symbol().len() as u16 + 1), ..large };
    let decimals = value.split_once('.').map_or(0, |(_, decimals)| decimals.len().min(2));
    let mut shorter =
        (0..=decimals).rev().map(|decimals| format!("{:.decimals$}", unit.of(reflection.distance_m)));
    if let Some(width) = shorter.find_map(|text| digits::render(buffer, room, &text, style, scene.look.ascii))
    {
        let foot = row(large, usize::from(large.height) - 1);
        put_at(buffer, foot, usize::from(width) + 1, unit.symbol(), style.bold());
    }
    let text = format!("{value} {} {half_width} {}", scene.look.plus_minus(), unit.symbol());
    let sure = match word {
        "" => Span::styled("  19 times in 20", theme.muted),
        word => Span::styled(format!("  {word}"), theme.caution),
    };
    put(buffer, plain, vec![Span::styled(text, theme.strong), sure]);
}

fn render_no_distance(buffer: &mut Buffer, area: Rect, scene: &Scene) {
    let theme = scene.theme;
    let word = match scene.trust {
        _ if scene.reading.near_end().is_some() => "No distance",
        Trust::Sound if scene.reading.tone() == Tone::Good => "No fault found",
        Trust::Sound => "No fault to show",
        Trust::Stale => "No fault to show (stale)",
        Trust::Partial | Trust::Doubtful => "No fault to show, but in doubt",
    };
    let coverage = wording::coverage(&scene.analysis.coverage, scene.voice).unwrap_or_default();
    let mut lines = vec![Line::default(), Line::styled(word, verdict::style(scene).patch(theme.strong))];
    lines.extend(signed("", &coverage, area.width, theme.base));
    put_lines(buffer, area, lines);
}

fn render_list(buffer: &mut Buffer, area: Rect, rows: &[ListRow], scene: &Scene) {
    const FIGURES_WIDTH: usize = 26;
    let (theme, unit) = (scene.theme, scene.unit);
    let selected = rows.iter().position(|row| row.is_selected);
    let shown = visible_rows(rows.len(), selected.unwrap_or(0), usize::from(area.height).saturating_sub(1));
    let digits = rows.len().to_string().len();
    let heading =
        format!("  {:>digits$} {:>7} {:>6} {:>6}  kind", "#", unit.symbol(), scene.look.plus_minus(), "|Γ|");
    let more = if shown.len() < rows.len() { format!("{} in all", rows.len()) } else { String::new() };
    put_ends(buffer, area, Span::styled(heading, theme.muted), Span::styled(more, theme.caution));
    let room = usize::from(area.width).saturating_sub(digits + FIGURES_WIDTH);
    let has_room_for_circuits =
        rows.iter().all(|row| wording::plain_name_with_circuit(row.found).len() < room);
    for (line, index) in shown.enumerate() {
        let ListRow { found, number, is_selected } = rows[index];
        let (value, half_width) = with_interval(unit.of(found.distance_m), unit.of(found.uncertainty_m));
        let kind = match number {
            None => "intermittent".into(),
            Some(_) if has_room_for_circuits => wording::plain_name_with_circuit(found),
            Some(_) => wording::plain_name(found).into(),
        };
        let kind = if found.alternatives.is_empty() { kind } else { kind + "?" };
        let number = number.map_or("!".into(), |number| number.to_string());
        let spans = vec![
            Span::styled(format!("{number:>digits$} "), theme.muted),
            Span::raw(format!("{value:>7} ")),
            Span::styled(format!("{half_width:>6} "), theme.muted),
            Span::raw(format!("{:>6.3}  {kind}", found.gamma)),
        ];
        put_item(buffer, row(area, line + 1), spans, is_selected.then_some(theme.selected));
    }
}

fn render_table(buffer: &mut Buffer, area: Rect, scene: &Scene) {
    let (theme, rows) = (scene.theme, scene.frf);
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
            Span::styled(
                format!("  {:>7.2} ", at.f_hz / 1e6),
                if index == scene.row { theme.accent } else { theme.muted },
            ),
            Span::raw(format!("{:>7.3} {h_db:>6.1} {phase_deg:>7.0} {:>6.2} {snr:>7}", at.h, at.gamma)),
        ];
        put(buffer, row(area, line + 1), spans);
    }
}
