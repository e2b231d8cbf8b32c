//! Collects the rows of a table whose layout is known.

use super::counts_from;
use super::layout::{EMPTY_CORNER, FirstColumn, Layout, SUSPICIOUS_RUN};
use super::row::{Cell, Kind, MISSING_CELL, MISSING_LABEL, Row};
use crate::Table;
use crate::error::{Error, Place, Result, quote};
use crate::limits::check_dense;
use crate::memory::TryPush;
use crate::number::{LonePoint, Numbers};

pub(super) struct Body {
    layout: Layout,
    numbers: Numbers,
    /// The first row of numbers, which the others are compared with, and its first cell.
    first_row: Place,
    first_cell: Place,
    last_row: Place,
    rows: usize,
    values: Vec<f64>,
    row_labels: Vec<String>,
    /// Whether any row label is clearly not a spoilt number.
    has_word: bool,
    /// Whether quotes set the first row's label apart from its numbers.
    quoted_label: bool,
}

impl Body {
    pub(super) fn new(layout: Layout, first: &Row, numbers: Numbers) -> Self {
        Self {
            first_row: first.place(),
            first_cell: first.place_of(layout.columns[0]),
            last_row: first.place(),
            layout,
            numbers,
            rows: 0,
            values: Vec::new(),
            row_labels: Vec::new(),
            has_word: false,
            quoted_label: first.quoted_label,
        }
    }

    fn has_row_labels(&self) -> bool {
        matches!(self.layout.first_column, FirstColumn::Labels | FirstColumn::Text)
    }

    pub(super) fn push(&mut self, row: &Row) -> Result<()> {
        self.push_cells(row).map_err(|error| {
            if self.layout.columns.len() == 1 || row.kinds().any(Kind::is_number) {
                return error;
            }
            error.advise("the row has no numbers, so delete it if it is a note, a rule or units")
        })
    }

    fn push_cells(&mut self, row: &Row) -> Result<()> {
        let columns = &self.layout.columns;
        let extent = columns[columns.len() - 1] + 1;
        if row.extent() != extent {
            return Err(row.ragged(extent, self.first_row));
        }
        if columns.len() < extent
            && let Some(stray) = row.filled().find(|column| columns.binary_search(column).is_err())
        {
            let cause = format!("the cell is filled, but the one in {} is empty", self.first_row);
            return Err(Error::at(row.place_of(stray), cause));
        }
        check_dense(self.rows as u64 + 1, columns.len() as u64)
            .map_err(|cause| Error::at(row.place(), cause))?;
        if self.has_row_labels() {
            self.push_label(row)?;
        }
        for &column in &self.layout.columns[usize::from(self.has_row_labels())..] {
            let value = match row.cell(column) {
                Cell::Empty => Err(MISSING_CELL.to_owned()),
                Cell::Number(value) => Ok(value),
                Cell::Text(text) => self.numbers.parse(text, row.place_of(column)),
            };
            self.values.try_push(value.map_err(|cause| self.refuse(row, column, cause))?)?;
        }
        self.rows += 1;
        self.last_row = row.place();
        Ok(())
    }

    /// The error for a cell that is no number, with the way out if it may be a label.
    fn refuse(&self, row: &Row, column: usize, cause: String) -> Error {
        let error = Error::at(row.place_of(column), cause);
        if !matches!(row.cell(column).kind(), Kind::Word | Kind::Unclear) {
            error
        } else if self.rows == 0 && self.layout.header.is_none() {
            error.advise("if this row holds labels, pass --labels columns or --labels both")
        } else if column == self.layout.columns[0] {
            error.advise(self.label_advice())
        } else {
            error
        }
    }

