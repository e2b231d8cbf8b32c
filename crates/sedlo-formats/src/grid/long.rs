//! Long tables, in which a line gives a row's id, a column's id and their entry.

use std::collections::{HashMap, HashSet};

use super::gaps::is_gap;
use super::headings::{is_identifier, plain};
use super::row::{Cell, Kind, MISSING_CELL, Row};
use crate::error::{Error, Place, Result, count, quote};
use crate::limits::{check_entries, check_sides};
use crate::memory::{OutOfMemory, TryPush, check_room};
use crate::number::{LonePoint, Numbers};
use crate::sparse::{Duplicate, Triplets};
use crate::{Entries, ReadOptions, Table};

/// The headings of the three columns. The first two may end in `id`.
const ROWS: &str = "user customer reviewer rater person subject row i u var1";
const COLUMNS: &str =
    "item movie film product book isbn song artist joke column col j i variable var2";
const VALUES: &str = "rating ratings bookrating score stars value val payoff freq count x r v";
/// With more columns, a table whose headings say nothing is not taken for a long one.
const MAX_UNNAMED: usize = 6;

/// Where a long table has what.
pub(super) struct Columns {
    /// Those of the row's id, the column's id and the entry.
    places: [usize; 3],
    /// The number of cells, and how many of them are an index that the header leaves out.
    width: usize,
    shift: usize,
    note: Option<String>,
}

impl Columns {
    /// Finds the columns that a header names.
    pub(super) fn named(header: &Row) -> Option<Self> {
        let label = |column: usize| header.cell(column).to_label();
        let find = |names: &str, taken: &[usize]| {
            let free = || header.filled().filter(|column| !taken.contains(column));
            names.split(' ').find_map(|name| {
                free().find(|&column| {
                    plain(&label(column))
                        .strip_prefix(name)
                        .is_some_and(|rest| matches!(rest, "" | "id"))
                })
            })
        };
        if header.len() > 100 || header.kinds().any(Kind::is_number) {
            return None;
        }
        let id = |taken: &[usize]| {
            // A bare `id` or `index` numbers the lines.
            let names = |column: usize| {
                plain(&label(column)).len() > 2 && plain(&label(column)).ends_with("id")
            };
            header
                .filled()
                .find(|&at| !taken.contains(&at) && is_identifier(&label(at)) && names(at))
        };
        let rows = find(ROWS, &[]);
        let columns = find(COLUMNS, rows.as_slice());
        let rows = rows.or_else(|| id(columns.as_slice()))?;
        let columns = columns.or_else(|| id(&[rows]))?;
        let named = find(VALUES, &[rows, columns]);
        let mut later = header.filled().filter(|&column| column > rows.max(columns));
        let only = later.next().filter(|_| later.next().is_none());
        // Single letters also label the columns of wide tables.
        let is_letter = |column: usize| label(column).len() == 1;
        if (is_letter(rows) || is_letter(columns))
            && (header.filled().count() > 3 || named.is_none())
        {
            return None;
        }
        Some(Self::new(header, [rows, columns, named.or(only)?], named.is_none()))
    }

    /// The first three columns, after any index.
    fn leading(first: &Row) -> Option<Self> {
        let mut filled = first.filled();
        let places = [filled.next()?, filled.next()?, filled.next()?];
        Some(Self::new(first, places, filled.next().is_some()))
    }

    fn new(first: &Row, places: [usize; 3], is_guess: bool) -> Self {
        let [rows, columns, values] = places.map(|place| place + 1);
        let note = is_guess.then(|| {
            format!(
                "this was read as a long table, with ids in columns {rows} and {columns} and \
                 entries in column {values}; head them row, column and value to confirm that"
            )
        });
        Self { places, width: first.len(), shift: 0, note }
    }
}

/// The distinct ids of one side, and their positions in order of appearance.
#[derive(Default)]
struct Ids(HashMap<String, u32>);

