//! The header of an edge list, and the index column that pandas and R put before the edges.

use super::fields::{Field, is_number};
use super::lines::HEADINGS;
use super::survey::Survey;
use crate::grid::headings::{are_of_a_series, is_identifier, plain};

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
