//! What the first lines of a text are like, before any is taken for an edge.

use super::declaration::Declaration;
use super::fields::{Field, Separator, is_number, split_attributes};
use super::header::names_ends;
use super::lines::strip;
use crate::grid::Cell;
use crate::grid::headings::{is_identifier, plain};
use crate::text::trim;

/// The lines with fields, and `None` for any that cannot be split.
fn records(start: &str, separator: Separator) -> impl Iterator<Item = Option<Vec<Field<'_>>>> {
    let lines =
        start.lines().filter_map(|line| strip(trim(line)).ok()).filter(|line| !line.is_empty());
    lines
        .map(move |line| separator.split(split_attributes(line).0, 0).ok())
        .filter(|fields| fields.as_ref().is_none_or(|fields| !fields.is_empty()))
}

/// The number of lines of a text and the most fields in its first few, unless it says that it lists edges.
pub(in crate::graph) fn table_shape(start: &str) -> Option<(usize, usize)> {
    let separator = Separator::sniff(start);
    let first = records(start, separator).next()?.unwrap_or_default();
    let headings: Vec<_> = first.iter().map(|field| field.text.to_string()).collect();
    let has_edge_heading = headings.iter().any(|heading| plain(heading) == "weight")
        || headings.first().is_some_and(|corner| is_identifier(corner));
    if has_edge_heading
        && !repeats_a_label(start)
        && headings.iter().all(|heading| !is_number(heading))
        || names_ends(&headings)
        || Declaration::find(start).is_some()
    {
        return None;
    }
    // A line that cannot be split has a stray quote, or is too wide for any edge.
    let too_wide = || if start.lines().any(|line| line.len() > 2000) { 1000 } else { 0 };
    let width = records(start, separator)
        .take(3)
        .map(|fields| fields.map_or_else(too_wide, |fields| fields.len()));
    Some((records(start, separator).count(), width.max()?))
}

/// Whether the first line has a corner and then labels, among them that of the second line.
pub(in crate::graph) fn repeats_a_label(start: &str) -> bool {
    let mut lines = records(start, Separator::sniff(start)).map_while(|fields| fields);
    lines.next().zip(lines.next()).is_some_and(|(header, row)| {
        header.len() == row.len()
            && !is_number(&header[0].text)
            && header[1..].iter().any(|label| !is_number(&label.text))
            && header[1..].iter().any(|label| label.text == row[0].text)
    })
}

/// Whether the first line mixes words and numbers, and the second is as many numbers.
pub(in crate::graph) fn has_mixed_header(start: &str) -> bool {
    let mut lines = records(start, Separator::sniff(start)).map_while(|fields| fields);
    let numbers = |fields: &[Field]| {
        fields.iter().filter(|field| crate::number::parse_either(&field.text).is_ok()).count()
    };
    let words =
        |fields: &[Field]| fields.iter().filter(|field| Cell::Text(&field.text).is_word()).count();
    lines.next().zip(lines.next()).is_some_and(|(header, row)| {
        let is_mixed = numbers(&header) > 0
            && words(&header) > 1
            && numbers(&header) + words(&header) == row.len();
        is_mixed && header.len() == row.len() && numbers(&row) == row.len()
    })
}

/// What the lines after the first are like, as far as the start of the text shows.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) width: usize,
    /// Whether the first field is an integer in quotes, as R writes the name of a row.
    pub(super) has_row_name: bool,
    /// The first of the numbers in the first column, if they count the lines.
    pub(super) counts_from: Option<u64>,
    pub(super) lines: usize,
    /// Whether the third column is like vertices: names or integers, and not all the same.
    has_third_vertex: bool,
    /// Whether the first two columns are a path.
    is_path: bool,
}

impl Survey {
    pub(super) fn of(start: &str, separator: Separator) -> Self {
        const SAMPLE: usize = 100;
        let rows: Vec<_> =
            records(start, separator).skip(1).take(SAMPLE).map_while(|fields| fields).collect();
        let Some(first) = rows.first() else { return Self::default() };
        let text =
            |row: &[Field], column: usize| row.get(column).map(|field| field.text.to_string());
        let integer = |row: &[Field]| row[0].text.parse::<u32>().ok().map(u64::from);
        let counts = |start: &u64| {
            rows.len() > 1 && rows.iter().zip(*start..).all(|(row, k)| integer(row) == Some(k))
        };
        let is_vertex = |name: String| {
            name.parse::<u64>().is_ok() || crate::number::parse_either(&name).is_err()
        };
        Self {
            width: first.len(),
            has_row_name: first[0].quoted && integer(first).is_some(),
            counts_from: integer(first).filter(counts),
            lines: rows.len(),
            has_third_vertex: rows.iter().all(|row| text(row, 2).is_some_and(is_vertex))
                && rows.iter().any(|row| text(row, 2) != text(first, 2)),
            is_path: rows.windows(2).all(|pair| text(&pair[0], 1) == text(&pair[1], 0)),
        }
    }

    /// Whether the first column may be an index that no header marks. `first` opens the first line.
    pub(super) fn may_have_index(&self, first: Option<f64>, separator: Separator) -> bool {
        let continues = |start: u64| {
            first.map_or(start <= 1, |first| first <= 1.0 && first + 1.0 == start as f64)
        };
        self.counts_from.is_some_and(continues)
            && self.has_third_vertex
            && !(self.is_path && separator.is_blanks())
    }
}
