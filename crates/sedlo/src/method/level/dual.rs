//! The step of the dual level method.
//!
//! It goes along the shortest p that is the slope of an affine function below the model with at
//! least a given value at the center. The proximal step of size τ, from the center to x, gives the
//! shortest such p for the value model(x) + ‖x − center‖²/τ, namely (center − x)/τ. That value is
//! piecewise linear and rising in 1/τ, so a few warm-started proximal steps find the right τ.

use super::bundle::{Bundle, FIRST_FAMILY, Model, SLACK, Slot};
use super::engine::Span;
use super::origin::Origin;
use crate::linalg::vector;
use crate::subproblem::{Aim, Outcome, Role, Solution};

/// The value may be missed by this share of the fall.
const MISS: f64 = 0.02;

impl<O: Origin> Bundle<'_, O> {
    /// From `center` along the p for `value`, down by `fall`, and back to the domain.
    pub(super) fn dual_step(
        &mut self,
        span: &Span,
        center: &[f64],
        value: f64,
        fall: f64,
    ) -> Option<Vec<f64>> {
        let last = self.solvers[Slot::Projection as usize].solution.step;
        let mut inverse =
            if last > 0.0 { 1.0 / last } else { self.planes.last()?.norm.powi(2) / fall };
        // Values of 1/τ on either side, each with its excess over the value.
        let (mut below, mut above) = ((0.0, span.low - value), None);
        for round in 0..60 {
            let aim = Aim::Level { level: f64::INFINITY, least_step: 1.0 / inverse };
            (inverse.is_normal()
                && self.solve(Slot::Projection, &span.model, center, aim, SLACK * fall)
                    == Outcome::Solved)
                .then_some(())?;
            let Solution { point, value: reached, .. } =
                &self.solvers[Slot::Projection as usize].solution;
            let moves = point.iter().zip(center).zip(&self.region.metric);
            let drop = inverse
                * vector::norm(moves.map(|((to, from), scale)| (to - from) / scale)).powi(2);
            let excess = reached + drop - value;
            if excess.abs() <= MISS * fall && (fall / drop).is_normal() {
                let target: Vec<f64> = center
                    .iter()
                    .zip(point)
                    .map(|(from, to)| from + fall / drop * (to - from))
                    .collect();
                return self.nearest(&target, span.model.roles.len());
            }
            if excess < 0.0 {
                below = (inverse, excess)
            } else {
                above = Some((inverse, excess))
            }
            inverse = match above {
                None => 8.0 * inverse,
                // Secants can creep up from one side, so every third guess is the middle.
                Some(above) if round % 3 == 2 => (below.0 * above.0).sqrt().max(above.0 / 30.0),
                Some(above) => below.0 + (above.0 - below.0) * below.1 / (below.1 - above.1),
            };
        }
        None
    }

    /// The projection on the domain.
    fn nearest(&mut self, point: &[f64], families: usize) -> Option<Vec<f64>> {
        let domain = Model::new(vec![Role::Unused; families - FIRST_FAMILY], Vec::new());
        let aim = Aim::Level { level: f64::INFINITY, least_step: 0.0 };
        (self.solve(Slot::Spare, &domain, point, aim, 0.0) == Outcome::Solved)
            .then(|| self.point(Slot::Spare))
    }
}
