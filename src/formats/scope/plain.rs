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
    width: usize,
    /// With the time and the value among them.
    least_width: usize,
    time_column: Option<usize>,
    value_column: usize,
    times: Stencil,
    values: Memo,
}

impl PlainRow {
    /// `None` for a layout that has no such rows.
    pub fn of(layout: &Layout, channel: &Channel) -> Option<Self> {
        let Layout { delimiter, decimal, width, least_width, .. } = *layout;
        let (time_column, value_column) = (channel.axis.map(|(column, _)| column), channel.column);
        let least_width = least_width.max(value_column.max(time_column.unwrap_or(0)) + 1);
        (decimal != Decimal::Comma && delimiter != b' ').then(|| Self {
            delimiter,
            width,
            least_width,
            time_column,
            value_column,
            times: Stencil::BLANK,
            values: Memo::new(delimiter),
        })
    }

    /// The row at the start of `bytes`, and what follows its last cell. `None` for any other kind of row.
    #[inline(always)]
    pub fn parse<'b>(&mut self, mut bytes: &'b [u8]) -> Option<(TimedValue, &'b [u8])> {
        let mut sample = TimedValue { time: 0.0, value: 0.0, last_characters: None };
        let mut column = 0;
        loop {
            let mut characters = None;
            if Some(column) == self.time_column {
                let time = match bytes.first_chunk() {
                    Some(window) => self.times.read(window, bytes)?,
                    None => Numeral::parse(bytes)?,
                };
                (sample.time, bytes) = (time.value, bytes.get(time.length..)?);
            } else if column == self.value_column {
                let value = match bytes.first_chunk() {
                    Some(window) => self.values.read(window, bytes)?,
                    None => Numeral::parse(bytes)?,
                };
                (sample.value, characters, bytes) =
                    (value.value, Some(value.characters), bytes.get(value.length..)?);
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
