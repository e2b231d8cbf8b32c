//! Losses and constraints of linear maps.

use pyo3::prelude::*;
use sedlo::{Composite, Constraint, Loss};

use crate::arrays::{Entries, Vector};
use crate::calls::Calls;
use crate::domain::Recipe;
use crate::error::{Result, refusal};
use crate::models::with;

/// A function or a set; then the matrix, the shift, the size of a group and the weights, each if there is one.
#[derive(FromPyObject)]
pub struct Mapped<'py>(
    Recipe<'py>,
    Option<Entries<'py>>,
    Option<Vector>,
    Option<usize>,
    Option<Vector>,
);

impl Mapped<'_> {
    pub fn loss(self, calls: &Calls) -> Result<Loss<'static>> {
        let Self(Recipe(kind, given), matrix, shift, group, weights) = self;
        let loss = match kind.as_str() {
            "l1" => Loss::l1(),
            "squared-l2" => Loss::squared_l2(),
            "hinge" => Loss::hinge(),
            "pinball" => Loss::pinball(given.extract()?)?,
            "huber" => Loss::huber(given.extract()?)?,
            "logistic" => Loss::logistic(),
            "l2" => Loss::l2(),
            "l-infinity" => Loss::l_infinity(),
            "log-sum-exp" => Loss::log_sum_exp(),
            "sum-largest" => Loss::sum_largest(given.extract()?)?,
            "max-eigenvalue" => Loss::max_eigenvalue(),
            "nuclear" => Loss::nuclear_norm(given.extract()?),
            "spectral" => Loss::spectral_norm(given.extract()?),
            _ => Recipe(kind, given).term(calls)?.into(),
        };
        let loss = with(loss, matrix.map(Entries::matrix).transpose()?, Loss::of)?;
        let loss = with(loss, shift, |loss, shift| loss.shift(shift.0))?;
        let loss = with(loss, weights, |loss, weights| loss.weights(weights.0))?;
        Ok(group.into_iter().fold(loss, Loss::in_groups))
    }

    fn constraint(self, calls: &Calls) -> Result<Constraint<'static>> {
        let Self(set, matrix, shift, group, _) = self;
        let constraint = match set.0.as_str() {
            "second-order" => Constraint::second_order(),
            "semidefinite" => Constraint::semidefinite(),
            "exponential" => Constraint::exponential(),
            _ => Constraint::within(set.domain(calls)?),
        };
        let constraint =
            with(constraint, matrix.map(Entries::matrix).transpose()?, Constraint::of)?;
        let constraint = with(constraint, shift, |constraint, shift| constraint.shift(shift.0))?;
        Ok(group.into_iter().fold(constraint, Constraint::in_groups))
    }

    /// Adds it to a problem, in the place that `role` names.
    pub fn add_to(
        self,
        problem: Composite<'static>,
        role: &str,
        calls: &Calls,
    ) -> Result<Composite<'static>> {
        Ok(match role {
            "plus" => problem.plus_loss(self.loss(calls)?)?,
            "minus" => problem.minus_loss_of_y(self.loss(calls)?)?,
            "constraints" => problem.subject_to(self.constraint(calls)?)?,
            "y_constraints" => problem.y_subject_to(self.constraint(calls)?)?,
            _ => return Err(refusal(format!("{role} is not a part of a problem"))),
        })
    }
}
