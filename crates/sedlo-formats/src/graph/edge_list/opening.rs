//! Tells whether the first row of an edge list is an edge, a header, or a sign of another format.

use super::{INSIST, List};
use crate::error::{Error, Result};

/// One of the first rows, which are kept until the whole file shows what they are.
pub(super) struct Opening {
    pub(super) line: u64,
    pub(super) text: String,
    /// Each field's value, if it is a number.
    pub(super) values: Vec<Option<f64>>,
}

impl List {
    /// Decides whether the first row is part of the graph. If not, returns how many names it has.
    pub(super) fn judge_first_row(&mut self, notes: &mut Vec<String>) -> Result<usize> {
        let Opening { line, text, values } = &self.opening[0];
        if let Some(doubt) = self.doubt() {
            if !self.insisted {
                return Err(Error::on_line(*line, format_args!("{text} {doubt}, or {INSIST}")));
            }
            notes.push(format!("line {line} was read as part of the graph, but {text} {doubt}"));
        }
        let counts =
            values.len() > 1 && values.iter().zip(0..).all(|(value, k)| *value == Some(k.into()));
        // pandas heads unnamed columns 0, 1, 2.
        let is_default_header = counts && *line == 1 && self.rows > 1 && !text.contains(['.', '{']);
        let are_others_words =
            self.names.all[self.first_names..].iter().all(|name| name.value.is_none())
                && self.names.all.len() > self.first_names
                && self.names.reused == [false; 2];
        if is_default_header && are_others_words {
            notes.push(format!("line {line}, {text}, was skipped as a header"));
            self.pairs.remove(0);
            self.weights.iter_mut().for_each(|weights| weights.skip_first(1));
            return Ok(self.first_names);
        }
        if is_default_header
            && !self.insisted
            && (!self.separator.is_blanks() || !self.names.reused[0] && self.rows > 2)
        {
            notes.push(format!(
                "line 1, {text}, was read as an edge; delete it if it is the header that pandas \
                 writes, or else pass --format edges"
            ));
        }
        if !self.insisted && self.survey.may_have_index(values[0], self.separator) {
            notes.push(
                "the first column counts the lines, but was read as vertices; if it is an index, \
                 head the columns index, source and target, or else pass --format edges"
                    .into(),
            );
        }
        if values.iter().any(Option::is_some) {
            return Ok(0);
        }
        let others = &self.names.all[self.first_names..];
        let apart = !others.is_empty() && !self.names.reused[..self.first_names].contains(&true);
        let over_numbers = apart && others.iter().all(|name| name.value.is_some());
        let over_weights = apart
            && values.len() > 2
            && self
                .opening
                .get(1)
                .is_some_and(|next| matches!(next.values[..], [_, _, Some(_), ..]));
        let width = self.width.map_or(2, |width| width.fields);
        if over_numbers || over_weights {
            // A header that is one field short, as R writes it, stands over numbered rows.
            if values.len() == 2 && width == 3 && !self.insisted {
                let cause = format!("the header {text} has 2 fields, but the edges have 3");
                return Err(Error::on_line(*line, cause).advise("name every column"));
            }
            notes.push(format!("line {line}, {text}, was skipped as a header"));
            if values.len() > 1 {
                self.pairs.remove(0);
                self.weights.iter_mut().for_each(|weights| weights.skip_first(*line));
            }
            return Ok(self.first_names);
        }
        if values.len() > 1 && values.len() != width {
            let cause = format!("{text} has {} fields, but an edge has {width}", values.len());
            return Err(Error::on_line(*line, cause).advise("if it is a title, begin it with #"));
        }
        if apart && values.len() > 1 {
            notes.push(format!(
                "line {line}, {text}, was read as an edge that meets no other; if it is a header, \
                 begin it with #"
            ));
        } else if apart && self.rows == self.pairs.len() + 1 {
            notes.push(format!(
                "line {line}, {text}, was read as an isolated vertex; if it is a title, begin it \
                 with #"
            ));
        }
        Ok(0)
    }

    /// What else the numbers that open the file may be, and the way out if they are.
    fn doubt(&self) -> Option<&'static str> {
        let numbers = |row: &Opening| row.values.iter().copied().collect::<Option<Vec<_>>>();
        let rows: Vec<_> = self.opening.iter().map_while(numbers).collect();
        let first = rows.first()?;
        // Two nodes that link to each other are the same graph in either reading.
        let is_cycle = self.directed && rows == [[0.0, 1.0], [1.0, 0.0]];
        if self.rows > 1 && self.rows == first.len() && is_adjacency(&rows, self.rows) && !is_cycle
        {
            return Some("may be a row of an adjacency matrix; pass --format table if it is");
        }
        let edges = self.pairs.len() as f64;
        let lone = self.rows - self.pairs.len();
        // Whether no edge after the first `skipped` names a vertex above `limit`.
        let bounds = |limit: f64, skipped: usize| {
            let fits =
                |at: u32| self.names.all[at as usize].value.is_some_and(|name| name <= limit);
            self.pairs.len() > skipped
                && self.pairs[skipped..].iter().all(|&(from, to)| fits(from) && fits(to))
        };
        let counts = match (&first[..], rows.get(1).map(Vec::as_slice)) {
            (&[order, size], _) => {
                let agrees = [size, 2.0 * size, size / 2.0].contains(&(edges - 1.0));
                bounds(order, 1) && (agrees || size > order + 1.0)
            }
            (&[order], Some(&[size])) => lone == 2 && size == edges && bounds(order, 0),
            (&[number], _) => lone == 1 && (number == edges || bounds(number, 0)),
            _ => false,
        };
        counts.then_some("may count the vertices or edges; remove the counts")
    }
}

/// Whether the first rows of a square table are zeros and ones, or symmetric with a zero diagonal.
fn is_adjacency(rows: &[Vec<f64>], order: usize) -> bool {
    let corner = || (0..rows.len()).flat_map(|row| (0..=row).map(move |column| (row, column)));
    rows.len() == order.min(3)
        && rows.iter().all(|row| row.len() == order)
        && (rows.iter().flatten().all(|&value| value == 0.0 || value == 1.0)
            || corner().all(|(i, j)| rows[i][j] == if i == j { 0.0 } else { rows[j][i] }))
}
