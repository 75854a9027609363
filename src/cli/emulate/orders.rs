//! The orders that `--control` takes on standard input.

use std::io::{self, BufRead, Read};

use tokio::sync::mpsc;

use crate::cli::{Failure, Result, output};
use crate::interrupt::Interrupt;
use crate::notation::printable;

const MAX_ORDER_BYTES: u64 = 4096;

/// Until a signal or, if it `takes_orders`, the end of standard input.
pub(super) fn take_orders(takes_orders: bool, interrupt: Interrupt, obey: impl Fn(&str) -> Result) -> Result {
    tokio::runtime::Builder::new_current_thread().build()?.block_on(serve(takes_orders, interrupt, obey))
}

async fn serve(takes_orders: bool, mut interrupt: Interrupt, obey: impl Fn(&str) -> Result) -> Result {
    let (sender, mut orders) = mpsc::channel(1);
    if takes_orders {
        std::thread::spawn(move || read_orders(&sender));
    }
    loop {
        tokio::select! {
            () = interrupt.heard() => return Ok(()),
            order = orders.recv(), if takes_orders => {
                let Some(order) = order else { return Ok(()) };
                match obey(order.trim()) {
                    Err(Failure::Failed(message)) => output::print(&format!("error: {}\n", printable(&message.to_string())))?,
                    _ => output::print("ok\n")?,
                }
            }
        }
    }
}

fn read_orders(orders: &mpsc::Sender<String>) {
    let mut input = io::stdin().lock();
    loop {
        let mut line = Vec::new();
        let is_read =
            input.by_ref().take(MAX_ORDER_BYTES).read_until(b'\n', &mut line).is_ok_and(|bytes| bytes > 0);
        if !is_read || orders.blocking_send(String::from_utf8_lossy(&line).into()).is_err() {
            return;
        }
    }
}
