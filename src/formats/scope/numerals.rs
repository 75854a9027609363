//! Two short cuts past the full parser of numbers, with the same result to the bit. A column of times keeps one
//! layout for thousands of rows, and a column of volts repeats the few codes of a converter.

/// What is looked at of a cell and beyond it.
type Window = [u8; 32];

#[derive(Debug, Clone, Copy)]
pub(super) struct Numeral {
    pub value: f64,
    /// Of its text, which is 0 where there is no number. Without an `Option`, both fit in registers.
    pub length: usize,
}

impl Numeral {
    const NONE: Self = Self { value: 0.0, length: 0 };

    /// What follows it in the bytes that it was read from; `None` if they held no number.
    #[inline(always)]
    pub fn after(self, bytes: &[u8]) -> Option<&[u8]> {
        bytes.get(self.length..).filter(|_| self.length > 0)
    }

    /// The finite number that `bytes` starts with.
    #[inline(never)]
    fn parse(bytes: &[u8]) -> Self {
        let parsed = fast_float2::parse_partial(bytes).ok().filter(|(value, _): &(f64, _)| value.is_finite());
        parsed.map_or(Self::NONE, |(value, length)| Self { value, length })
    }
}

/// A byte of 1 in each place of a word.
const EACH: u64 = u64::from_le_bytes([1; 8]);

/// Derived: a double holds this many digits after the first, and powers of ten up to this, exactly. One division
/// then rounds correctly (Clinger, 1990).
const MOST_DECIMALS: usize = 14;
const MOST_POWER: i32 = 22;

/// The decimals that share a word with the digit before the point.
const HEAD_DECIMALS: usize = 7;

/// Reads numbers that differ from an earlier one only in their digits, as in `-#.###000e-06`.
pub(super) struct Stencil {
    /// Each byte may exceed its `least` by its `span`.
    least: Window,
    span: Window,
    is_signed: bool,
    /// The bits of the digits in the word from the point on, once the first digit has taken its place, and in the next.
    masks: [u64; 2],
    /// With the sign.
    divisor: f64,
    length: usize,
    has_missed: bool,
}

impl Stencil {
    pub const BLANK: Self = Self {
        least: [0; 32],
        span: [0; 32],
        is_signed: false,
        masks: [0; 2],
        divisor: 1.0,
        length: 0,
        has_missed: true,
    };

    #[inline(always)]
    pub fn read(&mut self, bytes: &[u8]) -> Numeral {
        let Some(window): Option<&Window> = bytes.first_chunk() else { return Numeral::parse(bytes) };
        let excess = |at: usize| window[at].wrapping_sub(self.least[at]).saturating_sub(self.span[at]);
        if (0..size_of::<Window>()).fold(0, |any, at| any | excess(at)) != 0 {
            return self.miss(window, bytes);
        }
        self.has_missed = false;
        let first = usize::from(self.is_signed);
        let head = word(window, first + 1) & !0xff | u64::from(window[first]);
        let mut digits = eight_digits(head & self.masks[0]);
        if self.masks[1] != 0 {
            digits = digits * 10u64.pow(7) + eight_digits((word(window, first + 9) & self.masks[1]) << 8);
        }
        Numeral { value: digits as i64 as f64 / self.divisor, length: self.length }
    }

    /// One odd number, such as one without its last zero, leaves the stencil as it is.
    #[inline(never)]
    fn miss(&mut self, window: &Window, bytes: &[u8]) -> Numeral {
        let numeral = Numeral::parse(bytes);
        if std::mem::replace(&mut self.has_missed, true)
            && let Some(stencil) = Self::cut(window, numeral.length)
        {
            *self = stencil;
        }
        numeral
    }

    /// From a number of this length, if it has one digit before its point.
    fn cut(window: &Window, length: usize) -> Option<Self> {
        let (&next, text) = window.get(..=length)?.split_last()?;
        let first = usize::from(matches!(text.first()?, b'-' | b'+'));
        let [b'0'..=b'9', b'.', rest @ ..] = &text[first..] else { return None };
        let (decimals, exponent) =
            rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
        let exponent: i32 =
            exponent.get(1..).map_or(Some(0), |text| str::from_utf8(text).ok()?.parse().ok())?;
        let is_short = decimals.iter().skip(HEAD_DECIMALS).all(|&digit| digit == b'0');
        let places = if is_short { HEAD_DECIMALS } else { MOST_DECIMALS };
        let power = (places as i32).checked_sub(exponent).filter(|power| (0..=MOST_POWER).contains(power))?;
        // After an `e` that the parser left, other bytes could make an exponent.
        if decimals.iter().skip(places).any(|&digit| digit != b'0') || next.eq_ignore_ascii_case(&b'e') {
            return None;
        }
        let (mut least, mut span, free) = (*window, [u8::MAX; 32], decimals.len().min(places));
        span[..=length].fill(0);
        for at in std::iter::once(first).chain(first + 2..first + 2 + free) {
            (least[at], span[at]) = (b'0', 9);
        }
        let mask = |digits: usize| (0x0f * EACH).unbounded_shr(64 - 8 * digits.min(8) as u32);
        Some(Self {
            least,
            span,
            is_signed: first == 1,
            masks: [mask(1 + free), mask(free.saturating_sub(HEAD_DECIMALS))],
            divisor: 10u128.pow(power as u32) as f64 * if text[0] == b'-' { -1.0 } else { 1.0 },
            length,
            has_missed: true,
        })
    }
}