impl Ids {
    fn enter(&mut self, row: &Row, column: usize) -> Result<u32> {
        let cell = row.cell(column);
        if cell == Cell::Empty
            || matches!(cell, Cell::Text("NA" | "NaN" | "nan" | "<NA>") if !row.is_marked(column))
        {
            return Err(Error::at(row.place_of(column), "the id is missing"));
        }
        let mut id = cell.to_label();
        // pandas writes ids as decimals once their column has had a gap.
        if id.strip_suffix(".0").is_some_and(|whole| whole.parse::<i64>().is_ok()) {
            id.truncate(id.len() - 2);
        }
        self.0.try_reserve(1).map_err(OutOfMemory::from)?;
        let next = self.0.len() as u32;
        Ok(*self.0.entry(id).or_insert(next))
    }

    /// The labels, ascending if all are numbers, and the place among them of each position.
    fn finish(self) -> Result<(Vec<String>, Vec<u32>)> {
        check_room(self.0.len(), 4 * size_of::<String>())?;
        let mut ids: Vec<_> = self.0.into_iter().collect();
        ids.sort_unstable_by_key(|&(_, position)| position);
        let value = |id: &str| id.parse::<f64>().unwrap_or(f64::NAN);
        if ids.iter().all(|(id, _)| id.parse::<i128>().is_ok()) {
            ids.sort_by_cached_key(|(id, _)| id.parse::<i128>().ok());
        } else if ids.iter().all(|(id, _)| value(id).is_finite()) {
            ids.sort_by(|left, right| value(&left.0).total_cmp(&value(&right.0)));
        }
        let mut places = vec![0; ids.len()];
        (0..).zip(&ids).for_each(|(place, &(_, position))| places[position as usize] = place);
        Ok((ids.into_iter().map(|(id, _)| id).collect(), places))
    }
}

pub(super) struct Long {
    columns: Columns,
    has_header: bool,
    gaps: bool,
    numbers: Numbers,
    ids: [Ids; 2],
    /// The positions of two ids, their entry, and its line.
    entries: Vec<([u32; 2], f64, u64)>,
    /// Any row, which shows how to name a place.
    origin: Place,
}

impl Long {
    pub(super) fn under(header: &Row, columns: Columns, options: &ReadOptions) -> Self {
        Self {
            columns,
            has_header: true,
            gaps: options.gaps,
            numbers: Numbers::new(options.decimal),
            ids: Default::default(),
            entries: Vec::new(),
            origin: header.place(),
        }
    }

    /// Begins a table that is known to be long, if the row has three cells.
    pub(super) fn beginning_with(first: &Row, options: &ReadOptions) -> Result<Option<Self>> {
        let Some(columns) = Columns::leading(first) else { return Ok(None) };
        let has_header = !first.cell(columns.places[2]).is_numeric();
        let counts = |k: usize| first.cell(columns.places[k]).to_label() == k.to_string();
        let is_default = (0..3).all(counts);
        let mut long = Self { has_header, ..Self::under(first, columns, options) };
        if is_default {
            let place = first.place();
            long.columns.note = Some(format!(
                "{place} was read as the header that pandas writes; if it is an entry, add a header"
            ));
        } else if !has_header {
            long.push(first)?;
        }
        Ok(Some(long))
    }

    pub(super) fn push(&mut self, row: &Row) -> Result<()> {
        let Columns { places, width, shift, .. } = &mut self.columns;
        if self.has_header
            && self.entries.is_empty()
            && row.extent() == *width + 1
            && row.is_marked(0)
        {
            (*width, *shift) = (*width + 1, 1);
        }
        // A sheet does not list the empty end of a row.
        if row.extent() > *width || row.len() < *width && !matches!(row.place(), Place::SheetRow(_))
        {
            return Err(row.ragged(*width, self.origin));
        }
        let [rows, columns, values] = places.map(|place| place + *shift);
        let place = row.place_of(values);
        let value = match row.cell(values) {
            cell if self.gaps && is_gap(cell) => f64::NAN,
            Cell::Empty => return Err(Error::at(place, MISSING_CELL)),
            Cell::Number(value) => value,
            Cell::Text(text) => {
                self.numbers.parse(text, place).map_err(|cause| Error::at(place, cause))?
            }
        };
        check_entries(self.entries.len() as u64 + 1).map_err(Error::new)?;
        let ids = [self.ids[0].enter(row, rows)?, self.ids[1].enter(row, columns)?];
        Ok(self.entries.try_push((ids, value, row.number()))?)
    }

