//! The simplex.

use super::entropy::Entropy;
use super::{Domain, Euclidean, Exact, Lmo, Polytope, Prox, Setup};
use crate::error::{Result, check_not_empty, check_positive};
use crate::linalg::rounding::{Sum, add_up, div_up, mul_down, mul_up};
use crate::linalg::vector;

/// The vectors with nonnegative entries and a given sum. Has both setups.
#[derive(Clone, Debug, PartialEq)]
pub struct Simplex {
    dim: usize,
    total: f64,
}

impl Simplex {
    /// The set that holds only the number 1.
    pub(crate) const POINT: Self = Self { dim: 1, total: 1.0 };

    /// The probability vectors of length `dim`.
    pub fn new(dim: usize) -> Result<Self> {
        Self::scaled(dim, 1.0)
    }

    /// The simplex whose vectors add up to `total`.
    pub fn scaled(dim: usize, total: f64) -> Result<Self> {
        check_not_empty("the simplex", dim)?;
        check_positive("the simplex's total", total)?;
        Ok(Self { dim, total })
    }
}

impl Domain for Simplex {
    fn dim(&self) -> usize {
        self.dim
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        Some(Box::new(|cost: &[f64], out: &mut [f64]| {
            out.fill(0.0);
            out[vector::position_of_least(cost, |cost| cost)] = self.total;
        }))
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        Some(match setup {
            Setup::Entropy => Box::new(Entropy::new(self.dim, self.total, None)),
            Setup::Euclidean => {
                let mut kept = vec![0.0; self.dim];
                let project = move |point: &mut [f64]| project(point, self.total, &mut kept);
                Box::new(Euclidean::on_simplex(self.dim, self.total, project))
            }
        })
    }

    fn polytope(&self) -> Option<Polytope> {
        Some(Polytope::with_sum(vec![self.total; self.dim], self.total))
    }

    fn exact(&self) -> Option<&dyn Exact> {
        Some(self)
    }
}

/// Projects on the simplex by the method of Michelot (1986). `kept` is scratch.
pub(crate) fn project(point: &mut [f64], total: f64, kept: &mut [f64]) {
    // Measured from the largest entry, the entries that matter are small however large the
    // input.
    let largest = vector::max(point);
    point.iter_mut().for_each(|entry| *entry -= largest);
    kept.copy_from_slice(point);
    let (mut threshold, mut length) = (-total, usize::MAX);
    loop {
        let (mut count, mut sum) = (0, 0.0);
        for k in 0..length.min(kept.len()) {
            let entry = kept[k];
            kept[count] = entry;
            count += usize::from(entry > threshold);
            sum += if entry > threshold { entry } else { 0.0 };
        }
        if count == length {
            break;
        }
        (threshold, length) = ((sum - total) / count as f64, count);
    }
    // Many entries near the threshold multiply its rounding error, so the sum is set right.
    point.iter_mut().for_each(|entry| *entry = (*entry - threshold).max(0.0));
    let excess = (vector::sum(point) - total) / length as f64;
    point
        .iter_mut()
        .for_each(|entry| *entry = if *entry > 0.0 { (*entry - excess).max(0.0) } else { 0.0 });
    vector::scale(point, total / vector::sum(point));
}

impl Exact for Simplex {
    /// The true member is the positive part of the point, rescaled.
    fn enclose(&self, point: &[f64], slack: &mut [f64]) {
        let sum: Sum = point.iter().map(|entry| entry.max(0.0)).collect();
        let stretch = div_up(sum.distance_to(self.total), sum.lower().max(0.0));
        for (slack, entry) in slack.iter_mut().zip(point) {
            *slack = add_up(mul_up(entry.max(0.0), stretch), (-entry).max(0.0));
        }
    }

    fn floor(&self, lower: &[f64], _: &[f64]) -> f64 {
        mul_down(self.total, vector::min(lower))
    }
}
