//! The ball of the nuclear norm.

use super::Atom;
use crate::domain::{Domain, Euclidean, Lmo, Piece, Prox, Setup, project_on_simplex};
use crate::error::{Error, Result, check_not_empty, check_positive};
use crate::linalg::rounding::{add_up, mul_up};
use crate::linalg::thin::{Effort, Factors, Lanczos, Map, Table, Term, Thin};
use crate::linalg::vector;

/// Enough for an oracle whose answers only steer a method.
const ROUGH: Effort = Effort { steps: 40, relative: 1e-4, absolute: 0.0 };

/// The matrices, held row after row, whose singular values add up to at most a radius.
///
/// The oracle finds one pair of singular vectors by Lanczos iterations from its last answer, and
/// proves its shortfall by a Cholesky factorisation when asked. The Euclidean setup takes a full
/// singular value decomposition. To keep large matrices factored, use [`LowRank`](crate::LowRank).
#[derive(Clone, Debug, PartialEq)]
pub struct NuclearBall {
    shape: (usize, usize),
    radius: f64,
    is_rough: bool,
}

impl NuclearBall {
    /// The ball around zero.
    pub fn new(rows: usize, columns: usize, radius: f64) -> Result<Self> {
        check_not_empty("a matrix of the ball", rows.min(columns))?;
        check_positive("the ball's radius", radius)?;
        if rows.checked_mul(columns).is_none() {
            return Err(Error::invalid("the matrix", format!("is {rows}×{columns}, too large")));
        }
        Ok(Self { shape: (rows, columns), radius, is_rough: false })
    }

    /// With a quick oracle that hides its shortfall, for a run whose bounds are proved elsewhere.
    pub(crate) fn rough(self) -> Self {
        Self { is_rough: true, ..self }
    }

    /// The projection of a singular value decomposition on the ball of this radius.
    pub(crate) fn shrink(mut matrix: Factors, radius: f64) -> Factors {
        if radius == 0.0 {
            return matrix.truncated(0);
        }
        if vector::sum(&matrix.weights) > radius {
            let mut scratch = matrix.weights.clone();
            project_on_simplex(&mut matrix.weights, radius, &mut scratch);
        }
        let rank = matrix.weights.iter().take_while(|&&weight| weight > 0.0).count();
        matrix.truncated(rank)
    }
}

impl Domain for NuclearBall {
    fn dim(&self) -> usize {
        self.shape.0 * self.shape.1
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        Some(Box::new(NuclearLmo { ball: self, lanczos: Lanczos::default(), last: None }))
    }

    fn pieces(&self) -> Option<Vec<Piece>> {
        Some(vec![Piece::NuclearBall(self.shape, self.radius)])
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        let project = |point: &mut [f64]| {
            let (table, unit) = Table::in_units(self.shape, point);
            let whole = Factors::decompose(self.shape, &table.values).scaled(unit);
            if vector::sum(&whole.weights) > self.radius {
                point.copy_from_slice(&Self::shrink(whole, self.radius).entries());
            }
        };
        (setup == Setup::Euclidean).then(|| Euclidean::boxed(self.radius, project))
    }
}

struct NuclearLmo<'a> {
    ball: &'a NuclearBall,
    lanczos: Lanczos,
    /// The last cost over its unit, that unit, and the answer.
    last: Option<(Table, f64, Atom)>,
}

impl Lmo for NuclearLmo<'_> {
    fn minimize(&mut self, cost: &[f64], out: &mut [f64]) {
        let (table, unit) = Table::in_units(self.ball.shape, cost);
        let effort = if self.ball.is_rough { ROUGH } else { Effort::FULL };
        let mut vertex = self.lanczos.vertex(Map(&[(1.0, &Term::of_table(&table))]), effort);
        vector::scale(&mut vertex.left.values, self.ball.radius);
        let atom =
            Atom::RankOne { offset: 0, left: vertex.left.values, right: vertex.right.values };
        out.fill(0.0);
        atom.add_to(1.0, out);
        self.last = Some((table, unit, atom));
    }

    fn shortfall(&self) -> f64 {
        let Some((table, unit, atom)) = self.last.as_ref().filter(|_| !self.ball.is_rough) else {
            return 0.0;
        };
        if table.values.iter().all(|&entry| entry == 0.0) {
            return 0.0;
        }
        let (paid, radius) = (atom.dot(&table.values), self.ball.radius);
        let norm = Thin::of(self.ball.shape.1, table.values.clone()).norm_up(-paid / radius);
        mul_up(*unit, add_up(paid, mul_up(radius, norm)))
    }

    fn atom(&self) -> Option<Atom> {
        self.last.as_ref().map(|last| last.2.clone())
    }
}
