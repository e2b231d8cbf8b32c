//! Saddle points and variational inequalities.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use sedlo::{AffineVi, Bilinear, Pair, Report, Saddle, Term, Vi};

use super::lmo::atoms;
use crate::arrays::{Entries, Vector};
use crate::calls::{Calls, fresh, write};
use crate::domain::Recipe;
use crate::error::{Result, refusal};
use crate::models::with;
use crate::run::{Dict, Settings, detached, dict};

pub fn point(py: Python<'_>, report: Report<Vec<f64>>) -> Result<Dict<'_>> {
    Ok(dict!(py; "x": report.into_solution().into_pyarray(py)))
}

pub fn pair(py: Python<'_>, report: Report<Pair>) -> Result<Dict<'_>> {
    let found = report.into_solution();
    let solution = dict!(py; "x": found.x.into_pyarray(py), "y": found.y.into_pyarray(py));
    for (name, part) in [("multipliers", found.multipliers), ("ray", found.ray)] {
        if !part.is_empty() {
            solution.set_item(name, part.into_pyarray(py))?;
        }
    }
    Ok(solution)
}

impl Recipe<'_> {
    pub fn term(self, calls: &Calls) -> Result<Term<'static>> {
        let Self(kind, given) = self;
        Ok(match kind.as_str() {
            "l1" => Term::l1(given.extract()?)?,
            "squared-l2" => Term::squared_l2(given.extract()?)?,
            "group-norm" => {
                let (weight, groups) = given.extract()?;
                Term::group_norm(weight, groups)?
            }
            "custom" => {
                let (value, prox): (Py<PyAny>, Py<PyAny>) = given.extract()?;
                let (for_value, for_prox) = (calls.clone(), calls.clone());
                Term::new(
                    move |x| for_value.certain(|py| value.call1(py, (fresh(py, x),))?.extract(py)),
                    move |x, step| {
                        for_prox.certain(|py| {
                            write(prox.call1(py, (fresh(py, x), step))?.extract(py)?, x)
                        });
                    },
                )
            }
            _ => return Err(refusal(format!("{kind} is not a term"))),
        })
    }
}

/// Solves the variational inequality of the user's operator.
#[pyfunction]
pub fn vi<'py>(
    operator: Py<PyAny>,
    domain: Recipe,
    pseudo_monotone: bool,
    start: Option<Vector>,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    settings.run(|run| {
        let problem = Vi::fallible(domain.domain(&run.calls)?, run.calls.operator(operator));
        let problem = if pseudo_monotone { problem.pseudo_monotone() } else { problem };
        let mut problem = with(problem, start, |problem, start| problem.start(&start.0))?;
        run.solve(|options| problem.solver(options), point)
    })
}

/// Solves the variational inequality of a matrix and an offset.
#[pyfunction]
pub fn affine_vi<'py>(
    matrix: Entries,
    offset: Vector,
    domain: Recipe,
    start: Option<Vector>,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    settings.run(|run| {
        let (matrix, domain) = (matrix.matrix()?, domain.domain(&run.calls)?);
        let problem = detached(run.py, || AffineVi::new(matrix, offset.0, domain))?;
        let problem = with(problem, start, |problem, start| problem.start(&start.0))?;
        run.solve(|options| problem.solver(options), point)
    })
}

/// Finds a saddle point of the user's function.
#[pyfunction]
pub fn saddle<'py>(
    oracle: Py<PyAny>,
    domains: [Recipe; 2],
    terms: Vec<Recipe>,
    start: Option<[Vector; 2]>,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    settings.run(|run| {
        let (calls, [x_domain, y_domain]) =
            (run.calls.clone(), domains.map(|domain| domain.domain(&run.calls)));
        let mut problem = Saddle::fallible(x_domain?, y_domain?, move |x, y, in_x, in_y| {
            calls.fallible(|py| {
                let answer = oracle.bind(py).call1((fresh(py, x), fresh(py, y)))?;
                let (value, for_x, for_y) = answer.extract()?;
                write(for_x, in_x).and(write(for_y, in_y)).map(|()| value)
            })
        });
        for term in terms {
            problem = problem.plus_term(term.term(&run.calls)?)?;
        }
        let mut problem = with(problem, start, |problem, [x, y]| problem.start(&x.0, &y.0))?;
        run.solve(|options| problem.solver(options), pair)
    })
}

/// A matrix, the domains of x and y, and the linear terms in each.
#[derive(FromPyObject)]
pub struct Form<'py>(Entries<'py>, [Recipe<'py>; 2], [Option<Vector>; 2]);

impl Form<'_> {
    pub fn problem(self, calls: &Calls) -> Result<Bilinear<'static>> {
        let Self(matrix, [x_domain, y_domain], [in_x, in_y]) = self;
        let (x_domain, y_domain) = (x_domain.domain(calls)?, y_domain.domain(calls)?);
        let problem = Bilinear::new(matrix.matrix()?, x_domain, y_domain)?;
        let problem = with(problem, in_x, |problem, linear| problem.linear_in_x(linear.0))?;
        Ok(with(problem, in_y, |problem, linear| problem.linear_in_y(linear.0))?)
    }
}

/// Finds a saddle point of a bilinear function; if `mixed`, by the domains' oracles alone.
#[pyfunction]
pub fn bilinear<'py>(
    form: Form,
    mixed: bool,
    start: Option<[Vector; 2]>,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    settings.run(|run| {
        let problem = form.problem(&run.calls)?;
        let problem = with(problem, start, |problem, [x, y]| problem.start(&x.0, &y.0))?;
        if !mixed {
            return run.solve(|options| problem.solver(options), pair);
        }
        run.solve(
            |options| problem.mixed_solver(options),
            |py, report| {
                let [x, y] = report.into_solution();
                Ok(dict!(py;
                    "x": x.point.into_pyarray(py),
                    "y": y.point.into_pyarray(py),
                    "x_atoms": atoms(py, x.atoms)?,
                    "y_atoms": atoms(py, y.atoms)?,
                ))
            },
        )
    })
}
