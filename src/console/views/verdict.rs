//! The verdict's line, with the judgement in front.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::Scene;
use crate::console::app::Trust;
use crate::console::widgets::text::put;
use crate::reading::Tone;
use crate::wording;

pub fn style(scene: &Scene) -> Style {
    let theme = scene.theme;
    match (scene.trust, scene.reading.tone()) {
        (_, Tone::Bad) => theme.bad,
        (Trust::Stale, _) => theme.muted,
        (Trust::Partial, _) | (_, Tone::Caution) => theme.caution,
        (_, Tone::Good) => theme.good,
        (_, Tone::Neutral) => theme.base,
    }
}

pub fn render(buffer: &mut Buffer, area: Rect, scene: &Scene) {
    let style = style(scene).patch(scene.theme.strong);
    let mut spans = Vec::new();
    if let Some(judgement) = scene.reading.judgement() {
        // A pass holds only for as long as sweeps keep coming.
        let is_outdated = scene.trust == Trust::Stale && scene.reading.tone() != Tone::Bad;
        let name = if is_outdated { "stale" } else { wording::judgement_name(&judgement) };
        spans.extend([Span::styled(format!(" {} ", name.to_uppercase()), style.reversed()), Span::raw(" ")]);
    }
    spans.push(Span::styled(wording::verdict(scene.reading, scene.voice), style));
    put(buffer, area, spans);
}
