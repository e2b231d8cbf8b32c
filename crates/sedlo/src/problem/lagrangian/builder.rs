//! Collects the variables of a saddle problem on both sides, and the entries that join them.
//!
//! Side 0 minimises and side 1 maximises. Each variable has an entry of the operator F = M·z + q, which
//! is its own side's marginal cost. Only exact operations are done on the user's numbers.

use std::ops::Range;

use crate::linalg::rounding::{add_down, add_up, two_sum};
use crate::linalg::{Interval, Matrix};
use crate::problem::{Block, BlockKind};

pub(super) const FAR: f64 = f64::INFINITY;

/// A variable's exact data, or enclosures of them.
#[derive(Clone, Copy)]
pub(crate) struct Variable {
    pub(crate) sides: [Interval; 2],
    pub(crate) offset: Interval,
    /// It pays half of this times its square.
    pub(crate) curvature: Interval,
    /// Variables that come from one part of the problem have the same number.
    pub(crate) part: u32,
}

impl Variable {
    pub(super) fn between(lower: impl Into<Interval>, upper: impl Into<Interval>) -> Self {
        Self {
            sides: [lower.into(), upper.into()],
            offset: 0.0.into(),
            curvature: 0.0.into(),
            part: 0,
        }
    }

    pub(super) fn free() -> Self {
        Self::between(-FAR, FAR)
    }

    pub(super) fn costing(self, offset: impl Into<Interval>) -> Self {
        Self { offset: offset.into(), ..self }
    }

    /// Sides that hold the exact ones between them.
    pub(crate) fn outer(&self) -> [f64; 2] {
        [self.sides[0].lower, self.sides[1].upper]
    }
}

/// An affine function of one side's variables.
#[derive(Clone, Default)]
pub(super) struct Affine {
    pub(super) entries: Vec<(usize, f64)>,
    pub(super) shift: f64,
}

impl Affine {
    pub(super) fn variable(j: usize) -> Self {
        Self { entries: vec![(j, 1.0)], shift: 0.0 }
    }

    pub(super) fn constant(shift: f64) -> Self {
        Self { entries: Vec::new(), shift }
    }

    /// With a variable that it does not have yet.
    pub(super) fn plus(mut self, j: usize, factor: f64) -> Self {
        self.entries.push((j, factor));
        self
    }

    /// For a `factor` whose size is a power of two, and at least 1.
    pub(super) fn times(mut self, factor: f64) -> Self {
        self.entries.iter_mut().for_each(|entry| entry.1 *= factor);
        Self { shift: self.shift * factor, ..self }
    }
}

/// Where one number of a solution comes from.
#[derive(Clone)]
pub(super) enum Slot {
    /// The sum of neighbouring variables of a side.
    Sum(usize, Range<usize>),
    /// The multiplier of limits on `sign` times one variable, which have become these of its `sides`.
    Limits { side: usize, variable: usize, sign: f64, sides: [Option<f64>; 2] },
}

/// A variable t that is taken from a loss's entries u, and whose best value follows from them.
#[derive(Clone)]
pub(super) struct Level {
    pub(super) side: usize,
    pub(super) variable: usize,
    /// The other side's variables whose entries of F are t − u.
    pub(super) partners: Range<usize>,
    pub(super) rule: LevelRule,
}

#[derive(Clone, Copy)]
pub(super) enum LevelRule {
    /// With the rank, from 1.
    Largest(usize),
    /// With the weight.
    LogSumExp(f64),
    MaxEigenvalue,
}

#[derive(Default)]
pub(super) struct Builder {
    pub(super) variables: [Vec<Variable>; 2],
    pub(super) blocks: [Vec<Block>; 2],
    /// The rows of M that belong to the maximising variables.
    below: Vec<Vec<(usize, f64)>>,
    /// The stored variables since they were last taken.
    pub(super) slots: Vec<Slot>,
    pub(super) levels: Vec<Level>,
    pub(super) constants: Vec<Interval>,
    /// Whether no block holds a variable of x, and of y.
    pub(super) is_scalar: [bool; 2],
    part: u32,
}

impl Builder {
    /// The next variables come from another part of the problem. Returns the slots of the last.
    pub(super) fn end_part(&mut self) -> Vec<Slot> {
        self.part += 1;
        std::mem::take(&mut self.slots)
    }

    pub(super) fn count(&self, side: usize) -> usize {
        self.variables[side].len()
    }

    /// Adds a variable that a solution does not store.
    pub(super) fn add(&mut self, side: usize, variable: Variable) -> usize {
        self.variables[side].push(Variable { part: self.part, ..variable });
        self.below.resize(self.count(1), Vec::new());
        self.count(side) - 1
    }

    /// Adds a variable that it does.
    pub(super) fn store(&mut self, side: usize, variable: Variable) -> usize {
        let j = self.add(side, variable);
        self.slots.push(Slot::Sum(side, j..j + 1));
        j
    }

