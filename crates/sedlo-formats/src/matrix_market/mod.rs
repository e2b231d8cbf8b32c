//! Matrix Market files, in coordinate and array form.

mod header;

use header::{Banner, Field, Symmetry};
pub(crate) use header::{Size, is_banner};

use crate::Table;
use crate::error::{Checked, Error, Place, Result, quote};
use crate::memory::{TryPush, check_room};
use crate::number::{parse_index, rounding_note};
use crate::records::{before_comment, exactly, whole_line};
use crate::sparse::{Duplicate, Triplets, summed_note};
use crate::text::{Text, split_words};

/// With `gaps`, the entries are observations, which must not be added up.
pub(crate) fn read(text: &mut Text, gaps: bool) -> Result<Table> {
    read_if(text, gaps, |_| Ok(()))
}

/// Reads a matrix whose size passes `check`.
pub(crate) fn read_if(
    text: &mut Text,
    gaps: bool,
    check: impl FnOnce(&Size) -> Checked<()>,
) -> Result<Table> {
    let banner = text
        .next_record(whole_line, |_, line| Banner::parse(line))?
        .ok_or_else(|| Error::file("is empty"))?;
    let size = text
        .next_record(strip, |_, line| {
            let size = Size::parse(line, &banner)?;
            check(&size).map(|()| size)
        })?
        .ok_or_else(|| Error::file("ends before its size line"))?;
    let mut table = if banner.coordinate {
        read_coordinate(text, &banner, &size, gaps)
    } else {
        read_array(text, &banner, &size)
    }?;
    table.notes.extend(banner.first_rounded.get().map(|line| rounding_note(Place::Line(line))));
    Ok(table)
}

fn read_array(text: &mut Text, banner: &Banner, size: &Size) -> Result<Table> {
    let mut values = Vec::new();
    read_entries(text, size, |number, line| {
        let [value] = fields(line, "one value")?;
        Ok(values.try_push(banner.value(value, number)?)?)
    })?;
    let Size { rows, columns, .. } = *size;
    if banner.symmetry == Symmetry::General {
        return Table::from_columns(rows, columns, &values);
    }
    let below = usize::from(banner.symmetry == Symmetry::Skew);
    let triangle =
        (0..columns).flat_map(|column| (column + below..rows).map(move |row| (row, column)));
    check_room(rows * columns, size_of::<f64>())?;
    let mut full = vec![0.0; rows * columns];
    for ((row, column), value) in triangle.zip(values) {
        full[column * columns + row] = banner.symmetry.sign() * value;
        full[row * columns + column] = value;
    }
    Ok(Table::from_rows(rows, columns, full))
}

fn read_coordinate(text: &mut Text, banner: &Banner, size: &Size, gaps: bool) -> Result<Table> {
    let mut triplets = Triplets::default();
    let mut lines = EntryLines::default();
    read_entries(text, size, |number, line| {
        let (row, column, value) = if banner.field == Field::Pattern {
            let [row, column] = fields(line, "a row and a column")?;
            (row, column, 1.0)
        } else {
            let [row, column, value] = fields(line, "a row, a column and a value")?;
            (row, column, banner.value(value, number)?)
        };
        let row = parse_index(row, "row", size.rows)?;
        let column = parse_index(column, "column", size.columns)?;
        if banner.symmetry == Symmetry::Skew && row == column && value != 0.0 {
            return Err("the diagonal of a skew-symmetric matrix must be zero".into());
        }
        lines.record(triplets.len(), number)?;
        // With everything in one triangle, a pair that is given in both shows as a duplicate.
        if banner.symmetry != Symmetry::General && row < column {
            triplets.push(column, row, banner.symmetry.sign() * value)?;
        } else {
            triplets.push(row, column, value)?;
        }
        Ok(())
    })?;
    triplets.check_room(size.rows)?;
    let (mut matrix, duplicate) = triplets.compress_summing(size.rows)?;
    let mut notes = Vec::new();
    if let Some(Duplicate { row, column, entries }) = duplicate {
        let [first, second] = entries.map(|entry| lines.line(entry));
        let entry = format!("entry ({}, {})", row + 1, column + 1);
        // One that is given in both triangles would be doubled.
        if banner.symmetry != Symmetry::General {
            let cause = format!(
                "{entry} or its mirror image is a duplicate of the one on line {first}; a file \
                 with symmetry lists one triangle"
            );
            return Err(Error::on_line(second, cause));
        }
        if gaps {
            let cause = format!(
                "{entry} is a duplicate of the one on line {first}; keep one, or their mean"
            );
            return Err(Error::on_line(second, cause));
        }
        notes.push(summed_note(Place::Line(second)));
    }
    if banner.symmetry != Symmetry::General {
        matrix = matrix.mirrored(banner.symmetry.sign())?;
    }
    Ok(Table { notes, ..Table::new(size.rows, size.columns, matrix.into_entries()) })
}

/// The line of each entry, kept as runs, since entries nearly always follow line upon line.
#[derive(Default)]
struct EntryLines {
    /// An entry that begins a run, and its line.
    runs: Vec<(usize, u64)>,
}

impl EntryLines {
    fn record(&mut self, entry: usize, line: u64) -> Checked<()> {
        if self.runs.last().is_none_or(|&(first, start)| start + (entry - first) as u64 != line) {
            self.runs.try_push((entry, line))?;
        }
        Ok(())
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
        if text.next_record(strip, &mut take)?.is_none() {
            return Err(Error::file(format_args!(
                "ends at line {} with {found} of the {promised} entries that its size line calls \
                 for",
                text.line()
            )));
        }
    }
    text.next_record(strip, |_, line| -> Checked<()> {
        Err(format!("{} follows the {promised} entries that the size line calls for", quote(line)))
    })?;
    Ok(())
}

fn strip(line: &str) -> Checked<&str> {
    Ok(before_comment(line, b"%"))
}

fn fields<'a, const N: usize>(line: &'a str, expected: &str) -> Checked<[&'a str; N]> {
    // Nearly all lines are ASCII, which splits much faster.
    if line.is_ascii() {
        exactly(line.split_ascii_whitespace(), expected)
    } else {
        exactly(split_words(line), expected)
    }
}
