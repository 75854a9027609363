//! Numbers with no more digits than they support.

/// `value` with an SI prefix and `digits` significant digits, in ASCII: `100 pF`, `4.7 kohm`.
pub fn with_prefix(value: f64, unit: &str, digits: usize) -> String {
    const PREFIXES: [&str; 9] = ["f", "p", "n", "u", "m", "", "k", "M", "G"];
    if value == 0.0 || !value.is_finite() {
        return format!("{value} {unit}");
    }
    let digits = digits.max(1) as i32;
    let last_place = 10f64.powi(value.abs().log10().floor() as i32 + 1 - digits);
    let rounded = (value / last_place).round() * last_place;
    let power = (rounded.abs().log10() + 1e-9).floor() as i32;
    // A fraction of an ohm reads better than hundreds of milliohms.
    let least_group = if unit == "ohm" { 0 } else { -5 };
    let group = power.div_euclid(3).clamp(least_group, 3);
    let decimals = (digits - 1 - (power - 3 * group)).max(0) as usize;
    format!("{:.decimals$} {}{unit}", rounded / 1000f64.powi(group), PREFIXES[(group + 5) as usize])
}

/// A value and its half-width, both to the decimal place that the half-width supports. The half-width
/// is rounded up, to two digits where it starts with 1 or 2 and otherwise to one.
pub fn with_interval(value: f64, half_width: f64) -> (String, String) {
    let half_width = if half_width.is_finite() { half_width.max(1e-3) } else { 1e6 };
    let decimals = (-(half_width / 3.0).log10().floor()).clamp(0.0, 3.0) as usize;
    let scale = 10f64.powi(decimals as i32);
    (format!("{value:.decimals$}"), format!("{:.decimals$}", (half_width * scale - 1e-9).ceil() / scale))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prefixes_follow_the_rounded_value() {
        assert_eq!(with_prefix(99.7e-12, "F", 2), "100 pF");
        assert_eq!(with_prefix(999.6, "ohm", 3), "1.00 kohm");
        assert_eq!(with_prefix(0.52, "ohm", 1), "0.5 ohm");
        assert_eq!(with_prefix(60e6, "Hz", 2), "60 MHz");
    }

    #[test]
    fn digits_stop_at_the_interval() {
        assert_eq!(with_interval(55.12345, 0.0123), ("55.123".into(), "0.013".into()));
        assert_eq!(with_interval(55.12345, 0.11), ("55.12".into(), "0.11".into()));
        assert_eq!(with_interval(55.12345, 0.42), ("55.1".into(), "0.5".into()));
        assert_eq!(with_interval(410.4, 8.2), ("410".into(), "9".into()));
    }
}
