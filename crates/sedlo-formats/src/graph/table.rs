//! Tells an adjacency matrix in a table from an edge list of the same shape.

use super::PREVIEW;
use super::adjacency::are_default;
use super::edge_list::{has_mixed_header, names_ends, repeats_a_label, table_shape};
use crate::error::{Error, Result};
use crate::text::Text;
use crate::{Entries, Labels, ReadOptions, Table, delimited};

/// More columns than an edge list without a header has.
const WIDE: usize = 16;
/// Up to this order, a square table may well be a short edge list.
const SMALL: usize = 4;
/// Room for titles and a header.
const EXTRA_LINES: usize = 4;

/// Reads the matrix. The names of vertices may mix words and numbers.
pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Table> {
    let labels = match text.preview(PREVIEW)? {
        start if repeats_a_label(start) => Labels::Both,
        start if has_mixed_header(start) => Labels::Columns,
        _ => Labels::Auto,
    };
    delimited::read(text, &ReadOptions { labels, ..options.clone() })
}

/// Whether the `start` of a text, which may be all of it, is an adjacency matrix.
pub(super) fn is_shown_by(
    start: &str,
    is_whole: bool,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> bool {
    let Some((lines, width)) = table_shape(start) else { return false };
    if !is_whole || lines > width + EXTRA_LINES {
        return width >= WIDE;
    }
    let read = Text::new(&mut start.as_bytes(), Some("utf-8"), "")
        .and_then(|mut text| self::read(&mut text, options));
    let table = match read {
        Ok(table) if table.rows == table.columns && table.rows > 1 => table,
        _ => return width >= WIDE,
    };
    let (order, Entries::Dense(values)) = (table.rows, &table.entries) else { return false };
    let labels = table.row_labels.as_ref().zip(table.column_labels.as_ref());
    let is_same = labels.map(|(rows, columns)| columns.iter().all(|label| rows.contains(label)));
    if is_same == Some(true) && labels.is_some_and(|(rows, _)| order > 3 || !are_default(rows)) {
        return true;
    }
    let at = |row: usize, column: usize| values[row * order + column];
    let places = || (0..order).flat_map(|row| (0..order).map(move |column| (row, column)));
    let is_hollow = (0..order).all(|k| at(k, k) == 0.0);
    let has_fractional_ends =
        (0..order).any(|row| at(row, 0).fract() != 0.0 || at(row, 1).fract() != 0.0);
    let is_typical = has_fractional_ends
        || values.iter().all(|&value| value == 0.0 || value == 1.0)
        || is_hollow && places().all(|(i, j)| at(i, j) == at(j, i));
    let is_bare = table.row_labels.is_none() && table.column_labels.is_none();
    let is_matrix = match order {
        // As edges, `0 1` and `1 0` are the same graph.
        2 if is_bare => has_fractional_ends,
        // Names down the side alone are the first ends of edges.
        ..SMALL if table.row_labels.is_some() && table.column_labels.is_none() => false,
        ..SMALL => is_typical || is_hollow && is_same == Some(true),
        _ => is_typical || is_hollow || is_same.is_none(),
    };
    if is_matrix && order <= SMALL && !has_fractional_ends && (order < SMALL || !is_typical) {
        notes.push("the table was read as an adjacency matrix; pass --format table to confirm that, or --format edges".into());
    }
    // A loop or a repeated pair is odd in a list of three edges.
    let is_odd = (0..order).any(|i| {
        at(i, 0) == at(i, 1) || (0..i).any(|j| [at(i, 0), at(i, 1)] == [at(j, 0), at(j, 1)])
    });
    if !is_matrix
        && (is_same == Some(true)
            || order > 2
                && (is_hollow
                    || is_odd
                    || !is_bare
                        && table.row_labels.is_none()
                        && table.column_labels.as_deref().is_some_and(are_default)))
    {
        notes.push("the square table was read as an edge list; pass --format edges to confirm that, or --format table".into());
    }
    is_matrix
}

/// A sheet or an array is always taken for a matrix, so one that may list edges is pointed out.
pub(super) fn check_binary(table: &Table, notes: &mut Vec<String>) -> Result<()> {
    if table.column_labels.as_deref().is_some_and(names_ends) {
        return Err(Error::file(
            "lists edges, which are read from text only; save the sheet as CSV",
        ));
    }
    let Entries::Dense(values) = &table.entries else { return Ok(()) };
    let are_ids =
        values.chunks(table.columns).all(|row| row.iter().take(2).all(|id| id.fract() == 0.0));
    if (table.rows, table.columns) == (3, 3)
        && are_ids
        && values.iter().step_by(4).any(|&entry| entry > 1.0)
    {
        notes.push(
            "the 3 by 3 table was read as an adjacency matrix; a list of edges must be text".into(),
        );
    }
    Ok(())
}
