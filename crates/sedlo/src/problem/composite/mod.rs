//! Composite problems: a smooth function, terms with proximal mappings, and a maximum.

mod curvature;
mod evaluator;
mod losses;
mod quadratic;

pub(crate) use curvature::ScaledHessian;
pub use quadratic::Quadratic;
pub(crate) use quadratic::Shape;
use serde::{Deserialize, Serialize};

use super::{Bilinear, BilinearForm, Function, Loss, Role, Term, term};
use crate::domain::{Domain, Simplex};
use crate::error::{Error, Result, check_length, check_not_empty, check_vector};
use crate::linalg::{Blocks, Units};

/// Minimise f(x) + φ(x) + max over y of ⟨y, c(x)⟩, for a smooth convex f and [terms](Term) φ. The
/// constructor says what the maximum is, and f and φ are added to it. So are [losses](Loss) and [constraints](crate::Constraint)
/// of linear maps, on x and on y.
///
/// The bounds are proved if every part is built in and the domains are bounded, and usually if they
/// are boxes or polytopes that are not.
///
/// ```
/// use sedlo::{Composite, Options, Quadratic, Term, domain::Cuboid};
///
/// // The lasso: ½‖x − (3, 0.5)‖² + ‖x‖₁ is least at (2, 0).
/// let misfit = Quadratic::from_factor([[1.0, 0.0], [0.0, 1.0]], vec![-3.0, -0.5])?;
/// let mut lasso = Composite::new(Cuboid::cube(2, -9.0, 9.0)?).plus_quadratic(misfit)?.plus_term(Term::l1(1.0)?)?;
/// let report = lasso.solve(&Options::default())?;
/// assert!(report.bounds().contains(2.625) && report.solution().x[1] == 0.0);
/// # Ok::<(), sedlo::Error>(())
/// ```
pub struct Composite<'a> {
    pub(crate) maximum: Maximum<'a>,
    pub(crate) quadratics: Vec<Quadratic>,
    pub(crate) functions: Vec<Function<'a>>,
    pub(crate) terms: Vec<Term<'a>>,
    pub(crate) losses: Vec<(Role, Loss<'a>)>,
    /// Y's blocks, if the maximum is the largest eigenvalue of symmetric matrices.
    pub(crate) blocks: Option<Blocks>,
    /// x, then y.
    pub(crate) start: Option<Vec<f64>>,
    /// A solution whose other parts go with that start.
    pub(crate) earlier: CompositeWitness,
}

pub(crate) enum Maximum<'a> {
    Bilinear(Bilinear<'a>),
    /// With the domains of x and of the pieces' weights. With no pieces there is no maximum, and y
    /// is a single number that plays no part.
    Pieces(Pieces<'a>, Box<dyn Domain + 'a>, Simplex),
}

pub(crate) enum Pieces<'a> {
    Quadratic(Vec<Quadratic>),
    Own(Function<'a>),
}

/// The solution of a [`Composite`] problem.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CompositeWitness {
    /// The minimising variables. They give the upper bound.
    pub x: Vec<f64>,
    /// The maximising variables or the pieces' weights; empty if there is no maximum.
    pub y: Vec<f64>,
    /// The x at which the smooth parts are linearised to give, with y, the lower bound.
    pub tangent: Vec<f64>,
    /// A subgradient of each term, for the same purpose: ℓ1 first, then groups, then squared ℓ2.
    pub subgradients: Vec<Vec<f64>>,
    /// Empty, or a diagonal that the Hessian of the quadratics in f exceeds. It gives a lower bound
    /// that does not depend on the domain's width.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub curvature: Vec<f64>,
    /// If the bounds rest on them, a multiplier for each row of x's domain and then of y's. It is
    /// positive at the row's upper limit, and negative at the lower.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub multipliers: Vec<f64>,
    /// For each loss and constraint, in the order in which they were added, the slopes or the
    /// multipliers of its entries. Some have further numbers, which only a proof needs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub duals: Vec<Vec<f64>>,
    /// If the problem is unbounded, a direction in which x can go without end, and then further numbers
    /// that go with it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ray: Vec<f64>,
}

