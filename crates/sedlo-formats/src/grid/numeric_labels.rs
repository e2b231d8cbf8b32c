//! Labels that are numbers, as pandas and R write them. Only the whole table shows whether its first
//! row and column are such, so they are read as numbers and taken out afterwards.

use super::edge::{Edge, Heading, Spelling, Verdict};
use super::headings::is_identifier;
use super::layout::{FirstColumn, Layout};
use super::row::{Cell, Origin, Row};
use crate::error::{Error, Place, Result, quote};
use crate::memory::{OutOfMemory, check_room};
use crate::number::rounding_note;
use crate::{Entries, ReadOptions, Table};

const UNDER_SHORT_HEADER: &str = "this row is one cell shorter than the next; if it labels the \
    columns and the first column labels the rows, pass --labels both, and if it is a title, begin \
    it with \"# \"";

/// How the numbers of a table are written.
pub(super) struct NumericLabels {
    /// The first row of numbers, and its first cell.
    first_row: Place,
    first_cell: Place,
    is_sheet: bool,
    /// The cells of the first row.
    across: Vec<String>,
    /// Those of the first column, each followed by a line end.
    down: String,
    /// By whether they are below the first row, and then beyond the first column.
    spelling: [[Spelling; 2]; 2],
    /// The first integer in each of those parts that a double cannot hold. As a label it is exact.
    rounded: [[Option<Place>; 2]; 2],
}

impl NumericLabels {
    pub(super) fn new(first: &Row, columns: &[usize]) -> Self {
        Self {
            first_row: first.place(),
            first_cell: first.place_of(columns.first().copied().unwrap_or(0)),
            is_sheet: first.origin == Origin::Sheet,
            across: first.labels(columns),
            down: String::new(),
            spelling: Default::default(),
            rounded: Default::default(),
        }
    }

    /// Takes note of a row whose `columns` have been read as numbers.
    pub(super) fn push(&mut self, row: &Row, columns: &[usize]) -> Result<()> {
        let Some((&first, others)) = columns.split_first() else { return Ok(()) };
        let [edge, rest] = &mut self.spelling[usize::from(!self.down.is_empty())];
        edge.add(row, first);
        others.iter().for_each(|&column| rest.add(row, column));
        let label = row.cell(first).to_label();
        self.down.try_reserve(label.len() + 1).map_err(OutOfMemory::from)?;
        self.down.extend(label.chars().filter(|&c| c != '\n').chain(['\n']));
        Ok(())
    }

    pub(super) fn note_rounded(&mut self, [is_below, is_beyond]: [bool; 2], place: Place) {
        self.rounded[usize::from(is_below)][usize::from(is_beyond)].get_or_insert(place);
    }

    /// Takes any labels out of the numbers of `table`.
    pub(super) fn settle(
        mut self,
        table: &mut Table,
        layout: &Layout,
        options: &ReadOptions,
    ) -> Result<()> {
        match (layout.first_column, &layout.header) {
            (FirstColumn::UnderCorner, _) => self.settle_corner(table, options)?,
            (
                FirstColumn::UnderShortHeader | FirstColumn::UnderShortSentence,
                Some((header, _)),
            ) => {
                // A single 0 or 1 counts nothing.
                let counts = self.column(table, 0)?.counts_from.is_some()
                    && (table.rows > 1 || table.columns > 2);
                match (layout.first_column, counts) {
                    (FirstColumn::UnderShortHeader, true) => self.take_column(table)?,
                    (FirstColumn::UnderShortSentence, false) => {
                        table.column_labels = None;
                        table.notes.push(format!(
                            "{header} was read as a title; if it labels the columns and the first \
                             column labels the rows, pass --labels both"
                        ));
                    }
                    _ => return Err(Error::at(*header, UNDER_SHORT_HEADER)),
                }
            }
            _ if options.square => {
                if table.column_labels.is_none() && table.rows == table.columns + 1 {
                    if self.row(table, 0)?.is_distinct {
                        self.take_row(table);
                    }
                } else if table.row_labels.is_none()
                    && table.columns == table.rows + 1
                    && self.column(table, 0)?.is_distinct
                {
                    self.take_column(table)?;
                }
            }
            _ if is_symmetric(table) => {}
            _ => {
                if !self.settle_row(table)? && table.row_labels.is_none() {
                    self.settle_column(table)?;
                }
            }
        }
        table.notes.extend(self.rounded.into_iter().flatten().flatten().next().map(rounding_note));
        let mut headings = table.column_labels.iter().flatten();
        if let Some(heading) = headings.find(|heading| is_identifier(heading)) {
            table.notes.push(format!(
                "the column {} was read as numbers; delete it if it holds ids, or keep it by \
                 giving --labels",
                quote(heading)
            ));
        }
        Ok(())
    }

