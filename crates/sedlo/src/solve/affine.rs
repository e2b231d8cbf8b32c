//! Affine variational inequalities and linear complementarity problems.

use std::sync::OnceLock;

use super::monotone::plan_operator;
use super::structured::{MOST_ENTRIES, too_extreme};
use super::{DEFAULT_TOL, Options, Plan, Report, Solver, Status};
use crate::certificate::{
    Bounds, Certifier, GapCheck, Guarantee, Incumbent, absolute_dot, unopposed,
};
use crate::domain::{Cuboid, Domain};
use crate::error::{Error, Result, check_length, check_vector};
use crate::linalg::rounding::{Sum, add_up, div_up, mul_up, norm_up};
use crate::linalg::{
    Enclosure, Interval, Matrix, Products, SpinPool, Units, convexity_defect,
    is_dominant_when_weighted, moduli, vector,
};
use crate::method::Method;
use crate::method::newton::{ByCertifier, InteriorPoint, Relay};
use crate::method::table::{ForAffine, ForMonotone, ForOperators};
use crate::problem::{Complementarity, Kind, Operator};

/// A run's test of strong monotonicity has a wider margin than a check's, which may be on another machine.
const RUN_MARGIN: f64 = 3.0;
const CHECK_MARGIN: f64 = 2.0;

/// The variational inequality of F(z) = M·z + q, for a monotone M. On a box, M may also be an
/// M-matrix, or any whose diagonal is positive and dominant for some weights of the variables.
///
/// On a bounded built-in domain, the report's gap is a proved bound on max over u of ⟨F(z), z − u⟩.
/// On an unbounded one a run ends on its residual. If that domain is a box and M is shown to be
/// strongly monotone, the report also has a proved bound on max over u of ⟨F(u), z − u⟩.
///
/// ```
/// use sedlo::{AffineVi, Options};
///
/// // z ≥ 0 and w = M·z + q ≥ 0, with ⟨z, w⟩ = 0.
/// let problem = AffineVi::complementarity([[2.0, 1.0], [-1.0, 1.0]], vec![-4.0, 3.0])?;
/// let z = problem.solve(&Options::default().abs_tol(1e-10))?.into_solution();
/// assert!((z[0] - 2.0).abs() < 1e-9 && z[1] == 0.0);
/// # Ok::<(), sedlo::Error>(())
/// ```
pub struct AffineVi<'a> {
    matrix: Matrix,
    offset: Vec<f64>,
    domain: Box<dyn Domain + 'a>,
    start: Option<Vec<f64>>,
    /// If not, it is so after its rows are scaled, and only the interior-point method fits.
    is_monotone: bool,
}

impl<'a> AffineVi<'a> {
    /// Any other `matrix` whose symmetric part has a negative eigenvalue is refused. One that is too
    /// large to test is watched during the run instead.
    pub fn new<M: TryInto<Matrix, Error: Into<Error>>>(
        matrix: M,
        offset: Vec<f64>,
        domain: impl Domain + 'a,
    ) -> Result<Self> {
        let matrix: Matrix = matrix.try_into().map_err(Into::into)?;
        check_length("a row of the matrix", matrix.rows(), matrix.columns())?;
        check_vector("the offset", matrix.rows(), &offset)?;
        check_length("a vector of the domain", matrix.rows(), domain.dim())?;
        let fits_scaled = || corners_of(&domain).is_some() && is_dominant_when_weighted(&matrix);
        let is_monotone = match convexity_defect(
            &matrix,
            "the matrix",
            "is not monotone: its symmetric part has",
        ) {
            Ok(_) => true,
            Err(_) if fits_scaled() => false,
            Err(Error::TooLarge { .. }) => true,
            Err(error) => return Err(error),
        };
        Ok(Self { matrix, offset, domain: Box::new(domain), start: None, is_monotone })
    }

    /// The problem on the nonnegative orthant.
    pub fn complementarity<M: TryInto<Matrix, Error: Into<Error>>>(
        matrix: M,
        offset: Vec<f64>,
    ) -> Result<Self> {
        let matrix: Matrix = matrix.try_into().map_err(Into::into)?;
        let orthant = Cuboid::orthant(matrix.rows())?;
        Self::new(matrix, offset, orthant)
    }

    /// Starts from `point`, moved into the domain if need be.
    pub fn start(mut self, point: &[f64]) -> Result<Self> {
        check_vector("the starting point", self.domain.dim(), point)?;
        self.start = Some(point.to_vec());
        Ok(self)
    }

