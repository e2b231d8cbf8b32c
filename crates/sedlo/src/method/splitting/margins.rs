//! The proximal mappings, on sets that are drawn in by a margin.
//!
//! A proof needs points strictly inside their sets, and entries of F strictly inside their cones. So
//! the methods solve a problem in which both are tightened, by as much as a share of the tolerance pays for.

use std::ops::Range;

use super::Folded;
use crate::linalg::vector;
use crate::problem::{BlockKind, OwnTerm, entropy_prox};
use crate::runtime::{Archive, persist};

/// The share of the tolerance that each of the two margins may cost.
const SHARE: f64 = 0.2;
/// The least and the greatest margin, over the usual size of a variable.
const RANGE: [f64; 2] = [1e-13, 1e-5];

pub(super) struct Margins {
    /// Those of the variables and of F, in balanced units.
    sizes: [f64; 2],
    /// The direction into each cone and half-line.
    inward: Vec<f64>,
    pub(super) sides: Vec<[f64; 2]>,
    /// q, less the margin of F.
    pub(super) offset: Vec<f64>,
}

impl Margins {
    pub(super) fn new(folded: &Folded) -> Self {
        let problem = &folded.problem;
        let direction = |j: usize| {
            f64::from(problem.lower[j].is_finite()) - f64::from(problem.upper[j].is_finite())
        };
        let mut inward = Vec::from_iter(
            (0..problem.dim()).map(|j| direction(j) * f64::from(folded.is_scalar[j])),
        );
        problem
            .blocks
            .iter()
            .for_each(|block| block.add_center(1.0, &mut inward[block.range.clone()]));
        let mut margins = Self {
            sizes: [RANGE[0] * problem.scaling().level; 2],
            inward,
            sides: Vec::new(),
            offset: Vec::new(),
        };
        margins.apply(folded);
        margins
    }

    fn apply(&mut self, folded: &Folded) {
        let (problem, units) = (&folded.problem, &folded.problem.scaling().units);
        let drawn_in = |j: usize| {
            let is_needed =
                folded.has_equations[usize::from(j < folded.split)] && folded.is_scalar[j];
            let margin = (f64::from(is_needed) * self.sizes[0] * units[j])
                .min((problem.upper[j] - problem.lower[j]) / 4.0);
            [problem.lower[j] + margin, problem.upper[j] - margin]
        };
        self.sides = (0..units.len()).map(drawn_in).collect();
        self.offset = (0..units.len())
            .map(|j| problem.offset[j] - self.sizes[1] * self.inward[j] / units[j])
            .collect();
    }

    pub(super) fn persist(&mut self, folded: &Folded, archive: &mut Archive) {
        persist!(archive; self.sizes);
        self.apply(folded);
    }

    /// Sizes the margins by what they cost at a point with these multipliers. Returns whether they changed.
    pub(super) fn fit(
        &mut self,
        folded: &Folded,
        point: &[f64],
        multipliers: &[f64],
        tolerance: f64,
    ) -> bool {
        let (problem, units) = (&folded.problem, &folded.problem.scaling().units);
        let mut costs = [0.0; 2];
        for j in (0..point.len()).filter(|&j| folded.is_scalar[j]) {
            let side = if self.inward[j] > 0.0 { problem.lower[j] } else { problem.upper[j] };
            costs[0] += (multipliers[j] * units[j]).abs();
            costs[1] +=
                if self.inward[j] != 0.0 { (point[j] - side).abs() / units[j] } else { 0.0 };
        }
        for block in &problem.blocks {
            let (range, unit) = (block.range.clone(), units[block.range.start]);
            let along = |other: &[f64], values: &[f64]| {
                range.clone().map(|j| other[j] * values[j]).sum::<f64>().abs()
            };
            costs[0] += unit
                * match block.reach().filter(|_| !block.is_cone()) {
                    Some(radius) => along(point, multipliers) / radius,
                    None => along(&self.inward, multipliers),
                };
            costs[1] += along(&self.inward, point) / unit;
        }
        let [least, most] = RANGE.map(|share| share * problem.scaling().level);
        let wanted = costs.map(|cost| (SHARE * tolerance / cost).min(most).max(least));
        let is_off = |k: usize| !(0.2..1.25).contains(&(self.sizes[k] / wanted[k]));
        let has_changed = is_off(0) || is_off(1);
        if has_changed {
            self.sizes = wanted;
            self.apply(folded);
        }
        has_changed
    }

    /// Replaces a range of variables by their proximal mapping, in a metric that is even on each block.
    pub(super) fn prox(
        &self,
        folded: &Folded,
        range: Range<usize>,
        metric: &[f64],
        point: &mut [f64],
    ) {
        let (problem, units) = (&folded.problem, &folded.problem.scaling().units);
        let first = problem.blocks.partition_point(|block| block.range.start < range.start);
        for block in
            problem.blocks[first..].iter().take_while(|block| block.range.start < range.end)
        {
            let (start, part) = (block.range.start, &mut point[block.range.clone()]);
            match block.kind {
                BlockKind::Entropy => block
                    .range
                    .clone()
                    .zip(part)
                    .for_each(|(j, z)| *z = entropy_prox(*z, 1.0 / metric[j], problem.upper[j])),
                BlockKind::Own(index) => own_prox(&folded.form.own[index], metric[start], part),
                _ => block.project(self.sizes[0] * units[start], part),
            }
        }
        point[range.clone()]
            .iter_mut()
            .zip(&self.sides[range])
            .for_each(|(z, [lower, upper])| *z = z.max(*lower).min(*upper));
    }

    /// Moves a point into the sets, if it is not well inside.
    pub(super) fn admit(&self, folded: &Folded, point: &mut [f64]) {
        let (problem, units) = (&folded.problem, &folded.problem.scaling().units);
        for block in &problem.blocks {
            block.project(
                self.sizes[0] * units[block.range.start] / 8.0,
                &mut point[block.range.clone()],
            );
        }
        problem.clamp(point);
    }
}

/// The mapping of a term's conjugate, by Moreau's identity. The term keeps what gives the conjugate's value.
fn own_prox(own: &OwnTerm, metric: f64, slope: &mut [f64]) {
    let mut point = Vec::from_iter(slope.iter().map(|entry| metric * entry));
    own.term.prox(metric * own.weight, &mut point, slope);
    vector::scale(slope, own.weight);
    *own.last.borrow_mut() = [point, slope.to_vec()];
}
