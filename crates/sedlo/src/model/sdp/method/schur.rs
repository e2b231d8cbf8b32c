//! The Schur complement of an interior-point step: Mᵢⱼ = ⟨Fᵢ, Z⁻¹·Fⱼ·Y⟩.

use crate::linalg::Blocks;
use crate::linalg::symmetric::{System, multiply};
use crate::model::sdp::constraints::Constraints;
use crate::runtime::cancel;

/// A pair of entries takes as long as this many multiplications in a dense product.
const PAIR_WORK: f64 = 40.0;

/// An entry by its block, and its row and column there. Mirror images are listed apart.
struct Term {
    first: usize,
    size: usize,
    row: usize,
    column: usize,
    value: f64,
    owner: usize,
}

pub(super) struct Schur {
    terms: Vec<Term>,
    /// Where each constraint's terms begin, and then their number.
    starts: Vec<usize>,
    pub(super) system: System,
}

impl Schur {
    pub(super) fn new(blocks: &Blocks, constraints: &Constraints) -> Self {
        let (mut terms, mut starts) = (Vec::new(), vec![0]);
        for (owner, entries) in constraints.iter().enumerate() {
            for entry in entries {
                let (first, size) = blocks.block_of(entry.places[0]);
                let term = |&place: &usize| Term {
                    first,
                    size,
                    row: (place - first) / size,
                    column: (place - first) % size,
                    value: entry.value,
                    owner,
                };
                terms.extend(entry.distinct_places().iter().map(term));
            }
            starts.push(terms.len());
        }
        Self { terms, starts, system: System::default() }
    }

    /// The work of forming and factoring the complement.
    pub(super) fn work(blocks: &Blocks, constraints: &Constraints) -> f64 {
        let (all, m) = (2.0 * constraints.entry_count() as f64, constraints.len() as f64);
        let column = |entries: &[_]| {
            (PAIR_WORK * all * entries.len() as f64).min(2.0 * blocks.cubes() + PAIR_WORK * all)
        };
        constraints.iter().map(column).sum::<f64>() + m * m * (m / 6.0 + 50.0)
    }

    /// Returns whether the factorisation succeeded.
    pub(super) fn factor(&mut self, blocks: &Blocks, inverse: &[f64], matrix: &[f64]) -> bool {
        let m = self.starts.len() - 1;
        self.system.reset(m);
        let mut dense = [Vec::new(), Vec::new()];
        for (ends, column) in self.starts.windows(2).zip(self.system.matrix.chunks_exact_mut(m)) {
            cancel::poll();
            let (own, later) = (&self.terms[ends[0]..ends[1]], &self.terms[ends[0]..]);
            if PAIR_WORK * (own.len() as f64 - 1.0) * later.len() as f64 <= 2.0 * blocks.cubes() {
                for term in own {
                    let [left, right] = [(inverse, term.row), (matrix, term.column)]
                        .map(|(all, row)| &all[term.first + row * term.size..][..term.size]);
                    for other in later.iter().filter(|other| other.first == term.first) {
                        column[other.owner] +=
                            term.value * other.value * left[other.row] * right[other.column];
                    }
                }
                continue;
            }
            let [product, partial] = &mut dense;
            product.clear();
            product.resize(blocks.dim(), 0.0);
            partial.resize(blocks.dim(), 0.0);
            own.iter().for_each(|term| {
                product[term.first + term.row * term.size + term.column] = term.value
            });
            for (entries, n) in blocks.iter() {
                multiply(
                    &product[entries.clone()],
                    &matrix[entries.clone()],
                    n,
                    &mut partial[entries.clone()],
                );
                multiply(
                    &inverse[entries.clone()],
                    &partial[entries.clone()],
                    n,
                    &mut product[entries],
                );
            }
            later.iter().for_each(|term| {
                column[term.owner] +=
                    term.value * product[term.first + term.row * term.size + term.column]
            });
        }
        self.system.factor()
    }
}
