//! Excel workbooks (`.xlsx`), read a cell at a time.

use std::fmt::Display;
use std::io::{BufReader, Read, Seek};

use calamine::{Reader, Sheet, Xlsx};
use zip::ZipArchive;

use super::bounds::check_archive;
use super::{Appearance, Rows, Workbook, convert};
use crate::error::{Checked, Error, Result};
use crate::grid::Cell;
use crate::xml::{self, Item, Tag};
use crate::{ReadOptions, Table};

pub(crate) fn read(mut reader: impl Read + Seek, options: &ReadOptions) -> Result<Table> {
    let contents = check_archive(&mut reader, damaged)?;
    let has = |end: &str| contents.paths.iter().any(|path| path.ends_with(end));
    if has("workbook.bin") {
        return Err(Error::file("is a binary Excel workbook (.xlsb); save it as .xlsx or as CSV"));
    }
    if has("word/document.xml") {
        return Err(Error::file("is a Word document; save its table as CSV"));
    }
    if !has(".rels") {
        return Err(Error::file("is a zip archive, but no workbook or .npz file; unpack it"));
    }
    let (mut table, name) = super::read(Xlsx::new(&mut reader).map_err(damaged)?, options)?;
    if contents.may_hide_or_merge {
        table.notes.extend(appearance(reader, &name).map_err(damaged)?.notes());
    }
    Ok(table)
}

fn damaged(error: impl Display) -> Error {
    Error::file(format_args!(
        "cannot be read as an .xlsx workbook: {}",
        error.to_string().escape_debug()
    ))
}

impl<R: Read + Seek> Workbook for Xlsx<R> {
    fn sheets(&self) -> Vec<Sheet> {
        self.sheets_metadata().to_vec()
    }

    fn has_content(&mut self, name: &str) -> Result<bool> {
        let mut cells = self.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            if convert(&cell.value, cell.formula.is_some()) != Ok(Cell::Empty) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_cells(&mut self, name: &str, rows: &mut Rows) -> Result<()> {
        let mut cells = self.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            rows.put(cell.pos, convert(&cell.value, cell.formula.is_some()))?;
        }
        Ok(())
    }
}

/// Passes `visit` the opening tags of the part whose path has this `end`, if there is one.
fn each_tag(
    archive: &mut ZipArchive<impl Read + Seek>,
    end: &str,
    mut visit: impl FnMut(Tag) -> Checked<()>,
) -> Checked<()> {
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| error.to_string())?;
        if String::from_utf8_lossy(part.name_raw()).to_lowercase().ends_with(&end.to_lowercase()) {
            return xml::walk(BufReader::new(part), |item| match item {
                Item::Open(tag) => visit(tag),
                _ => Ok(()),
            });
        }
    }
    Ok(())
}

/// calamine does not say which rows and columns are hidden.
fn appearance(reader: impl Read + Seek, name: &str) -> Checked<Appearance> {
    let mut archive = ZipArchive::new(reader).map_err(|error| error.to_string())?;
    let mut look_up = |part, [key, wanted]: [&str; 2], attribute| -> Checked<String> {
        let mut found = String::new();
        each_tag(&mut archive, part, |tag| {
            if found.is_empty() && tag.is(key, &[wanted])? {
                found = tag.get(attribute)?.unwrap_or_default().into();
            }
            Ok(())
        })?;
        Ok(found)
    };
    let id = look_up("workbook.xml", ["name", name], "id")?;
    let path = look_up("workbook.xml.rels", ["Id", &id], "Target")?;
    let (mut found, mut row) = (Appearance::default(), 0_u64);
    each_tag(&mut archive, path.trim_start_matches(['/', '.']), |tag| {
        let number = |name| Ok::<_, String>(tag.get(name)?.and_then(|text| text.parse().ok()));
        let is_hidden = || tag.is("hidden", &["1", "true"]);
        match tag.name() {
            "row" => {
                row = number("r")?.unwrap_or(row.saturating_add(1));
                found.hidden_row = found.hidden_row.or(is_hidden()?.then_some(row));
            }
            "col" if is_hidden()? => found.hidden_column = found.hidden_column.or(number("min")?),
            "mergeCell" => found.has_merged_cells = true,
            _ => {}
        }
        Ok(())
    })?;
    Ok(found)
}
