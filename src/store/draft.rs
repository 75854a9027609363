//! A file while it is being written, kept so that an interrupted write leaves nothing behind.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::time::Duration;

use tempfile::{Builder, TempPath};

const PREFIX: &str = ".sfwr-";
const RANDOM_CHARACTERS: usize = 6;
/// Far longer than a writer pauses. It covers file systems that have no locks.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);

fn names() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(PREFIX).rand_bytes(RANDOM_CHARACTERS);
    builder
}

/// Fills a new file in `folder`, and gives its hidden name. Where the system can, the file has no name until it
/// is whole, so that even a kill leaves nothing. Elsewhere the next write there clears what was left.
pub(super) fn write(folder: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<TempPath> {
    #[cfg(target_os = "linux")]
    if let Some(file) = unnamed::create(folder) {
        fill(&file)?;
        return Ok(names().make_in(folder, |name| unnamed::link(&file, name))?.into_temp_path());
    }
    clear_abandoned(folder);
    let draft = names().make_in(folder, |name| File::create_new(name))?;
    let _ = draft.as_file().lock();
    fill(draft.as_file())?;
    Ok(draft.into_temp_path())
}

/// Removes the drafts in `folder` that no sfwr is writing any more.
pub(super) fn clear_abandoned(folder: &Path) {
    let is_draft = |name: &str| {
        name.strip_prefix(PREFIX).is_some_and(|random| {
            random.len() == RANDOM_CHARACTERS && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
        })
    };
    let is_abandoned = |entry: &fs::DirEntry| {
        let found = entry.metadata().ok().filter(fs::Metadata::is_file);
        let age = found.and_then(|found| found.modified().ok()?.elapsed().ok());
        age.is_some_and(|age| age > ABANDONED_AFTER)
            && File::open(entry.path())
                .is_ok_and(|file| !matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)))
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_draft) && is_abandoned(&entry) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` on a file system that has no such files, such as a USB stick's.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::time::SystemTime;

    use super::*;

    fn names_in(folder: &Path) -> Vec<String> {
        let entries =
            folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<String> = entries.collect();
        names.sort();
        names
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_draft_has_no_name_until_it_is_whole() {
        let folder = tempfile::tempdir().unwrap();
        let named_meanwhile = usize::from(unnamed::create(folder.path()).is_none());
        let draft = write(folder.path(), |mut file| {
            assert_eq!(names_in(folder.path()).len(), named_meanwhile);
            file.write_all(b"whole")
        });
        assert_eq!(fs::read(draft.unwrap()).unwrap(), b"whole");
    }

    #[test]
    fn only_old_drafts_that_nobody_holds_are_cleared() {
        let folder = tempfile::tempdir().unwrap();
        let old = |name: &str| {
            let mut file = File::create(folder.path().join(name)).unwrap();
            file.write_all(b"part").unwrap();
            file.set_modified(SystemTime::now() - 2 * ABANDONED_AFTER).unwrap();
            file
        };
        let [_, _, held] = [".sfwr-left01", ".sfwr-notes", ".sfwr-held01"].map(old);
        held.lock().unwrap();
        File::create(folder.path().join(".sfwr-young1")).unwrap();
        clear_abandoned(folder.path());
        assert_eq!(names_in(folder.path()), [".sfwr-held01", ".sfwr-notes", ".sfwr-young1"]);
    }
}
