//! The file browser: saved measurements, and any folder.

use std::path::{Path, PathBuf};

use super::dialog::Submitted;
use super::form::{Field, FieldError, InputForm, SearchList, typed_path};
use super::{App, Lane, Screen, ShownSource};
use crate::console::keys::Action;
use crate::formats::saved::Heading;
use crate::formats::{Opened, ReadOptions, quantity};
use crate::notation::printable_path;
use crate::operations::{self, OperationError};
use crate::store::StoreError;
use crate::wording;

const MOST_ENTRIES: usize = 20_000;

#[derive(Debug, Clone, PartialEq)]
pub enum EntryKind {
    Folder,
    File { bytes: u64 },
    Saved(Box<Heading>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct FileEntry {
    pub path: PathBuf,
    pub name: String,
    pub kind: EntryKind,
}

#[derive(Debug, Default)]
pub struct FileBrowser {
    /// `None` lists the saved measurements.
    pub folder: Option<PathBuf>,
    /// `None` while they are read.
    pub entries: Option<Vec<FileEntry>>,
    pub broken: Vec<String>,
    pub list: SearchList,
    /// The file that is being read.
    pub opening: Option<PathBuf>,
    /// The folder to come back to from the saved measurements.
    last_folder: PathBuf,
    /// A file of volts alone whose rate is being asked for, and what it is wanted for.
    without_rate: Option<(PathBuf, UseFile)>,
}

/// Takes a file's name and what it holds.
type UseFile = fn(&mut App, &str, Opened);

impl FileBrowser {
    pub fn matches(&self) -> Vec<&FileEntry> {
        let is_match = |entry: &&FileEntry| match &entry.kind {
            EntryKind::Saved(saved) => {
                self.list.matches(&[&*entry.name, &saved.label, &saved.note, &saved.profile_name].join(" "))
            }
            _ => self.list.matches(&entry.name),
        };
        self.entries.iter().flatten().filter(is_match).collect()
    }

    pub fn chosen(&self) -> Option<&FileEntry> {
        self.matches().get(self.list.cursor).copied()
    }
}

fn name_of(path: &Path) -> String {
    printable_path(path.file_name().map_or(path, Path::new))
}

/// Reports, profiles and the pictures that scopes save.
fn is_no_source(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    ["html", "htm", "pdf", "toml", "png", "bmp", "jpg"].iter().any(|other| ending.eq_ignore_ascii_case(other))
}

/// Folders, then files, by name. Hidden ones, devices and pipes are left out.
fn entries_in(folder: &Path) -> std::io::Result<Vec<FileEntry>> {
    let entry_at = |path: PathBuf| {
        let (name, found) = (name_of(&path), path.metadata().ok()?);
        let kind = if found.is_dir() { EntryKind::Folder } else { EntryKind::File { bytes: found.len() } };
        (!name.starts_with('.') && (found.is_dir() || found.is_file() && !is_no_source(&path)))
            .then_some(FileEntry { path, name, kind })
    };
    let found = folder.read_dir()?.flatten().filter_map(|entry| entry_at(entry.path()));
    let mut entries: Vec<FileEntry> = found.take(MOST_ENTRIES).collect();
    entries.sort_by_cached_key(|entry| (entry.kind != EntryKind::Folder, entry.name.to_lowercase()));
    Ok(entries)
}

impl App {
    /// Starts with the saved measurements, or with the present folder where there are none.
    pub(super) fn show_files(&mut self) {
        self.screen =
            Screen::Files(FileBrowser { last_folder: self.folder.clone(), ..FileBrowser::default() });
        self.list_saved(true);
    }

    fn browser(&mut self) -> Option<&mut FileBrowser> {
        if let Screen::Files(browser) = &mut self.screen { Some(browser) } else { None }
    }

    fn list_saved(&mut self, may_move_on: bool) {
        let Some(browser) = self.browser() else { return };
        *browser = FileBrowser { last_folder: browser.last_folder.clone(), ..FileBrowser::default() };
        self.in_background(
            Lane::Reading,
            |store| store.measurements(),
            move |app, listing| {
                let Some(browser) = app.browser().filter(|browser| browser.folder.is_none()) else { return };
                if may_move_on && listing.entries.is_empty() && listing.broken.is_empty() {
                    let folder = browser.last_folder.clone();
                    return app.list_folder(folder);
                }
                let entries = listing.entries.into_iter().map(|saved| FileEntry {
                    name: name_of(&saved.path),
                    path: saved.path,
                    kind: EntryKind::Saved(saved.heading.into()),
                });
                browser.entries = Some(entries.collect());
                browser.broken = listing.broken.iter().map(ToString::to_string).collect();
            },
        );
    }

    fn list_folder(&mut self, folder: PathBuf) {
        let Some(browser) = self.browser() else { return };
        let came_from = browser.folder.take();
        *browser = FileBrowser {
            folder: Some(folder.clone()),
            last_folder: folder.clone(),
            ..FileBrowser::default()
        };
        self.in_background(
            Lane::Reading,
            move |_| (entries_in(&folder), folder),
            move |app, (entries, folder)| {
                let Some(browser) = app.browser().filter(|browser| browser.folder.as_ref() == Some(&folder))
                else {
                    return;
                };
                let entries = entries.unwrap_or_else(|error| {
                    browser.broken.push(format!("This folder cannot be read: {error}"));
                    Vec::new()
                });
                if !browser.list.is_typing {
                    browser.list.cursor =
                        entries.iter().position(|entry| Some(&entry.path) == came_from.as_ref()).unwrap_or(0);
                }
                browser.entries = Some(entries);
            },
        );
    }

    pub(super) fn act_on_files(&mut self, action: Action) {
        let Some(browser) = self.browser() else { return };
        if browser.list.act(action, browser.matches().len()) {
            return;
        }
        let (folder, last_folder) = (browser.folder.clone(), browser.last_folder.clone());
        match (action, browser.chosen().cloned(), folder) {
            (Action::Back, ..) => self.go_home(),
            (Action::Place, _, Some(_)) => self.list_saved(false),
            (Action::Place, _, None) => self.list_folder(last_folder),
            (Action::Parent, _, Some(folder)) => {
                folder.parent().into_iter().for_each(|up| self.list_folder(up.into()))
            }
            (Action::TypePath, ..) => {
                let field = Field::new("Path", "", "a file to open, or a folder to look in");
                self.open_form(InputForm::new("Go to", "", vec![field]), Self::go_to_path);
            }
            (Action::Channel, ..) => {
                let field = Field::new(
                    "Channel",
                    self.read_options.channel.clone().unwrap_or_default(),
                    "a number or a column's name; empty for the first",
                );
                self.open_form(InputForm::new("Channel to read", "", vec![field]), |app, form| {
                    app.read_options.channel =
                        Some(form.text(0).to_owned()).filter(|channel| !channel.is_empty());
                    Ok(Submitted::Done)
                });
            }
            (Action::Accept, Some(FileEntry { path, kind: EntryKind::Folder, .. }), _) => {
                self.list_folder(path)
            }
            (Action::Accept, Some(FileEntry { path, .. }), _)
            | (Action::OpenFolder, Some(FileEntry { path, kind: EntryKind::Folder, .. }), _)
            | (Action::OpenFolder, _, Some(path)) => self.read_file(path, Self::open_and_begin),
            (Action::Baseline, Some(entry), _) => self.read_file(entry.path, |app, _, opened| {
                app.go_home();
                app.use_baseline(opened);
            }),
            (Action::Zero, Some(entry), _) => self.read_file(entry.path, Self::use_zero_file),
            _ => {}
        }
    }

    fn go_to_path(&mut self, form: &InputForm) -> Result<Submitted, FieldError> {
        let shown = self.browser().and_then(|browser| browser.folder.clone());
        let path = typed_path(form.text(0), &shown.unwrap_or(self.folder.clone()));
        let look = move |_: &_| match path.canonicalize() {
            Ok(found) if found.is_dir() || found.is_file() => Ok((found.is_dir(), found)),
            _ => Err(format!("there is no file or folder {}", printable_path(&path))),
        };
        self.in_background(Lane::Reading, look, |app, found| match app.finish_form(found) {
            Some((true, folder)) => app.list_folder(folder),
            Some((false, file)) => app.read_file(file, Self::open_and_begin),
            None => {}
        });
        Ok(Submitted::Busy)
    }

    /// A wrong rate is a wrong distance, so it is asked for each file, with the last one as the suggestion.
    fn read_file(&mut self, path: PathBuf, then: UseFile) {
        self.read_file_at(path, None, then);
    }

    fn read_file_at(&mut self, path: PathBuf, rate_hz: Option<f64>, then: UseFile) {
        let options = ReadOptions { rate_hz, ..self.read_options.clone() };
        let Some(browser) = self.browser() else { return };
        browser.opening = Some(path.clone());
        let read = move |_: &_| (operations::open_files(std::slice::from_ref(&path), &options), path);
        self.in_background(Lane::Reading, read, move |app, (opened, path)| {
            let Some(browser) = app.browser() else { return };
            // The user may have gone on to something else meanwhile.
            if browser.opening.take_if(|opening| *opening == path).is_none() {
                return;
            }
            match opened {
                Ok(opened) => then(app, &name_of(&path), opened),
                Err(OperationError::Store(StoreError::Format(_, error))) if error.lacks_rate() => {
                    browser.without_rate = Some((path, then));
                    app.ask_rate();
                }
                Err(error) => app.fail("That cannot be opened", error),
            }
        });
    }

    fn ask_rate(&mut self) {
        let last = self.read_options.rate_hz.map(|rate_hz| format!("{} MSa/s", rate_hz / 1e6));
        let field = Field::new("Rate", last.unwrap_or_default(), "such as 31MSa/s or 1G");
        let intro = "This file holds volts alone. Give the rate that it was sampled at.";
        self.open_form(InputForm::new("Sample rate", intro, vec![field]), |app, form| {
            let rate_hz = Some(form.parse(0, quantity::sample_rate_hz)?);
            app.read_options.rate_hz = rate_hz;
            if let Some((path, then)) = app.browser().and_then(|browser| browser.without_rate.take()) {
                app.read_file_at(path, rate_hz, then);
            }
            Ok(Submitted::Done)
        });
    }

    fn open_and_begin(&mut self, name: &str, opened: Opened) {
        self.open(name, &opened);
        self.begin();
    }

    fn use_zero_file(&mut self, name: &str, opened: Opened) {
        let ShownSource::File { sweep, .. } = &mut self.source else {
            return self.warn("Open the cable's own file first; this one can then be its zero.");
        };
        match operations::zero_in(&opened) {
            Ok(zero) => sweep.zero = Some(zero),
            Err(error) => {
                return self.fail("That file cannot be the zero", wording::error(&error, self.voice()));
            }
        }
        self.go_home();
        self.say(format!("The zero is {name}."));
        self.rescale();
    }
}