    /// The first row, from column `skip` on.
    fn row(&self, table: &Table, skip: usize) -> Result<Edge> {
        let ([[corner, own], [down, rest]], values) = (self.spelling, dense(table));
        let (own, rest) = if skip == 0 { (own.plus(corner), rest.plus(down)) } else { (own, rest) };
        let at = |row: usize, k: usize| values[row * table.columns + skip + k];
        Ok(Edge::new((table.rows, table.columns - skip), at, own, rest)?)
    }

    /// The first column, from row `skip` on.
    fn column(&self, table: &Table, skip: usize) -> Result<Edge> {
        let ([[corner, across], [own, rest]], values) = (self.spelling, dense(table));
        let (own, rest) =
            if skip == 0 { (own.plus(corner), rest.plus(across)) } else { (own, rest) };
        let at = |column: usize, k: usize| values[(skip + k) * table.columns + column];
        Ok(Edge::new((table.columns, table.rows - skip), at, own, rest)?)
    }

    /// True if the first row proves to be labels.
    fn settle_row(&mut self, table: &mut Table) -> Result<bool> {
        let (edge, place) = (self.row(table, 0)?, self.first_row);
        if let Some(labels) = &table.column_labels {
            // pandas repeats the upper labels of columns that have two levels.
            if table.rows > 2
                && edge.has_ids
                && edge.is_distinct
                && labels.windows(2).any(|pair| pair[0] == pair[1])
            {
                table.notes.push(format!(
                    "{place} was read as numbers; if it is a second row of labels, delete the first"
                ));
            }
            return Ok(false);
        }
        let [with, without] =
            if table.row_labels.is_some() { ["both", "rows"] } else { ["columns", "none"] };
        let verdict = edge.judge(Heading::of(table.row_labels.as_deref()));
        if verdict >= Verdict::Likely {
            self.take_row(table);
            table.notes.push(format!(
                "{place} was read as labels; if it holds numbers, pass --labels {without}"
            ));
        } else if verdict == Verdict::Doubtful {
            let sign =
                if edge.counts_from.is_some() { "counts the columns" } else { "looks like labels" };
            table.notes.push(format!(
                "{place} {sign} but was read as numbers; pass --labels {with} if it holds labels, \
                 or --labels {without}"
            ));
        }
        Ok(verdict >= Verdict::Likely)
    }

    fn settle_column(&mut self, table: &mut Table) -> Result<()> {
        let edge = self.column(table, 0)?;
        let heading = Heading::of(table.column_labels.as_deref());
        let [with, without] =
            if heading == Heading::Absent { ["rows", "none"] } else { ["both", "columns"] };
        match edge.judge(heading) {
            Verdict::Numbers => {}
            Verdict::Doubtful if heading == Heading::Announces => {
                let corner = quote(table.column_labels.as_ref().map_or("", |labels| &labels[0]));
                let cause = format!(
                    "the numbers under {corner} may be labels; pass --labels both if they are, or \
                     --labels columns"
                );
                return Err(Error::at(self.first_cell, cause));
            }
            Verdict::Doubtful => {
                let sign = if edge.counts_from.is_some() {
                    "counts the rows"
                } else {
                    "looks like labels"
                };
                table.notes.push(format!(
                    "the first column {sign} but was read as numbers; pass --labels {with} if it \
                     holds labels, or --labels {without}"
                ));
            }
            verdict => {
                self.take_column(table)?;
                if verdict == Verdict::Likely || self.is_sheet {
                    table.notes.push(format!(
                        "the first column was read as labels; if it holds numbers, pass --labels \
                         {without}"
                    ));
                }
            }
        }
        Ok(())
    }

