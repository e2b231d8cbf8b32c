//! A thin QR factorisation that gains and loses columns and rows, each in the time of a few
//! products (Daniel, Gragg, Kaufman and Stewart 1976).

use super::rows::{add_rows, dot_rows};
use super::simd::vectorize;
use super::vector;
use crate::runtime::{Archive, Persist};

/// A vector as Q·`inside` + `outside`.
#[derive(Clone, Default)]
pub(crate) struct Split {
    pub(crate) inside: Vec<f64>,
    pub(crate) outside: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Qr {
    /// The columns of Q.
    basis: Vec<Vec<f64>>,
    /// The rows of R, with their leading zeros.
    triangle: Vec<Vec<f64>>,
    /// Vectors whose split follows the columns that leave. Other changes leave them to the caller.
    pub(crate) followers: [Split; 2],
}

/// The rotation that turns (`keep`, `clear`) into (r, 0).
#[derive(Clone, Copy)]
struct Rotation(f64, f64);

impl Rotation {
    fn new(keep: f64, clear: f64) -> Self {
        let length = keep.hypot(clear);
        if length == 0.0 { Self(1.0, 0.0) } else { Self(keep / length, clear / length) }
    }

    fn apply(self, first: &mut [f64], second: &mut [f64]) {
        let Self(cos, sin) = self;
        vectorize(
            #[inline(always)]
            || {
                for (a, b) in first.iter_mut().zip(second) {
                    (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
                }
            },
        );
    }
}

fn neighbours<T>(items: &mut [T], k: usize) -> [&mut T; 2] {
    items.get_disjoint_mut([k, k + 1]).expect("two items")
}

impl Qr {
    /// Saves or restores the factors of columns with so many `rows`. Returns how many there are.
    pub(crate) fn persist(&mut self, archive: &mut Archive, rows: usize) -> usize {
        archive.list(&mut self.basis, || vec![0.0; rows]);
        let columns = self.basis.len();
        self.triangle.resize(columns, Vec::new());
        self.triangle.iter_mut().for_each(|row| row.resize(columns, 0.0));
        self.triangle.persist(archive);
        columns
    }

    pub(crate) fn len(&self) -> usize {
        self.basis.len()
    }

    pub(crate) fn clear(&mut self) {
        self.basis.clear();
        self.triangle.clear();
    }

    /// Splits `vector`. Gram–Schmidt is repeated when it cancels, so that what is outside is
    /// orthogonal to Q however small it is.
    pub(crate) fn split(&self, vector: Vec<f64>) -> Split {
        let mut split = Split { inside: vec![0.0; self.len()], outside: vector };
        let mut part = vec![0.0; self.len()];
        let mut square = vector::dot(&split.outside, &split.outside);
        for _ in 0..3 {
            dot_rows(|k| &self.basis[k], &split.outside, &mut part);
            self.subtract(&part, &mut split.outside);
            vector::add_scaled(&mut split.inside, 1.0, &part);
            let before =
                std::mem::replace(&mut square, vector::dot(&split.outside, &split.outside));
            if square >= 0.1 * before {
                break;
            }
        }
        split
    }

    /// `out` −= Q·`coordinates`.
    pub(crate) fn subtract(&self, coordinates: &[f64], out: &mut [f64]) {
        add_rows(|k| &self.basis[k], -1.0, coordinates, out);
    }

    /// Appends a column whose outside part has this positive `length`.
    pub(crate) fn push(&mut self, mut column: Split, length: f64) {
        self.triangle.iter_mut().zip(column.inside).for_each(|(row, entry)| row.push(entry));
        let mut last = vec![0.0; self.len() + 1];
        last[self.len()] = length;
        self.triangle.push(last);
        vector::scale(&mut column.outside, 1.0 / length);
        self.basis.push(column.outside);
    }

    /// Makes the followers' splits whole after a `push`, given their new coordinates.
    pub(crate) fn extend_followers(&mut self, coordinates: [f64; 2]) {
        for (follower, coordinate) in self.followers.iter_mut().zip(coordinates) {
            follower.inside.push(coordinate);
            vector::add_scaled(
                &mut follower.outside,
                -coordinate,
                &self.basis[self.basis.len() - 1],
            );
        }
    }

