//! The text that Octave's `save` writes by default. Its comments say what the numbers mean.

use super::element::Values;
use super::{Sparse, Variable, read_chosen};
use crate::error::{Checked, Error, Result, quote};
use crate::memory::TryPush;
use crate::number::{parse_count, parse_plain};
use crate::records::whole_line;
use crate::text::{Text, split_words, trim};
use crate::{ReadOptions, Table};

/// Whether the first comments of a text name a variable and then its type.
pub(crate) fn is_shown_by(start: &str) -> bool {
    let comments =
        start.lines().map(trim).filter(|line| !line.is_empty()).map_while(keyword_or_comment);
    let keys: Vec<_> = comments.take(4).map(|(key, _)| key).collect();
    keys.windows(3).any(|keys| {
        matches!(keys, ["name", "type", "rows" | "nnz" | "ndims" | "size" | "elements"])
    }) || keys.starts_with(&["", "name", "type"]) && start.contains("Created by Octave")
}

/// The key and the value of a line like `# rows: 3`. Another comment has an empty key.
fn keyword_or_comment(line: &str) -> Option<(&str, &str)> {
    let comment = trim(line.strip_prefix(['#', '%'])?);
    Some(
        comment
            .split_once(':')
            .filter(|(key, _)| !key.contains(' '))
            .map_or(("", ""), |(key, value)| (key, trim(value))),
    )
}

#[derive(Default)]
struct Draft {
    name: String,
    kind: String,
    sides: [Option<u64>; 2],
    entries: Option<u64>,
    /// If given, the sides are the first numbers, and the others follow by columns.
    dimensions: Option<u64>,
    numbers: Vec<f64>,
}

impl Draft {
    fn is_real(&self) -> bool {
        let last = self.kind.rsplit(' ').next();
        matches!(last, Some("matrix" | "scalar" | "bool"))
            && !["complex", "permutation", "null"].iter().any(|word| self.kind.contains(word))
    }

    fn take(&mut self, line: &str) -> Checked<()> {
        let whole = |text| {
            parse_count(text).map(Some).ok_or_else(|| format!("{} is not a count", quote(text)))
        };
        match keyword_or_comment(line) {
            Some(("type", kind)) => self.kind = kind.into(),
            Some(("rows", text)) => self.sides[0] = whole(text)?,
            Some(("columns", text)) => self.sides[1] = whole(text)?,
            Some(("nnz", text)) => self.entries = whole(text)?,
            Some(("ndims", text)) => self.dimensions = whole(text)?,
            None if self.is_real() => {
                for word in split_words(line) {
                    self.numbers.try_push(match word {
                        "NA" | "NaN" => f64::NAN,
                        "Inf" | "-Inf" => f64::INFINITY,
                        _ => parse_plain(word)?,
                    })?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn listed(mut self) -> Variable<Self> {
        if self.dimensions == Some(2) && self.numbers.len() >= 2 {
            self.sides = [0, 1].map(|k| Some(self.numbers[k] as u64));
            self.numbers.drain(..2);
        }
        let shape = match self.sides {
            _ if !self.is_real() => Err("another type than a real matrix"),
            [Some(rows), Some(columns)] => Ok([rows, columns]),
            _ if !self.kind.ends_with("matrix") => Ok([1, 1]),
            _ => Err("an array without two dimensions"),
        };
        self.sides = shape.unwrap_or_default().map(Some);
        Variable { name: std::mem::take(&mut self.name), shape, content: self }
    }

    fn finish(self, options: &ReadOptions) -> Result<Table> {
        let sides @ [rows, columns] = self.sides.map(Option::unwrap_or_default);
        let (is_sparse, is_diagonal) =
            (self.kind.contains("sparse"), self.kind.contains("diagonal"));
        let expected = match (is_sparse, is_diagonal) {
            (true, _) => self.entries.unwrap_or(0).saturating_mul(3),
            (_, true) => rows.min(columns),
            _ => rows.saturating_mul(columns),
        };
        if self.numbers.len() as u64 != expected {
            let found = self.numbers.len();
            return Err(Error::file(format_args!(
                "has {found} numbers, but its comments call for {expected}"
            )));
        }
        if !is_sparse && !is_diagonal {
            let values = Values { values: self.numbers, first_rounded: None };
            return values.into_table(sides, self.dimensions.is_some(), options.gaps);
        }
        let mut matrix = Sparse::new(sides, options)?;
        if is_sparse {
            self.numbers.as_chunks().0.iter().try_for_each(|&[row, column, value]| {
                matrix.push(row - 1.0, column - 1.0, value)
            })?;
        } else {
            (0..)
                .zip(self.numbers)
                .try_for_each(|(at, value)| matrix.push(at.into(), at.into(), value))?;
        }
        matrix.finish()
    }
}

pub(crate) fn read(text: &mut Text, options: &ReadOptions) -> Result<Table> {
    let mut drafts: Vec<Draft> = Vec::new();
    text.each_record(whole_line, |_, line| match (keyword_or_comment(line), drafts.last_mut()) {
        (Some(("name", name)), _) => {
            Ok(drafts.try_push(Draft { name: name.into(), ..Draft::default() })?)
        }
        (_, Some(draft)) => draft.take(line),
        _ => Ok(()),
    })?;
    // The elements of a cell array are listed as variables of this name.
    drafts.retain(|draft| draft.name != "<cell-element>");
    read_chosen(drafts.into_iter().map(Draft::listed).collect(), options, |draft| {
        draft.finish(options)
    })
}
