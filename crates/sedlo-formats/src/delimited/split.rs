//! Splits lines into cells.
//!
//! Quoting follows RFC 4180, but typed files need more than a CSV parser gives: blanks around
//! quotes, runs of blanks as one separator, and a refusal of quotes that are never closed.

use crate::grid::{Cell, Origin, Row};
use crate::number::is_group_space;
use crate::text::is_blank;

/// The most cells in a row. Even an empty one takes 16 bytes, and a line of commas packs well.
pub(super) const MAX_CELLS: usize = 10_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    /// An ASCII character.
    Byte(u8),
    Blanks,
}

pub(super) const TAB: Separator = Separator::Byte(b'\t');
pub(super) const SEMICOLON: Separator = Separator::Byte(b';');
pub(super) const COMMA: Separator = Separator::Byte(b',');

impl Separator {
    pub(super) fn character(self) -> Option<char> {
        if let Self::Byte(byte) = self { Some(char::from(byte)) } else { None }
    }

    pub(super) fn matches(self, c: char) -> bool {
        match self {
            Self::Byte(byte) => c == char::from(byte),
            Self::Blanks => is_blank(c),
        }
    }

    /// The length of the unquoted cell at the start of `text`.
    fn cell_length(self, text: &str) -> usize {
        let end = match self {
            Self::Byte(separator) => text.bytes().position(|byte| byte == separator),
            Self::Blanks => text.char_indices().find_map(|(at, c)| {
                (!c.is_ascii_graphic() && is_blank(c) && !groups_digits(text, at, c)).then_some(at)
            }),
        };
        end.unwrap_or(text.len())
    }

    /// Skips the blanks before a cell.
    fn skip_padding(self, text: &str) -> &str {
        if text.as_bytes().first().is_some_and(u8::is_ascii_graphic) {
            return text;
        }
        text.trim_start_matches(|c| is_blank(c) && (self == Self::Blanks || !self.matches(c)))
    }
}

/// Whether the blank `c` at offset `at` stands where it would in `1 234`.
fn groups_digits(text: &str, at: usize, c: char) -> bool {
    is_group_space(c)
        && text[..at].ends_with(|c: char| c.is_ascii_digit())
        && text[at + c.len_utf8()..].bytes().take_while(u8::is_ascii_digit).count() == 3
}

/// Splits lines into a [`Row`], which runs on to the next line while a quote is open.
pub(super) struct Splitter {
    separator: Separator,
    pub(super) row: Row,
    /// The text so far of a quoted cell.
    quoted: String,
    open: bool,
    /// The columns of the row's quoted cells.
    quoted_columns: Vec<usize>,
}

impl Splitter {
    pub(super) fn new(separator: Separator) -> Self {
        Self {
            separator,
            row: Row::default(),
            quoted: String::new(),
            open: false,
            quoted_columns: Vec::new(),
        }
    }

    /// The length of a quoted cell that has not been closed.
    pub(super) fn open_quote(&self) -> Option<usize> {
        self.open.then_some(self.quoted.len())
    }

    pub(super) fn is_quoted(&self, column: usize) -> bool {
        self.quoted_columns.binary_search(&column).is_ok()
    }

    /// Begins a row with its first line.
    pub(super) fn begin(&mut self, number: u64, line: &str) {
        let origin =
            if self.separator == Separator::Blanks { Origin::Words } else { Origin::Fields };
        self.row.reset(number, origin);
        self.quoted_columns.clear();
        self.open = false;
        self.extend(line);
    }

    /// Adds a line to the row, up to one cell more than [`MAX_CELLS`].
    pub(super) fn extend(&mut self, line: &str) {
        let mut rest = Some(line);
        while let Some(text) = rest
            && self.row.len() <= MAX_CELLS
        {
            rest = self.take_cell(text);
        }
        self.row.quoted_label =
            self.is_quoted(0) && !self.is_quoted(self.row.extent().saturating_sub(1));
    }

    /// Takes one cell, and returns what follows its separator.
    fn take_cell<'a>(&mut self, mut text: &'a str) -> Option<&'a str> {
        if !self.open {
            text = self.separator.skip_padding(text);
            if self.separator == Separator::Blanks && (text.is_empty() || self.opens_remark(text)) {
                return None;
            }
            let Some(inside) = text.strip_prefix('"') else {
                let (cell, rest) = text.split_at(self.separator.cell_length(text));
                self.row.push(Cell::Text(cell));
                return after_separator(rest);
            };
            self.quoted.clear();
            self.open = true;
            text = inside;
        }
        while self.open {
            let Some((inside, rest)) = text.split_once('"') else {
                self.quoted.extend([text, "\n"]);
                return None;
            };
            self.quoted.push_str(inside);
            self.open = rest.starts_with('"');
            self.quoted.push_str(&rest[..usize::from(self.open)]);
            text = &rest[usize::from(self.open)..];
        }
        let (tail, rest) = text.split_at(self.separator.cell_length(text));
        if !tail.chars().all(is_blank) {
            // Keeping the quotes stops `"1"2` from passing for 12.
            self.quoted = format!("\"{}\"{tail}", self.quoted);
        }
        self.quoted_columns.push(self.row.len());
        self.row.push_quoted(&self.quoted);
        after_separator(rest)
    }

    /// Whether `text` is a comment after the numbers of a blank-separated line.
    fn opens_remark(&self, text: &str) -> bool {
        text.starts_with("# ")
            && self.row.len() > 0
            && self.row.cell(self.row.len() - 1).is_numeric()
    }
}

fn after_separator(rest: &str) -> Option<&str> {
    let mut characters = rest.chars();
    characters.next().map(|_| characters.as_str())
}
