//! Builds compressed rows from entries in any order, in twice the memory of the result.

use crate::Entries;
use crate::error::{Error, Place};
use crate::memory::{OutOfMemory, TryPush, check_room};

/// Entries in the order of the file, indexed from 0. There are at most `u32::MAX`.
#[derive(Default)]
pub(crate) struct Triplets {
    rows: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

/// A position that was given twice.
pub(crate) struct Duplicate {
    pub(crate) row: usize,
    pub(crate) column: usize,
    /// The two entries, by their order of arrival.
    pub(crate) entries: [usize; 2],
}

pub(crate) struct CompressedRows {
    row_starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Triplets {
    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn push(&mut self, row: u32, column: u32, value: f64) -> Result<(), OutOfMemory> {
        self.rows.try_push(row)?;
        self.columns.try_push(column)?;
        self.values.try_push(value)
    }

    /// Checks that there is memory to [`compress`](Self::compress) the entries.
    pub(crate) fn check_room(&self, rows: usize) -> Result<(), OutOfMemory> {
        check_room(rows + self.len(), size_of::<f64>())
    }

    pub(crate) fn compress(self, rows: usize) -> Result<CompressedRows, Duplicate> {
        let (matrix, duplicate) = self.sort(rows);
        duplicate.map_or(Ok(matrix), Err)
    }

    /// Adds up the entries of each position, as SciPy does. Also returns the first that had several.
    pub(crate) fn compress_summing(
        self,
        rows: usize,
    ) -> Result<(CompressedRows, Option<Duplicate>), Error> {
        let (mut matrix, duplicate) = self.sort(rows);
        if duplicate.is_some() {
            matrix.sum_duplicates()?;
        }
        Ok((matrix, duplicate))
    }

    fn sort(self, rows: usize) -> (CompressedRows, Option<Duplicate>) {
        let mut row_starts = cursors(rows, self.rows.iter().map(|&row| row as usize));
        let mut targets = self.rows;
        for target in &mut targets {
            *target = advance(&mut row_starts, *target as usize) as u32;
        }
        // Moving one array at a time frees each before the next is allocated.
        let mut columns = scatter(self.columns, &targets);
        let mut values = scatter(self.values, &targets);

        let (mut sorted, mut duplicate) = (Vec::new(), None);
        for (row, bounds) in row_starts.windows(2).enumerate() {
            let span = bounds[0]..bounds[1];
            if columns[span.clone()].is_sorted_by(|left, right| left < right) {
                continue;
            }
            sorted.clear();
            sorted.extend(span.clone().map(|at| (columns[at], at as u32, values[at])));
            sorted.sort_unstable_by_key(|&(column, at, _)| (column, at));
            if duplicate.is_none()
                && let Some(pair) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0)
            {
                let arrival = |at| targets.iter().take_while(|&&target| target != at).count();
                let entries = [arrival(pair[0].1), arrival(pair[1].1)];
                duplicate = Some(Duplicate { row, column: pair[0].0 as usize, entries });
            }
            for (at, &(column, _, value)) in span.zip(&sorted) {
                (columns[at], values[at]) = (column, value);
            }
        }
        (CompressedRows { row_starts, columns, values }, duplicate)
    }
}

pub(crate) fn summed_note(first: Place) -> String {
    format!("entries that are given twice were added up, first at {first}")
}

impl CompressedRows {
    fn sum_duplicates(&mut self) -> Result<(), Error> {
        let Self { row_starts, columns, values } = self;
        let (mut start, mut kept) = (0, 0);
        for row in 1..row_starts.len() {
            for at in start..row_starts[row] {
                if kept > row_starts[row - 1] && columns[kept - 1] == columns[at] {
                    values[kept - 1] += values[at];
                } else {
                    (columns[kept], values[kept], kept) = (columns[at], values[at], kept + 1);
                }
                if values[kept - 1].is_infinite() {
                    let place = Place::Entry { row, column: columns[kept - 1] as usize + 1 };
                    return Err(Error::at(
                        place,
                        "the sum of the entries is too large for a double",
                    ));
                }
            }
            start = std::mem::replace(&mut row_starts[row], kept);
        }
        columns.truncate(kept);
        columns.shrink_to_fit();
        values.truncate(kept);
        values.shrink_to_fit();
        Ok(())
    }

    /// Completes a lower triangle with its mirror image times `sign`.
    pub(crate) fn mirrored(self, sign: f64) -> Result<Self, OutOfMemory> {
        let rows = self.row_starts.len() - 1;
        check_room(rows + 3 * self.values.len(), size_of::<f64>())?;
        // Rows come out sorted: each gets its own entries, then those of the later rows in turn.
        let entries = || {
            self.iter().flat_map(|(row, column, value)| {
                let image = (row != column).then_some((column, row, sign * value));
                std::iter::once((row, column, value)).chain(image)
            })
        };
        let mut row_starts = cursors(rows, entries().map(|(row, ..)| row));
        let total = entries().count();
        let (mut columns, mut values) = (vec![0; total], vec![0.0; total]);
        entries().for_each(|(row, column, value)| {
            let at = advance(&mut row_starts, row);
            (columns[at], values[at]) = (column as u32, value);
        });
        Ok(Self { row_starts, columns, values })
    }

    fn iter(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.row_starts.windows(2).enumerate().flat_map(move |(row, bounds)| {
            (bounds[0]..bounds[1]).map(move |at| (row, self.columns[at] as usize, self.values[at]))
        })
    }

    pub(crate) fn into_entries(self) -> Entries {
        let Self { row_starts, columns, values } = self;
        Entries::Sparse { row_starts, columns, values }
    }
}

/// Where each row begins, stored one place late. Once [`advance`] has been called for every entry,
/// each cursor has moved to its row's end, and the vector holds the row starts.
fn cursors(rows: usize, entry_rows: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut cursors = vec![0; rows + 1];
    entry_rows.for_each(|row| cursors[row + 1] += 1);
    let mut total = 0;
    for cursor in &mut cursors {
        total += std::mem::replace(cursor, total);
    }
    cursors
}

fn advance(cursors: &mut [usize], row: usize) -> usize {
    cursors[row + 1] += 1;
    cursors[row + 1] - 1
}

fn scatter<T: Copy + Default>(items: Vec<T>, targets: &[u32]) -> Vec<T> {
    let mut placed = vec![T::default(); items.len()];
    for (item, &target) in items.into_iter().zip(targets) {
        placed[target as usize] = item;
    }
    placed
}
