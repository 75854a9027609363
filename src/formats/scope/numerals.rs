//! Two short cuts past the full parser of numbers, with the same result to the bit. A column of times keeps one
//! layout for thousands of rows, and a column of volts repeats the few codes of a converter.

/// What is looked at of a cell and beyond it.
pub(super) type Window = [u8; 32];

/// A cell's number, its count of characters, and the length of the cell with its leading spaces.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Numeral {
    pub value: f64,
    pub characters: usize,
    pub length: usize,
}

impl Numeral {
    /// The finite number that `bytes` starts with.
    #[inline(never)]
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let spaces = bytes.iter().take_while(|&&byte| byte == b' ').count();
        let (value, characters): (f64, _) = fast_float2::parse_partial(&bytes[spaces..]).ok()?;
        value.is_finite().then_some(Self { value, characters, length: spaces + characters })
    }
}

/// A byte of 1 in each place of a word.
const EACH: u64 = u64::from_le_bytes([1; 8]);

/// Derived: a double holds this many digits after the first, and powers of ten up to this, exactly. One division
/// then rounds correctly (Clinger, 1990).
const MOST_DECIMALS: usize = 14;
const MOST_POWER: i32 = 22;

/// Reads numbers that differ from the last one only in their digits, as in `-#.####e-06`.
pub(super) struct Stencil {
    /// Each byte may exceed its `least` by its `span`.
    least: Window,
    span: Window,
    /// The place of the digit before the point.
    first: usize,
    /// The decimals that lie in the first and in the second word after the point, and ten to the power of each.
    counts: [u32; 2],
    scales: [u64; 2],
    /// With the sign.
    divisor: f64,
    last: Numeral,
}

impl Stencil {
    /// It fits only a window of 0xff, and reads that as no cell at all.
    pub const BLANK: Self = Self {
        least: [0xff; 32],
        span: [0; 32],
        first: 0,
        counts: [0; 2],
        scales: [1; 2],
        divisor: f64::NAN,
        last: Numeral { value: 0.0, characters: 0, length: 0 },
    };

    #[inline(always)]
    pub fn read(&mut self, window: &Window, bytes: &[u8]) -> Option<Numeral> {
        let excess = |at: usize| window[at].wrapping_sub(self.least[at]).saturating_sub(self.span[at]);
        if (0..window.len()).fold(0, |any, at| any | excess(at)) != 0 {
            return Numeral::parse(bytes).inspect(|&numeral| _ = self.cut(window, numeral));
        }
        let first = self.first % 8;
        let decimals = |half: usize| digits(word(window, first + 2 + 8 * half), self.counts[half]);
        let whole = u64::from(window[first] & 0xf);
        let digits = (whole * self.scales[0] + decimals(0)) * self.scales[1] + decimals(1);
        Some(Numeral { value: digits as i64 as f64 / self.divisor, ..self.last })
    }

    /// Takes on the layout of a number, if it has one digit before its point.
    #[inline(never)]
    fn cut(&mut self, window: &Window, numeral: Numeral) -> Option<()> {
        let text = window.get(..=numeral.length)?;
        let first = text.iter().position(u8::is_ascii_digit).filter(|&first| first < 8)?;
        let after_point = text[first + 1..numeral.length].strip_prefix(b".")?;
        let decimals = after_point.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let exponent: i32 = match &after_point[decimals..] {
            [] => 0,
            [_, exponent @ ..] => str::from_utf8(exponent).ok()?.parse().ok()?,
        };
        let power =
            (decimals as i32).checked_sub(exponent).filter(|power| (0..=MOST_POWER).contains(power))?;
        // After an `e` that the parser left, other bytes could make an exponent.
        if decimals > MOST_DECIMALS || text[numeral.length].eq_ignore_ascii_case(&b'e') {
            return None;
        }
        (self.least, self.span) = (*window, [u8::MAX; 32]);
        self.span[..text.len()].fill(0);
        for at in std::iter::once(first).chain(first + 2..first + 2 + decimals) {
            (self.least[at], self.span[at]) = (b'0', 9);
        }
        self.counts = [decimals.min(8) as u32, decimals.saturating_sub(8) as u32];
        self.scales = self.counts.map(|count| 10u64.pow(count));
        self.divisor = (10u128.pow(power as u32) as f64).copysign(numeral.value);
        (self.first, self.last) = (first, numeral);
        Some(())
    }
}

