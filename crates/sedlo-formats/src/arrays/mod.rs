//! The files in which NumPy, SciPy, MATLAB and Octave save arrays.

mod element;
pub(crate) mod mat;
pub(crate) mod npy;
pub(crate) mod npz;
pub(crate) mod octave;

use crate::error::{Error, Place, Result, list, quote};
use crate::limits::{check_entries, check_listed, check_sides};
use crate::sparse::{Triplets, summed_note};
use crate::{ReadOptions, Table};

/// A named array of a file.
struct Variable<T> {
    name: String,
    /// Its numbers of rows and columns if it is a matrix of real numbers, or else what it is.
    shape: std::result::Result<[u64; 2], &'static str>,
    /// Where to find it.
    content: T,
}

/// Reads the variable that the options name. Otherwise that is the only matrix, where one with
/// several rows and columns goes before vectors and numbers.
fn read_chosen<T>(
    mut variables: Vec<Variable<T>>,
    options: &ReadOptions,
    read: impl FnOnce(T) -> Result<Table>,
) -> Result<Table> {
    let names =
        |all: &[Variable<T>]| list(&Vec::from_iter(all.iter().map(|each| each.name.clone())));
    let (all, total) = (names(&variables), variables.len());
    let rank = |each: &Variable<T>| {
        each.shape.ok().map(|sides| sides.iter().filter(|&&side| side > 1).count())
    };
    if let Some(wanted) = &options.sheet {
        variables.retain(|each| each.name == *wanted);
        if variables.is_empty() {
            return Err(Error::file(format_args!(
                "has no variable {}; --variable can name {all}",
                quote(wanted)
            )));
        }
    } else if let Some(highest) = variables.iter().filter_map(rank).max() {
        variables.retain(|each| rank(each) == Some(highest));
        if variables.len() > 1 {
            return Err(Error::file(format_args!(
                "has several matrices ({}); choose one with --variable",
                names(&variables)
            )));
        }
    }
    let Variable { name, shape, content } =
        variables.pop().ok_or_else(|| Error::file("holds no variable"))?;
    let table = match shape {
        Ok(_) => read(content),
        Err(kind) => Err(Error::file(format_args!("holds {kind}; save a matrix of real numbers"))),
    };
    let mut table = table.map_err(|error| error.within(&format!("variable {}", quote(&name))))?;
    if total > 1 && options.sheet.is_none() {
        table.notes.push(format!("of {all}, only {} was read; --variable chooses", quote(&name)));
    }
    Ok(table)
}

/// Refuses infinity, and NaN unless there may be gaps.
fn check_finite(value: f64, gaps: bool, place: impl FnOnce() -> Place) -> Result<()> {
    if value.is_infinite() || value.is_nan() && !gaps {
        return Err(Error::at(place(), format!("{value} is not a finite number")));
    }
    Ok(())
}

/// A sparse matrix, from entries whose indices are as a file has them but count from 0.
struct Sparse {
    sides: [u64; 2],
    triplets: Triplets,
    gaps: bool,
}

impl Sparse {
    fn new(sides: [u64; 2], options: &ReadOptions) -> Result<Self> {
        check_sides(sides[0], sides[1]).map_err(Error::new)?;
        Ok(Self { sides, triplets: Triplets::default(), gaps: options.gaps })
    }

    fn push(&mut self, row: f64, column: f64, value: f64) -> Result<()> {
        let [rows, columns] = self.sides;
        let fits =
            |index: f64, side: u64| index.fract() == 0.0 && (0.0..side as f64).contains(&index);
        if !fits(row, rows) || !fits(column, columns) {
            let (row, column) = (row + 1.0, column + 1.0);
            return Err(Error::new(format!(
                "row {row:.0}, column {column:.0} is outside a matrix of {rows} by {columns}"
            )));
        }
        check_finite(value, self.gaps, || Place::Entry {
            row: row as usize + 1,
            column: column as usize + 1,
        })?;
        check_entries(self.triplets.len() as u64 + 1).map_err(Error::new)?;
        if !value.is_nan() {
            self.triplets.push(row as u32, column as u32, value)?;
        }
        Ok(())
    }

    /// Passes `push` each line of compressed rows or columns, and each position in it. There are
    /// `stored` positions.
    fn each_position(
        starts: &[f64],
        lines: u64,
        stored: usize,
        mut push: impl FnMut(f64, usize) -> Result<()>,
    ) -> Result<()> {
        if starts.len() as u64 != lines + 1
            || starts[0] != 0.0
            || !starts.is_sorted()
            || starts[starts.len() - 1] > stored as f64
        {
            return Err(Error::new("the starts of the sparse rows or columns are damaged"));
        }
        starts.windows(2).enumerate().try_for_each(|(line, ends)| {
            (ends[0] as usize..ends[1] as usize).try_for_each(|at| push(line as f64, at))
        })
    }

    fn finish(self) -> Result<Table> {
        let [rows, columns] = self.sides.map(|side| side as usize);
        check_listed(rows, "rows", self.triplets.len()).map_err(Error::new)?;
        check_listed(columns, "columns", self.triplets.len()).map_err(Error::new)?;
        self.triplets.check_room(rows)?;
        let (matrix, repeat) = self.triplets.compress_summing(rows)?;
        let mut table = Table::new(rows, columns, matrix.into_entries());
        if let Some(repeat) = repeat {
            let place = Place::Entry { row: repeat.row + 1, column: repeat.column + 1 };
            if self.gaps {
                return Err(Error::at(place, "the entry is given twice; keep one, or their mean"));
            }
            table.notes.push(summed_note(place));
        }
        Ok(table)
    }
}
