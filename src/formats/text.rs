//! Foreign text, kept as text wherever it goes.

use std::path::Path;

/// `text` on one line, with nothing that a terminal would act on or that reorders what it shows.
pub fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' | '\n' | '\r' | '\u{2028}' | '\u{2029}' => ' ',
        '\u{061c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '?',
        c if c.is_control() => '?',
        c => c,
    };
    text.chars().map(shown).collect()
}

pub fn printable_path(path: &Path) -> String {
    let text = path.to_string_lossy();
    // Windows puts this in front of a resolved path, and a path on a drive means the same without it.
    let on_drive = text.strip_prefix(r"\\?\").filter(|rest| rest.get(1..3) == Some(r":\"));
    printable(on_drive.unwrap_or(&text))
}

/// The start of `text` in quotes, for a message.
pub fn quoted(text: &str) -> String {
    const MOST_CHARS: usize = 40;
    match text.char_indices().nth(MOST_CHARS) {
        Some((end, _)) => format!("\"{}...\"", printable(&text[..end])),
        None => format!("\"{}\"", printable(text)),
    }
}

/// `text` for an HTML element or a quoted attribute.
pub fn html(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

/// `text` for a CSV cell, such that no spreadsheet takes it for a formula.
pub fn spreadsheet_cell(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_sequences_do_not_reach_the_terminal() {
        assert_eq!(printable("a\x1b[2J\u{9b}b\nc\u{202e}Ω"), "a?[2J?b c?Ω");
    }

    #[test]
    fn markup_and_formulas_stay_text() {
        assert_eq!(html("<b a='\"'>&"), "&lt;b a=&#39;&quot;&#39;&gt;&amp;");
        assert_eq!(spreadsheet_cell("\t=1+1"), "' =1+1");
        assert_eq!(spreadsheet_cell("mast 3"), "mast 3");
    }

    #[test]
    fn long_text_is_cut_between_characters() {
        assert_eq!(quoted(&"é".repeat(99)), format!("\"{}...\"", "é".repeat(40)));
    }
}
