//! Reads one channel's samples, row by row.

use super::cells::{self, loose_number};
use super::layout::{Channel, Layout};
use super::plain::{PlainRow, TimedValue};
use super::times::Times;
use crate::formats::FormatError;
use crate::formats::limits::{self, MAX_SAMPLES, MAX_VOLTS};
use crate::formats::lines::{CutDetector, LineReader, TextLine};
use crate::formats::versioned::narrow_text;
use crate::notation::quoted;

/// Lines of text under the samples, past which the file is taken for something else.
const MAX_FOOTER_LINES: usize = 1000;

pub(super) struct Rows<'a> {
    layout: &'a Layout,
    channel: &'a Channel,
    time_column: Option<usize>,
    plain: Option<PlainRow>,
    /// From the file's size, to reserve memory once.
    expected_rows: usize,
    pub volts: Vec<f32>,
    /// In the column's own unit; empty where the file has none.
    pub times: Times,
    pub remarks: Vec<String>,
    /// Each row whose line does not follow the row's before it, with that line.
    jumps: Vec<(u32, u32)>,
    next_line: u64,
    /// Why the samples seemed to end. It is an error if more follow.
    interruption: Option<FormatError>,
    footer_lines: usize,
    cut: CutDetector,
}

enum Parsed {
    Sample(TimedValue),
    Blank,
    NoValue,
    Text(String),
}

impl LineReader for Rows<'_> {
    fn add(&mut self, line: TextLine<'_>) -> Result<(), FormatError> {
        match self.plain.as_mut().and_then(|plain| plain.parse(line.bytes)) {
            Some((sample, [])) if line.is_ended => self.push(line.number, &sample),
            _ => self.add_with_care(line),
        }
    }

    /// It stops at whatever `push` would have to `prepare` for.
    fn add_run<'b>(&mut self, first_number: u64, mut bytes: &'b [u8]) -> (u64, &'b [u8]) {
        let Some(plain) = self.plain.as_mut().filter(|_| first_number == self.next_line) else {
            return (0, bytes);
        };
        let (volts_per_unit, has_times, mut cut) =
            (self.channel.volts_per_unit, self.time_column.is_some(), self.cut);
        let before = self.volts.len();
        for _ in before..self.volts.capacity().min(MAX_SAMPLES) {
            let Some((sample, [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..])) = plain.parse(bytes) else {
                break;
            };
            let volts = sample.value * volts_per_unit;
            if volts.abs() > MAX_VOLTS || (has_times && !self.times.try_push(sample.time)) {
                break;
            }
            cut.see(sample.last_characters.unwrap_or(usize::MAX), sample.value.abs());
            self.volts.push(volts as f32);
            bytes = rest;
        }
        let lines = (self.volts.len() - before) as u64;
        (self.cut, self.next_line) = (cut, first_number + lines);
        (lines, bytes)
    }
}

impl<'a> Rows<'a> {
    pub fn new(layout: &'a Layout, channel: &'a Channel, expected_rows: usize) -> Self {
        Self {
            layout,
            channel,
            time_column: channel.axis.map(|(column, _)| column),
            plain: PlainRow::of(layout, channel),
            expected_rows,
            volts: Vec::new(),
            times: Times::default(),
            remarks: Vec::new(),
            jumps: Vec::new(),
            next_line: 0,
            interruption: None,
            footer_lines: 0,
            cut: CutDetector::NEW,
        }
    }

    /// The file's line that holds this sample.
    pub fn line_of(&self, row: usize) -> u64 {
        let jump = self.jumps.iter().rfind(|(first, _)| *first as usize <= row);
        jump.map_or(0, |&(first, line)| u64::from(line) + (row - first as usize) as u64)
    }

