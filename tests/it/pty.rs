//! The real program in a pseudo-terminal, read through a terminal emulator.

use std::io::{BufRead, BufReader, Read, Write};
use std::num::NonZeroU16;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_sfwr");
/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Console {
    child: Box<dyn Child + Send + Sync>,
    ends: Option<Ends>,
    parser: vt100::Parser,
    /// The line discipline before the program started.
    modes: String,
    pub bytes: Vec<u8>,
}

/// Our side of the terminal. Dropping it hangs up, once the program next writes.
struct Ends {
    master: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
}

fn cells(count: u16) -> NonZeroU16 {
    NonZeroU16::new(count).expect("a size above zero")
}

impl Console {
    /// At 80x24, with `home` as its folder and its store.
    pub fn start(home: &Path, arguments: &[&str]) -> Self {
        Self::start_with(home, arguments, &[("TERM", "xterm-256color"), ("LANG", "C.UTF-8")])
    }

    pub fn start_with(home: &Path, arguments: &[&str], variables: &[(&str, &str)]) -> Self {
        let pair = native_pty_system().openpty(PtySize::default()).expect("a pseudo-terminal");
        let mut command = CommandBuilder::new(PROGRAM);
        command.args(arguments);
        command.cwd(home);
        command.env_clear();
        command.env("SFWR_HOME", home.join("store"));
        variables.iter().for_each(|(name, value)| command.env(name, value));
        let modes = format!("{:?}", pair.master.get_termios());
        let child = pair.slave.spawn_command(command).expect("the program starts");
        let mut reader = pair.master.try_clone_reader().expect("a reader");
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut chunk = [0; 8192];
            while reader
                .read(&mut chunk)
                .is_ok_and(|count| count > 0 && sender.send(chunk[..count].to_vec()).is_ok())
            {}
        });
        let ends =
            Some(Ends { keys: pair.master.take_writer().expect("a writer"), master: pair.master, output });
        Self { child, ends, parser: vt100::Parser::new(cells(24), cells(80), 0), modes, bytes: Vec::new() }
    }

    fn ends(&mut self) -> &mut Ends {
        self.ends.as_mut().expect("the terminal is open")
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.ends().keys.write_all(keys.as_bytes()).expect("the terminal takes keys");
        self
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Self {
        self.parser.screen_mut().set_size(cells(rows.max(2)), cells(cols.max(2)));
        self.ends()
            .master
            .resize(PtySize { rows, cols, ..PtySize::default() })
            .expect("the terminal resizes");
        self
    }

    pub fn screen(&self) -> String {
        self.parser.screen().contents()
    }

    /// Takes in output for up to `patience`; false if none came.
    pub fn read(&mut self, patience: Duration) -> bool {
        let Ok(chunk) = self.ends().output.recv_timeout(patience) else { return false };
        self.parser.process(&chunk);
        self.bytes.extend(chunk);
        true
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, is_there: impl Fn(&str) -> bool) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        while !is_there(&self.screen()) {
            let is_alive = Instant::now() < deadline && self.read(PATIENCE);
            assert!(is_alive, "never saw {what} on\n{}", self.screen());
        }
        self
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        self.wait_until(text, |screen| screen.contains(text))
    }

    /// Waits for the readout to show this distance, in whichever unit is on screen.
    #[track_caller]
    pub fn wait_for_distance(&mut self, wanted: f64, within: f64) -> &mut Self {
        let is_near = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [value, "±" | "+-", ..] => value.parse().is_ok_and(|value: f64| (value - wanted).abs() < within),
            _ => false,
        };
        self.wait_until(&format!("a distance of {wanted}"), |screen| screen.lines().any(is_near))
    }

    pub fn signal(&mut self, name: &str) -> &mut Self {
        let id = self.child.process_id().expect("a process id");
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {id}")])
                .status()
                .is_ok_and(|status| status.success())
        );
        self
    }

    pub fn hang_up(&mut self) -> &mut Self {
        self.ends = None;
        self
    }

    #[track_caller]
    pub fn exit_status(&mut self) -> u32 {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(status) = self.child.try_wait().expect("the program can be waited for") {
                while self.ends.is_some() && self.read(PATIENCE) {}
                return status.exit_code();
            }
            assert!(Instant::now() < deadline, "the program did not end");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// Whether the screen, the cursor, pasting and the line discipline are as a shell expects them.
    pub fn is_restored(&mut self) -> bool {
        let modes = format!("{:?}", self.ends().master.get_termios());
        let screen = self.parser.screen();
        !screen.alternate_screen()
            && !screen.hide_cursor()
            && !screen.bracketed_paste()
            && modes == self.modes
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            self.child.kill().ok();
        }
    }
}

/// `sfwr emulate`, taking orders.
pub struct EmulatedBench {
    child: std::process::Child,
    replies: BufReader<std::process::ChildStdout>,
    pub scope: String,
}

impl EmulatedBench {
    pub fn start(arguments: &[&str]) -> Self {
        let mut command = Command::new(PROGRAM);
        command.args(["emulate", "--control"]).args(arguments);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("it starts");
        let replies = BufReader::new(child.stdout.take().expect("its output"));
        let mut bench = Self { child, replies, scope: String::new() };
        bench.scope = bench.next_line();
        bench
    }

    /// After the scope's address comes the generator's, if there is one.
    pub fn next_line(&mut self) -> String {
        let mut line = String::new();
        self.replies.read_line(&mut line).expect("the emulator answers");
        line.trim().into()
    }

    pub fn order(&mut self, order: &str) {
        writeln!(self.child.stdin.as_mut().expect("its input"), "{order}").expect("the emulator listens");
        assert_eq!(self.next_line(), "ok");
    }
}

impl Drop for EmulatedBench {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
