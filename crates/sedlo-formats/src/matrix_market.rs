//! Matrix Market files, in coordinate and array form.

use crate::Table;
use crate::error::{Checked, Error, Place, Result, count, quote};
use crate::number::{self, Notation};
use crate::sparse::{Duplicate, Triplets};
use crate::table::{check_dense, check_entries, check_sides};
use crate::text::{Text, split_words, trim};

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Real,
    Integer,
    Pattern,
}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

impl Symmetry {
    /// An entry's mirror image is this multiple of it.
    fn sign(self) -> f64 {
        if self == Self::Skew { -1.0 } else { 1.0 }
    }
}

struct Banner {
    coordinate: bool,
    field: Field,
    symmetry: Symmetry,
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

pub(crate) fn read(text: &mut Text) -> Result<Table> {
    read_if(text, |_| Ok(()))
}

/// Reads a matrix whose size passes `check`.
pub(crate) fn read_if(text: &mut Text, check: impl FnOnce(&Size) -> Checked<()>) -> Result<Table> {
    let banner = loop {
        let (number, line) = text.next_line()?.ok_or_else(|| Error::file("is empty"))?;
        if !trim(line).is_empty() {
            break Banner::parse(line).map_err(|cause| Error::at(Place::Line(number), cause))?;
        }
    };
    let size = next_record(text, |_, line| {
        let size = Size::parse(line, &banner)?;
        check(&size).map(|()| size)
    })?
    .ok_or_else(|| Error::file("ends before its size line"))?;
    if banner.coordinate {
        read_coordinate(text, &banner, &size)
    } else {
        read_array(text, &banner, &size)
    }
}

impl Banner {
    fn parse(line: &str) -> Checked<Self> {
        const EXPECTED: &str =
            "expected a banner like \"%%MatrixMarket matrix coordinate real general\"";
        let line = line.to_ascii_lowercase();
        let [opening, object, form, field, symmetry] = words(&line).map_err(|_| EXPECTED)?;
        let unknown =
            |word, known| Err(format!("the banner has {} in place of {known}", quote(word)));
        if !is_banner(opening) {
            return Err(EXPECTED.into());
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
        Ok(Self { coordinate, field, symmetry })
    }

    fn value(&self, word: &str) -> Checked<f64> {
        let value = number::parse(word, Notation::Plain).map_err(|fault| fault.describe(word))?;
        if self.field == Field::Integer && value.fract() != 0.0 {
            return Err(format!("{} is not an integer, as the banner says it is", quote(word)));
        }
        Ok(value)
    }
}

impl Size {
    fn parse(line: &str, banner: &Banner) -> Checked<Self> {
        let whole = |word| {
            number::parse_count(word).ok_or_else(|| format!("{} is not a size", quote(word)))
        };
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
        Ok(Self { rows, columns, entries })
    }
}

fn read_array(text: &mut Text, banner: &Banner, size: &Size) -> Result<Table> {
    let mut values = Vec::new();
    read_entries(text, size, |_, line| {
        let [value] = fields(line, "one value")?;
        values.push(banner.value(value)?);
        Ok(())
    })?;
    let Size { rows, columns, .. } = *size;
    if banner.symmetry == Symmetry::General {
        return Ok(Table::from_columns(rows, columns, &values));
    }
    let below = usize::from(banner.symmetry == Symmetry::Skew);
    let triangle =
        (0..columns).flat_map(|column| (column + below..rows).map(move |row| (row, column)));
    let mut full = vec![0.0; rows * columns];
    for ((row, column), value) in triangle.zip(values) {
        full[column * columns + row] = banner.symmetry.sign() * value;
        full[row * columns + column] = value;
    }
    Ok(Table::from_rows(rows, columns, full))
}

fn read_coordinate(text: &mut Text, banner: &Banner, size: &Size) -> Result<Table> {
    let mut triplets = Triplets::default();
    let mut lines = EntryLines::default();
    read_entries(text, size, |number, line| {
        let (row, column, value) = if banner.field == Field::Pattern {
            let [row, column] = fields(line, "a row and a column")?;
            (row, column, 1.0)
        } else {
            let [row, column, value] = fields(line, "a row, a column and a value")?;
            (row, column, banner.value(value)?)
        };
        let (row, column) = (index(row, "row", size.rows)?, index(column, "column", size.columns)?);
        if banner.symmetry == Symmetry::Skew && row == column && value != 0.0 {
            return Err("the diagonal of a skew-symmetric matrix must be zero".into());
        }
        lines.record(triplets.len(), number);
        // With everything in one triangle, a pair that is given in both shows as a duplicate.
        if banner.symmetry != Symmetry::General && row < column {
            triplets.push(column, row, banner.symmetry.sign() * value);
        } else {
            triplets.push(row, column, value);
        }
        Ok(())
    })?;
    let mut matrix =
        triplets.compress(size.rows).map_err(|Duplicate { row, column, entries }| {
            let [first, second] = entries.map(|entry| lines.line(entry));
            let entry = format!("entry ({}, {})", row + 1, column + 1);
            let cause = if banner.symmetry == Symmetry::General || row == column {
                format!("{entry} is a duplicate of the one on line {first}")
            } else {
                format!(
                    "{entry} or its mirror image is a duplicate of the one on line {first}; a file \
                 with symmetry lists one triangle"
                )
            };
            Error::at(Place::Line(second), cause)
        })?;
    if banner.symmetry != Symmetry::General {
        matrix = matrix.mirrored(banner.symmetry.sign());
    }
    Ok(Table::new(size.rows, size.columns, matrix.into_entries()))
}

/// The line of each entry, kept as runs, since entries nearly always follow line upon line.
#[derive(Default)]
struct EntryLines {
    /// An entry that begins a run, and its line.
    runs: Vec<(usize, u64)>,
}

impl EntryLines {
    fn record(&mut self, entry: usize, line: u64) {
        if self.runs.last().is_none_or(|&(first, start)| start + (entry - first) as u64 != line) {
            self.runs.push((entry, line));
        }
    }

