//! Losses as variables of a saddle problem: g(u) is the greatest ⟨v, u⟩ less the conjugate at v.

use super::builder::{Affine, Builder, FAR, Level, LevelRule, Slot, Variable, difference};
use super::sets::{bordered, semidefinite};
use crate::linalg::{Interval, Units};
use crate::problem::term::Shape;
use crate::problem::{Block, BlockKind, Loss, Outer, Proximable, Term};

impl Loss<'_> {
    /// Entry i of u.
    fn entry(&self, i: usize) -> Affine {
        let entries = match &self.matrix {
            Some(matrix) => matrix.row(i).nonzeros().collect(),
            None => vec![(i, 1.0)],
        };
        Affine { entries, shift: self.shift.get(i).copied().unwrap_or(0.0) }
    }

    /// The runs of u that have a weight each.
    fn runs(&self, dim: usize) -> impl Iterator<Item = Vec<Affine>> {
        let size = self.run(dim);
        let starts = (0..self.length(dim)).step_by(size);
        starts.map(move |first| (first..first + size).map(|i| self.entry(i)).collect())
    }
}

/// The user's own terms, each with its weight.
pub(super) type OwnTerms<'a> = Vec<(&'a dyn Proximable, f64)>;

impl Builder {
    /// Adds a loss of the first `dim` variables of a side to what that side pays.
    pub(super) fn add_loss<'a>(
        &mut self,
        side: usize,
        dim: usize,
        loss: &'a Loss<'a>,
        own: &mut OwnTerms<'a>,
    ) {
        let set = if let Outer::Within(set) = &loss.outer { set.pieces() } else { None };
        let is_bare = loss.matrix.is_none() && loss.shift.is_empty();
        for (index, values) in loss.runs(dim).enumerate() {
            let (weight, size) = (loss.weight(index), values.len());
            match &loss.outer {
                Outer::Within(_) => {
                    let first = is_bare.then_some(index * size);
                    self.require(side, values, first, set.as_deref().unwrap_or_default())
                }
                Outer::SecondOrder if size > 1 => {
                    _ = self.oppose_block(side, BlockKind::SecondOrder, values)
                }
                Outer::Semidefinite if size > 1 => {
                    _ = self.oppose_block(side, semidefinite(size.isqrt()), values)
                }
                Outer::SecondOrder | Outer::Semidefinite => values.into_iter().for_each(|value| {
                    self.oppose(side, Variable::between(0.0, FAR), value);
                }),
                Outer::Exponential => _ = self.oppose_block(side, BlockKind::Exponential, values),
                Outer::Term(term) => self.add_term(side, term, weight, values, own),
                Outer::Own(function) => self.add_own(side, (&**function, weight), values, own),
                _ if weight == 0.0 => self.add_nothing(size),
                outer => self.add_function(side, outer, weight, values),
            }
        }
    }

    /// Gives a solution so many zeros.
    fn add_nothing(&mut self, count: usize) {
        self.slots.extend(std::iter::repeat_n(Slot::Sum(0, 0..0), count));
    }

    /// Adds a term of these values, with this weight in place of its own.
    pub(super) fn add_term<'a>(
        &mut self,
        side: usize,
        term: &'a Term<'a>,
        weight: f64,
        values: Vec<Affine>,
        own: &mut OwnTerms<'a>,
    ) {
        let first = self.slots.len();
        match &term.0 {
            _ if weight == 0.0 => self.add_nothing(values.len()),
            Shape::Groups(_, groups) => {
                self.add_nothing(values.len());
                for group in groups.iter().filter(|group| !group.is_empty()) {
                    self.add_function(
                        side,
                        &Outer::L2,
                        weight,
                        group.iter().map(|&i| values[i].clone()).collect(),
                    );
                    let added = self.slots.split_off(first + values.len());
                    group.iter().zip(added).for_each(|(&i, slot)| self.slots[first + i] = slot);
                }
            }
            Shape::Own(..) => self.add_own(side, (term, weight), values, own),
            Shape::L1(_) => self.add_function(side, &Outer::Absolute, weight, values),
            Shape::SquaredL2(_) => self.add_function(side, &Outer::Squares, weight, values),
        }
    }

    fn add_own<'a>(
        &mut self,
        side: usize,
        weighted: (&'a dyn Proximable, f64),
        values: Vec<Affine>,
        own: &mut OwnTerms<'a>,
    ) {
        self.oppose_block(
            side,
            BlockKind::Own(own.len()),
            values.into_iter().map(|value| value.times(-1.0)),
        );
        own.push(weighted);
    }

    /// For a positive weight.
    fn add_function(&mut self, side: usize, outer: &Outer, weight: f64, values: Vec<Affine>) {
        let (size, scale, first) = (values.len(), Interval::from(weight), self.count(1 - side));
        let curvature = if weight == 1.0 { scale } else { scale.reciprocal() };
        let curved = |variable| Variable { curvature, ..variable };
        let mut images = Vec::from_iter(values.into_iter().map(|value| value.times(-1.0)));
        let variable = match *outer {
            Outer::L2 if size > 1 => {
                self.oppose_block(side, BlockKind::Ball(weight), images);
                return;
            }
            Outer::Nuclear(rows) => {
                self.oppose_block(side, BlockKind::SpectralBall { rows, radius: weight }, images);
                return;
            }
            Outer::MaxEigenvalue | Outer::Spectral(_) => {
                if let Outer::Spectral(rows) = *outer {
                    images = bordered(&images, rows, size / rows);
                }
                let order = images.len().isqrt();
                let kind = BlockKind::Semidefinite { order, trace: weight };
                let diagonal = self.oppose_block(side, kind, images).step_by(order + 1);
                return self.add_level(side, scale, first, diagonal, LevelRule::MaxEigenvalue);
            }
            Outer::Squares => curved(Variable::free()),
            Outer::Hinge | Outer::Logistic => Variable::between(0.0, weight),
            Outer::Pinball(q) => Variable::between(scale * difference(q, 1.0), scale * q.into()),
            Outer::Huber(threshold) => {
                curved(Variable::between(scale * (-threshold).into(), scale * threshold.into()))
            }
            Outer::LogSumExp => Variable::between(0.0, FAR),
            Outer::Largest(count) if count == size as f64 => Variable::between(weight, weight),
            Outer::Largest(count) if count > 1.0 => Variable::between(0.0, weight),
            // This side never binds, but keeps the loss finite at any level.
            Outer::Largest(_) | Outer::LInfinity => Variable::between(0.0, 2.0 * weight),
            _ => Variable::between(-weight, weight),
        };
        if matches!(outer, Outer::LInfinity) {
            images.extend(images.clone().into_iter().map(|image| image.times(-1.0)));
        }
        for image in images {
            self.oppose(side, variable, image);
        }
        let range = first..self.count(1 - side);
        match *outer {
            Outer::Largest(count) if count < size as f64 => self.add_level(
                side,
                scale * count.into(),
                first,
                range,
                LevelRule::Largest(count.ceil() as usize),
            ),
            Outer::LInfinity => self.add_level(side, scale, first, range, LevelRule::Largest(1)),
            Outer::Logistic => {
                self.blocks[1 - side].push(Block { range, kind: BlockKind::Entropy })
            }
            // The least of w·t + Σ exp(uᵢ − t) is w times the loss, less w·ln w − w.
            Outer::LogSumExp => {
                self.blocks[1 - side]
                    .push(Block { range: range.clone(), kind: BlockKind::Entropy });
                self.add_level(side, scale, first, range, LevelRule::LogSumExp(weight));
                self.pay(side, scale * (scale.ln() + (-1.0).into()));
            }
            _ => {}
        }
    }

    /// Adds a level with this `cost` to the entries of F at `joined`, among the variables from `first` on.
    fn add_level(
        &mut self,
        side: usize,
        cost: Interval,
        first: usize,
        joined: impl Iterator<Item = usize>,
        rule: LevelRule,
    ) {
        let variable = self.add(side, Variable::free().costing(cost));
        joined.for_each(|v| self.join(side, v, Affine::variable(variable)));
        self.levels.push(Level { side, variable, partners: first..self.count(1 - side), rule });
    }

    /// Adds Σ yᵢ·lossᵢ(x), by a variable above each loss.
    pub(super) fn add_weighted(&mut self, dim: usize, loss: &Loss) {
        let squares: f64 = loss.shift.iter().map(|entry| entry * entry).sum();
        let size = Units::near((squares / loss.length(dim) as f64).sqrt() / 2.0);
        for (i, mut values) in loss.runs(dim).enumerate() {
            let above = self.store(0, Variable::free());
            let mut cost = 1.0;
            if matches!(loss.outer, Outer::L2) {
                values.insert(0, Affine::variable(above));
                self.oppose_block(0, BlockKind::SecondOrder, values);
            } else {
                let value = values.swap_remove(0);
                match loss.outer {
                    Outer::Absolute => self.exceed(0, above, value, true),
                    Outer::Hinge => {
                        self.exceed(0, above, value, false);
                        self.exceed(0, above, Affine::default(), false);
                    }
                    Outer::Logistic => self.exceed_logistic(above, value),
                    // The least of ½v² plus the threshold times |u − v|.
                    Outer::Huber(threshold) => {
                        let [inner, square] = [(); 2].map(|()| self.store(0, Variable::free()));
                        self.exceed(0, above, value.plus(inner, -1.0), true);
                        let factor = self.exceed_square(
                            square,
                            Affine::variable(inner),
                            Units::near(threshold),
                        );
                        self.join(0, i, Affine::default().plus(square, -factor));
                        cost = threshold;
                    }
                    _ => cost = self.exceed_square(above, value, size),
                }
            }
            self.join(0, i, Affine::default().plus(above, -cost));
        }
    }

    /// Requires u² ≤ `above`·`size`, for a power of two near u. Returns the factor that makes that ½u².
    fn exceed_square(&mut self, above: usize, value: Affine, size: f64) -> f64 {
        let [sum, less] = [size, -size].map(|shift| Affine { shift, ..Affine::variable(above) });
        self.oppose_block(0, BlockKind::SecondOrder, [sum, less, value.times(2.0)]);
        size / 2.0
    }

    /// Requires exp(−t) + exp(u − t) ≤ 1, where t is `above`.
    fn exceed_logistic(&mut self, above: usize, value: Affine) {
        let share = self.store(0, Variable::free());
        let rest = Affine::constant(1.0).plus(share, -1.0);
        for (exponent, most) in [(Affine::default(), Affine::variable(share)), (value, rest)] {
            let images = [exponent.plus(above, -1.0), Affine::constant(1.0), most];
            self.oppose_block(0, BlockKind::Exponential, images);
        }
    }
}
