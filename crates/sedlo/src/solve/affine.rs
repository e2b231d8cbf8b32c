//! Affine variational inequalities and linear complementarity problems.

use super::monotone::plan_operator;
use super::structured::{MOST_ENTRIES, too_extreme};
use super::{Options, Plan, Report, Solver};
use crate::certificate::{Bounds, Certifier, GapCheck, Guarantee, Incumbent, unopposed};
use crate::domain::{Cuboid, Domain};
use crate::error::{Error, Result, check_length, check_vector};
use crate::linalg::rounding::{Sum, add_up, norm_up};
use crate::linalg::{
    Enclosure, Interval, Matrix, Products, SpinPool, Units, convexity_defect,
    is_dominant_when_weighted, vector,
};
use crate::method::Method;
use crate::method::newton::{ByCertifier, InteriorPoint, Relay};
use crate::method::table::{ForAffine, ForMonotone, ForOperators};
use crate::problem::{Complementarity, Kind, Operator};

/// The variational inequality of F(z) = M·z + q, for a monotone M. On a box, M may also be an
/// M-matrix, or any whose diagonal is positive and dominant for some weights of the variables.
///
/// On a bounded built-in domain, the report's gap is a proved bound on max over u of ⟨F(z), z − u⟩.
/// On an unbounded one it is a residual.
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
        Solver::new(options, |best: Incumbent| best.point, || self.plan(options))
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
        self.prove(point)
            .map(|(guarantee, gap)| GapCheck { bounds: Bounds::new(0.0, gap), guarantee })
            .ok_or_else(Error::unprovable)
    }

    fn prove(&self, point: &[f64]) -> Option<(Guarantee, f64)> {
        let (mut slack, domain) = (vec![0.0; point.len()], self.domain.exact());
        domain.into_iter().for_each(|domain| domain.enclose(point, &mut slack));
        let mut operator = Enclosure::of_product(&self.matrix, point, &slack);
        operator.add(&self.offset);
        let is_finite =
            operator.is_finite() && slack.iter().chain(point).all(|entry| entry.is_finite());
        if let Some(domain) = domain {
            let terms = operator
                .entries()
                .zip(point.iter().zip(slack))
                .map(|(f, (&z, slack))| (f * Interval::around(z, slack)).upper);
            let gap = is_finite.then(|| {
                add_up(
                    terms.collect::<Sum>().upper(),
                    -domain.floor(&operator.lower, &operator.upper),
                )
            });
            return Some((
                Guarantee::Proved,
                gap.filter(|gap| !gap.is_nan()).map_or(f64::INFINITY, |gap| gap.max(0.0)),
            ));
        }
        let is_open =
            |corners: &[Vec<f64>; 2]| corners.iter().flatten().any(|side| side.is_infinite());
        let [lower, upper] = corners_of(&*self.domain).filter(is_open)?;
        let is_inside = (0..point.len()).all(|i| (lower[i]..=upper[i]).contains(&point[i]));
        let left = |i: usize| {
            [operator.lower[i], operator.upper[i]]
                .map(|f| unopposed(f, point[i], lower[i], upper[i]).abs())
        };
        let residual = (is_finite && is_inside)
            .then(|| norm_up((0..point.len()).map(|i| vector::max(&left(i)))));
        Some((Guarantee::None, residual.unwrap_or(f64::INFINITY)))
    }
}

/// Those of a domain that is a box.
fn corners_of(domain: &dyn Domain) -> Option<[Vec<f64>; 2]> {
    domain.polytope()?.corners().filter(|corners| corners[0].len() == domain.dim())
}
