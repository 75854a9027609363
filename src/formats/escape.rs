//! Foreign text, kept as text in HTML, CSV and JSON.

use std::io::{self, Write};

use crate::notation::{is_active, printable};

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
    fn markup_and_formulas_stay_text() {
        assert_eq!(html("<b a='\"'>&"), "&lt;b a=&#39;&quot;&#39;&gt;&amp;");
        assert_eq!(spreadsheet_cell("\t=1+1"), "' =1+1");
        assert_eq!(spreadsheet_cell("mast 3"), "mast 3");
    }
}
