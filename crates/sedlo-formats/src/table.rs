//! The matrix that every reader hands back.

use crate::error::Result;
use crate::memory::check_room;

/// The numbers of a matrix, all finite but for any [gaps](crate::ReadOptions::gaps).
#[derive(Clone, Debug, PartialEq)]
pub enum Entries {
    /// Every entry, row after row.
    Dense(Vec<f64>),
    /// Compressed sparse rows.
    Sparse {
        /// Row `i` owns positions `row_starts[i]..row_starts[i + 1]` of the other two vectors.
        row_starts: Vec<usize>,
        /// Each entry's column, from 0, strictly increasing within a row.
        columns: Vec<u32>,
        /// Each entry's value.
        values: Vec<f64>,
    },
}

/// A matrix, with whatever its file says about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The number of rows, at least 1.
    pub rows: usize,
    /// The number of columns, at least 1.
    pub columns: usize,
    /// The numbers. For a Gambit game, these are the first player's payoffs.
    pub entries: Entries,
    /// One label for each row.
    pub row_labels: Option<Vec<String>>,
    /// One label for each column.
    pub column_labels: Option<Vec<String>>,
    /// The first line of text above a table, or the name of a Gambit game.
    pub title: Option<String>,
    /// The names of the row player and the column player of a Gambit game.
    pub players: Option<[String; 2]>,
    /// What the two payoffs of a Gambit game add up to, in every outcome.
    pub payoff_sum: Option<f64>,
    /// Choices made in reading that the user should hear of. Empty for a clean file.
    pub notes: Vec<String>,
}

impl Table {
    pub(crate) fn new(rows: usize, columns: usize, entries: Entries) -> Self {
        Self {
            rows,
            columns,
            entries,
            row_labels: None,
            column_labels: None,
            title: None,
            players: None,
            payoff_sum: None,
            notes: Vec::new(),
        }
    }

    pub(crate) fn from_rows(rows: usize, columns: usize, mut values: Vec<f64>) -> Self {
        values.shrink_to_fit();
        Self::new(rows, columns, Entries::Dense(values))
    }

    pub(crate) fn from_columns(rows: usize, columns: usize, values: &[f64]) -> Result<Self> {
        // A band of columns at a time keeps both the reads and the writes in cache.
        const BAND: usize = 32;
        check_room(values.len(), size_of::<f64>())?;
        let mut transposed = vec![0.0; values.len()];
        for first in (0..columns).step_by(BAND) {
            for row in 0..rows {
                for column in first..columns.min(first + BAND) {
                    transposed[row * columns + column] = values[column * rows + row];
                }
            }
        }
        Ok(Self::from_rows(rows, columns, transposed))
    }
}
