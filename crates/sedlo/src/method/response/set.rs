//! The responding side's domain, with linear minima that allow for rounding.

use crate::certificate::absolute_dot;
use crate::domain::{Domain, Exact, Lmo, Prox, Setup, project};
use crate::linalg::vector;

pub(super) struct BoundedSet<'a> {
    lmo: Box<dyn Lmo + 'a>,
    projection: Box<dyn Prox + 'a>,
    exact: Option<&'a dyn Exact>,
    /// The sides of a box around it, which may be infinite.
    pub(super) sides: Vec<[f64; 2]>,
    /// At least the size of each entry of a member, and its norm.
    extents: Vec<f64>,
    norm: f64,
    /// At least the distance from its center to a member.
    pub(super) radius: f64,
    /// The last minimiser.
    pub(super) vertex: Vec<f64>,
}

impl<'a> BoundedSet<'a> {
    pub(super) fn new(domain: &'a dyn Domain) -> Option<Self> {
        let (lmo, mut projection) = (domain.lmo()?, domain.prox(Setup::Euclidean)?);
        let radius = Some((2.0 * projection.size()).sqrt()).filter(|radius| radius.is_finite())?;
        let mut vertex = vec![0.0; domain.dim()];
        project(&mut *projection, &mut vertex);
        let norm = vector::norm(vertex.iter().copied()) + radius;
        let sides: Vec<_> = match domain.polytope() {
            Some(polytope) => polytope.sides().collect(),
            None => vec![[f64::NEG_INFINITY, f64::INFINITY]; domain.dim()],
        };
        let extents = sides.iter().map(|[low, high]| high.max(-low).min(norm)).collect();
        Some(Self { lmo, projection, exact: domain.exact(), sides, extents, norm, radius, vertex })
    }

    pub(super) fn project(&mut self, point: &mut [f64]) {
        project(&mut *self.projection, point);
    }

    pub(super) fn clamp(&self, point: &mut [f64]) {
        point.iter_mut().zip(&self.sides).for_each(|(x, &[low, high])| *x = x.clamp(low, high));
    }

    /// The share of its terms that a product with a member may be off by.
    pub(super) fn rounding(&self) -> f64 {
        (self.vertex.len() + 16) as f64 * f64::EPSILON
    }

    /// At most ⟨c, u⟩ for every member u, and every c that is within `blur` of `cost` in each entry.
    /// It is worth more work only if rounding would matter beside the `accuracy`.
    pub(super) fn least(&mut self, cost: &[f64], blur: f64, accuracy: f64) -> f64 {
        self.lmo.minimize(cost, &mut self.vertex);
        let terms =
            absolute_dot(cost, &self.extents).min(self.norm * vector::norm(cost.iter().copied()));
        let reach = vector::sum(&self.extents).min(self.norm * (cost.len() as f64).sqrt());
        let allowance = 3.0 * self.rounding() * terms + blur * reach;
        let least = vector::dot(cost, &self.vertex) - self.lmo.shortfall() - allowance;
        let Some(exact) = self.exact.filter(|_| allowance > 0.05 * accuracy) else { return least };
        let [lower, upper] = [-1.0, 1.0].map(|sign| {
            Vec::from_iter(cost.iter().map(|c| c + sign * (blur + 4.0 * f64::EPSILON * c.abs())))
        });
        Some(exact.floor(&lower, &upper)).filter(|floor| floor.is_finite()).unwrap_or(least)
    }
}