impl<'a> Composite<'a> {
    fn of(maximum: Maximum<'a>) -> Self {
        Self {
            maximum,
            quadratics: Vec::new(),
            functions: Vec::new(),
            terms: Vec::new(),
            blocks: None,
            start: None,
            losses: Vec::new(),
            earlier: CompositeWitness::default(),
        }
    }

    /// A problem with no maximum.
    pub fn new(domain: impl Domain + 'a) -> Self {
        Self::of(Maximum::Pieces(Pieces::Quadratic(Vec::new()), Box::new(domain), Simplex::POINT))
    }

    /// The maximum is that of a bilinear problem, whose domains it takes.
    pub fn bilinear(problem: Bilinear<'a>) -> Self {
        Self::of(Maximum::Bilinear(problem))
    }

    /// The maximum is the greatest of convex quadratics.
    pub fn max_of_quadratics(domain: impl Domain + 'a, pieces: Vec<Quadratic>) -> Result<Self> {
        check_not_empty("the list of quadratics", pieces.len())?;
        for (index, piece) in pieces.iter().enumerate() {
            check_length(&format!("the x of quadratic {}", index + 1), domain.dim(), piece.dim())?;
        }
        let weights = Simplex::new(pieces.len())?;
        Ok(Self::of(Maximum::Pieces(Pieces::Quadratic(pieces), Box::new(domain), weights)))
    }

    /// The maximum is the greatest of the components of `pieces`, which are smooth and convex.
    pub fn max_of(domain: impl Domain + 'a, pieces: Function<'a>) -> Result<Self> {
        check_not_empty("a function's list of components", pieces.components())?;
        let weights = Simplex::new(pieces.components())?;
        Ok(Self::of(Maximum::Pieces(Pieces::Own(pieces), Box::new(domain), weights)))
    }

    /// Adds a quadratic to f.
    pub fn plus_quadratic(mut self, quadratic: Quadratic) -> Result<Self> {
        check_length("the x of the quadratic", self.domains()[0].dim(), quadratic.dim())?;
        self.quadratics.push(quadratic);
        Ok(self)
    }

    /// Adds the sum of a smooth convex function's components to f. Its gradient need have no known
    /// Lipschitz constant. Beside losses or constraints, it is also called outside the domain.
    #[must_use]
    pub fn plus_smooth(mut self, function: Function<'a>) -> Self {
        self.functions.push(function);
        self
    }

    /// Adds a term to φ. The setup must then be the Euclidean one.
    pub fn plus_term(mut self, term: Term<'a>) -> Result<Self> {
        let dim = self.domains()[0].dim();
        term::include(&mut self.terms, term, dim)?;
        Ok(self)
    }

    /// Starts from (x, y), moved into the domains if need be. An empty y stands for zeros.
    pub fn start(mut self, x: &[f64], y: &[f64]) -> Result<Self> {
        self.start = Some(self.point(x, y, "the starting")?);
        Ok(self)
    }

    /// Starts from an earlier solution, with its multipliers and duals if they fit.
    pub fn start_from(self, solution: &CompositeWitness) -> Result<Self> {
        let parts =
            solution.subgradients.iter().chain(&solution.duals).chain([&solution.multipliers]);
        parts
            .into_iter()
            .try_for_each(|part| check_vector("a part of the start", part.len(), part))?;
        let earlier = CompositeWitness { ray: Vec::new(), ..solution.clone() };
        self.start(&solution.x, &solution.y).map(|problem| Self { earlier, ..problem })
    }

    pub(crate) fn point(&self, x: &[f64], y: &[f64], article: &str) -> Result<Vec<f64>> {
        let [x_dim, y_dim] = self.domains().map(Domain::dim);
        let y = if y.is_empty() { vec![f64::from(!self.has_maximum()); y_dim] } else { y.to_vec() };
        check_vector(&format!("{article} x"), x_dim, x)?;
        check_vector(&format!("{article} y"), y_dim, &y)?;
        if !self.has_maximum() && y != [1.0] {
            return Err(Error::invalid(
                format!("{article} y"),
                "must be empty, since there is no maximum",
            ));
        }
        Ok([x, &y].concat())
    }

    pub(crate) fn domains(&self) -> [&dyn Domain; 2] {
        match &self.maximum {
            Maximum::Bilinear(problem) => problem.form().domains,
            Maximum::Pieces(_, domain, weights) => [&**domain, weights],
        }
    }

