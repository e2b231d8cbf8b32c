//! NumPy's `.npy` arrays.
//!
//! The header is a Python literal, but only three flat fields of it matter. Picking them out needs
//! no recursion, and trusts no length that the file states.

use std::io::Read;

use super::element::{Element, Kind};
use crate::Table;
use crate::error::{Error, Result, count, quote};
use crate::limits::check_dense;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// A matrix's header takes about a hundred bytes.
const MAX_HEADER: u64 = 1 << 16;

impl Element {
    /// Parses a type string such as `<f8`.
    fn parse(name: &str) -> Result<Self> {
        let code = name.trim_start_matches(['<', '>', '|', '=']);
        let (letter, size) = code.split_at_checked(1).unwrap_or_default();
        let size = size.parse().unwrap_or(0);
        let refuse = |content| Err(unsupported(&format!("{content} (dtype {})", quote(name))));
        let kind = match (letter, size) {
            ("b", 1) => Kind::Bool,
            ("i", 1 | 2 | 4 | 8) => Kind::Signed,
            ("u", 1 | 2 | 4 | 8) => Kind::Unsigned,
            ("f", 2 | 4 | 8) => Kind::Float,
            ("f", 12 | 16) => return refuse("long doubles"),
            ("c", _) => return refuse("complex numbers"),
            ("O", _) => return refuse("Python objects"),
            ("U" | "S", _) => return refuse("strings"),
            ("M" | "m", _) => return refuse("dates or times"),
            _ => return refuse("values of an unknown type"),
        };
        Ok(Self { kind, size, big_endian: name.starts_with('>') })
    }
}

pub(super) struct Header {
    pub(super) element: Element,
    pub(super) by_columns: bool,
    pub(super) shape: Vec<u64>,
}

impl Header {
    pub(super) fn read(reader: &mut dyn Read) -> Result<Self> {
        if read_bytes(reader, MAGIC.len() as u64).ok().as_deref() != Some(MAGIC) {
            return Err(Error::file("is not a .npy file: it lacks NumPy's signature"));
        }
        let width = match read_bytes(reader, 2)?[0] {
            1 => 2,
            2 | 3 => 4,
            version => {
                return Err(Error::new(format!(".npy version {version} is not supported")));
            }
        };
        let length = read_bytes(reader, width)?;
        let length = length.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte));
        if length > MAX_HEADER {
            let cause = format!("a header of {length} bytes is beyond the limit of {MAX_HEADER}");
            return Err(Error::new(cause));
        }
        let text = String::from_utf8_lossy(&read_bytes(reader, length)?).replace('"', "'");
        Self::parse(&text.split_whitespace().collect::<String>())
    }

    /// Parses a header that has single quotes and no blanks.
    fn parse(text: &str) -> Result<Self> {
        let damaged = |key: &str| Error::new(format!("the .npy header has no valid '{key}'"));
        let field = |key: &str, opening: &str, closing: &[char]| {
            let (_, rest) =
                text.split_once(&format!("'{key}':{opening}")).ok_or_else(|| damaged(key))?;
            rest.split_once(closing).map(|(value, _)| value).ok_or_else(|| damaged(key))
        };
        if text.contains("'descr':[") {
            return Err(unsupported("records (a structured dtype)"));
        }
        let element = Element::parse(field("descr", "'", &['\''])?)?;
        let by_columns = match field("fortran_order", "", &[',', '}'])? {
            "True" => true,
            "False" => false,
            _ => return Err(damaged("fortran_order")),
        };
        let shape = field("shape", "(", &[')'])?
            .split_terminator(',')
            // Python 2 wrote long integers with a suffix.
            .map(|side| side.trim_end_matches('L').parse().map_err(|_| damaged("shape")))
            .collect::<Result<Vec<u64>>>()?;
        Ok(Self { element, by_columns, shape })
    }

    /// The number of entries.
    pub(super) fn total(&self) -> u64 {
        self.shape.iter().fold(1, |total, &side| side.saturating_mul(total))
    }
}

/// How many bytes an entry takes, if the stream opens with the header of an array.
pub(crate) fn entry_size(reader: &mut dyn Read) -> Option<u64> {
    Header::read(reader).ok().map(|header| header.element.size as u64)
}

pub(crate) fn read(reader: &mut dyn Read, gaps: bool) -> Result<Table> {
    let header = Header::read(reader)?;
    let [rows, columns] = header.shape[..] else {
        return Err(Error::file(format_args!(
            "holds an array with {}, but a matrix has 2; reshape it before saving",
            count(header.shape.len(), "dimension")
        )));
    };
    check_dense(rows, columns).map_err(Error::new)?;
    let values = header.element.read(reader, header.total() as usize)?;
    let table = values.into_table([rows, columns], header.by_columns, gaps)?;
    if reader.take(1).read_to_end(&mut Vec::new()).map_err(Error::io)? > 0 {
        return Err(Error::file(format_args!(
            "has trailing bytes after its {rows} by {columns} matrix; save one array to a file"
        )));
    }
    Ok(table)
}

fn unsupported(content: &str) -> Error {
    Error::file(format_args!("holds {content}; save a matrix of real numbers, such as float64"))
}

fn read_bytes(reader: &mut dyn Read, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if (reader.take(length).read_to_end(&mut bytes).map_err(Error::io)? as u64) < length {
        return Err(Error::file("is truncated: it ends inside the .npy header"));
    }
    Ok(bytes)
}