    /// Adds a function of the variables of `side` to the entry of F of the other side's variable `v`.
    pub(super) fn join(&mut self, side: usize, v: usize, Affine { entries, shift }: Affine) {
        let offset = &mut self.variables[1 - side][v].offset;
        *offset = *offset + shift.into();
        match side {
            0 if self.below[v].is_empty() => self.below[v] = entries,
            0 => self.below[v].extend(entries),
            _ => entries.into_iter().for_each(|(i, entry)| self.below[i].push((v, -entry))),
        }
    }

    /// Stores a variable of the other side, whose entry of F is `image`.
    pub(super) fn oppose(&mut self, side: usize, variable: Variable, image: Affine) -> usize {
        let v = self.store(1 - side, variable);
        self.join(side, v, image);
        v
    }

    /// The same for several that make a block.
    pub(super) fn oppose_block(
        &mut self,
        side: usize,
        kind: BlockKind,
        images: impl IntoIterator<Item = Affine>,
    ) -> Range<usize> {
        let first = self.count(1 - side);
        for image in images {
            self.oppose(side, Variable::free(), image);
        }
        let range = first..self.count(1 - side);
        self.blocks[1 - side].push(Block { range: range.clone(), kind });
        range
    }

    /// Requires `least` ≤ `value` ≤ `most`. The multiplier is positive at the upper limit, and negative
    /// at the lower.
    pub(super) fn limit(&mut self, side: usize, value: &Affine, least: f64, most: f64) {
        let first = self.count(1 - side);
        let limits = match least == most {
            true => [(-FAR, FAR, most), (0.0, 0.0, FAR)],
            false => [(0.0, FAR, most), (-FAR, 0.0, least)],
        };
        for (lower, upper, limit) in limits.into_iter().filter(|each| each.2.is_finite()) {
            let v = self.add(1 - side, Variable::between(lower, upper).costing(limit));
            self.join(side, v, value.clone().times(-1.0));
        }
        self.slots.push(Slot::Sum(1 - side, first..self.count(1 - side)));
    }

    /// As [`limit`](Self::limit), but by the sides of a variable that the value is, if that is exact.
    /// The variable must be in no block.
    pub(super) fn narrow(&mut self, side: usize, value: &Affine, least: f64, most: f64) {
        let &[(variable, sign @ (1.0 | -1.0))] = &value.entries[..] else {
            return self.limit(side, value, least, most);
        };
        let ends = if sign > 0.0 { [least, most] } else { [most, least] };
        let ends = ends.map(|end| {
            if end.is_finite() {
                two_sum(sign * end, -sign * value.shift)
            } else {
                (sign * end, 0.0)
            }
        });
        let [lower, upper] = self.variables[side][variable].outer();
        let narrowed = [lower.max(ends[0].0), upper.min(ends[1].0)];
        if ends.iter().any(|end| end.1 != 0.0) || narrowed[0] > narrowed[1] {
            return self.limit(side, value, least, most);
        }
        self.variables[side][variable].sides = narrowed.map(Interval::from);
        let sides = [
            (narrowed[0] > lower).then_some(narrowed[0]),
            (narrowed[1] < upper).then_some(narrowed[1]),
        ];
        self.slots.push(Slot::Limits { side, variable, sign, sides });
    }

    /// Adds a constant to what `side` pays.
    pub(super) fn pay(&mut self, side: usize, constant: Interval) {
        self.constants.push(if side == 0 { constant } else { -constant });
    }

    /// [P, −Bᵀ; B, 0] for the maximising variables' rows B.
    pub(super) fn matrix(&mut self, hessian: Option<&Matrix>) -> Option<Matrix> {
        let (split, mut below) = (self.count(0), std::mem::take(&mut self.below));
        let count = split + below.len();
        below.iter_mut().for_each(|row| row.sort_by_key(|entry| entry.0));
        let below = match below.is_empty() {
            true => None,
            false => Some(Matrix::of_sparse_rows(split, below).ok()?),
        };
        let beside = below.as_ref().map(Matrix::transposed);
        let row = |i: usize| {
            let (left, at) = if i < split { (hessian, i) } else { (below.as_ref(), i - split) };
            let left =
                left.filter(|matrix| at < matrix.rows()).map(|matrix| matrix.row(at).nonzeros());
            let right =
                beside.as_ref().filter(|_| i < split).map(|matrix| matrix.row(i).nonzeros());
            left.into_iter()
                .flatten()
                .chain(right.into_iter().flatten().map(|(k, a)| (split + k, -a)))
        };
        Matrix::of_sparse_rows(count, (0..count).map(row)).ok()
    }
}

/// Encloses a − b.
pub(super) fn difference(a: f64, b: f64) -> Interval {
    Interval { lower: add_down(a, -b), upper: add_up(a, -b) }
}
