//! The one number parser, and the search for a table's decimal mark.

use crate::Decimal;
use crate::error::{Error, Place, Result, quote};

/// Why a text is not a finite number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    Malformed,
    NotFinite,
    Overflow,
    ZeroDenominator,
}

impl Fault {
    pub(crate) fn describe(self, text: &str) -> String {
        let cause = match self {
            Self::Malformed => "is not a number",
            Self::NotFinite => "is not a finite number",
            Self::Overflow => "is too large for a double",
            Self::ZeroDenominator => "divides by zero",
        };
        format!("{} {cause}", quote(text))
    }
}

type Parsed = std::result::Result<f64, Fault>;

/// How a number is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Notation {
    /// `1234.5` alone, as in the formats that programs write.
    Plain,
    /// `1234.5` or `1,234.5`.
    Point,
    /// `1234,5` or `1.234,5`.
    Comma,
}

/// Parses a decimal to the nearest double, or a fraction of two decimals.
pub(crate) fn parse(text: &str, notation: Notation) -> Parsed {
    if (notation != Notation::Comma || !has(text, b'.'))
        && let Ok(value) = text.parse::<f64>()
        && value.is_finite()
    {
        return Ok(value);
    }
    let Some((above, below)) = text.split_once(['/', '\u{2044}']) else {
        return parse_decimal(text, notation);
    };
    let numerator = parse_decimal(above.trim_end(), notation)?;
    let denominator = parse_decimal(below.trim_start(), notation)?;
    if denominator == 0.0 {
        return Err(Fault::ZeroDenominator);
    }
    Some(numerator / denominator).filter(|value| value.is_finite()).ok_or(Fault::Overflow)
}

/// Parses a number under whichever decimal mark fits, for telling numbers from labels.
pub(crate) fn parse_either(text: &str) -> Parsed {
    match parse(text, Notation::Point) {
        Err(Fault::Malformed) => parse(text, Notation::Comma),
        parsed => parsed,
    }
}

/// Parses a count or an index. One too large for the type saturates, to fail the caller's limit.
pub(crate) fn parse_count(text: &str) -> Option<u64> {
    text.parse().ok().or_else(|| {
        let value = parse(text, Notation::Plain).ok()?;
        (value >= 0.0 && value.fract() == 0.0).then_some(value as u64)
    })
}

/// Whether a character is one of the spaces that typography puts between thousands.
pub(crate) fn is_group_space(c: char) -> bool {
    matches!(c, '\u{a0}' | '\u{2009}' | '\u{202f}')
}

fn has(text: &str, byte: u8) -> bool {
    text.bytes().any(|other| other == byte)
}

/// Respells a decimal for the standard library, which rounds correctly.
fn parse_decimal(text: &str, notation: Notation) -> Parsed {
    let (mark, grouping) = if notation == Notation::Comma { (',', '.') } else { ('.', ',') };
    let mut plain = String::with_capacity(text.len());
    let mut grouped = false;
    for (offset, c) in text.char_indices() {
        plain.push(match c {
            '0'..='9' => c,
            _ if c == mark => '.',
            _ if c == grouping || is_group_space(c) || matches!(c, '\'' | '’') => {
                grouped = true;
                ','
            }
            '\u{2212}' | '\u{2010}'..='\u{2013}' | '\u{ff0d}' => '-',
            // Full-width forms lie at a fixed distance from ASCII.
            '０'..='９' | '＋' => char::from((u32::from(c) - 0xfee0) as u8),
            '．' if mark == '.' => '.',
            // Fortran's exponent. Without its sign, `2d6` is more likely a label.
            'd' | 'D' if text[offset + 1..].starts_with(['+', '-']) => 'e',
            '∞' => return Err(Fault::NotFinite),
            _ => c,
        });
    }
    if grouped {
        if notation == Notation::Plain || !is_grouped_by_thousands(&plain) {
            return Err(Fault::Malformed);
        }
        plain.retain(|c| c != ',');
    }
    // `1.` is a number in many languages, but `1,` is a number and a separator.
    if text.ends_with(',') {
        return Err(Fault::Malformed);
    }
    match plain.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) if plain.contains(|c: char| c.is_ascii_digit()) => Err(Fault::Overflow),
        Ok(_) => Err(Fault::NotFinite),
        Err(_) => Err(Fault::Malformed),
    }
}

