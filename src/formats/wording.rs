//! Sentences that the text output, the report and the console share. All ASCII.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::profile::is_simulated;
use super::{LengthUnit, Outcome, ends_at_start, printable};
use crate::analysis::{Analysis, Coverage, Method, with_interval, with_prefix};
use crate::model::{Kind, Origin, Profile, Reference, Termination};
use crate::signal::Plan;

/// Such as `55.12 +/- 0.02 m`.
pub fn distance(distance_m: f64, uncertainty_m: f64, unit: LengthUnit) -> String {
    let (value, half_width) = with_interval(unit.of(distance_m), unit.of(uncertainty_m));
    format!("{value} +/- {half_width} {}", unit.symbol())
}

/// A length that needs no interval, to about three digits.
pub fn length(length_m: f64, unit: LengthUnit) -> String {
    let value = unit.of(length_m);
    let decimals = if value.abs() >= 100.0 {
        0
    } else if value.abs() >= 10.0 {
        1
    } else {
        2
    };
    format!("{} {}", trimmed(&format!("{value:.decimals$}")), unit.symbol())
}

/// `value` with an SI prefix, to four digits and without trailing zeros.
pub fn quantity(value: f64, unit: &str) -> String {
    let text = with_prefix(value, unit, 4);
    text.split_once(' ').map_or_else(|| text.clone(), |(number, unit)| format!("{} {unit}", trimmed(number)))
}

fn trimmed(number: &str) -> &str {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}

/// Such as `1,200 points` or `1 point`.
pub fn counted(count: usize, noun: &str) -> String {
    let mut digits = count.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    format!("{digits} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn capitalised(text: &str) -> String {
    let mut text = text.to_owned();
    if let Some(first) = text.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    text
}

/// The result in one line.
pub fn verdict(outcome: Outcome<'_>, unit: LengthUnit) -> String {
    let analysis = outcome.analysis;
    if let Some(end) = ends_at_start(analysis) {
        let place = if outcome.measurement.lead_m > 0.0 { "the test lead" } else { "the tee" };
        let cause = if end.kind == Kind::Open { "unplugged or broken" } else { "shorted" };
        return format!("Fault at {place}: the cable is {cause}");
    }
    let place = |r: &crate::analysis::Reflection| distance(r.distance_m, r.uncertainty_m, unit);
    let faults: Vec<_> = analysis.reflections.iter().filter(|reflection| !reflection.is_end).collect();
    match (faults.as_slice(), analysis.reflections.last()) {
        (_, None) if outcome.may_be_unplugged() => {
            "No reflection found: the cable is matched, or not connected".into()
        }
        (_, None) => "No reflection found".into(),
        (_, Some(echo)) if analysis.method != Method::Line => format!("Strongest echo at {}", place(echo)),
        ([], Some(end)) => format!("The line ends at {}: {}", place(end), end.kind.label()),
        ([fault], _) => format!("Fault at {}: {}", place(fault), fault.kind.label()),
        ([first, ..], _) => format!("{} faults, the nearest at {}", faults.len(), place(first)),
    }
}

/// What size of fault the measurement could have seen, and how far; `None` where the method does not say.
pub fn coverage(coverage: &Coverage, unit: LengthUnit) -> Option<String> {
    (coverage.least_gamma > 0.0 && coverage.farthest_m > coverage.nearest_m).then(|| {
        format!(
            "A fault of |Gamma| {:.3} (about {} in series) would have shown from {} to {}.",
            (coverage.least_gamma * 1e3).ceil() / 1e3,
            with_prefix(coverage.least_series_ohm, "ohm", 2),
            length(coverage.nearest_m.max(0.0), unit),
            length(coverage.farthest_m, unit),
        )
    })
}

/// A reminder for a line that shows nothing but an open or a short at its end.
pub fn early_end(analysis: &Analysis) -> Option<&'static str> {
    let is_plain_end = matches!(&analysis.reflections[..], [end] if end.is_end && matches!(end.kind, Kind::Open | Kind::Short));
    (is_plain_end && analysis.method == Method::Line && ends_at_start(analysis).is_none())
        .then_some("If the cable is longer than that, this is the fault.")
}

/// For an echo that a stepped sweep heard only after its slot.
pub fn late_echo(delay_s: f64) -> String {
    format!(
        "the cable goes on beyond this sweep's range: an echo returns after {}; measure with a longer --range (`sfwr plan` shows its sweep)",
        with_prefix(delay_s, "s", 2)
    )
}

