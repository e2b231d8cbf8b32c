//! From a file to a game.

use std::path::Path;

use sedlo::{Matrix, MatrixGame};
use sedlo_formats::{Entries, read_matrix};

use crate::arguments::Reading;
use crate::failure::{Failure, Result};
use crate::output;

/// What a file says about a game besides its payoffs.
pub struct Names {
    pub title: Option<String>,
    pub players: Option<[String; 2]>,
    pub rows: Option<Vec<String>>,
    pub columns: Option<Vec<String>>,
    /// What the two players' payoffs add up to, if the file gives both.
    pub payoff_sum: Option<f64>,
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// How messages refer to a file.
pub fn name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

/// Refuses to read two files from standard input.
pub fn check_apart(first: &Path, second: &Path) -> Result<()> {
    if is_standard_input(first) && is_standard_input(second) {
        return Err(Failure::usage("only one file can come from standard input"));
    }
    Ok(())
}

pub fn read_game(path: &Path, reading: &Reading, quiet: bool) -> Result<(MatrixGame, Names)> {
    let table = read_matrix(path, &reading.options()).map_err(Failure::input)?;
    if !quiet {
        table.notes.iter().for_each(|note| output::tell("warning", note));
    }
    let matrix = match table.entries {
        Entries::Dense(values) => Matrix::dense(table.rows, table.columns, values),
        Entries::Sparse { row_starts, columns, values } => {
            Matrix::from_csr(table.rows, table.columns, row_starts, columns, values)
        }
    };
    let game = matrix.and_then(MatrixGame::new).map_err(|error| Failure::in_file(path, error))?;
    let names = Names {
        title: table.title,
        players: table.players,
        rows: table.row_labels,
        columns: table.column_labels,
        payoff_sum: table.payoff_sum,
    };
    Ok((game, names))
}
