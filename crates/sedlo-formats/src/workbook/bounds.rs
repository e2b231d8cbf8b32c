//! Keeps a small workbook from taking much time or memory.

use std::io::{Read, Seek, SeekFrom};

use crate::error::{Checked, Error, Result, quote};
use crate::grid::Cell;
use crate::limits::TIGHT_PACKING;
use crate::memory::check_room;

/// How many bytes the parts may have in all, beyond what ordinary packing explains.
const MAX_EXCESS: u64 = 32 << 20;
/// A byte of the styles can take this many times the memory of a byte of other XML.
const STYLE_WEIGHT: u64 = 16;
/// The shared strings are held in memory, where they take up to this multiple of their XML.
const STRING_WEIGHT: usize = 10;
/// The most cells in the rectangle of a sheet, and the most bytes of text in them: the first
/// number, and the second for each filled cell.
const MAX_SPREAD: (u64, u64) = (10_000_000, 100);

/// What an archive holds.
#[derive(Default)]
pub(super) struct Contents {
    /// Those of its parts, in lower case.
    pub(super) paths: Vec<String>,
    /// False if no sheet needs to be searched for hidden rows and merged cells.
    pub(super) may_hide_or_merge: bool,
}

impl Contents {
    /// Unpacks a part, and returns its length.
    fn scan(&mut self, mut part: impl Read) -> std::io::Result<u64> {
        const SIGNS: [&[u8]; 3] = [b"hidden=\"1", b"hidden=\"t", b"mergeCell "];
        const OVERLAP: usize = 16;
        let (mut block, mut length) = (Vec::new(), 0);
        loop {
            block.drain(..block.len().saturating_sub(OVERLAP));
            match part.by_ref().take(1 << 16).read_to_end(&mut block)? {
                0 => return Ok(length),
                read => length += read as u64,
            }
            self.may_hide_or_merge |=
                SIGNS.iter().any(|sign| memchr::memmem::find(&block, sign).is_some());
        }
    }
}

/// Refuses a compression bomb before any of it is parsed.
pub(super) fn check_archive(
    reader: &mut (impl Read + Seek),
    refuse: fn(String) -> Error,
) -> Result<Contents> {
    let damaged = |error: zip::result::ZipError| refuse(error.to_string());
    let mut contents = Contents::default();
    let mut unclaimed = reader.seek(SeekFrom::End(0)).map_err(Error::io)?;
    let mut archive = zip::ZipArchive::new(reader).map_err(damaged)?;
    let mut excess = 0_u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let (path, size) = (String::from_utf8_lossy(part.name_raw()).to_lowercase(), part.size());
        // Parts may overlap, so no byte of the file counts for two of them.
        let packed = part.compressed_size().min(unclaimed);
        unclaimed -= packed;
        let weight = if path.ends_with("styles.xml") { STYLE_WEIGHT } else { 1 };
        let own_excess = size.saturating_sub(TIGHT_PACKING * packed).saturating_mul(weight);
        excess = excess.saturating_add(own_excess);
        if excess > MAX_EXCESS {
            return Err(Error::new(format_args!(
                "{} unpacks from {packed} to {size} bytes, which is beyond the limit; if it is no \
                 compression bomb, save the sheet as CSV",
                quote(&path)
            )));
        }
        // Nothing else holds a part to the size that it declares.
        if contents.scan(part.take(size + 1)).map_err(|error| refuse(error.to_string()))? > size {
            return Err(refuse(format!("{path} is longer than it declares")));
        }
        if path.ends_with("sharedstrings.xml") {
            check_room(size as usize, STRING_WEIGHT)?;
        }
        contents.paths.push(path);
    }
    Ok(contents)
}

/// How far the filled cells of a sheet reach. A file lists no empty cells, and a shared text only
/// once, so a few bytes can stand for billions.
#[derive(Default)]
pub(super) struct Spread {
    first_row: Option<u64>,
    columns: u64,
    filled: u64,
    text: u64,
}

impl Spread {
    /// Counts a filled cell. Rows come in order.
    pub(super) fn add(&mut self, row: u64, column: usize, cell: Cell) -> Checked<()> {
        let rows = row - *self.first_row.get_or_insert(row) + 1;
        self.columns = self.columns.max(column as u64 + 1);
        self.filled += 1;
        if let Cell::Text(text) = cell {
            self.text += text.len() as u64;
        }
        let most = MAX_SPREAD.0 + MAX_SPREAD.1 * self.filled;
        if rows * self.columns > most {
            return Err(format!(
                "{} filled cells over {rows} rows and {} columns are beyond the limit of empty \
                 ones; delete any stray cell",
                self.filled, self.columns
            ));
        }
        if self.text > most {
            return Err(format!("the text of the cells is beyond the limit of {most} bytes"));
        }
        Ok(())
    }
}
