//! The usual row of samples, bare numbers with points, read without allocating. Reading a file is mostly this.

use super::cells::Decimal;
use super::layout::{Channel, Layout};

pub(super) struct TimedValue {
    pub time: f64,
    pub value: f64,
    /// The value's characters, where nothing follows them on the line.
    pub last_characters: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct PlainRow {
    delimiter: u8,
    width: usize,
    /// With the time and the value among them.
    least_width: usize,
    time_column: Option<usize>,
    value_column: usize,
}

impl PlainRow {
    /// `None` for a layout that has no such rows.
    pub fn of(layout: &Layout, channel: &Channel) -> Option<Self> {
        let Layout { delimiter, decimal, width, least_width, .. } = *layout;
        let (time_column, value_column) = (channel.axis.map(|(column, _)| column), channel.column);
        let least_width = least_width.max(value_column.max(time_column.unwrap_or(0)) + 1);
        (decimal != Decimal::Comma && delimiter != b' ').then_some(Self {
            delimiter,
            width,
            least_width,
            time_column,
            value_column,
        })
    }

    /// The row at the start of `bytes`, and what follows its last cell. `None` for any other kind of row.
    #[inline(always)]
    pub fn parse(self, mut bytes: &[u8]) -> Option<(TimedValue, &[u8])> {
        let mut sample = TimedValue { time: 0.0, value: 0.0, last_characters: None };
        let mut column = 0;
        loop {
            let mut characters = None;
            if Some(column) == self.time_column {
                (sample.time, _, bytes) = number(bytes)?;
            } else if column == self.value_column {
                let length;
                (sample.value, length, bytes) = number(bytes)?;
                characters = Some(length);
            } else {
                let is_end = |&byte: &u8| byte == self.delimiter || matches!(byte, b'"' | b'\r' | b'\n');
                let (cell, rest) = bytes.split_at(bytes.iter().position(is_end).unwrap_or(bytes.len()));
                if column >= self.width && !cell.trim_ascii().is_empty() {
                    return None;
                }
                bytes = rest;
            }
            column += 1;
            match bytes {
                [first, rest @ ..] if *first == self.delimiter => bytes = rest,
                _ if column < self.least_width => return None,
                _ => return Some((TimedValue { last_characters: characters, ..sample }, bytes)),
            }
        }
    }
}

/// A finite number, its count of characters, and what follows it.
#[inline(always)]
fn number(mut bytes: &[u8]) -> Option<(f64, usize, &[u8])> {
    while let [b' ', rest @ ..] = bytes {
        bytes = rest;
    }
    let (value, length) = bytes.first_chunk().and_then(short_number).or_else(|| any_number(bytes))?;
    Some((value, length, &bytes[length..]))
}

#[inline(never)]
fn any_number(bytes: &[u8]) -> Option<(f64, usize)> {
    fast_float2::parse_partial(bytes).ok().filter(|(value, _): &(f64, _)| value.is_finite())
}

/// The powers of ten that a double holds exactly.
const POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
    1e19, 1e20, 1e21, 1e22,
];

/// A number as scopes write it: one digit, a point, up to 14 more, and perhaps an exponent of two digits. Its
/// digits and its power of ten are both exact as doubles, so one division rounds it correctly (Clinger, 1990).
#[inline(always)]
fn short_number(bytes: &[u8; 32]) -> Option<(f64, usize)> {
    let digit = |at: usize| Some(bytes[at].wrapping_sub(b'0')).filter(|&digit| digit < 10).map(u64::from);
    let start = usize::from(bytes[0] == b'-' || bytes[0] == b'+');
    let whole = digit(start).filter(|_| bytes[start + 1] == b'.')?;
    let (first, mut decimals) = leading_digits(bytes[start + 2..].first_chunk()?);
    let mut digits = whole * WHOLE_POWERS[decimals] + first;
    if decimals == 8 {
        let (second, more) = leading_digits(bytes[start + 10..].first_chunk()?);
        (digits, decimals) = (digits * WHOLE_POWERS[more] + second, 8 + more);
    }
    let (mut end, mut power) = (start + 2 + decimals, decimals);
    if bytes[end] | 0x20 == b'e' {
        let exponent = (10 * digit(end + 2)? + digit(end + 3)?) as usize;
        power = match bytes[end + 1] {
            _ if digit(end + 4).is_some() => return None,
            b'-' => decimals + exponent,
            b'+' => decimals.checked_sub(exponent)?,
            _ => return None,
        };
        end += 4;
    }
    let size = digits as i64 as f64 / POWERS.get(power).filter(|_| decimals <= 14)?;
    // The sign of noise cannot be predicted, so it is set without a branch.
    Some((f64::from_bits(size.to_bits() | u64::from(bytes[0] == b'-') << 63), end))
}

const WHOLE_POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// The value and the count of the digits that `bytes` starts with, all eight bytes at once.
#[inline(always)]
fn leading_digits(bytes: &[u8; 8]) -> (u64, usize) {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let values = u64::from_le_bytes(*bytes) ^ (0x30 * EACH);
    // Adding 0x76 sets a byte's top bit unless it is under 10.
    let others = (values.wrapping_add(0x76 * EACH) | values) & (0x80 * EACH);
    let count = others.trailing_zeros() as usize / 8;
    let padded = values.checked_shl(8 * (8 - count as u32)).unwrap_or(0);
    let twos = (padded.wrapping_mul(10).wrapping_add(padded >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100).wrapping_add(twos >> 16)) & 0x0000_ffff_0000_ffff;
    ((fours.wrapping_mul(10_000).wrapping_add(fours >> 32)) & 0xffff_ffff, count)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::tests::seeded;

    proptest! {
        #![proptest_config(seeded(4000))]

        #[test]
        fn the_short_cut_reads_what_the_full_parser_does(
            text in "[-+]?[0-9]{1,2}\\.[0-9]{0,18}([eE][-+]?[0-2]{0,1}[0-9]{0,2})?[,;\n:/é]",
        ) {
            let padded = format!("{text:9<40}");
            let bits = |(value, length): (f64, usize)| (value.to_bits(), length);
            let found = number(padded.as_bytes()).map(|(value, length, _)| bits((value, length)));
            prop_assert_eq!(found, any_number(padded.as_bytes()).map(bits));
        }
    }

    #[test]
    fn a_scopes_numbers_take_the_short_cut() {
        for (text, value) in [("-1.2580000000e-06,", -1.258e-6), ("+2.5E+00,", 2.5), ("0.04\n", 0.04)] {
            let padded = format!("{text:9<32}");
            assert_eq!(short_number(padded.as_bytes().first_chunk().unwrap()), Some((value, text.len() - 1)));
        }
    }
}
