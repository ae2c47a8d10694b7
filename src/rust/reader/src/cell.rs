//! One cell of a table, and its meaning as a number.

use std::borrow::Cow;

/// What tools and spreadsheets write where there is no value, in any letter case.
pub const MISSING_CODES: &[&str] = &[
    "",
    "NA",
    "N/A",
    "n.a.",
    "ND",
    "n.d.",
    "NaN",
    "n. def.",
    "NeuN",
    "null",
    "None",
    "missing",
    "Filtered",
    "Profiled",
    "-",
    "--",
    ".",
    "-Inf",
    "-Infinity",
    "-∞",
    "#N/A",
    "#NV",
    "#NUM!",
    "#ZAHL!",
    "#DIV/0!",
    "#VALUE!",
    "#WERT!",
];

/// What tools and spreadsheets write where a flag is set, in any letter case.
pub const TRUE_CODES: &[&str] = &[
    "+", "'+", "true", "t", "1", "1.0", "yes", "x", "wahr", "vrai",
];

/// Marks that group thousands whatever the decimal mark.
const GROUPING_MARKS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

#[derive(Debug, Clone, Copy)]
pub enum Cell<'a> {
    Text(&'a [u8]),
    Integer(i128),
    /// NaN where a typed file has no value.
    Number(f64),
}

/// How a file spells its numbers.
#[derive(Debug, Clone, Copy, Default)]
pub struct Notation {
    pub decimal_comma: bool,
    /// Whether the other of point and comma may group thousands.
    pub grouped: bool,
    /// Whether point and comma both mark decimals, as after edits in two languages.
    pub mixed: bool,
}

impl<'a> Cell<'a> {
    pub fn bytes(self) -> Cow<'a, [u8]> {
        match self {
            Self::Text(bytes) => bytes.trim_ascii().into(),
            Self::Integer(integer) => integer.to_string().into_bytes().into(),
            Self::Number(number) if number.is_nan() => Cow::default(),
            Self::Number(number) => number.to_string().into_bytes().into(),
        }
    }

    pub fn is_true(self) -> bool {
        let bytes = self.bytes();
        (TRUE_CODES.iter()).any(|code| code.as_bytes().eq_ignore_ascii_case(&bytes))
    }

    /// The cell's number, NaN for a code for missing, or `None` for any other text.
    pub fn number(self, notation: Notation) -> Option<f64> {
        match self {
            Self::Text(bytes) => match std::str::from_utf8(bytes) {
                Ok(text) => notation.parse(text),
                Err(_) => notation.parse(&crate::decode::windows_text(bytes)),
            },
            Self::Integer(integer) => Some(integer as f64),
            Self::Number(number) => (number != f64::INFINITY).then_some(number),
        }
    }
}

impl Notation {
    /// A text's number, NaN for a code for missing, or `None`.
    pub fn parse(self, text: &str) -> Option<f64> {
        let text = text.trim();
        let finite = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
        if !self.decimal_comma {
            if let Some(number) = finite(text) {
                return Some(number);
            }
        }
        let is_code = |code: &&str| code.eq_ignore_ascii_case(text);
        if MISSING_CODES.iter().any(is_code) {
            return Some(f64::NAN);
        }
        if self.mixed {
            return finite(&text.replace(',', "."));
        }
        finite(&self.standard_spelling(text)?)
    }

    /// Drops the marks between thousands, if they stand where they should, and writes a point.
    fn standard_spelling(self, text: &str) -> Option<String> {
        let (decimal, other) = if self.decimal_comma {
            (',', '.')
        } else {
            ('.', ',')
        };
        let text = text.replace('\u{2212}', "-");
        let (whole, fraction) = text.split_at(text.find(decimal).unwrap_or(text.len()));
        let groups: Vec<&str> = whole
            .split(|mark| GROUPING_MARKS.contains(&mark) || (self.grouped && mark == other))
            .collect();
        let leading = groups[0].trim_start_matches(['-', '+']);
        let in_thousands = (1..=3).contains(&leading.len())
            && !leading.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        let digits = groups.concat();
        ((groups.len() == 1 || in_thousands) && !digits.contains(other))
            .then(|| digits + &fraction.replacen(decimal, ".", 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str, decimal_comma: bool, grouped: bool) -> Option<f64> {
        Cell::Text(text.as_bytes()).number(Notation {
            decimal_comma,
            grouped,
            mixed: false,
        })
    }

    #[test]
    fn numbers_follow_the_notation() {
        assert_eq!(parse(" 1.5e3 ", false, false), Some(1500.0));
        assert_eq!(parse("123456789012", false, false), Some(123456789012.0));
        assert_eq!(parse("1,5E+03", true, false), Some(1500.0));
        assert_eq!(parse("1,234,567.5", false, true), Some(1234567.5));
        assert_eq!(parse("-1.234,5", true, true), Some(-1234.5));
        assert_eq!(parse("1\u{a0}234,5", true, false), Some(1234.5));
    }

    #[test]
    fn a_mark_out_of_place_is_no_number() {
        assert_eq!(parse("1,234", false, false), None);
        assert_eq!(parse("1.234", true, false), None);
        for text in ["1,5", "0,123", "1234,567", "1.2.3", "1 2", "ca. 5", "Inf"] {
            assert_eq!(parse(text, false, true), None, "{text}");
        }
    }

    #[test]
    fn codes_for_missing_are_nan() {
        for text in ["", "NaN", "filtered", "#N/A", "null", "-Inf"] {
            assert!(parse(text, false, false).unwrap().is_nan(), "{text}");
            assert!(parse(text, true, true).unwrap().is_nan(), "{text}");
        }
    }
}
