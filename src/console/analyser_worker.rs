//! The bench thread's work where the instrument is a network analyser.

use super::app::calibration::{Calibrated, CalibrationStep};
use super::app::link::{BenchOrder, Purpose, Ready, Report, Request};
use crate::instrument::Progress;
use crate::operations::{LiveAnalyser, OperationError};
use crate::wording;

pub fn carry_out(
    analyser: &mut LiveAnalyser,
    order: &BenchOrder,
    tell: &dyn Fn(Report),
) -> Result<Report, OperationError> {
    let Request { purpose, plan, average, .. } = order.request;
    analyser.set_range(&plan);
    let (description, identity) = (analyser.device().description(), analyser.device().identity());
    if order.known != Some((description.clone(), plan)) {
        let (model, is_simulated) = (identity.model.clone(), identity.is_simulated());
        tell(Report::Ready(Ready {
            model,
            description,
            plan,
            signal: Default::default(),
            has_idle_generator: false,
            zero: None,
            is_simulated,
        }));
    }
    let progress = |Progress { done, total, .. }: Progress<'_>| tell(Report::Progress { done, total });
    let step = match purpose {
        Purpose::Calibrate(step) => step,
        Purpose::Connect | Purpose::Zero(_) => return Ok(Report::Done(None)),
        Purpose::Sweep | Purpose::Reference => {
            return Ok(Report::Done(Some(analyser.record(average, progress)?)));
        }
    };
    Ok(Report::Calibrated(match step {
        CalibrationStep::Forget => Calibrated::Forgotten { was_remembered: analyser.forget_calibration()? },
        CalibrationStep::Measure(standard) => match analyser.take_standard(standard, average, progress) {
            Ok(_) => standard.next().map_or(Calibrated::Whole, |next| Calibrated::Wants(next, None)),
            Err(OperationError::BadCalibration(flaw)) => {
                Calibrated::Wants(flaw.resume_at(), Some(wording::calibration::flaw(flaw).to_string()))
            }
            Err(error) => return Err(error),
        },
    }))
}
