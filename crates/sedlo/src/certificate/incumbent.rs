//! The best point so far.

use std::borrow::{Borrow, BorrowMut};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use super::entrywise::Entrywise;
use super::{Bounds, Guarantee, Tolerance};
use crate::domain::Atom;
use crate::linalg::Units;
use crate::problem::{CompositeWitness, Pair};

/// A residual this many times smaller is better, whatever terms were measured at an earlier point.
const FAR_BETTER: f64 = 100.0;

/// A point that misses its constraints, and so leaves only the other bound known.
#[derive(Clone, Copy)]
pub(crate) struct Near {
    pub(crate) objective: f64,
    /// By how much it misses them.
    pub(crate) infeasibility: f64,
}

impl Near {
    /// The interval between the objective and the bound that is known.
    pub(crate) fn span(self, bounds: Bounds) -> Bounds {
        let known = if bounds.lower.is_finite() { bounds.lower } else { bounds.upper };
        if known.is_finite() {
            Bounds::new(self.objective.min(known), self.objective.max(known))
        } else {
            bounds
        }
    }

    /// The gap, or the infeasibility on the gap's scale if that is more.
    pub(crate) fn merit(self, bounds: Bounds, tolerance: &Tolerance) -> f64 {
        let span = self.span(bounds);
        span.width().max(match tolerance.violation {
            Some(allowed) if self.infeasibility <= allowed => 0.0,
            Some(allowed) => (self.infeasibility / allowed * tolerance.target(span))
                .max(tolerance.target(span).next_up()),
            None => self.infeasibility * tolerance.scale.max(bounds.upper.abs()),
        })
    }
}

/// The atoms that a point is a convex combination of, with their weights.
pub(crate) type Atoms = Vec<(f64, Rc<Atom>)>;

/// What backs a point's bounds besides the point itself. A part that a problem lacks is empty.
#[derive(Clone, Default)]
pub(crate) struct Witness {
    /// The x at which a composite problem is linearised for its lower bound, and its terms' slopes.
    pub(crate) tangent: Vec<f64>,
    pub(crate) subgradients: Vec<Vec<f64>>,
    /// A diagonal that the Hessian in x exceeds.
    pub(crate) curvature: Vec<f64>,
    /// Those of the domains' rows.
    pub(crate) multipliers: Vec<f64>,
    pub(crate) duals: Vec<Vec<f64>>,
    pub(crate) ray: Vec<f64>,
    /// Those of each side, on domains that are known by their linear minimisation oracles.
    pub(crate) atoms: [Atoms; 2],
}

/// The best solution so far, of a type that is its problem's own, with its bounds.
#[derive(Clone)]
pub(crate) struct Best<S> {
    pub(crate) incumbent: Incumbent,
    pub(crate) solution: S,
}

impl<S> Deref for Best<S> {
    type Target = Incumbent;

    fn deref(&self) -> &Incumbent {
        &self.incumbent
    }
}

impl<S> DerefMut for Best<S> {
    fn deref_mut(&mut self) -> &mut Incumbent {
        &mut self.incumbent
    }
}

impl<S> Borrow<Incumbent> for Best<S> {
    fn borrow(&self) -> &Incumbent {
        self
    }
}

impl<S> BorrowMut<Incumbent> for Best<S> {
    fn borrow_mut(&mut self) -> &mut Incumbent {
        self
    }
}

/// The best x and the best y that a method has offered, each with its bound in the method's
/// units. The sides of a saddle problem improve apart. A VI has only the first side: its upper
/// bound is the gap, and its lower bound is zero.
#[derive(Clone)]
pub(crate) struct Incumbent {
    pub(crate) point: Vec<f64>,
    /// Where y begins.
    pub(crate) split: usize,
    pub(crate) witness: Witness,
    /// Whether the bounds are on an optimum, and not on a gap.
    pub(crate) has_value: bool,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    /// The objective at the point, in the user's units, if no bound says it as well.
    pub(crate) value: Option<f64>,
    /// Empty unless the gap is a residual.
    pub(crate) residual: Entrywise,
    /// The residual of a point that has bounds on an unbounded domain, if it is known.
    pub(crate) point_residual: Option<f64>,
    /// The y held, until a feasible one is offered.
    pub(crate) near: Option<Near>,
    /// Whether the method has shown that nothing meets the constraints.
    pub(crate) is_infeasible: bool,
    /// Whether it has shown that the objective improves without end.
    pub(crate) is_unbounded: bool,
    /// What the bounds rest on, if that depends on the point.
    pub(crate) guarantee: Option<Guarantee>,
    pub(crate) units: Units,
    pub(crate) tolerance: Tolerance,
    /// The share of the target to aim for. It shrinks when a proof shows that rounding hid
    /// part of the gap.
    pub(crate) caution: f64,
}

