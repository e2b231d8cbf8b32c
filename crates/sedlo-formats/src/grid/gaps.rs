//! Tables in which some numbers are not known.
//!
//! A gap hides where a table begins and ends, so all its rows are looked at first. Each gap then
//! becomes the number NaN, and the table is read like any other.

use super::row::{Cell, Kind, Origin, Row, is_spreadsheet_error};
use super::{counts_from, is_text};
use crate::Labels;
use crate::error::Result;

/// Whether a cell says that its number is not known. `inf` and `#DIV/0!` are faults instead.
fn is_gap(cell: Cell) -> bool {
    let Cell::Text(text) = cell else { return cell == Cell::Empty };
    let is_fault = text.contains(|c: char| c.is_ascii_digit() || c == '∞')
        || text.to_lowercase().contains("inf")
        || is_spreadsheet_error(text) && !matches!(text, "#N/A" | "#NV");
    text == "None" || cell.kind() == Kind::Missing && !is_fault
}

fn number(cell: Cell) -> Option<f64> {
    if let Kind::Number(value) = cell.kind() { Some(value) } else { None }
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
    // Under an empty corner, numbers that count both the rows and the columns are their labels.
    let across = (start + 1..end).map(|column| number(rows[first].cell(column)));
    let is_indexed = rows[first].cell(start) == Cell::Empty
        && (has_words
            || counts_from(across).is_some() && counts_from(below().map(number)).is_some());
    let has_numeric_header = header.is_none()
        && match labels {
            Labels::Auto => is_indexed,
            _ => matches!(labels, Labels::Columns | Labels::Both),
        };
    let is_labelled = header.is_some() || has_numeric_header;
    let has_margin = !is_labelled
        && (start > 0
            || end < rows[first].len()
            || rows[..first]
                .iter()
                .chain(&rows[last + 1..])
                .any(|row| is_empty(row) && row.len() > 1));

    let (mut new, mut previous) = (Row::default(), 0);
    for (index, row) in rows.drain(..=last).enumerate() {
        let after = std::mem::replace(&mut previous, row.number());
        if index < first + usize::from(has_numeric_header) || is_empty(&row) && has_labels {
            take(&row)?;
            continue;
        }
        // A sheet lists neither its empty rows nor the empty ends of the others.
        let is_sheet = row.origin == Origin::Sheet;
        let has_unlisted = is_sheet && index > first && !has_labels;
        for line in if has_unlisted { after + 1 } else { row.number() }..=row.number() {
            new.reset(line, row.origin);
            new.quoted_label = row.quoted_label;
            for column in 0..if is_sheet { end } else { end.min(row.len()) } {
                let cell = if line == row.number() { row.cell(column) } else { Cell::Empty };
                let is_data = column >= start + usize::from(has_labels);
                new.push(if is_data && is_gap(cell) { Cell::Number(f64::NAN) } else { cell });
            }
            take(&new)?;
        }
    }
    let note = "empty rows or columns at the edge were left out; if they belong to the table, \
        put NA in them";
    Ok(has_margin.then(|| note.into()))
}
