//! Gathers a Touchstone file's numbers into one record a frequency.

use nalgebra::Matrix2;
use num_complex::Complex64;

use super::numbers::numbers;
use super::options::{self, Keywords, MatrixKind, Options, Section};
use super::{NetworkFile, content};
use crate::formats::FormatError;
use crate::formats::limits::{MAX_FREQUENCIES, MAX_SCATTERING};
use crate::formats::lines::{CutDetector, TextLine};
use crate::formats::profile::name_key;
use crate::formats::versioned::narrow_text;
use crate::notation;
use crate::signal::{NetworkSweep, Through};

/// A frequency, S11 and S21: what one-path analysers write.
const ONE_PATH_NUMBERS: usize = 5;
const MAX_RECORD_NUMBERS: usize = 1 + 2 * 64 * 64;
/// Lines of text above the option line, past which the file is taken for something else.
const MAX_TITLE_LINES: u64 = 10_000;

pub(super) struct Reader {
    port: usize,
    options: Option<Options>,
    keywords: Keywords,
    /// The record being gathered, its first line, and the characters of its last number.
    record: Vec<f64>,
    record_line: u64,
    last_characters: usize,
    is_ended: bool,
    /// The numbers in the first record, and so in all.
    record_length: Option<usize>,
    records: usize,
    ports: usize,
    /// Each frequency with S11, S21, S12 and S22, the chosen port being 1.
    points: Vec<(f64, [Complex64; 4])>,
    /// The first line whose frequency is below the one before.
    first_fall: Option<u64>,
    cut: CutDetector,
    remarks: Vec<String>,
}

impl Reader {
    pub fn new(port: usize) -> Self {
        Self {
            port,
            options: None,
            keywords: Keywords::default(),
            record: Vec::new(),
            record_line: 0,
            last_characters: 0,
            is_ended: true,
            record_length: None,
            records: 0,
            ports: 0,
            points: Vec::new(),
            first_fall: None,
            cut: CutDetector::NEW,
            remarks: Vec::new(),
        }
    }

