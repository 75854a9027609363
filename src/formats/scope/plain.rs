//! The usual row of samples, bare numbers with points, read without allocating. Reading a file is mostly this.

use super::cells::Decimal;
use super::layout::{Channel, Layout};
use super::numerals::{Memo, Numeral, Stencil};

pub(super) struct TimedValue {
    pub time: f64,
    pub value: f64,
    /// The value's characters, where nothing follows them on the line.
    pub last_characters: Option<usize>,
}

pub(super) struct PlainRow {
    delimiter: u8,
    /// The cells before the time, if there is one, and those from there to the value.
    before_time: Option<usize>,
    before_value: usize,
    /// The cells that must follow the value, and those that may hold anything.
    least_after: usize,
    filled_after: usize,
    times: Stencil,
    values: Memo,
}

impl PlainRow {
    /// `None` for a layout that has no such rows.
    pub fn of(layout: &Layout, channel: &Channel) -> Option<Self> {
        let Layout { delimiter, decimal, width, least_width, .. } = *layout;
        let before_time = channel.axis.map(|(column, _)| column);
        let before_value = channel.column.checked_sub(before_time.map_or(0, |column| column + 1))?;
        (decimal != Decimal::Comma && delimiter != b' ').then(|| Self {
            delimiter,
            before_time,
            before_value,
            least_after: least_width.saturating_sub(channel.column + 1),
            filled_after: width.saturating_sub(channel.column + 1),
            times: Stencil::BLANK,
            values: Memo::new(delimiter),
        })
    }

    /// The row at the start of `bytes`, and what follows its last cell. `None` for any other kind of row.
    #[inline(always)]
    pub fn parse<'b>(&mut self, mut bytes: &'b [u8]) -> Option<(TimedValue, &'b [u8])> {
        let mut time = 0.0;
        if let Some(cells) = self.before_time {
            let cell = without_spaces(self.skip(cells, bytes)?);
            let numeral = self.times.read(cell);
            (time, bytes) = (numeral.value, numeral.after(cell)?.strip_prefix(&[self.delimiter])?);
        }
        let cell = without_spaces(self.skip(self.before_value, bytes)?);
        let numeral @ Numeral { value, length: characters } = self.values.read(cell);
        let rest = numeral.after(cell)?;
        if self.least_after == 0 && rest.first() != Some(&self.delimiter) {
            return Some((TimedValue { time, value, last_characters: Some(characters) }, rest));
        }
        Some((TimedValue { time, value, last_characters: None }, self.skip_last_cells(rest)?))
    }

    /// What follows so many cells and their delimiters.
    #[inline(always)]
    fn skip<'b>(&self, cells: usize, bytes: &'b [u8]) -> Option<&'b [u8]> {
        (0..cells).try_fold(bytes, |bytes, _| self.split_cell(bytes).1.strip_prefix(&[self.delimiter]))
    }

    #[inline(never)]
    fn skip_last_cells<'b>(&self, mut bytes: &'b [u8]) -> Option<&'b [u8]> {
        let mut cells = 0;
        while let Some(next) = bytes.strip_prefix(&[self.delimiter]) {
            let cell;
            (cell, bytes) = self.split_cell(next);
            cells += 1;
            if cells > self.filled_after && !cell.trim_ascii().is_empty() {
                return None;
            }
        }
        (cells >= self.least_after).then_some(bytes)
    }

    #[inline]
    fn split_cell<'b>(&self, bytes: &'b [u8]) -> (&'b [u8], &'b [u8]) {
        let is_end = |&byte: &u8| byte == self.delimiter || matches!(byte, b'"' | b'\r' | b'\n');
        bytes.split_at(bytes.iter().position(is_end).unwrap_or(bytes.len()))
    }
}

#[inline(always)]
fn without_spaces(mut bytes: &[u8]) -> &[u8] {
    while let [b' ', rest @ ..] = bytes {
        bytes = rest;
    }
    bytes
}
