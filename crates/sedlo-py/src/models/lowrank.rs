//! Low-rank recovery.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use sedlo::{Factors, FitWitness, Guarantee, LowRank, Recovery, Report};

use super::with;
use crate::arrays::{Entries, Rows, Vector, from_rows};
use crate::calls::fresh;
use crate::error::Result;
use crate::run::{Dict, Settings, dict};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Listed {
    u: Rows,
    s: Vector,
    v: Rows,
}

impl Listed {
    fn factors(&self) -> sedlo::Result<Factors> {
        Factors::new(&self.u.0, &self.s.0, &self.v.0)
    }
}

/// As it is saved.
#[derive(FromPyObject)]
pub enum Witness {
    Factors {
        #[pyo3(item)]
        factors: Listed,
    },
    ResidualOf {
        #[pyo3(item)]
        residual_of: Listed,
    },
    Entries {
        #[pyo3(item)]
        entries: Vector,
    },
}

/// Completes the target, or with `pairs` fits it.
#[pyfunction]
pub fn lowrank<'py>(
    target: Entries,
    pairs: Vec<(Entries, Entries)>,
    fit: &str,
    limits: (Option<f64>, Option<f64>),
    start: Option<(Listed, Option<Witness>)>,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    settings.run(|run| {
        let pairs = pairs.into_iter().map(|(left, right)| Ok((left.matrix()?, right.matrix()?)));
        let (pairs, target) = (pairs.collect::<Result<Vec<_>>>()?, target.matrix()?);
        let problem = run.py.detach(|| {
            if pairs.is_empty() {
                LowRank::completion(target)
            } else {
                LowRank::products(pairs, target)
            }
        })?;
        let problem = with(problem.fit(fit.parse()?), limits.0, LowRank::radius)?;
        let problem = with(problem, limits.1, LowRank::max_misfit)?;
        let problem = with(problem, start, |problem, (matrix, witness)| {
            let witness = witness.map(|witness| match witness {
                Witness::Factors { factors } => factors.factors().map(FitWitness::Factors),
                Witness::ResidualOf { residual_of: v } => v.factors().map(FitWitness::ResidualOf),
                Witness::Entries { entries } => Ok(FitWitness::Entries(entries.0)),
            });
            problem.start(&matrix.factors()?, witness.transpose()?.as_ref())
        })?;
        run.solve(|options| problem.solver(options), recovery)
    })
}

fn listed<'py>(py: Python<'py>, matrix: &Factors) -> Result<Dict<'py>> {
    let (u, v) = (from_rows(py, matrix.u())?, from_rows(py, matrix.v())?);
    Ok(dict!(py; "u": u, "s": fresh(py, matrix.s()), "v": v))
}

fn recovery(py: Python<'_>, report: Report<Recovery>) -> Result<Dict<'_>> {
    let failure = match report.guarantee() {
        Guarantee::Probable { failure_probability: failure, .. } => Some(failure),
        _ => None,
    };
    let found = report.into_solution();
    let witness = match found.witness {
        FitWitness::Factors(w) => Some(dict!(py; "factors": listed(py, &w)?)),
        FitWitness::ResidualOf(v) => Some(dict!(py; "residual_of": listed(py, &v)?)),
        FitWitness::Entries(w) => Some(dict!(py; "entries": w.into_pyarray(py))),
        _ => None,
    };
    let solution = listed(py, &found.matrix)?;
    let further = dict!(py;
        "witness": witness,
        "precision": found.precision,
        "misfit": found.misfit,
        "nuclear_norm": found.nuclear_norm,
        "failure_probability": failure,
    );
    solution.update(further.as_mapping())?;
    Ok(solution)
}
