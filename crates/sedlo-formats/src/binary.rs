//! Tells binary files apart by their first bytes, and hands matrices to their readers.

use std::io::{Cursor, Read, Seek};

use crate::arrays::{mat, npy, npz};
use crate::error::{Error, Result};
use crate::workbook::{ods, xls, xlsx};
use crate::{Format, ReadOptions, Table, input};

const ZIP: &[u8] = b"PK\x03\x04";
/// Where a zip archive has the name of its first part.
const FIRST_NAME: usize = 30;

/// Files that no reader takes, and the way out.
const FOREIGN: [(&[u8], &str); 17] = [
    (b"\x89HDF", "an HDF5 file"),
    (b"MATLAB 7.3 MAT", "a MATLAB file of version 7.3, which is HDF5; save it with -v7"),
    (b"Octave-1-", "in Octave's binary format; save it with -v7 or -text"),
    (b"PAR1\x15", "a Parquet file"),
    (b"ARROW1\0", "an Arrow or Feather file"),
    (b"\x80\x02", "a Python pickle"),
    (b"\x80\x03", "a Python pickle"),
    (b"\x80\x04", "a Python pickle"),
    (b"\x80\x05", "a Python pickle"),
    (b"RDX2\nX", "an R workspace (.RData)"),
    (b"RDX3\nX", "an R workspace (.RData)"),
    (b"X\n\0\0\0", "an R object (.rds)"),
    (b"SQLite format 3\0", "an SQLite database"),
    (b"<stata_dta>", "a Stata file"),
    (b"$FL2@", "an SPSS file"),
    (b"CDF\x01", "a NetCDF file"),
    (b"%PDF-", "a PDF document"),
];

/// Names a file that no reader takes.
pub(crate) fn refuse_foreign(head: &[u8]) -> Result<()> {
    match FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        Some((_, kind)) if kind.contains(';') => Err(Error::file(format_args!("is {kind}"))),
        Some((_, kind)) => {
            Err(Error::file(format_args!("is {kind}; save its content as text, such as CSV")))
        }
        None => Ok(()),
    }
}

/// The binary format of matrices that the first bytes show. The name tells zip archives apart
/// where their first part does not.
pub(crate) fn format(head: &[u8], name: &str) -> Option<Format> {
    if head.starts_with(ZIP) {
        let length = head.get(26).map_or(0, |&length| usize::from(length));
        let first = head.get(FIRST_NAME..FIRST_NAME + length).unwrap_or_default();
        Some(match input::extension(name).as_str() {
            _ if first.ends_with(b".npy") => Format::Npz,
            _ if first == b"mimetype" => Format::Ods,
            "ods" => Format::Ods,
            _ => Format::Xlsx,
        })
    } else if head.starts_with(npy::MAGIC) {
        Some(Format::Npy)
    } else if head.starts_with(xls::MAGIC) {
        Some(Format::Xls)
    } else {
        (mat::is_level5(head) || mat::is_level4(head)).then_some(Format::Mat)
    }
}

/// Reads a zip archive, if the format is one of those.
pub(crate) fn read_archive(
    format: Format,
    reader: impl Read + Seek,
    options: &ReadOptions,
) -> Option<Result<Table>> {
    match format {
        Format::Xlsx => Some(xlsx::read(reader, options)),
        Format::Ods => Some(ods::read(reader, options)),
        Format::Npz => Some(npz::read(reader, options)),
        _ => None,
    }
}

/// Reads a stream in a binary format. All but `.npy` is read out of order, and so held in memory.
pub(crate) fn read(format: Format, stream: &mut dyn Read, options: &ReadOptions) -> Result<Table> {
    if format == Format::Npy {
        return npy::read(stream, options.gaps);
    }
    let mut file = Vec::new();
    stream.read_to_end(&mut file).map_err(Error::io)?;
    read_archive(format, Cursor::new(&file[..]), options).unwrap_or_else(|| match format {
        Format::Xls => xls::read(&file, options),
        _ => mat::read(&file, options),
    })
}
