//! Workbooks: which sheet to read, and how its cells become rows.

mod bounds;
pub(crate) mod ods;
pub(crate) mod xls;
pub(crate) mod xlsx;

use bounds::Spread;
use calamine::{Data, DataRef, Range, Sheet, SheetType, SheetVisible};

use crate::error::{Checked, Error, Place, Result, list, quote};
use crate::grid::{Cell, Grid, Origin, Row};
use crate::number::{EXACT_INTEGERS, LonePoint};
use crate::text::trim;
use crate::{ReadOptions, Table};

/// Excel's own limit.
const MAX_COLUMNS: usize = 16_384;

/// What makes a sheet look different from the cells that it stores.
#[derive(Clone, Copy, Default)]
struct Appearance {
    /// The first of each, counted from 1.
    hidden_row: Option<u64>,
    hidden_column: Option<u64>,
    has_merged_cells: bool,
}

impl Appearance {
    fn notes(self) -> impl Iterator<Item = String> {
        let hidden = |(side, first): (&str, Option<u64>)| {
            Some(format!("hidden {side}s, first {side} {}, were read like the others", first?))
        };
        let merged = "the sheet has merged cells, which count as their first cell and empty ones";
        [("row", self.hidden_row), ("column", self.hidden_column)]
            .into_iter()
            .filter_map(hidden)
            .chain(self.has_merged_cells.then(|| merged.into()))
    }
}

/// A workbook in any of the formats.
trait Workbook {
    fn sheets(&self) -> Vec<Sheet>;

    fn has_content(&mut self, name: &str) -> Result<bool>;

    /// Passes `rows` the sheet's cells in order.
    fn read_cells(&mut self, name: &str, rows: &mut Rows) -> Result<()>;
}

/// The chosen sheet, and its name.
fn read(mut workbook: impl Workbook, options: &ReadOptions) -> Result<(Table, String)> {
    let name = match &options.sheet {
        Some(wanted) => named_sheet(workbook.sheets(), wanted)?,
        None => only_sheet(&mut workbook)?,
    };
    let mut rows = Rows {
        grid: Grid::new(options),
        row: Row::default(),
        spread: Spread::default(),
        large: None,
    };
    let table = workbook.read_cells(&name, &mut rows).and_then(|()| rows.finish());
    Ok((table.map_err(|error| error.within(&format!("sheet {}", quote(&name))))?, name))
}

fn named_sheet(sheets: Vec<Sheet>, wanted: &str) -> Result<String> {
    let names: Vec<_> = sheets.into_iter().map(|sheet| sheet.name).collect();
    // Excel's sheet names differ in more than letter case.
    let by_name = names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_position = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    by_name.or_else(by_position).cloned().ok_or_else(|| {
        Error::file(format_args!(
            "has no sheet {}; --sheet can name {}",
            quote(wanted),
            list(&names)
        ))
    })
}

/// The one visible sheet that holds anything.
fn only_sheet(workbook: &mut impl Workbook) -> Result<String> {
    let mut names = Vec::new();
    for sheet in workbook.sheets() {
        if sheet.typ == SheetType::WorkSheet
            && sheet.visible == SheetVisible::Visible
            && workbook.has_content(&sheet.name)?
        {
            names.push(sheet.name);
        }
    }
    match &names[..] {
        [] => Err(Error::file("is empty: no visible sheet holds anything")),
        [only] => Ok(only.clone()),
        _ => Err(Error::file(format_args!(
            "has several sheets ({}); choose one with --sheet",
            list(&names)
        ))),
    }
}

/// Gathers cells into rows.
struct Rows<'a> {
    grid: Grid<'a>,
    row: Row,
    spread: Spread,
    /// The first number that may have been a 64-bit integer which a double cannot hold.
    large: Option<Place>,
}

