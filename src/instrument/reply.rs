//! Numbers and words as they travel in commands and replies. No IO.

/// At most `limit` of `bytes`, with everything but printable ASCII escaped.
pub fn printable(bytes: &[u8], limit: usize) -> String {
    let mut text = String::new();
    for &byte in bytes.iter().take(limit) {
        match byte {
            b' '..=b'~' => text.push(byte.into()),
            _ => text.extend(byte.escape_ascii().map(char::from)),
        }
    }
    if bytes.len() > limit {
        text.push_str("...");
    }
    text
}

/// `value` to ten digits. A DHO800 sets 198 us/div when it is sent 0.00019999999999999998.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.9e}").parse().unwrap_or(value)
}

/// The shortest exponent form, such as `2E-5`.
pub fn argument(value: f64) -> String {
    format!("{:E}", rounded(value))
}

pub fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite())
}

/// A reply's value, whether or not it repeats the query's header.
pub fn last_word(reply: &str) -> &str {
    reply.split_whitespace().next_back().unwrap_or_default()
}

/// A number that may have a header in front and an SI prefix and `unit` behind: `C1:VDIV 5.00E-01V`,
/// `1.00GSa/s`, `14K`.
pub fn quantity(text: &str, unit: &str) -> Option<f64> {
    let text = last_word(text);
    let text = match text.split_at_checked(text.len().saturating_sub(unit.len())) {
        Some((value, end)) if end.eq_ignore_ascii_case(unit) => value,
        _ => text,
    };
    let factor = match text.chars().next_back()? {
        'n' | 'N' => 1e-9,
        'u' | 'U' => 1e-6,
        'm' => 1e-3,
        'k' | 'K' => 1e3,
        'M' => 1e6,
        'G' => 1e9,
        _ => return number(text),
    };
    Some(number(&text[..text.len() - 1])? * factor).filter(|value| value.is_finite())
}

pub fn is_close(value: f64, wanted: f64, tolerance: f64) -> bool {
    (value - wanted).abs() <= tolerance * wanted.abs()
}

/// Whether a setting that was sent as `sent` reads back as it should. Instruments answer `1` for `ON`,
/// the long or the short form of a word, and numbers in any format.
pub fn agrees(reply: &str, sent: &str) -> bool {
    let plain = |text: &str| match last_word(text).to_ascii_uppercase().as_str() {
        "ON" => "1".to_owned(),
        "OFF" => "0".to_owned(),
        other => other.to_owned(),
    };
    let (reply, sent) = (plain(reply), plain(sent));
    if let Some(wanted) = quantity(&sent, "") {
        return quantity(&reply, "").is_some_and(|value| {
            // An offset of zero may read back as the nearest step of its converter.
            is_close(value, wanted, 1e-3) || wanted == 0.0 && value.abs() < 0.01
        });
    }
    let is_digit = |c: char| c.is_ascii_digit();
    let (reply_word, sent_word) = (reply.trim_end_matches(is_digit), sent.trim_end_matches(is_digit));
    let is_form_of = |short: &str, long: &str| short == long || short.len() >= 3 && long.starts_with(short);
    reply[reply_word.len()..] == sent[sent_word.len()..]
        && (is_form_of(reply_word, sent_word) || is_form_of(sent_word, reply_word))
}

/// The ten numbers of a Rigol or Keysight `:WAVeform:PREamble?`. The two read them differently.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Preamble {
    pub bytes_per_point: usize,
    pub points: usize,
    pub x_increment: f64,
    pub x_origin: f64,
    pub x_reference: f64,
    pub y_increment: f64,
    pub y_origin: f64,
    pub y_reference: f64,
}

impl Preamble {
    pub fn parse(text: &str) -> Option<Self> {
        let fields: Vec<f64> = text.split(',').map(number).collect::<Option<_>>()?;
        let [format, _, points, _, x_increment, x_origin, x_reference, y_increment, y_origin, y_reference] =
            fields[..]
        else {
            return None;
        };
        (format == 0.0 || format == 1.0).then_some(Self {
            bytes_per_point: format as usize + 1,
            points: points as usize,
            x_increment,
            x_origin,
            x_reference,
            y_increment,
            y_origin,
            y_reference,
        })
    }

    /// A scope that has no record yet fills the preamble with zeros.
    pub fn has_record(&self) -> bool {
        self.points > 0 && self.x_increment > 0.0 && self.y_increment > 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_come_with_or_without_headers_and_units() {
        assert_eq!(quantity("C1:VDIV 5.00E-01V", "V"), Some(0.5));
        assert_eq!(quantity("SARA 1.00GSa/s", "Sa/s"), Some(1e9));
        assert_eq!(quantity("1.00E+09", "Sa/s"), Some(1e9));
        assert_eq!(quantity("28Mpts", "pts"), Some(28e6));
        for nonsense in ["", "V", "AUTO", "nan", "infV", "1e308G", "1.0.0"] {
            assert_eq!(quantity(nonsense, "V"), None, "{nonsense}");
        }
    }

    #[test]
    fn arguments_are_short() {
        assert_eq!(argument(0.00019999999999999998), "2E-4");
        assert_eq!(argument(10.25e6), "1.025E7");
    }

    #[test]
    fn read_backs_agree_across_spellings() {
        for (reply, sent) in
            [("1", "ON"), ("OFF", "0"), ("SAMPLE", "SAMP"), ("CHAN2", "CHANnel2"), ("1.0000E+05", "100k")]
        {
            assert!(agrees(reply, sent), "{reply} {sent}");
        }
        for (reply, sent) in [("CH1", "CH2"), ("", "DC"), ("20M", "OFF"), ("AUTO", "12000"), ("10", "1")] {
            assert!(!agrees(reply, sent), "{reply} {sent}");
        }
    }

    #[test]
    fn a_preamble_without_points_or_an_interval_has_no_record() {
        let has_record = |text| Preamble::parse(text).map(|preamble| preamble.has_record());
        assert_eq!(has_record("0,2,1200,1,1e-9,0,0,4e-02,-75,127"), Some(true));
        assert_eq!(has_record("0,2,1200,1,0,0,0,4e-02,-75,127"), Some(false));
        assert_eq!(has_record("0,2,0,1,1e-9,0,0,4e-02,-75,127"), Some(false));
        assert_eq!(has_record("0,2,1200,1,1e-9,0,0,4e-02,-75"), None);
    }
}
