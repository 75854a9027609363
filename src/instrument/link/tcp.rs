//! SCPI over a raw TCP socket.

use std::io::{self, ErrorKind, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use super::{Link, receive_from};
use crate::instrument::cancel::POLL;

const RETRY_AFTER: Duration = Duration::from_millis(1);

pub fn open(host: &str, port: u16, timeout: Duration) -> io::Result<Box<dyn Link>> {
    let sockets: Vec<_> = (host, port).to_socket_addrs()?.collect();
    let mut failure = io::Error::new(ErrorKind::NotFound, "the name has no address");
    for socket in &sockets {
        match TcpStream::connect_timeout(socket, timeout / sockets.len() as u32) {
            Ok(stream) => {
                // A query that follows a command would otherwise wait for a delayed acknowledgement.
                stream.set_nodelay(true)?;
                stream.set_read_timeout(Some(POLL))?;
                stream.set_write_timeout(Some(POLL))?;
                // Winsock leaves a socket undefined once a timeout has struck, and may lose its bytes.
                stream.set_nonblocking(cfg!(windows))?;
                return Ok(Box::new(stream));
            }
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

impl Link for TcpStream {
    fn send(&mut self, bytes: &[u8]) -> io::Result<usize> {
        within_poll(|| self.write(bytes))
    }

    fn receive(&mut self, inbox: &mut Vec<u8>) -> io::Result<()> {
        within_poll(|| receive_from(self, inbox))
    }
}

/// Makes a socket that does not block wait as long as one that does.
fn within_poll<T>(mut transfer: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let start = Instant::now();
    loop {
        match transfer() {
            Err(error)
                if cfg!(windows) && error.kind() == ErrorKind::WouldBlock && start.elapsed() < POLL =>
            {
                std::thread::sleep(RETRY_AFTER)
            }
            done => return done,
        }
    }
}
