//! Tables in which some numbers are not known.
//!
//! A gap hides where a table begins and ends, so all its rows are looked at first. Each gap then
//! becomes the number NaN, and the table is read like any other.

use super::is_text;
use super::row::{Cell, Kind, Origin, Row, is_spreadsheet_error};
use crate::Labels;
use crate::error::Result;

/// Whether a cell says that its number is not known. `inf` and `#DIV/0!` are faults instead.
pub(super) fn is_gap(cell: Cell) -> bool {
    let Cell::Text(text) = cell else { return cell == Cell::Empty };
    let is_fault = text.contains(|c: char| c.is_ascii_digit() || c == '∞')
        || text.to_lowercase().contains("inf")
        || is_spreadsheet_error(text) && !matches!(text, "#N/A" | "#NV");
    text == "None" || cell.kind() == Kind::Missing && !is_fault
}

/// Passes `take` the rows with their gaps filled. Returns a note if empty rows or columns were
/// taken for a margin.
pub(super) fn fill(
    mut rows: Vec<Row>,
    labels: Labels,
    mut take: impl FnMut(&Row) -> Result<()>,
) -> Result<Option<String>> {
    let is_empty = |row: &Row| row.extent() == 0;
    let Some(first) = rows.iter().position(|row| !is_empty(row) && !is_text(row)) else {
        return rows.iter().try_for_each(take).map(|()| None);
    };
    let last = rows.iter().rposition(|row| !is_empty(row)).unwrap_or(first);
    let header = (0..first).rfind(|&index| {
        rows[index].filled().nth(1).is_some() && rows[index].len() + 1 >= rows[first].len()
    });
    let in_use = || header.map(|index| &rows[index]).into_iter().chain(&rows[first..=last]);
    let start = in_use().filter_map(|row| row.filled().next()).min().unwrap_or(0);
    let end = in_use().map(Row::extent).max().unwrap_or(0);

    let below =
        || rows[first + 1..=last].iter().filter(|row| !is_empty(row)).map(|row| row.cell(start));
    let has_words = below().chain([rows[first].cell(start)]).any(Cell::is_word);
    let has_labels = has_words || matches!(labels, Labels::Rows | Labels::Both);
    // An empty corner with no gap beside it is judged as in any other table.
    let is_number = |cell: Cell| cell.kind().is_number();
    let is_framed =
        first < last && (start + 1..end).all(|column| is_number(rows[first].cell(column)));
    let is_indexed = rows[first].cell(start) == Cell::Empty && (has_words || is_framed);
    let has_numeric_header = header.is_none()
        && match labels {
            Labels::Auto => is_indexed,
            _ => matches!(labels, Labels::Columns | Labels::Both),
        };
    let is_labelled =
        header.is_some() || has_numeric_header && (has_words || labels != Labels::Auto);
    let has_margin = !is_labelled
        && (start > 0
            || end < rows[first].len()
            || rows[..first]
                .iter()
                .chain(&rows[last + 1..])
                .any(|row| is_empty(row) && row.len() > 1));

    let (mut new, mut previous) = (Row::default(), 0);
    for (index, mut row) in rows.drain(..=last).enumerate() {
        let after = std::mem::replace(&mut previous, row.number());
        if index < first + usize::from(has_numeric_header) || is_empty(&row) && has_labels {
            take(&row)?;
            continue;
        }
        // A sheet lists neither its empty rows nor the empty ends of the others.
        let is_sheet = row.origin == Origin::Sheet;
        let has_unlisted = is_sheet && index > first && !has_labels;
        let data = start + usize::from(has_labels)..if is_sheet { end } else { end.min(row.len()) };
        for line in (after + 1..row.number()).take_while(|_| has_unlisted) {
            new.reset(line, row.origin);
            data.clone().for_each(|column| new.set_gap(column));
            take(&new)?;
        }
        for column in data {
            if is_gap(row.cell(column)) {
                row.set_gap(column);
            }
        }
        row.truncate(end);
        take(&row)?;
    }
    let note = "empty rows or columns at the edge were left out; if they belong to the table, \
        put NA in them";
    Ok(has_margin.then(|| note.into()))
}
