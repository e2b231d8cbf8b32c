//! MATLAB's `.mat` files of versions 5 to 7, whose layout MathWorks calls level 5.
//!
//! A file is a list of tagged elements, each perhaps packed. One pass lists the variables and the
//! fields of their structs, and a second reads the chosen one.

mod level4;

use std::io::{self, Read};

use flate2::read::ZlibDecoder;

pub(crate) use self::level4::is_level4;
use super::element::{Element, Kind, Values};
use super::{Sparse, Variable, read_chosen};
use crate::error::{Error, Result};
use crate::limits::{MAX_PACKED_NUMBERS, TIGHT_PACKING};
use crate::memory::TryPush;
use crate::{ReadOptions, Table};

const HEADER: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const STRUCT: u32 = 2;
const SPARSE: u32 = 5;
const OPAQUE: u32 = 17;
const COMPLEX: u32 = 0x800;
const LOGICAL: u32 = 0x200;
/// The most bytes of dimensions, of a name, or of the names of a struct's fields.
const MAX_NAMES: u64 = 1 << 16;
const MAX_VARIABLES: usize = 10_000;

fn damaged(cause: &str) -> Error {
    Error::file(format_args!("cannot be read as a MATLAB file: {cause}"))
}

fn unreadable(error: io::Error) -> Error {
    damaged(if error.kind() == io::ErrorKind::UnexpectedEof {
        "it is cut short"
    } else {
        "its packed data is damaged"
    })
}

/// Whether a file opens with the header of level 5.
pub(crate) fn is_level5(head: &[u8]) -> bool {
    head.starts_with(b"MATLAB 5.0 MAT")
        || matches!(head.get(124..HEADER), Some(b"\0\x01IM" | b"\x01\0MI"))
}

pub(crate) fn read(file: &[u8], options: &ReadOptions) -> Result<Table> {
    if !is_level5(file) {
        return level4::read(file, options);
    }
    let (header, mut rest) =
        file.split_at_checked(HEADER).ok_or_else(|| damaged("it is cut short"))?;
    let big_endian = header.ends_with(b"MI");
    let mut budget = (8 * MAX_PACKED_NUMBERS).max(TIGHT_PACKING * file.len() as u64);
    let mut variables = Vec::new();
    while !rest.is_empty() {
        let (kind, length) = Stream { reader: &mut { rest }, big_endian }.long_tag()?;
        let element;
        (element, rest) =
            rest.split_at_checked(8 + length as usize).ok_or_else(|| damaged("it is cut short"))?;
        if kind != MATRIX && kind != COMPRESSED {
            return Err(damaged("it holds something other than variables"));
        }
        open(element, big_endian, |stream, length| {
            let array = stream.array()?;
            // MATLAB keeps the content of objects in a variable without a name.
            if array.name.is_empty() {
                return Ok(());
            }
            if !array.is_struct() {
                return Ok(variables.try_push(array.listed(array.name.clone(), (element, None)))?);
            }
            budget = budget.checked_sub(length).ok_or_else(too_tight)?;
            for (index, field) in stream.fields()?.into_iter().enumerate() {
                let name = format!("{}.{field}", array.name);
                let listed = stream
                    .field(|stream| Ok(stream.array()?.listed(name, (element, Some(index)))))?;
                variables.extend(listed);
            }
            Ok(())
        })?;
        if variables.len() > MAX_VARIABLES {
            return Err(Error::file(format_args!(
                "is beyond the limit of {MAX_VARIABLES} variables"
            )));
        }
    }
    read_chosen(variables, options, |(element, field)| {
        open(element, big_endian, |stream, length| {
            let most = MAX_PACKED_NUMBERS.max(TIGHT_PACKING * file.len() as u64 / 8);
            let table = match field {
                None => stream.matrix(most, options)?,
                Some(index) => {
                    stream.array()?;
                    stream.fields()?;
                    (0..index).try_for_each(|_| stream.field(|_| Ok(())).map(drop))?;
                    stream
                        .field(|stream| stream.matrix(most, options))?
                        .ok_or_else(|| damaged("a field is empty"))?
                }
            };
            // The checksum is tested at the end of the packed data.
            stream.skip(length.min(8 * most) + 1)?;
            Ok(table)
        })
    })
}

fn too_tight() -> Error {
    Error::file(format_args!(
        "is beyond the limit of {MAX_PACKED_NUMBERS} numbers for data that is packed over \
         {TIGHT_PACKING} to 1; if it is no compression bomb, save it with -v6"
    ))
}

/// Passes `read` the content of a variable's element, unpacked, and its length.
fn open<T>(
    mut element: &[u8],
    big_endian: bool,
    read: impl FnOnce(&mut Stream, u64) -> Result<T>,
) -> Result<T> {
    let (kind, length) = Stream { reader: &mut element, big_endian }.long_tag()?;
    if kind == MATRIX {
        return read(&mut Stream { reader: &mut element, big_endian }, length);
    }
    let mut stream = Stream { reader: &mut ZlibDecoder::new(element), big_endian };
    match stream.long_tag()? {
        (MATRIX, length) => read(&mut stream, length),
        _ => Err(damaged("it holds something other than variables")),
    }
}

