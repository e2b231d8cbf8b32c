//! A row of cells, and what its cells look like.

use crate::error::{Error, Place, count};
use crate::memory::{OutOfMemory, check_room};
use crate::number::{self, Fault};
use crate::text::trim;

/// Where a row's cells come from.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Origin {
    /// The cells of a sheet.
    Sheet,
    /// A line split at its separator.
    #[default]
    Fields,
    /// A line split at blanks, which may be a sentence.
    Words,
    /// A line split at commas that are spaced as in a sentence, unlike those of the table.
    Phrases,
}

/// A cell as it is stored: texts share one buffer.
#[derive(Clone, Copy)]
enum Stored {
    Empty,
    Number(f64),
    Text { start: usize, length: u32, quoted: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cell<'a> {
    Empty,
    Number(f64),
    Text(&'a str),
}

/// What a cell would be taken for, out of context.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Empty,
    Number(f64),
    /// What programs write for a number that they lack: `NaN`, `n/a`, `#DIV/0!`.
    Missing,
    /// Either a label or a spoilt number: `1O`, `5%`, `(3,0)`, `None`.
    Unclear,
    Word,
}

impl Kind {
    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Number(_))
    }
}

impl Cell<'_> {
    pub(super) fn kind(self) -> Kind {
        match self {
            Self::Empty => Kind::Empty,
            Self::Number(value) => Kind::Number(value),
            Self::Text(text) => match number::parse_either(text) {
                Ok(value) => Kind::Number(value),
                Err(Fault::Malformed) => text_kind(text),
                Err(_) => Kind::Missing,
            },
        }
    }

    pub(super) fn to_label(self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Number(value) => value.to_string(),
            Self::Text(text) => text.to_owned(),
        }
    }

    /// Whether a program or a person would read the cell as a number, be it a faulty one.
    pub(crate) fn is_numeric(self) -> bool {
        matches!(self.kind(), Kind::Number(_) | Kind::Missing)
    }

    /// Whether a corner cell says that its column holds labels.
    pub(super) fn names_labels(self) -> bool {
        const NAMES: [&str; 8] =
            ["#", "id", "index", "label", "name", "strategy", "action", "unnamed: 0"];
        matches!(self, Self::Text(text)
            if text.contains('\\') || NAMES.iter().any(|name| name.eq_ignore_ascii_case(text)))
    }

    pub(crate) fn is_word(self) -> bool {
        self.kind() == Kind::Word
    }
}

fn text_kind(text: &str) -> Kind {
    const MISSING: [&str; 8] = ["n/a", "na", "n.a.", "<na>", "null", "nil", "missing", "nat"];
    if MISSING.iter().any(|marker| marker.eq_ignore_ascii_case(text))
        || is_spreadsheet_error(text)
        || text.chars().all(|c| matches!(c, '-' | '–' | '—' | '−' | '?' | '.'))
    {
        return Kind::Missing;
    }
    let letters = text.chars().filter(|c| c.is_alphabetic()).count();
    let opening = text.chars().find(|c| c.is_alphanumeric());
    // One letter after a digit is a slip of the finger; two make `1st` or `2 fingers`.
    if text == "None" || (opening.is_some_and(char::is_numeric) && letters < 2) {
        Kind::Unclear
    } else {
        Kind::Word
    }
}

/// Whether a text is like `#N/A`, `#DIV/0!` or `#NAME?`, in any language.
pub(crate) fn is_spreadsheet_error(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|code| {
        matches!(code, "N/A" | "NV")
            || code.ends_with(['!', '?']) && !code.contains(|c: char| c.is_lowercase() || c == ' ')
    })
}

/// One row of a text table or sheet. It is filled again for each row, to spare allocations.
#[derive(Default)]
pub(crate) struct Row {
    /// The line or the sheet's row, from 1.
    number: u64,
    pub(crate) origin: Origin,
    /// Whether the first cell is in quotes and the last is not, as when R writes row names.
    pub(crate) quoted_label: bool,
    text: String,
    cells: Vec<Stored>,
}

impl Row {
    pub(crate) fn reset(&mut self, number: u64, origin: Origin) {
        (self.number, self.origin, self.quoted_label) = (number, origin, false);
        self.text.clear();
        self.cells.clear();
    }

