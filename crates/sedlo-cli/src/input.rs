//! Input files by name, and the library's view of their numbers.

use std::path::{Path, PathBuf};

use sedlo::Matrix;
use sedlo_formats::{Entries, Table};

use crate::failure::{Failure, Result};

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// How messages refer to a file.
pub fn name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

/// Refuses to read two files from standard input.
pub fn check_apart<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    if paths.into_iter().filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::usage("only one file can come from standard input"));
    }
    Ok(())
}

pub fn matrix(rows: usize, columns: usize, entries: Entries) -> sedlo::Result<Matrix> {
    match entries {
        Entries::Dense(values) => Matrix::dense(rows, columns, values),
        Entries::Sparse { row_starts, columns: indices, values } => {
            Matrix::from_csr(rows, columns, row_starts, indices, values)
        }
    }
}

/// The entries of a table of one row or one column.
pub fn vector(table: Table) -> Option<Vec<f64>> {
    match table.entries {
        _ if table.rows.min(table.columns) > 1 => None,
        Entries::Dense(values) => Some(values),
        Entries::Sparse { row_starts, columns, values } => {
            let mut vector = vec![0.0; table.rows * table.columns];
            for (row, range) in row_starts.windows(2).enumerate() {
                (range[0]..range[1]).for_each(|k| vector[row + columns[k] as usize] = values[k]);
            }
            Some(vector)
        }
    }
}
