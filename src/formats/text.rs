//! Foreign text, kept as text wherever it goes.

use std::io::{self, Write};
use std::path::Path;

/// `text` on one line, with nothing that a terminal would act on or that reorders what it shows.
pub fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' | '\n' | '\r' | '\u{2028}' | '\u{2029}' => ' ',
        c if is_active(c) => '?',
        c => c,
    };
    text.chars().map(shown).collect()
}

fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{061c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub fn printable_path(path: &Path) -> String {
    printable(&path.to_string_lossy())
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
    let inert = |part: &str| match part.trim_start().starts_with(['=', '+', '-', '@']) {
        true => format!("'{part}"),
        false => part.into(),
    };
    // A spreadsheet that divides at semicolons does so inside the quotes too.
    printable(text).split(';').map(inert).collect::<Vec<_>>().join(";")
}

/// A CSV writer that also quotes the cells that hold a semicolon.
pub fn csv_writer<W: Write>(out: W) -> csv::Writer<W> {
    // The writer quotes whatever holds its comment character, and has no other use for it.
    csv::WriterBuilder::new().comment(Some(b';')).from_writer(out)
}

/// Writes `value` on one line, escaping what JSON allows in a string but a terminal would act on.
pub fn write_json(out: &mut dyn Write, value: &impl serde::Serialize) -> io::Result<()> {
    struct Escaping;
    impl serde_json::ser::Formatter for Escaping {
        fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, text: &str) -> io::Result<()> {
            text.chars().try_for_each(|c| match is_active(c) {
                true => write!(out, "\\u{:04x}", u32::from(c)),
                false => write!(out, "{c}"),
            })
        }
    }
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, Escaping))?;
    out.write_all(b"\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_semicolon_neither_splits_a_cell_nor_starts_a_formula() {
        let mut table = csv_writer(Vec::new());
        table.write_record([spreadsheet_cell("a;=1+2"), spreadsheet_cell("b; c")]).unwrap();
        assert_eq!(table.into_inner().unwrap(), b"\"a;'=1+2\",\"b; c\"\n");
    }

    #[test]
    fn json_keeps_control_characters_from_the_terminal_and_loses_none() {
        let (text, mut out) = ("a\u{9b}b\u{202e}Ω", Vec::new());
        write_json(&mut out, &text).unwrap();
        assert_eq!(String::from_utf8_lossy(&out), "\"a\\u009bb\\u202eΩ\"\n");
        assert_eq!(serde_json::from_slice::<String>(&out).unwrap(), text);
    }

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
