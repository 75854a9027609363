//! How a table's lines divide into cells, and how its numbers are spelt.

use std::borrow::Cow;

use crate::formats::lines::HeadLine;

/// Cells past this many are not looked at.
pub(super) const MAX_COLUMNS: usize = 256;

/// In order of preference. A space stands for any run of white space.
const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
    /// The first rows hold only whole numbers.
    Unseen,
}

/// The delimiter under which most of the last lines of `head` begin with numbers.
pub fn find_delimiter(head: &[HeadLine]) -> u8 {
    let rows_under = |delimiter: u8| {
        let is_row = |line: &&HeadLine| {
            let cells = split(&line.text, delimiter);
            let mut filled = cells.iter().filter(|cell| !cell.is_empty()).take(2).peekable();
            cells.len() > 1 && filled.peek().is_some() && filled.all(|cell| loose_number(cell).is_some())
        };
        head.iter().rev().take(40).filter(is_row).count()
    };
    let scored = DELIMITERS.iter().rev().map(|&delimiter| (rows_under(delimiter), delimiter));
    // A single column has no delimiter to find, but the settings above it do.
    let in_settings =
        || DELIMITERS.into_iter().find(|&d| head.iter().any(|l| l.text.contains(char::from(d))));
    match scored.max_by_key(|&(rows, _)| rows) {
        Some((1.., b',')) if is_one_column_with_commas(head) => b';',
        Some((1.., delimiter)) => delimiter,
        _ => in_settings().unwrap_or(b','),
    }
}

/// Whether rows like `-0,25` are one number each. As two cells they would be whole numbers, the second
/// never negative, and the first would neither be a time nor count the rows.
fn is_one_column_with_commas(head: &[HeadLine]) -> bool {
    let rows: Vec<&str> = head.iter().rev().take(40).map(|line| line.text.trim()).collect();
    let wholes = || rows.iter().filter_map(|row| row.split(',').next()?.parse::<i64>().ok());
    let has_two_headings = |line: &HeadLine| {
        line.text.contains(',')
            && line.text.contains(char::is_alphabetic)
            && loose_number(line.text.trim()).is_none()
    };
    rows.iter().all(|row| !row.contains('.') && Decimal::Comma.number(row).is_some())
        && !wholes().rev().is_sorted_by(|a, b| a < b)
        && !head.iter().any(has_two_headings)
}

/// The cells, trimmed and without their quotes.
pub fn split(line: &str, delimiter: u8) -> Vec<&str> {
    let mut is_quoted = false;
    let cells = line.split(|c: char| {
        is_quoted ^= c == '"';
        !is_quoted && (c == char::from(delimiter) || delimiter == b' ' && c.is_whitespace())
    });
    let cells = cells.filter(|cell| delimiter != b' ' || !cell.is_empty());
    cells.take(MAX_COLUMNS).map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || c == '"')).collect()
}

impl Decimal {
    /// The mark that these cells use. `1,000` alone could be either, so plainer cells decide first.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Self {
        let numbers = cells.filter(|cell| loose_number(cell).is_some());
        let last_mark = |cell: &str| cell.chars().rev().find(|c| matches!(c, '.' | ','));
        let is_plain = |cell: &&str| !is_grouped(cell, '.') && !is_grouped(cell, ',');
        match numbers.clone().filter(is_plain).chain(numbers).find_map(last_mark) {
            Some('.') => Self::Point,
            Some(_) => Self::Comma,
            None => Self::Unseen,
        }
    }

    /// A finite number, spelt with this mark. The other mark is taken only between groups of three digits.
    pub fn number(self, cell: &str) -> Option<f64> {
        // Word processors put in a true minus sign, and spreadsheets mark text with an apostrophe.
        let mut text = Cow::from(cell.strip_prefix('\'').unwrap_or(cell));
        if text.contains('\u{2212}') {
            text = text.replace('\u{2212}', "-").into();
        }
        // French and Swiss spreadsheets group thousands with these.
        if let Some(separator) = text.chars().find(|c| matches!(c, '\u{a0}' | '\u{202f}' | '\'' | '\u{2019}'))
            && text.split(['.', ',']).next().is_some_and(|whole| is_grouped(whole, separator))
        {
            text = text.replace(separator, "").into();
        }
        let (mark, other) = match self {
            Self::Comma => (',', '.'),
            Self::Unseen if !text.contains('.') && !is_grouped(&text, ',') => (',', '.'),
            Self::Unseen if !text.contains('.') => return None,
            _ => ('.', ','),
        };
        if text.contains(other) {
            let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
            if !is_grouped(whole, other) || fraction.contains(other) {
                return None;
            }
            text = text.replace(other, "").into();
        }
        if mark == ',' {
            text = text.replace(',', ".").into();
        }
        fast_float2::parse(text.as_bytes()).ok().filter(|value: &f64| value.is_finite())
    }
}

/// A number with either decimal mark: enough to tell rows from headings, and for settings.
pub fn loose_number(cell: &str) -> Option<f64> {
    if !cell.ends_with(|c: char| c.is_ascii_digit() || c == '.') {
        return None;
    }
    let (first, second) =
        if cell.contains('.') { (Decimal::Point, Decimal::Comma) } else { (Decimal::Comma, Decimal::Point) };
    first.number(cell).or_else(|| second.number(cell))
}

/// Whether `text` is a whole number with `separator` between its thousands.
fn is_grouped(text: &str, separator: char) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+']).split_once(separator).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && is_digits(first)
            && rest.split(separator).all(|group| group.len() == 3 && is_digits(group))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_other_mark_is_only_ever_a_thousands_separator() {
        assert_eq!(Decimal::Comma.number("1.020"), Some(1020.0));
        assert_eq!(Decimal::Comma.number("-1.020,5"), Some(-1020.5));
        assert_eq!(Decimal::Comma.number("1\u{a0}020,5"), Some(1020.5));
        assert_eq!(Decimal::Comma.number("0.020"), None);
        assert_eq!(Decimal::Point.number("1,020.5"), Some(1020.5));
        assert_eq!(Decimal::Point.number("1,5"), None);
        assert_eq!(Decimal::Unseen.number("1,5"), Some(1.5));
        assert_eq!(Decimal::Unseen.number("1,500"), None);
        assert_eq!(Decimal::Point.number("nan"), None);
    }

    #[test]
    fn plain_cells_decide_the_mark() {
        assert_eq!(Decimal::of(["1,000", "0.5"].into_iter()), Decimal::Point);
        assert_eq!(Decimal::of(["1.000", "0,5"].into_iter()), Decimal::Comma);
        assert_eq!(Decimal::of(["1", "x.y"].into_iter()), Decimal::Unseen);
    }

    #[test]
    fn quotes_protect_a_delimiter() {
        assert_eq!(split("\"0,5\", 2 ,", b','), ["0,5", "2", ""]);
        assert_eq!(split("  1 \t 2", b' '), ["1", "2"]);
    }
}
