//! Choosing a source: a port that was found, an address, a file or the demo.

use super::cursors::stepped;
use super::dialog::Submitted;
use super::form::{Field, FieldError, InputForm};
use super::link::Target;
use super::{App, Lane, Screen, ShownSource};
use crate::console::keys::Action;
use crate::emulator::Scenario;
use crate::instrument::{Address, BenchSetup, Found, Role, discover};

#[derive(Debug, Default)]
pub struct Start {
    /// `None` while looking.
    pub found: Option<Vec<Found>>,
    pub cursor: usize,
    /// The scope that last answered, unless it is in use.
    pub last: Option<BenchSetup>,
}

#[derive(Debug, Clone, Copy)]
pub enum Offer<'a> {
    Last(&'a BenchSetup),
    Port(&'a Found),
    Address,
    Analyser,
    File,
    Demo,
}

impl Start {
    pub fn offers(&self) -> Vec<Offer<'_>> {
        let scopes = self.found.iter().flatten().filter(|found| found.role != Some(Role::Generator));
        self.last
            .iter()
            .map(Offer::Last)
            .chain(scopes.map(Offer::Port))
            .chain([Offer::Address, Offer::Analyser, Offer::File, Offer::Demo])
            .collect()
    }

    pub fn generator(&self) -> Option<&Found> {
        self.found.iter().flatten().find(|found| found.role == Some(Role::Generator))
    }
}

impl App {
    pub(super) fn show_start(&mut self) {
        let is_in_use = self.link().is_some_and(|link| matches!(link.target, Target::Scope(_)));
        let last = self.last_setup.clone().filter(|_| !is_in_use);
        self.screen = Screen::Start(Start { last, ..Start::default() });
        self.in_background(
            Lane::Reading,
            |_| discover(),
            |app, found| {
                if let Screen::Start(start) = &mut app.screen {
                    let before = start.offers().len();
                    start.found = Some(found);
                    // A cursor that the user has moved stays on its offer.
                    if start.cursor > 0 {
                        start.cursor = (start.cursor + start.offers().len()).saturating_sub(before);
                    }
                }
            },
        );
    }

    pub(super) fn act_on_start(&mut self, action: Action) {
        let Screen::Start(start) = &mut self.screen else { return };
        let generator = start.generator().map(|found| found.address.clone());
        match (action, start.offers().get(start.cursor).copied()) {
            (Action::Move(by), _) => start.cursor = stepped(start.cursor, by, start.offers().len()),
            (Action::Reset, _) => self.show_start(),
            (Action::Back, _) if !matches!(self.source, ShownSource::None) => self.screen = Screen::Measure,
            (Action::Accept, Some(Offer::Port(found))) if found.role == Some(Role::Analyser) => {
                let address = found.address.clone();
                self.connect_analyser(address);
            }
            (Action::Accept, Some(Offer::Analyser)) => self.ask_analyser(),
            (Action::Accept, Some(Offer::Port(found))) => {
                let scope = found.address.clone();
                self.ask_connection(Some(scope), generator);
            }
            (Action::Accept, Some(Offer::Last(setup))) => {
                let setup = setup.clone();
                self.connect(setup);
            }
            (Action::Accept, Some(Offer::Address)) => self.ask_connection(None, generator),
            (Action::Accept, Some(Offer::File)) => self.show_files(),
            (Action::Accept, Some(Offer::Demo)) | (Action::Scenario(_), _) => {
                match Scenario::built_in(Scenario::FIRST) {
                    Ok(scenario) => self.start_demo(scenario),
                    Err(error) => self.fail("The demo cannot start", error),
                }
            }
            _ => {}
        }
    }

    fn ask_connection(&mut self, found: Option<Address>, found_generator: Option<Address>) {
        let last = self.last_setup.as_ref();
        let focus = usize::from(found.is_some());
        let scope = found.or(last.map(|last| last.scope.clone())).map(|scope| scope.to_string());
        let generator = found_generator
            .map(|address| address.to_string())
            .or(last.map(|last| last.generator.to_string()));
        let fields = vec![
            Field::new(
                "Scope",
                scope.unwrap_or_default(),
                "/dev/ttyACM0, /dev/usbtmc0, COM3 or tcp://HOST:PORT",
            ),
            Field::new(
                "Generator",
                generator.unwrap_or("manual".into()),
                "its address, builtin, or manual if it already plays",
            ),
            Field::new(
                "Channel",
                last.map_or(1, |last| last.channel).to_string(),
                "the scope's input that the tee is on",
            ),
        ];
        let intro = "TCP ports: GW Instek 3000, Rigol 5555, Siglent and Keysight 5025, Tektronix 4000.";
        self.open_form(
            InputForm { focus, ..InputForm::new("Connect", intro, fields) },
            Self::take_connection,
        );
    }

    fn ask_analyser(&mut self) {
        let fields = vec![Field::new("Port", "", "such as /dev/ttyACM0 or COM3")];
        let intro = "Connect the cable to the analyser's port 1 (CH0), and the analyser to USB.";
        self.open_form(InputForm::new("Connect a NanoVNA", intro, fields), |app, form| {
            app.connect_analyser(form.parse(0, str::parse)?);
            Ok(Submitted::Done)
        });
    }

    fn take_connection(&mut self, form: &InputForm) -> Result<Submitted, FieldError> {
        let mut setup = BenchSetup::new(form.parse(0, str::parse)?, form.parse(1, str::parse)?);
        let channel = |text: &str| text.to_lowercase().trim_start_matches("ch").trim().parse().ok();
        setup.channel = form.parse(2, |text| {
            channel(text).filter(|number| (1..=8).contains(number)).ok_or("give a channel from 1 to 8")
        })?;

        self.connect(setup);
        Ok(Submitted::Done)
    }
}