    /// The corner is empty or a word, with numbers beside and under it.
    fn settle_corner(&mut self, table: &mut Table, options: &ReadOptions) -> Result<()> {
        let (corner, place) = (self.across[0].clone(), self.first_cell);
        let (across, down) = (self.row(table, 1)?, self.column(table, 1)?);
        let is_announced = is_identifier(&corner) || Cell::Text(&corner).names_labels();
        let are_distinct = across.is_distinct && down.is_distinct;
        let counts =
            across.counts_from.and(down.counts_from).is_some() && table.rows + table.columns > 4;
        let are_ids = across.has_ids && down.has_ids;
        let are_labels = counts
            || down.is_marked
            || are_distinct && (is_announced || options.square && table.rows == table.columns)
            || are_distinct && (across.stands_out || down.stands_out)
            || are_distinct
                && are_ids
                && (across.is_sorted_and_larger() || down.is_sorted_and_larger());
        if are_labels {
            self.take_row(table);
            self.take_column(table)?;
            let is_default = corner.is_empty() && counts && across.counts_from == Some(0);
            if !is_default && !options.square {
                table.notes.push(format!(
                    "the numbers beside and under the corner ({place}) were read as labels; \
                     --labels both confirms that"
                ));
            }
            return Ok(());
        }
        const ADVICE: &str = "if the numbers beside and under it are labels, pass --labels both";
        if !corner.is_empty() {
            return Err(Error::at(place, format!("{} is not a number; {ADVICE}", quote(&corner))));
        }
        if !options.gaps {
            return Err(Error::at(place, format!("the cell is empty; {ADVICE}")));
        }
        let is_suspect = are_distinct || across.stands_out || across.is_sorted_and_larger();
        if is_suspect && table.rows + table.columns > 4 {
            table.notes.push(format!("the empty corner ({place}) was read as a gap; {ADVICE}, and otherwise --labels none"));
        }
        Ok(())
    }

    fn take_row(&mut self, table: &mut Table) {
        if let Entries::Dense(values) = &mut table.entries {
            values.drain(..table.columns);
            values.shrink_to_fit();
        }
        table.rows -= 1;
        self.rounded[0] = [None; 2];
        table.row_labels.iter_mut().for_each(|labels| drop(labels.remove(0)));
        table.column_labels = Some(std::mem::take(&mut self.across));
        self.down.drain(..self.down.find('\n').map_or(0, |end| end + 1));
    }

    fn take_column(&mut self, table: &mut Table) -> Result<()> {
        let (width, mut positions) = (table.columns, 0..);
        if let Entries::Dense(values) = &mut table.entries {
            values.retain(|_| positions.next().is_some_and(|position| position % width != 0));
            values.shrink_to_fit();
        }
        table.columns -= 1;
        self.rounded.iter_mut().for_each(|part| part[0] = None);
        if let Some(labels) = table.column_labels.as_mut().filter(|labels| labels.len() == width) {
            labels.remove(0);
        }
        check_room(table.rows, 2 * size_of::<String>())?;
        table.row_labels = Some(self.down.lines().map(Into::into).collect());
        Ok(())
    }
}

fn dense(table: &Table) -> &[f64] {
    let (Entries::Dense(values) | Entries::Sparse { values, .. }) = &table.entries;
    values
}

/// Labels would not mirror the numbers across the diagonal, with or without a change of sign.
fn is_symmetric(table: &Table) -> bool {
    let (order, values) = (table.rows, dense(table));
    let mirrors = |sign: f64| {
        (0..order).all(|i| (0..=i).all(|j| values[i * order + j] == sign * values[j * order + i]))
    };
    let is_announced = [&table.row_labels, &table.column_labels]
        .into_iter()
        .any(|labels| Heading::of(labels.as_deref()) == Heading::Announces);
    order == table.columns && !is_announced && (mirrors(1.0) || mirrors(-1.0))
}
