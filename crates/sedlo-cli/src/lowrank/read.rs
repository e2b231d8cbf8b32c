//! A low-rank problem from its files.

use std::path::{Path, PathBuf};

use sedlo::{LowRank, Matrix};
use sedlo_formats::{Entries, ReadOptions, Table, read_matrix};

use crate::failure::{Failure, Result};
use crate::{input, output};

pub struct Files<'a> {
    pub target: &'a PathBuf,
    /// As many of each, or none of one.
    pub left: Vec<&'a PathBuf>,
    pub right: Vec<&'a PathBuf>,
}

/// What the files say about v besides the problem.
#[derive(Default)]
pub struct Names {
    pub rows: Option<Vec<String>>,
    pub columns: Option<Vec<String>>,
    /// For a completion, how many entries are known.
    pub known: Option<usize>,
}

fn read_table(path: &Path, options: &ReadOptions, quiet: bool) -> Result<Table> {
    let table = read_matrix(path, options).map_err(Failure::input)?;
    output::warn(quiet, &table.notes);
    Ok(table)
}

fn matrix(table: Table, path: &Path) -> Result<Matrix> {
    let matrix = input::matrix(table.rows, table.columns, table.entries);
    matrix.map_err(|error| Failure::in_file(path, error))
}

/// The entries of a dense table that are not gaps.
fn without_gaps(values: &[f64], width: usize) -> Entries {
    let (mut row_starts, mut columns) = (vec![0], Vec::new());
    for row in values.chunks(width) {
        columns.extend((0..width as u32).filter(|&j| !row[j as usize].is_nan()));
        row_starts.push(columns.len());
    }
    let values = values.iter().copied().filter(|value| !value.is_nan()).collect();
    Entries::Sparse { row_starts, columns, values }
}

/// Warns of rows and columns that nothing is known of.
fn note_unseen(row_starts: &[usize], columns: &[u32], width: usize, quiet: bool) {
    let mut seen = vec![false; width];
    columns.iter().for_each(|&j| seen[j as usize] = true);
    let rows = row_starts.windows(2).map(|ends| ends[0] < ends[1]).collect();
    for (side, seen) in [("row", rows), ("column", seen)] {
        let mut unseen = (1..).zip(seen).filter(|line| !line.1);
        let note = unseen.next().map(|(first, _)| match unseen.count() {
            0 => format!("{side} {first} has no known entry, so it is completed with zeros"),
            more => format!("{side} {first} and {more} more have no known entry, so they are completed with zeros"),
        });
        output::warn(quiet, &note);
    }
}

impl Files<'_> {
    pub fn read(&self, mut options: ReadOptions, quiet: bool) -> Result<(LowRank, Names)> {
        let terms = self.left.len().max(self.right.len());
        options.gaps = terms == 0;
        let mut target = read_table(self.target, &options, quiet)?;
        // A side that no factor mixes keeps its labels.
        let mut names = Names {
            rows: target.row_labels.take().filter(|_| self.left.is_empty()),
            columns: target.column_labels.take().filter(|_| self.right.is_empty()),
            known: None,
        };
        if terms == 0 {
            if let Entries::Dense(values) = &target.entries
                && values.iter().any(|value| value.is_nan())
            {
                target.entries = without_gaps(values, target.columns);
            }
            names.known = Some(match &target.entries {
                Entries::Dense(values) => values.len(),
                Entries::Sparse { row_starts, columns, .. } => {
                    note_unseen(row_starts, columns, target.columns, quiet);
                    columns.len()
                }
            });
            let problem = LowRank::completion(matrix(target, self.target)?);
            return Ok((problem.map_err(|error| Failure::in_file(self.target, error))?, names));
        }
        let factor = |path: Option<&&PathBuf>, order: usize| match path {
            Some(path) => matrix(read_table(path, &options, quiet)?, path),
            None => Ok(Matrix::from_triplets(order, order, (0..order).map(|i| (i, i, 1.0)))?),
        };
        let pair = |k| {
            Ok((factor(self.left.get(k), target.rows)?, factor(self.right.get(k), target.columns)?))
        };
        let pairs = (0..terms).map(pair).collect::<Result<_>>()?;
        Ok((LowRank::products(pairs, matrix(target, self.target)?)?, names))
    }
}
