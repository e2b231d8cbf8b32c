//! The one number parser.

mod marks;

pub(crate) use marks::{LonePoint, Numbers};

use crate::error::{Checked, Place, quote};
use crate::limits::MAX_SIDE;

/// Doubles hold every integer up to here.
pub(crate) const EXACT_INTEGERS: u64 = 1 << f64::MANTISSA_DIGITS;

/// Why a text is not a finite number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    Malformed,
    NotFinite,
    Overflow,
    ZeroDenominator,
}

impl Fault {
    fn describe(self, text: &str) -> String {
        let cause = match self {
            Self::Malformed if is_ledger_negative(text) => {
                "is not a number; write a negative one with a minus in front"
            }
            Self::Malformed => "is not a number",
            Self::NotFinite => "is not a finite number",
            Self::Overflow => "is too large for a double",
            Self::ZeroDenominator => "divides by zero",
        };
        format!("{} {cause}", quote(text))
    }
}

/// Whether a text is like `(1.5)` or `1.5-`. With a comma, the first may be a pair of payoffs.
fn is_ledger_negative(text: &str) -> bool {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    bracketed.or(text.strip_suffix('-')).is_some_and(|size| parse(size, Notation::Plain).is_ok())
}

type Parsed = Result<f64, Fault>;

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

/// Whether a text is an integer that its double, `value`, does not equal.
#[inline]
pub(crate) fn is_rounded(text: &str, value: f64) -> bool {
    value.abs() >= EXACT_INTEGERS as f64
        && text.parse::<i128>().is_ok_and(|integer| integer != value as i128)
}

pub(crate) fn rounding_note(first: Place) -> String {
    format!("integers that a double cannot hold exactly were rounded, first at {first}")
}

/// NetworkX writes the numbers of NumPy 2 as `np.float64(0.5)`, and in GML in capitals.
pub(crate) fn without_numpy_type(text: &str) -> &str {
    let call = text.strip_prefix("np.").or(text.strip_prefix("NP."));
    call.and_then(|call| call.split_once('('))
        .map_or(text, |(_, inside)| inside.trim_end_matches(')'))
}

/// Parses a number under whichever decimal mark fits, for telling numbers from labels.
pub(crate) fn parse_either(text: &str) -> Parsed {
    match parse(text, Notation::Point) {
        Err(Fault::Malformed) => parse(text, Notation::Comma),
        parsed => parsed,
    }
}

/// Parses a number of the formats that programs write, or gives the cause of its refusal.
#[inline]
pub(crate) fn parse_plain(word: &str) -> Checked<f64> {
    parse(word, Notation::Plain).map_err(|fault| match parse_either(word) {
        Ok(_) => format!(
            "{} in this format; use a decimal point, and do not group digits",
            fault.describe(word)
        ),
        Err(_) => fault.describe(word),
    })
}

/// Parses an index from 1 to `length` into one from 0. `what` names the thing that it counts.
pub(crate) fn parse_index(word: &str, what: &str, length: usize) -> Checked<u32> {
    match parse_count(word) {
        Some(index) if (1..=length as u64).contains(&index) => Ok(index as u32 - 1),
        Some(index) => Err(format!("{what} {index} is outside the range 1 to {length}")),
        None => Err(format!("{} is not a {what} number", quote(word))),
    }
}

/// Parses how many constraints, blocks or cities there are.
pub(crate) fn parse_side(word: &str) -> Checked<usize> {
    match parse_count(word) {
        Some(side @ 1..=MAX_SIDE) => Ok(side as usize),
        _ => Err(format!("{} is not a whole number from 1 to {MAX_SIDE}", quote(word))),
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
