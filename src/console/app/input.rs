//! From a key to whichever part of the console it is meant for.

use super::dialog::{Dialog, Topic};
use super::form::Field;
use super::record::WizardStep;
use super::{App, Screen, View};
use crate::console::keys::{Action, Key, KeyContext, action_for};
use crate::console::theme::Look;
use crate::store::settings::ThemeName;

impl App {
    /// Where keys work now, the most specific first.
    pub fn scopes(&self) -> Vec<KeyContext> {
        if self.page.is_some() {
            vec![KeyContext::Page, KeyContext::Everywhere]
        } else {
            self.scopes_under_page()
        }
    }

    pub fn scopes_under_page(&self) -> Vec<KeyContext> {
        let mut scopes = match (&self.dialog, &self.screen) {
            (Some(Dialog::Form(..)), _) => vec![KeyContext::Form],
            (Some(Dialog::Question(question)), _) if question.is_risky => vec![KeyContext::Question],
            (Some(Dialog::Question(_)), _) => vec![KeyContext::Prompt],
            (None, Screen::Measure) if self.is_demo() => {
                vec![self.view.scope(), KeyContext::Demo, KeyContext::Measuring]
            }
            // Esc first undoes a zoom.
            (None, Screen::Measure)
                if self.can_return_to_live() && !(self.view == View::Trace && self.trace.is_moved()) =>
            {
                vec![KeyContext::AwayFromLive, self.view.scope(), KeyContext::Measuring]
            }
            (None, Screen::Measure) => vec![self.view.scope(), KeyContext::Measuring],
            (None, Screen::Start(_)) => vec![KeyContext::Start],
            (None, Screen::Profiles(browser)) if browser.list.is_typing => vec![KeyContext::Search],
            (None, Screen::Files(browser)) if browser.list.is_typing => vec![KeyContext::Search],
            (None, Screen::Routes(browser)) if browser.list.is_typing => vec![KeyContext::Search],
            (None, Screen::Routes(_)) => vec![KeyContext::Routes],
            (None, Screen::Profiles(_)) => vec![KeyContext::Profiles],
            (None, Screen::Files(_)) => vec![KeyContext::Files],
            (None, Screen::Record(recorder)) => match recorder.step {
                WizardStep::Describe => vec![KeyContext::Form],
                WizardStep::Measure | WizardStep::Analyse => vec![KeyContext::Waiting],
                WizardStep::Review(_) => vec![KeyContext::Review],
            },
        };
        scopes.push(KeyContext::Everywhere);
        scopes
    }

    pub fn press(&mut self, key: Key) {
        if !self.typing_in().is_some_and(|field| field.edit(key)) {
            let Some(action) = action_for(key, &self.scopes()) else { return };
            self.notice = None;
            self.act(action);
        }
        self.drive();
    }

    /// Pasted text goes into a field or nowhere, never to the keys.
    pub fn paste(&mut self, text: &str) {
        if let Some(field) = self.typing_in() {
            field.type_text(text);
        }
    }

    fn typing_in(&mut self) -> Option<&mut Field> {
        match (&mut self.dialog, &mut self.screen) {
            _ if self.page.is_some() => None,
            (Some(Dialog::Form(form, _)), _) => (!form.busy).then(|| form.focused()),
            (None, Screen::Profiles(browser)) => browser.list.typing_in(),
            (None, Screen::Files(browser)) => browser.list.typing_in(),
            (None, Screen::Routes(browser)) => browser.list.typing_in(),
            (None, Screen::Record(recorder)) if matches!(recorder.step, WizardStep::Describe) => {
                Some(recorder.form.focused())
            }
            _ => None,
        }
    }

    fn act(&mut self, action: Action) {
        match (action, &self.page) {
            (Action::Quit, _) => self.wants_quit = true,
            (Action::Redraw, _) => self.wants_redraw = true,
            (Action::Theme, _) => {
                let name = if self.look.name == ThemeName::Dark { ThemeName::Light } else { ThemeName::Dark };
                self.look = Look::new(name, self.look.colors, self.look.ascii);
                self.remember(move |settings| settings.theme = name);
            }
            (Action::Help, Some(page)) if page.topic == Topic::Help => self.page = None,
            (Action::Help, _) => self.open_page(Topic::Help),
            (Action::Move(by), Some(page)) => page.scroll.set(page.scroll.get().saturating_add_signed(by)),
            (_, Some(_)) => self.page = None,
            (_, None) => match self.dialog.take() {
                Some(dialog) => self.act_on_dialog(dialog, action),
                None => self.act_on_screen(action),
            },
        }
    }

    fn act_on_screen(&mut self, action: Action) {
        match (action, &self.screen) {
            (Action::Details, _) => self.open_page(Topic::Details),
            (Action::Open, _) => self.show_files(),
            (Action::Profiles, _) => self.show_profiles(),
            (Action::Routes, _) => self.list_routes(),
            (Action::Velocity, _) => self.ask_velocity(),
            (Action::Record, _) => self.show_recorder(),
            (Action::Connect, _) => self.show_start(),
            (_, Screen::Measure) => self.act_on_measurement(action),
            (_, Screen::Start(_)) => self.act_on_start(action),
            (_, Screen::Profiles(_)) => self.act_on_profiles(action),
            (_, Screen::Routes(_)) => self.act_on_routes(action),
            (_, Screen::Files(_)) => self.act_on_files(action),
            (_, Screen::Record(_)) => self.act_on_recorder(action),
        }
    }
}
