//! The parametric self-dual simplex method (Dantzig 1963) on a dense tableau.
//!
//! Row i has the basic variable bᵢ + Σ Tᵢⱼξⱼ, and column j the reduced cost cⱼ. Both are shifted so
//! that they have chosen positive values at μ = 1 and their own at μ = 0. As μ falls, each pivot
//! keeps the basis optimal, so a start near the solution takes few.

use crate::linalg::{vector, vectorize};
use crate::runtime::cancel;

/// An entry below this share of the largest in its line is not a pivot.
const LEAST_PIVOT: f64 = 1e-11;
/// In a degenerate problem, rounding goes on asking for pivots at about this μ.
const LEAST_SHIFT: f64 = 1e-12;

/// How a run ends.
#[derive(Debug, PartialEq)]
pub(super) enum End {
    Solved,
    /// The problem is infeasible or unbounded.
    Blocked,
    /// The start was far off: it took a pivot for each row and column, or the numbers overflowed.
    Lost,
}

pub(super) struct Tableau {
    /// Row after row: T, b and its shift; then c, and its shift.
    entries: Vec<f64>,
    /// The names of the rows' variables, and of the columns'. A pivot exchanges two.
    pub(super) names: [Vec<usize>; 2],
}

impl Tableau {
    /// `entry` gives T, with b as a further column and c as a further row. `start` gives the value at
    /// μ = 1 of the variable, or the reduced cost, that has a name.
    pub(super) fn new(
        names: [Vec<usize>; 2],
        entry: impl Fn(usize, usize) -> f64,
        start: impl Fn(usize) -> f64,
    ) -> Self {
        let [height, width] = names.each_ref().map(Vec::len);
        let mut entries = Vec::with_capacity((height + 2) * (width + 2));
        for i in 0..=height {
            entries.extend((0..=width).map(|j| entry(i, j)));
            entries.push(names[0].get(i).map_or(0.0, |&name| start(name) - entry(i, width)));
        }
        entries
            .extend(names[1].iter().enumerate().map(|(j, &name)| start(name) - entry(height, j)));
        entries.extend([0.0; 2]);
        Self { entries, names }
    }

    /// Entry `k` of a row (side 0) or of a column (side 1).
    fn at(&self, side: usize, line: usize, k: usize) -> f64 {
        let (i, j) = if side == 0 { (line, k) } else { (k, line) };
        self.entries[i * (self.names[1].len() + 2) + j]
    }

    /// A row's variable or a column's reduced cost at μ = 0, and how it grows with μ.
    fn value(&self, side: usize, line: usize) -> [f64; 2] {
        [0, 1].map(|k| self.at(side, line, self.names[1 - side].len() + k))
    }

    /// The name and the value of each row's variable, or of each column's reduced cost.
    pub(super) fn values(&self, side: usize) -> impl Iterator<Item = (usize, f64)> {
        self.names[side]
            .iter()
            .enumerate()
            .map(move |(line, &name)| (name, self.value(side, line)[0]))
    }

    /// Brings μ to zero.
    pub(super) fn solve(&mut self) -> End {
        for _ in 0..=self.names[0].len() + self.names[1].len() {
            cancel::poll();
            let lines = (0..2).flat_map(|side| (0..self.names[side].len()).map(move |k| (side, k)));
            let zeros = lines.filter_map(|(side, line)| {
                let [value, rate] = self.value(side, line);
                (rate > 0.0 && -value > LEAST_SHIFT * rate).then(|| (-value / rate, side, line))
            });
            let Some((shift, side, line)) = zeros.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                return if vector::sum(&self.entries).is_finite() {
                    End::Solved
                } else {
                    End::Lost
                };
            };
            match self.partner(side, line, shift) {
                Some(other) if side == 0 => self.pivot(line, other),
                Some(other) => self.pivot(other, line),
                None => return End::Blocked,
            }
        }
        End::Lost
    }

    /// The ratio test: the line of the other side that first reaches zero as this one is mended.
    fn partner(&self, side: usize, line: usize, shift: f64) -> Option<usize> {
        let sign = if side == 0 { 1.0 } else { -1.0 };
        let entries: Vec<f64> =
            (0..self.names[1 - side].len()).map(|k| sign * self.at(side, line, k)).collect();
        let least = LEAST_PIVOT * vector::max(&entries).max(-vector::min(&entries));
        let ratios =
            entries.iter().enumerate().filter(|(_, entry)| **entry > least).map(|(k, entry)| {
                let [value, rate] = self.value(1 - side, k);
                ((value + shift * rate).max(0.0) / entry, k)
            });
        ratios.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, k)| k)
    }

    fn pivot(&mut self, i: usize, j: usize) {
        let width = self.names[1].len() + 2;
        let mut solved = self.entries[i * width..][..width].to_vec();
        let pivot = std::mem::replace(&mut solved[j], -1.0);
        vector::scale(&mut solved, -1.0 / pivot);
        vectorize(
            #[inline(always)]
            || {
                for row in self.entries.chunks_exact_mut(width) {
                    let weight = std::mem::take(&mut row[j]);
                    vector::add_scaled(row, weight, &solved);
                }
            },
        );
        self.entries[i * width..][..width].copy_from_slice(&solved);
        let [rows, columns] = &mut self.names;
        std::mem::swap(&mut rows[i], &mut columns[j]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tableau(rows: [[f64; 3]; 3]) -> Tableau {
        Tableau::new([vec![2, 3], vec![0, 1]], |i, j| rows[i][j], |name| 1.0 + name as f64)
    }

    #[test]
    fn a_start_that_is_infeasible_on_both_sides_ends_at_the_optimum() {
        // The least of −ξ₀ + 3ξ₁ with ξ₀ + ξ₁ ≥ 4 and 2ξ₀ ≤ 2 is at (1, 3), with multipliers 3 and 2.
        let mut tableau = tableau([[1.0, 1.0, -4.0], [-2.0, 0.0, 2.0], [-1.0, 3.0, 0.0]]);
        assert_eq!(tableau.solve(), End::Solved);
        let mut values: Vec<_> = (0..2).flat_map(|side| tableau.values(side)).collect();
        values.sort_by_key(|(name, _)| *name);
        assert_eq!(values, [(0, 1.0), (1, 3.0), (2, 3.0), (3, 2.0)]);
    }

    #[test]
    fn an_infeasible_problem_and_an_unbounded_one_are_given_up() {
        assert_eq!(
            tableau([[-1.0, -1.0, -4.0], [1.0, 0.0, 2.0], [1.0, 1.0, 0.0]]).solve(),
            End::Blocked
        );
        assert_eq!(
            tableau([[1.0, 1.0, 4.0], [1.0, 0.0, 2.0], [-1.0, 1.0, 0.0]]).solve(),
            End::Blocked
        );
    }
}
