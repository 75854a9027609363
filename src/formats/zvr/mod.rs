//! A Rohde & Schwarz ZVR's ASCII export: rows of setting names, each above a row of values, and then a
//! table of one trace.

use num_complex::Complex64;

use super::FormatError;
use super::limits::{MAX_FREQUENCIES, MAX_SCATTERING};
use super::lines::{CutDetector, HeadLine, Text, TextLine};
use super::scope::cells::{Decimal, find_delimiter, loose_number, split};
use super::touchstone::{NetworkFile, Pair};
use super::versioned::narrow_text;
use crate::notation::{self, quoted};
use crate::signal::NetworkSweep;

/// A row with one of these holds names.
const SETTINGS: [&str; 8] = [
    "stimulus-unit",
    "nof-points",
    "parameter-type",
    "impedance-ohm",
    "conversion",
    "time-domain",
    "data-format",
    "trace-math",
];

pub(super) fn is_zvr(head: &[HeadLine]) -> bool {
    let names = |name: &str| head.iter().any(|line| line.text.to_lowercase().contains(name));
    let is_comment = |line: &HeadLine| line.text.trim_start().starts_with('!');
    !head.first().is_some_and(is_comment) && names("stimulus-unit") && names("parameter-type")
}

/// `port` counts from 1.
pub(super) fn read(text: Text<'_>, port: Option<&str>) -> Result<NetworkFile, FormatError> {
    let delimiter = find_delimiter(&text.head);
    let is_heading =
        |line: &HeadLine| filled(&line.text, delimiter).iter().any(|cell| is_frequency_heading(cell));
    let heading = text.head.iter().position(is_heading).ok_or_else(|| {
        FormatError::new("it has no column of frequencies; export a frequency sweep of S11")
    })?;
    let header = Header::of(&text.head[..heading], delimiter);
    let chosen = header.port()?;
    if port.is_some_and(|port| port.trim().parse() != Ok(chosen + 1)) {
        return Err(FormatError::no_channel(format!("it has only the reflection of port {}", chosen + 1)));
    }
    let mut table = ZvrTable::new(&header, &text.head[heading], delimiter)?;
    text.for_each(heading + 1, |line| table.add(line))?;
    let stated = header.get("nof-points").and_then(loose_number);
    let ZvrTable { sweep, mut remarks, .. } = table;
    let count = sweep.s11.len();
    if count == 0 {
        return Err(FormatError::new("this export has no data; save the sweep again"));
    }
    if let Some(stated) = stated.filter(|&stated| stated != count as f64) {
        return Err(FormatError::new(format!(
            "it states {stated} frequencies but has {count}; it may be cut short, so save it again"
        )));
    }
    if header.is_on("trace-math") {
        remarks
            .push("the analyser's trace mathematics was on, so this may not be the plain reflection".into());
    }
    Ok(NetworkFile { sweep, ports: chosen + 1, chosen, layout: "Rohde & Schwarz ZVR ASCII", remarks })
}

/// The cells that are not empty.
fn filled(line: &str, delimiter: u8) -> Vec<&str> {
    split(line, delimiter).into_iter().filter(|cell| !cell.is_empty()).collect()
}

fn is_frequency_heading(cell: &str) -> bool {
    cell.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("freq"))
}

/// Each setting's name and value, in lower case.
struct Header(Vec<(String, String)>);

impl Header {
    fn of(lines: &[HeadLine], delimiter: u8) -> Self {
        let lower = |line: &HeadLine| -> Vec<String> {
            split(&line.text, delimiter).into_iter().map(str::to_lowercase).collect()
        };
        let rows: Vec<Vec<String>> =
            lines.iter().map(lower).filter(|row| row.iter().any(|cell| !cell.is_empty())).collect();
        let blocks = rows.windows(2).filter(|pair| pair[0].iter().any(|name| SETTINGS.contains(&&name[..])));
        Self(blocks.flat_map(|pair| pair[0].iter().cloned().zip(pair[1].iter().cloned())).collect())
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| &value[..])
    }

    fn is_on(&self, name: &str) -> bool {
        !matches!(self.get(name), None | Some("" | "none" | "off"))
    }

    fn refusal(&self, name: &str, advice: &str) -> FormatError {
        match self.get(name) {
            Some(value) => FormatError::new(format!("its {name} is {}; {advice}", quoted(value))),
            None => FormatError::new(format!("its header has no {name}; export the sweep again")),
        }
    }

    /// Counted from 0.
    fn port(&self) -> Result<usize, FormatError> {
        match self.get("parameter-type") {
            Some("s11") => Ok(0),
            Some("s22") => Ok(1),
            _ => Err(self.refusal("parameter-type", "that is no reflection, so export S11 or S22")),
        }
    }

    fn unit_hz(&self) -> Result<f64, FormatError> {
        if self.is_on("time-domain") {
            return Err(self.refusal("time-domain", "switch the transform off, and export the sweep again"));
        }
        match self.get("stimulus-unit") {
            Some("hz") => Ok(1.0),
            Some("khz") => Ok(1e3),
            Some("mhz") => Ok(1e6),
            Some("ghz") => Ok(1e9),
            _ => Err(self.refusal("stimulus-unit", "export a sweep over frequency")),
        }
    }

    fn pair(&self) -> Result<Pair, FormatError> {
        match self.get("data-format") {
            Some("ri") => Ok(Pair::RealImaginary),
            Some("ma") => Ok(Pair::MagnitudeAngle),
            Some("db") => Ok(Pair::DecibelAngle),
            _ => Err(self.refusal("data-format", "a distance needs the phase too, so export RI, MA or DB")),
        }
    }

    fn reference_ohm(&self) -> Result<f64, FormatError> {
        let ohms = self.get("impedance-ohm").and_then(loose_number);
        ohms.filter(|ohms| (1e-3..=1e6).contains(ohms))
            .ok_or_else(|| self.refusal("impedance-ohm", "give a positive number of ohms"))
    }

    fn quantity(&self, reference_ohm: f64) -> Result<Conversion, FormatError> {
        match self.get("conversion") {
            None | Some("s" | "none") => Ok(Conversion::Reflection),
            Some("z") => Ok(Conversion::Impedance { matched: reference_ohm }),
            Some("z/z0") => Ok(Conversion::Impedance { matched: 1.0 }),
            Some("y") => Ok(Conversion::Admittance { matched: reference_ohm.recip() }),
            Some("y/y0") => Ok(Conversion::Admittance { matched: 1.0 }),
            _ => Err(self.refusal("conversion", "switch it off, and export the sweep again")),
        }
    }
}