/// What opens every array.
struct Array {
    flags: u32,
    sides: Vec<u64>,
    name: String,
}

impl Array {
    fn class(&self) -> u32 {
        self.flags & 0xff
    }

    fn is_struct(&self) -> bool {
        self.class() == STRUCT && self.sides == [1, 1]
    }

    fn listed<T>(&self, name: String, content: T) -> Variable<T> {
        let shape = match (self.class(), &self.sides[..]) {
            (1, _) => Err("a cell array"),
            (STRUCT, _) => Err("structs"),
            (4, _) => Err("text"),
            (..SPARSE | 16.., _) => Err("an object, such as a table or a string"),
            _ if self.flags & COMPLEX != 0 => Err("complex numbers"),
            (_, &[rows, columns]) if rows.min(columns) > 0 => Ok([rows, columns]),
            (_, [_, _]) => Err("an empty matrix"),
            _ => Err("an array without two dimensions"),
        };
        Variable { name, shape, content }
    }
}

struct Stream<'a> {
    reader: &'a mut dyn Read,
    big_endian: bool,
}

impl Stream<'_> {
    fn word(&mut self) -> Result<u32> {
        let mut bytes = [0; 4];
        self.reader.read_exact(&mut bytes).map_err(unreadable)?;
        Ok(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn long_tag(&mut self) -> Result<(u32, u64)> {
        Ok((self.word()?, self.word()?.into()))
    }

    /// An element's type, its length, and the padding after it. Up to four bytes share the tag's eight.
    fn tag(&mut self) -> Result<(u32, u64, u64)> {
        let first = self.word()?;
        match u64::from(first >> 16) {
            0 => {
                self.word().map(u64::from).map(|length| (first, length, length.wrapping_neg() % 8))
            }
            length @ ..=4 => Ok((first & 0xffff, length, 4 - length)),
            _ => Err(damaged("a tag is damaged")),
        }
    }

    fn skip(&mut self, length: u64) -> Result<()> {
        io::copy(&mut self.reader.take(length), &mut io::sink()).map(drop).map_err(unreadable)
    }

    /// At most `most` numbers. A `logical` one takes a byte, whatever its tag says.
    fn numbers(&mut self, most: u64, logical: Option<u64>) -> Result<Values> {
        let (code, length, padding) = self.tag()?;
        let (kind, size) = match code {
            _ if logical == Some(length) => (Kind::Bool, 1),
            1 => (Kind::Signed, 1),
            2 | 16 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(damaged("numbers have an unknown type")),
        };
        if length / size > most {
            return Err(if most == MAX_NAMES {
                damaged("a name is too long")
            } else {
                too_tight()
            });
        }
        let element = Element { kind, size: size as usize, big_endian: self.big_endian };
        let read = element.read(self.reader, (length / size) as usize)?;
        if read.values.len() as u64 * size != length {
            return Err(damaged("it is cut short"));
        }
        self.skip(padding)?;
        Ok(read)
    }

    fn small(&mut self) -> Result<Vec<f64>> {
        Ok(self.numbers(MAX_NAMES, None)?.values)
    }

    fn array(&mut self) -> Result<Array> {
        let flags = self.small()?.first().map_or(0, |&flags| flags as u32);
        let sides = if flags & 0xff == OPAQUE { Vec::new() } else { self.small()? };
        Ok(Array {
            flags,
            sides: sides.into_iter().map(|side| side as u64).collect(),
            name: text(&self.small()?),
        })
    }

    fn fields(&mut self) -> Result<Vec<String>> {
        let width = self.small()?.first().map_or(1, |&width| (width as usize).max(1));
        Ok(self.small()?.chunks(width).map(text).collect())
    }

    /// Passes `read` the next field of a struct, unless it is empty.
    fn field<T>(&mut self, read: impl FnOnce(&mut Stream) -> Result<T>) -> Result<Option<T>> {
        let (_, length) = self.long_tag()?;
        let mut field =
            Stream { reader: &mut self.reader.take(length), big_endian: self.big_endian };
        let found = (length > 0).then(|| read(&mut field)).transpose()?;
        field.skip(length)?;
        Ok(found)
    }

    fn matrix(&mut self, most: u64, options: &ReadOptions) -> Result<Table> {
        let array = self.array()?;
        let sides = array.listed(String::new(), ()).shape.map_err(damaged)?;
        if array.class() != SPARSE {
            return self.numbers(most, None)?.into_table(sides, true, options.gaps);
        }
        let mut matrix = Sparse::new(sides, options)?;
        let (rows, starts) = (self.numbers(most, None)?.values, self.numbers(most, None)?.values);
        let logical = starts.last().map(|&end| end as u64).filter(|_| array.flags & LOGICAL != 0);
        let values = self.numbers(most, logical)?.values;
        Sparse::each_position(&starts, sides[1], rows.len().min(values.len()), |column, at| {
            matrix.push(rows[at], column, values[at])
        })?;
        matrix.finish()
    }
}

fn text(codes: &[f64]) -> String {
    codes.iter().map(|&code| char::from(code as u8)).take_while(|&c| c != '\0').collect()
}