    pub fn add(&mut self, line: TextLine<'_>) -> Result<(), FormatError> {
        let at = |cause: String| FormatError::at(line.number, cause);
        let text = narrow_text(line.bytes);
        if text.starts_with("!Data is not renormalized") && self.remarks.is_empty() {
            self.remarks.push(
                "the data is not renormalised, but was read against the option line's impedance".into(),
            );
        }
        let mut text = content(&text);
        let has_data = self.records > 0 || !self.record.is_empty();
        if self.keywords.section == Section::Ended || text.eq_ignore_ascii_case("end") {
            return Ok(());
        }
        if let Some((keyword, argument)) = text.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            let keyword = name_key(keyword);
            if has_data && !matches!(keyword.as_str(), "noisedata" | "end") {
                return Err(at("this keyword stands among the data; a file holds one sweep".into()));
            }
            self.keywords.set(&keyword, argument).map_err(at)?;
            text = if keyword == "reference" { content(argument) } else { "" };
        }
        if text.is_empty() || self.keywords.section == Section::Information {
            return Ok(());
        }
        if let Some(rest) = text.strip_prefix('#') {
            return self.set_options(rest).map_err(at);
        }
        // A title, or the BEGIN that some analysers put first.
        let is_numeric = text.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '.' | '+' | '-'));
        if !has_data && !is_numeric && line.number < MAX_TITLE_LINES {
            return Ok(());
        }
        let (numbers, last_characters) = match numbers(text) {
            Err(_) if has_data && !line.is_ended => {
                self.remarks.push(format!("line {} {}", line.number, CutDetector::REMARK));
                return Ok(());
            }
            parsed => parsed.map_err(at)?,
        };
        if self.keywords.section == Section::References {
            for ohms in numbers {
                self.keywords.references_ohm.push(options::reference_ohm(ohms).map_err(at)?);
            }
            if self.keywords.references_ohm.len() >= self.keywords.ports.unwrap_or(1) {
                self.keywords.section = Section::Data;
            }
            return Ok(());
        }
        self.gather(line, &numbers)?;
        (self.last_characters, self.is_ended) = (last_characters, line.is_ended);
        Ok(())
    }

    fn set_options(&mut self, text: &str) -> Result<(), String> {
        // A comment in another program's manner, or the block length of a file fetched over SCPI.
        let is_option = |word: &str| word.eq_ignore_ascii_case("r") || Options::parse(word).is_ok();
        if !text.is_empty() && !text.split_whitespace().take(3).any(is_option) {
            return Ok(());
        }
        match (Options::parse(text), &self.options) {
            (Ok(options), None) => self.options = Some(options),
            (Err(cause), None) => return Err(cause),
            (Ok(options), Some(first)) if options != *first && !text.is_empty() => {
                return Err("this option line contradicts the first; keep the right one".into());
            }
            _ => {}
        }
        Ok(())
    }

    fn gather(&mut self, line: TextLine<'_>, numbers: &[f64]) -> Result<(), FormatError> {
        if self.options.is_none() {
            let cause = "no option line says what these numbers are; put one like # MHz S RI R 50 above them";
            return Err(FormatError::at(line.number, cause));
        }
        let stated = self.keywords.ports.map(|ports| 1 + 2 * self.keywords.order.entries(ports));
        self.record_length = self.record_length.or(stated);
        // In version 1, only a record's first line has an odd count: the frequency and some pairs.
        let is_whole = self.record_length.is_some_and(|length| self.record.len() >= length);
        // No matrix is wrapped after one pair, so what follows a one-port's line is another frequency.
        let starts_record =
            is_whole || stated.is_none() && (numbers.len() % 2 == 1 || self.record.len() == 3);
        if starts_record && !self.record.is_empty() {
            self.close_record()?;
        }
        if self.record.is_empty() {
            self.record_line = line.number;
            let unit_hz = self.options.as_ref().map_or(1.0, |options| options.unit_hz);
            let goes_back = self.points.last().is_some_and(|&(last_hz, _)| numbers[0] * unit_hz <= last_hz);
            // That is how a two-port's noise figures begin.
            if goes_back && numbers.len() == 5 && self.record_length == Some(9) {
                self.keywords.section = Section::Ended;
                return Ok(());
            }
        }
        self.record.extend(numbers);
        if self.record.len() > MAX_RECORD_NUMBERS { self.close_record() } else { Ok(()) }
    }

    fn close_record(&mut self) -> Result<(), FormatError> {
        let line = self.record_line;
        let at = |cause: String| FormatError::at(line, cause);
        let length = self.record.len();
        let expected = *self.record_length.get_or_insert(length);
        self.ports = self.keywords.ports.unwrap_or(if expected == ONE_PATH_NUMBERS {
            2
        } else {
            (expected / 2).isqrt()
        });
        let is_matrix = self.ports > 0 && expected == 1 + 2 * self.keywords.order.entries(self.ports);
        if length != expected || !is_matrix && expected != ONE_PATH_NUMBERS {
            let wanted =
                if length == expected { "3 for one port or 9 for two".into() } else { expected.to_string() };
            return Err(at(format!(
                "this frequency has {} where {wanted} are due; correct it, or save the sweep again",
                notation::counted(length, "number")
            )));
        }
        if self.port >= self.ports || expected == ONE_PATH_NUMBERS && self.port > 0 {
            return Err(FormatError::no_channel(format!("it has no reflection for port {}", self.port + 1)));
        }
        let (f_hz, values) = self.scattering().map_err(at)?;
        self.cut.see(self.last_characters, self.record[length - 1].abs());
        self.record.clear();
        self.records += 1;
        if self.records > MAX_FREQUENCIES {
            let most = notation::counted(MAX_FREQUENCIES, "point");
            return Err(FormatError::new(format!("it is over the limit of {most}; sweep fewer")));
        }
        if self.points.last().is_some_and(|&(last_hz, _)| f_hz < last_hz) {
            self.first_fall.get_or_insert(line);
        }
        self.points.push((f_hz, values));
        Ok(())
    }

    /// Sweeps made in segments overlap a little, and repeat the frequency where two meet.
    fn sort(&mut self) -> Result<(), FormatError> {
        let count = self.points.len();
        self.points.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.points.dedup_by_key(|point| point.0);
        if 4 * self.points.len() < 3 * count {
            let cause = "the frequencies repeat; a file holds one sweep, with enough digits to tell its frequencies apart";
            return Err(self
                .first_fall
                .map_or_else(|| FormatError::new(cause), |line| FormatError::at(line, cause)));
        }
        if self.points.len() < count {
            let repeats = notation::counted(count - self.points.len(), "point");
            self.remarks.push(format!("left out {repeats} of {count}, for repeating a frequency"));
        }
        self.remarks.extend(
            self.first_fall
                .map(|line| format!("the frequency goes back at line {line}; the rows were sorted")),
        );
        Ok(())
    }

    fn reference_ohm(&self, port: usize) -> f64 {
        let in_options = self.options.as_ref().map_or(&[][..], |options| &options.references_ohm);
        let stated = [&self.keywords.references_ohm[..], in_options]
            .into_iter()
            .find_map(|ohms| ohms.get(port).or(ohms.first()));
        stated.copied().unwrap_or(50.0)
    }

    /// The whole record's frequency, and its S-parameters at the chosen port and, of two, the other.
    fn scattering(&self) -> Result<(f64, [Complex64; 4]), String> {
        let Some(options) = &self.options else { return Err("the option line is missing".into()) };
        let f_hz = self.record[0] * options.unit_hz;
        if !(0.0..=1e13).contains(&f_hz) {
            return Err(format!("{f_hz:e} Hz is not a frequency; check the unit on the option line"));
        }
        let ports = [self.port, 1 - self.port.min(1)];
        // Version 1 gives Z and Y divided by the reference already.
        let entry = |row: usize, column: usize| {
            let (row_port, column_port) = (ports[row], ports[column]);
            let at = 1 + 2 * self.keywords.order.position(self.ports, row_port, column_port);
            let pair = self.record.get(at..at + 2).filter(|_| self.ports == 2 || row + column == 0);
            let ohms = (self.reference_ohm(row_port) * self.reference_ohm(column_port)).sqrt();
            let scale = match options.parameter {
                MatrixKind::Z if self.keywords.is_version_2 => ohms.recip(),
                MatrixKind::Y if self.keywords.is_version_2 => ohms,
                _ => 1.0,
            };
            pair.map_or(Complex64::ZERO, |pair| options.pair.value(pair[0], pair[1]) * scale)
        };
        let (given, unit) = (Matrix2::from_fn(entry), Matrix2::identity());
        let s = match options.parameter {
            MatrixKind::S => Some(given),
            MatrixKind::Z if self.ports <= 2 => {
                (given + unit).try_inverse().map(|inverse| (given - unit) * inverse)
            }
            MatrixKind::Y if self.ports <= 2 => {
                (given + unit).try_inverse().map(|inverse| (unit - given) * inverse)
            }
            _ => return Err("these parameters cannot be turned into a reflection; save S-parameters".into()),
        };
        match s.filter(|s| !s.iter().any(|value| value.norm() > MAX_SCATTERING)) {
            Some(s) if s[(0, 0)].is_nan() => {
                Err("the reflection here is not a finite number; correct it, or save the sweep again".into())
            }
            Some(s) => Ok((f_hz, [s[(0, 0)], s[(1, 0)], s[(0, 1)], s[(1, 1)]])),
            None => Err("these values are impossibly large; check RI, MA or DB on the option line".into()),
        }
    }

    pub fn finish(mut self) -> Result<NetworkFile, FormatError> {
        if let Some(last) = self.record.last() {
            let is_short = Some(self.record.len()) < self.record_length;
            if !self.is_ended
                && self.records > 0
                && (is_short || self.cut.is_cut(self.last_characters, last.abs()))
            {
                self.remarks.push(format!("line {} {}", self.record_line, CutDetector::REMARK));
            } else {
                self.close_record()?;
            }
        }
        if self.records == 0 {
            return Err(FormatError::new("this Touchstone file has no data; save the sweep again"));
        }
        if let Some(stated) = self.keywords.frequencies.filter(|&stated| stated != self.records) {
            let cause = format!(
                "it states {stated} frequencies but has {}; it may be cut short, so save it again",
                self.records
            );
            return Err(FormatError::new(cause));
        }
        self.sort()?;
        let is_one_reference = self.reference_ohm(0) == self.reference_ohm(1);
        if self.ports == 2 && !is_one_reference {
            self.remarks.push(
                "the ports have different reference impedances, so only the reflection was read".into(),
            );
        }
        let is_whole = self.points.iter().all(|(_, values)| values.iter().all(|value| value.is_finite()));
        let column = |index: usize| self.points.iter().map(|(_, values)| values[index]).collect();
        let frequencies_hz = self.points.iter().map(|&(f_hz, _)| f_hz).collect();
        let through = (self.ports == 2 && is_one_reference && is_whole).then(|| Through {
            s21: column(1),
            s12: column(2),
            s22: column(3),
        });
        let (reference_ohm, s11) = (self.reference_ohm(self.port), column(0));
        Ok(NetworkFile {
            sweep: NetworkSweep { reference_ohm, frequencies_hz, s11, through },
            ports: self.ports,
            chosen: self.port,
            layout: if self.keywords.is_version_2 { "Touchstone 2" } else { "Touchstone 1" },
            remarks: self.remarks,
        })
    }
}
