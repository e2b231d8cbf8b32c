//! Turns a grid of cells, from a text table or a sheet, into labels and numbers.
//!
//! Rows arrive one at a time. The first few are held back until they show the table's layout;
//! the rest go straight into the matrix. Text is taken for labels only where no spoilt number
//! could look the same.

mod body;
mod edge;
mod extents;
mod gaps;
pub(crate) mod headings;
mod layout;
mod long;
mod numeric_labels;
mod row;
mod titles;
mod trailing;

use body::Body;
use layout::Layout;
use long::{Columns, Long, Look};
use row::Kind;
pub(crate) use row::{Cell, Origin, Row, is_spreadsheet_error};
use trailing::Trailing;

use crate::error::{Error, Result, quote};
use crate::memory::TryPush;
use crate::number::{LonePoint, Numbers};
use crate::{Labels, ReadOptions, Table};

/// The most rows of text above the numbers.
const MAX_PREAMBLE: usize = 100;

pub(crate) struct Grid<'a> {
    options: &'a ReadOptions,
    /// The rows of text above the numbers: titles and a header.
    preamble: Vec<Row>,
    /// The first row with numbers. It takes a second to tell a margin from an empty corner.
    first: Option<Row>,
    body: Option<Body>,
    trailing: Option<Trailing>,
    /// All the rows, if there may be gaps.
    held: Option<Vec<Row>>,
    long: Option<Long>,
    /// Whether a row with numbers has come, after which no header can.
    has_numbers: bool,
    notes: Vec<String>,
}

