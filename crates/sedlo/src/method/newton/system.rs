//! The linear systems of a complementarity problem: its matrix plus a diagonal, and the scalings
//! of its cones.

use super::Blueprint;
use super::curved::Curved;
use crate::linalg::{Shifted, vector};
use crate::problem::{Complementarity, Scaling};

/// Added to the diagonal, in the scaled units, so that no order of elimination meets a zero.
/// A definite matrix needs far less, as does one whose pivots are chosen by size.
const REGULARISATION: f64 = 1e-8;
const LEAST_REGULARISATION: f64 = 1e-14;
/// A diagonal entry that keeps its variable still, in the same units.
const STILL: f64 = 1e40;
/// The most directions of a solve, and how many in a row may fail to halve its residual.
const MOST_DIRECTIONS: usize = 20;
const PATIENCE: usize = 3;
/// A direction whose image is below this share of the residual would add a long step for nothing.
const SINGULAR: f64 = 1e-7;

pub(crate) struct System {
    pub(crate) problem: Complementarity,
    pub(super) scaling: Scaling,
    /// The operator's own.
    pub(super) diagonal: Vec<f64>,
    /// What has been added to that.
    shift: Vec<f64>,
    /// Empty unless the blueprint has room for them.
    pub(super) cones: Vec<Curved>,
    factors: Shifted,
    /// The number of unknowns of the factors.
    order: usize,
    pub(crate) calls: u64,
}

impl System {
    /// `None` if there is no memory for the factors.
    pub(crate) fn new(problem: Complementarity, blueprint: Blueprint) -> Option<Self> {
        let Blueprint { analysis, extended, pairs, .. } = blueprint;
        let (diagonal, scaling) = (problem.diagonal(), problem.scaling().clone());
        let (matrix, signs) = match &extended {
            Some((matrix, signs)) => (matrix, Some(&signs[..])),
            None => (&problem.matrix, problem.signs.as_deref()),
        };
        let (mut factors, order) = (analysis.solver(matrix, signs, &scaling.units)?, matrix.rows());
        factors.watch(&pairs);
        let cones = if extended.is_some() { Curved::all(&problem) } else { Vec::new() };
        Some(Self {
            problem,
            scaling,
            diagonal,
            shift: Vec::new(),
            cones,
            factors,
            order,
            calls: 0,
        })
    }

    /// Whether some variables minimise and others maximise.
    pub(super) fn is_saddle(&self) -> bool {
        self.problem.signs.iter().flatten().any(|sign| *sign < 0.0)
    }

    pub(super) fn apply(&mut self, point: &[f64]) -> Vec<f64> {
        let Complementarity { matrix, curvature, .. } = &self.problem;
        self.calls += 1;
        (0..point.len()).map(|i| matrix.row(i).dot(point) + curvature[i] * point[i]).collect()
    }

    /// F(`point`).
    pub(crate) fn field(&mut self, point: &[f64]) -> Vec<f64> {
        let mut field = self.apply(point);
        vector::add_scaled(&mut field, 1.0, &self.problem.offset);
        field
    }

    /// Factorises with this added to the diagonal. An infinite entry keeps its variable still, as
    /// does a side of no width. Returns whether it could.
    pub(crate) fn factorize(&mut self, mut shift: Vec<f64>) -> bool {
        let Complementarity { lower, upper, .. } = &self.problem;
        (0..shift.len()).filter(|&j| lower[j] == upper[j]).for_each(|j| shift[j] = f64::INFINITY);
        let regularisation = if self.is_saddle() { REGULARISATION } else { LEAST_REGULARISATION };
        let entries = shift.iter().zip(&self.diagonal).zip(&self.scaling.units);
        let mut diagonal = Vec::from_iter(entries.map(|((shift, own), unit)| {
            (own + shift + regularisation / (unit * unit)).min(STILL / (unit * unit))
        }));
        let (mut added, mut scratch) = (Vec::new(), Vec::new());
        for cone in &self.cones {
            cone.write(&self.problem, &mut diagonal, &mut added, &mut scratch);
        }
        self.shift = shift;
        self.factors.vary(&added);
        self.factors.factorize(&diagonal)
    }

    /// Has [`solve`](Self::solve) work on the system with this added to the diagonal instead, for which
    /// the factors are then a preconditioner.
    pub(crate) fn aim_at(&mut self, shift: Vec<f64>) {
        self.shift = shift;
    }

