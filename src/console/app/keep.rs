//! Saving the reading, and writing it out for others.

use std::path::Path;

use super::dialog::Submitted;
use super::form::{Field, FieldError, InputForm, typed_path};
use super::{App, Lane};
use crate::notation::printable_path;
use crate::reading::Reading;
use crate::results::report::SignOff;
use crate::results::{self, Export};
use crate::store::{Overwrite, measurement_stem};

const ENDINGS: &str =
    ".html for a report, .csv for a table, .s1p for Touchstone or .sfwr for the measurement";
const OPERATOR: usize = 2;
const SITE: usize = 3;
const TABLE: usize = 4;
const FILE: usize = 5;

/// The name comes first, so that a long folder cannot push it off the screen.
fn name_and_folder(path: &Path) -> String {
    let (name, folder) = (path.file_name().unwrap_or_default(), path.parent().unwrap_or(path));
    format!("{} in {}", printable_path(name.as_ref()), printable_path(folder))
}

impl App {
    fn label_fields(&self) -> Vec<Field> {
        vec![
            Field::new("Label", &self.label, "which cable this is"),
            Field::new("Note", &self.note, "anything worth knowing later"),
        ]
    }

    /// The reading, labelled by the form's first two fields.
    fn labelled(&mut self, form: &InputForm) -> Result<Reading, FieldError> {
        let lost = || FieldError { field: 0, reason: "the reading is gone; measure again".into() };
        let mut reading = self.exact_reading().ok_or_else(lost)?;
        (self.label, self.note) = (form.text(0).into(), form.text(1).into());
        (reading.measurement.label, reading.measurement.note) = (self.label.clone(), self.note.clone());
        Ok(reading)
    }

    pub(super) fn ask_save(&mut self) {
        if self.whole_reading().is_some() {
            self.freeze();
            let intro = "The raw samples are kept with the profile and the zero. Open it again with o.";
            self.open_form(InputForm::new("Save the measurement", intro, self.label_fields()), Self::save);
        }
    }

    fn save(&mut self, form: &InputForm) -> Result<Submitted, FieldError> {
        let reading = self.labelled(form)?;
        self.in_background(
            Lane::Writing,
            move |store| results::save_in(&store.measurements_folder()?, &reading),
            |app, saved| {
                if let Some(path) = app.finish_form(saved) {
                    app.say(format!("Saved as {}", name_and_folder(&path)));
                }
            },
        );
        Ok(Submitted::Busy)
    }

    pub(super) fn ask_export(&mut self) {
        let Some(reading) = self.whole_reading() else { return };
        self.freeze();
        let mut measurement = reading.measurement.clone();
        measurement.label.clone_from(&self.label);
        let mut fields = self.label_fields();
        fields.extend([
            Field::new("Operator", &self.sign_off.operator, "who measured, for a report"),
            Field::new("Site", &self.sign_off.site, "where, for a report"),
            Field::new("Table of", "frequencies", "frequencies or reflections, for a .csv file"),
        ]);
        let hint = format!("in {}", printable_path(&self.folder));
        fields.push(Field::new("File", format!("{}.html", measurement_stem(&measurement)), hint));
        let form = InputForm::new("Report or export", format!("End the file's name with {ENDINGS}."), fields);
        self.open_form(InputForm { focus: FILE, ..form }, Self::export);
    }

    fn export(&mut self, form: &InputForm) -> Result<Submitted, FieldError> {
        let (reading, unit, path) =
            (self.labelled(form)?, self.unit, typed_path(form.text(FILE), &self.folder));
        let table = form.parse(TABLE, |text| match text.to_lowercase() {
            text if "frequencies".starts_with(&text) => Ok(Export::Csv),
            text if "reflections".starts_with(&text) => Ok(Export::Reflections),
            _ => Err("give frequencies or reflections"),
        })?;
        self.sign_off = SignOff { operator: form.text(OPERATOR).into(), site: form.text(SITE).into() };
        let sign_off = self.sign_off.clone();
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let write = move |_: &_| {
            let written = match ending.as_str() {
                "html" | "htm" => results::report(&path, Overwrite::No, &reading, unit, &sign_off),
                "csv" => results::export(&path, Overwrite::No, &reading, table),
                "s1p" => results::export(&path, Overwrite::No, &reading, Export::Touchstone),
                "sfwr" => results::save(&path, Overwrite::No, &reading),
                _ => return Err("the name's ending must be .html, .csv, .s1p or .sfwr".into()),
            };
            written.map(|()| path).map_err(|error| error.to_string())
        };
        self.in_background(Lane::Writing, write, |app, written| {
            if let Some(path) = app.finish_form(written) {
                app.say(format!("Wrote {}", name_and_folder(&path)));
            }
        });
        Ok(Submitted::Busy)
    }
}
