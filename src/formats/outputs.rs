//! How the results that sfwr writes start, so that they can be told from captures and from each other.

const EXPORT_SIGNATURES: [&str; 3] = ["f_hz,h,h_db,", "distance_m,uncertainty_m,", "! Written by sfwr"];
const CSV_HEADER: &str = "time,status,label,faults,distance_m,uncertainty_m,kind,value,gamma,end_m,changes,message,record,simulated\n";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LogFormat {
    Csv,
    Json,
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
}

/// Whether a file that starts so is a result that sfwr wrote, and so no capture.
pub fn is_own_output(start: &[u8]) -> bool {
    let signatures = EXPORT_SIGNATURES.into_iter().chain([LogFormat::Csv.signature(), "{"]);
    signatures.map(str::as_bytes).any(|signature| start.starts_with(signature))
}
