//! The reflectogram: loss-corrected Γ against distance, with its floor, a baseline and two cursors.
//! Where the signal gives the impedance, that stands under it or in its place.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Span;

use super::Scene;
use crate::analysis::Analysis;
use crate::console::widgets::plot::{Plot, PlotSeries, Scale, Stroke, round_bounds, round_step};
use crate::console::widgets::text::{put, put_at, put_ends, row};
use crate::reading::outline;

const CURSOR_NAMES: [&str; 2] = ["A", "B"];
const LEAST_GAMMA: f64 = 1e-3;
/// With so many rows for plots, the reflectogram and the impedance both fit.
const BOTH_ROWS: u16 = 24;

pub fn render(buffer: &mut Buffer, area: Rect, scene: &Scene) {
    let (theme, unit, analysis, trace) = (scene.theme, scene.unit, scene.analysis, &scene.app.trace);
    let [_, title, markers, plots, readout] =
        Layout::vertical([Length(1), Length(1), Length(1), Fill(1), Length(1)]).areas(area);
    if analysis.reflectogram.gamma.is_empty() {
        return put(
            buffer,
            title,
            match scene.reading.near_end() {
                Some(_) => "The change at the near end leaves no reflectogram.",
                None => "This method gives no reflectogram. m steps on to the whole-line fit.",
            },
        );
    }
    let (has_ohms, window_m) = (analysis.impedance.is_some(), trace.window_m(scene.reading));
    let has_both = has_ohms && plots.height >= BOTH_ROWS;
    let [upper, ohms_title, lower] = match has_both {
        true => Layout::vertical([Fill(3), Length(1), Fill(2)]).areas(plots),
        false => [plots, Rect::ZERO, Rect::ZERO],
    };
    let cursors_m = trace.cursors_m(analysis, scene.selected);
    let cursor_style = |index| if index == trace.active { theme.caution } else { theme.muted };
    let order = [1 - trace.active, trace.active];
    let cursors: Vec<_> = order.map(|index| (unit.of(cursors_m[index]), cursor_style(index))).into();
    let ohms_heading = Span::styled(format!("impedance, {}", scene.look.ohm()), theme.muted);
    let (plot, plot_area) = if has_ohms && trace.shows_impedance && !has_both {
        put_ends(buffer, title, ohms_heading.clone(), legend(scene));
        (impedance(scene, window_m), upper)
    } else {
        let heading =
            if trace.scale == Scale::Logarithmic { "|Γ|, by size alone" } else { "Γ: open up, short down" };
        put_ends(buffer, title, Span::styled(heading, theme.muted), reflectogram_legend(scene));
        (reflectogram(scene, window_m), with_middle_row(upper))
    };
    let plot = Plot { cursors: cursors.clone(), ..plot };
    plot.render(buffer, plot_area, scene.look);
    if has_both {
        put(buffer, ohms_title, ohms_heading);
        Plot { cursors, ..impedance(scene, window_m) }.render(buffer, lower, scene.look);
    }

    let canvas = Plot::canvas(plot_area);
    let markers = Rect { x: canvas.x, width: canvas.width, ..markers };
    let column = |distance_m| plot.column(canvas, unit.of(distance_m));
    for (index, reflection) in analysis.reflections.iter().enumerate() {
        if let Some(column) = column(reflection.distance_m) {
            let style = if scene.selected == Some(index) { theme.accent } else { theme.muted };
            put_at(buffer, markers, column, &format!("▼{}", index + 1), style);
        }
    }
    for change in scene.reading.changes() {
        if let Some(column) = column(change.distance_m) {
            put_at(buffer, markers, column, "Δ", theme.caution);
        }
    }
    for index in order {
        if let Some(column) = column(cursors_m[index]) {
            let foot = row(canvas, usize::from(canvas.height).saturating_sub(1));
            put_at(buffer, foot, column, CURSOR_NAMES[index], cursor_style(index).patch(theme.strong));
        }
    }

    let mut spans = Vec::new();
    for (index, name) in CURSOR_NAMES.into_iter().enumerate() {
        let pointer = if index == trace.active { "▸" } else { " " };
        let (at_m, sizes) = (cursors_m[index], &analysis.reflectogram);
        let gamma =
            value_at(&sizes.distance_m, &sizes.gamma, at_m).map_or("-".into(), |gamma| format!("{gamma:.3}"));
        let ohms =
            analysis.impedance.as_ref().and_then(|trace| value_at(&trace.distance_m, &trace.ohms, at_m));
        let ohms = ohms.map_or("   ".into(), |ohms| format!("  {ohms:.0} {}", scene.look.ohm()));
        spans.extend([
            Span::styled(format!("{pointer}{name} "), cursor_style(index)),
            Span::raw(format!("{:.1} {}", unit.of(at_m), unit.symbol())),
            Span::styled("  |Γ| ", theme.muted),
            Span::raw(format!("{gamma}{ohms}  ")),
        ]);
    }
    let apart = format!("{:.1} {}", unit.of((cursors_m[1] - cursors_m[0]).abs()), unit.symbol());
    spans.extend([Span::styled("apart ", theme.muted), Span::raw(apart)]);
    put(buffer, readout, spans);
}

