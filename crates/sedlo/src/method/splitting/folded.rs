//! A Lagrangian without its fixed variables, and with each square of one variable as that variable's
//! curvature.

use std::rc::Rc;

use crate::problem::{Complementarity, Lagrangian};

pub(crate) struct Folded<'a> {
    pub(super) form: Rc<Lagrangian<'a>>,
    pub(crate) problem: Complementarity,
    /// Where the maximising variables begin.
    pub(super) split: usize,
    pub(super) kept: Vec<usize>,
    pub(super) is_scalar: Vec<bool>,
    /// The variables that are left out for being squares, each with its neighbour and its entry.
    leaves: Vec<(usize, usize, f64)>,
    /// For each side, whether a variable is free and not curved, so that its entry of F must be zero.
    pub(super) has_equations: [bool; 2],
    /// Whether a variable is joined to none of its own side.
    is_alone: Vec<bool>,
}

impl<'a> Folded<'a> {
    /// `None` if no variable is left.
    pub(crate) fn new(form: Rc<Lagrangian<'a>>) -> Option<Self> {
        let (whole, is_scalar) = (&form.system, form.system.scalars());
        let (mut point, mut kept, mut leaves) = (vec![0.0; whole.dim()], Vec::new(), Vec::new());
        for i in 0..whole.dim() {
            let mut row = whole.matrix.row(i).nonzeros();
            let is_square = is_scalar[i]
                && whole.curvature[i] > 0.0
                && whole.lower[i].is_infinite()
                && whole.upper[i].is_infinite();
            match (row.next(), row.next()) {
                _ if is_scalar[i] && whole.lower[i] == whole.upper[i] => point[i] = whole.lower[i],
                (Some((j, entry)), None)
                    if is_square
                        && i >= form.dim
                        && !form.y.contains(&i)
                        && whole.sign(i) != whole.sign(j) =>
                {
                    point[i] = -whole.offset[i] / whole.curvature[i];
                    leaves.push((i, j, entry));
                }
                _ => kept.push(i),
            }
        }
        let mut problem = whole.restricted(&kept, &point)?;
        for &(i, j, entry) in &leaves {
            kept.binary_search(&j)
                .into_iter()
                .for_each(|j| problem.curvature[j] += entry * entry / whole.curvature[i]);
        }
        let (split, is_scalar) = (kept.partition_point(|&j| j < form.y.start), problem.scalars());
        let is_alone = (0..kept.len())
            .map(|j| problem.matrix.row(j).nonzeros().all(|(k, _)| (j < split) != (k < split)))
            .collect();
        let mut folded = Self {
            form,
            problem,
            split,
            kept,
            is_scalar,
            leaves,
            has_equations: [false; 2],
            is_alone,
        };
        let is_equation = |j: usize| folded.is_free(j) && folded.problem.curvature[j] == 0.0;
        folded.has_equations =
            [0..split, split..folded.kept.len()].map(|mut side| side.any(is_equation));
        Some(folded)
    }

    pub(super) fn is_free(&self, j: usize) -> bool {
        self.is_scalar[j]
            && self.problem.lower[j].is_infinite()
            && self.problem.upper[j].is_infinite()
    }

    /// Whether each side's points give a bound with no linear system solved.
    pub(super) fn is_explicit(&self) -> bool {
        self.has_equations == [false; 2]
    }

    /// Whether that is so, and the minimising side is strongly convex.
    pub(crate) fn suits_pdhg(&self) -> bool {
        self.is_explicit()
            && (0..self.split).all(|j| self.problem.curvature[j] > 0.0 && self.is_alone[j])
    }

    /// All the variables at a point. Those of the side that `responds` which are curved take their best
    /// response, for the other side's bound.
    pub(super) fn unfold(&self, point: &[f64], responds: Option<usize>) -> Vec<f64> {
        let (problem, whole) = (&self.problem, &self.form.system);
        let mut all = vec![0.0; whole.dim()];
        whole.clamp(&mut all);
        for (j, &place) in self.kept.iter().enumerate() {
            let is_curved = problem.curvature[j] > 0.0 && self.is_scalar[j] && self.is_alone[j];
            all[place] = match responds == Some(usize::from(j >= self.split)) && is_curved {
                true => (-problem.image(j, point) / problem.curvature[j])
                    .clamp(problem.lower[j], problem.upper[j]),
                false => point[j],
            };
        }
        for &(i, j, entry) in &self.leaves {
            all[i] = -(entry * all[j] + whole.offset[i]) / whole.curvature[i];
        }
        all
    }
}
