//! Convex-concave saddle problems given by an oracle.

use serde::{Deserialize, Serialize};

use super::{Kind, Operator, Term, term};
use crate::domain::Domain;
use crate::error::{OracleError, Result, check_vector};

type Oracle<'a> =
    Box<dyn FnMut(&[f64], &[f64], &mut [f64], &mut [f64]) -> Result<f64, OracleError> + 'a>;

/// The two parts of a saddle point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pair {
    /// The minimising variables: no y gets more than the upper bound against them.
    pub x: Vec<f64>,
    /// The maximising variables: no x gets less than the lower bound against them.
    pub y: Vec<f64>,
    /// If the bounds rest on them, a multiplier for each row of x's domain and then of y's. It is
    /// positive at the row's upper limit, and negative at the lower.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub multipliers: Vec<f64>,
    /// If the problem is unbounded, a direction in which x can go without end, and then further numbers
    /// that go with it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ray: Vec<f64>,
}

impl Pair {
    pub(crate) fn split(mut point: Vec<f64>, at: usize) -> Self {
        let y = point.split_off(at);
        Self { x: point, y, multipliers: Vec::new(), ray: Vec::new() }
    }
}

/// The domains of a saddle problem, and where to start in them.
pub(super) struct Sides<'a> {
    pub(super) x: Box<dyn Domain + 'a>,
    pub(super) y: Box<dyn Domain + 'a>,
    pub(super) start: Option<Vec<f64>>,
}

impl<'a> Sides<'a> {
    pub(super) fn new(x: impl Domain + 'a, y: impl Domain + 'a) -> Self {
        Self { x: Box::new(x), y: Box::new(y), start: None }
    }

    pub(super) fn set_start(&mut self, x: &[f64], y: &[f64]) -> Result<()> {
        check_vector("the starting x", self.x.dim(), x)?;
        check_vector("the starting y", self.y.dim(), y)?;
        self.start = Some([x, y].concat());
        Ok(())
    }
}

/// Minimise over x and maximise over y a function f that is convex in x and concave in y.
///
/// ```
/// use sedlo::{Options, Saddle, domain::Cuboid};
///
/// // f = x² + xy − y² + 3
/// let side = Cuboid::cube(1, -1.0, 2.0)?;
/// let mut problem = Saddle::new(side.clone(), side, |x, y, in_x, in_y| {
///     in_x[0] = 2.0 * x[0] + y[0];
///     in_y[0] = x[0] - 2.0 * y[0];
///     x[0] * x[0] + x[0] * y[0] - y[0] * y[0] + 3.0
/// });
/// assert!(problem.solve(&Options::default())?.bounds().contains(3.0));
/// # Ok::<(), sedlo::Error>(())
/// ```
pub struct Saddle<'a> {
    sides: Sides<'a>,
    oracle: Oracle<'a>,
    terms: Vec<Term<'a>>,
}

impl<'a> Saddle<'a> {
    /// `oracle(x, y, in_x, in_y)` writes the partial gradients of f and returns its value.
    pub fn new(
        x_domain: impl Domain + 'a,
        y_domain: impl Domain + 'a,
        mut oracle: impl FnMut(&[f64], &[f64], &mut [f64], &mut [f64]) -> f64 + 'a,
    ) -> Self {
        Self::fallible(x_domain, y_domain, move |x, y, in_x, in_y| {
            Ok::<f64, OracleError>(oracle(x, y, in_x, in_y))
        })
    }

    /// As [`new`](Saddle::new), for an oracle that can fail. Its error comes back inside
    /// [`Error::Oracle`](crate::Error::Oracle).
    pub fn fallible<E: Into<OracleError>>(
        x_domain: impl Domain + 'a,
        y_domain: impl Domain + 'a,
        mut oracle: impl FnMut(&[f64], &[f64], &mut [f64], &mut [f64]) -> Result<f64, E> + 'a,
    ) -> Self {
        Self {
            sides: Sides::new(x_domain, y_domain),
            terms: Vec::new(),
            oracle: Box::new(move |x, y, in_x, in_y| oracle(x, y, in_x, in_y).map_err(Into::into)),
        }
    }

    /// Adds a term φ(x) to the function. Its gradient in x must then be Lipschitz continuous.
    pub fn plus_term(mut self, term: Term<'a>) -> Result<Self> {
        term::include(&mut self.terms, term, self.sides.x.dim())?;
        Ok(self)
    }

    /// Starts from (x, y), moved into the domains if need be.
    pub fn start(mut self, x: &[f64], y: &[f64]) -> Result<Self> {
        self.sides.set_start(x, y)?;
        Ok(self)
    }

    pub(crate) fn operator(&mut self) -> Operator<'_> {
        let (sides, oracle) = (&self.sides, &mut self.oracle);
        let split = sides.x.dim();
        let operator = move |point: &[f64], out: &mut [f64]| {
            let ((x, y), (in_x, in_y)) = (point.split_at(split), out.split_at_mut(split));
            let value = oracle(x, y, in_x, in_y)?;
            in_y.iter_mut().for_each(|entry| *entry = -*entry);
            Ok(value)
        };
        let mut operator = Operator::new(
            Kind::Saddle,
            vec![&*sides.x, &*sides.y],
            sides.start.as_deref(),
            operator,
        );
        operator.terms = &self.terms;
        operator.watched()
    }
}