impl Rows<'_> {
    /// Takes the cell in a row and a column, both counted from 0.
    fn put(&mut self, (row, column): (u32, u32), cell: Checked<Cell>) -> Result<()> {
        let (number, column) = (u64::from(row) + 1, column as usize);
        let place = Place::SheetCell { row: number, column: column + 1 };
        if number > self.row.number() {
            self.end_row()?;
            self.row.reset(number, Origin::Sheet);
        }
        if number < self.row.number() || !(self.row.len()..MAX_COLUMNS).contains(&column) {
            return Err(Error::at(
                place,
                "the cell is out of order or range; save the workbook again",
            ));
        }
        let cell = cell.map_err(|cause| Error::at(place, cause))?;
        if matches!(cell, Cell::Number(value) if (EXACT_INTEGERS as f64..=u64::MAX as f64).contains(&value.abs()))
        {
            self.large.get_or_insert(place);
        }
        if cell != Cell::Empty {
            self.spread.add(number, column, cell).map_err(|cause| Error::at(place, cause))?;
            (self.row.len()..column).for_each(|_| self.row.push(Cell::Empty));
            self.row.push(cell);
        }
        Ok(())
    }

    /// Takes a sheet that is held in memory.
    fn put_all(&mut self, values: &Range<Data>, formulas: &Range<String>) -> Result<()> {
        let (top, left) = formulas.start().unwrap_or_default();
        for (row, column, _) in formulas.used_cells() {
            let (row, column) = (top + row as u32, left + column as u32);
            if values.get_value((row, column)).is_none_or(|value| *value == Data::Empty) {
                let place =
                    Place::SheetCell { row: u64::from(row) + 1, column: column as usize + 1 };
                return Err(Error::at(place, UNSAVED));
            }
        }
        let (top, left) = values.start().unwrap_or_default();
        values.used_cells().try_for_each(|(row, column, value)| {
            let value = match value {
                Data::Int(integer) => DataRef::Int(*integer),
                Data::Float(number) => DataRef::Float(*number),
                Data::String(text) => DataRef::SharedString(text),
                Data::Bool(truth) => DataRef::Bool(*truth),
                Data::Error(error) => DataRef::Error(error.clone()),
                Data::Empty => DataRef::Empty,
                Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => {
                    DataRef::DateTimeIso(String::new())
                }
            };
            self.put((top + row as u32, left + column as u32), convert(&value, false))
        })
    }

    /// Passes on the row, unless it is a comment.
    fn end_row(&mut self) -> Result<()> {
        let row = &self.row;
        match row.filled().next().map(|column| row.cell(column)) {
            Some(Cell::Text(text)) if text.starts_with("# ") && row.filled().nth(1).is_none() => {
                Ok(())
            }
            _ => self.grid.push(row),
        }
    }

    fn finish(mut self) -> Result<Table> {
        self.end_row()?;
        // Text in a sheet may have been pasted from any country.
        let mut table = self.grid.finish(LonePoint::Refuse)?;
        table.notes.extend(self.large.map(|place| {
            format!("integers beyond 2^53, first in {place}, may have been rounded to doubles")
        }));
        Ok(table)
    }
}

const UNSAVED: &str =
    "the formula has no saved value; open the workbook in a spreadsheet and save it";

fn convert<'a>(value: &'a DataRef, has_formula: bool) -> Checked<Cell<'a>> {
    let text = |text: &'a str| {
        if trim(text).is_empty() { Cell::Empty } else { Cell::Text(text) }
    };
    match value {
        DataRef::Empty if has_formula => Err(UNSAVED.into()),
        DataRef::Empty => Ok(Cell::Empty),
        DataRef::Int(integer) => Ok(Cell::Number(*integer as f64)),
        DataRef::Float(value) if value.is_finite() => Ok(Cell::Number(*value)),
        DataRef::Float(value) => Err(format!("{value} is not a finite number")),
        DataRef::String(string) => Ok(text(string)),
        DataRef::SharedString(string) => Ok(text(string)),
        DataRef::Bool(truth) => {
            Err(format!("the truth value {} is not a number", truth.to_string().to_uppercase()))
        }
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            Err("a date or time is not a number (Excel turns a typed 1/2 into a date; type =1/2)"
                .into())
        }
        DataRef::Error(error) => {
            Err(format!("the error {} is not a number", quote(&error.to_string())))
        }
    }
}
