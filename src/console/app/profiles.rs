//! The profile browser.

use std::path::Path;

use super::dialog::{Question, Submitted};
use super::form::{Field, FieldError, InputForm, SearchList};
use super::{App, Lane, Screen, ShownSource};
use crate::console::keys::Action;
use crate::model::Profile;
use crate::store::ProfileEntry;
use crate::store::settings::Settings;

#[derive(Debug, Default)]
pub struct ProfileBrowser {
    /// `None` while they are read.
    pub entries: Option<Vec<ProfileEntry>>,
    /// Why some files could not be read.
    pub broken: Vec<String>,
    pub list: SearchList,
}

impl ProfileBrowser {
    /// Those whose name matches, then those whose notes do.
    pub fn matches(&self) -> Vec<&ProfileEntry> {
        let (mut named, others): (Vec<_>, Vec<_>) =
            self.entries.iter().flatten().partition(|entry| self.list.matches(&entry.profile.name));
        let has_words = |profile: &Profile| self.list.matches(&format!("{} {}", profile.name, profile.notes));
        named.extend(others.into_iter().filter(|entry| has_words(&entry.profile)));
        named
    }

    pub fn chosen(&self) -> Option<&ProfileEntry> {
        self.matches().get(self.list.cursor).copied()
    }
}

impl App {
    pub(super) fn show_profiles(&mut self) {
        self.list_profiles(self.choices.profile.as_ref().map(|profile| profile.name.clone()));
    }

    fn list_profiles(&mut self, cursor_on: Option<String>) {
        self.screen = Screen::Profiles(ProfileBrowser::default());
        self.in_background(
            Lane::Reading,
            |store| store.profiles(),
            move |app, mut listing| {
                // The demo's profile, or a saved measurement's, is in no store but can be chosen again.
                let brought = app.scenario().map(|scenario| scenario.profile()).or(app
                    .choices
                    .profile
                    .as_deref()
                    .cloned());
                if let Some(profile) =
                    brought.filter(|profile| listing.entries.iter().all(|entry| entry.profile != *profile))
                {
                    listing.entries.insert(0, ProfileEntry { profile, path: None });
                }
                let Screen::Profiles(browser) = &mut app.screen else { return };
                if !browser.list.is_typing {
                    let position = listing
                        .entries
                        .iter()
                        .position(|entry| Some(&entry.profile.name) == cursor_on.as_ref());
                    browser.list.cursor = position.unwrap_or(0);
                }
                browser.broken = listing.broken.iter().map(ToString::to_string).collect();
                browser.entries = Some(listing.entries);
            },
        );
    }

    fn chosen_profile(&self) -> Option<ProfileEntry> {
        if let Screen::Profiles(browser) = &self.screen { browser.chosen().cloned() } else { None }
    }

    pub(super) fn act_on_profiles(&mut self, action: Action) {
        let Screen::Profiles(browser) = &mut self.screen else { return };
        if browser.list.act(action, browser.matches().len()) {
            return;
        }
        match (action, self.chosen_profile()) {
            (Action::Back, _) => self.go_home(),
            (Action::Accept, Some(entry)) if Some(&entry.profile) == self.choices.profile.as_deref() => {
                self.go_home()
            }
            (Action::Accept, Some(entry)) => {
                if matches!(self.source, ShownSource::None) {
                    self.say(format!("The profile is {}. Now choose what to measure.", entry.profile.name));
                }
                self.use_profile(entry.profile);
            }
            (Action::Rename | Action::Delete, Some(ProfileEntry { profile, path: None })) => {
                self.warn(format!("{} is not one of your own profiles, so it stays as it is.", profile.name));
            }
            (Action::Rename, Some(entry)) => {
                let field = Field::new("Name", entry.profile.name, "");
                self.open_form(InputForm::new("Rename the profile", "", vec![field]), Self::rename_profile);
            }
            (Action::Delete, Some(entry)) => {
                let text = format!(
                    "Delete \"{}\" for good? Saved measurements keep their own copy of it.",
                    entry.profile.name
                );
                self.ask(Question {
                    is_risky: true,
                    ..Question::new("Delete the profile", text, Self::delete_profile)
                });
            }
            _ => {}
        }
    }

    fn rename_profile(&mut self, form: &InputForm) -> Result<Submitted, FieldError> {
        let Some(ProfileEntry { profile: old, .. }) = self.chosen_profile() else {
            return Ok(Submitted::Done);
        };
        let (name, new_name) = (old.name.clone(), form.text(0).to_owned());
        self.in_background(
            Lane::Writing,
            move |store| store.rename_profile(&name, &new_name),
            |app, renamed| {
                if let Some(renamed) = app.finish_form(renamed) {
                    app.say(format!("Renamed to {}.", renamed.name));
                    app.replace_profile(old, Some(renamed));
                }
            },
        );
        Ok(Submitted::Busy)
    }

    fn delete_profile(&mut self) {
        let Some(ProfileEntry { profile, .. }) = self.chosen_profile() else { return };
        let name = profile.name.clone();
        self.in_background(
            Lane::Writing,
            move |store| store.remove_profile(&name),
            |app, removed| match removed {
                Ok(_) => {
                    app.say(format!("Deleted {}.", profile.name));
                    app.replace_profile(profile, None);
                }
                Err(error) => app.fail("The profile was not deleted", error),
            },
        );
    }

    /// Follows a renaming or a deletion wherever the profile was in use.
    fn replace_profile(&mut self, old: Profile, new: Option<Profile>) {
        let new_name = new.as_ref().map(|profile| profile.name.clone());
        if self.own_choices.profile.as_deref() == Some(&old) {
            self.own_choices.profile = new.clone().map(Into::into);
        }
        if self.choices.profile.as_deref() == Some(&old) {
            self.choices.profile = new.map(Into::into);
            self.forget_cable();
            self.analyse_again();
        }
        if matches!(self.screen, Screen::Profiles(_)) {
            self.list_profiles(new_name.clone());
        }
        self.remember(move |settings: &mut Settings| {
            if settings.profile.as_deref() == Some(Path::new(&old.name)) {
                settings.profile = new_name.map(Into::into);
            }
        });
    }
}