    fn add_with_care(&mut self, line: TextLine<'_>) -> Result<(), FormatError> {
        let at = |cause: String| FormatError::at(line.number, cause);
        let parsed = self.parse(&narrow_text(line.bytes));
        let is_cut = match &parsed {
            Ok(Parsed::Sample(TimedValue { value, last_characters: Some(characters), .. })) => {
                self.cut.is_cut(*characters, value.abs())
            }
            Ok(Parsed::Sample(_) | Parsed::Blank) => false,
            _ => !self.volts.is_empty() && self.interruption.is_none(),
        };
        if is_cut && !line.is_ended {
            self.remarks.push(format!("line {} {}", line.number, CutDetector::REMARK));
            return Ok(());
        }
        match parsed.map_err(at)? {
            Parsed::Sample(sample) => return self.push(line.number, &sample),
            Parsed::Blank => {}
            // Keysight leaves the cells empty before and after the part that was acquired.
            Parsed::NoValue if self.volts.is_empty() => {}
            Parsed::NoValue => {
                let cause =
                    format!("{} has no value here; save the record again", quoted(&self.channel.name));
                self.interruption.get_or_insert(at(cause));
            }
            Parsed::Text(text) => {
                let error =
                    at(format!("{text} stands among the samples; a file holds one record, in one table"));
                if self.footer_lines == 0 {
                    self.remarks.push(format!("the text from line {} on ({text}) was left out", line.number));
                }
                self.footer_lines += 1;
                let error = self.interruption.get_or_insert(error);
                if self.footer_lines > MAX_FOOTER_LINES {
                    return Err(error.clone());
                }
            }
        }
        Ok(())
    }

    fn parse(&self, line: &str) -> Result<Parsed, String> {
        let Layout { delimiter, decimal, width, least_width, .. } = *self.layout;
        let row = cells::split(line, delimiter);
        let cell = |column: usize| row.get(column).copied().unwrap_or_default();
        let (first, value) =
            (cell(self.time_column.unwrap_or(self.channel.column)), cell(self.channel.column));
        let is_comment = line.starts_with(['#', '%'])
            && !line[1..].starts_with(|c: char| c == '#' || c.is_ascii_uppercase());
        if first.is_empty() && value.is_empty() || is_comment {
            return Ok(Parsed::Blank);
        }
        if first.starts_with(char::is_alphabetic) && first.parse::<f64>().is_err() {
            return Ok(Parsed::Text(quoted(first)));
        }
        let number = |text: &str| {
            decimal.number(text).ok_or_else(|| match (text, loose_number(text)) {
                ("", _) => "the time is missing; save the record again".to_owned(),
                (_, Some(_)) => format!(
                    "{} mixes decimal points and commas with the other rows; use one mark",
                    quoted(text)
                ),
                (_, None) => {
                    format!("{} is not a finite number; correct it, or save the record again", quoted(text))
                }
            })
        };
        let time = if self.time_column.is_some() { number(first)? } else { 0.0 };
        if value.is_empty() {
            return Ok(Parsed::NoValue);
        }
        let filled = row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if row.len() < least_width || filled > width {
            let usual = if filled > width { width } else { least_width };
            return Err(format!(
                "it has {filled} cells where the other rows have {usual}; correct it, or save the record again"
            ));
        }
        let last_characters =
            line.ends_with(value).then_some(value.len()).filter(|_| row.len() == self.channel.column + 1);
        Ok(Parsed::Sample(TimedValue { time, value: number(value)?, last_characters }))
    }

    fn push(&mut self, line: u64, sample: &TimedValue) -> Result<(), FormatError> {
        let volts = sample.value * self.channel.volts_per_unit;
        let is_full = self.volts.len() == self.volts.capacity();
        if is_full || line != self.next_line || volts.abs() > MAX_VOLTS {
            self.prepare(line, volts)?;
        }
        self.next_line = line + 1;
        self.cut.see(sample.last_characters.unwrap_or(usize::MAX), sample.value.abs());
        self.volts.push(volts as f32);
        if self.time_column.is_some() {
            self.times.push(sample.time, self.volts.capacity())?;
        }
        Ok(())
    }

    /// The rare parts of adding a sample.
    #[cold]
    fn prepare(&mut self, line: u64, volts: f64) -> Result<(), FormatError> {
        if let Some(error) = self.interruption.take() {
            return Err(error);
        }
        if volts.abs() > MAX_VOLTS {
            let cause = format!(
                "{volts:e} is not a voltage; a scope writes such a number for a sample that it does not have"
            );
            return Err(FormatError::at(line, cause));
        }
        let count = self.volts.len();
        if line != self.next_line {
            if self.jumps.len() == self.jumps.capacity() {
                limits::reserve(&mut self.jumps, count / 2 + 16)?;
            }
            self.jumps.push((count as u32, u32::try_from(line).unwrap_or(u32::MAX)));
        }
        if count == MAX_SAMPLES {
            return Err(limits::too_many_samples());
        }
        if count == self.volts.capacity() {
            let more =
                self.expected_rows.saturating_sub(count).max(count / 4 + 1024).min(MAX_SAMPLES - count);
            limits::reserve(&mut self.volts, more)?;
        }
        Ok(())
    }
}
