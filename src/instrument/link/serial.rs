//! A USB serial port.

use std::io::{self, Write};

use serialport::{ClearBuffer, SerialPort};

use super::{Link, receive_from};
use crate::instrument::cancel::POLL;

/// GW Instek's own software uses this rate, with 8N1 and no flow control. USB ignores it.
pub const SCPI_BAUD: u32 = 38_400;

/// A port that is ready to write takes this much without blocking.
const WRITE_BYTES: usize = 256;

struct Serial(Box<dyn SerialPort>);

pub fn open(path: &str, baud: u32) -> io::Result<Box<dyn Link>> {
    #[cfg(unix)]
    if !std::os::unix::fs::FileTypeExt::is_char_device(&std::fs::metadata(path)?.file_type()) {
        return Err(io::Error::other("it is not a device"));
    }
    let port = serialport::new(path, baud).timeout(POLL).dtr_on_open(true).open()?;
    port.clear(ClearBuffer::Input)?;
    Ok(Box::new(Serial(port)))
}

impl Link for Serial {
    fn send(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(&bytes[..bytes.len().min(WRITE_BYTES)])
    }

    fn receive(&mut self, inbox: &mut Vec<u8>) -> io::Result<()> {
        receive_from(&mut self.0, inbox)
    }
}

impl Drop for Serial {
    fn drop(&mut self) {
        // Closing waits up to 30 s for bytes that a hung instrument will never take.
        if self.0.bytes_to_write().is_ok_and(|unsent| unsent > 0) {
            let _ = self.0.clear(ClearBuffer::Output);
        }
    }
}
