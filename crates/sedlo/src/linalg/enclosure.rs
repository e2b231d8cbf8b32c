//! Matrix–vector products as intervals that hold the exact result.
//!
//! Each entry is one thread's work, in a fixed order, so every machine finds the same intervals,
//! and a saved solution verifies anywhere.

use std::ops::Range;

use super::rounding::{Sum, UNDERFLOW, UNDERFLOW_LOSS, add_down, add_up, mul_up};
use super::simd::vectorize;
use super::{Matrix, pool};

/// Sums advanced side by side, for the compiler to put in vector registers.
const LANES: usize = 8;
/// Entries a thread must get to repay starting it.
const GRAIN: usize = 200_000;

/// An interval for each entry of a vector.
pub(crate) struct Enclosure {
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
}

/// [`LANES`] instances of [`Sum`], each with the sum of |a|·slack over its terms.
#[derive(Clone, Copy, Default)]
struct Lanes {
    high: [f64; LANES],
    low: [f64; LANES],
    spill: [f64; LANES],
    drift: [f64; LANES],
}

impl Lanes {
    #[inline(always)]
    fn sum(&self, lane: usize, terms: usize) -> Sum {
        Sum { high: self.high[lane], low: self.low[lane], spill: self.spill[lane], terms }
    }

    #[inline(always)]
    fn add(&mut self, lane: usize, entry: f64, weight: f64, slack: f64) {
        let mut sum = self.sum(lane, 0);
        sum.add_product(entry, weight);
        (self.high[lane], self.low[lane], self.spill[lane]) = (sum.high, sum.low, sum.spill);
        self.drift[lane] += entry.abs() * slack;
    }

    #[inline(always)]
    fn add_all(&mut self, entries: [f64; LANES], weights: [f64; LANES], slacks: [f64; LANES]) {
        for lane in 0..LANES {
            self.add(lane, entries[lane], weights[lane], slacks[lane]);
        }
    }
}

impl Enclosure {
    /// Encloses A·v for every v with |v − `point`| ≤ `slack`, entry by entry.
    pub(crate) fn of_product(matrix: &Matrix, point: &[f64], slack: &[f64]) -> Self {
        Self::of_rows(matrix, 0..matrix.rows(), point, slack)
    }

    /// The same for some of the product's entries.
    pub(crate) fn of_rows(
        matrix: &Matrix,
        rows: Range<usize>,
        point: &[f64],
        slack: &[f64],
    ) -> Self {
        let loss = underflow_loss(matrix, point, slack);
        let (points, slacks) = (point.as_chunks().0, slack.as_chunks().0);
        Self::in_parts(matrix, rows.len(), |first, lower, upper| {
            vectorize(
                #[inline(always)]
                || {
                    for (i, (lower, upper)) in
                        (rows.start + first..).zip(lower.iter_mut().zip(upper))
                    {
                        let row = matrix.row(i);
                        let (mut sum, mut drift, mut done) = (Sum::default(), 0.0, 0);
                        if row.columns.is_none() {
                            let mut lanes = Lanes::default();
                            for ((a, x), s) in
                                row.values.as_chunks().0.iter().zip(points).zip(slacks)
                            {
                                lanes.add_all(*a, *x, *s);
                            }
                            (0..LANES).for_each(|lane| sum.merge(lanes.sum(lane, points.len())));
                            (drift, done) = (lanes.drift.iter().sum(), points.len() * LANES);
                        }
                        for (k, &entry) in row.values.iter().enumerate().skip(done) {
                            let j = row.columns.map_or(k, |columns| columns[k] as usize);
                            sum.add_product(entry, point[j]);
                            drift += entry.abs() * slack[j];
                        }
                        (*lower, *upper) = ends(sum, drift, loss);
                    }
                },
            )
        })
    }

    /// Encloses Aᵀ·v for every v with |v − `point`| ≤ `slack`, entry by entry.
    pub(crate) fn of_transposed_product(matrix: &Matrix, point: &[f64], slack: &[f64]) -> Self {
        let loss = underflow_loss(matrix, point, slack);
        Self::in_parts(matrix, matrix.columns(), |first, lower, upper| {
            let mut blocks = vec![Lanes::default(); lower.len().div_ceil(LANES)];
            vectorize(
                #[inline(always)]
                || {
                    for (i, (&weight, &slack)) in point.iter().zip(slack).enumerate() {
                        if weight == 0.0 && slack == 0.0 {
                            continue;
                        }
                        let row = matrix.row(i).between(first, first + lower.len());
                        let whole =
                            if row.columns.is_none() { row.values.as_chunks().0 } else { &[] };
                        for (block, entries) in blocks.iter_mut().zip(whole) {
                            block.add_all(*entries, [weight; LANES], [slack; LANES]);
                        }
                        for (k, &entry) in row.values.iter().enumerate().skip(whole.len() * LANES) {
                            let j = row.columns.map_or(k, |columns| columns[k] as usize - first);
                            blocks[j / LANES].add(j % LANES, entry, weight, slack);
                        }
                    }
                    for (j, (lower, upper)) in lower.iter_mut().zip(upper).enumerate() {
                        let (block, lane) = (&blocks[j / LANES], j % LANES);
                        (*lower, *upper) =
                            ends(block.sum(lane, matrix.rows()), block.drift[lane], loss);
                    }
                },
            )
        })
    }

