//! The workbooks of Excel 95 to 2003 (`.xls`).

mod records;

use std::fmt::Display;
use std::io::{Cursor, Read};

use calamine::{Reader, Sheet, Xls, XlsOptions};

use super::{Appearance, Rows, Workbook};
use crate::error::{Error, Result};
use crate::memory::check_room;
use crate::{ReadOptions, Table};

/// The signature of a compound file.
pub(crate) const MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
/// The most cells in the rectangles of the sheets, which are all held in memory: the first number,
/// and the second for each byte of the file.
const MAX_CELLS: (usize, usize) = (1 << 20, 2);
/// A value and a formula, each held twice.
const BYTES_A_CELL: usize = 112;

pub(crate) fn read(file: &[u8], options: &ReadOptions) -> Result<Table> {
    let stream = workbook_stream(file).map_err(damaged)?;
    records::check(&stream).map_err(damaged)?;
    let mut limits = XlsOptions::default();
    limits.max_cells = MAX_CELLS.0 + MAX_CELLS.1 * file.len();
    // A cell takes six bytes of the file or more.
    check_room(file.len() / 6, BYTES_A_CELL)?;
    // calamine trusts some of the lengths in a record.
    let workbook = std::panic::catch_unwind(|| Xls::new_with_options(Cursor::new(file), limits))
        .map_err(|_| damaged("a record is damaged"))?
        .map_err(damaged)?;
    let names = workbook.sheet_names();
    let is_merged =
        |name: &String| workbook.merge_cells_by_sheet_name(name).is_ok_and(|all| !all.is_empty());
    let merged: Vec<_> = names.iter().map(is_merged).collect();
    let (mut table, name) = super::read(workbook, options)?;
    if let Some(position) = names.iter().position(|other| *other == name) {
        let found =
            Appearance { has_merged_cells: merged[position], ..records::hidden(&stream, position) };
        table.notes.extend(found.notes());
    }
    Ok(table)
}

fn damaged(error: impl Display) -> Error {
    Error::file(format_args!(
        "cannot be read as an old Excel workbook (.xls): {}",
        error.to_string().escape_debug()
    ))
}

fn workbook_stream(file: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut compound = cfb::CompoundFile::open(Cursor::new(file))?;
    if compound.is_stream("EncryptedPackage") {
        return Err(std::io::Error::other("it is encrypted; save it without a password"));
    }
    let name = if compound.is_stream("Book") && !compound.is_stream("Workbook") {
        "Book"
    } else {
        "Workbook"
    };
    let mut stream = Vec::new();
    compound.open_stream(name)?.take(file.len() as u64).read_to_end(&mut stream)?;
    Ok(stream)
}

impl Workbook for Xls<Cursor<&[u8]>> {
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