pub fn changes(count: usize) -> String {
    match count {
        0 => "Nothing has changed since the baseline.".into(),
        _ => format!("{} since the baseline.", counted(count, "change")),
    }
}

pub fn band(first_hz: f64, last_hz: f64) -> String {
    format!("{} to {}", quantity(first_hz, "Hz"), quantity(last_hz, "Hz"))
}

/// How a profile was recorded.
pub fn reference(reference: &Reference, unit: LengthUnit) -> String {
    let length = distance(reference.length_m, reference.length_tolerance_m, unit);
    let day = reference.date.split('T').next().unwrap_or_default();
    let parts = [
        &format!("Measured on {length}"),
        &termination(reference.termination),
        reference.instrument.as_str(),
        day,
    ];
    printable(&parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", "))
}

pub fn plan(plan: &Plan) -> String {
    let band = match plan.count {
        1 => format!("at {}", quantity(plan.first_hz, "Hz")),
        _ => format!("from {} to {}", quantity(plan.first_hz, "Hz"), quantity(plan.last_hz(), "Hz")),
    };
    let spacing = match plan.period_s {
        period_s if period_s > 0.0 && period_s.is_finite() => format!(", {} apart", quantity(period_s, "s")),
        _ => String::new(),
    };
    let burst = with_prefix(plan.burst_s, "s", 2);
    format!("{} of {burst} {band}{spacing}", counted(plan.count, "burst"))
}

/// The bursts, or a network analyser's frequencies.
pub fn sweep(analysis: &Analysis) -> String {
    match (&analysis.plan, analysis.response.first(), analysis.response.last()) {
        (Some(found), ..) => plan(found),
        (None, Some(first), Some(last)) => format!(
            "{} from {} to {}",
            counted(analysis.response.len(), "point"),
            quantity(first.0, "Hz"),
            quantity(last.0, "Hz")
        ),
        _ => String::new(),
    }
}

pub fn method(method: Method) -> &'static str {
    match method {
        Method::Line => "whole-line fit",
        Method::Constant => "published fit of one constant reflection",
        Method::Generic => "published reading of one generic reflection",
    }
}

pub fn termination(termination: Termination) -> String {
    match termination {
        Termination::Open => "open".into(),
        Termination::Short => "short".into(),
        Termination::Through => "through".into(),
        Termination::Ohms(ohms) => format!("{ohms} ohm"),
    }
}

/// Where a profile's figures come from, in one word.
pub fn origin(profile: &Profile) -> &'static str {
    match profile.origin {
        Origin::Nominal { .. } => "nominal",
        Origin::Measured(_) if is_simulated(profile) => "simulated",
        Origin::Measured(_) => "measured",
    }
}

/// Such as `RG-58 (nominal), 50.0 ohm, velocity factor 0.660 +/- 0.010`.
pub fn profile(profile: &Profile) -> String {
    let origin = origin(profile);
    let (name, ohms) = (printable(&profile.name), profile.impedance_ohm);
    format!("{name} ({origin}), {ohms:.1} ohm, velocity factor {}", velocity_factor(profile))
}

pub fn velocity_factor(profile: &Profile) -> String {
    let factor = profile.velocity_factor();
    let half_width = (factor * profile.velocity_tolerance).max(1e-4);
    let decimals = if half_width < 3e-3 { 4 } else { 3 };
    format!("{factor:.decimals$} +/- {half_width:.decimals$}")
}

/// In the machine's time zone, with its offset.
pub fn time(time: Timestamp) -> String {
    time.to_zoned_datetime(TimeZone::system()).strftime("%Y-%m-%d %H:%M:%S %:z").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_have_thousands_and_plurals() {
        let counts = [1, 999, 1200, 204_000, 10_000_000].map(|count| counted(count, "point"));
        assert_eq!(counts, ["1 point", "999 points", "1,200 points", "204,000 points", "10,000,000 points"]);
    }

    #[test]
    fn lengths_follow_the_unit() {
        assert_eq!(distance(30.48, 0.1, LengthUnit::Feet), "100.0 +/- 0.4 ft");
        assert_eq!(length(180.2, LengthUnit::Metres), "180 m");
        assert_eq!(plan(&Plan::default()), "51 bursts of 200 ns from 10 MHz to 60 MHz, 2 us apart");
    }
}