    /// The built-in parts.
    pub(crate) fn form(&self) -> CompositeForm<'_> {
        let (bilinear, pieces): (_, Option<&[_]>) = match &self.maximum {
            Maximum::Bilinear(problem) => {
                (Some(BilinearForm { units: Units::SAME, ..problem.form() }), Some(&[]))
            }
            Maximum::Pieces(Pieces::Quadratic(pieces), ..) => (None, Some(pieces)),
            Maximum::Pieces(Pieces::Own(_), ..) => (None, None),
        };
        let has_oracles = pieces.is_none() || !self.functions.is_empty();
        CompositeForm {
            domains: self.domains(),
            bilinear,
            blocks: self.blocks.as_ref(),
            pieces: pieces.unwrap_or_default(),
            quadratics: &self.quadratics,
            terms: &self.terms,
            losses: &self.losses,
            has_oracles,
            is_whole: !has_oracles
                && self.terms.iter().all(Term::is_built_in)
                && self.losses.iter().all(|each| each.1.is_built_in()),
        }
    }

    pub(crate) fn has_maximum(&self) -> bool {
        !matches!(&self.maximum, Maximum::Pieces(Pieces::Quadratic(pieces), ..) if pieces.is_empty())
    }
}

/// The built-in parts of a composite problem, as a proof sees them.
#[derive(Clone, Copy)]
pub(crate) struct CompositeForm<'a> {
    pub(crate) domains: [&'a dyn Domain; 2],
    pub(crate) bilinear: Option<BilinearForm<'a>>,
    pub(crate) blocks: Option<&'a Blocks>,
    pub(crate) pieces: &'a [Quadratic],
    pub(crate) quadratics: &'a [Quadratic],
    pub(crate) terms: &'a [Term<'a>],
    pub(crate) losses: &'a [(Role, Loss<'a>)],
    /// Whether there are smooth functions or pieces of the user's own besides.
    pub(crate) has_oracles: bool,
    /// Whether there are none, and no term of the user's own.
    pub(crate) is_whole: bool,
}

impl<'a> From<BilinearForm<'a>> for CompositeForm<'a> {
    fn from(form: BilinearForm<'a>) -> Self {
        let (domains, bilinear) = (form.domains, Some(form));
        Self {
            domains,
            bilinear,
            blocks: None,
            pieces: &[],
            quadratics: &[],
            terms: &[],
            losses: &[],
            has_oracles: false,
            is_whole: true,
        }
    }
}

impl CompositeForm<'_> {
    /// Whether every part and domain has rounding-safe arithmetic, which takes bounded domains and no losses.
    pub(crate) fn is_exact(&self) -> bool {
        self.is_whole
            && self.losses.is_empty()
            && self.domains.iter().all(|domain| domain.exact().is_some())
    }

    /// Whether it is a linear or quadratic program with no losses.
    pub(crate) fn is_polyhedral(&self) -> bool {
        let is_polytope = |domain: &&dyn Domain| domain.polytope().is_some();
        self.losses.is_empty()
            && self.terms.iter().all(Term::is_separable)
            && self.domains.iter().all(is_polytope)
    }

    /// The Hessian's diagonal, by which each variable can be given a step in its own units. That takes
    /// built-in parts, separable terms and a box. A variable with no curvature gets the least.
    pub(crate) fn diagonal(&self) -> Option<Vec<f64>> {
        let is_separable = self.is_whole && self.terms.iter().all(Term::is_separable);
        (is_separable && self.is_box()).then_some(())?;
        let modulus = self.terms.iter().map(Term::modulus).sum();
        let mut diagonal = vec![modulus; self.domains[0].dim()];
        self.quadratics.iter().for_each(|quadratic| quadratic.add_diagonal(&mut diagonal));
        let least = diagonal.iter().copied().filter(|entry| *entry > 0.0).reduce(f64::min)?;
        diagonal.iter_mut().for_each(|entry| *entry = entry.max(least));
        diagonal.iter().all(|entry| (1e-200..1e200).contains(entry)).then_some(diagonal)
    }

    /// Whether x's domain is a box.
    pub(crate) fn is_box(&self) -> bool {
        self.domains[0].polytope().is_some_and(|set| set.rows().next().is_none())
    }
}
