//! Input files by name, and the library's view of their numbers.

use std::io::Read;
use std::path::{Path, PathBuf};

use same_file::Handle;
use sedlo::{Matrix, Record};
use sedlo_formats::{Entries, Table};

use crate::failure::{Failure, Result};

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether the shell has redirected this file to standard input.
pub fn feeds_standard_input(path: &Path) -> bool {
    // Opening a named pipe would wait for a writer.
    path.is_file()
        && Handle::stdin()
            .is_ok_and(|input| Handle::from_path(path).is_ok_and(|file| file == input))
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

/// The saved results in a file.
pub fn records(path: &Path) -> Result<Vec<Record>> {
    let mut content = Vec::new();
    let read = match is_standard_input(path) {
        true => std::io::stdin().read_to_end(&mut content),
        false => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut content)),
    };
    read.map_err(|error| Failure::in_file(path, format!("cannot be read: {error}")))?;
    Ok(Record::parse(&name(path), content)?)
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
