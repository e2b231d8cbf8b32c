//! Ties a method's saved state to the data that it was made from.

use super::{Matrix, noise};
use crate::runtime::Archive;

impl Archive<'_> {
    pub(crate) fn expect_matrix(&mut self, matrix: &Matrix) {
        self.expect([matrix.rows() as u64, matrix.columns() as u64]);
        self.expect_data(&matrix.values);
        if let Some(pattern) = &matrix.pattern {
            self.expect(pattern.row_starts.iter().map(|&start| start as u64));
            self.expect(pattern.columns.iter().map(|&column| column.into()));
        }
    }
}

/// Stands for computed vectors, which two machines may round differently.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fingerprint {
    /// The sum of all entries with pseudo-random weights, the size of its terms, and their number.
    sum: f64,
    size: f64,
    count: u64,
}

impl Fingerprint {
    pub(crate) fn add(&mut self, values: &[f64]) {
        for value in values {
            let term = f64::from(noise(self.count)) * value;
            *self =
                Self { sum: self.sum + term, size: self.size + term.abs(), count: self.count + 1 };
        }
    }

    pub(crate) fn expect(self, archive: &mut Archive) {
        archive.expect_near(self.sum, self.size);
    }
}