    fn label_advice(&self) -> &'static str {
        match self.layout.header {
            Some(_) => "if this column holds labels, pass --labels both",
            None => "if this column holds labels, pass --labels rows (or both)",
        }
    }

    fn push_label(&mut self, row: &Row) -> Result<()> {
        let column = self.layout.columns[0];
        let (cell, place) = (row.cell(column), row.place_of(column));
        let label = cell.to_label();
        let on_trial = self.layout.first_column == FirstColumn::Text;
        match cell.kind() {
            Kind::Word => self.has_word = true,
            Kind::Empty if self.layout.guessed => {
                return Err(Error::at(place, MISSING_LABEL));
            }
            Kind::Missing if on_trial => {
                let cause = format!("{} is not a number", quote(&label));
                return Err(Error::at(place, cause).advise(self.label_advice()));
            }
            Kind::Number(_) if on_trial => {
                return Err(
                    self.doubt_first_label(&format!(", but {} ({place}) is", quote(&label)))
                );
            }
            _ => {}
        }
        Ok(self.row_labels.try_push(label)?)
    }

    fn doubt_first_label(&self, contrast: &str) -> Error {
        let label = quote(self.row_labels.first().map_or("", String::as_str));
        Error::at(self.first_cell, format!("{label} is not a number{contrast}"))
            .advise(self.label_advice())
    }

    pub(super) fn finish(mut self, lone_point: LonePoint) -> Result<Table> {
        self.settle_first_column()?;
        if self.layout.guessed {
            self.refuse_totals()?;
            self.refuse_split_labels()?;
        }
        let columns = self.values.len() / self.rows;
        if columns == 0 {
            return Err(Error::file("has labels but no numbers"));
        }
        self.layout.notes.extend(self.numbers.finish(lone_point)?);
        self.row_labels.shrink_to_fit();
        Ok(Table {
            row_labels: Some(self.row_labels).filter(|labels| !labels.is_empty()),
            column_labels: self.layout.header.map(|(_, labels)| labels),
            title: self.layout.title,
            notes: self.layout.notes,
            ..Table::from_rows(self.rows, columns, self.values)
        })
    }

    /// Makes the decisions about the first column that need all of it.
    fn settle_first_column(&mut self) -> Result<()> {
        const UNDER_SHORT_HEADER: &str = "this row is one cell shorter than the next; if it \
             labels the columns and the first column labels the rows, pass --labels both, and if \
             it is a title, begin it with \"# \"";
        let Some(&(header, _)) = self.layout.header.as_ref().filter(|_| self.layout.guessed) else {
            return self.require_word();
        };
        let width = self.layout.columns.len();
        let run = if self.has_row_labels() {
            counts_from(self.row_labels.iter().map(|label| label.parse().ok()))
        } else {
            counts_from(self.values.iter().step_by(width).copied().map(Some))
        };
        // A single 0 or 1 counts nothing.
        let index = run.filter(|_| self.rows > 1 || width > 2);
        match (self.layout.first_column, index) {
            (FirstColumn::UnderShortHeader | FirstColumn::UnderEmptyCorner, Some(start)) => {
                self.row_labels = (start..start + self.rows).map(|row| row.to_string()).collect();
                let mut positions = 0..;
                self.values
                    .retain(|_| positions.next().is_some_and(|position| position % width != 0));
            }
            (FirstColumn::UnderEmptyCorner, None) => {
                return Err(Error::at(
                    header.with_column(self.layout.columns[0] + 1),
                    EMPTY_CORNER,
                ));
            }
            (FirstColumn::UnderShortHeader, None) | (FirstColumn::UnderShortSentence, Some(_)) => {
                return Err(Error::at(header, UNDER_SHORT_HEADER));
            }
            (FirstColumn::UnderShortSentence, None) => {
                self.layout.header = None;
                self.layout.notes.push(format!(
                    "{header} was read as a title; if it labels the columns and the first column \
                     labels the rows, pass --labels both"
                ));
            }
            (FirstColumn::Numbers, Some(_)) if self.rows >= SUSPICIOUS_RUN && width > 1 => {
                self.layout.notes.push(
                    "the first column counts the rows but was read as numbers; if it holds labels, \
                     pass --labels both".into(),
                );
            }
            (FirstColumn::Labels, None)
                if run.is_none()
                    && !self.quoted_label
                    && self.row_labels.iter().all(|label| Cell::Text(label).is_numeric()) =>
            {
                self.layout.notes.push(format!(
                    "the first column was read as labels, since {header} gives it no name; if it \
                     holds numbers, pass --labels columns"
                ));
            }
            _ => {}
        }
        self.require_word()
    }

    /// A column of `5%` or `1O` is as likely spoilt numbers as labels.
    fn require_word(&self) -> Result<()> {
        if self.layout.first_column == FirstColumn::Text && !self.has_word {
            return Err(self.doubt_first_label(""));
        }
        Ok(())
    }

    /// Split at blanks, `Row 1` and `Row 2` leave one label and a column of numbers.
    fn refuse_split_labels(&self) -> Result<()> {
        match &self.row_labels[..] {
            [first, rest @ ..] if !rest.is_empty() && rest.iter().all(|label| label == first) => {
                let cause = format!(
                    "every row has the label {}; put labels with blanks in quotes, or keep \
                     these by giving --labels",
                    quote(first)
                );
                Err(Error::at(self.first_cell, cause))
            }
            _ => Ok(()),
        }
    }

    fn refuse_totals(&self) -> Result<()> {
        let last_row = self.row_labels.last().map(|label| (self.last_row, label, "row"));
        let header = self.layout.header.as_ref();
        let last_column =
            header.and_then(|(place, labels)| Some((*place, labels.last()?, "column")));
        for (place, label, side) in last_row.into_iter().chain(last_column) {
            refuse_total(place, label, side, "keep it by giving --labels")?;
        }
        Ok(())
    }
}

/// A last row or column of sums would pass for a strategy, and change the game.
pub(super) fn refuse_total(place: Place, label: &str, side: &str, way_out: &str) -> Result<()> {
    const TOTALS: [&str; 5] = ["total", "totals", "sum", "grand total", "summe"];
    if TOTALS.iter().any(|total| total.eq_ignore_ascii_case(label.trim_end_matches(':'))) {
        let cause =
            format!("the {side} {} looks like totals; delete it, or {way_out}", quote(label));
        return Err(Error::at(place, cause));
    }
    Ok(())
}