#[inline(always)]
fn word(window: &Window, at: usize) -> u64 {
    window[at..].first_chunk().copied().map_or(0, u64::from_le_bytes)
}

/// The number that has one digit in each byte, the highest first.
#[inline(always)]
fn eight_digits(word: u64) -> u64 {
    let twos = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Remembers what cells of up to 15 bytes came to.
pub(super) struct Memo {
    /// In each place of a word.
    delimiter: u64,
    /// A cell with the byte that ends it, at the place that its hash gives.
    seen: Box<[([u64; 2], f64); Self::PLACES]>,
}

impl Memo {
    /// Derived: four times the codes of 8 bits. With more bits, most samples still lie on the few codes around 0 V.
    const PLACES: usize = 1024;

    pub fn new(delimiter: u8) -> Self {
        // No cell has this key, since none ends in 0xff.
        Self { delimiter: u64::from(delimiter) * EACH, seen: Box::new([([u64::MAX; 2], 0.0); Self::PLACES]) }
    }

    #[inline(always)]
    pub fn read(&mut self, bytes: &[u8]) -> Numeral {
        let Some(window) = bytes.first_chunk() else { return Numeral::parse(bytes) };
        let (key, length) = if let Some((cell, length)) = self.through_end(word(window, 0)) {
            ([cell, 0], length)
        } else if let Some((rest, length)) = self.through_end(word(window, 8)) {
            ([word(window, 0), rest], 8 + length)
        } else {
            return Numeral::parse(bytes);
        };
        // Fibonacci hashing: the top bits of a product with 2^64 over the golden ratio.
        let hash = (key[0] ^ key[1].rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let seen = &mut self.seen[(hash >> (64 - Self::PLACES.ilog2())) as usize];
        if seen.0 == key {
            return Numeral { value: seen.1, length };
        }
        let numeral = Numeral::parse(bytes);
        if numeral.length == length {
            *seen = (key, numeral.value);
        }
        numeral
    }

    /// The word up to and with its first delimiter or control character, and the place of that.
    #[inline(always)]
    fn through_end(&self, word: u64) -> Option<(u64, usize)> {
        // The lowest bit that this sets is the top one of the first byte under the limit.
        let under = |word: u64, limit: u64| word.wrapping_sub(limit * EACH) & !word;
        let ends = (under(word, 0x20) | under(word ^ self.delimiter, 1)) & (0x80 * EACH);
        (ends != 0).then(|| (word & (ends ^ (ends - 1)), ends.trailing_zeros() as usize / 8))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::tests::seeded;

    fn window(text: &str) -> Window {
        *format!("{text:9<40}").as_bytes().first_chunk().unwrap()
    }

    proptest! {
        #![proptest_config(seeded(4000))]

        #[test]
        fn both_short_cuts_read_what_the_full_parser_does(
            text in "[-+]?[0-9]{0,2}\\.?[0-9]{0,17}([eE][-+]?[0-2]{0,1}[0-9]{0,2})?[,;\n:/é]",
            changes in prop::collection::vec((0..24usize, prop::sample::select(&b"0123456789-.e, "[..])), 6),
        ) {
            let (mut stencil, mut memo, mut bytes) = (Stencil::BLANK, Memo::new(b','), window(&text));
            let bits = |numeral: Numeral| (numeral.value.to_bits(), numeral.length);
            for (at, byte) in changes {
                let expected = bits(Numeral::parse(&bytes));
                for _ in 0..3 {
                    prop_assert_eq!(bits(stencil.read(&bytes)), expected);
                    prop_assert_eq!(bits(memo.read(&bytes)), expected);
                }
                bytes[at] = byte;
            }
        }
    }

    #[test]
    fn a_scopes_numbers_take_the_short_cuts() {
        for (first, next, value) in [
            ("-1.2580000000e-06,", "-1.2570000000e-06,", -1.257e-6),
            ("+2.5E+00;", "+7.1E+00;", 7.1),
            ("0.000123456789,", "0.000123456790,", 1.2345679e-4),
        ] {
            let mut stencil = Stencil::BLANK;
            stencil.read(&window(first));
            assert_eq!((stencil.read(&window(next)).value, stencil.has_missed), (value, false));
        }
        for (text, value) in [("7\n", 7.0), ("-0.04\r", -0.04), ("-2.400000e-02,", -0.024)] {
            let mut memo = Memo::new(b',');
            memo.read(&window(text));
            assert!(memo.seen.iter().any(|seen| seen.1 == value));
        }
    }
}
