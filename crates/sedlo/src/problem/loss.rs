//! Losses and constraints of a linear map: g(K·x + b), and K·x + b in a set.

use super::Proximable;
use super::term::{Shape, Term};
use crate::domain::Domain;
use crate::error::{Error, Result, check_length, check_not_empty, check_positive, check_vector};
use crate::linalg::Matrix;

/// A convex function g(u) of u = K·x + b. Until it is told otherwise, K is the identity, b is zero and
/// the weight is 1. A matrix is held in u row after row.
///
/// ```
/// use sedlo::{Composite, Loss, Options, domain::Cuboid};
///
/// // |x − 1| + |x − 2| + |x − 6| is least at the median.
/// let misfit = Loss::l1().of([[1.0], [1.0], [1.0]])?.shift(vec![-1.0, -2.0, -6.0])?;
/// let report = Composite::new(Cuboid::whole_space(1)?).plus_loss(misfit)?.solve(&Options::default())?;
/// assert!(report.bounds().contains(5.0));
/// # Ok::<(), sedlo::Error>(())
/// ```
pub struct Loss<'a> {
    pub(crate) outer: Outer<'a>,
    pub(crate) matrix: Option<Matrix>,
    /// Empty if zero.
    pub(crate) shift: Vec<f64>,
    /// One for all, or one for each entry or group.
    pub(crate) weights: Vec<f64>,
    group: Option<usize>,
}

/// The requirement that u = K·x + b lies in a convex set. K and b are as in a [`Loss`].
pub struct Constraint<'a>(pub(crate) Loss<'a>);

pub(crate) enum Outer<'a> {
    Absolute,
    Squares,
    Hinge,
    Pinball(f64),
    Huber(f64),
    Logistic,
    L2,
    LInfinity,
    LogSumExp,
    Largest(f64),
    MaxEigenvalue,
    /// With the number of rows.
    Nuclear(usize),
    Spectral(usize),
    /// Groups, or the user's own.
    Term(Term<'a>),
    /// A smooth function of the user's own.
    Own(Box<dyn Proximable + 'a>),
    Within(Box<dyn Domain + 'a>),
    SecondOrder,
    Semidefinite,
    Exponential,
}

impl<'a> From<Term<'a>> for Loss<'a> {
    fn from(term: Term<'a>) -> Self {
        match term.0 {
            Shape::L1(weight) => Self { weights: vec![weight], ..Self::l1() },
            Shape::SquaredL2(weight) => Self { weights: vec![weight], ..Self::squared_l2() },
            Shape::Groups(weight, _) => {
                Self { weights: vec![weight], ..Self::new(Outer::Term(term)) }
            }
            Shape::Own(..) => Self::new(Outer::Term(term)),
        }
    }
}

impl Loss<'_> {
    /// Σ |uᵢ|.
    pub fn l1() -> Self {
        Self::new(Outer::Absolute)
    }

    /// Σ ½·uᵢ².
    pub fn squared_l2() -> Self {
        Self::new(Outer::Squares)
    }

    /// Σ max(uᵢ, 0).
    pub fn hinge() -> Self {
        Self::new(Outer::Hinge)
    }

    /// Σ max(q·uᵢ, (q − 1)·uᵢ), for a `quantile` q from 0 to 1.
    pub fn pinball(quantile: f64) -> Result<Self> {
        if !(0.0..=1.0).contains(&quantile) {
            return Err(Error::invalid("the quantile", format!("is {quantile}, not from 0 to 1")));
        }
        Ok(Self::new(Outer::Pinball(quantile)))
    }

    /// The sum of ½·uᵢ² where |uᵢ| is at most the `threshold`, continued linearly beyond it.
    pub fn huber(threshold: f64) -> Result<Self> {
        check_positive("the threshold", threshold).map(|()| Self::new(Outer::Huber(threshold)))
    }

    /// Σ ln(1 + exp uᵢ).
    pub fn logistic() -> Self {
        Self::new(Outer::Logistic)
    }

    /// The Euclidean norm. [In groups](Self::in_groups) of two differences, it is the total variation.
    pub fn l2() -> Self {
        Self::new(Outer::L2)
    }

    /// The greatest |uᵢ|.
    pub fn l_infinity() -> Self {
        Self::new(Outer::LInfinity)
    }

    /// ln Σ exp uᵢ.
    pub fn log_sum_exp() -> Self {
        Self::new(Outer::LogSumExp)
    }

    /// The sum of the `count` largest entries, of which the last may be a fraction. With 1, it is the maximum.
    pub fn sum_largest(count: f64) -> Result<Self> {
        check_positive("the count", count).map(|()| Self::new(Outer::Largest(count)))
    }

    /// The largest eigenvalue of a square matrix's symmetric part.
    pub fn max_eigenvalue() -> Self {
        Self::new(Outer::MaxEigenvalue)
    }

    /// The sum of the singular values of a matrix with so many rows.
    pub fn nuclear_norm(rows: usize) -> Self {
        Self::new(Outer::Nuclear(rows))
    }

    /// The largest singular value of a matrix with so many rows.
    pub fn spectral_norm(rows: usize) -> Self {
        Self::new(Outer::Spectral(rows))
    }

    /// Sets K.
    pub fn of<M: TryInto<Matrix, Error: Into<Error>>>(self, matrix: M) -> Result<Self> {
        Ok(Self { matrix: Some(matrix.try_into().map_err(Into::into)?), ..self })
    }

    /// Sets b.
    pub fn shift(self, shift: Vec<f64>) -> Result<Self> {
        check_vector("the shift", shift.len(), &shift).map(|()| Self { shift, ..self })
    }

    /// Sets one weight for all, or one for each entry of a sum over entries, or one for each group.
    pub fn weights(self, weights: Vec<f64>) -> Result<Self> {
        check_not_empty("the list of weights", weights.len())?;
        check_vector("the weights", weights.len(), &weights)?;
        match weights.iter().position(|weight| *weight < 0.0) {
            Some(at) => Err(Error::invalid(
                format!("weight {}", at + 1),
                format!("is {}, but must not be negative", weights[at]),
            )),
            None => Ok(Self { weights, ..self }),
        }
    }

    /// Takes the function of each run of `size` entries of u, and adds those up.
    #[must_use]
    pub fn in_groups(self, size: usize) -> Self {
        Self { group: Some(size), ..self }
    }
}

