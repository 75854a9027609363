//! The latest SCPI exchange.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::console::app::App;
use crate::console::widgets::text::{below, put, put_ends, put_lines};
use crate::instrument::Direction;

pub fn render(buffer: &mut Buffer, area: Rect, app: &App) {
    let (theme, area) = (&app.look.theme, below(area, 1));
    let (lines, back) = app.log.shown();
    if lines.is_empty() {
        return put(buffer, area, Span::styled("Nothing has been sent to an instrument.", theme.muted));
    }
    let heading = Span::styled("  seconds instrument  > sent  < received  ! note", theme.muted);
    let state = back.map_or(Span::default(), |_| Span::styled("stopped: Esc follows", theme.caution));
    put_ends(buffer, area, heading, state);
    let rows = usize::from(area.height).saturating_sub(1);
    let end = lines.len().saturating_sub(back.unwrap_or(0)).max(rows.min(lines.len()));
    let shown = lines[end.saturating_sub(rows)..end].iter().map(|line| {
        let (mark, style) = match line.direction {
            Direction::Sent => ('>', theme.base),
            Direction::Received => ('<', theme.accent),
            Direction::Note => ('!', theme.caution),
        };
        let place = Span::styled(format!("{:9.3} {:11} ", line.time_s, line.role), theme.muted);
        Line::from(vec![place, Span::styled(format!("{mark} {}", line.text), style)])
    });
    put_lines(buffer, below(area, 1), shown);
}
