//! How far a point is from solving a problem on an unbounded domain, where there is no gap.

use crate::domain::{Domain, Polytope, Prox, Setup};
use crate::error::{Error, Result};
use crate::linalg::vector;

/// The distance from −F(z) to the normal cone at z, which is zero exactly at solutions and is at
/// least the natural residual ‖z − Π(z − F(z))‖. On a box that is the norm of those entries of F which
/// no side holds back. Elsewhere ‖z − Π(z − γF)‖/γ stands in for it, for a fixed small γ.
pub(crate) struct Residual<'a> {
    factors: Vec<Factor<'a>>,
    /// γ, set by the first call.
    step: Option<f64>,
    /// The last residual, entry by entry.
    pub(crate) entries: Vec<f64>,
}

enum Factor<'a> {
    Sides(Polytope),
    Other(usize, Box<dyn Prox + 'a>),
}

/// The part of an entry of F that the sides of its interval do not hold back.
pub(crate) fn unopposed(field: f64, point: f64, lower: f64, upper: f64) -> f64 {
    if (field > 0.0 && point <= lower) || (field < 0.0 && point >= upper) { 0.0 } else { field }
}

impl<'a> Residual<'a> {
    pub(crate) fn new(domains: &[&'a dyn Domain]) -> Result<Self> {
        let factor = |&domain: &&'a dyn Domain| match domain.polytope() {
            Some(polytope) if polytope.rows.is_empty() => Some(Factor::Sides(polytope)),
            _ => Some(Factor::Other(domain.dim(), domain.prox(Setup::Euclidean)?)),
        };
        let factors = domains.iter().map(factor).collect::<Option<_>>().ok_or_else(|| {
            Error::unsuitable(
                "an unbounded problem",
                "a domain without the Euclidean setup",
                "implement a projection",
            )
        })?;
        Ok(Self { factors, step: None, entries: Vec::new() })
    }

    pub(crate) fn at(&mut self, point: &[f64], field: &[f64]) -> f64 {
        let norm = |values: &[f64]| vector::norm(values.iter().copied());
        let step = *self.step.get_or_insert_with(|| {
            Some(0.01 * norm(point).max(1.0) / norm(field))
                .filter(|step| step.is_normal())
                .unwrap_or(1.0)
        });
        let mut rounding = 0.0;
        self.entries.clear();
        for factor in &mut self.factors {
            let (point, field) = (&point[self.entries.len()..], &field[self.entries.len()..]);
            match factor {
                Factor::Sides(Polytope { lower, upper, .. }) => {
                    self.entries.extend(
                        (0..lower.len()).map(|i| unopposed(field[i], point[i], lower[i], upper[i])),
                    );
                }
                Factor::Other(dim, prox) => {
                    let mut moved: Vec<f64> =
                        (0..*dim).map(|i| point[i] - step * field[i]).collect();
                    crate::domain::project(&mut **prox, &mut moved);
                    self.entries
                        .extend(point.iter().zip(moved).map(|(from, to)| (from - to) / step));
                    rounding += 4.0 * f64::EPSILON * norm(&point[..*dim]) / step;
                }
            }
        }
        norm(&self.entries) * (1.0 + point.len() as f64 * f64::EPSILON) + rounding
    }
}
