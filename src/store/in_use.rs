//! Files that another program has open. Windows lets nobody replace them, and a spreadsheet lets nobody write.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use tempfile::TempPath;

/// Windows' own codes.
const ACCESS_DENIED: i32 = 5;
const SHARING_VIOLATION: i32 = 32;
const LOCK_VIOLATION: i32 = 33;

/// A virus scanner or an indexer holds a new file for a moment, so a second is spent on trying again.
const TRIES: u32 = 10;
const PAUSE: Duration = Duration::from_millis(100);

pub fn is_in_use(error: &io::Error) -> bool {
    error.kind() == ErrorKind::ResourceBusy
        || cfg!(windows) && matches!(error.raw_os_error(), Some(SHARING_VIOLATION | LOCK_VIOLATION))
}

/// Moves `draft` to `target`, which stays as it was on any failure.
pub(super) fn move_into_place(draft: TempPath, target: &Path, may_replace: bool) -> io::Result<()> {
    patiently(draft, PAUSE, |draft| {
        let moved = if may_replace { draft.persist(target) } else { draft.persist_noclobber(target) };
        moved.map_err(|refusal| {
            // The draft shows that the folder can be written, so unless the file is read-only it is open.
            let is_open = cfg!(windows)
                && refusal.error.raw_os_error() == Some(ACCESS_DENIED)
                && target.metadata().is_ok_and(|found| !found.permissions().readonly());
            (if is_open { ErrorKind::ResourceBusy.into() } else { refusal.error }, refusal.path)
        })
    })
}

fn patiently<T>(
    mut subject: T,
    pause: Duration,
    mut act: impl FnMut(T) -> Result<(), (io::Error, T)>,
) -> io::Result<()> {
    for _ in 1..TRIES {
        match act(subject) {
            Err((error, kept)) if is_in_use(&error) => subject = kept,
            done => return done.map_err(|(error, _)| error),
        }
        std::thread::sleep(pause);
    }
    act(subject).map_err(|(error, _)| error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_file_in_use_is_tried_again_and_not_for_ever() {
        let outcome = |kind: ErrorKind, refusals: u32| {
            let mut tries = 0;
            let done = patiently((), Duration::ZERO, |()| {
                tries += 1;
                if tries > refusals { Ok(()) } else { Err((kind.into(), ())) }
            });
            (done.is_ok(), tries)
        };
        assert_eq!(outcome(ErrorKind::ResourceBusy, 3), (true, 4));
        assert_eq!(outcome(ErrorKind::ResourceBusy, 99), (false, TRIES));
        assert_eq!(outcome(ErrorKind::StorageFull, 3), (false, 1));
    }
}
