//! What a reading is held against: a baseline, the known length and a limit.

use std::sync::Arc;

use super::App;
use super::dialog::Submitted;
use super::form::{Field, FieldError, InputForm, with_unit};
use crate::formats::{Opened, quantity};
use crate::model::Route;
use crate::operations::Terms;
use crate::reading::Limits;

impl App {
    pub(super) fn toggle_baseline(&mut self) {
        if self.baseline.take().is_some() {
            self.say("The baseline is dropped.");
            self.rescale();
        } else if let Some(reading) = self.whole_reading() {
            let mut measurement = reading.measurement.clone();
            measurement.label.clone_from(&self.label);
            self.use_baseline(Opened::Measurement(measurement.into()));
        }
    }

    pub(super) fn use_baseline(&mut self, baseline: Opened) {
        self.baseline = Some(Arc::new(baseline));
        self.say("Baseline set: changes are listed here, and the Trace view shows both.");
        self.judge_anew();
    }

    pub(super) fn ask_limits(&mut self) {
        let intro = "With a length, an earlier end is a cut. With either, the cable passes or fails.";
        let length = self.limits.length_m.map(|length_m| self.voice().length(length_m));
        let limit = self.limits.most_gamma.map(|gamma| gamma.to_string());
        let fields = vec![
            Field::new(
                "Length",
                length.unwrap_or_default(),
                "such as 120 m or 400ft; empty if it is not known",
            ),
            Field::new(
                "Fail above",
                limit.unwrap_or_default(),
                "a fault's |Γ|, such as 0.05; empty fails every fault",
            ),
        ];
        self.open_form(InputForm::new("Length and limit", intro, fields), Self::set_limits);
    }

    fn set_limits(&mut self, form: &InputForm) -> Result<Submitted, FieldError> {
        let length_m = form.parse(0, |text| match text {
            "" => Ok(None),
            // The suggestion is rounded, and taking it must not move the end.
            _ if form.fields[0].suggested => Ok(self.limits.length_m),
            _ => quantity::length_m(&with_unit(text, self.unit)).map(Some),
        })?;
        let most_gamma =
            form.parse(1, |text| (!text.is_empty()).then(|| quantity::fraction_or_zero(text)).transpose())?;
        self.limits = Limits { length_m, most_gamma };
        self.judge_anew();
        Ok(Submitted::Done)
    }

    /// The profile, the lead and the route on screen stay, as if they had been given.
    fn judge_anew(&mut self) {
        let (profile, lead_m) = (self.choices.profile.clone(), Some(self.choices.lead_m));
        let Route { lead, via } = self.choices.route.clone();
        self.settle(Terms { profile, lead_m, lead, via: Some(via), ..Terms::default() }, None);
        self.rescale();
    }
}