    /// Solves the problem. `Auto` is Anderson acceleration, and on a box then the interior-point method.
    pub fn solve(&self, options: &Options) -> Result<Report<Vec<f64>>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&self, options: &Options) -> Result<Solver<'_, Vec<f64>>> {
        let solver = Solver::new(options, |best: Incumbent| best.point, || self.plan(options))?;
        let (options, known) = (options.clone(), OnceLock::new());
        Ok(solver.amended(move |report| {
            let find = || known.get_or_init(|| self.moduli(RUN_MARGIN)).as_deref();
            match (report.guarantee == Guarantee::None).then(find).flatten() {
                Some(moduli) => self.with_gap(report, moduli, &options),
                None => report,
            }
        }))
    }

    /// A positive c with ⟨d, M·d⟩ ≥ Σ cᵢ·dᵢ², if the domain is an unbounded box and one is found.
    fn moduli(&self, margin: f64) -> Option<Vec<f64>> {
        (self.is_monotone && self.open_box().is_some()).then(|| moduli(&self.matrix, margin))?
    }

    /// Adds a proved gap to a report that has only a residual, unless that would take back `solved`.
    fn with_gap(
        &self,
        mut report: Report<Vec<f64>>,
        moduli: &[f64],
        options: &Options,
    ) -> Report<Vec<f64>> {
        let (point, mut tolerance) = (&report.solution, options.tolerance(DEFAULT_TOL, 0.0));
        let products = self.matrix.nonzeros().map(|(i, j, a)| (point[i] * a * point[j]).abs());
        tolerance.scale = products.sum::<f64>() + absolute_dot(&self.offset, point);
        let (target, gap) = (tolerance.target(Bounds::UNKNOWN), self.dual_gap(point, moduli));
        let agrees = |gap: &f64| *gap <= target || report.status != Status::Solved;
        if let Some(gap) = gap.filter(|gap| agrees(gap) && (gap + target).is_finite()) {
            (report.residual, report.guarantee) = (Some(report.end.gap), Guarantee::Proved);
            (report.end.gap, report.end.tolerance) = (gap, target);
        }
        report
    }

    /// At least max over u of ⟨F(u), z − u⟩. With d = z − u, that is ⟨F(z), d⟩ − ⟨d, M·d⟩, to which an
    /// entry rᵢ of the residual adds at most rᵢ²/(4cᵢ).
    fn dual_gap(&self, point: &[f64], moduli: &[f64]) -> Option<f64> {
        let entries = self.residuals(point)?.into_iter().zip(moduli);
        let gap = entries.map(|(r, c)| mul_up(r, div_up(r, 4.0 * c))).collect::<Sum>().upper();
        Some(gap).filter(|gap| gap.is_finite())
    }

    fn plan(&self, options: &Options) -> Result<Plan<'_>> {
        let mut pool = SpinPool::new(options.threads);
        let mut products = Products::new(&self.matrix, Units::SAME, &mut pool);
        let operator = move |point: &[f64], out: &mut [f64]| {
            products.apply(&self.matrix, &mut pool, point, out);
            vector::add_scaled(out, 1.0, &self.offset);
            Ok(0.0)
        };
        let operator =
            Operator::new(Kind::Monotone, vec![&*self.domain], self.start.as_deref(), operator);
        let corners = corners_of(&*self.domain);
        let fits = |method| {
            if method == ForAffine::InteriorPoint { corners.is_some() } else { self.is_monotone }
        };
        let (name, usual) = match self.is_monotone {
            true => (
                "a variational inequality",
                ForAffine::ForMonotone(ForMonotone::ForOperators(ForOperators::Anderson)),
            ),
            false => ("a matrix that is monotone only after scaling", ForAffine::InteriorPoint),
        };
        let is_alone = options.choose_if(name, usual, fits)? == ForAffine::InteriorPoint;
        let own =
            if is_alone { options.clone().method(Method::InteriorPoint) } else { options.clone() };
        let shared = operator.share();
        let newton = move |corners, start| -> Result<Option<InteriorPoint>> {
            let problem = Complementarity::new(&self.matrix, &self.offset, corners);
            let judge = Box::new(ByCertifier(shared.share(), Certifier::new(&shared, true)?));
            Ok(own
                .analyse(&problem)?
                .map(|analysis| InteriorPoint::new(problem, analysis, start, judge)))
        };
        let mut plan = match is_alone {
            true => plan_operator(operator, &options.clone().method(Method::Auto))?,
            false => plan_operator(operator.watched(), options)?,
        };
        let entries = self.matrix.stored() as f64;
        if let Some(corners) = corners.filter(|_| is_alone || options.tries_interior_point()) {
            if is_alone {
                plan.method =
                    Box::new(newton(corners, self.start.clone())?.ok_or_else(too_extreme)?);
            } else if entries <= MOST_ENTRIES {
                let planner = Box::new(move || newton(corners, self.start.clone()).ok().flatten());
                plan.method =
                    Box::new(Relay::new(plan.method, entries / self.offset.len() as f64, planner));
            }
        }
        let Some((guarantee, _)) = self.prove(&vec![0.0; self.offset.len()]) else {
            return Ok(plan);
        };
        plan.guarantee = guarantee;
        Ok(plan.proved_by(|best| {
            Bounds::new(0.0, self.prove(&best.point).map_or(f64::INFINITY, |proof| proof.1)).into()
        }))
    }

    /// The gap or the residual of a point, without solving. The domain must be a box, or bounded and
    /// built in.
    pub fn check(&self, point: &[f64]) -> Result<GapCheck> {
        check_vector("the point", self.domain.dim(), point)?;
        match self.moduli(CHECK_MARGIN).and_then(|moduli| self.dual_gap(point, &moduli)) {
            Some(gap) => Ok(GapCheck::proved(Bounds::new(0.0, gap))),
            None => self.check_without_moduli(point),
        }
    }

    /// The same, but on an unbounded box always the residual.
    pub(crate) fn check_without_moduli(&self, point: &[f64]) -> Result<GapCheck> {
        check_vector("the point", self.domain.dim(), point)?;
        self.prove(point)
            .map(|(guarantee, gap)| GapCheck { bounds: Bounds::new(0.0, gap), guarantee })
            .ok_or_else(Error::unprovable)
    }

    fn prove(&self, point: &[f64]) -> Option<(Guarantee, f64)> {
        let Some(domain) = self.domain.exact() else {
            self.open_box()?;
            let residual = self.residuals(point).map(|entries| norm_up(entries.iter().copied()));
            return Some((Guarantee::None, residual.unwrap_or(f64::INFINITY)));
        };
        let mut slack = vec![0.0; point.len()];
        domain.enclose(point, &mut slack);
        let gap = self.enclose(point, &slack).map(|operator| {
            let points = point.iter().zip(slack).map(|(&z, slack)| Interval::around(z, slack));
            let terms = operator.entries().zip(points).map(|(f, z)| (f * z).upper);
            add_up(terms.collect::<Sum>().upper(), -domain.floor(&operator.lower, &operator.upper))
        });
        let gap = gap.filter(|gap| !gap.is_nan()).map_or(f64::INFINITY, |gap| gap.max(0.0));
        Some((Guarantee::Proved, gap))
    }

    /// F at every point within `slack` of `point`, if all that is finite.
    fn enclose(&self, point: &[f64], slack: &[f64]) -> Option<Enclosure> {
        let mut operator = Enclosure::of_product(&self.matrix, point, slack);
        operator.add(&self.offset);
        (operator.is_finite() && slack.iter().chain(point).all(|entry| entry.is_finite()))
            .then_some(operator)
    }

    /// The corners of a domain that is an unbounded box.
    fn open_box(&self) -> Option<[Vec<f64>; 2]> {
        corners_of(&*self.domain)
            .filter(|corners| corners.iter().flatten().any(|side| side.is_infinite()))
    }

    /// At least the size of each entry of the residual, at a point of such a box.
    fn residuals(&self, point: &[f64]) -> Option<Vec<f64>> {
        let [lower, upper] = self.open_box()?;
        (0..point.len()).all(|i| (lower[i]..=upper[i]).contains(&point[i])).then_some(())?;
        let operator = self.enclose(point, &vec![0.0; point.len()])?;
        let left = |i: usize| {
            [operator.lower[i], operator.upper[i]]
                .map(|f| unopposed(f, point[i], lower[i], upper[i]).abs())
        };
        Some((0..point.len()).map(|i| vector::max(&left(i))).collect())
    }
}

/// Those of a domain that is a box.
fn corners_of(domain: &dyn Domain) -> Option<[Vec<f64>; 2]> {
    domain.polytope()?.corners().filter(|corners| corners[0].len() == domain.dim())
}
