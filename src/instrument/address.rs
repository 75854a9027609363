//! Where an instrument is: a device, a TCP socket, or the VISA spelling of either.

use std::fmt;
use std::net::Ipv6Addr;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{InstrumentError, Result};

pub(super) const USUAL_PORTS: &str = "GW Instek 3000, Rigol 5555, Siglent and Keysight 5025, Tektronix 4000";
pub(super) const TEKTRONIX_PORT: u16 = 4000;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Address {
    /// A serial port or a Linux USBTMC device file.
    Device(String),
    Tcp {
        host: String,
        port: u16,
    },
    /// The USBTMC device with these IDs, whichever file it has today. An empty serial matches any.
    Usb {
        vendor: u16,
        product: u16,
        serial: String,
    },
}

impl From<std::net::SocketAddr> for Address {
    fn from(socket: std::net::SocketAddr) -> Self {
        Self::Tcp { host: socket.ip().to_string(), port: socket.port() }
    }
}

impl FromStr for Address {
    type Err = InstrumentError;

    fn from_str(text: &str) -> Result<Self> {
        parse(text.trim())
            .map_err(|reason| InstrumentError::BadAddress { text: text.escape_default().to_string(), reason })
    }
}

type Parsed = std::result::Result<Address, String>;

fn parse(text: &str) -> Parsed {
    if text.chars().any(char::is_control) {
        return Err("it holds a control character".into());
    }
    if let Some(socket) = after(text, "tcp://") {
        return host_and_port(socket.trim_end_matches('/'));
    }
    if text.starts_with(['/', '.', '\\']) {
        return Ok(Address::Device(text.into()));
    }
    if after(text, "COM").is_some_and(|number| number.parse::<u16>().is_ok()) {
        return Ok(Address::Device(text.to_ascii_uppercase()));
    }
    if let Some((interface, rest)) = text.split_once("::").filter(|_| !text.starts_with('[')) {
        return visa(interface, rest);
    }
    if !text.contains("://") && (text.contains(':') || text.parse::<std::net::Ipv4Addr>().is_ok()) {
        return host_and_port(text);
    }
    Err("give a device such as /dev/ttyACM0, /dev/usbtmc0 or COM3, or tcp://HOST:PORT".into())
}

fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    text.split_at_checked(prefix.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(prefix))
        .map(|(_, rest)| rest)
}

fn before<'a>(text: &'a str, suffix: &str) -> Option<&'a str> {
    let (rest, end) = text.split_at_checked(text.len().checked_sub(suffix.len())?)?;
    end.eq_ignore_ascii_case(suffix).then_some(rest)
}

fn host_and_port(text: &str) -> Parsed {
    match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
        Some((host, port)) => tcp(host, port),
        None => Err(format!("add the port, as in tcp://HOST:PORT ({USUAL_PORTS})")),
    }
}

fn tcp(host: &str, port: &str) -> Parsed {
    let host = host.trim_start_matches('[').trim_end_matches(']');
    let is_name = !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
    if !is_name && host.parse::<Ipv6Addr>().is_err() {
        return Err("the host must be a name or an IP address, as in tcp://192.168.1.20:5025".into());
    }
    match port.parse() {
        Ok(port) if port > 0 => Ok(Address::Tcp { host: host.into(), port }),
        _ => Err(format!("the port must be a number from 1 to 65535 ({USUAL_PORTS})")),
    }
}

fn visa(interface: &str, rest: &str) -> Parsed {
    if after(interface, "TCPIP").is_some() {
        return match before(rest, "::SOCKET").and_then(|socket| socket.rsplit_once("::")) {
            Some((host, port)) => tcp(host, port),
            None => Err(format!(
                "VXI-11 and HiSLIP are not supported; use the raw socket, tcp://HOST:PORT ({USUAL_PORTS})"
            )),
        };
    }
    if let Some(port) = after(interface, "ASRL") {
        return match port.parse::<u16>() {
            Ok(number) if cfg!(windows) => Ok(Address::Device(format!("COM{number}"))),
            Ok(number) => Ok(Address::Device(format!("/dev/ttyS{}", number.saturating_sub(1)))),
            Err(_) => parse(port),
        };
    }
    if after(interface, "USB").is_some() {
        let mut fields = before(rest, "::INSTR").unwrap_or(rest).split("::");
        let mut id = || {
            let field = fields.next()?;
            after(field, "0x").map_or(field.parse(), |hex| u16::from_str_radix(hex, 16)).ok()
        };
        let (Some(vendor), Some(product)) = (id(), id()) else {
            return Err("write it as USB0::0x1AB1::0x04CE::SERIAL::INSTR".into());
        };
        return Ok(Address::Usb { vendor, product, serial: fields.next().unwrap_or_default().into() });
    }
    Err("of the VISA interfaces, use ASRL, USB or TCPIP::HOST::PORT::SOCKET".into())
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Device(path) => f.write_str(path),
            Self::Tcp { host, port } if host.contains(':') => write!(f, "tcp://[{host}]:{port}"),
            Self::Tcp { host, port } => write!(f, "tcp://{host}:{port}"),
            Self::Usb { vendor, product, serial } => {
                write!(f, "USB0::0x{vendor:04X}::0x{product:04X}::{serial}::INSTR")
            }
        }
    }
}

impl TryFrom<String> for Address {
    type Error = InstrumentError;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Address> for String {
    fn from(address: Address) -> Self {
        address.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_reach_one_form() {
        for (typed, meant) in [
            ("/dev/ttyACM0", "/dev/ttyACM0"),
            (" com3 ", "COM3"),
            (r"\\.\COM12", r"\\.\COM12"),
            ("ASRL/dev/ttyACM0::INSTR", "/dev/ttyACM0"),
            ("ASRLCOM4::INSTR", "COM4"),
            ("ASRL3::INSTR", if cfg!(windows) { "COM3" } else { "/dev/ttyS2" }),
            ("TCP://scope.lab:5555/", "tcp://scope.lab:5555"),
            ("192.0.2.7:3000", "tcp://192.0.2.7:3000"),
            ("[::1]:5025", "tcp://[::1]:5025"),
            ("TCPIP0::192.0.2.7::5025::SOCKET", "tcp://192.0.2.7:5025"),
            ("tcpip::[::1]::5025::socket", "tcp://[::1]:5025"),
            ("USB0::0x1ab1::0x04ce::DS1ZA1::INSTR", "USB0::0x1AB1::0x04CE::DS1ZA1::INSTR"),
            ("USB::6833::1230::DS1ZA1::0::INSTR", "USB0::0x1AB1::0x04CE::DS1ZA1::INSTR"),
            ("USB::0x1ab1::0x04ce::INSTR", "USB0::0x1AB1::0x04CE::::INSTR"),
        ] {
            let address: Address = typed.parse().unwrap();
            assert_eq!(address.to_string(), meant);
            assert_eq!(meant.parse(), Ok(address));
        }
    }

    #[test]
    fn mistakes_get_the_next_step() {
        for (typed, advice) in [
            ("", "/dev/ttyACM0"),
            ("192.0.2.7", "add the port"),
            ("tcp://scope:0", "1 to 65535"),
            ("tcp://:5025", "the host"),
            ("http://scope", "tcp://HOST:PORT"),
            ("TCPIP::192.0.2.7::INSTR", "raw socket"),
            ("GPIB0::7::INSTR", "ASRL, USB or TCPIP"),
            ("/dev/tty\x1b[2J", "control character"),
        ] {
            let message = typed.parse::<Address>().unwrap_err().to_string();
            assert!(message.contains(advice) && !message.contains('\x1b'), "{message}");
        }
    }
}
