//! Collects the rows of a table whose layout is known.

use super::counts_from;
use super::layout::{FirstColumn, Layout};
use super::numeric_labels::NumericLabels;
use super::row::{Cell, Kind, MISSING_CELL, MISSING_LABEL, Row};
use crate::error::{Error, Place, Result, quote};
use crate::limits::check_dense;
use crate::memory::TryPush;
use crate::number::{LonePoint, Numbers};
use crate::{ReadOptions, Table};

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
    /// Present if the labels are left to be found.
    numeric_labels: Option<NumericLabels>,
}

impl Body {
    pub(super) fn new(layout: Layout, first: &Row, numbers: Numbers) -> Self {
        Self {
            numeric_labels: layout.guessed.then(|| NumericLabels::new(first, layout.numbers())),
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
        if self.layout.has_row_labels() {
            self.push_label(row)?;
        }
        let has_corner = self.rows == 0 && self.layout.first_column == FirstColumn::UnderCorner;
        for &column in self.layout.numbers() {
            let value = match row.cell(column) {
                _ if has_corner && self.values.is_empty() => Ok(f64::NAN),
                Cell::Empty => Err(MISSING_CELL.to_owned()),
                Cell::Number(value) => Ok(value),
                Cell::Text(text) => self.numbers.parse(text, row.place_of(column)),
            };
            self.values.try_push(value.map_err(|cause| self.refuse(row, column, cause))?)?;
            if let Some(labels) = &mut self.numeric_labels
                && let Some(place) = self.numbers.take_rounded()
            {
                labels.note_rounded([self.rows > 0, column > self.layout.numbers()[0]], place);
            }
        }
        if let Some(labels) = &mut self.numeric_labels {
            labels.push(row, self.layout.numbers())?;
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
            None if self.layout.first_column == FirstColumn::UnderCorner => {
                "if this column holds labels, pass --labels both, or --labels rows if there is no header"
            }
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

    pub(super) fn finish(mut self, lone_point: LonePoint, options: &ReadOptions) -> Result<Table> {
        self.note_unnamed_labels();
        self.require_word()?;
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
        let mut table = Table {
            row_labels: Some(self.row_labels).filter(|labels| !labels.is_empty()),
            column_labels: self.layout.header.as_mut().map(|(_, labels)| std::mem::take(labels)),
            title: self.layout.title.take(),
            notes: std::mem::take(&mut self.layout.notes),
            ..Table::from_rows(self.rows, columns, self.values)
        };
        if let Some(labels) = self.numeric_labels {
            labels.settle(&mut table, &self.layout, options)?;
        }
        Ok(table)
    }

    /// Numbers under the empty corner of a header may have lost their heading.
    fn note_unnamed_labels(&mut self) {
        if let Some((header, _)) = self.layout.header
            && self.layout.guessed
            && self.layout.first_column == FirstColumn::Labels
            && !self.quoted_label
            && self.row_labels.iter().all(|label| Cell::Text(label).is_numeric())
            && counts_from(self.row_labels.iter().map(|label| label.parse().ok())).is_none()
        {
            self.layout.notes.push(format!(
                "the first column was read as labels, since {header} gives it no name; if it holds \
                 numbers, pass --labels columns"
            ));
        }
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