#[inline(always)]
fn word(window: &Window, at: usize) -> u64 {
    window[at..].first_chunk().copied().map_or(0, u64::from_le_bytes)
}

/// The value of the first `count` digits of a word, all at once.
#[inline(always)]
fn digits(word: u64, count: u32) -> u64 {
    let padded = (word & (0x0f * EACH)).unbounded_shl(64 - 8 * count);
    let twos = (padded.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Remembers what cells of up to 15 bytes came to.
pub(super) struct Memo {
    /// In each place of a word.
    delimiter: u64,
    /// A cell with the byte that ends it, at the place that its hash gives.
    seen: Box<[([u64; 2], Numeral); Self::PLACES]>,
}

impl Memo {
    /// Derived: twice the codes of 8 bits. With more bits, most samples still lie on the few codes around 0 V.
    const PLACES: usize = 512;

    pub fn new(delimiter: u8) -> Self {
        // No cell has this key, since none ends in 0xff.
        let seen = Box::new([([u64::MAX; 2], Numeral::default()); Self::PLACES]);
        Self { delimiter: u64::from(delimiter) * EACH, seen }
    }

    #[inline(always)]
    pub fn read(&mut self, window: &Window, bytes: &[u8]) -> Option<Numeral> {
        let (head, tail) = (word(window, 0), word(window, 8));
        let (key, length) = match (self.through_end(head), self.through_end(tail)) {
            (Some((cell, length)), _) => ([cell, 0], length),
            (None, Some((rest, length))) => ([head, rest], 8 + length),
            (None, None) => return Numeral::parse(bytes),
        };
        // Fibonacci hashing: the top bits of a product with 2^64 over the golden ratio.
        let hash = (key[0] ^ key[1].rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let seen = &mut self.seen[(hash >> (64 - Self::PLACES.ilog2())) as usize];
        if seen.0 == key {
            // With its own length, the next row need not wait for the table.
            return Some(Numeral { length, ..seen.1 });
        }
        Numeral::parse(bytes).inspect(|&numeral| {
            if numeral.length == length {
                *seen = (key, numeral);
            }
        })
    }

    /// The word up to and with its first delimiter or control character, and the place of that.
    #[inline(always)]
    fn through_end(&self, word: u64) -> Option<(u64, usize)> {
        // The lowest bit that this sets is the top one of the first byte under the limit.
        let under = |word: u64, limit: u64| word.wrapping_sub(limit * EACH) & !word & (0x80 * EACH);
        let ends = under(word, 0x20) | under(word ^ self.delimiter, 1);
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
            text in " {0,2}[-+]?[0-9]{0,2}\\.?[0-9]{0,17}([eE][-+]?[0-2]{0,1}[0-9]{0,2})?[,;\n:/é]",
            changes in prop::collection::vec((0..24usize, prop::sample::select(&b"0123456789-.e, "[..])), 6),
        ) {
            let (mut stencil, mut memo, mut bytes) = (Stencil::BLANK, Memo::new(b','), window(&text));
            let bits = |numeral: Numeral| (numeral.value.to_bits(), numeral.characters, numeral.length);
            for (at, byte) in changes {
                let expected = Numeral::parse(&bytes).map(bits);
                for _ in 0..2 {
                    prop_assert_eq!(stencil.read(&bytes, &bytes).map(bits), expected);
                    prop_assert_eq!(memo.read(&bytes, &bytes).map(bits), expected);
                }
                bytes[at] = byte;
            }
        }
    }

    /// Nothing is left for the full parser to read.
    #[test]
    fn a_scopes_numbers_take_the_short_cuts() {
        let times =
            [("-1.2580000000e-06,", "-1.2570000000e-06,", -1.257e-6), (" +2.5E+00;", " +7.1E+00;", 7.1)];
        for (first, next, value) in times {
            let mut stencil = Stencil::BLANK;
            stencil.read(&window(first), first.as_bytes());
            assert_eq!(stencil.read(&window(next), &[]).unwrap().value, value);
        }
        for (text, value) in [("0\n", 0.0), ("-0.04\r", -0.04), ("-2.400000e-02,", -0.024)] {
            let mut memo = Memo::new(b',');
            memo.read(&window(text), text.as_bytes());
            assert_eq!(memo.read(&window(text), &[]).unwrap().value, value);
        }
    }
}
