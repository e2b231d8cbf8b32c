//! Sets given by linear inequalities and equations.

use super::{Cuboid, Domain, Euclidean, Lmo, Prox, Setup};
use crate::error::{Error, Result, check_length, check_number};
use crate::linalg::{Matrix, vector};
use crate::subproblem::{
    Aim, Combination, EQUATIONS, INEQUALITIES, Outcome, POLYTOPE_ROLES, Plane, Role, Subproblem,
    Subsolver,
};

/// A polytope counts as unbounded if it reaches this many times as far as its data suggest.
const FAR: f64 = 1e7;

/// The points z of a box with least ≤ A·z ≤ most. If it is bounded it has the Euclidean setup.
///
/// Its points meet the rows to rounding only, so bounds on it are conditional.
///
/// ```
/// use sedlo::domain::{Cuboid, Polytope};
///
/// // z ≥ 0 with z₁ + z₂ + z₃ = 1 and z₁ ≤ 2·z₂.
/// let rows = [[1.0, 1.0, 1.0], [1.0, -2.0, 0.0]];
/// let set = Polytope::new(Cuboid::orthant(3)?, rows, &[1.0, f64::NEG_INFINITY], &[1.0, 0.0])?;
/// # Ok::<(), sedlo::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Polytope {
    /// The box, with finite sides wherever the rows are known to imply them.
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    pub(crate) rows: Vec<Plane>,
}

impl Polytope {
    /// An infinite entry of `least` or `most` is no limit, and equal entries give an equation.
    /// An empty set is refused.
    pub fn new<M>(sides: Cuboid, rows: M, least: &[f64], most: &[f64]) -> Result<Self>
    where
        M: TryInto<Matrix, Error: Into<Error>>,
    {
        let matrix = rows.try_into().map_err(Into::into)?;
        check_length("a row of the polytope", sides.dim(), matrix.columns())?;
        check_length("the list of the rows' lower limits", matrix.rows(), least.len())?;
        check_length("the list of the rows' upper limits", matrix.rows(), most.len())?;
        let mut polytope = sides.into_polytope();
        for (index, (&least, &most)) in least.iter().zip(most).enumerate() {
            let place = || format!("row {} of the polytope", index + 1);
            for (limit, sign) in [(most, 1.0), (least, -1.0)] {
                if sign * limit == f64::INFINITY || (least == most && sign < 0.0) {
                    continue;
                }
                check_number(|| format!("a limit of {}", place()), limit)?;
                let mut slope = vec![0.0; matrix.columns()];
                matrix.row(index).for_each(|j, entry| slope[j] = sign * entry);
                let family = if least == most { EQUATIONS } else { INEQUALITIES };
                polytope.rows.push(Plane::new(slope, -sign * limit, family));
            }
            if least > most || least == f64::INFINITY {
                return Err(Error::invalid(
                    place(),
                    format!("must lie between {least} and {most}, which nothing does"),
                ));
            }
        }
        let mut member = vec![0.0; polytope.dim()];
        if !polytope.projector()(&mut member) {
            return Err(Error::invalid(
                "the polytope",
                "is empty: no point of its box meets all its rows",
            ));
        }
        polytope.find_sides(&member);
        Ok(polytope)
    }

    /// The part of a box whose entries add up to `total`.
    pub(super) fn with_sum(upper: Vec<f64>, total: f64) -> Self {
        let rows = vec![Plane::new(vec![1.0; upper.len()], -total, EQUATIONS)];
        Self { lower: vec![0.0; upper.len()], upper, rows }
    }

    /// The product of polytopes.
    pub(crate) fn product(factors: Vec<Self>) -> Self {
        let dim = factors.iter().map(Self::dim).sum();
        let mut whole = Self { lower: Vec::new(), upper: Vec::new(), rows: Vec::new() };
        for factor in factors {
            for row in factor.rows {
                let mut slope = vec![0.0; dim];
                slope[whole.lower.len()..][..row.slope.len()].copy_from_slice(&row.slope);
                whole.rows.push(Plane { slope, ..row });
            }
            whole.lower.extend(factor.lower);
            whole.upper.extend(factor.upper);
        }
        whole
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.lower.iter().chain(&self.upper).all(|side| side.is_finite())
    }

    /// Replaces the infinite sides of the box by finite ones if the set is bounded. It is, by
    /// convexity, if its part in a far larger box stays clear of that box's new sides.
    fn find_sides(&mut self, member: &[f64]) {
        if self.is_bounded() {
            return;
        }
        let offsets = self.rows.iter().map(|row| (row.offset / row.norm).abs());
        let sizes =
            member.iter().chain(&self.lower).chain(&self.upper).map(|x| x.abs()).chain(offsets);
        let size = sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
        let far = FAR * if size > 0.0 { size } else { 1.0 };
        let clip = |sides: &[f64]| sides.iter().map(|side| side.clamp(-far, far)).collect();
        let within =
            Self { lower: clip(&self.lower), upper: clip(&self.upper), rows: self.rows.clone() };
        let mut lowest = Lowest::new(&within);
        let (mut lower, mut upper, mut cost) =
            (self.lower.clone(), self.upper.clone(), vec![0.0; self.dim()]);
        for i in
            (0..self.dim()).filter(|&i| self.lower[i].is_infinite() && self.upper[i].is_infinite())
        {
            cost[i] = 1.0;
            lower[i] = lowest.floor(&cost) - 1e-6 * size;
            cost[i] = 0.0;
            if lower[i] < -far / 2.0 {
                return;
            }
        }
        // Every variable now has a finite side, and one program bounds the sum of the distances from those.
        let mut corner = 0.0;
        for (cost, (low, high)) in cost.iter_mut().zip(lower.iter().zip(&upper)) {
            *cost = f64::from(low.is_infinite()) - f64::from(high.is_infinite());
            corner += if *cost > 0.0 { *high } else { *cost * low };
        }
        let width = (corner - lowest.floor(&cost)) * (1.0 + 1e-6) + 1e-6 * size;
        for (low, high) in lower.iter_mut().zip(&mut upper) {
            (*low, *high) = (
                if low.is_finite() { *low } else { *high - width },
                if high.is_finite() { *high } else { *low + width },
            );
        }
        if lower.iter().chain(&upper).all(|side| side.abs() < far / 2.0) {
            (self.lower, self.upper) = (lower, upper);
        }
    }