    pub(crate) fn push(&mut self, cell: Cell) {
        self.cells.push(match cell {
            Cell::Empty => Stored::Empty,
            Cell::Number(value) => Stored::Number(value),
            Cell::Text(text) => match trim(text) {
                "" => Stored::Empty,
                text => {
                    let start = self.text.len();
                    self.text.push_str(text);
                    Stored::Text { start, length: text.len() as u32, quoted: false }
                }
            },
        });
    }

    pub(crate) fn push_quoted(&mut self, text: &str) {
        self.push(Cell::Text(text));
        if let Some(Stored::Text { quoted, .. }) = self.cells.last_mut() {
            *quoted = true;
        }
    }

    /// Whether a cell was saved as text on purpose: in a sheet, or in quotes that no separator in
    /// it calls for.
    #[inline]
    pub(super) fn is_marked(&self, column: usize) -> bool {
        matches!(self.cells.get(column), Some(&Stored::Text { quoted, .. }) if quoted || self.origin == Origin::Sheet)
            && matches!(self.cell(column), cell @ Cell::Text(text)
                if text.bytes().all(|byte| byte.is_ascii_digit() || b".-".contains(&byte)) || !cell.is_numeric())
    }

    /// Makes a cell NaN. The row grows if it must.
    pub(super) fn set_gap(&mut self, column: usize) {
        self.cells.resize(self.len().max(column + 1), Stored::Empty);
        self.cells[column] = Stored::Number(f64::NAN);
    }

    /// A copy to keep, if there is room for it and for its cells as labels.
    pub(super) fn try_clone(&self) -> Result<Self, OutOfMemory> {
        const BYTES_A_LABEL: usize = 96;
        check_room(2 * self.text.len() + BYTES_A_LABEL * self.len(), 1)?;
        Ok(Self { text: self.text.clone(), cells: self.cells.clone(), ..*self })
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.cells.truncate(length);
    }

    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// The number of cells, empty ones included.
    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    /// The number of cells up to the last that is filled.
    pub(crate) fn extent(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !matches!(cell, Stored::Empty))
            .map_or(0, |last| last + 1)
    }

    pub(crate) fn cell(&self, column: usize) -> Cell<'_> {
        match self.cells.get(column) {
            None | Some(Stored::Empty) => Cell::Empty,
            Some(&Stored::Number(value)) => Cell::Number(value),
            Some(&Stored::Text { start, length, .. }) => {
                Cell::Text(&self.text[start..start + length as usize])
            }
        }
    }

    /// The columns of the cells that are not empty.
    pub(crate) fn filled(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).filter(|&column| !matches!(self.cells[column], Stored::Empty))
    }

    pub(super) fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.filled().map(|column| self.cell(column).kind())
    }

    pub(super) fn labels(&self, columns: &[usize]) -> Vec<String> {
        columns.iter().map(|&column| self.cell(column).to_label()).collect()
    }

    pub(super) fn may_be_prose(&self) -> bool {
        matches!(self.origin, Origin::Words | Origin::Phrases)
    }

    /// The row as one line of text.
    pub(super) fn to_title(&self) -> String {
        let labels: Vec<_> = self.filled().map(|column| self.cell(column).to_label()).collect();
        labels.join(if self.origin == Origin::Words { " " } else { ", " })
    }

    pub(crate) fn place(&self) -> Place {
        match self.origin {
            Origin::Sheet => Place::SheetRow(self.number),
            _ => Place::Line(self.number),
        }
    }

    /// The place of a cell, given its column from 0.
    pub(crate) fn place_of(&self, column: usize) -> Place {
        self.place().with_column(column + 1)
    }

    /// The error for a row that does not end where the row at `model` does, after `extent` cells.
    pub(super) fn ragged(&self, extent: usize, model: Place) -> Error {
        let own = self.extent();
        if own < extent && (self.len() >= extent || self.origin == Origin::Sheet) {
            return Error::at(self.place_of(own), MISSING_CELL);
        }
        let cells = count(own, "cell");
        Error::at(
            self.place(),
            format!("the rows are ragged: this one has {cells}, but {model} has {extent}"),
        )
    }
}

pub(super) const MISSING_CELL: &str = "the cell is empty; a missing number is not taken for 0";
pub(super) const MISSING_LABEL: &str = "the cell is empty, but other rows have a label here";
