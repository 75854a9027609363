//! Raw TCP, with a thread for each client, so that one can reconnect while its old link hangs.

use std::collections::VecDeque;
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use super::{LinkKind, OpenEndpoint, Responder};

/// One more hangs up on the oldest.
const MAX_CLIENTS: usize = 16;

pub fn open(instrument: Arc<dyn Responder>, address: SocketAddr) -> io::Result<OpenEndpoint> {
    let listener = TcpListener::bind(address)?;
    let mut address = listener.local_addr()?;
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    let served = instrument.clone();
    thread::Builder::new().name("emulator".into()).spawn(move || accept(&listener, &served))?;
    let wake = move || drop(TcpStream::connect_timeout(&address, Duration::from_secs(1)));
    Ok(OpenEndpoint { address: format!("tcp://{address}"), instrument, wake: Box::new(wake) })
}

fn accept(listener: &TcpListener, instrument: &Arc<dyn Responder>) {
    let mut clients = VecDeque::<Weak<TcpStream>>::new();
    let hang_up =
        |client: Weak<TcpStream>| drop(client.upgrade().map(|stream| stream.shutdown(Shutdown::Both)));
    for stream in listener.incoming() {
        // Out of descriptors, `accept` fails at once and would spin.
        let pause = if stream.is_ok() { Duration::ZERO } else { Duration::from_millis(50) };
        if instrument.power().sleep(pause).is_err() {
            break;
        }
        let Ok(stream) = stream.and_then(|stream| stream.set_nodelay(true).map(|()| Arc::new(stream))) else {
            continue;
        };
        clients.retain(|client| client.strong_count() > 0);
        clients.push_back(Arc::downgrade(&stream));
        clients.drain(..clients.len().saturating_sub(MAX_CLIENTS)).for_each(hang_up);
        let instrument = instrument.clone();
        let session = move || instrument.serve(&mut &*stream, LinkKind::Socket);
        // Without a thread the stream is dropped, which the client sees as a refusal.
        drop(thread::Builder::new().name("emulator client".into()).spawn(session));
    }
    clients.into_iter().for_each(hang_up);
}