    /// A function that projects a point on the set, and says whether it could.
    pub(crate) fn projector(&self) -> impl FnMut(&mut [f64]) -> bool + use<> {
        let (set, metric) = (self.clone(), vec![1.0; self.dim()]);
        let mut solvers = [Subsolver::default(), Subsolver::default()];
        move |point| {
            // A projection's error is in proportion to the distance, so a long one is repeated.
            for round in 0..20 {
                let solver = &mut solvers[round.min(1)];
                let problem = Subproblem {
                    planes: &set.rows,
                    roles: &POLYTOPE_ROLES,
                    weights: &[],
                    lower: &set.lower,
                    upper: &set.upper,
                    metric: &metric,
                    center: point,
                    aim: Aim::Level { level: f64::INFINITY, least_step: 0.0 },
                    slack: 0.0,
                };
                if solver.solve(&problem) != Outcome::Solved {
                    return false;
                }
                let found = &solver.solution.point;
                let is_near =
                    vector::squared_distance(found, point) <= 4.0 * vector::dot(found, found);
                point.copy_from_slice(found);
                if is_near {
                    break;
                }
                // Only the origin is approached for ever, and squares would soon underflow.
                point.iter_mut().filter(|x| round >= 5 && x.abs() < 1e-70).for_each(|x| *x = 0.0);
            }
            true
        }
    }
}

/// Linear minimisation on a bounded polytope.
struct Lowest<'a> {
    set: &'a Polytope,
    /// The rows, and the cost as the last plane.
    planes: Vec<Plane>,
    metric: Vec<f64>,
    solver: Subsolver,
    /// The last answer.
    point: Vec<f64>,
    shortfall: f64,
}

impl<'a> Lowest<'a> {
    const ROLES: [Role; 3] =
        [POLYTOPE_ROLES[0], POLYTOPE_ROLES[1], Role::Term { group: 0, shift: 0.0 }];

    fn new(set: &'a Polytope) -> Self {
        let mut point = vec![0.0; set.dim()];
        set.projector()(&mut point);
        let (planes, metric) = (set.rows.clone(), vec![1.0; set.dim()]);
        Self { set, planes, metric, solver: Subsolver::default(), point, shortfall: 0.0 }
    }

    /// Moves `point` to a minimiser. Returns a lower bound on the minimum that rests on no solver.
    fn floor(&mut self, cost: &[f64]) -> f64 {
        let Polytope { lower, upper, rows } = self.set;
        let unit = crate::linalg::Units::near(vector::norm(cost.iter().copied()));
        self.planes.truncate(rows.len());
        self.planes.push(Plane::new(cost.iter().map(|cost| cost / unit).collect(), 0.0, 2));
        let least = |shares: &[(usize, f64)]| {
            let terms = shares.iter().map(|&(plane, share)| (share, &self.planes[plane]));
            Combination::of(cost.len(), terms).least(lower, upper)
        };
        let from = least(&[(rows.len(), 1.0)]);
        let problem = Subproblem {
            planes: &self.planes,
            roles: &Self::ROLES,
            weights: &[1.0],
            lower,
            upper,
            metric: &self.metric,
            center: &self.point,
            aim: Aim::Lowest { from },
            slack: (1e-13 * vector::norm(self.point.iter().copied())).max(1e-14 * from.abs()),
        };
        if self.solver.solve(&problem) == Outcome::Solved {
            self.point.copy_from_slice(&self.solver.solution.point);
        }
        let shares = self.solver.solution.shares(&self.planes, &Self::ROLES, 1);
        unit * shares.map_or(from, |shares| least(&shares).max(from))
    }
}

impl Lmo for Lowest<'_> {
    fn minimize(&mut self, cost: &[f64], out: &mut [f64]) {
        let floor = self.floor(cost);
        out.copy_from_slice(&self.point);
        self.shortfall = (vector::dot(cost, out) - floor).max(0.0);
    }

    fn shortfall(&self) -> f64 {
        self.shortfall
    }
}

impl Domain for Polytope {
    fn dim(&self) -> usize {
        self.lower.len()
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        self.is_bounded().then(|| Box::new(Lowest::new(self)) as Box<dyn Lmo>)
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        let (mut projector, mut last) = (self.projector(), vec![0.0; self.dim()]);
        projector(&mut last);
        let reach = |((x, low), high): ((&f64, &f64), &f64)| (x - low).max(high - x);
        let radius = vector::norm(last.iter().zip(&self.lower).zip(&self.upper).map(reach));
        // Should a projection fail, any member keeps the certificate valid.
        let project = move |point: &mut [f64]| {
            if projector(point) {
                last.copy_from_slice(point)
            } else {
                point.copy_from_slice(&last)
            }
        };
        (setup == Setup::Euclidean).then(|| Euclidean::boxed(radius, project))
    }

    fn polytope(&self) -> Option<Polytope> {
        Some(self.clone())
    }
}
