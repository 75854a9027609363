//! A pseudo-terminal that stands for a USB serial port.

use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::termios::{QueueSelector, ioctl_tiocnxcl, tcflush};
use serialport::{SerialPort, TTYPort};

use super::{LinkKind, OpenEndpoint, Responder};

struct PtyLine {
    master: TTYPort,
    /// Held open, so that the master does not see a hang-up between clients.
    device: Arc<OwnedFd>,
}

pub fn open(instrument: Arc<dyn Responder>) -> io::Result<OpenEndpoint> {
    let (mut master, slave) = TTYPort::pair()?;
    let address = slave.name().ok_or(io::ErrorKind::NotFound)?;
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let device = Arc::new(rustix::fs::open(&address, flags, Mode::empty())?);
    master.set_timeout(Duration::from_secs(3600))?;
    let mut line = PtyLine { master, device: device.clone() };
    let served = instrument.clone();
    thread::Builder::new().name("emulator".into()).spawn(move || {
        // A serial line cannot hang up: after a dropped reply or an idle hour it just listens again.
        while served.power().sleep(Duration::from_millis(10)).is_ok() {
            drop(served.serve(&mut line, LinkKind::Serial));
        }
    })?;
    let wake = move || {
        let _ = tcflush(&device, QueueSelector::IFlush);
        let _ = rustix::io::write(&device, b"\n");
    };
    Ok(OpenEndpoint { address, instrument, wake: Box::new(wake) })
}

impl Read for PtyLine {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.master.read(buffer)?;
        // A client's exclusive claim would outlive it while we hold the device, and lock the next out.
        ioctl_tiocnxcl(&self.device)?;
        Ok(count)
    }
}

impl Write for PtyLine {
    /// In small pieces, so that one flush of the device is enough to free a blocked writer.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.master.write(&bytes[..bytes.len().min(2048)])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