    /// The largest entry of a right side in the scaled units, of those whose variables can move.
    pub(super) fn size(&self, side: &[f64]) -> f64 {
        let entries = side.iter().zip(&self.scaling.units).zip(&self.shift);
        let sizes =
            entries.filter(|(_, shift)| shift.is_finite()).map(|((a, unit), _)| (a * unit).abs());
        sizes.fold(0.0, |most, size| if size > most || size.is_nan() { size } else { most })
    }

    /// Replaces a right side by the solution of the regularised system.
    pub(crate) fn precondition(&mut self, side: &mut [f64]) {
        let hold = |side: &mut [f64], shift: &[f64]| {
            side.iter_mut()
                .zip(shift)
                .filter(|(_, shift)| shift.is_infinite())
                .for_each(|(a, _)| *a = 0.0);
        };
        hold(side, &self.shift);
        let parts = Vec::from_iter(
            self.cones.iter().filter_map(|cone| Some((cone, cone.eliminate(side)?))),
        );
        if self.order > side.len() {
            let mut longer = side.to_vec();
            longer.resize(self.order, 0.0);
            self.factors.solve(&mut longer);
            side.copy_from_slice(&longer[..side.len()]);
        } else {
            self.factors.solve(side);
        }
        hold(side, &self.shift);
        parts.into_iter().for_each(|(cone, own)| cone.substitute(own, side));
    }

    /// The solution, by generalised conjugate residuals (Eisenstat, Elman and Schultz 1983), until the
    /// [`size`](Self::size) of its residual is `enough` or stops falling.
    pub(crate) fn solve(&mut self, side: &[f64], enough: f64) -> Vec<f64> {
        let mut solution = side.to_vec();
        self.precondition(&mut solution);
        if enough.is_infinite() {
            return solution;
        }
        let mut left = self.image(&solution);
        let entries = left.iter_mut().zip(side).zip(self.scaling.units.iter().zip(&self.shift));
        entries.for_each(|((left, side), (unit, shift))| {
            *left = if shift.is_finite() { side * unit - *left } else { 0.0 }
        });
        self.forget_eliminated(&mut left);
        let largest = |values: &[f64]| vector::max(values).max(-vector::min(values));
        let enough = enough.max(4.0 * f64::EPSILON * self.size(side));
        let (mut earlier, mut milestone) =
            (Vec::<[Vec<f64>; 2]>::new(), (vector::dot(&left, &left), 0));
        let mut best = solution.clone();
        while largest(&left) > enough && earlier.len() < MOST_DIRECTIONS.min(milestone.1 + PATIENCE)
        {
            let mut step = Vec::from_iter(
                left.iter().zip(&self.scaling.units).map(|(left, unit)| left / unit),
            );
            self.precondition(&mut step);
            let mut image = self.image(&step);
            for [other_step, other_image] in &earlier {
                let share = vector::dot(&image, other_image);
                vector::add_scaled(&mut step, -share, other_step);
                vector::add_scaled(&mut image, -share, other_image);
            }
            let length = vector::dot(&image, &image).sqrt();
            if length <= SINGULAR * vector::dot(&left, &left).sqrt() || !length.is_finite() {
                break;
            }
            vector::scale(&mut step, 1.0 / length);
            vector::scale(&mut image, 1.0 / length);
            let share = vector::dot(&left, &image);
            vector::add_scaled(&mut solution, share, &step);
            vector::add_scaled(&mut left, -share, &image);
            earlier.push([step, image]);
            if vector::dot(&left, &left) < milestone.0 / 4.0 {
                milestone = (vector::dot(&left, &left), earlier.len());
                best.clone_from(&solution);
            }
        }
        best
    }

    /// The rows of an eliminated block hold by construction, and their residual is only rounding.
    fn forget_eliminated(&self, residual: &mut [f64]) {
        let eliminated = self.cones.iter().filter(|cone| cone.is_eliminated());
        eliminated.for_each(|cone| residual[cone.block.range.clone()].fill(0.0));
    }

    /// The product with the system's matrix, in the scaled units.
    fn image(&mut self, step: &[f64]) -> Vec<f64> {
        let (mut image, mut scratch) = (self.apply(step), Vec::new());
        for cone in self.cones.iter().filter(|cone| !cone.is_eliminated()) {
            let range = cone.block.range.clone();
            cone.add_image(&step[range.clone()], &mut image[range], &mut scratch);
        }
        self.forget_eliminated(&mut image);
        for ((entry, step), (shift, unit)) in
            image.iter_mut().zip(step).zip(self.shift.iter().zip(&self.scaling.units))
        {
            *entry = if shift.is_finite() { (*entry + shift * step) * unit } else { 0.0 };
        }
        image
    }
}
