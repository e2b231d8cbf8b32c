//! The graph of a square Matrix Market matrix.

use super::Network;
use super::edges::{Pairs, check_listed};
use crate::error::Result;
use crate::matrix_market::{self, Size};
use crate::{Entries, text::Text};

pub(super) fn read(text: &mut Text, notes: &mut Vec<String>) -> Result<Network> {
    let table = matrix_market::read_if(text, |&Size { rows, columns, entries }| {
        if rows != columns {
            return Err(format!("an adjacency matrix must be square, not {rows} by {columns}"));
        }
        check_listed(rows, entries)
    })?;
    let vertices = table.rows;
    let mut pairs = Pairs::default();
    let mut weighted = false;
    let mut enter = |row: usize, column: usize, value: f64| {
        if value != 0.0 {
            pairs.push(row as u32, column as u32);
            weighted |= row != column && value != 1.0;
        }
    };
    match table.entries {
        Entries::Dense(values) => {
            for (at, value) in values.into_iter().enumerate() {
                enter(at / vertices, at % vertices, value);
            }
        }
        Entries::Sparse { row_starts, columns, values } => {
            for (row, bounds) in row_starts.windows(2).enumerate() {
                (bounds[0]..bounds[1]).for_each(|at| enter(row, columns[at] as usize, values[at]));
            }
        }
    }
    let (edges, dropped) = pairs.finish();
    if dropped.repeats < edges.len() {
        notes.push(format!(
            "the pattern is not symmetric and was symmetrised: {} of {} edges are given in one \
             direction only",
            edges.len() - dropped.repeats,
            edges.len()
        ));
    }
    if weighted {
        notes.push("values are ignored: every nonzero entry off the diagonal is an edge".into());
    }
    notes.extend(dropped.loop_note());
    Ok(Network::new(vertices, edges))
}
