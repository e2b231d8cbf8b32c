//! Quasidefinite systems that leave a small dense one when their sparse part is eliminated.
//!
//! The head is eliminated pivot by pivot, and the rows that join it to the tail are multiplied out
//! together. For a linear program, the tail's system is the normal equations.

use std::ops::Range;

use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{self, LdltRegularization};
use faer::linalg::cholesky::ldlt::solve::solve_in_place;

use super::partition::Partition;
use super::sparse::add_gram;
use super::symmetric::{run_kernel, view, view_mut};
use super::{Matrix, Row, vector};

/// A pivot that rounding has given the wrong sign becomes so large that its unknown is zero.
const REPAIRED: f64 = 1e150;
/// A row of so many entries may repay a vector kernel.
const LONG: usize = 16;

/// The factors of such a system, whose rows are multiplied by `signs` to make it symmetric.
pub(super) struct Bordered {
    partition: Partition,
    /// In the order of elimination.
    signs: Vec<f64>,
    /// For each pivot of the head, where its entries in the tail begin. Those count from the tail's start.
    borders: Vec<usize>,
    /// For each pivot of the head, the earlier ones that it is joined to.
    earlier: Vec<Vec<u32>>,
    /// The matrix's entries in the head's pattern, and then those at `corners` of the tail.
    given: Vec<f64>,
    corners: Vec<usize>,
    /// The head's columns, not divided by their pivots.
    columns: Vec<f64>,
    pivots: Vec<f64>,
    factor: Vec<f64>,
    /// The pivots that did not change between two factorisations, with their values, and what they add
    /// to the tail. That is the Gram matrix of a least-squares term.
    steady: (Vec<(usize, f64)>, Vec<f64>),
    has_varied: bool,
}

impl Bordered {
    pub(super) fn new(mut partition: Partition, matrix: &Matrix, signs: &[f64]) -> Self {
        let (head, tail) = (partition.head, partition.tail());
        let Partition { order, places, later, .. } = &mut partition;
        let (mut given, mut corners) = (Vec::with_capacity(later.entries.len()), Vec::new());
        let (mut borders, mut earlier) = (Vec::new(), vec![Vec::new(); head]);
        let mut work = vec![0.0; order.len()];
        for (pivot, i) in order.iter().map(|&i| i as usize).enumerate() {
            let entries = matrix.row(i).nonzeros().map(|(j, a)| (places[j] as usize, signs[i] * a));
            let entries = entries.filter(|&(place, _)| place > pivot);
            if pivot >= head {
                let mut column = Vec::from_iter(entries);
                column.sort_by_key(|entry| entry.0);
                corners.extend(column.iter().map(|entry| (pivot - head) * tail + entry.0 - head));
                given.extend(column.iter().map(|entry| entry.1));
                continue;
            }
            entries.for_each(|(place, entry)| work[place] = entry);
            let range = later.range(pivot);
            let column = &mut later.entries[range.clone()];
            given.extend(column.iter().map(|&place| std::mem::take(&mut work[place as usize])));
            let inner = column.partition_point(|&place| (place as usize) < head);
            column[..inner].iter().for_each(|&place| earlier[place as usize].push(pivot as u32));
            column[inner..].iter_mut().for_each(|place| *place -= head as u32);
            borders.push(range.start + inner);
        }
        let signs = order.iter().map(|&i| signs[i as usize]).collect();
        let (columns, factor) = (vec![0.0; later.entries.len()], vec![0.0; tail * tail]);
        Self {
            partition,
            signs,
            borders,
            earlier,
            given,
            corners,
            columns,
            pivots: vec![],
            factor,
            steady: Default::default(),
            has_varied: false,
        }
    }

    /// Where an entry off the diagonal is among the [`entries`](Self::entries).
    pub(super) fn place(&self, i: usize, j: usize) -> usize {
        let Partition { places, head, later, .. } = &self.partition;
        let [pivot, other] =
            [places[i].min(places[j]), places[i].max(places[j])].map(|p| p as usize);
        if pivot >= *head {
            let corner = (pivot - head) * self.partition.tail() + other - head;
            return later.entries.len() + self.corners.partition_point(|&each| each < corner);
        }
        let (range, border) = (later.range(pivot), self.borders[pivot]);
        let (part, wanted) = if other < *head {
            (range.start..border, other)
        } else {
            (border..range.end, other - head)
        };
        part.start + later.entries[part].partition_point(|&each| (each as usize) < wanted)
    }

