//! The emulator as a client meets it: bytes over loopback.

mod demo;
mod fixed_clock;
mod generators;
mod links;
mod scopes;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use super::*;

struct Client(BufReader<TcpStream>);

impl Client {
    fn to(address: &str) -> Self {
        let stream = TcpStream::connect(address.trim_start_matches("tcp://")).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream.set_nodelay(true).unwrap();
        Self(BufReader::new(stream))
    }

    fn send_bytes(&mut self, message: &[u8]) {
        self.0.get_mut().write_all(&[message, b"\n"].concat()).unwrap();
    }

    /// Each command in a message of its own.
    fn send(&mut self, commands: &str) {
        commands.split(';').for_each(|command| self.send_bytes(command.as_bytes()));
    }

    fn until(&mut self, end: u8) -> String {
        let mut bytes = Vec::new();
        self.0.read_until(end, &mut bytes).unwrap();
        assert_eq!(bytes.pop(), Some(end));
        String::from_utf8_lossy(&bytes).into()
    }

    fn ask(&mut self, commands: &str) -> String {
        self.send(commands);
        self.until(b'\n')
    }

    fn bytes(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        self.0.read_exact(&mut bytes).unwrap();
        bytes
    }

    /// The text before a block, and the count in its header.
    fn header(&mut self, commands: &str) -> (String, usize) {
        self.send(commands);
        let (prefix, digits) = (self.until(b'#'), self.bytes(1)[0] - b'0');
        (prefix, String::from_utf8(self.bytes(digits.into())).unwrap().parse().unwrap())
    }

    fn block(&mut self, commands: &str) -> Vec<u8> {
        let (_, count) = self.header(commands);
        let data = self.bytes(count);
        assert_eq!(self.bytes(1), b"\n");
        data
    }
}

fn started(options: EmulatorOptions) -> (Emulator, Client) {
    let emulator = Emulator::start(options).unwrap();
    let client = Client::to(emulator.scope_address());
    (emulator, client)
}

fn scope(scope: ScopeModel) -> (Emulator, Client) {
    started(EmulatorOptions { scope, ..EmulatorOptions::default() })
}

/// 10 us at 1 GSa/s and 20 mV a code, triggered by a rise through 0.3 V.
const GW_SET_UP: &str = ":CHAN2:DISP OFF;:CHAN3:DISP OFF;:CHAN4:DISP OFF;:CHAN1:PROB:RAT 1;:CHAN1:COUP DC;\
    :CHAN1:BWL FULL;:CHAN1:INV OFF;:CHAN1:SCAL 0.5;:CHAN1:POS 0;:ACQ:MOD SAMP;:ACQ:RECO 1e4;:TIM:SCAL 1e-6;\
    :TIM:POS 0;:TRIG:TYP EDG;:TRIG:SOUR CH1;:TRIG:EDG:SLOP RIS;:TRIG:LEV 0.3";

fn gw_codes(client: &mut Client) -> Vec<i16> {
    assert_eq!(client.ask(":SING;:ACQ1:STAT?"), "1");
    client.block(":ACQ1:MEM?").as_chunks().0.iter().map(|&word| i16::from_be_bytes(word)).collect()
}

fn peak_v(codes: &[i16]) -> f64 {
    0.02 * f64::from(*codes.iter().max().unwrap())
}
