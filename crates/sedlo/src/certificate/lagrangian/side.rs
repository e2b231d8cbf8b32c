//! One side's bound: the saddle function at its point against the other side's best response.

use std::ops::Range;

use super::blocks::{entropy_gain, entropy_up};
use super::{NEGLIGIBLE, Purpose, is_close, total};
use crate::linalg::rounding::{add_up, div_up, mul_up};
use crate::linalg::{Enclosure, Interval, vector};
use crate::problem::{Block, BlockKind, Complementarity, Lagrangian};

/// A constraint is missed by rounding if it is missed by this share of its terms.
const ROUNDING: f64 = 1e-14;
/// Where those vanish, it may be missed by this share of the largest variable, up to the second number.
pub(super) const VANISHED: [f64; 2] = [1e-13, 1e-9];
/// A small miss is at most this share of its terms or of the largest variable.
const SMALL: f64 = 1e-6;
/// A conditional bound allows for a solution so many times the size of the returned one.
const GROWTH: f64 = 10.0;

/// One side at a point. Its bound is on the value for the minimising side, and on its negative for
/// the other.
pub(super) struct Side<'a> {
    pub(super) form: &'a Lagrangian<'a>,
    pub(super) point: &'a [f64],
    pub(super) purpose: Purpose,
    pub(super) own: Range<usize>,
    pub(super) others: Range<usize>,
    /// Those of the other side's variables that are in no block.
    pub(super) scalars: Vec<usize>,
    pub(super) own_blocks: &'a [Block],
    pub(super) other_blocks: &'a [Block],
    /// The other side's entries of M·z + q at the point.
    pub(super) images: Vec<Interval>,
}

/// A side's bounds. The conditional ones are no higher than the proved one.
pub(super) struct SideBounds {
    pub(super) proved: f64,
    /// With what rounding misses of a constraint charged at its multiplier.
    pub(super) rounded: f64,
    /// With small misses charged at the norm of all the multipliers.
    pub(super) charged: f64,
}

impl<'a> Side<'a> {
    pub(super) fn new(
        form: &'a Lagrangian,
        point: &'a [f64],
        minimises: bool,
        purpose: Purpose,
    ) -> Self {
        let (own, others, blocks) =
            (form.side(minimises), form.side(!minimises), &form.system.blocks);
        let (first, second) =
            blocks.split_at(blocks.partition_point(|block| block.range.start < form.y.start));
        let (own_blocks, other_blocks) = if minimises { (first, second) } else { (second, first) };
        let is_scalar = form.system.scalars();
        let scalars = others.clone().filter(|&i| is_scalar[i]).collect();
        let mut side = Self {
            form,
            point,
            purpose,
            own,
            others,
            scalars,
            own_blocks,
            other_blocks,
            images: Vec::new(),
        };
        side.images = side.images_within(&vec![0.0; point.len()]);
        side
    }

