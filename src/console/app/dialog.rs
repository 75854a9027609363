//! Forms, questions and pages that lie over the screen.

use std::cell::Cell;

use super::App;
use super::cursors::cycled;
use super::form::{FieldError, InputForm};
use crate::console::keys::Action;
use crate::notation::printable;

/// Takes a filled-in form. Where it starts a job, it says so with [`Submitted::Busy`].
pub type Submit = fn(&mut App, &InputForm) -> Result<Submitted, FieldError>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Submitted {
    Done,
    /// The form stays until [`App::finish_form`].
    Busy,
}

/// The bench pauses while one is open, so that it acts on the reading that the user sees.
pub enum Dialog {
    Form(InputForm, Submit),
    Question(Question),
}

pub struct Question {
    pub title: String,
    pub text: String,
    /// Something could be lost, so Enter does not say yes.
    pub is_risky: bool,
    pub yes: fn(&mut App),
    /// What the delete key does, if anything.
    pub forget: Option<fn(&mut App)>,
    /// What the zero key does, if anything.
    pub terminate: Option<fn(&mut App)>,
}

impl Question {
    pub fn new(title: impl Into<String>, text: impl Into<String>, yes: fn(&mut App)) -> Self {
        Self { title: title.into(), text: text.into(), is_risky: false, yes, forget: None, terminate: None }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Topic {
    Help,
    Details,
    Failure { title: &'static str, text: String },
}

#[derive(Debug, Clone)]
pub struct Page {
    pub topic: Topic,
    /// Drawing, which alone knows the page's length, keeps it within bounds.
    pub scroll: Cell<usize>,
}

impl InputForm {
    /// Whether `action` asks to submit the form.
    pub(super) fn act(&mut self, action: Action) -> bool {
        match action {
            Action::Accept if self.focus + 1 == self.fields.len() => return !self.busy,
            Action::Accept => self.focus += 1,
            Action::Move(by) => self.focus = cycled(self.focus, by, self.fields.len()),
            Action::Reset => self.focused().input.reset(),
            _ => {}
        }
        false
    }
}

impl App {
    pub(super) fn open_page(&mut self, topic: Topic) {
        self.page = Some(Page { topic, scroll: Cell::new(0) });
    }

    pub(super) fn fail(&mut self, title: &'static str, error: impl ToString) {
        self.open_page(Topic::Failure { title, text: printable(&error.to_string()) });
    }

    pub(super) fn ask(&mut self, question: Question) {
        self.dialog = Some(Dialog::Question(question));
    }

    pub(super) fn open_form(&mut self, form: InputForm, submit: Submit) {
        self.dialog = Some(Dialog::Form(form, submit));
    }

    /// Closes the form that was waiting for `result`, or shows the error in it.
    pub(super) fn finish_form<T>(&mut self, result: Result<T, impl ToString>) -> Option<T> {
        let waiting = match &mut self.dialog {
            Some(Dialog::Form(form, _)) if form.busy => Some(form),
            _ => None,
        };
        match (result, waiting) {
            (Ok(value), waiting) => {
                if waiting.is_some() {
                    self.dialog = None;
                }
                return Some(value);
            }
            (Err(error), Some(form)) => {
                form.refuse(FieldError { field: form.focus, reason: error.to_string() })
            }
            (Err(error), None) => self.fail("That did not work", error),
        }
        None
    }

    /// The same, where the job knows which field is at fault.
    pub(super) fn finish_fields<T>(&mut self, result: Result<T, FieldError>) -> Option<T> {
        if let (Err(refusal), Some(Dialog::Form(form, _))) = (&result, &mut self.dialog)
            && form.busy
        {
            form.focus = refusal.field.min(form.fields.len() - 1);
        }
        self.finish_form(result.map_err(|refusal| refusal.reason))
    }

    pub(super) fn act_on_dialog(&mut self, dialog: Dialog, action: Action) {
        match (dialog, action) {
            (_, Action::Back) => {}
            (Dialog::Form(mut form, submit), _) => {
                if form.act(action) {
                    match submit(self, &form) {
                        Ok(Submitted::Done) => return,
                        Ok(Submitted::Busy) => (form.busy, form.error) = (true, None),
                        Err(refusal) => form.refuse(refusal),
                    }
                }
                self.open_form(form, submit);
            }
            (Dialog::Question(Question { yes, .. }), Action::Accept) => yes(self),
            (Dialog::Question(Question { forget: Some(forget), .. }), Action::Delete) => forget(self),
            (Dialog::Question(Question { terminate: Some(terminate), .. }), Action::Zero) => terminate(self),
            (dialog, _) => self.dialog = Some(dialog),
        }
    }
}