impl<'a> Grid<'a> {
    pub(crate) fn new(options: &'a ReadOptions) -> Self {
        let held = options.gaps.then(Vec::new);
        Self {
            options,
            preamble: Vec::new(),
            first: None,
            body: None,
            trailing: None,
            held,
            long: None,
            has_numbers: false,
            notes: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, row: &Row) -> Result<()> {
        match (&mut self.long, self.options.labels) {
            (Some(_), _) if row.extent() == 0 => Ok(()),
            (Some(long), _) => long.push(row),
            (None, labels @ (Labels::Auto | Labels::Long))
                if !self.has_numbers && !self.options.square =>
            {
                self.long = Columns::named(row).map(|named| Long::under(row, named, self.options));
                if labels == Labels::Long && self.long.is_none() {
                    self.long = Long::beginning_with(row, self.options)?;
                }
                if labels == Labels::Long || self.long.is_some() {
                    return Ok(());
                }
                self.has_numbers = !is_text(row) && row.kinds().any(Kind::is_number);
                self.push_wide(row)
            }
            _ => self.push_wide(row),
        }
    }

    fn push_wide(&mut self, row: &Row) -> Result<()> {
        if let Some(held) = &mut self.held {
            return Ok(held.try_push(row.try_clone()?)?);
        }
        if row.extent() == 0 {
            return Ok(());
        }
        if let Some(body) = &mut self.body {
            return match &mut self.trailing {
                Some(trailing) => body.push(&trailing.take(row)?),
                None => body.push(row),
            };
        }
        if let Some(first) = self.first.take() {
            if self.options.labels == Labels::Auto {
                if self.is_marked_header(&first, row) {
                    if row.origin == Origin::Sheet {
                        self.notes.push(format!(
                            "{} is stored as text and was read as labels; if it holds numbers, \
                             pass --labels none",
                            first.place()
                        ));
                    }
                    self.preamble.push(first);
                    self.first = Some(row.try_clone()?);
                    return Ok(());
                }
                self.trailing = Trailing::find(&mut self.preamble, [&first, row]);
            }
            self.body = Some(match &mut self.trailing {
                Some(trailing) => {
                    let (first, second) = (trailing.take(&first)?, trailing.take(row)?);
                    self.begin(&[&first, &second])?
                }
                None => self.begin(&[&first, row])?,
            });
        } else if !is_text(row) {
            self.first = Some(row.try_clone()?);
        } else if self.preamble.len() < MAX_PREAMBLE {
            self.preamble.push(row.try_clone()?);
        } else {
            return Err(self.no_numbers());
        }
        Ok(())
    }

    /// Whether a row of numbers is in quotes and the next is not, as when R writes a header.
    fn is_marked_header(&self, row: &Row, next: &Row) -> bool {
        let is_header = |above: &Row| !above.may_be_prose() && above.filled().nth(1).is_some();
        row.filled().all(|column| row.is_marked(column))
            && next.filled().any(|column| !next.is_marked(column) && next.cell(column).is_numeric())
            && !next
                .filled()
                .skip(1)
                .any(|column| next.is_marked(column) && next.cell(column).is_numeric())
            && !self.preamble.last().is_some_and(is_header)
    }

    pub(crate) fn finish(mut self, lone_point: LonePoint) -> Result<Table> {
        let held = self.held.take().unwrap_or_default();
        let is_open = self.options.labels == Labels::Auto && self.long.is_none();
        let look = if is_open { long::look(&held) } else { Look::Wide };
        if look == Look::Long {
            let options = ReadOptions { labels: Labels::Long, ..self.options.clone() };
            let mut grid = Grid::new(&options);
            held.iter().try_for_each(|row| grid.push(row))?;
            let mut table = grid.finish(lone_point)?;
            table.notes.push("two columns of labels were read as the ids of a long table; --labels long confirms that".into());
            return Ok(table);
        }
        if let Some(long) = self.long {
            return long.finish(lone_point);
        }
        if self.options.labels == Labels::Long {
            return Err(Error::file("has no line with the three cells of a long table"));
        }
        if look == Look::Either {
            self.notes.push(
                "two columns look like the ids of a long table, but were not read so; pass \
                 --labels long if they are, or else say with --labels what has labels"
                    .into(),
            );
        }
        let note = gaps::fill(held, self.options.labels, |row| self.push_wide(row))?;
        let body = match (self.body.take(), &self.first) {
            (Some(body), _) => body,
            (None, Some(only)) => self.begin(&[only])?,
            (None, None) => return Err(self.no_numbers()),
        };
        let mut table = body.finish(lone_point, self.options)?;
        if let Some(trailing) = self.trailing {
            trailing.finish(&mut table)?;
        }
        table.notes.extend(self.notes.into_iter().chain(note));
        Ok(table)
    }

    fn begin(&self, rows: &[&Row]) -> Result<Body> {
        let (layout, rows) = Layout::find(&self.preamble, rows, self.options.labels)?;
        let Some(first) = rows.first() else {
            return Err(Error::file("has labels but no numbers"));
        };
        let mut body = Body::new(layout, first, Numbers::new(self.options.decimal));
        rows.iter().try_for_each(|row| body.push(row))?;
        Ok(body)
    }

    fn no_numbers(&self) -> Error {
        // The second row and the second cell are the first that cannot be labels.
        let Some(row) = self.preamble.get(1).or(self.preamble.first()) else {
            return Error::file("is empty: it has no cells");
        };
        let column = row.filled().take(2).last().unwrap_or(0);
        let text = quote(&row.cell(column).to_label());
        Error::at(
            row.place_of(column),
            format!("{text} is not a number, and no row of numbers was found"),
        )
    }
}

/// Whether a row above the numbers is a title or a header, and not a row of spoilt numbers.
fn is_text(row: &Row) -> bool {
    let (mut words, mut numbers) = (0, 0);
    for kind in row.kinds() {
        match kind {
            Kind::Word => words += 1,
            Kind::Number(_) => numbers += 1,
            // A dash is punctuation in a sentence.
            Kind::Missing if !row.may_be_prose() || words == 0 => return false,
            _ => {}
        }
    }
    let opens_with_word = row.kinds().next() == Some(Kind::Word);
    if numbers > 0 {
        return row.may_be_prose() && opens_with_word && words > numbers;
    }
    // One word before other cells is a row's label.
    words > usize::from(opens_with_word && row.filled().nth(1).is_some())
}

/// The start of a run that counts up from 0 or from 1, as the indices of pandas and R do.
fn counts_from(values: impl IntoIterator<Item = Option<f64>>) -> Option<usize> {
    let mut values = values.into_iter();
    let first = values.next()?;
    let start = (0..=1).find(|&start| first == Some(start as f64))?;
    values.zip(start + 1..).all(|(value, index)| value == Some(index as f64)).then_some(start)
}
