//! The package's domains as the library's.

use pyo3::prelude::*;
use sedlo::domain::{
    Birkhoff, ConvexHull, Cuboid, Domain, Euclidean, L1Ball, L2Ball, Lmo, MatrixBox, NuclearBall,
    Paths, Polytope, Product, Prox, Setup, Simplex, SparsePolytope, Spectahedron, Treeplex,
    TruncatedSimplex,
};

use crate::arrays::{Entries, Rows, Vector};
use crate::calls::{Calls, apply, fresh, write};
use crate::error::{Result, refusal};
use crate::run::detached;

/// A kind of thing, and the tuple of its arguments.
#[derive(FromPyObject)]
pub struct Recipe<'py>(pub String, pub Bound<'py, PyAny>);

impl Recipe<'_> {
    pub fn domain(self, calls: &Calls) -> Result<Box<dyn Domain>> {
        let Self(kind, given) = self;
        Ok(match kind.as_str() {
            "simplex" => {
                let (dim, total) = given.extract()?;
                Box::new(Simplex::scaled(dim, total)?)
            }
            "truncated-simplex" => {
                let (caps, total): (Vector, _) = given.extract()?;
                Box::new(TruncatedSimplex::new(caps.0, total)?)
            }
            "box" => {
                let (lower, upper): (Vector, Vector) = given.extract()?;
                Box::new(Cuboid::new(lower.0, upper.0)?)
            }
            "polytope" => {
                let ([lower, upper, least, most], rows): ([Vector; 4], Entries) =
                    given.extract()?;
                let (sides, rows) = (Cuboid::new(lower.0, upper.0)?, rows.matrix()?);
                Box::new(detached(given.py(), || Polytope::new(sides, rows, &least.0, &most.0))?)
            }
            "l1-ball" => {
                let (center, radius): (Vector, _) = given.extract()?;
                Box::new(L1Ball::around(center.0, radius)?)
            }
            "l2-ball" => {
                let (center, radius): (Vector, _) = given.extract()?;
                Box::new(L2Ball::around(center.0, radius)?)
            }
            "spectahedron" => {
                let (sizes, trace, caps): (Vec<usize>, _, Option<Vector>) = given.extract()?;
                let whole = Spectahedron::new(&sizes, trace)?;
                Box::new(caps.iter().try_fold(whole, |set, caps| set.truncated(&caps.0))?)
            }
            "matrix-box" => {
                let (sizes, radii): (Vec<usize>, Vector) = given.extract()?;
                Box::new(MatrixBox::new(&sizes, &radii.0)?)
            }
            "treeplex" => Box::new(Treeplex::new(given.extract::<Vec<(usize, usize)>>()?)?),
            "nuclear-ball" => {
                let (rows, columns, radius) = given.extract()?;
                Box::new(NuclearBall::new(rows, columns, radius)?)
            }
            "birkhoff" => Box::new(Birkhoff::new(given.extract()?)?),
            "sparse-polytope" => {
                let (dim, nonzeros, radius) = given.extract()?;
                Box::new(SparsePolytope::new(dim, nonzeros, radius)?)
            }
            "convex-hull" => Box::new(ConvexHull::new(given.extract::<Entries>()?.matrix()?)?),
            "paths" => {
                let (arcs, source, sink): (Vec<_>, _, _) = given.extract()?;
                Box::new(Paths::new(&arcs, source, sink)?)
            }
            "product" => {
                let (factors, constants): (Vec<Self>, Option<Rows>) = given.extract()?;
                let factors = factors.into_iter().map(|factor| factor.domain(calls));
                let product = Product::new(factors.collect::<Result<_>>()?)?;
                Box::new(
                    constants.into_iter().try_fold(product, |set, rows| set.lipschitz(rows.0))?,
                )
            }
            "repeated" => {
                let (factor, count): (Self, usize) = given.extract()?;
                Box::new(Product::repeated(factor.domain(calls)?, count)?)
            }
            "custom" => {
                let (dim, lmo, project, diameter) = given.extract()?;
                Box::new(Custom { dim, lmo, project, diameter, calls: calls.clone() })
            }
            _ => return Err(refusal(format!("{kind} is not a domain"))),
        })
    }
}

/// Refuses arguments that make no domain.
#[pyfunction]
pub fn check_domain(domain: Recipe) -> Result<()> {
    domain.domain(&Calls::default()).map(drop)
}

/// Whether a domain has the Euclidean setup.
#[pyfunction]
pub fn has_projection(domain: Recipe) -> Result<bool> {
    let domain = domain.domain(&Calls::default())?;
    Ok(domain.pieces().is_some() || domain.prox(Setup::Euclidean).is_some())
}

/// Whether a domain is given by inequalities, as level methods need.
#[pyfunction]
pub fn is_polyhedral(domain: Recipe) -> Result<bool> {
    Ok(domain.domain(&Calls::default())?.polytope().is_some())
}

/// The user's own set.
struct Custom {
    dim: usize,
    /// Gives a point and its shortfall.
    lmo: Option<Py<PyAny>>,
    project: Option<Py<PyAny>>,
    diameter: f64,
    calls: Calls,
}

struct CustomLmo<'a> {
    oracle: &'a Py<PyAny>,
    calls: &'a Calls,
    shortfall: f64,
}

impl Lmo for CustomLmo<'_> {
    fn minimize(&mut self, cost: &[f64], out: &mut [f64]) {
        self.shortfall = self.calls.certain(|py| {
            let (point, shortfall) = self.oracle.bind(py).call1((fresh(py, cost),))?.extract()?;
            write(point, out).map(|()| shortfall)
        });
    }

    fn shortfall(&self) -> f64 {
        self.shortfall
    }
}

impl Domain for Custom {
    fn dim(&self) -> usize {
        self.dim
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        Some(Box::new(CustomLmo { oracle: self.lmo.as_ref()?, calls: &self.calls, shortfall: 0.0 }))
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        let project = self.project.as_ref().filter(|_| setup == Setup::Euclidean)?;
        Some(Euclidean::boxed(self.diameter, |point: &mut [f64]| {
            let given = point.to_vec();
            self.calls.certain(|py| apply(project.bind(py), &given, point));
        }))
    }
}
