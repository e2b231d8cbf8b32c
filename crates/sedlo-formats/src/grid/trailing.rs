//! A column of words to the right of the numbers: the rows' labels, or remarks.

use super::body::refuse_total;
use super::row::{Cell, Kind, MISSING_LABEL, Row};
use crate::Table;
use crate::error::{Error, Place, Result, quote};
use crate::memory::TryPush;

pub(super) struct Trailing {
    column: usize,
    texts: Vec<String>,
    first_row: Place,
    last_cell: Place,
    first_empty: Option<Place>,
}

impl Trailing {
    /// Finds the column in the first two rows with numbers, and cuts it off the text above them.
    pub(super) fn find(preamble: &mut [Row], rows: [&Row; 2]) -> Option<Self> {
        let column = rows[0].extent() - 1;
        // `$5` and `5 kg` are spoilt numbers, and `name` makes its row a header.
        let is_label = |cell: Cell| {
            matches!(cell, Cell::Text(text) if text.starts_with(char::is_alphabetic))
                && cell.is_word()
                && !cell.names_labels()
        };
        let fits = |row: &Row| {
            row.extent() == column + 1
                && is_label(row.cell(column))
                && row.kinds().any(Kind::is_number)
        };
        // A label alone is a row that has lost its numbers, and must not vanish.
        let is_bare = |row: &Row| row.filled().eq([column]);
        if !rows.into_iter().all(fits) || preamble.iter().any(is_bare) {
            return None;
        }
        for row in preamble.iter_mut().filter(|row| row.extent() == column + 1) {
            row.truncate(column);
        }
        let (first_row, last_cell) = (rows[0].place(), rows[0].place_of(column));
        Some(Self { column, texts: Vec::new(), first_row, last_cell, first_empty: None })
    }

    /// Takes a row's cell, and returns the rest of the row.
    pub(super) fn take(&mut self, row: &Row) -> Result<Row> {
        if row.extent() > self.column + 1 {
            return Err(row.ragged(self.column + 1, self.first_row));
        }
        let place = row.place_of(self.column);
        let cell = match row.cell(self.column) {
            Cell::Number(gap) if gap.is_nan() => Cell::Empty,
            cell => cell,
        };
        if cell.kind().is_number() {
            let (first, number) = (quote(&self.texts[0]), quote(&cell.to_label()));
            let cause = format!("{first} is not a number, but {number} ({place}) is");
            return Err(Error::at(self.first_row.with_column(self.column + 1), cause));
        }
        if cell == Cell::Empty {
            self.first_empty.get_or_insert(place);
        }
        self.texts.try_push(cell.to_label())?;
        self.last_cell = place;
        let mut rest = row.try_clone()?;
        rest.truncate(self.column);
        Ok(rest)
    }

    /// Labels the rows of a table that has no labels on the left.
    pub(super) fn finish(self, table: &mut Table) -> Result<()> {
        let fate = if table.row_labels.is_some() {
            "left out"
        } else if let Some(place) = self.first_empty {
            return Err(Error::at(place, MISSING_LABEL));
        } else {
            if let Some(last) = self.texts.last() {
                refuse_total(self.last_cell, last, "row", "rename it to keep it")?;
            }
            table.row_labels = Some(self.texts);
            "read as the rows' labels"
        };
        table.notes.push(format!("column {} holds text and was {fate}", self.column + 1));
        Ok(())
    }
}
