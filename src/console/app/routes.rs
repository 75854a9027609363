//! The route browser.

use std::sync::Arc;

use super::dialog::Question;
use super::form::SearchList;
use super::{App, Choices, Lane, Screen};
use crate::analysis::Method;
use crate::console::keys::Action;
use crate::formats::route::NamedRoute;
use crate::wording;

#[derive(Debug, Clone, PartialEq)]
pub enum RouteEntry {
    /// No stretches: all of the cable is of the profile's type.
    OneCable,
    /// The one in use, which has no name.
    Unstored(NamedRoute),
    Stored(NamedRoute),
}

impl RouteEntry {
    pub fn name(&self) -> &str {
        match self {
            Self::OneCable => "No route",
            Self::Unstored(_) => "Not stored",
            Self::Stored(named) => &named.name,
        }
    }

    pub fn route(&self) -> Option<&NamedRoute> {
        match self {
            Self::OneCable => None,
            Self::Unstored(named) | Self::Stored(named) => Some(named),
        }
    }
}

#[derive(Debug, Default)]
pub struct RouteBrowser {
    /// Empty while they are read.
    pub entries: Vec<RouteEntry>,
    pub in_use: Option<RouteEntry>,
    /// Why some files could not be read.
    pub broken: Vec<String>,
    pub list: SearchList,
    /// What the open form started from.
    pub(super) edited: Option<NamedRoute>,
}

impl RouteBrowser {
    pub fn matches(&self) -> Vec<&RouteEntry> {
        self.entries.iter().filter(|entry| self.list.matches(entry.name())).collect()
    }

    pub fn chosen(&self) -> Option<&RouteEntry> {
        self.matches().get(self.list.cursor).copied()
    }

    /// Lists `stored`, with the cursor on the route that is in use.
    pub fn fill(&mut self, stored: Vec<NamedRoute>, choices: &Choices) {
        let now = choices.as_route();
        let is_in_use =
            |named: &&NamedRoute| Some(NamedRoute { name: String::new(), ..(*named).clone() }) == now;
        let in_use = match (stored.iter().find(is_in_use), &now) {
            (Some(named), _) => RouteEntry::Stored(named.clone()),
            (None, Some(now)) if !now.route.via.is_empty() => RouteEntry::Unstored(now.clone()),
            (None, _) => RouteEntry::OneCable,
        };
        let unstored = matches!(in_use, RouteEntry::Unstored(_)).then(|| in_use.clone());
        let stored = stored.into_iter().map(RouteEntry::Stored);
        self.entries = [RouteEntry::OneCable].into_iter().chain(unstored).chain(stored).collect();
        if !self.list.is_typing {
            self.list.cursor = self.entries.iter().position(|entry| *entry == in_use).unwrap_or(0);
        }
        self.in_use = Some(in_use);
    }
}

impl Choices {
    /// With no name; `None` until there is a profile.
    fn as_route(&self) -> Option<NamedRoute> {
        let last = self.profile.as_deref()?.clone();
        Some(NamedRoute { name: String::new(), lead_m: self.lead_m, route: self.route.clone(), last })
    }
}

impl App {
    pub(super) fn list_routes(&mut self) {
        self.screen = Screen::Routes(Box::default());
        self.in_background(
            Lane::Reading,
            |store| store.routes(),
            |app, listing| {
                let Screen::Routes(browser) = &mut app.screen else { return };
                browser.fill(listing.entries.into_iter().map(|(named, _)| named).collect(), &app.choices);
                browser.broken = listing.broken.iter().map(ToString::to_string).collect();
            },
        );
    }

    pub(super) fn act_on_routes(&mut self, action: Action) {
        let Screen::Routes(browser) = &mut self.screen else { return };
        if browser.list.act(action, browser.matches().len()) {
            return;
        }
        match (action, browser.chosen().cloned()) {
            (Action::Back, _) => self.go_home(),
            (Action::Accept, Some(RouteEntry::OneCable)) => self.drop_route(),
            (Action::Accept, Some(RouteEntry::Stored(named) | RouteEntry::Unstored(named))) => {
                self.use_route(named)
            }
            (Action::Edit, Some(RouteEntry::Stored(named))) => self.edit_route(Some(named)),
            (Action::New | Action::Edit, _) => self.edit_route(self.choices.as_route()),
            (Action::Delete, Some(RouteEntry::Stored(named))) => {
                let text = format!(
                    "Delete \"{}\" for good? Saved measurements keep their own copy of it.",
                    named.name
                );
                self.ask(Question {
                    is_risky: true,
                    ..Question::new("Delete the route", text, Self::delete_route)
                });
            }
            (Action::Delete, _) => self.warn("Only a stored route can be deleted."),
            _ => {}
        }
    }

    /// A route belongs to one installation, so the next run does not start with it.
    pub(super) fn use_route(&mut self, named: NamedRoute) {
        let NamedRoute { lead_m, route, last, .. } = named;
        self.say(format!("The route is {}.", wording::route(&route, lead_m, &last, self.voice())));
        let profile = Some(Arc::new(last));
        self.choices = Choices { profile, lead_m, route, method: Method::Line, ..self.choices.clone() };
        if !self.is_demo() {
            let Choices { profile, route, method, .. } = self.choices.clone();
            let own = &mut self.own_choices;
            (own.profile, own.route.via, own.method) = (profile, route.via, method);
            // A file's lead is not the bench's.
            if self.link().is_some() {
                (self.own_choices.lead_m, self.own_choices.route.lead) = (lead_m, route.lead);
            }
        }
        self.go_home();
        self.rescale();
    }

    fn drop_route(&mut self) {
        self.choices.route.via.clear();
        if !self.is_demo() {
            self.own_choices.route.via.clear();
        }
        self.go_home();
        self.rescale();
    }

    fn delete_route(&mut self) {
        let Screen::Routes(browser) = &self.screen else { return };
        let Some(name) = browser.chosen().map(|entry| entry.name().to_owned()) else { return };
        self.in_background(
            Lane::Writing,
            move |store| store.remove_route(&name),
            |app, removed| match removed {
                Ok(named) => {
                    app.say(format!("Deleted {}.", named.name));
                    if matches!(app.screen, Screen::Routes(_)) {
                        app.list_routes();
                    }
                }
                Err(error) => app.fail("The route was not deleted", error),
            },
        );
    }
}
