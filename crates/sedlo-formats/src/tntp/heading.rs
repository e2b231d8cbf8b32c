//! The line that names the columns of a net file, in any order and the usual spellings.

use super::MAX_WORDS;
use crate::error::Checked;
use crate::grid::headings::plain;
use crate::text::is_blank;

/// The columns that are read. All but the last must be there.
pub(super) const COLUMNS: [&str; 8] =
    ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "toll"];
pub(super) const REQUIRED: usize = 7;
/// Where they are without a heading. The speed comes before the toll.
pub(super) const USUAL_PLACES: [usize; 8] = [0, 1, 2, 3, 4, 5, 6, 8];

/// The names of each column without blanks or punctuation, and last those of columns not read.
const SPELLINGS: [&str; 9] = [
    "initnode initialnode init tail tailnode from fromnode fromnodeid source origin anode startnode start",
    "termnode terminalnode term head headnode to tonode tonodeid target destination bnode endnode end",
    "capacity cap",
    "length len distance dist",
    "freeflowtime freeflowtraveltime freeflow fftime fft fftt ftime t0 time traveltime",
    "b alpha bpralpha factor",
    "power beta bprbeta exponent",
    "toll tolls",
    "speed speedlimit freeflowspeed type linktype lanes id linkid",
];
/// The most words in a name.
const LONGEST: usize = 4;
/// So many known names make a heading of a comment.
const TELLING: usize = 4;

pub(super) struct Heading {
    places: [Option<usize>; 8],
    width: usize,
    /// The place of the first word that is no known name, and may be part of one.
    first_unknown: Option<usize>,
}

impl Heading {
    pub(super) fn parse(line: &str) -> Option<Self> {
        // Units stand in brackets.
        let bare: String = line
            .split(['(', '['])
            .map(|part| part.rsplit([')', ']']).next().unwrap_or(part))
            .collect::<Vec<_>>()
            .join(" ");
        let words: Vec<_> = bare
            .split(|c| is_blank(c) || c == ',' || c == ';')
            .map(plain)
            .filter(|word| !word.is_empty())
            .take(MAX_WORDS)
            .collect();
        let (mut heading, mut rest) =
            (Self { places: [None; 8], width: 0, first_unknown: None }, &words[..]);
        while !rest.is_empty() {
            let known = (1..=LONGEST.min(rest.len())).rev().find_map(|length| {
                let name = rest[..length].concat();
                Some((
                    SPELLINGS.iter().position(|all| all.split(' ').any(|own| own == name))?,
                    length,
                ))
            });
            match known.and_then(|(column, _)| heading.places.get_mut(column)) {
                Some(place @ None) => *place = Some(heading.width),
                None if known.is_some() => {}
                _ => _ = heading.first_unknown.get_or_insert(heading.width),
            }
            heading.width += 1;
            rest = &rest[known.map_or(1, |(_, length)| length)..];
        }
        // A sentence may mention the columns too, but is not mostly made of them.
        let named = heading.places.iter().flatten().count();
        let is_heading =
            named >= TELLING && (heading.first_unknown != Some(0) || 3 * named > 2 * heading.width);
        is_heading.then_some(heading)
    }

    /// Where the columns are in a link of so many `fields`. A missing toll is beyond any line.
    pub(super) fn places(&self, fields: usize) -> Checked<[usize; 8]> {
        let named = || {
            self.places.iter().zip(USUAL_PLACES).filter_map(|(own, usual)| Some(((*own)?, usual)))
        };
        let is_counted = self.width == fields
            || self.first_unknown.is_none_or(|unknown| named().all(|(place, _)| place < unknown));
        match self.places[..REQUIRED].iter().position(Option::is_none) {
            None if is_counted => Ok(self.places.map(|place| place.unwrap_or(usize::MAX))),
            // Whatever else it says, its known names are in the usual order.
            _ if named().is_sorted()
                && (!is_counted || named().all(|(own, usual)| own == usual)) =>
            {
                Ok(USUAL_PLACES)
            }
            None => Err(format!(
                "has {} names, but the link has {fields} fields; write each name as one word",
                self.width
            )),
            Some(missing) => {
                Err(format!("has an order of its own, but no column {}", COLUMNS[missing]))
            }
        }
    }
}
