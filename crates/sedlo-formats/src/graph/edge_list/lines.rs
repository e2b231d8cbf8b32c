//! Tells the lines and fields of an edge list that are not edges: comments, headers, other
//! notations.

use super::fields::{Field, is_separator};
use crate::error::{Checked, quote};
use crate::graph::is_remark;
use crate::grid::is_spreadsheet_error;

/// Headings of the two ends that nobody would give to vertices, unlike `u v` or `node1 node2`.
pub(super) const HEADINGS: [(&str, &str); 9] = [
    ("source", "target"),
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("from", "to"),
    ("fromnodeid", "tonodeid"),
    ("sourceid", "targetid"),
];

pub(super) fn strip(line: &str) -> Checked<&str> {
    // A spreadsheet's errors begin like comments, and would take an edge with them.
    if line.starts_with('#')
        && let Some(first) = line.split(is_separator).next()
        && is_spreadsheet_error(first)
    {
        return Err(format!(
            "{} is an error, not a vertex; begin a comment with \"# \"",
            quote(first)
        ));
    }
    let is_markup = line.starts_with("```") || matches!(line, "sep=," | "sep=;" | "sep=");
    Ok(if is_remark(line) || is_markup { "" } else { line })
}

/// The columns of the two ends, if the fields are a header that names them.
pub(super) fn headed_columns(fields: &[Field]) -> Option<[usize; 2]> {
    let column = |heading: &str| fields.iter().position(|field| field.is(heading));
    HEADINGS.iter().find_map(|(from, to)| Some([column(from)?, column(to)?]))
}

/// Whether a field is a piece of some other notation, as in `a -- b`, `0: 1 2` or `(1, 2)`.
pub(super) fn is_syntax(name: &str) -> bool {
    name.chars().all(|c| "-<>=|–→".contains(c))
        || name.ends_with(':')
        || is_spreadsheet_error(name)
        || name.matches(['(', '[', '{']).count() != name.matches([')', ']', '}']).count()
}