    /// Has `fill` write the ends of a run of entries, given the first one's index.
    fn in_parts(
        matrix: &Matrix,
        length: usize,
        fill: impl Fn(usize, &mut [f64], &mut [f64]) + Sync,
    ) -> Self {
        let (mut lower, mut upper, mut pool) = (vec![0.0; length], vec![0.0; length], pool());
        let size = length.div_ceil(pool.parts(matrix.stored(), GRAIN)).max(1);
        let parts = lower.chunks_mut(size).zip(upper.chunks_mut(size)).enumerate();
        pool.run(parts, |(part, (lower, upper))| fill(part * size, lower, upper));
        Self { lower, upper }
    }

    pub(crate) fn add(&mut self, terms: &[f64]) {
        for ((lower, upper), &term) in self.lower.iter_mut().zip(&mut self.upper).zip(terms) {
            (*lower, *upper) = (add_down(*lower, term), add_up(*upper, term));
        }
    }

    pub(crate) fn negate(&mut self) {
        std::mem::swap(&mut self.lower, &mut self.upper);
        self.lower.iter_mut().chain(&mut self.upper).for_each(|end| *end = -*end);
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.lower.iter().chain(&self.upper).all(|end| end.is_finite())
    }
}

#[inline(always)]
fn ends(sum: Sum, drift: f64, loss: f64) -> (f64, f64) {
    // `drift` is a rounded sum of nonnegative products, so its relative error is small.
    let drift = mul_up(drift, 1.0 + 2.0 * (sum.terms + 1) as f64 * f64::EPSILON);
    let margin = add_up(drift, loss);
    (sum.lower_by(margin), sum.upper_by(margin))
}

/// What one entry of the product can lose to underflow: nothing, for all but extreme data.
fn underflow_loss(matrix: &Matrix, point: &[f64], slack: &[f64]) -> f64 {
    let sizes = point.iter().chain(slack).map(|value| value.abs()).filter(|&size| size > 0.0);
    if matrix.finest * sizes.fold(f64::INFINITY, f64::min) >= 2.0 * UNDERFLOW {
        0.0
    } else {
        UNDERFLOW_LOSS * point.len() as f64
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;
    use num_traits::Signed;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::testing::{exact, stored_both_ways, wild};

    #[test]
    fn threads_change_no_bit() {
        let (rows, columns) = (811, 1003);
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(5);
        let mut draw = |k: usize| if k.is_multiple_of(7) { 0.0 } else { wild(&mut random, -9..9) };
        let values: Vec<f64> = (0..rows * columns).map(&mut draw).collect();
        let point: Vec<f64> = (0..columns).map(draw).collect();
        let slack: Vec<f64> = point.iter().map(|entry| entry.abs() * 1e-12).collect();
        for matrix in stored_both_ways(rows, columns, &values) {
            let [one, three] = [1, 3].map(|threads| {
                super::super::Context { threads: Some(threads), decompositions: 0 }.enter(|| {
                    let direct = Enclosure::of_product(&matrix, &point, &slack);
                    let other =
                        Enclosure::of_transposed_product(&matrix, &point[..rows], &slack[..rows]);
                    [direct.lower, direct.upper, other.lower, other.upper]
                })
            });
            assert!(one == three);
        }
    }

    #[test]
    fn intervals_hold_the_exact_products_and_are_tight() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        for case in 0..40 {
            let n = random.random_range(1..20);
            let exponents = [-3..3, -60..60, -545..-500][case % 3].clone();
            let mut draw =
                || if random.random_bool(0.2) { 0.0 } else { wild(&mut random, exponents.clone()) };
            let values: Vec<f64> = (0..n * n).map(|_| draw()).collect();
            let point: Vec<f64> = (0..n).map(|_| draw()).collect();
            let slack: Vec<f64> = (0..n).map(|_| draw().abs() * 1e-9 * (case % 2) as f64).collect();
            for matrix in stored_both_ways(n, n, &values) {
                let direct = Enclosure::of_product(&matrix, &point, &slack);
                let transposed = Enclosure::of_transposed_product(&matrix, &point, &slack);
                for (found, across, down) in [(direct, n, 1), (transposed, 1, n)] {
                    for i in 0..n {
                        let entry = |j: usize| exact(values[i * across + j * down]);
                        let center: BigRational = (0..n).map(|j| entry(j) * exact(point[j])).sum();
                        let radius: BigRational =
                            (0..n).map(|j| entry(j).abs() * exact(slack[j])).sum();
                        assert!(exact(found.lower[i]) <= &center - &radius);
                        assert!(exact(found.upper[i]) >= &center + &radius);
                        if case % 6 == 0 {
                            assert!(found.upper[i] <= found.lower[i].next_up().next_up());
                        }
                    }
                }
            }
        }
    }
}
