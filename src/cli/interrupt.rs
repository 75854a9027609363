//! Turns Ctrl-C, SIGTERM and a hang-up into a request to stop, so that the generator is switched off first.

use std::io;
use std::sync::OnceLock;

use super::Result;
use crate::instrument::Cancel;

/// A flag that the first signal sets. A second signal ends the process at once. Every call gives the same flag.
pub fn on_signal() -> Result<Cancel> {
    static CANCEL: OnceLock<Cancel> = OnceLock::new();
    if let Some(cancel) = CANCEL.get() {
        return Ok(cancel.clone());
    }
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    // The handlers are in place before this returns, and so before any instrument is touched.
    let mut signals = runtime.block_on(async { Signals::new() })?;
    let cancel = CANCEL.get_or_init(Cancel::default).clone();
    let flag = cancel.clone();
    std::thread::Builder::new().name("signals".into()).spawn(move || {
        runtime.block_on(signals.next());
        flag.cancel();
        // A closing terminal sends two signals at once, and switching off takes up to a second.
        std::thread::sleep(std::time::Duration::from_secs(2));
        runtime.block_on(signals.next());
        std::process::exit(1);
    })?;
    Ok(cancel)
}

#[cfg(unix)]
struct Signals(Vec<tokio::signal::unix::Signal>);

#[cfg(unix)]
impl Signals {
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate()];
        // `nohup` must keep its meaning, and it always takes standard output off the terminal.
        kinds.extend(io::IsTerminal::is_terminal(&io::stdout()).then(SignalKind::hangup));
        kinds.into_iter().map(signal).collect::<io::Result<_>>().map(Self)
    }

    async fn next(&mut self) {
        std::future::poll_fn(|context| {
            match self.0.iter_mut().any(|signal| signal.poll_recv(context).is_ready()) {
                true => std::task::Poll::Ready(()),
                false => std::task::Poll::Pending,
            }
        })
        .await;
    }
}

#[cfg(windows)]
struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    fn new() -> io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    async fn next(&mut self) {
        self.0.recv().await;
    }
}