impl Incumbent {
    /// Starts with no bounds and a point of zeros; the first offers replace both.
    pub(crate) fn new(dim: usize, split: usize, units: Units, tolerance: Tolerance) -> Self {
        let lower = if split == dim { 0.0 } else { f64::NEG_INFINITY };
        Self {
            point: vec![0.0; dim],
            split,
            witness: Witness::default(),
            has_value: split < dim,
            lower,
            upper: f64::INFINITY,
            value: None,
            residual: Entrywise::default(),
            point_residual: None,
            near: None,
            is_infeasible: false,
            is_unbounded: false,
            guarantee: None,
            units,
            tolerance,
            caution: 1.0,
        }
    }

    /// For a minimum or a maximum in `dim` variables, whose method writes both bounds.
    pub(crate) fn of_optimum(dim: usize, units: Units, mut tolerance: Tolerance) -> Self {
        tolerance.follows_value = true;
        Self { has_value: true, lower: f64::NEG_INFINITY, ..Self::new(dim, dim, units, tolerance) }
    }

    /// Takes a solution in place of its own.
    pub(crate) fn adopt(&mut self, solution: CompositeWitness) {
        let CompositeWitness { x, y, tangent, subgradients, curvature, multipliers, duals, ray } =
            solution;
        self.point = [x, y].concat();
        self.witness = Witness {
            tangent,
            subgradients,
            curvature,
            multipliers,
            duals,
            ray,
            ..Witness::default()
        };
    }

    /// Its solution, as that of a composite problem whose x has this length.
    pub(crate) fn composite_witness(&self, dim: usize) -> CompositeWitness {
        let Witness { tangent, subgradients, curvature, multipliers, duals, ray, .. } =
            self.witness.clone();
        let Pair { x, y, .. } = Pair::split(self.point.clone(), dim);
        CompositeWitness { x, y, tangent, subgradients, curvature, multipliers, duals, ray }
    }

    /// The same for a bilinear problem.
    pub(crate) fn pair(self, dim: usize) -> Pair {
        Pair {
            multipliers: self.witness.multipliers,
            ray: self.witness.ray,
            ..Pair::split(self.point, dim)
        }
    }

    /// Offers an x, which `write` fills in only if `upper` is the best so far.
    pub(crate) fn offer_upper(&mut self, upper: f64, write: impl FnOnce(&mut [f64])) {
        if upper < self.upper && upper.is_finite() {
            (self.upper, self.value) = (upper, None);
            write(&mut self.point[..self.split]);
        }
    }

    /// Offers a point by the `entries` of its residual, which has this `norm`. Returns whether it is
    /// the best so far.
    pub(super) fn offer_residual(&mut self, point: &[f64], entries: &[f64], norm: f64) -> bool {
        let is_enough = norm * self.units.unit <= self.tolerance.absolute;
        let preferred = self.residual.prefers(entries).filter(|_| !is_enough);
        let is_best = preferred.unwrap_or(norm < self.upper) || norm < self.upper / FAR_BETTER;
        if is_best && norm.is_finite() {
            self.upper = norm;
            self.point.copy_from_slice(point);
            self.residual.record(entries);
            if self.residual.is_measured() {
                self.tolerance.scale =
                    self.residual.scale(norm, self.units.unit, self.tolerance.relative);
            }
        }
        is_best && norm.is_finite()
    }

    /// Offers a y, which `write` fills in only if `lower` is the best so far.
    pub(crate) fn offer_lower(&mut self, lower: f64, write: impl FnOnce(&mut [f64])) {
        if lower > self.lower && lower.is_finite() {
            (self.lower, self.near) = (lower, None);
            write(&mut self.point[self.split..]);
        }
    }

    /// Offers a y that is not feasible, in case none is found that is.
    pub(crate) fn offer_infeasible(&mut self, near: Near, write: impl FnOnce(&mut [f64])) {
        if self.lower.is_infinite()
            && (near.objective + near.infeasibility).is_finite()
            && near.merit(self.bounds(), &self.tolerance) <= self.gap()
        {
            self.near = Some(near);
            write(&mut self.point[self.split..]);
        }
    }

    /// The bounds in the user's units. If the oracle's rounding made them cross, their hull.
    pub(crate) fn bounds(&self) -> Bounds {
        let (lower, upper) = (self.lower.min(self.upper), self.upper.max(self.lower));
        Bounds::new(self.units.to_user(lower), self.units.to_user(upper))
    }

    /// The gap in the method's units.
    pub(crate) fn gap(&self) -> f64 {
        self.near.map_or(self.upper - self.lower, |near| near.merit(self.bounds(), &self.tolerance))
    }

    /// Whether a game's gap is too small a share of its scale to be anything but rounding.
    pub(crate) fn is_all_rounding(&self) -> bool {
        self.gap() * self.units.unit <= f64::EPSILON / 4.0 * self.tolerance.scale
    }

    /// The gap, in the method's units, at which the loop will want to see the point. Methods
    /// use it to time costly evaluations; they never stop on it.
    pub(crate) fn aim(&self) -> f64 {
        let bounds = self.near.map_or_else(|| self.bounds(), |near| near.span(self.bounds()));
        self.caution * self.tolerance.target(bounds) / self.units.unit
    }
}
