//! The reply to `*IDN?`.

use std::fmt;

/// All fields are printable ASCII.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Identity {
    pub maker: String,
    pub model: String,
    pub serial: String,
    pub firmware: String,
}

impl Identity {
    /// `None` for any other reply, so that leftovers in front of an identity can be skipped.
    pub(super) fn parse(line: &[u8]) -> Option<Self> {
        let line = str::from_utf8(line).ok()?.trim();
        // Siglent's older models repeat the header.
        let line = line.strip_prefix("*IDN ").unwrap_or(line);
        if line.len() > 200 || !line.chars().all(|c| c == ' ' || c.is_ascii_graphic()) {
            return None;
        }
        let fields: Vec<&str> = line.splitn(4, ',').map(str::trim).collect();
        let [maker, model, serial, firmware] = fields[..] else { return None };
        let is_maker = maker.starts_with(|c: char| c.is_ascii_alphabetic()) && !maker.contains([':', '#']);
        // Tektronix puts semicolons among its versions. Anywhere else they join several replies.
        let is_one_reply = ![maker, model, serial].iter().any(|field| field.contains(';'));
        // A bare number is a value in a list of settings.
        let is_model = model.parse::<f64>().is_err() && model.contains(|c: char| c.is_ascii_digit());
        (is_maker && is_model && is_one_reply).then(|| Self {
            maker: maker.into(),
            model: model.into(),
            serial: serial.into(),
            firmware: firmware.into(),
        })
    }

    /// Every emulated instrument says so in its serial number.
    pub fn is_simulated(&self) -> bool {
        self.serial.starts_with("SIMULATED")
    }

    pub(super) fn is_made_by(&self, makers: &[&str]) -> bool {
        let maker = self.maker.to_ascii_uppercase();
        makers.iter().any(|name| maker.starts_with(name))
    }

    /// The model as letters, number and the rest, without spaces or hyphens: `MSO-X 2014A` gives
    /// `MSOX`, 2014 and `A`.
    pub(super) fn model_parts(&self) -> (String, u32, String) {
        let model: String = self.model.to_ascii_uppercase().replace([' ', '-'], "");
        let (series, rest) = model.split_at(model.find(|c: char| c.is_ascii_digit()).unwrap_or(model.len()));
        let (number, suffix) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        (series.into(), number.parse().unwrap_or(0), suffix.into())
    }

    #[cfg(test)]
    pub(super) fn of(maker: &str, model: &str) -> Self {
        Self { maker: maker.into(), model: model.into(), ..Self::default() }
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.maker, self.model)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identities_are_told_from_other_replies() {
        let identity = Identity::parse(b"AGILENT TECHNOLOGIES,MSO-X 2014A,MY1,02.65\r").unwrap();
        assert_eq!(identity.model_parts(), ("MSOX".into(), 2014, "A".into()));
        assert_eq!(identity.serial, "MY1");
        let versions = Identity::parse(b"TEKTRONIX,TBS2074 ,C1,CF:91.1CT FV:v1.2; FPGA:v1.3; ").unwrap();
        assert_eq!((&*versions.model, &*versions.firmware), ("TBS2074", "CF:91.1CT FV:v1.2; FPGA:v1.3;"));
        for other in [
            &b"Format,2.0E;Memory Length,10000;IntpDistance,0;"[..],
            b"0,2,1200,1,2e-05,0,0,4e-02,0,127",
            b"SP,1,NP,0,FP,0",
            b"C1:OUTP OFF,LOAD,50,PLRT,NOR",
            b"\x00\x1cGW,GDS-2104E,A,V1",
        ] {
            assert_eq!(Identity::parse(other), None);
        }
    }
}
