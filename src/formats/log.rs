//! The monitor's log: one whole line a reading, as CSV or JSON.

use std::io;
use std::path::Path;

use jiff::Timestamp;
use serde::Serialize;

use super::json::Located;
use super::text::spreadsheet_cell;
use super::{LengthUnit, Outcome};
use crate::model::Kind;
use crate::wording::{self, Voice};

const CSV_HEADER: &str = "time,status,label,faults,distance_m,uncertainty_m,kind,value,gamma,end_m,changes,message,record,simulated\n";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LogFormat {
    Csv,
    Json,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Ok,
    /// A warning says that the distances should not be trusted.
    Doubtful,
    Changed,
    LimitExceeded,
    /// There was no measurement.
    Error,
}

#[derive(Debug, Clone, Copy)]
pub struct Entry<'a> {
    pub time: Timestamp,
    pub status: Status,
    pub label: &'a str,
    pub outcome: Option<Outcome<'a>>,
    pub error: Option<&'a str>,
    /// Where the raw record was kept.
    pub record: Option<&'a Path>,
}

impl LogFormat {
    /// What an empty log starts with.
    pub fn header(self) -> &'static str {
        if self == Self::Csv { CSV_HEADER } else { "" }
    }

    /// What every log of this format starts with.
    pub fn signature(self) -> &'static str {
        if self == Self::Csv { CSV_HEADER.trim_end() } else { "{\"time\":" }
    }

    pub fn line(self, entry: Entry<'_>) -> io::Result<Vec<u8>> {
        if self == Self::Csv { csv_line(entry) } else { json_line(entry) }
    }
}

fn json_line(entry: Entry<'_>) -> io::Result<Vec<u8>> {
    #[derive(Serialize)]
    struct Line<'a> {
        time: String,
        status: Status,
        error: Option<&'a str>,
        record: Option<String>,
        #[serde(flatten)]
        located: Option<Located<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        label: Option<&'a str>,
    }
    let mut line = serde_json::to_vec(&Line {
        time: format!("{:.3}", entry.time),
        status: entry.status,
        error: entry.error,
        record: entry.record.map(|path| path.to_string_lossy().into()),
        located: entry.outcome.map(|outcome| Located::new(outcome).for_log()),
        label: entry.outcome.is_none().then_some(entry.label),
    })?;
    line.push(b'\n');
    Ok(line)
}

/// The distance and its neighbours are the strongest fault's or, without one, the end's.
fn csv_line(Entry { time, status, label, outcome, error, record }: Entry<'_>) -> io::Result<Vec<u8>> {
    let voice = Voice::command(LengthUnit::Metres);
    let end = outcome.and_then(|outcome| outcome.analysis.reflections.iter().find(|r| r.is_end));
    let shown =
        outcome.and_then(|outcome| outcome.faults().max_by(|a, b| a.gamma.total_cmp(&b.gamma))).or(end);
    let fixed = |number: Option<f64>| number.map(|number| format!("{number:.4}"));
    let kind: Option<Kind> = shown.map(|r| r.kind);
    let changes = outcome.iter().flat_map(Outcome::changes).map(|change| {
        format!(
            "at {}: {}",
            wording::distance(change.distance_m, change.uncertainty_m, LengthUnit::Metres),
            wording::change(change, voice)
        )
    });
    let warnings = outcome
        .iter()
        .flat_map(|outcome| &outcome.analysis.warnings)
        .map(|w| wording::warning(w, voice).to_string());
    let message: Vec<String> = error.map(String::from).into_iter().chain(changes).chain(warnings).collect();
    let mut line = csv::Writer::from_writer(Vec::new());
    line.serialize((
        (
            format!("{time:.3}"),
            status,
            spreadsheet_cell(label),
            outcome.map(|outcome| outcome.faults().count()),
        ),
        (fixed(shown.map(|r| r.distance_m)), fixed(shown.map(|r| r.uncertainty_m))),
        (
            kind,
            shown.and_then(|r| r.value).map(|value| format!("{value:.3e}")),
            fixed(shown.map(|r| r.gamma)),
        ),
        (fixed(end.map(|r| r.distance_m)), outcome.map(|outcome| outcome.changes().len())),
        spreadsheet_cell(&message.join(" | ")),
        record.map(|path| spreadsheet_cell(&path.to_string_lossy())),
        outcome.map(|outcome| outcome.measurement.recording.simulated),
    ))?;
    line.into_inner().map_err(|error| error.into_error())
}
