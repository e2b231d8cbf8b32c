//! The Euclidean setup of any set that can be projected on.

use super::Prox;
use crate::linalg::vector;

/// The Euclidean setup, ω = ½‖z‖², built from a projection.
pub struct Euclidean<P> {
    project: P,
    radius: f64,
    /// Whether all points of the set have the same sum of entries.
    fixed_sum: bool,
}

impl<P: FnMut(&mut [f64])> Euclidean<P> {
    /// `project` replaces a vector by the nearest point of the set. `radius` is at least the
    /// distance from the projection of zero to any point of the set; the diameter will do. It
    /// is infinite for an unbounded set.
    pub fn boxed<'a>(radius: f64, project: P) -> Box<dyn Prox + 'a>
    where
        P: 'a,
    {
        Box::new(Self { project, radius, fixed_sum: false })
    }

    /// The setup of a subset of the simplex in `dim` dimensions whose entries add up to `total`.
    pub(super) fn on_simplex(dim: usize, total: f64, project: P) -> Self {
        Self { project, radius: total * (1.0 - 1.0 / dim as f64).sqrt(), fixed_sum: true }
    }

    fn normal_part(&self, values: &[f64]) -> f64 {
        if self.fixed_sum { vector::mean(values) } else { 0.0 }
    }
}

impl<P: FnMut(&mut [f64])> Prox for Euclidean<P> {
    fn mirror(&self, point: &[f64], image: &mut [f64]) {
        image.copy_from_slice(point);
    }

    fn advance(&mut self, image: &mut [f64], step: f64, cost: &[f64], point: &mut [f64]) {
        vector::add_scaled(image, -step, cost);
        (self.project)(image);
        point.copy_from_slice(image);
    }

    fn distance(&self, from: &[f64], _: &[f64], to: &[f64], _: &[f64]) -> f64 {
        0.5 * vector::squared_distance(from, to)
    }

    fn norm(&self, difference: &[f64]) -> f64 {
        vector::norm(difference.iter().copied())
    }

    fn dual_norm(&self, cost: &[f64]) -> f64 {
        let normal = self.normal_part(cost);
        vector::norm(cost.iter().map(|cost| cost - normal))
    }

    fn size(&self) -> f64 {
        // Only an unbounded set has an infinite size.
        if self.radius.is_finite() {
            (0.5 * self.radius * self.radius).min(f64::MAX)
        } else {
            f64::INFINITY
        }
    }

    fn flatten(&self, direction: &mut [f64]) {
        let normal = self.normal_part(direction);
        direction.iter_mut().for_each(|entry| *entry -= normal);
    }
}
