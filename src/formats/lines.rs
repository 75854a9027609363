//! A text file as a stream of lines, whatever its encoding and line ends, in bounded memory.

use std::io::{self, ErrorKind, Read};

use encoding_rs::Decoder;

use super::FormatError;
use super::limits::{MAX_FILE_BYTES, MAX_LINE_BYTES};
use super::versioned::{narrow_text, wide_encoding};

const BUFFER_BYTES: usize = 2 * MAX_LINE_BYTES;

/// How many lines are looked at to tell a file's layout.
pub(super) const HEAD_LINES: usize = 300;

/// A line that is not empty, without its ending.
#[derive(Debug, Clone, Copy)]
pub(super) struct TextLine<'a> {
    /// From 1.
    pub number: u64,
    pub bytes: &'a [u8],
    /// False for a last line that may have been cut off.
    pub is_ended: bool,
}

/// One of a file's first lines.
#[derive(Debug)]
pub(super) struct HeadLine {
    pub number: u64,
    pub text: String,
    is_ended: bool,
}

/// The first lines, to be looked at freely, and the rest, to be gone through once.
pub(super) struct Text<'a> {
    pub head: Vec<HeadLine>,
    rest: Splitter<'a>,
}

impl<'a> Text<'a> {
    /// `start` is what has already been read from `input`.
    pub fn open(start: &'a [u8], input: &'a mut dyn Read) -> Result<Self, FormatError> {
        let input: Box<dyn Read + 'a> = match wide_encoding(start) {
            Some(encoding) => Box::new(Narrowed::new(encoding.new_decoder(), start.chain(input))),
            None => Box::new(start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).chain(input)),
        };
        let buffer = vec![0; BUFFER_BYTES];
        let mut rest =
            Splitter { input, buffer, from: 0, to: 0, read_bytes: 0, lines: 0, after_return: false };
        let mut head = Vec::new();
        while head.len() < HEAD_LINES
            && let Some(TextLine { number, bytes, is_ended }) = rest.next()?
        {
            let text = narrow_text(bytes).trim_start_matches('\u{feff}').to_owned();
            if !text.trim().is_empty() {
                head.push(HeadLine { number, text, is_ended });
            }
        }
        Ok(Self { head, rest })
    }

    /// Goes through the lines from `self.head[first]` to the end of the file.
    pub fn for_each(
        self,
        first: usize,
        mut visit: impl FnMut(TextLine<'_>) -> Result<(), FormatError>,
    ) -> Result<(), FormatError> {
        self.feed(first, &mut visit)
    }

    pub fn feed(mut self, first: usize, reader: &mut impl LineReader) -> Result<(), FormatError> {
        for line in self.head.iter().skip(first) {
            reader.add(TextLine {
                number: line.number,
                bytes: line.text.as_bytes(),
                is_ended: line.is_ended,
            })?;
        }
        loop {
            self.rest.offer_run(reader);
            match self.rest.next()? {
                Some(line) => reader.add(line)?,
                None => return Ok(()),
            }
        }
    }
}

pub(super) trait LineReader {
    fn add(&mut self, line: TextLine<'_>) -> Result<(), FormatError>;

    /// A short cut for the usual lines, which spares finding their ends first. It takes as many as it likes from
    /// the start of `bytes`, each with its line feed, and gives their count and what is left.
    fn add_run<'b>(&mut self, _first_number: u64, bytes: &'b [u8]) -> (u64, &'b [u8]) {
        (0, bytes)
    }
}

impl<F: FnMut(TextLine<'_>) -> Result<(), FormatError>> LineReader for F {
    fn add(&mut self, line: TextLine<'_>) -> Result<(), FormatError> {
        self(line)
    }
}

struct Splitter<'a> {
    input: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// The part of `buffer` that is yet to be handed out.
    from: usize,
    to: usize,
    read_bytes: u64,
    lines: u64,
    after_return: bool,
}

