//! OpenDocument spreadsheets (`.ods`).

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{BufReader, Read, Seek};

use calamine::{Ods, Reader, Sheet};

use super::bounds::check_archive;
use super::{Appearance, MAX_COLUMNS, Rows, Workbook};
use crate::error::{Checked, Error, Result, quote};
use crate::memory::check_room;
use crate::xml::{self, Item, Tag};
use crate::{ReadOptions, Table};

const MAX_ROWS: u64 = 1 << 20;
/// The most cells in the rectangles of all sheets: the first number, and the second for each filled
/// cell that the file lists. A count of repeats lets a few bytes stand for billions.
const MAX_CELLS: (u64, u64) = (2_000_000, 100);
/// A value and a formula, each held twice.
const BYTES_A_CELL: u64 = 112;

pub(crate) fn read(mut reader: impl Read + Seek, options: &ReadOptions) -> Result<Table> {
    check_archive(&mut reader, damaged)?;
    let mut survey = Survey::default();
    let mut archive = zip::ZipArchive::new(&mut reader).map_err(damaged)?;
    let content = BufReader::new(archive.by_name("content.xml").map_err(damaged)?);
    xml::walk(content, |item| survey.take(item)).map_err(damaged)?;
    check_room(survey.cells as usize, BYTES_A_CELL as usize)?;
    let (mut table, name) = super::read(Ods::new(reader).map_err(damaged)?, options)?;
    table.notes.extend(survey.sheets.remove(&name).unwrap_or_default().notes());
    Ok(table)
}

fn damaged(error: impl Display) -> Error {
    Error::file(format_args!(
        "cannot be read as an .ods workbook: {}",
        error.to_string().escape_debug()
    ))
}

/// A pass over the sheets before calamine unfolds them in memory.
#[derive(Default)]
struct Survey {
    sheets: HashMap<String, Appearance>,
    /// What the finished sheets unfold to, with text counted as the cells that it outweighs.
    cells: u64,
    listed: u64,
    sheet: Option<Extent>,
}

/// How far a sheet has been read, and how far its filled cells reach.
#[derive(Default)]
struct Extent {
    name: String,
    appearance: Appearance,
    declared_columns: u64,
    /// The rows and the cells so far, and how often the last of each is repeated.
    at: [u64; 2],
    repeats: [u64; 2],
    filled: [u64; 2],
    /// The bytes of text in the cell that is open, if one is.
    text: Option<u64>,
}

fn repeats(tag: &Tag, name: &str) -> Checked<u64> {
    let Some(text) = tag.get(name)? else { return Ok(1) };
    text.parse::<u32>().map(u64::from).map_err(|_| format!("{} is not a count", quote(&text)))
}

impl Survey {
    fn take(&mut self, item: Item) -> Checked<()> {
        match (item, &mut self.sheet) {
            (Item::Open(tag), sheet) if tag.name() == "table" => {
                let name = tag.get("name")?.unwrap_or_default().into();
                if sheet.replace(Extent { name, ..Extent::default() }).is_some() {
                    return Err("a sheet holds another table".into());
                }
            }
            (Item::Open(tag), Some(sheet)) => sheet.open(&tag)?,
            (Item::Text(text), Some(Extent { text: Some(length), .. })) => {
                *length += text.len() as u64
            }
            (Item::Close("table-cell" | "covered-table-cell"), Some(sheet)) => {
                if let Some(length) = sheet.text.take().filter(|&length| length > 0) {
                    if sheet.at[0] > MAX_ROWS || sheet.at[1] > MAX_COLUMNS as u64 {
                        return Err(format!(
                            "a cell is beyond the limit of {MAX_ROWS} rows and {MAX_COLUMNS} columns"
                        ));
                    }
                    sheet.filled = [sheet.at[0], sheet.at[1].max(sheet.filled[1])];
                    let copies = sheet.repeats[0] * sheet.repeats[1];
                    self.cells =
                        self.cells.saturating_add(copies.saturating_mul(2 * length) / BYTES_A_CELL);
                    self.listed += 1;
                }
            }
            (Item::Close("table"), sheet) => {
                let Extent { name, appearance, filled, .. } = sheet.take().unwrap_or_default();
                self.cells = self.cells.saturating_add(filled[0] * filled[1]);
                let most = MAX_CELLS.0 + MAX_CELLS.1 * self.listed;
                if self.cells > most {
                    return Err(format!(
                        "its empty and repeated cells are beyond the limit of {most}; save the sheet as CSV"
                    ));
                }
                self.sheets.insert(name, appearance);
            }
            _ => {}
        }
        Ok(())
    }
}

impl Extent {
    fn open(&mut self, tag: &Tag) -> Checked<()> {
        let is_hidden = || tag.is("visibility", &["collapse", "filter"]);
        let Appearance { hidden_row, hidden_column, has_merged_cells } = &mut self.appearance;
        match tag.name() {
            "table-column" => {
                *hidden_column =
                    hidden_column.or(is_hidden()?.then_some(self.declared_columns + 1));
                self.declared_columns += repeats(tag, "number-columns-repeated")?;
            }
            "table-row" => {
                *hidden_row = hidden_row.or(is_hidden()?.then_some(self.at[0] + 1));
                self.repeats[0] = repeats(tag, "number-rows-repeated")?.max(1);
                self.at = [self.at[0] + self.repeats[0], 0];
            }
            "table-cell" | "covered-table-cell" => {
                *has_merged_cells |= tag.name() == "covered-table-cell"
                    || repeats(tag, "number-columns-spanned")?
                        .max(repeats(tag, "number-rows-spanned")?)
                        > 1;
                self.repeats[1] = repeats(tag, "number-columns-repeated")?;
                self.at[1] += self.repeats[1];
                let mut length = 0;
                for name in [
                    "value-type",
                    "value",
                    "string-value",
                    "date-value",
                    "time-value",
                    "boolean-value",
                    "formula",
                ] {
                    length += tag.get(name)?.map_or(0, |value| value.len() as u64 + 1);
                }
                self.text = Some(length);
            }
            // A run of spaces.
            "s" => {
                let spaces = repeats(tag, "c")?;
                self.text.iter_mut().for_each(|length| *length += spaces);
            }
            _ => {}
        }
        Ok(())
    }
}

impl<R: Read + Seek> Workbook for Ods<R> {
    fn sheets(&self) -> Vec<Sheet> {
        self.sheets_metadata().to_vec()
    }

    fn has_content(&mut self, name: &str) -> Result<bool> {
        Ok(self.worksheet_range(name).map_err(damaged)?.used_cells().next().is_some())
    }

    fn read_cells(&mut self, name: &str, rows: &mut Rows) -> Result<()> {
        let values = self.worksheet_range(name).map_err(damaged)?;
        rows.put_all(&values, &self.worksheet_formula(name).map_err(damaged)?)
    }
}