    pub(super) fn entries(&mut self) -> &mut [f64] {
        self.has_varied = true;
        &mut self.given
    }

    fn inner(&self, pivot: usize) -> Range<usize> {
        self.partition.later.starts[pivot]..self.borders[pivot]
    }

    fn border(&self, pivot: usize) -> Row<'_> {
        let range = self.borders[pivot]..self.partition.later.starts[pivot + 1];
        let is_full = range.len() == self.partition.tail();
        let columns = (!is_full).then(|| &self.partition.later.entries[range.clone()]);
        Row { columns, values: &self.columns[range] }
    }

    fn eliminate_head(&mut self) {
        let (head, count) = (self.partition.head, self.columns.len());
        self.columns.copy_from_slice(&self.given[..count]);
        let (mut inner, mut outer) = (vec![0.0; head], vec![0.0; self.partition.tail()]);
        let mut next = self.partition.later.starts[..head].to_vec();
        for pivot in 0..head {
            let (places, mut has_border) = (&self.partition.later.entries, false);
            for other in self.earlier[pivot].iter().map(|&other| other as usize) {
                let entry = self.columns[next[other]];
                let share = -entry / self.pivots[other];
                self.pivots[pivot] += share * entry;
                next[other] += 1;
                for at in next[other]..self.borders[other] {
                    inner[places[at] as usize] += share * self.columns[at];
                }
                has_border |= !self.border(other).values.is_empty();
                self.border(other).add_to(share, &mut outer);
            }
            if self.pivots[pivot] * self.signs[pivot] < 1.0 / REPAIRED {
                self.pivots[pivot] = REPAIRED * self.signs[pivot];
            }
            for at in self.inner(pivot) {
                self.columns[at] += std::mem::take(&mut inner[places[at] as usize]);
            }
            if has_border {
                for at in self.borders[pivot]..self.partition.later.starts[pivot + 1] {
                    self.columns[at] += std::mem::take(&mut outer[places[at] as usize]);
                }
            }
        }
    }

    /// Adds what eliminating these pivots adds to the tail.
    fn add_rows(&self, pivots: impl Iterator<Item = usize>, tail: &mut [f64]) {
        let rows = pivots.map(|pivot| (self.border(pivot), -1.0 / self.pivots[pivot]));
        add_gram(rows, self.partition.tail(), tail);
    }

    /// Keeps the steady pivots if they still are, and otherwise looks for those that are as `before`.
    fn find_steady(&mut self, before: &[f64]) {
        let (known, n) = (&self.steady.0, self.partition.tail());
        if !known.is_empty() && known.iter().all(|&(pivot, value)| self.pivots[pivot] == value) {
            return;
        }
        let is_steady = |&pivot: &usize| {
            let is_long = 4 * self.border(pivot).values.len() > n;
            before.get(pivot) == Some(&self.pivots[pivot])
                && self.earlier[pivot].is_empty()
                && is_long
        };
        let pivots = Vec::from_iter((0..self.partition.head).filter(is_steady));
        self.steady = Default::default();
        if pivots.len() >= n && !self.has_varied {
            let mut gram = vec![0.0; n * n];
            self.add_rows(pivots.iter().copied(), &mut gram);
            self.steady =
                (pivots.into_iter().map(|pivot| (pivot, self.pivots[pivot])).collect(), gram);
        }
    }

    /// Factorises with this positive diagonal in place of the matrix's. Returns whether it could.
    pub(super) fn factorize(&mut self, diagonal: &[f64]) -> bool {
        let (head, n) = (self.partition.head, self.partition.tail());
        let sizes = self.partition.order.iter().map(|&i| diagonal[i as usize]);
        let pivots = sizes.zip(&self.signs).map(|(size, sign)| size * sign).collect();
        let before = std::mem::replace(&mut self.pivots, pivots);
        self.eliminate_head();
        if n == 0 {
            return self.pivots.iter().all(|pivot| pivot.is_finite());
        }
        let mut dense = std::mem::take(&mut self.factor);
        dense.fill(0.0);
        let given = &self.given[self.columns.len()..];
        self.corners.iter().zip(given).for_each(|(&corner, &entry)| dense[corner] = entry);
        dense.iter_mut().step_by(n + 1).zip(&self.pivots[head..]).for_each(|(a, b)| *a = *b);
        self.find_steady(&before);
        vector::add_scaled(&mut dense, 1.0, &self.steady.1);
        let mut steady = self.steady.0.iter().map(|each| each.0).peekable();
        self.add_rows((0..head).filter(|pivot| steady.next_if_eq(pivot).is_none()), &mut dense);
        self.factor = dense;
        let signs = Vec::from_iter(self.signs[head..].iter().map(|&sign| sign as i8));
        run_kernel(
            0.3 * (n as f64).powi(3),
            &[],
            [&mut self.factor],
            move |_, [matrix], threads| {
                let repair = LdltRegularization {
                    dynamic_regularization_signs: Some(&signs),
                    dynamic_regularization_delta: REPAIRED,
                    dynamic_regularization_epsilon: 1.0 / REPAIRED,
                };
                let mut scratch = MemBuffer::new(factor::cholesky_in_place_scratch::<f64>(
                    n,
                    threads,
                    Default::default(),
                ));
                let stack = MemStack::new(&mut scratch);
                factor::cholesky_in_place(
                    view_mut(matrix, n),
                    repair,
                    threads,
                    stack,
                    Default::default(),
                )
                .is_ok()
            },
        )
    }

    /// Replaces a right side by its solution.
    pub(super) fn solve(&self, side: &mut [f64]) {
        let Partition { order, head, later, .. } = &self.partition;
        let mut whole =
            Vec::from_iter(order.iter().zip(&self.signs).map(|(&i, sign)| sign * side[i as usize]));
        let (first, last) = whole.split_at_mut(*head);
        let entries = |range: Range<usize>| {
            later.entries[range.clone()].iter().map(|&j| j as usize).zip(&self.columns[range])
        };
        let ends = || {
            later
                .starts
                .windows(2)
                .zip(&self.borders)
                .map(|(ends, &border)| (ends[0]..border, border..ends[1]))
                .enumerate()
        };
        for (pivot, (inner, border)) in ends() {
            let share = first[pivot] / self.pivots[pivot];
            entries(inner).for_each(|(j, entry)| first[j] -= share * entry);
            match border.len() < LONG {
                true => entries(border).for_each(|(j, entry)| last[j] -= share * entry),
                false => self.border(pivot).add_to(-share, last),
            }
        }
        if !last.is_empty() {
            let (factor, length) = (view(&self.factor, last.len()), last.len());
            let stack = MemStack::new(&mut []);
            solve_in_place(factor, factor.diagonal(), view_mut(last, length), Par::Seq, stack);
        }
        for (pivot, (inner, border)) in ends().rev() {
            let known = entries(inner).fold(0.0, |sum, (j, entry)| sum + first[j] * entry)
                + match border.len() < LONG {
                    true => entries(border).fold(0.0, |sum, (j, entry)| sum + last[j] * entry),
                    false => self.border(pivot).dot(last),
                };
            first[pivot] = (first[pivot] - known) / self.pivots[pivot];
        }
        order.iter().zip(whole).for_each(|(&i, entry)| side[i as usize] = entry);
    }
}

impl Row<'_> {
    /// Adds a multiple of the row to a vector.
    #[inline]
    fn add_to(self, factor: f64, sum: &mut [f64]) {
        match self.columns {
            None if sum.len() >= LONG => super::vectorize(
                #[inline(always)]
                || vector::add_scaled(sum, factor, self.values),
            ),
            _ => self.for_each(|j, entry| sum[j] += factor * entry),
        }
    }
}
