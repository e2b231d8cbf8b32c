//! Sums of smooth parts, terms and a maximum, and problem files.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use sedlo::{Composite, CompositeWitness, MaxEigenvalue, Quadratic, Report};
use sedlo_cli::shared::{Problem, ProblemFile};

use super::equilibria::{Form, pair, point};
use super::losses::Mapped;
use crate::arrays::{Entries, Vector, matrices};
use crate::calls::Components;
use crate::domain::Recipe;
use crate::error::{Result, refusal};
use crate::files::File;
use crate::models::with;
use crate::run::{Dict, Run, Settings, detached, dict};

/// A factor and its shift, or a Hessian and `None`; then the linear term and the constant.
#[derive(FromPyObject)]
pub struct Squares<'py>(Entries<'py>, Option<Vector>, Vector, f64);

impl Squares<'_> {
    fn quadratic(self, py: Python) -> Result<Quadratic> {
        let Self(matrix, shift, linear, constant) = self;
        let matrix = matrix.matrix()?;
        let quadratic = py.detach(|| match shift {
            Some(shift) => Quadratic::from_factor(matrix, shift.0),
            None => Quadratic::from_hessian(matrix),
        })?;
        Ok(quadratic.linear(linear.0)?.constant(constant)?)
    }
}

/// The offset, a matrix for each variable, and the domain.
#[derive(FromPyObject)]
pub struct Pencil<'py>(Entries<'py>, Vec<Entries<'py>>, Recipe<'py>);

impl Pencil<'_> {
    fn problem(self, run: &Run) -> Result<MaxEigenvalue<'static>> {
        let (offset, terms, domain) =
            (self.0.matrix()?, matrices(self.1)?, self.2.domain(&run.calls)?);
        Ok(detached(run.py, || MaxEigenvalue::new(&offset, &terms, domain))?)
    }
}

impl Recipe<'_> {
    /// The problem that has only this maximum.
    fn maximum(self, run: &Run) -> Result<Composite<'static>> {
        let Self(kind, given) = self;
        Ok(match kind.as_str() {
            "none" => Composite::new(given.extract::<Self>()?.domain(&run.calls)?),
            "bilinear" => Composite::bilinear(given.extract::<Form>()?.problem(&run.calls)?),
            "eigenvalue" => Composite::max_eigenvalue(given.extract::<Pencil>()?.problem(run)?),
            "weighted" => {
                let (loss, [x, y]): (Mapped, [Self; 2]) = given.extract()?;
                Composite::weighted_losses(
                    loss.loss(&run.calls)?,
                    x.domain(&run.calls)?,
                    y.domain(&run.calls)?,
                )?
            }
            "quadratics" => {
                let (pieces, domain): (Vec<Squares>, Self) = given.extract()?;
                let pieces = pieces.into_iter().map(|piece| piece.quadratic(run.py));
                let pieces = pieces.collect::<Result<_>>()?;
                Composite::max_of_quadratics(domain.domain(&run.calls)?, pieces)?
            }
            "functions" => {
                let (pieces, domain): (Components, Self) = given.extract()?;
                Composite::max_of(domain.domain(&run.calls)?, run.calls.function(pieces, drop))?
            }
            _ => return Err(refusal(format!("{kind} is not a maximum"))),
        })
    }
}

fn witness(py: Python<'_>, report: Report<CompositeWitness>) -> Result<Dict<'_>> {
    let found = report.into_solution();
    let subgradients = found.subgradients.into_iter().map(|slope| slope.into_pyarray(py));
    Ok(dict!(py;
        "x": found.x.into_pyarray(py),
        "y": found.y.into_pyarray(py),
        "multipliers": found.multipliers.into_pyarray(py),
        "duals": Vec::from_iter(found.duals.into_iter().map(|dual| dual.into_pyarray(py))),
        "ray": found.ray.into_pyarray(py),
        "curvature": found.curvature.into_pyarray(py),
        "tangent": found.tangent.into_pyarray(py),
        "subgradients": Vec::from_iter(subgradients),
    ))
}

/// x and y, the multipliers, the terms' subgradients and the duals.
#[derive(FromPyObject)]
pub struct Start(Vector, Vector, Vector, Vec<Vector>, Vec<Vector>);

impl From<Start> for CompositeWitness {
    fn from(Start(x, y, multipliers, subgradients, duals): Start) -> Self {
        let mut witness = Self::default();
        (witness.x, witness.y, witness.multipliers) = (x.0, y.0, multipliers.0);
        [witness.subgradients, witness.duals] =
            [subgradients, duals].map(|list| list.into_iter().map(|part| part.0).collect());
        witness
    }
}

/// Minimises a maximum plus quadratics, smooth functions, terms and losses, under constraints.
#[pyfunction]
pub fn composite<'py>(
    maximum: Recipe,
    quadratics: Vec<Squares>,
    smooth: Option<Components>,
    terms: Vec<Recipe>,
    losses: Vec<(String, Mapped)>,
    start: Option<Start>,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    settings.run(|run| {
        let mut problem = maximum.maximum(&run)?;
        for quadratic in quadratics {
            problem = problem.plus_quadratic(quadratic.quadratic(run.py)?)?;
        }
        if let Some(smooth) = smooth {
            problem = problem.plus_smooth(run.calls.function(smooth, drop));
        }
        for term in terms {
            problem = problem.plus_term(term.term(&run.calls)?)?;
        }
        for (role, loss) in losses {
            problem = loss.add_to(problem, &role, &run.calls)?;
        }
        let mut problem = with(problem, start, |problem, start| problem.start_from(&start.into()))?;
        run.solve(|options| problem.solver(options), witness)
    })
}

/// Solves the problem in a TOML file. The solution also has its `kind`.
#[pyfunction]
pub fn problem_file<'py>(
    file: File<'py>,
    start: Option<[Vector; 2]>,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    settings.run(|run| {
        file.check_format("toml")?;
        let (path, options) = (&file.path, file.for_tables()?);
        let ProblemFile { problem, kind, notes, .. } =
            detached(run.py, || ProblemFile::read(path, options))?;
        file.warn(&notes)?;
        let named = |solution: Result<Dict<'py>>| {
            let solution = solution?;
            solution.set_item("kind", kind)?;
            Ok(solution)
        };
        match with(problem, start, |problem, [x, y]| problem.start(x.0, &y.0))? {
            Problem::Bilinear(problem) => {
                run.solve(|options| problem.solver(options), |py, found| named(pair(py, found)))
            }
            Problem::Composite(mut problem) => {
                run.solve(|options| problem.solver(options), |py, found| named(witness(py, found)))
            }
            Problem::Vi(problem) => {
                run.solve(|options| problem.solver(options), |py, found| named(point(py, found)))
            }
        }
    })
}
