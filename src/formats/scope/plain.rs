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
    /// The cells before the time, if that comes first, and those from there to the value.
    before_time: Option<usize>,
    before_value: usize,
    /// The cells that must follow the value, and those that may hold anything.
    least_after: usize,
    filled_after: usize,
    /// Which of them holds the time, from 1.
    time_after: Option<usize>,
    times: Stencil,
    values: Memo,
}

impl PlainRow {
    /// `None` for a layout that has no such rows.
    pub fn of(layout: &Layout, channel: &Channel) -> Option<Self> {
        let Layout { delimiter, decimal, width, least_width, .. } = *layout;
        let time_column = channel.axis.map(|(column, _)| column);
        let before_time = time_column.filter(|&column| column < channel.column);
        let time_after = time_column.filter(|_| before_time.is_none()).map(|column| column - channel.column);
        (decimal != Decimal::Comma && delimiter != b' ').then(|| Self {
            delimiter,
            before_time,
            before_value: channel.column - before_time.map_or(0, |column| column + 1),
            time_after,
            least_after: least_width.saturating_sub(channel.column + 1).max(time_after.unwrap_or(0)),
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
        let (late_time, rest) = self.last_cells(rest)?;
        Some((TimedValue { time: late_time.unwrap_or(time), value, last_characters: None }, rest))
    }

    /// What follows so many cells and their delimiters.
    #[inline(always)]
    fn skip<'b>(&self, cells: usize, bytes: &'b [u8]) -> Option<&'b [u8]> {
        (0..cells).try_fold(bytes, |bytes, _| self.split_cell(bytes).1.strip_prefix(&[self.delimiter]))
    }

    /// Goes through the cells after the value, and gives the time if it is among them.
    #[inline(never)]
    fn last_cells<'b>(&mut self, mut bytes: &'b [u8]) -> Option<(Option<f64>, &'b [u8])> {
        let (mut cells, mut time) = (0, None);
        while let Some(next) = bytes.strip_prefix(&[self.delimiter]) {
            cells += 1;
            if Some(cells) == self.time_after {
                let numeral = self.times.read(without_spaces(next));
                (time, bytes) = (Some(numeral.value), numeral.after(without_spaces(next))?);
                continue;
            }
            let cell;
            (cell, bytes) = self.split_cell(next);
            if cells > self.filled_after && !cell.trim_ascii().is_empty() {
                return None;
            }
        }
        (cells >= self.least_after).then_some((time, bytes))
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
