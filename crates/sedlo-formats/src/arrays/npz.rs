//! NumPy's `.npz` archives of arrays, and the sparse matrices that SciPy saves in them.

use std::fmt::Display;
use std::io::{Read, Seek, SeekFrom};

use zip::ZipArchive;

use super::element::Values;
use super::npy::{self, Header};
use super::{Sparse, Variable, read_chosen};
use crate::error::{Error, Result, quote};
use crate::limits::{MAX_PACKED_NUMBERS, TIGHT_PACKING};
use crate::{ReadOptions, Table};

fn damaged(error: impl Display) -> Error {
    Error::file(format_args!(
        "cannot be read as an .npz file: {}",
        error.to_string().escape_debug()
    ))
}

struct Archive<R> {
    zip: ZipArchive<R>,
    /// The name of each part, without `.npy`.
    names: Vec<String>,
    /// The size of the file in bytes.
    packed: u64,
}

pub(crate) fn read(mut reader: impl Read + Seek, options: &ReadOptions) -> Result<Table> {
    let packed = reader.seek(SeekFrom::End(0)).map_err(Error::io)?;
    let mut archive =
        Archive { zip: ZipArchive::new(reader).map_err(damaged)?, names: Vec::new(), packed };
    let mut variables = Vec::new();
    for index in 0..archive.zip.len() {
        let mut part = archive.zip.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).trim_end_matches(".npy").to_owned();
        let shape = match Header::read(&mut part).as_ref().map(|header| &header.shape[..]) {
            Ok(&[rows, columns]) => Ok([rows, columns]),
            Ok(_) => Err("an array without two dimensions"),
            Err(_) => Err("no array of real numbers"),
        };
        archive.names.push(name.clone());
        variables.push(Variable { name, shape, content: index });
    }
    if ["format", "shape", "data"].iter().all(|name| archive.find(name).is_some()) {
        return archive.read_sparse(options);
    }
    read_chosen(variables, options, |index| {
        archive.check_packing(index)?;
        npy::read(&mut archive.zip.by_index(index).map_err(damaged)?, options.gaps)
    })
}

impl<R: Read + Seek> Archive<R> {
    fn find(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| own == name)
    }

    fn check_packing(&mut self, index: usize) -> Result<()> {
        let header = Header::read(&mut self.zip.by_index(index).map_err(damaged)?)?;
        if header.total()
            > MAX_PACKED_NUMBERS.max(TIGHT_PACKING * self.packed / header.element.size as u64)
        {
            return Err(Error::file(format_args!(
                "is beyond the limit of {MAX_PACKED_NUMBERS} numbers for data that is packed over \
                 {TIGHT_PACKING} to 1; if it is no compression bomb, save it unpacked"
            )));
        }
        Ok(())
    }

    /// An array in C order, and its shape.
    fn array(&mut self, name: &str) -> Result<(Values, Vec<u64>)> {
        let index = self
            .find(name)
            .ok_or_else(|| damaged(format_args!("its sparse matrix lacks {name}")))?;
        self.check_packing(index)?;
        let mut part = self.zip.by_index(index).map_err(damaged)?;
        let header = Header::read(&mut part)?;
        let mut read = header.element.read(&mut part, header.total() as usize)?;
        // The checksum is tested at the end of a part.
        if read.values.len() as u64 != header.total() || part.read(&mut [0]).map_err(damaged)? > 0 {
            return Err(damaged(format_args!("{name} has the wrong length")));
        }
        if header.by_columns && header.shape.len() > 1 {
            let place = |mut at: usize| {
                let mut stride = read.values.len();
                header.shape.iter().rev().fold(0, |sum, &side| {
                    let index = at % side as usize;
                    (at, stride) = (at / side as usize, stride / side as usize);
                    sum + index * stride
                })
            };
            read.values = (0..read.values.len()).map(|at| read.values[place(at)]).collect();
        }
        Ok((read, header.shape))
    }

    fn vector(&mut self, name: &str) -> Result<Vec<f64>> {
        Ok(self.array(name)?.0.values)
    }

    /// SciPy's name for the layout, which is stored as bytes or as UTF-32.
    fn layout(&mut self) -> Result<String> {
        let mut bytes = Vec::new();
        let part = self.zip.by_index(self.find("format").unwrap_or(0)).map_err(damaged)?;
        part.take(1024).read_to_end(&mut bytes).map_err(damaged)?;
        let text = bytes.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        Ok(String::from_utf8_lossy(text).replace('\0', ""))
    }

    fn read_sparse(&mut self, options: &ReadOptions) -> Result<Table> {
        let [rows, columns] = self.vector("shape")?[..] else {
            return Err(Error::file(
                "holds a sparse array without two dimensions; reshape it before saving",
            ));
        };
        let mut matrix = Sparse::new([rows as u64, columns as u64], options)?;
        let (Values { values, first_rounded }, shape) = self.array("data")?;
        let misfit = || damaged("the parts of its sparse matrix differ in length");
        match (self.layout()?.as_str(), &shape[..]) {
            ("coo", _) => {
                let places = match self.find("coords") {
                    Some(_) => self.vector("coords")?,
                    None => [self.vector("row")?, self.vector("col")?].concat(),
                };
                if places.len() != 2 * values.len() {
                    return Err(misfit());
                }
                (0..values.len()).try_for_each(|at| {
                    matrix.push(places[at], places[values.len() + at], values[at])
                })?;
            }
            (layout @ ("csr" | "csc"), _) => {
                let (starts, indices) = (self.vector("indptr")?, self.vector("indices")?);
                let lines = if layout == "csr" { rows } else { columns } as u64;
                Sparse::each_position(
                    &starts,
                    lines,
                    indices.len().min(values.len()),
                    |line, at| match layout {
                        "csr" => matrix.push(line, indices[at], values[at]),
                        _ => matrix.push(indices[at], line, values[at]),
                    },
                )?;
            }
            ("bsr", &[blocks, height @ (1..), width @ (1..)]) => {
                let (starts, indices) = (self.vector("indptr")?, self.vector("indices")?);
                let stored = indices.len().min(blocks as usize);
                Sparse::each_position(&starts, rows as u64 / height, stored, |line, at| {
                    (0..height * width).try_for_each(|k| {
                        let row = line * height as f64 + (k / width) as f64;
                        let column = indices[at] * width as f64 + (k % width) as f64;
                        matrix.push(row, column, values[(at as u64 * height * width + k) as usize])
                    })
                })?;
            }
            ("dia", &[diagonals, length]) => {
                let offsets = self.vector("offsets")?;
                if offsets.len() as u64 != diagonals {
                    return Err(misfit());
                }
                for (at, &value) in (0..).zip(&values) {
                    let column = (at % length) as f64;
                    let row = column - offsets[(at / length) as usize];
                    // Diagonals are padded, and SciPy does not count their zeros as entries.
                    if (0.0..rows).contains(&row) && column < columns && value != 0.0 {
                        matrix.push(row, column, value)?;
                    }
                }
            }
            (other, _) => {
                return Err(damaged(format_args!(
                    "{} is no sparse layout of this shape",
                    quote(other)
                )));
            }
        }
        let mut table = matrix.finish()?;
        table.notes.extend(
            first_rounded.map(|_| "integers that a double cannot hold exactly were rounded".into()),
        );
        Ok(table)
    }
}