    fn line(&self, entry: usize) -> u64 {
        let run = self.runs.iter().rfind(|&&(first, _)| first <= entry);
        run.map_or(0, |&(first, start)| start + (entry - first) as u64)
    }
}

/// Passes each entry's line to `take`, and checks that there are as many as the size line says.
fn read_entries(
    text: &mut Text,
    size: &Size,
    mut take: impl FnMut(u64, &str) -> Checked<()>,
) -> Result<()> {
    let promised = size.entries;
    for found in 0..promised {
        if next_record(text, &mut take)?.is_none() {
            return Err(Error::file(format_args!(
                "ends at line {} with {found} of the {promised} entries that its size line calls for",
                text.line()
            )));
        }
    }
    next_record(text, |_, line| -> Checked<()> {
        Err(format!("{} follows the {promised} entries that the size line calls for", quote(line)))
    })?;
    Ok(())
}

/// Parses the next line that is neither empty nor a comment.
fn next_record<T>(
    text: &mut Text,
    parse: impl FnOnce(u64, &str) -> Checked<T>,
) -> Result<Option<T>> {
    while let Some((number, line)) = text.next_line()? {
        let line = trim(line);
        if !line.is_empty() && !line.starts_with('%') {
            return parse(number, line)
                .map(Some)
                .map_err(|cause| Error::at(Place::Line(number), cause));
        }
    }
    Ok(None)
}

/// Parses an index from 1 into one from 0.
pub(crate) fn index(word: &str, side: &str, length: usize) -> Checked<u32> {
    match number::parse_count(word) {
        Some(index) if (1..=length as u64).contains(&index) => Ok(index as u32 - 1),
        Some(index) => Err(format!("{side} {index} is outside the range 1 to {length}")),
        None => Err(format!("{} is not a {side} number", quote(word))),
    }
}

fn fields<'a, const N: usize>(line: &'a str, expected: &str) -> Checked<[&'a str; N]> {
    words(line).map_err(|found| format!("expected {expected}, but found {}", count(found, "field")))
}

/// Exactly `N` words, or else how many there are.
fn words<const N: usize>(line: &str) -> std::result::Result<[&str; N], usize> {
    let mut words = [""; N];
    let mut found = 0;
    let keep = |word| {
        if let Some(slot) = words.get_mut(found) {
            *slot = word;
        }
        found += 1;
    };
    if line.is_ascii() {
        line.split_ascii_whitespace().for_each(keep);
    } else {
        split_words(line).for_each(keep);
    }
    if found == N { Ok(words) } else { Err(found) }
}
