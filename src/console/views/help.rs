//! The key table as a page: the keys that work here first, then all the others.

use ratatui::text::{Line, Span};

use crate::console::app::App;
use crate::console::keys::{all_scopes, bindings_of};
use crate::console::widgets::text::{padded, wrap};

pub fn lines(app: &App, width: u16) -> Vec<Line<'static>> {
    let theme = &app.look.theme;
    let keys_width = if app.look.ascii { 23 } else { 19 };
    let here = app.scopes_under_page();
    let elsewhere = all_scopes().into_iter().filter(|scope| !here.contains(scope));
    let mut lines = Vec::new();
    for scope in here.iter().copied().chain(elsewhere) {
        lines.push(Line::styled(scope.title(), theme.strong));
        for binding in bindings_of(scope) {
            let mut keys = format!(" {}", binding.label(usize::MAX, app.look.ascii));
            for text in wrap(binding.help, usize::from(width).saturating_sub(keys_width)) {
                let keys = Span::styled(padded(&std::mem::take(&mut keys), keys_width), theme.accent);
                lines.push(Line::from(vec![keys, Span::raw(text)]));
            }
        }
        lines.push(Line::default());
    }
    lines.pop();
    lines
}