impl<'a> Loss<'a> {
    pub(super) fn new(outer: Outer<'a>) -> Self {
        Self { outer, matrix: None, shift: Vec::new(), weights: vec![1.0], group: None }
    }

    /// The length of u, when the variables have length `dim`.
    pub(crate) fn length(&self, dim: usize) -> usize {
        self.matrix.as_ref().map_or(dim, Matrix::rows)
    }

    /// The length of each run of u that has a weight of its own.
    pub(crate) fn run(&self, dim: usize) -> usize {
        use Outer::{Absolute, Hinge, Huber, Logistic, Pinball, Squares};
        match self.outer {
            Absolute | Squares | Hinge | Pinball(_) | Huber(_) | Logistic => 1,
            Outer::Exponential => 3,
            _ => self.group.unwrap_or(self.length(dim)),
        }
    }

    pub(crate) fn is_built_in(&self) -> bool {
        match &self.outer {
            Outer::Term(term) => term.is_built_in(),
            outer => !matches!(outer, Outer::Own(_)),
        }
    }

    pub(crate) fn is_constraint(&self) -> bool {
        use Outer::{Exponential, SecondOrder, Semidefinite, Within};
        matches!(self.outer, Within(_) | SecondOrder | Semidefinite | Exponential)
    }

    pub(crate) fn weight(&self, run: usize) -> f64 {
        self.weights[if self.weights.len() == 1 { 0 } else { run }]
    }

    /// Fails unless it fits variables of length `dim`. Messages call it `name`.
    pub(crate) fn check(&self, name: &str, dim: usize) -> Result<()> {
        let (length, run) = (self.length(dim), self.run(dim));
        let columns = self.matrix.as_ref().map_or(dim, Matrix::columns);
        check_length(&format!("a row of the matrix of {name}"), dim, columns)?;
        if !self.shift.is_empty() {
            check_length(&format!("the shift of {name}"), length, self.shift.len())?;
        }
        let refuse = |cause: String| Err(Error::invalid(name, cause));
        if run == 0 || !length.is_multiple_of(run) {
            return refuse(format!("has {length} entries, which make no groups of {run}"));
        } else if self.weights.len() != 1 {
            check_length(
                &format!("the list of weights of {name}"),
                length / run,
                self.weights.len(),
            )?;
        }
        match &self.outer {
            Outer::Largest(count) if *count > run as f64 => {
                refuse(format!("has {run} entries, so no sum of the {count} largest"))
            }
            Outer::MaxEigenvalue | Outer::Semidefinite if run.isqrt().pow(2) != run => {
                refuse(format!("has {run} entries, which make no square matrix"))
            }
            Outer::Nuclear(rows) | Outer::Spectral(rows) if !run.is_multiple_of(*rows) => {
                refuse(format!("has {run} entries, which make no matrix of {rows} rows"))
            }
            Outer::Term(term) => term.check(run),
            Outer::Within(set) if set.pieces().is_none() => Err(unsuitable_set(name)),
            Outer::Within(set) => {
                check_length(&format!("a vector of the set of {name}"), run, set.dim())
            }
            _ => Ok(()),
        }
    }
}

/// The error for a set that cones do not describe.
pub(crate) fn unsuitable_set(name: &str) -> Error {
    let remedy = "use a box, simplex, polytope, ball or spectahedron, or a product of those";
    Error::unsuitable(format!("the set of {name}"), "a problem with losses or constraints", remedy)
}

impl<'a> Constraint<'a> {
    /// u lies in a box, simplex, polytope, ball or spectahedron, or in a product of those.
    pub fn within(set: impl Domain + 'a) -> Self {
        Self(Loss::new(Outer::Within(Box::new(set))))
    }

    /// The first entry of u is at least the Euclidean norm of the others.
    pub fn second_order() -> Self {
        Self(Loss::new(Outer::SecondOrder))
    }

    /// u is a square matrix whose symmetric part is positive semidefinite.
    pub fn semidefinite() -> Self {
        Self(Loss::new(Outer::Semidefinite))
    }

    /// Each three entries (a, b, c) of u have b·exp(a/b) ≤ c with b > 0, or are a limit of such.
    pub fn exponential() -> Self {
        Self(Loss::new(Outer::Exponential))
    }

    /// Sets K.
    pub fn of<M: TryInto<Matrix, Error: Into<Error>>>(self, matrix: M) -> Result<Self> {
        self.0.of(matrix).map(Self)
    }

    /// Sets b.
    pub fn shift(self, shift: Vec<f64>) -> Result<Self> {
        self.0.shift(shift).map(Self)
    }

    /// Requires it of each run of `size` entries of u.
    #[must_use]
    pub fn in_groups(self, size: usize) -> Self {
        Self(self.0.in_groups(size))
    }
}

/// Where a loss or a constraint enters a problem.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It is a function of x, and is added.
    InX,
    /// It is a function of y, and is taken away.
    InY,
    /// Its entries or groups are functions of x, and y weights them.
    Weighted,
}
