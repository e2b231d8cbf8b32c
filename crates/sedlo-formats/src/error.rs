//! Errors, and the places that they point to.

use std::{fmt, io};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A cause of refusal, to which the caller adds the line.
pub(crate) type Checked<T> = std::result::Result<T, String>;

/// Why a file could not be read, as in `payoffs.csv, line 7, column 3: "n/a" is not a number`.
#[derive(Debug, thiserror::Error)]
#[error("{subject}{predicate}")]
pub struct Error {
    /// The file and the sheet, which the callers of a reader fill in on the way out.
    subject: String,
    /// The rest of the sentence, with the punctuation that joins it to the subject.
    predicate: String,
}

impl Error {
    fn joined(predicate: String) -> Self {
        Self { subject: String::new(), predicate }
    }

    /// A fault of the whole file: `name: cause`.
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self::joined(format!(": {cause}"))
    }

    /// A fault at one place: `name, place: cause`.
    pub(crate) fn at(place: Place, cause: impl fmt::Display) -> Self {
        Self::joined(format!(", {place}: {cause}"))
    }

    /// A fault on one line: `name, line 7: cause`.
    pub(crate) fn on_line(line: u64, cause: impl fmt::Display) -> Self {
        Self::at(Place::Line(line), cause)
    }

    /// A sentence about the file: `name is empty`.
    pub(crate) fn file(predicate: impl fmt::Display) -> Self {
        Self::joined(format!(" {predicate}"))
    }

    /// A fault of the options, which concerns no file.
    pub(crate) fn usage(message: String) -> Self {
        Self::joined(message)
    }

    pub(crate) fn io(error: io::Error) -> Self {
        Self::file(format_args!("cannot be read: {error}"))
    }

    /// Adds the way out.
    pub(crate) fn advise(mut self, advice: &str) -> Self {
        self.predicate = format!("{}; {advice}", self.predicate);
        self
    }

    /// Names the file or sheet that holds whatever the error names so far.
    pub(crate) fn within(mut self, container: &str) -> Self {
        self.subject = if self.subject.is_empty() {
            container.to_owned()
        } else {
            format!("{container}, {}", self.subject)
        };
        self
    }
}

/// A position in a file, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    Line(u64),
    Field { line: u64, column: usize },
    SheetRow(u64),
    SheetCell { row: u64, column: usize },
    Entry { row: usize, column: usize },
}

impl Place {
    /// Narrows a line or a sheet's row to one of its cells.
    pub(crate) fn with_column(self, column: usize) -> Self {
        match self {
            Self::Line(line) => Self::Field { line, column },
            Self::SheetRow(row) => Self::SheetCell { row, column },
            narrow => narrow,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Field { line, column } => write!(f, "line {line}, column {column}"),
            Self::SheetRow(row) => write!(f, "row {row}"),
            Self::SheetCell { row, column } => write!(f, "cell {}{row}", column_letters(column)),
            Self::Entry { row, column } => write!(f, "row {row}, column {column}"),
        }
    }
}

fn column_letters(mut column: usize) -> String {
    let mut letters = String::new();
    while column > 0 {
        column -= 1;
        letters.insert(0, char::from(b'A' + (column % 26) as u8));
        column /= 26;
    }
    letters
}

/// Text from a file, shortened and escaped so that it is safe to print in a message.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}", format!("{}…", &text[..end])),
        None => format!("{text:?}"),
    }
}

/// `1 cell`, `2 cells`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first few of some names from a file, in quotes.
pub(crate) fn list(names: &[String]) -> String {
    const MOST: usize = 20;
    let more = (names.len() > MOST).then(|| "…".to_owned());
    names.iter().take(MOST).map(|name| quote(name)).chain(more).collect::<Vec<_>>().join(", ")
}