fn legend(scene: &Scene) -> Vec<Span<'static>> {
    let now = Span::styled(format!("{} now", Stroke::Solid.sample(scene.look)), scene.trace_style());
    let before =
        Span::styled(format!("  {} baseline", Stroke::Dotted.sample(scene.look)), scene.theme.earlier);
    [now].into_iter().chain(scene.reading.comparison.is_some().then_some(before)).collect()
}

fn reflectogram_legend(scene: &Scene) -> Vec<Span<'static>> {
    let (theme, mut legend) = (scene.theme, legend(scene));
    if scene.app.trace.shows_peaks {
        legend.push(Span::styled(format!("  {} peak", Stroke::Dotted.sample(scene.look)), theme.caution));
    }
    legend.push(Span::styled(format!("  {} floor", Stroke::Fine.sample(scene.look)), theme.muted));
    legend.push(Span::styled("  ░░ unseen", theme.muted));
    legend
}

fn impedance(scene: &Scene, window_m: [f64; 2]) -> Plot {
    let (unit, cable_ohm) = (scene.unit, scene.reading.measurement.profile.impedance_ohm);
    let y = round_bounds(outline::impedance_span_ohm(scene.analysis, window_m, cable_ohm));
    let of = |analysis: &Analysis, stroke, style| {
        let points = outline::impedance(analysis, y).into_iter();
        PlotSeries::new(points.map(|(distance_m, ohms)| (unit.of(distance_m), ohms)), stroke, style)
    };
    let before = scene.reading.comparison.iter();
    let before =
        before.map(|comparison| of(&comparison.baseline.analysis, Stroke::Dotted, scene.theme.earlier));
    let series = before.chain([of(scene.analysis, Stroke::Solid, scene.trace_style())]).collect();
    Plot {
        x: window_m.map(|distance_m| unit.of(distance_m)),
        y,
        x_unit: unit.symbol(),
        series,
        ..Plot::default()
    }
}

/// With an odd count of rows, zero is the middle of one.
pub fn with_middle_row(plot_area: Rect) -> Rect {
    Rect { height: plot_area.height - plot_area.height % 2, ..plot_area }
}

pub fn reflectogram(scene: &Scene, window_m: [f64; 2]) -> Plot {
    let (unit, theme, scale) = (scene.unit, scene.theme, scene.app.trace.scale);
    let height = |gamma: f64| match scale {
        Scale::Root => outline::root(gamma),
        Scale::Linear => gamma,
        Scale::Logarithmic if gamma.is_nan() => gamma,
        Scale::Logarithmic => gamma.abs().max(LEAST_GAMMA).log10(),
    };
    let series = |points: Vec<(f64, f64)>, stroke, style| {
        PlotSeries::new(
            points.into_iter().map(|(distance_m, gamma)| (unit.of(distance_m), height(gamma))),
            stroke,
            style,
        )
    };
    let of = |analysis: &Analysis| {
        let trace = &analysis.reflectogram;
        outline::signed(&trace.distance_m, &trace.gamma, analysis, std::iter::empty())
    };
    let floor = outline::calm_floor(scene.analysis);
    let mirrored = floor.iter().map(|&(distance_m, gamma)| (distance_m, -gamma)).collect();
    let mut all = vec![series(mirrored, Stroke::Fine, theme.faint), series(floor, Stroke::Fine, theme.faint)];
    if let Some(comparison) = &scene.reading.comparison {
        all.push(series(of(&comparison.baseline.analysis), Stroke::Dotted, theme.earlier));
    }
    if scene.app.trace.shows_peaks {
        let (held, gone) = (&scene.app.history.peak_hold, &scene.reading.intermittent);
        let gone = gone.iter().filter_map(|fault| fault.worst.as_ref());
        let peaks = outline::signed(&held.distance_m, &held.gamma, scene.analysis, gone);
        all.push(series(peaks, Stroke::Dotted, theme.caution));
    }
    all.push(series(of(scene.analysis), Stroke::Solid, scene.trace_style()));
    let in_unit = |span_m: [f64; 2]| span_m.map(|distance_m| unit.of(distance_m));
    let y = match scale {
        Scale::Root => [-1.0, 1.0],
        Scale::Logarithmic => [LEAST_GAMMA.log10(), 0.05],
        // The listed sizes hold still, where the trace's own would make the scale waver.
        Scale::Linear => {
            let in_view = scene
                .analysis
                .reflections
                .iter()
                .filter(|found| (window_m[0]..=window_m[1]).contains(&found.distance_m));
            let top = 1.05 * round_step(in_view.map(|found| found.gamma).fold(0.05, f64::max).min(1.0));
            [-top, top]
        }
    };
    let shaded = outline::unseen_m(scene.analysis).into_iter().map(in_unit).collect();
    Plot { x: in_unit(window_m), y, x_unit: unit.symbol(), scale, shaded, series: all, cursors: Vec::new() }
}

fn value_at(distances_m: &[f64], values: &[f64], distance_m: f64) -> Option<f64> {
    let after = distances_m.partition_point(|&at_m| at_m < distance_m).max(1);
    let (&[near_m, far_m], &[near, far]) =
        (distances_m.get(after - 1..=after)?, values.get(after - 1..=after)?)
    else {
        return None;
    };
    Some(near + (far - near) * ((distance_m - near_m) / (far_m - near_m)).clamp(0.0, 1.0))
}
