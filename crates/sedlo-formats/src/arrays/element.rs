//! Numbers in binary, and matrices that list them all.

use std::io::Read;

use super::check_finite;
use crate::Table;
use crate::error::{Error, Place, Result};
use crate::limits::check_dense;
use crate::memory::TryPush;
use crate::number::rounding_note;

/// A multiple of every element's size.
const BLOCK: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Bool,
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) kind: Kind,
    pub(super) size: usize,
    pub(super) big_endian: bool,
}

/// The numbers of an array, and the position of the first that a double cannot hold.
pub(super) struct Values {
    pub(super) values: Vec<f64>,
    pub(super) first_rounded: Option<usize>,
}

impl Element {
    /// The nearest double, and whether it is exact.
    fn decode(self, bytes: &[u8]) -> (f64, bool) {
        let shift_in = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, shift_in)
        } else {
            bytes.iter().rfold(0, shift_in)
        };
        match (self.kind, self.size) {
            (Kind::Bool, _) => (f64::from(bits != 0), true),
            (Kind::Unsigned, _) => (bits as f64, bits as f64 as u128 == u128::from(bits)),
            (Kind::Signed, size) => {
                let unused = 64 - 8 * size;
                let integer = (bits << unused) as i64 >> unused;
                (integer as f64, integer as f64 as i128 == i128::from(integer))
            }
            (Kind::Float, 2) => (half::f16::from_bits(bits as u16).to_f64(), true),
            (Kind::Float, 4) => (f32::from_bits(bits as u32).into(), true),
            (Kind::Float, _) => (f64::from_bits(bits), true),
        }
    }

    /// Reads `total` numbers, or as many as there are. Memory is taken as they arrive.
    pub(super) fn read(self, reader: &mut dyn Read, total: usize) -> Result<Values> {
        let (mut values, mut first_rounded, mut block) = (Vec::new(), None, Vec::new());
        while values.len() < total {
            let wanted = (total - values.len()).min(BLOCK / self.size) * self.size;
            block.clear();
            reader.take(wanted as u64).read_to_end(&mut block).map_err(Error::io)?;
            for bytes in block.chunks_exact(self.size) {
                let (value, exact) = self.decode(bytes);
                if !exact {
                    first_rounded.get_or_insert(values.len());
                }
                values.try_push(value)?;
            }
            if block.len() < wanted {
                break;
            }
        }
        Ok(Values { values, first_rounded })
    }
}

impl Values {
    pub(super) fn into_table(
        self,
        [rows, columns]: [u64; 2],
        by_columns: bool,
        gaps: bool,
    ) -> Result<Table> {
        let Self { values, first_rounded } = self;
        let (rows, columns) = check_dense(rows, columns).map_err(Error::new)?;
        if values.len() != rows * columns {
            return Err(Error::file(format_args!(
                "is truncated: it holds {} of the {} entries of a {rows} by {columns} matrix",
                values.len(),
                rows * columns
            )));
        }
        let place = |index: usize| {
            let (row, column) = if by_columns {
                (index % rows, index / rows)
            } else {
                (index / columns, index % columns)
            };
            Place::Entry { row: row + 1, column: column + 1 }
        };
        values
            .iter()
            .enumerate()
            .try_for_each(|(at, &value)| check_finite(value, gaps, || place(at)))?;
        let mut table = if by_columns {
            Table::from_columns(rows, columns, &values)?
        } else {
            Table::from_rows(rows, columns, values)
        };
        table.notes.extend(first_rounded.map(place).map(rounding_note));
        Ok(table)
    }
}
