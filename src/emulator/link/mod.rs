//! The ways in to an emulated instrument.

mod instrument;
#[cfg(unix)]
mod pty;
mod session;
mod tcp;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

pub(super) use instrument::{Factory, Instrument};

use super::EmulatorError;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Endpoint {
    /// Raw TCP. Port 0 takes a free one.
    Listen(SocketAddr),
    /// A pseudo-terminal, which stands for a USB serial port. Unix only.
    Pty,
}

impl Endpoint {
    /// One of the same kind for a second instrument.
    pub(super) fn another(self) -> Self {
        match self {
            Self::Listen(address) => Self::Listen((address.ip(), 0).into()),
            Self::Pty => Self::Pty,
        }
    }
}

/// How slow the link is. The default is as fast as the machine.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Pace {
    /// Of replies.
    pub bytes_per_s: Option<f64>,
    /// Before each reply.
    pub latency: Duration,
}

/// An open endpoint. Dropping it ends its threads.
pub(super) struct Port {
    address: String,
    instrument: Arc<Instrument>,
    /// Wakes the threads that wait on the endpoint.
    wake: Box<dyn Fn() + Send + Sync>,
}

impl Port {
    pub fn open(instrument: Instrument, endpoint: Endpoint) -> Result<Self, EmulatorError> {
        let instrument = Arc::new(instrument);
        match endpoint {
            Endpoint::Listen(address) => {
                tcp::open(instrument, address).map_err(|cause| EmulatorError::Open {
                    what: format!("tcp://{address}"),
                    cause,
                    advice: "listen on 127.0.0.1:0 to take a free port",
                })
            }
            Endpoint::Pty => {
                #[cfg(unix)]
                let opened = pty::open(instrument);
                #[cfg(not(unix))]
                let opened = Err(std::io::ErrorKind::Unsupported.into());
                opened.map_err(|cause| EmulatorError::Open {
                    what: "a pseudo-terminal".into(),
                    cause,
                    advice: "use --listen 127.0.0.1:0 instead",
                })
            }
        }
    }

    pub fn address(&self) -> &str {
        &self.address
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        self.instrument.stop();
        (self.wake)();
    }
}
