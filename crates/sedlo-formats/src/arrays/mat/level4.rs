//! The `.mat` files of MATLAB 4: five integers, a name and the numbers, for each variable.

use super::{MAX_VARIABLES, damaged};
use crate::arrays::element::{Element, Kind};
use crate::arrays::{Sparse, Variable, read_chosen};
use crate::error::{Error, Result};
use crate::{ReadOptions, Table};

const HEADER: usize = 20;
const TEXT: u64 = 1;
const SPARSE: u64 = 2;

#[derive(Clone, Copy)]
struct Header {
    element: Element,
    class: u64,
    sides: [u64; 2],
    is_complex: bool,
    name_length: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let words = bytes.get(..HEADER)?.as_chunks::<4>().0;
        // The decimal digits of the first word give the byte order, 0, the type and the class.
        let big_endian = u32::from_le_bytes(words[0]) >= 1000;
        let decode = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let [code, rows, columns, complex, name] =
            std::array::from_fn(|k| u64::from(decode(words[k])));
        let (kind, size) = match code.checked_sub(1000 * u64::from(big_endian))? / 10 {
            0 => (Kind::Float, 8),
            1 => (Kind::Float, 4),
            2 => (Kind::Signed, 4),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Unsigned, 1),
            _ => return None,
        };
        (code % 10 <= SPARSE && complex <= 1 && (2..=256).contains(&name)).then_some(Self {
            element: Element { kind, size, big_endian },
            class: code % 10,
            sides: [rows, columns],
            is_complex: complex == 1,
            name_length: name as usize,
        })
    }
}

/// The format has no signature, but no text looks like its header.
pub(crate) fn is_level4(head: &[u8]) -> bool {
    Header::parse(head).is_some()
}

pub(super) fn read(mut file: &[u8], options: &ReadOptions) -> Result<Table> {
    let mut variables = Vec::new();
    while !file.is_empty() {
        let header =
            Header::parse(file).ok_or_else(|| damaged("a variable has no valid header"))?;
        let Header { sides: [rows, columns], element, .. } = header;
        let length =
            (rows * columns).saturating_mul((element.size as u64) << u8::from(header.is_complex));
        let cut = || damaged("it is cut short");
        let (name, rest) = file[HEADER..].split_at_checked(header.name_length).ok_or_else(cut)?;
        let numbers;
        (numbers, file) = rest.split_at_checked(length as usize).ok_or_else(cut)?;
        let shape = match header.class {
            TEXT => Err("text"),
            _ if header.is_complex || header.class == SPARSE && columns != 3 => {
                Err("complex numbers")
            }
            _ if length == 0 => Err("an empty matrix"),
            SPARSE => Ok([rows.max(2), columns]),
            _ => Ok([rows, columns]),
        };
        let name = String::from_utf8_lossy(name).trim_end_matches('\0').to_owned();
        variables.push(Variable { name, shape, content: (header, numbers) });
        if variables.len() > MAX_VARIABLES {
            return Err(Error::file(format_args!(
                "is beyond the limit of {MAX_VARIABLES} variables"
            )));
        }
    }
    read_chosen(variables, options, |(header, mut numbers)| {
        let total = numbers.len() / header.element.size;
        let read = header.element.read(&mut numbers, total)?;
        if header.class != SPARSE {
            return read.into_table(header.sides, true, options.gaps);
        }
        // Three columns hold rows, columns and values, and their last row holds the shape.
        let (rows, rest) = read.values.split_at(total / 3);
        let ((columns, values), last) = (rest.split_at(total / 3), total / 3 - 1);
        let mut matrix = Sparse::new([rows[last] as u64, columns[last] as u64], options)?;
        (0..last).try_for_each(|at| matrix.push(rows[at] - 1.0, columns[at] - 1.0, values[at]))?;
        matrix.finish()
    })
}