    pub(super) fn system(&self) -> &'a Complementarity {
        &self.form.system
    }

    pub(super) fn sides(&self, i: usize) -> [f64; 2] {
        self.form.exact[i].outer()
    }

    pub(super) fn images_within(&self, slack: &[f64]) -> Vec<Interval> {
        let (rows, mut images) = (self.others.clone(), vec![Interval::from(0.0); slack.len()]);
        let products = Enclosure::of_rows(&self.system().matrix, rows.clone(), self.point, slack);
        rows.zip(products.entries())
            .for_each(|(i, product)| images[i] = product + self.form.exact[i].offset);
        images
    }

    /// `returned` has the other side's variables as the user gets them.
    pub(super) fn bounds(&self, returned: &[f64]) -> SideBounds {
        let is_inside = |j: usize| {
            let [lower, upper] = self.form.exact[j].sides;
            (lower.upper..=upper.lower).contains(&self.point[j])
        };
        let are_finite = self.images.iter().all(|image| (image.upper - image.lower).is_finite())
            && self.point.iter().all(|entry| entry.is_finite());
        let own = match are_finite && self.own.clone().all(is_inside) {
            true => self.own_part(&vec![0.0; self.point.len()], true),
            false => f64::INFINITY,
        };
        if own.is_infinite() {
            return SideBounds { proved: own, rounded: own, charged: own };
        }
        let mut terms = vec![0.0; self.point.len()];
        self.others.clone().for_each(|i| terms[i] = self.system().terms(i, self.point));
        let (gains, of_blocks) = (
            Vec::from_iter(self.gains(&self.images)),
            Vec::from_iter(self.block_gains(&self.images)),
        );
        let all = || gains.iter().chain(&of_blocks).copied();
        let (plain, unmoved) =
            (total(own, all()), total(own, all().filter(|gain| gain.is_finite())));
        let charges = self.charges(&gains, &terms);
        let rounded = total(own, charges.iter().chain(&of_blocks).copied());

        // What a correction costs is charged twice, so that the gap also covers the objective at the
        // point itself.
        let corrected = |is_forced: &dyn Fn(usize) -> bool| {
            let bound = self.corrected(&terms, is_forced, rounded);
            total(bound, [(bound - unmoved).max(0.0)].into_iter())
        };
        let mut proved = plain;
        if plain.is_infinite() && of_blocks.iter().all(|gain| gain.is_finite()) {
            proved = corrected(&|_| false);
        }
        // The far side of a wide box multiplies rounding too.
        let mut is_far = vec![false; terms.len()];
        for (&i, gain) in self.scalars.iter().zip(&gains) {
            let matters = gain * gains.len() as f64 > NEGLIGIBLE * unmoved.abs();
            is_far[i] = self.is_rounding(i, &terms) && matters && gain.is_finite();
        }
        let is_close = self.purpose == Purpose::Run && is_close(proved, rounded);
        if !is_close && (proved.is_finite() || plain.is_finite()) && is_far.contains(&true) {
            proved = proved.min(corrected(&|i| is_far[i]));
        }
        let charged = total(
            unmoved,
            [self.charge_for_misses(&gains, &of_blocks, &terms, returned)].into_iter(),
        );
        SideBounds { proved, rounded: rounded.min(proved), charged: charged.min(proved) }
    }

    fn is_rounding(&self, i: usize, terms: &[f64]) -> bool {
        self.system().curvature[i] == 0.0 && self.images[i].size() <= ROUNDING * terms[i]
    }

    /// The largest of some variables, in balanced units.
    fn largest(&self, range: &Range<usize>) -> f64 {
        let units = &self.system().scaling().units;
        range.clone().map(|j| self.point[j].abs() / units[j]).fold(0.0, f64::max)
    }

    /// The scalars' gains, if one whose entry of the operator is rounding stays near its value.
    fn charges(&self, gains: &[f64], terms: &[f64]) -> Vec<f64> {
        // A row whose terms vanish is measured against the largest variables.
        let units = &self.system().scaling().units;
        let [own_size, others_size] = [&self.own, &self.others].map(|range| self.largest(range));
        let charge = |(&i, &gain): (&usize, &f64)| {
            let is_vanished =
                self.images[i].size() <= (VANISHED[0] * own_size / units[i]).min(VANISHED[1]);
            let size = match gain {
                _ if self.is_rounding(i, terms) => self.point[i].abs(),
                f64::INFINITY if is_vanished => others_size * units[i],
                gain => return gain,
            };
            let ([lower, upper], reach) = (self.sides(i), GROWTH * size);
            self.gain(
                i,
                self.images[i],
                [lower.max(-reach).min(upper), upper.min(reach).max(lower)],
            )
        };
        self.scalars.iter().zip(gains).map(charge).collect()
    }

    /// At least what the variables with an infinite gain can gain within a ball, in balanced units.
    /// Infinite unless every miss is small.
    fn charge_for_misses(
        &self,
        gains: &[f64],
        of_blocks: &[f64],
        terms: &[f64],
        returned: &[f64],
    ) -> f64 {
        let (units, own_size) = (&self.system().scaling().units, self.largest(&self.own));
        let (mut misses, mut at_sides) = (Vec::new(), Vec::new());
        let mut note = |i: usize, miss: f64| {
            let is_small = miss * units[i] <= SMALL * own_size.max(terms[i] * units[i]);
            misses.push(if is_small { miss * units[i] } else { f64::INFINITY });
        };
        for (&i, _) in self.scalars.iter().zip(gains).filter(|pair| pair.1.is_infinite()) {
            let ([lower, upper], image) = (self.sides(i), self.images[i]);
            let [down, up] = [(lower, image.upper), (upper, -image.lower)]
                .map(|(side, pull)| if side.is_infinite() { pull } else { 0.0 });
            note(i, down.max(up).max(0.0));
            let near = [lower, upper].into_iter().find(|side| side.is_finite()).unwrap_or(0.0);
            at_sides.push(mul_up(near.abs(), image.size()));
        }
        for (block, _) in
            self.other_blocks.iter().zip(of_blocks).filter(|pair| pair.1.is_infinite())
        {
            let (mut center, images) =
                (vec![0.0; block.range.len()], &self.images[block.range.clone()]);
            block.add_center(-block.depth(images, self.purpose), &mut center);
            let miss = vector::norm(center.into_iter());
            note(
                block.range.start,
                if block.is_cone() && miss >= 0.0 { miss } else { f64::INFINITY },
            );
        }
        if misses.contains(&f64::INFINITY) {
            return f64::INFINITY;
        }
        let size = vector::norm(self.others.clone().map(|j| returned[j] / units[j]));
        total(mul_up(GROWTH * size, vector::norm(misses.into_iter())), at_sides.into_iter())
    }

    /// Those of the scalars.
    pub(super) fn gains(&self, images: &[Interval]) -> impl Iterator<Item = f64> {
        self.scalars.iter().map(|&i| self.gain(i, images[i], self.sides(i)))
    }

    pub(super) fn block_gains(&self, images: &[Interval]) -> impl Iterator<Item = f64> {
        self.other_blocks.iter().map(|block| {
            let (range, part) = (block.range.clone(), &images[block.range.clone()]);
            let gain = match block.kind {
                _ if !part.iter().all(|image| image.size().is_finite()) => f64::INFINITY,
                BlockKind::Entropy => {
                    total(0.0, range.map(|i| entropy_gain(images[i], self.sides(i)[1])))
                }
                BlockKind::Own(index) => {
                    let own = &self.form.own[index];
                    mul_up(
                        own.weight,
                        own.term.value(&Vec::from_iter(part.iter().map(|image| -image.middle()))),
                    )
                }
                _ => block.gain(part, self.purpose),
            };
            if gain.is_finite() { gain } else { f64::INFINITY }
        })
    }

    /// At least the greatest −u·g − ½·r·u² for u between the `sides` and g in `image`.
    fn gain(&self, i: usize, image: Interval, [lower, upper]: [f64; 2]) -> f64 {
        let curvature = self.form.exact[i].curvature.lower;
        let at = |image: f64| {
            if curvature == 0.0 {
                let side = if image > 0.0 { lower } else { upper };
                return match image {
                    0.0 => 0.0,
                    _ if side.is_infinite() || image.is_nan() => f64::INFINITY,
                    _ => mul_up(-side, image),
                };
            }
            let best = (-image / curvature).clamp(lower, upper);
            let pull = Interval::from(curvature) * best.into();
            let slope = Interval::from(image) + pull;
            let value = Interval::from(-best) * (Interval::from(image) + pull * 0.5.into());
            let is_held =
                (best == lower && slope.lower >= 0.0) || (best == upper && slope.upper <= 0.0);
            let left = if is_held { 0.0 } else { slope.size() };
            add_up(value.upper, mul_up(left, div_up(left, curvature)))
        };
        let gains = [at(image.lower), at(image.upper)];
        if gains.iter().any(|gain| !gain.is_finite()) { f64::INFINITY } else { vector::max(&gains) }
    }

    /// At least the part of the bound that the other side has no say in, within `slack` of the point.
    /// If `is_strict`, it is infinite unless all those points are in their blocks.
    pub(super) fn own_part(&self, slack: &[f64], is_strict: bool) -> f64 {
        let range = |j: usize| Interval::around(self.point[j], slack[j]);
        let part = |j: usize| {
            let exact = &self.form.exact[j];
            (range(j) * (exact.offset + exact.curvature * 0.5.into() * range(j))).upper
        };
        let square = self.form.hessian.as_ref().map_or(0.0, |(hessian, _)| {
            let dim = self.form.dim;
            let images = Enclosure::of_product(hessian, &self.point[..dim], &slack[..dim]);
            let terms = images.entries().enumerate().map(|(j, image)| (image * range(j)).upper);
            if images.is_finite() { mul_up(0.5, total(0.0, terms)) } else { f64::INFINITY }
        });
        let mut entries = Vec::new();
        let paid = |block: &Block| {
            entries.clear();
            entries.extend(block.range.clone().map(range));
            match block.kind {
                BlockKind::Entropy => {
                    total(0.0, block.range.clone().map(|j| entropy_up(range(j), self.sides(j)[1])))
                }
                BlockKind::Own(index) => {
                    let own = &self.form.own[index];
                    let [point, slope] = &*own.last.borrow();
                    if !entries.iter().copied().eq(slope.iter().map(|&entry| entry.into())) {
                        return f64::INFINITY;
                    }
                    total(
                        mul_up(-own.weight, own.term.value(point)),
                        slope.iter().zip(point).map(|(&a, &b)| mul_up(a, b)),
                    )
                }
                _ if !is_strict => 0.0,
                _ if entries.iter().all(|entry| entry.size().is_finite())
                    && block.holds(&entries, self.purpose) =>
                {
                    0.0
                }
                _ => f64::INFINITY,
            }
        };
        total(square, self.own.clone().map(part).chain(self.own_blocks.iter().map(paid)))
    }
}
