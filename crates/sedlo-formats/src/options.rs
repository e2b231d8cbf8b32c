//! What the user may say about a file when it does not speak for itself.

use std::{fmt, str::FromStr};

use crate::error::{Error, quote};

/// A file format. Parses from, and displays as, its usual extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `csv`: cells separated by commas or semicolons.
    Csv,
    /// `tsv`: cells separated by tabs.
    Tsv,
    /// `txt`: cells separated by blanks, or by whichever separator the text shows.
    Text,
    /// `xlsx`: an Excel workbook.
    Xlsx,
    /// `npy`: a NumPy array.
    Npy,
    /// `mtx`: a Matrix Market file.
    MatrixMarket,
    /// `nfg`: a Gambit game in strategic form.
    Nfg,
    /// `efg`: a Gambit game tree.
    Efg,
    /// `xls`: a workbook of Excel 95 to 2003.
    Xls,
    /// `ods`: an OpenDocument spreadsheet.
    Ods,
    /// `npz`: NumPy arrays, or a sparse matrix of SciPy.
    Npz,
    /// `mat`: a MATLAB file up to version 7, or Octave's text.
    Mat,
}

const FORMATS: [(&str, Format); 12] = [
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("txt", Format::Text),
    ("xlsx", Format::Xlsx),
    ("xls", Format::Xls),
    ("ods", Format::Ods),
    ("npy", Format::Npy),
    ("npz", Format::Npz),
    ("mat", Format::Mat),
    ("mtx", Format::MatrixMarket),
    ("nfg", Format::Nfg),
    ("efg", Format::Efg),
];

impl Format {
    pub(crate) fn is_binary(self) -> bool {
        matches!(self, Self::Xlsx | Self::Xls | Self::Ods | Self::Npy | Self::Npz | Self::Mat)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(name_of(self, &FORMATS))
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        choose(name, "format", &FORMATS)
    }
}

/// Which edges of a text table or sheet hold labels. Parses from its name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Labels {
    /// Tell from the cells, and refuse a table that can be read in two ways.
    #[default]
    Auto,
    /// Every cell is a number.
    None,
    /// The first column holds the rows' labels.
    Rows,
    /// The first row holds the columns' labels.
    Columns,
    /// The first row and the first column hold labels.
    Both,
    /// A line gives a row's label, a column's label and their entry.
    Long,
}

impl FromStr for Labels {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let choices = [
            ("auto", Self::Auto),
            ("none", Self::None),
            ("rows", Self::Rows),
            ("columns", Self::Columns),
            ("both", Self::Both),
            ("long", Self::Long),
        ];
        choose(name, "choice of labels", &choices)
    }
}

/// The decimal mark of a text table. Parses from its name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// Tell from the numbers, and refuse a table that can be read in two ways.
    #[default]
    Auto,
    /// `1234.5` or `1,234.5`.
    Point,
    /// `1234,5` or `1.234,5`.
    Comma,
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let choices = [("auto", Self::Auto), ("point", Self::Point), ("comma", Self::Comma)];
        choose(name, "decimal mark", &choices)
    }
}

/// How to read a file. The default tells everything from the file itself.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, in place of the one that the content and the extension suggest.
    pub format: Option<Format>,
    /// Where a text table or sheet has its labels.
    pub labels: Labels,
    /// The decimal mark of a text table, and of numbers that a sheet stores as text.
    pub decimal: Decimal,
    /// The sheet of a workbook, by name or by position from 1, or the variable of a file of arrays.
    pub sheet: Option<String>,
    /// The encoding of text without a byte-order mark, such as `windows-1250` or `shift_jis`.
    pub encoding: Option<String>,
    /// Whether a table or array may have gaps: empty cells, `NA`, `NaN`. Each is read as NaN,
    /// except that a long table gives sparse [entries](crate::Entries) without them.
    pub gaps: bool,
    /// Whether the matrix must be square, which settles most doubts about its labels.
    pub(crate) square: bool,
}

/// The first name of a choice.
pub(crate) fn name_of<T: PartialEq>(choice: &T, choices: &[(&'static str, T)]) -> &'static str {
    choices.iter().find(|(_, known)| known == choice).map_or("", |(name, _)| name)
}

/// The choice of this name, in any letter case.
pub(crate) fn choose<T: Copy>(name: &str, kind: &str, choices: &[(&str, T)]) -> Result<T, Error> {
    let found = choices.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(known, _)| known).collect();
        Error::usage(format!("{} is not a {kind}; use one of {}", quote(name), names.join(", ")))
    })
}