    pub(crate) fn remove(&mut self, column: usize) {
        let count = self.len();
        self.triangle.iter_mut().for_each(|row| _ = row.remove(column));
        self.followers.iter_mut().for_each(|follower| follower.inside.resize(count, 0.0));
        for k in column..count - 1 {
            let [upper, lower] = neighbours(&mut self.triangle, k);
            let rotation = Rotation::new(upper[k], lower[k]);
            rotation.apply(&mut upper[k..], &mut lower[k..]);
            lower[k] = 0.0;
            let [first, second] = neighbours(&mut self.basis, k);
            rotation.apply(first, second);
            for follower in &mut self.followers {
                let (first, second) = follower.inside[k..k + 2].split_at_mut(1);
                rotation.apply(first, second);
            }
        }
        self.triangle.pop();
        let leaving = self.basis.pop().expect("the column removed");
        for Split { inside, outside } in &mut self.followers {
            vector::add_scaled(outside, inside.pop().unwrap_or(0.0), &leaving);
        }
    }

    /// The coordinates in Q of a column.
    pub(crate) fn column(&self, column: usize) -> Vec<f64> {
        self.triangle.iter().map(|row| row[column]).collect()
    }

    /// Subtracts the column `earlier` from the column `later`, which keeps R triangular.
    pub(crate) fn subtract_column(&mut self, later: usize, earlier: usize) {
        self.triangle[..=earlier].iter_mut().for_each(|row| row[later] -= row[earlier]);
    }

    /// Sets a row to zero, given the split of its unit vector and the positive `length` outside.
    pub(crate) fn clear_row(&mut self, row: usize, unit: Split, length: f64) {
        let (mut spare, mut spare_row) = (unit.outside, vec![0.0; self.len()]);
        vector::scale(&mut spare, 1.0 / length);
        for k in (0..self.len()).rev() {
            let rotation = Rotation::new(spare[row], self.basis[k][row]);
            rotation.apply(&mut spare, &mut self.basis[k]);
            rotation.apply(&mut spare_row[k..], &mut self.triangle[k][k..]);
            self.basis[k][row] = 0.0;
        }
    }

    /// Gives a row of zeros these `entries`. Columns have length `dim`.
    pub(crate) fn fill_row(&mut self, row: usize, mut entries: Vec<f64>, dim: usize) {
        let mut spare = vec![0.0; dim];
        spare[row] = 1.0;
        for k in 0..self.len() {
            let rotation = Rotation::new(self.triangle[k][k], entries[k]);
            rotation.apply(&mut self.triangle[k][k..], &mut entries[k..]);
            rotation.apply(&mut self.basis[k], &mut spare);
        }
    }

    /// Replaces v by R⁻¹·v.
    pub(crate) fn solve(&self, values: &mut [f64]) {
        for (k, row) in self.triangle.iter().enumerate().rev() {
            values[k] = (values[k] - vector::dot(&row[k + 1..], &values[k + 1..])) / row[k];
        }
    }

    /// Replaces v by R⁻ᵀ·v.
    pub(crate) fn solve_transposed(&self, values: &mut [f64]) {
        for (k, row) in self.triangle.iter().enumerate() {
            values[k] /= row[k];
            let (done, rest) = values.split_at_mut(k + 1);
            vector::add_scaled(rest, -done[k], &row[k + 1..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_factors_follow_every_kind_of_change() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let (dim, mut qr, mut columns) = (12, Qr::default(), Vec::<Vec<f64>>::new());
        let length = |split: &Split| vector::norm(split.outside.iter().copied());
        for _ in 0..400 {
            let (count, row) = (columns.len(), random.random_range(0..dim));
            let mut draw = |count| (0..count).map(|_| random.random_range(-1.0..1.0)).collect();
            let (column, entries): (Vec<f64>, Vec<f64>) = (draw(dim), draw(count));
            match random.random_range(0..4) {
                0 | 1 if count < 8 => {
                    let split = qr.split(column.clone());
                    qr.push(split.clone(), length(&split));
                    columns.push(column);
                }
                2 if count > 1 => {
                    qr.subtract_column(count - 1, row % (count - 1));
                    let earlier = columns.remove(row % (count - 1));
                    vector::add_scaled(&mut columns[count - 2], -1.0, &earlier);
                    qr.remove(row % (count - 1));
                }
                _ => {
                    let unit = qr.split((0..dim).map(|i| f64::from(i == row)).collect());
                    qr.clear_row(row, unit.clone(), length(&unit));
                    qr.fill_row(row, entries.clone(), dim);
                    columns.iter_mut().zip(entries).for_each(|(column, entry)| column[row] = entry);
                }
            }
            for (k, column) in columns.iter().enumerate() {
                let mut split = qr.split(column.clone());
                assert!(length(&split) < 1e-12);
                qr.solve(&mut split.inside);
                assert!(
                    split
                        .inside
                        .iter()
                        .enumerate()
                        .all(|(j, x)| (x - f64::from(j == k)).abs() < 1e-9)
                );
            }
        }
    }
}