impl Splitter<'_> {
    fn offer_run(&mut self, reader: &mut impl LineReader) {
        let pending = &self.buffer[self.from..self.to];
        let pending = if self.after_return { pending.strip_prefix(b"\n") } else { Some(pending) };
        if let Some(pending) = pending {
            let (lines, left) = reader.add_run(self.lines + 1, pending);
            (self.from, self.lines, self.after_return) = (self.to - left.len(), self.lines + lines, false);
        }
    }

    #[inline]
    fn next(&mut self) -> Result<Option<TextLine<'_>>, FormatError> {
        loop {
            let (from, pending) = (self.from, &self.buffer[self.from..self.to]);
            let end = memchr::memchr2(b'\n', b'\r', pending);
            if end.unwrap_or(pending.len()) > MAX_LINE_BYTES {
                let cause = format!(
                    "it is over the limit of {} KiB a line; sfwr reads tables with one sample on each line",
                    MAX_LINE_BYTES >> 10
                );
                return Err(FormatError::at(self.lines + 1, cause));
            }
            if let Some(length) = end {
                let is_return = pending[length] == b'\r';
                self.lines += u64::from(length > 0 || is_return || !self.after_return);
                (self.from, self.after_return) = (from + length + 1, is_return);
                if length > 0 {
                    return Ok(Some(TextLine {
                        number: self.lines,
                        bytes: &self.buffer[from..from + length],
                        is_ended: true,
                    }));
                }
            } else if self.refill()? == 0 {
                // DOS programs end a file with Ctrl-Z, and some instruments pad it with zeros.
                let length = self.buffer[..self.to].iter().rposition(|byte| !matches!(byte, 0 | 0x1a));
                self.from = self.to;
                let line =
                    |last| TextLine { number: self.lines + 1, bytes: &self.buffer[..=last], is_ended: false };
                return Ok(length.map(line));
            }
        }
    }

    fn refill(&mut self) -> Result<usize, FormatError> {
        self.buffer.copy_within(self.from..self.to, 0);
        (self.from, self.to) = (0, self.to - self.from);
        let count = loop {
            match self.input.read(&mut self.buffer[self.to..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => break read?,
            }
        };
        self.to += count;
        self.read_bytes += count as u64;
        if self.read_bytes > MAX_FILE_BYTES { Err(super::limits::file_too_large()) } else { Ok(count) }
    }
}

/// UTF-16 read as UTF-8.
struct Narrowed<R> {
    decoder: Decoder,
    input: R,
    decoded: io::Cursor<Vec<u8>>,
    is_done: bool,
}

impl<R> Narrowed<R> {
    fn new(decoder: Decoder, input: R) -> Self {
        Self { decoder, input, decoded: io::Cursor::default(), is_done: false }
    }
}

impl<R: Read> Read for Narrowed<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(out)?;
            if count > 0 || self.is_done || out.is_empty() {
                return Ok(count);
            }
            let mut wide = [0; 16 << 10];
            let count = self.input.read(&mut wide)?;
            self.is_done = count == 0;
            let mut narrow = vec![0; 2 * wide.len()];
            let (_, _, written, _) = self.decoder.decode_to_utf8(&wide[..count], &mut narrow, self.is_done);
            narrow.truncate(written);
            self.decoded = io::Cursor::new(narrow);
        }
    }
}

/// Tells whether the last number of a file without a final line end was cut short. Cutting a number
/// makes it shorter than any before it or, where its exponent is lost, far larger.
#[derive(Debug, Clone, Copy)]
pub(super) struct CutDetector {
    count: usize,
    shortest: usize,
    largest: f64,
}

impl CutDetector {
    pub const NEW: Self = Self { count: 0, shortest: usize::MAX, largest: 0.0 };
    pub const REMARK: &str = "is cut off and was left out; the file may not have been copied whole";

    #[inline]
    pub fn see(&mut self, characters: usize, size: f64) {
        self.count += 1;
        self.shortest = self.shortest.min(characters);
        if size > self.largest {
            self.largest = size;
        }
    }

    pub fn is_cut(&self, characters: usize, size: f64) -> bool {
        // A few rows do not show what is usual, and a sign or a dropped zero accounts for one character.
        self.count >= 20 && (characters + 1 < self.shortest || size > 2.0 * self.largest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(bytes: &[u8]) -> Result<Vec<(u64, String, bool)>, FormatError> {
        let (start, mut rest) = bytes.split_at(bytes.len().min(4));
        let mut seen = Vec::new();
        Text::open(start, &mut rest)?.for_each(0, |line| {
            seen.push((line.number, String::from_utf8_lossy(line.bytes).into_owned(), line.is_ended));
            Ok(())
        })?;
        Ok(seen)
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_lines() {
        let expected =
            vec![(1, "time µs".to_owned(), true), (3, "1".to_owned(), true), (4, "2".to_owned(), false)];
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("time µs{end}{end}1{end}2");
            let marked = format!("\u{feff}{text}");
            let encodings = [
                text.clone().into_bytes(),
                marked.clone().into_bytes(),
                text.chars().map(|c| c as u8).chain([0x1a]).collect(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            ];
            for bytes in encodings {
                assert_eq!(lines(&bytes).unwrap(), expected, "{bytes:?}");
            }
        }
    }

    #[test]
    fn lines_that_straddle_the_buffer_stay_whole() {
        let text: String = (0..50_000).map(|n| format!("{n}\r\n")).collect();
        let seen = lines(text.as_bytes()).unwrap();
        assert_eq!(seen.len(), 50_000);
        assert!(seen.iter().all(|(number, text, _)| (number - 1).to_string() == *text));
    }

    #[test]
    fn an_endless_line_is_refused() {
        let message = Text::open(b"a\n", &mut io::repeat(b'1')).err().unwrap().to_string();
        assert!(message.starts_with("line 2: it is over the limit"), "{message}");
    }
}
