//! Domains and constraints as variables of a saddle problem.

use super::builder::{Affine, Builder, FAR, Slot, Variable};
use crate::domain::{Domain, Piece, Polytope};
use crate::problem::{Block, BlockKind};

fn length(piece: &Piece) -> usize {
    match piece {
        Piece::Polytope(set) => set.dim(),
        Piece::L2Ball(center, _) | Piece::L1Ball(center, _) => center.len(),
        Piece::Spectahedron(sizes, _) => sizes.iter().map(|size| size * size).sum(),
        Piece::NuclearBall((rows, columns), _) => rows * columns,
    }
}

/// The order of a semidefinite block, with no limit on its trace.
pub(super) fn semidefinite(order: usize) -> BlockKind {
    BlockKind::Semidefinite { order, trace: FAR }
}

impl Builder {
    /// Adds the variables of a domain, as yet without its constraints.
    pub(super) fn add_variables(&mut self, side: usize, pieces: &[Piece]) {
        for piece in pieces {
            match piece {
                Piece::Polytope(set) => set.sides().for_each(|[lower, upper]| {
                    self.add(side, Variable::between(lower, upper));
                }),
                _ => (0..length(piece)).for_each(|_| {
                    self.add(side, Variable::free());
                }),
            }
        }
    }

    /// Keeps the variables from `first` on to a domain, whose box they have already.
    pub(super) fn confine(&mut self, side: usize, mut first: usize, pieces: &[Piece]) {
        for piece in pieces {
            let range = first..first + length(piece);
            first = range.end;
            match piece {
                Piece::Polytope(set) => self.add_rows(side, range.start, set),
                Piece::L2Ball(center, radius) if center.iter().all(|entry| *entry == 0.0) => {
                    self.blocks[side].push(Block { range, kind: BlockKind::Ball(*radius) })
                }
                Piece::Spectahedron(sizes, trace) => {
                    let (mut start, mut diagonal) = (range.start, Affine::default());
                    for &order in sizes {
                        let range = start..start + order * order;
                        diagonal.entries.extend(range.clone().step_by(order + 1).map(|j| (j, 1.0)));
                        start = range.end;
                        let kind = BlockKind::Semidefinite { order, trace: *trace };
                        self.blocks[side].push(Block { range, kind });
                    }
                    self.limit(side, &diagonal, *trace, *trace);
                }
                Piece::L2Ball(center, radius) | Piece::L1Ball(center, radius) => {
                    let away =
                        range.zip(center).map(|(j, c)| Affine { shift: -c, ..Affine::variable(j) });
                    self.bound_norm(side, piece, away.collect(), *radius);
                }
                Piece::NuclearBall(_, radius) => {
                    self.bound_norm(side, piece, range.map(Affine::variable).collect(), *radius)
                }
            }
        }
    }

    fn add_rows(&mut self, side: usize, start: usize, set: &Polytope) {
        for (first, row) in set.rows() {
            let entries =
                row.entries.iter().map(|&(j, entry)| (start + first + j, entry)).collect();
            self.limit(side, &Affine { entries, shift: 0.0 }, row.least, row.most);
        }
    }

    /// Requires the norm of a `ball` to be at most `radius` at these values.
    fn bound_norm(&mut self, side: usize, ball: &Piece, values: Vec<Affine>, radius: f64) {
        let mut total = Affine::default();
        match *ball {
            Piece::L1Ball(..) => {
                let first = self.count(side);
                total
                    .entries
                    .extend(values.iter().map(|_| (self.store(side, Variable::free()), 1.0)));
                values
                    .into_iter()
                    .zip(first..)
                    .for_each(|(value, size)| self.exceed(side, size, value, true));
                self.limit(side, &total, -FAR, radius);
            }
            // The norm is the least half trace of a semidefinite matrix with the values in its corners.
            Piece::NuclearBall((rows, columns), _) => {
                let mut images = bordered(&values, rows, columns);
                let order = rows + columns;
                for (i, j) in (0..order).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                    if (i < rows) == (j < rows) {
                        let entry = self.store(side, Variable::free());
                        images[i * order + j] = Affine::variable(entry);
                        images[j * order + i] = Affine::variable(entry);
                        total.entries.extend((i == j).then_some((entry, 0.5)));
                    }
                }
                self.oppose_block(side, semidefinite(order), images);
                self.limit(side, &total, -FAR, radius);
            }
            _ => {
                let images = std::iter::once(Affine::constant(radius)).chain(values);
                self.oppose_block(side, BlockKind::SecondOrder, images);
            }
        }
    }

    /// Requires a variable to be at least a value, and if `both_ways` at least its negative.
    pub(super) fn exceed(&mut self, side: usize, variable: usize, value: Affine, both_ways: bool) {
        let negative = both_ways.then(|| value.clone());
        for image in std::iter::once(value.times(-1.0)).chain(negative) {
            self.oppose(side, Variable::between(0.0, FAR), image.plus(variable, 1.0));
        }
    }

    /// Requires values to lie in a set. They are the variables from `first` on, if there is one.
    pub(super) fn require(
        &mut self,
        side: usize,
        values: Vec<Affine>,
        first: Option<usize>,
        set: &[Piece],
    ) {
        let mut rest = values.into_iter();
        let (mut done, is_scalar) = (0, self.is_scalar[side]);
        for piece in set {
            let values = Vec::from_iter(rest.by_ref().take(length(piece)));
            let first = first.map(|first| first + done);
            done += values.len();
            match (piece, first) {
                (Piece::Polytope(set), _) if first.is_some() || set.rows().next().is_none() => {
                    let has_box = set.sides().flatten().any(f64::is_finite);
                    if has_box || set.rows().next().is_none() {
                        let limits = values.iter().zip(set.sides());
                        let limit = if is_scalar { Self::narrow } else { Self::limit };
                        limits.for_each(|(value, [least, most])| {
                            limit(self, side, value, least, most)
                        });
                    }
                    first.into_iter().for_each(|first| self.add_rows(side, first, set));
                }
                (Piece::L2Ball(center, radius) | Piece::L1Ball(center, radius), _)
                    if values
                        .iter()
                        .zip(center)
                        .all(|(value, c)| value.shift == 0.0 || *c == 0.0) =>
                {
                    let away = values
                        .into_iter()
                        .zip(center)
                        .map(|(value, c)| Affine { shift: value.shift - c, ..value });
                    self.bound_norm(side, piece, away.collect(), *radius);
                }
                (Piece::NuclearBall(_, radius), _) => self.bound_norm(side, piece, values, *radius),
                // A product of two matrices would be rounded, so the values get variables of their own.
                _ => {
                    let (first, piece) = (self.count(side), std::slice::from_ref(piece));
                    self.add_variables(side, piece);
                    let copies = first..self.count(side);
                    for (value, copy) in values.into_iter().zip(copies.clone()) {
                        self.limit(side, &value.plus(copy, -1.0), 0.0, 0.0);
                    }
                    self.slots.extend(copies.map(|j| Slot::Sum(side, j..j + 1)));
                    self.confine(side, first, piece);
                }
            }
        }
    }
}

/// The symmetric matrix [0, U; Uᵀ, 0].
pub(super) fn bordered(values: &[Affine], rows: usize, columns: usize) -> Vec<Affine> {
    let order = rows + columns;
    let mut images = vec![Affine::default(); order * order];
    for (k, value) in values.iter().enumerate() {
        let (i, j) = (k / columns, rows + k % columns);
        (images[i * order + j], images[j * order + i]) = (value.clone(), value.clone());
    }
    images
}
