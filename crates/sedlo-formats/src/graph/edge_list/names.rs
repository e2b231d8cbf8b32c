//! Numbers the vertices of an edge list.

use std::collections::HashMap;

use crate::error::{Checked, count, quote};
use crate::graph::edges::check_vertices;
use crate::number::{self, Notation};

/// Doubles hold every integer up to here.
const EXACT: f64 = (1u64 << 53) as f64;

pub(super) struct Name {
    pub(super) text: String,
    /// The line on which it first appears.
    line: u64,
    pub(super) uses: u64,
    pub(super) value: Option<f64>,
    /// The exact value of an integer, since identifiers outgrow doubles.
    integer: Option<i128>,
}

/// The distinct names, in order of appearance.
#[derive(Default)]
pub(super) struct Names {
    positions: HashMap<String, u32>,
    pub(super) all: Vec<Name>,
}

impl Names {
    /// Records a use of a name, and returns its position.
    pub(super) fn enter(&mut self, text: &str, line: u64) -> Checked<u32> {
        if let Some(&position) = self.positions.get(text) {
            self.all[position as usize].uses += 1;
            return Ok(position);
        }
        let position = check_vertices(self.all.len() as u64 + 1)? as u32 - 1;
        let value = number::parse(text, Notation::Plain).ok().map(|value| value + 0.0);
        let whole = value.filter(|value| value.fract() == 0.0 && value.abs() < EXACT);
        let integer = text.parse().ok().or(whole.map(|value| value as i128));
        self.positions.insert(text.to_owned(), position);
        self.all.push(Name { text: text.to_owned(), line, uses: 1, value, integer });
        Ok(position)
    }

    /// The labels of the vertices, and the vertex at each position. The first `skipped` names are
    /// a header's.
    pub(super) fn number(self, skipped: usize, notes: &mut Vec<String>) -> (Vec<String>, Vec<u32>) {
        let mut vertex_at = vec![0; self.all.len()];
        let mut names: Vec<_> = self.all.into_iter().enumerate().skip(skipped).collect();
        let find = |test: fn(&Name) -> bool| {
            let (_, name) = names.iter().find(|(_, name)| test(name))?;
            Some(format!("{} on line {}", quote(&name.text), name.line))
        };
        let word = find(|name| name.value.is_none());
        match (&word, find(|name| name.value.is_some())) {
            (Some(word), Some(number)) => {
                notes.push(format!(
                    "vertices are named by words, as {word}, and numbers, as {number}"
                ));
            }
            (None, _) => {
                if let Some(fraction) = find(|name| name.integer.is_none()) {
                    notes.push(format!("{fraction} is not an integer, but was read as a vertex"));
                }
                names.sort_by(|(_, left), (_, right)| {
                    let order =
                        (left.value, left.integer).partial_cmp(&(right.value, right.integer));
                    order.unwrap_or(std::cmp::Ordering::Equal)
                });
            }
            _ => {}
        }
        let mut vertices: Vec<Name> = Vec::new();
        let mut respelled = None;
        for (position, name) in names {
            match vertices.last() {
                Some(last)
                    if word.is_none() && name.integer.is_some() && last.integer == name.integer =>
                {
                    respelled.get_or_insert_with(|| {
                        format!(
                            "{} and {} were read as one vertex",
                            quote(&last.text),
                            quote(&name.text)
                        )
                    });
                }
                _ => vertices.push(name),
            }
            vertex_at[position] = vertices.len() as u32 - 1;
        }
        notes.extend(respelled);
        notes.extend(gap_note(&vertices));
        (vertices.into_iter().map(|name| name.text).collect(), vertex_at)
    }
}

/// Integers that the names pass over may be isolated vertices. Counting starts at 0 or 1.
fn gap_note(ascending: &[Name]) -> Option<String> {
    let integers: Vec<_> = ascending.iter().map(|name| name.integer).collect::<Option<_>>()?;
    let (start, &end) = (*integers.first()?.min(&1), integers.last()?);
    let (first, _) = (start..=end).zip(&integers).find(|&(due, &found)| due != found)?;
    let missing = end.abs_diff(start) - (integers.len() as u128 - 1);
    Some(format!(
        "the names skip {} below {end}, first {first}; if those are isolated vertices, list each on \
         a line of its own",
        count(usize::try_from(missing).unwrap_or(usize::MAX), "number")
    ))
}