/// What the trace was converted to, and its value on a matched load.
#[derive(Clone, Copy)]
enum Conversion {
    Reflection,
    Impedance { matched: f64 },
    Admittance { matched: f64 },
}

impl Conversion {
    fn reflection(self, value: Complex64) -> Complex64 {
        match self {
            Self::Reflection => value,
            Self::Impedance { matched } => (value - matched) / (value + matched),
            Self::Admittance { matched } => (matched - value) / (matched + value),
        }
    }
}

struct ZvrTable {
    delimiter: u8,
    /// Of the frequency, and of the first and second number of a pair.
    columns: [usize; 3],
    width: usize,
    unit_hz: f64,
    pair: Pair,
    quantity: Conversion,
    cut: CutDetector,
    sweep: NetworkSweep,
    remarks: Vec<String>,
}

impl ZvrTable {
    fn new(header: &Header, heading: &HeadLine, delimiter: u8) -> Result<Self, FormatError> {
        let (unit_hz, pair, reference_ohm) = (header.unit_hz()?, header.pair()?, header.reference_ohm()?);
        let lower = heading.text.to_lowercase();
        let names = filled(&lower, delimiter);
        let column = |starts: &[&str]| {
            names.iter().position(|name| starts.iter().any(|start| name.starts_with(start)))
        };
        let (first, second) = match pair {
            Pair::RealImaginary => (column(&["re"]), column(&["im"])),
            _ => (column(&["mag", "lin", "db", "log"]), column(&["ang", "arg", "ph", "deg"])),
        };
        let (Some(frequency), Some(first), Some(second)) = (column(&["freq"]), first, second) else {
            let cause = "these columns are not the two parts of a reflection in the stated data-format; export complex data";
            return Err(FormatError::at(heading.number, cause));
        };
        Ok(Self {
            delimiter,
            columns: [frequency, first, second],
            width: names.len(),
            unit_hz,
            pair,
            quantity: header.quantity(reference_ohm)?,
            cut: CutDetector::NEW,
            sweep: NetworkSweep { reference_ohm, frequencies_hz: Vec::new(), s11: Vec::new(), through: None },
            remarks: Vec::new(),
        })
    }

    fn add(&mut self, line: TextLine<'_>) -> Result<(), FormatError> {
        let at = |cause: &str| FormatError::at(line.number, cause);
        let text = narrow_text(line.bytes);
        let cells = filled(&text, self.delimiter);
        if cells.is_empty() {
            return Ok(());
        }
        if cells.len() != self.width {
            let (found, due) = (notation::counted(cells.len(), "cell"), self.width);
            return Err(at(&format!("it has {found} where {due} are due; save the sweep again")));
        }
        // An export has no thousands separators, so a comma is the decimal mark.
        let number = |cell: &str| {
            let mark = if cell.contains('.') { Decimal::Point } else { Decimal::Comma };
            let cause = || at(&format!("{} is not a finite number; save the sweep again", quoted(cell)));
            mark.number(cell).ok_or_else(cause)
        };
        let [frequency, first, second] = self.columns.map(|column| number(cells[column]));
        let (f_hz, first, second) = (frequency? * self.unit_hz, first?, second?);
        let characters = cells[self.columns[2]].len();
        if !line.is_ended && self.cut.is_cut(characters, second.abs()) {
            return Err(at("its last number seems cut off; save the sweep again"));
        }
        self.cut.see(characters, second.abs());
        if !(0.0..=1e13).contains(&f_hz) {
            return Err(at(&format!("{f_hz:e} Hz is not a frequency; check the stimulus-unit")));
        }
        if self.sweep.frequencies_hz.last().is_some_and(|&last_hz| f_hz <= last_hz) {
            return Err(at("the frequency does not rise here; export one rising sweep"));
        }
        let s11 = self.quantity.reflection(self.pair.value(first, second));
        if !s11.is_finite() || s11.norm() > MAX_SCATTERING {
            return Err(at("these values are impossibly large; check the data-format"));
        }
        if self.sweep.s11.len() == MAX_FREQUENCIES {
            let most = notation::counted(MAX_FREQUENCIES, "point");
            return Err(FormatError::new(format!("it is over the limit of {most}; sweep fewer")));
        }
        self.sweep.frequencies_hz.push(f_hz);
        self.sweep.s11.push(s11);
        Ok(())
    }
}

#[cfg(test)]
mod tests;
