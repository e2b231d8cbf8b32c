//! Convex functions known by their subgradients.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use sedlo::{Convex, Share};

use crate::arrays::Vector;
use crate::calls::Components;
use crate::domain::Recipe;
use crate::models::with;
use crate::run::{Dict, Settings, dict};

/// Minimises or maximises by a level method.
#[pyfunction]
pub fn convex<'py>(
    objective: Components,
    maximize: bool,
    domain: Recipe,
    constraints: Option<Components>,
    known_bound: Option<f64>,
    start: Option<Vector>,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    settings.run(|run| {
        let state = if maximize { Convex::maximize } else { Convex::minimize };
        let problem = state(domain.domain(&run.calls)?, run.calls.function(objective, |kept| kept));
        let problem = with(problem, constraints, |problem, constraints| {
            Ok(problem.subject_to(run.calls.function(constraints, drop)))
        })?;
        let problem = with(problem, known_bound, Convex::known_bound)?;
        let mut problem = with(problem, start, |problem, start| problem.start(start.0))?;
        run.solve(
            |options| problem.solver(options),
            |py, report| {
                let plain = |share: &Share<Py<PyAny>>| {
                    (share.component, share.call, share.weight, share.solution.clone_ref(py))
                };
                let found = report.into_solution();
                Ok(dict!(py;
                    "x": found.x.into_pyarray(py),
                    "value": found.value,
                    "shares": Vec::from_iter(found.shares.iter().map(plain)),
                ))
            },
        )
    })
}
