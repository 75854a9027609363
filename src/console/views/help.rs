//! The help page: this screen's own keys and its terms first, then all the other keys.

use ratatui::text::{Line, Span};

use super::terms::terms_of;
use crate::console::app::App;
use crate::console::keys::{KeyContext, all_scopes, bindings_of};
use crate::console::widgets::text::{padded, wrap};

pub fn lines(app: &App, width: u16) -> Vec<Line<'static>> {
    let theme = &app.look.theme;
    let keys_width = if app.look.ascii { 23 } else { 19 };
    let section = |title: &'static str, rows: Vec<(String, &str)>| {
        let mut lines = vec![Line::styled(title, theme.strong)];
        for (name, meaning) in rows {
            let mut name = format!(" {name}");
            for text in wrap(meaning, usize::from(width).saturating_sub(keys_width)) {
                let name = Span::styled(padded(&std::mem::take(&mut name), keys_width), theme.accent);
                lines.push(Line::from(vec![name, Span::raw(text)]));
            }
        }
        lines.into_iter().chain([Line::default()])
    };
    let keys = |scope: KeyContext| {
        let rows =
            bindings_of(scope).map(|binding| (binding.label(usize::MAX, app.look.ascii), binding.help));
        section(scope.title(), rows.collect())
    };
    let here = app.scopes_under_page();
    let mut scopes =
        here.iter().copied().chain(all_scopes().into_iter().filter(|scope| !here.contains(scope)));
    let mut lines: Vec<Line> = scopes.next().into_iter().flat_map(keys).collect();
    let terms: Vec<_> = terms_of(app).map(|&(term, meaning)| (term.to_owned(), meaning)).collect();
    if !terms.is_empty() {
        lines.extend(section("On this screen", terms));
    }
    lines.extend(scopes.flat_map(keys));
    lines.pop();
    lines
}
