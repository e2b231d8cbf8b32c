//! The search for a table's decimal mark.

use super::{Fault, Notation, has, is_rounded, parse, parse_either, rounding_note};
use crate::Decimal;
use crate::error::{Checked, Error, Place, Result, quote};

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
    /// The first integer that a double cannot hold.
    rounded: Option<Place>,
}

/// What to make of `1.234` when no other cell shows the decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LonePoint {
    Accept,
    Mention,
    Refuse,
}

impl LonePoint {
    /// For cells between this separator, or else between blanks. Spreadsheets write semicolons
    /// where the decimal mark is a comma, and tabs everywhere.
    pub(crate) fn between(separator: Option<char>) -> Self {
        match separator {
            Some(';') => Self::Refuse,
            Some('\t') => Self::Mention,
            _ => Self::Accept,
        }
    }
}

impl Numbers {
    pub(crate) fn new(decimal: Decimal) -> Self {
        let given = match decimal {
            Decimal::Auto => None,
            Decimal::Point => Some(Notation::Point),
            Decimal::Comma => Some(Notation::Comma),
        };
        Self { given, shown: None, doubtful_point: None, doubtful_comma: None, rounded: None }
    }

    /// The value of a cell, or the cause of its refusal.
    #[inline]
    pub(crate) fn parse(&mut self, text: &str, place: Place) -> Checked<f64> {
        let value = self.parse_marked(text, place)?;
        if is_rounded(text, value) {
            self.rounded.get_or_insert(place);
        }
        Ok(value)
    }

    /// Takes over the duty to mention the integer that has just been rounded, if one has.
    pub(crate) fn take_rounded(&mut self) -> Option<Place> {
        self.rounded.take()
    }

    fn parse_marked(&mut self, text: &str, place: Place) -> Checked<f64> {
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
    fn weigh(&mut self, text: &str, place: Place) -> Checked<f64> {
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

    /// Refuses the table if a cell is still in doubt. Otherwise there may be notes for the user.
    pub(crate) fn finish(self, lone_point: LonePoint) -> Result<Vec<String>> {
        let rounded = self.rounded.map(rounding_note);
        Ok(self.settle_mark(lone_point)?.into_iter().chain(rounded).collect())
    }

    fn settle_mark(self, lone_point: LonePoint) -> Result<Option<String>> {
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
