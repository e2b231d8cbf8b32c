//! The banner and the size line.

use std::cell::Cell;

use super::fields;
use crate::error::{Checked, quote};
use crate::limits::{check_dense, check_entries, check_listed, check_sides};
use crate::number::{is_rounded, parse_count, parse_plain};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    Real,
    Integer,
    Pattern,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symmetry {
    General,
    Symmetric,
    Skew,
}

impl Symmetry {
    /// An entry's mirror image is this multiple of it.
    pub(super) fn sign(self) -> f64 {
        if self == Self::Skew { -1.0 } else { 1.0 }
    }
}

pub(super) struct Banner {
    pub(super) coordinate: bool,
    pub(super) field: Field,
    pub(super) symmetry: Symmetry,
    /// The first line with an integer that a double cannot hold.
    pub(super) first_rounded: Cell<Option<u64>>,
}

pub(crate) struct Size {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    /// How many entries the file lists.
    pub(crate) entries: usize,
}

/// Whether a word in lower case opens a file. Some writers lose a `%` to `printf`.
pub(crate) fn is_banner(word: &str) -> bool {
    matches!(word, "%%matrixmarket" | "%matrixmarket")
}

impl Banner {
    pub(super) fn parse(line: &str) -> Checked<Self> {
        const EXPECTED: &str = "a banner like \"%%MatrixMarket matrix coordinate real general\"";
        let unexpected = || format!("expected {EXPECTED}, but found {}", quote(line));
        let lower = line.to_ascii_lowercase();
        let [opening, object, form, field, symmetry] =
            fields(&lower, EXPECTED).map_err(|_| unexpected())?;
        let unknown =
            |word, known| Err(format!("the banner has {} in place of {known}", quote(word)));
        if !is_banner(opening) {
            return Err(unexpected());
        }
        if object != "matrix" {
            return unknown(object, "matrix");
        }
        let coordinate = match form {
            "coordinate" => true,
            "array" => false,
            _ => return unknown(form, "coordinate or array"),
        };
        let field = match field {
            "real" | "double" => Field::Real,
            "integer" | "unsigned-integer" => Field::Integer,
            "pattern" => Field::Pattern,
            "complex" => return Err("complex matrices are not supported".into()),
            _ => return unknown(field, "real, integer or pattern"),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            "hermitian" => return Err("hermitian (complex) matrices are not supported".into()),
            _ => return unknown(symmetry, "general, symmetric or skew-symmetric"),
        };
        if field == Field::Pattern && (!coordinate || symmetry == Symmetry::Skew) {
            return Err("a pattern can be neither an array nor skew-symmetric".into());
        }
        Ok(Self { coordinate, field, symmetry, first_rounded: Cell::new(None) })
    }

    pub(super) fn value(&self, word: &str, line: u64) -> Checked<f64> {
        let value = parse_plain(word)?;
        if is_rounded(word, value) && self.first_rounded.get().is_none() {
            self.first_rounded.set(Some(line));
        }
        if self.field == Field::Integer && value.fract() != 0.0 {
            return Err(format!("{} is not an integer, as the banner says it is", quote(word)));
        }
        Ok(value)
    }
}

impl Size {
    pub(super) fn parse(line: &str, banner: &Banner) -> Checked<Self> {
        let whole =
            |word| parse_count(word).ok_or_else(|| format!("{} is not a size", quote(word)));
        let (rows, columns, entries) = if banner.coordinate {
            let [rows, columns, entries] =
                fields(line, "the numbers of rows, columns and entries")?;
            let (rows, columns) = check_sides(whole(rows)?, whole(columns)?)?;
            (rows, columns, check_entries(whole(entries)?)?)
        } else {
            let [rows, columns] = fields(line, "the numbers of rows and columns")?;
            let (rows, columns) = check_dense(whole(rows)?, whole(columns)?)?;
            let entries = match banner.symmetry {
                Symmetry::General => rows * columns,
                Symmetry::Symmetric => rows * (rows + 1) / 2,
                Symmetry::Skew => rows * (rows - 1) / 2,
            };
            (rows, columns, entries)
        };
        if banner.symmetry != Symmetry::General && rows != columns {
            return Err(format!("a matrix with symmetry must be square, not {rows} by {columns}"));
        }
        check_listed(rows, "rows", entries)?;
        check_listed(columns, "columns", entries)?;
        Ok(Self { rows, columns, entries })
    }
}
