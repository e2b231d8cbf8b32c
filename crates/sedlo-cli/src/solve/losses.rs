//! The losses and constraints of a problem file.

use sedlo::domain::Cuboid;
use sedlo::{Composite, Constraint, Loss, Matrix};

use super::document::Value;
use super::domain;
use crate::failure::Result;

const FUNCTIONS: [&str; 14] = [
    "l1",
    "squared-l2",
    "l2",
    "l-infinity",
    "hinge",
    "pinball",
    "huber",
    "logistic",
    "log-sum-exp",
    "max",
    "sum-largest",
    "max-eigenvalue",
    "nuclear",
    "spectral",
];

/// A table of a loss or a constraint, with its matrix.
pub struct Mapped<'a> {
    table: Value<'a>,
    matrix: Option<Matrix>,
    is_on_y: bool,
}

impl<'a> Mapped<'a> {
    pub fn all(file: &Value<'a>, key: &str) -> Result<Vec<Self>> {
        let read = |table: Value<'a>| {
            let matrix = table.get("matrix")?.map(|matrix| matrix.matrix()).transpose()?;
            let side = table.get("on")?.map(|side| side.choice(&["x", "y"])).transpose()?;
            Ok(Self { table, matrix, is_on_y: side == Some("y") })
        };
        file.tables(key)?.into_iter().map(read).collect()
    }

    /// The length of x, if the matrix shows it.
    pub fn dim(&self) -> Option<usize> {
        self.matrix.as_ref().filter(|_| !self.is_on_y).map(Matrix::columns)
    }

    /// The length of u, its shift, and the length of a group if there are groups.
    fn layout(&self, dim: usize, keys: &[&str]) -> Result<(usize, Vec<f64>, Option<usize>)> {
        self.table.only(&[keys, &["matrix", "shift", "group", "on"]].concat())?;
        let length = self.matrix.as_ref().map_or(dim, Matrix::rows);
        let shift = self.table.get("shift")?.map(|shift| shift.filled(length)).transpose()?;
        let group = self.table.get("group")?.map(|group| group.count(length)).transpose()?;
        Ok((length, shift.unwrap_or_default(), group))
    }

    /// The loss, and the number of its entries or groups.
    pub fn loss(&self, dim: usize) -> Result<(Loss<'static>, usize)> {
        let (table, name) = (&self.table, self.table.need("function")?.choice(&FUNCTIONS)?);
        let key = match name {
            "pinball" => "quantile",
            "huber" => "threshold",
            "sum-largest" => "count",
            "nuclear" | "spectral" => "rows",
            _ => "",
        };
        let (length, shift, group) =
            self.layout(dim, &["function", "weight", key][..2 + usize::from(!key.is_empty())])?;
        let (number, rows) = (|| table.need(key)?.number(), || table.need(key)?.count(length));
        let mut loss = table.accepted(match name {
            "l1" => Ok(Loss::l1()),
            "squared-l2" => Ok(Loss::squared_l2()),
            "l2" => Ok(Loss::l2()),
            "l-infinity" => Ok(Loss::l_infinity()),
            "hinge" => Ok(Loss::hinge()),
            "pinball" => Loss::pinball(number()?),
            "huber" => Loss::huber(number()?),
            "logistic" => Ok(Loss::logistic()),
            "log-sum-exp" => Ok(Loss::log_sum_exp()),
            "max" => Loss::sum_largest(1.0),
            "sum-largest" => Loss::sum_largest(number()?),
            "max-eigenvalue" => Ok(Loss::max_eigenvalue()),
            "nuclear" => Ok(Loss::nuclear_norm(rows()?)),
            _ => Ok(Loss::spectral_norm(rows()?)),
        })?;
        if let Some(weight) = table.get("weight")? {
            let weights =
                if weight.is_number() { vec![weight.number()?] } else { weight.vector()? };
            loss = weight.accepted(loss.weights(weights))?;
        }
        let loss =
            self.matrix.iter().cloned().try_fold(loss, Loss::of).and_then(|loss| loss.shift(shift));
        let count = if name == "l2" { length / group.unwrap_or(length) } else { length };
        Ok((group.into_iter().fold(table.accepted(loss)?, Loss::in_groups), count))
    }

    fn constraint(&self, dim: usize) -> Result<Constraint<'static>> {
        let table = &self.table;
        let (length, shift, group) = self.layout(dim, &["least", "most", "within", "cone"])?;
        let (size, limit) = (group.unwrap_or(length), table.get("least")?.or(table.get("most")?));
        let constraint = match (limit, table.get("within")?, table.get("cone")?) {
            (Some(_), None, None) => {
                let least = table.filled_or("least", size, f64::NEG_INFINITY)?;
                Constraint::within(
                    table.accepted(Cuboid::new(
                        least,
                        table.filled_or("most", size, f64::INFINITY)?,
                    ))?,
                )
            }
            (None, Some(_), None) => Constraint::within(domain::read(table, "within", size)?),
            (None, None, Some(cone)) => {
                match cone.choice(&["second-order", "semidefinite", "exponential"])? {
                    "second-order" => Constraint::second_order(),
                    "semidefinite" => Constraint::semidefinite(),
                    _ => Constraint::exponential(),
                }
            }
            _ => return Err(table.fault("needs exactly one of: least or most, within, and cone")),
        };
        let constraint = self
            .matrix
            .iter()
            .cloned()
            .try_fold(constraint, Constraint::of)
            .and_then(|each| each.shift(shift));
        Ok(group.into_iter().fold(table.accepted(constraint)?, Constraint::in_groups))
    }

    /// Adds the losses and then the constraints to a problem whose x and y have these lengths.
    pub fn add(
        mut problem: Composite<'static>,
        [losses, constraints]: &[Vec<Self>; 2],
        dims: [usize; 2],
    ) -> Result<Composite<'static>> {
        for (each, is_loss) in losses
            .iter()
            .map(|each| (each, true))
            .chain(constraints.iter().map(|each| (each, false)))
        {
            let dim = dims[usize::from(each.is_on_y)];
            if dim == 0 {
                return Err(each.table.fault("is on y, but this problem has none"));
            }
            problem = each.table.accepted(match (is_loss, each.is_on_y) {
                (true, false) => problem.plus_loss(each.loss(dim)?.0),
                (true, true) => problem.minus_loss_of_y(each.loss(dim)?.0),
                (false, false) => problem.subject_to(each.constraint(dim)?),
                (false, true) => problem.y_subject_to(each.constraint(dim)?),
            })?;
        }
        Ok(problem)
    }
}
