//! Replies that are damaged and still well formed: one digit of a number changes on the way.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

/// Passes everything on, but while `due` is above zero changes a digit of some replies and counts down.
/// It leaves samples and identities alone.
fn relay(listener: &TcpListener, instrument: &str, due: &AtomicU64, is_over: &Cancel) -> io::Result<()> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    for client in listener.incoming().take_while(|_| !is_over.is_cancelled()) {
        let (mut client, mut server) = (client?, TcpStream::connect(instrument)?);
        client.set_nodelay(true)?;
        server.set_nodelay(true)?;
        let (mut commands, mut onward) = (client.try_clone()?, server.try_clone()?);
        std::thread::spawn(move || {
            let _ = io::copy(&mut commands, &mut onward);
            onward.shutdown(Shutdown::Both)
        });
        let mut buffer = [0; 1 << 16];
        while let Ok(count @ 1..) = server.read(&mut buffer) {
            let reply = &mut buffer[..count];
            let text = reply.split(|&byte| byte == b'#' || byte == b'\n').next().unwrap_or_default();
            let digits: Vec<usize> = (0..text.len()).filter(|&at| text[at].is_ascii_digit()).collect();
            let is_text = text.len() < 1000 && text.iter().all(|byte| (b' '..=b'~').contains(byte));
            let is_open = is_text && !digits.is_empty() && Identity::parse(text).is_none();
            if is_open && due.load(Ordering::SeqCst) > 0 && random.random_bool(0.5) {
                let digit = &mut reply[digits[random.random_range(0..digits.len())]];
                *digit = b'0' + (*digit - b'0' + random.random_range(1..10)) % 10;
                due.fetch_sub(1, Ordering::SeqCst);
            }
            if client.write_all(reply).is_err() {
                break;
            }
        }
    }
    Ok(())
}

#[test]
fn a_changed_digit_never_moves_the_distance() {
    use ScopeModel::*;
    for_each([GwMso2000ea, RigolDs1000z, RigolDho800, KeysightInfiniivision, TektronixTbs2000], |scope| {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let (due, is_over) = (Arc::new(AtomicU64::new(0)), Cancel::default());
        let lab = Lab::with(options(scope, None), |setup| {
            let instrument = std::mem::replace(&mut setup.scope, address.into()).to_string();
            let (due, is_over) = (due.clone(), is_over.clone());
            std::thread::spawn(move || {
                relay(&listener, instrument.trim_start_matches("tcp://"), &due, &is_over)
            });
        });
        let mut lab = lab.configured(&SHORT);
        for _ in 0..30 {
            due.store(1, Ordering::SeqCst);
            lab.expect_fault_at(FAULT_M);
        }
        assert!(lab.bench.recoveries() > 0, "{scope:?}");
        is_over.cancel();
        drop(lab);
        // Wakes the relay, if it is still waiting for a client.
        let _ = TcpStream::connect(address);
    });
}