fn is_grouped_by_thousands(plain: &str) -> bool {
    let unsigned = plain.trim_start_matches(['+', '-']);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let mut groups = whole.split(',');
    let leading = groups.next().unwrap_or_default();
    (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && groups.all(|group| group.len() == 3)
        && whole.bytes().all(|byte| byte.is_ascii_digit() || byte == b',')
        && fraction.bytes().all(|byte| byte.is_ascii_digit())
}

/// A cell that is quoted in a message about the decimal mark.
struct Witness {
    place: Place,
    text: String,
}

/// Parses the cells of one table, which must agree on their decimal mark.
///
/// `1,234` can be read in two ways. It is taken as a decimal for the time being, and
/// [`Numbers::finish`] refuses the table unless another cell has borne that out.
pub(crate) struct Numbers {
    given: Option<Notation>,
    /// The notation of the first cell that can be read in one way only.
    shown: Option<(Notation, Witness)>,
    doubtful_point: Option<Witness>,
    doubtful_comma: Option<Witness>,
}

/// What to make of `1.234` when no other cell shows the decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LonePoint {
    Accept,
    Mention,
    Refuse,
}

impl Numbers {
    pub(crate) fn new(decimal: Decimal) -> Self {
        let given = match decimal {
            Decimal::Auto => None,
            Decimal::Point => Some(Notation::Point),
            Decimal::Comma => Some(Notation::Comma),
        };
        Self { given, shown: None, doubtful_point: None, doubtful_comma: None }
    }

    /// The value of a cell, or the cause of its refusal.
    pub(crate) fn parse(&mut self, text: &str, place: Place) -> std::result::Result<f64, String> {
        if let Some(notation) = self.given {
            return parse(text, notation).map_err(|fault| match parse_either(text) {
                Ok(_) => format!("{} with the mark given by --decimal", fault.describe(text)),
                Err(_) => fault.describe(text),
            });
        }
        let parsed = match self.shown {
            Some((Notation::Point, _)) if !has(text, b',') => parse(text, Notation::Point),
            Some((Notation::Comma, _)) if !has(text, b'.') => parse(text, Notation::Comma),
            _ if !has(text, b',') && !has(text, b'.') => parse(text, Notation::Point),
            _ => return self.weigh(text, place),
        };
        parsed.map_err(|fault| fault.describe(text))
    }

    /// Parses a cell that may tell something new about the decimal mark.
    fn weigh(&mut self, text: &str, place: Place) -> std::result::Result<f64, String> {
        let witness = || Witness { place, text: quote(text) };
        let (notation, value) = match (parse(text, Notation::Point), parse(text, Notation::Comma)) {
            (Ok(with_point), Ok(with_comma)) => {
                if has(text, b'.') {
                    self.doubtful_point.get_or_insert_with(witness);
                }
                if !has(text, b',') {
                    return Ok(with_point);
                }
                self.doubtful_comma.get_or_insert_with(witness);
                return Ok(with_comma);
            }
            (Ok(value), Err(_)) => (Notation::Point, value),
            (Err(_), Ok(value)) => (Notation::Comma, value),
            (Err(Fault::Malformed), Err(fault)) | (Err(fault), _) => {
                return Err(fault.describe(text));
            }
        };
        let (shown, first) = self.shown.get_or_insert_with(|| (notation, witness()));
        if *shown != notation {
            return Err(format!(
                "{} and {} ({}) have different decimal marks; use one mark throughout",
                quote(text),
                first.text,
                first.place
            ));
        }
        Ok(value)
    }

    /// Refuses the table if a cell is still in doubt. Otherwise there may be a note for the user.
    pub(crate) fn finish(self, lone_point: LonePoint) -> Result<Option<String>> {
        const ADVICE: &str = "pass --decimal point or --decimal comma";
        let shown = self.shown.map(|(notation, _)| notation);
        let point = self.doubtful_point.filter(|_| shown != Some(Notation::Point));
        let comma = self.doubtful_comma.filter(|_| shown != Some(Notation::Comma));
        match (point, comma) {
            (None, None) => Ok(None),
            (Some(Witness { place, text }), None)
                if shown.is_none() && lone_point != LonePoint::Refuse =>
            {
                Ok((lone_point == LonePoint::Mention).then(|| {
                    format!(
                        "the point in {text} ({place}) was read as a decimal mark; \
                         {ADVICE} to be sure"
                    )
                }))
            }
            (_, Some(Witness { place, text })) | (Some(Witness { place, text }), None) => {
                let cause = format!("{text} may be a decimal or have a thousands separator");
                Err(Error::at(place, format_args!("{cause}; {ADVICE}")))
            }
        }
    }
}
