//! SCPI over a raw TCP socket.

use std::io::{self, ErrorKind, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use super::{Link, receive_from};
use crate::instrument::cancel::POLL;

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
                return Ok(Box::new(stream));
            }
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

impl Link for TcpStream {
    fn send(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write(bytes)
    }

    fn receive(&mut self, inbox: &mut Vec<u8>) -> io::Result<()> {
        receive_from(self, inbox)
    }
}
