//! The numbers on a line, however a locale or a spreadsheet has spelt them.

use crate::notation::quoted;

/// A line's numbers, at least one, and the characters of the last. Commas either separate all of them or
/// are decimal marks.
pub(super) fn numbers(text: &str) -> Result<(Vec<f64>, usize), String> {
    let is_gap = |c: char| c.is_whitespace() || c == ';';
    let commas_separate = !text.contains('"') && text.split(',').all(|piece| !piece.trim().contains(is_gap));
    let words: Vec<&str> = text
        .split(|c| is_gap(c) || c == '"' || c == ',' && commas_separate)
        .map(|word| word.trim_matches(','))
        .filter(|word| !word.is_empty())
        .collect();
    if words.iter().any(|word| word.contains(',')) && text.contains('.') {
        return Err("it mixes decimal points and commas; use one mark, and no thousands separators".into());
    }
    if commas_separate
        && words.len() > 3
        && !text.contains('.')
        && words[1..].iter().any(|word| word.len() > 2)
        && text.contains(',')
    {
        return Err(
            "its commas seem both to separate numbers and to mark decimals; use spaces between numbers"
                .into(),
        );
    }
    let number = |word: &&str| {
        let plain = fast_float2::parse(word).ok();
        let respelt = || fast_float2::parse(word.replace(',', ".").replace('\u{2212}', "-")).ok();
        // A perfect match is minus infinity in decibels, which some programs write out.
        let value =
            plain.or_else(respelt).map(|value: f64| if value == f64::NEG_INFINITY { -1e300 } else { value });
        let refuse =
            || format!("{} is not a finite number; correct it, or save the sweep again", quoted(word));
        // NaN stands for what was not measured, and matters only where that is needed.
        value.filter(|value| !value.is_infinite()).ok_or_else(refuse)
    };
    let last = words.last().ok_or("it holds no number; correct it, or save the sweep again")?;
    Ok((words.iter().map(number).collect::<Result<_, _>>()?, last.len()))
}
