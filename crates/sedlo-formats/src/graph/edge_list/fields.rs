//! Splits the lines of an edge list into fields.

use std::borrow::Cow;

use super::lookalikes::composed;
use crate::error::Checked;
use crate::graph::is_remark;
use crate::number::{self, LonePoint, Notation};
use crate::text::{is_blank, trim};

/// Far more columns than an edge has attributes.
const MAX_FIELDS: usize = 1000;

/// What stands between fields: a character, or else blanks.
#[derive(Clone, Copy)]
pub(super) struct Separator(Option<char>);

pub(super) struct Field<'a> {
    pub(super) text: Cow<'a, str>,
    pub(super) quoted: bool,
}

impl<'a> Field<'a> {
    fn plain(text: &'a str) -> Self {
        // Names that differ only in the kind of blank look alike, and are meant alike. A number
        // keeps the blanks that group its digits.
        let odd = |c| c != ' ' && is_blank(c);
        let is_respaced = text.contains(odd) && number::parse_either(text).is_err();
        let text = if is_respaced { text.replace(odd, " ").into() } else { text.into() };
        Self { text: composed(text), quoted: false }
    }

    /// Whether this is the `heading`, but for its case, spaces and underscores.
    pub(super) fn is(&self, heading: &str) -> bool {
        let letters = self.text.bytes().filter(|byte| !b"_ ".contains(byte));
        letters.map(|byte| byte.to_ascii_lowercase()).eq(heading.bytes())
    }
}

/// Whether a character is any of those that may stand between fields.
pub(super) fn is_separator(c: char) -> bool {
    is_blank(c) || c == ',' || c == ';'
}

pub(super) fn is_number(text: &str) -> bool {
    number::parse(text, Notation::Plain).is_ok()
}

/// The characters outside double quotes, and their offsets.
fn unquoted(line: &str) -> impl Iterator<Item = (usize, char)> {
    let mut inside = false;
    line.char_indices().filter(move |&(_, c)| {
        inside ^= c == '"';
        !inside
    })
}

/// A trimmed line without its comment and its networkx attributes, and the latter.
pub(super) fn split_attributes(line: &str) -> (&str, Option<&str>) {
    let follows_gap = |at: usize| line[..at].ends_with(is_separator);
    let last_brace = line.rfind('}');
    let end = unquoted(line).find(|&(at, c)| match c {
        '{' => follows_gap(at) && last_brace > Some(at),
        '#' | '%' => follows_gap(at) && line[at + 1..].chars().next().is_none_or(is_blank),
        _ => false,
    });
    end.map_or((line, None), |(at, c)| (trim(&line[..at]), (c == '{').then(|| &line[at..])))
}

impl Separator {
    /// Whichever of tab, semicolon and comma is on the most lines, and the earlier one in a tie.
    pub(super) fn sniff(start: &str) -> Self {
        let records = || start.lines().map(trim).filter(|line| !is_remark(line));
        let lines_with = |mark: char| {
            records()
                .filter(|line| unquoted(split_attributes(line).0).any(|(_, c)| c == mark))
                .count()
        };
        let counted = [',', ';', '\t'].map(|mark| (mark, lines_with(mark)));
        let commonest = counted.into_iter().max_by_key(|&(_, lines)| lines);
        Self(commonest.filter(|&(_, lines)| lines > 0).map(|(mark, _)| mark))
    }

    pub(super) fn is_blanks(self) -> bool {
        self.0.is_none()
    }

    pub(super) fn lone_point(self) -> LonePoint {
        LonePoint::between(self.0)
    }

    /// A line of two runs of digits and perhaps a plain number, as [`split`](Self::split) would
    /// cut it. Nearly all lines of a large file are such, and this is many times as fast.
    pub(super) fn split_plain(self, line: &str) -> Option<([&str; 2], Option<&str>)> {
        let mark = self.0.unwrap_or(' ');
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let (from, rest) = line.split_at(digits(line));
        let rest = rest.strip_prefix(mark)?;
        let (to, rest) = rest.split_at(digits(rest));
        let third = if rest.is_empty() { None } else { Some(rest.strip_prefix(mark)?) };
        let is_plain = third.is_none_or(|third| third.parse().is_ok_and(f64::is_finite));
        (is_plain && !from.is_empty() && !to.is_empty()).then_some(([from, to], third))
    }

    /// The fields of a line, without the empty ones at its end. The first few are `names`.
    pub(super) fn split(self, line: &str, names: usize) -> Checked<Vec<Field<'_>>> {
        let ends = unquoted(line).filter(|&(_, c)| self.0.map_or(is_blank(c), |mark| c == mark));
        let mut fields = Vec::new();
        let mut start = 0;
        for (end, mark) in ends.chain([(line.len(), ' ')]) {
            let cell = trim(&line[start..end]);
            start = end + mark.len_utf8();
            let numbers = || cell.split(is_separator).filter(|word| !word.is_empty());
            if cell.is_empty() {
                // Blanks and tabs come in runs, to align the columns.
                fields.extend(matches!(self.0, Some(',' | ';')).then(|| Field::plain("")));
            } else if cell.contains('"') {
                let inside = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
                let inside =
                    inside.ok_or("double quotes must enclose a whole field, on one line")?;
                let text = composed(trim(inside).replace("\"\"", "\"").into());
                fields.push(Field { text, quoted: true });
            } else if fields.len() < names && numbers().nth(1).is_some() && numbers().all(is_number)
            {
                // `1 2` is an edge and not a name, whatever separates the other lines.
                fields.extend(numbers().take(MAX_FIELDS + 1).map(Field::plain));
            } else {
                fields.push(Field::plain(cell));
            }
            if fields.len() > MAX_FIELDS {
                return Err(format!("over {MAX_FIELDS} fields are too many for an edge"));
            }
        }
        while fields.last().is_some_and(|field| field.text.is_empty()) {
            fields.pop();
        }
        Ok(fields)
    }
}