    pub(super) fn finish(mut self, lone_point: LonePoint) -> Result<Table> {
        let [rows, columns] = self.ids.map(Ids::finish);
        let ((row_labels, row_at), (column_labels, column_at)) = (rows?, columns?);
        self.entries.retain(|entry| !entry.1.is_nan());
        if self.entries.is_empty() {
            return Err(Error::file("has labels but no numbers"));
        }
        let (rows, columns) =
            check_sides(row_labels.len() as u64, column_labels.len() as u64).map_err(Error::new)?;
        let mut triplets = Triplets::default();
        for &([row, column], value, _) in &self.entries {
            triplets.push(row_at[row as usize], column_at[column as usize], value)?;
        }
        triplets.check_room(rows)?;
        let matrix = triplets.compress(rows).map_err(|Duplicate { row, column, entries }| {
            let [first, second] = entries.map(|entry| match self.origin {
                Place::SheetRow(_) => Place::SheetRow(self.entries[entry].2),
                _ => Place::Line(self.entries[entry].2),
            });
            let (row, column) = (quote(&row_labels[row]), quote(&column_labels[column]));
            Error::at(
                second,
                format!(
                    "{row} and {column} already have an entry, at {first}; keep one, or their mean"
                ),
            )
        })?;
        let entries = match (matrix.into_entries(), rows * columns - self.entries.len()) {
            (Entries::Sparse { values, .. }, 0) => Entries::Dense(values),
            (entries, _) if self.gaps => entries,
            (_, missing) => {
                return Err(Error::file(format_args!(
                    "is a long table of {rows} by {columns} ids that lacks {}; a missing number is \
                     not taken for 0. To read its columns as they are, pass --labels columns",
                    count(missing, "pair")
                )));
            }
        };
        Ok(Table {
            row_labels: Some(row_labels),
            column_labels: Some(column_labels),
            notes: self.columns.note.into_iter().chain(self.numbers.finish(lone_point)?).collect(),
            ..Table::new(rows, columns, entries)
        })
    }
}

/// What the cells say of a table whose headings do not show that it is long.
#[derive(PartialEq)]
pub(super) enum Look {
    Wide,
    /// Two columns of integers may be ids.
    Either,
    /// The second column holds words, so the table is no matrix.
    Long,
}

pub(super) fn look(rows: &[Row]) -> Look {
    const SAMPLE: usize = 10_000;
    let mut rows = rows.iter().filter(|row| row.filled().nth(2).is_some()).take(SAMPLE);
    let Some(columns) = rows.next().and_then(Columns::leading) else { return Look::Wide };
    let ([left, right, value], rows) = (columns.places, Vec::from_iter(rows));
    if columns.width > MAX_UNNAMED
        || !rows.iter().all(|row| row.cell(value).is_numeric() || row.cell(value) == Cell::Empty)
    {
        return Look::Wide;
    }
    if rows.len() > 1
        && rows.iter().all(|row| row.cell(right).is_word() && row.cell(value).is_numeric())
    {
        return Look::Long;
    }
    let is_id = |cell: Cell| cell.is_word() || cell.to_label().parse::<u64>().is_ok();
    let distinct = |columns: &[usize]| {
        rows.iter().map(|row| row.labels(columns)).collect::<HashSet<_>>().len()
    };
    let are_ids = rows.len() > columns.width
        && rows.iter().all(|row| is_id(row.cell(left)) && is_id(row.cell(right)))
        && distinct(&[left]).max(distinct(&[right])) < rows.len()
        && 10 * distinct(&[left, right]) >= 9 * rows.len();
    if are_ids { Look::Either } else { Look::Wide }
}
