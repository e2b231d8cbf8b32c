//! The header of an edge list, and the index column that pandas and R put before the edges.

use super::declaration::Declaration;
use super::fields::{Field, Separator, is_number, split_attributes};
use super::lines::{HEADINGS, strip};
use crate::grid::headings::{are_of_a_series, is_identifier, plain};
use crate::text::trim;

/// Headings of the two ends that vertices might also have as names.
const LOOSE_HEADINGS: [(&str, &str); 7] = [
    ("u", "v"),
    ("i", "j"),
    ("tail", "head"),
    ("start", "end"),
    ("row", "col"),
    ("parent", "child"),
    ("sender", "receiver"),
];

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
    if names_ends(&headings) || Declaration::find(start).is_some() {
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

pub(in crate::graph) fn names_ends(headings: &[String]) -> bool {
    named_ends(headings.iter().map(String::as_str)).is_some()
}

/// The columns of headings like `source` and `target`, or `from_node` and `to_node`.
fn named_ends<'a>(headings: impl Iterator<Item = &'a str>) -> Option<[usize; 2]> {
    let headings: Vec<_> = headings.map(plain).collect();
    ["", "id", "node", "nodeid", "vertex", "name"].into_iter().find_map(|ending| {
        let column = |stem: &str| {
            headings.iter().position(|heading| heading.strip_prefix(stem) == Some(ending))
        };
        HEADINGS.iter().find_map(|(from, to)| Some([column(from)?, column(to)?]))
    })
}

/// What the lines after the first are like, as far as the start of the text shows.
#[derive(Default)]
pub(super) struct Survey {
    width: usize,
    /// Whether the first field is an integer in quotes, as R writes the name of a row.
    has_row_name: bool,
    /// The first of the numbers in the first column, if they count the lines.
    counts_from: Option<u64>,
    lines: usize,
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

pub(super) struct Header {
    /// The columns of an edge's ends, in the lines below.
    pub(super) ends: [usize; 2],
    /// 1 if the header has no field over the index.
    pub(super) shift: usize,
    pub(super) index: Option<usize>,
    pub(super) is_guess: bool,
}

impl Header {
    /// What a line before the edges says, if it moves their ends or names them beyond doubt. One
    /// that `repeats` a header must name them.
    pub(super) fn find(fields: &[Field], survey: &Survey, repeats: bool) -> Option<Self> {
        let texts = || fields.iter().map(|field| &*field.text);
        let named = named_ends(texts());
        if fields.len() < 2 || repeats && named.is_none() {
            return None;
        }
        let has_corner = fields[0].text.is_empty();
        let labels = || texts().skip(usize::from(has_corner));
        let are_words = labels().all(|text| !is_number(text));
        let are_headings =
            are_words || labels().zip(0_u32..).all(|(text, k)| text == k.to_string());
        let is_counted = survey
            .counts_from
            .is_some_and(|start| start == 0 || start == 1 && survey.lines > 2 && are_words);
        let is_short =
            are_headings && survey.width == fields.len() + 1 && (survey.has_row_name || is_counted);
        let shift = usize::from(is_short);
        let index = (is_short || has_corner).then_some(0);
        let is_guess = is_short && !survey.has_row_name && named.is_none();
        if let Some(ends) = named {
            return Some(Self { ends: ends.map(|column| column + shift), shift, index, is_guess });
        }
        if !are_headings || fields.len() + shift < 3 {
            return None;
        }
        let are_ends = |at: usize| {
            let (from, to) = (plain(&fields[at].text), plain(&fields[at + 1].text));
            LOOSE_HEADINGS.contains(&(&from, &to)) || are_of_a_series(&from, &to)
        };
        let first = usize::from(has_corner);
        let paired = (first..fields.len() - 1).find(|&at| are_ends(at));
        let is_weight = |field: &Field| {
            ["weight", "weights", "count", "value"].iter().any(|name| field.is(name))
        };
        let has_id = matches!(
            plain(&fields[first].text).as_str(),
            "edge" | "edgeid" | "linkid" | "id" | "index" | "unnamed0"
        ) || is_identifier(&fields[first].text) && survey.counts_from.is_some();
        let has_id = has_id && fields.get(first + 2).is_some_and(|third| !is_weight(third));
        let at = match paired {
            Some(at) if at > 0 || is_short => at,
            None if has_id => first + 1,
            None if index.is_some() => first,
            _ => return None,
        };
        let is_guess = is_guess || paired.is_none() && has_id || at > first && !has_id;
        Some(Self {
            ends: [at + shift, at + shift + 1],
            shift,
            index: index.or(has_id.then_some(0)),
            is_guess,
        })
    }
}
