//! Balls of the ℓ2 and ℓ1 norms.

use super::{Domain, Euclidean, Exact, Lmo, Piece, Prox, Setup, simplex};
use crate::error::{Result, check_not_empty, check_positive, check_vector};
use crate::linalg::rounding::{
    Sum, add_down, add_up, distance_up, div_up, mul_down, mul_up, norm_up,
};
use crate::linalg::vector;

/// The Euclidean ball ‖z − center‖₂ ≤ radius. Has the Euclidean setup.
#[derive(Clone, Debug, PartialEq)]
pub struct L2Ball(Ball);

/// The ball ‖z − center‖₁ ≤ radius. Has the Euclidean setup.
#[derive(Clone, Debug, PartialEq)]
pub struct L1Ball(Ball);

impl L2Ball {
    /// The ball around zero.
    pub fn new(dim: usize, radius: f64) -> Result<Self> {
        Self::around(vec![0.0; dim], radius)
    }

    /// The ball around `center`.
    pub fn around(center: Vec<f64>, radius: f64) -> Result<Self> {
        Ball::new(center, radius).map(Self)
    }
}

impl L1Ball {
    /// The ball around zero.
    pub fn new(dim: usize, radius: f64) -> Result<Self> {
        Self::around(vec![0.0; dim], radius)
    }

    /// The ball around `center`.
    pub fn around(center: Vec<f64>, radius: f64) -> Result<Self> {
        Ball::new(center, radius).map(Self)
    }
}

/// What does not depend on the norm.
#[derive(Clone, Debug, PartialEq)]
struct Ball {
    center: Vec<f64>,
    radius: f64,
}

impl Ball {
    fn new(center: Vec<f64>, radius: f64) -> Result<Self> {
        check_not_empty("the ball's center", center.len())?;
        check_vector("the ball's center", center.len(), &center)?;
        check_positive("the ball's radius", radius)?;
        Ok(Self { center, radius })
    }

    /// The Euclidean setup, given the projection on the same ball around zero.
    fn prox<'a>(
        &'a self,
        setup: Setup,
        mut project: impl FnMut(&mut [f64]) + 'a,
    ) -> Option<Box<dyn Prox + 'a>> {
        let reach = self.radius + vector::norm(self.center.iter().copied()).min(self.radius);
        let project = move |point: &mut [f64]| {
            vector::add_scaled(point, -1.0, &self.center);
            project(point);
            vector::add_scaled(point, 1.0, &self.center);
        };
        (setup == Setup::Euclidean).then(|| Euclidean::boxed(reach, project))
    }

    /// The true member is the point pulled towards the center. `norm` rounds up.
    fn enclose(&self, point: &[f64], slack: &mut [f64], norm: impl Fn(&[f64]) -> f64) {
        for (slack, (&entry, &center)) in slack.iter_mut().zip(point.iter().zip(&self.center)) {
            *slack = distance_up(entry, center);
        }
        let length = norm(slack);
        let pull =
            if length <= self.radius { 0.0 } else { div_up(add_up(length, -self.radius), length) };
        slack.iter_mut().for_each(|slack| *slack = mul_up(*slack, pull));
    }

    /// ⟨g, center⟩ − radius·‖g‖ in the dual norm, which `dual_norm` rounds up.
    fn floor(&self, lower: &[f64], upper: &[f64], dual_norm: impl Fn(&[f64]) -> f64) -> f64 {
        let ends = || lower.iter().copied().zip(upper.iter().copied());
        let least = |((low, high), &center)| mul_down(low, center).min(mul_down(high, center));
        let at_center: Sum = ends().zip(&self.center).map(least).collect();
        let sizes: Vec<f64> = ends().map(|(low, high)| low.abs().max(high.abs())).collect();
        add_down(at_center.lower(), -mul_up(self.radius, dual_norm(&sizes)))
    }
}

fn euclidean_norm_up(values: &[f64]) -> f64 {
    norm_up(values.iter().copied())
}

impl Domain for L2Ball {
    fn dim(&self) -> usize {
        self.0.center.len()
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        Some(Box::new(|cost: &[f64], out: &mut [f64]| {
            let norm = vector::norm(cost.iter().copied());
            out.copy_from_slice(&self.0.center);
            if norm > 0.0 {
                out.iter_mut()
                    .zip(cost)
                    .for_each(|(out, cost)| *out -= self.0.radius * (cost / norm));
            }
        }))
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        self.0.prox(setup, |point| {
            let norm = vector::norm(point.iter().copied());
            if norm > self.0.radius {
                vector::scale(point, self.0.radius / norm);
            }
        })
    }

    fn pieces(&self) -> Option<Vec<Piece>> {
        Some(vec![Piece::L2Ball(self.0.center.clone(), self.0.radius)])
    }

    fn exact(&self) -> Option<&dyn Exact> {
        Some(self)
    }
}

impl Exact for L2Ball {
    fn enclose(&self, point: &[f64], slack: &mut [f64]) {
        self.0.enclose(point, slack, euclidean_norm_up);
    }

    fn floor(&self, lower: &[f64], upper: &[f64]) -> f64 {
        self.0.floor(lower, upper, euclidean_norm_up)
    }
}

impl Domain for L1Ball {
    fn dim(&self) -> usize {
        self.0.center.len()
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        Some(Box::new(|cost: &[f64], out: &mut [f64]| {
            let steepest = vector::position_of_least(cost, |cost| -cost.abs());
            out.copy_from_slice(&self.0.center);
            out[steepest] -= self.0.radius.copysign(cost[steepest]);
        }))
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        let (mut sizes, mut kept) = (vec![0.0; self.dim()], vec![0.0; self.dim()]);
        self.0.prox(setup, move |point| {
            sizes.iter_mut().zip(&*point).for_each(|(size, entry)| *size = entry.abs());
            if sizes.iter().sum::<f64>() > self.0.radius {
                simplex::project(&mut sizes, self.0.radius, &mut kept);
                point
                    .iter_mut()
                    .zip(&sizes)
                    .for_each(|(entry, size)| *entry = size.copysign(*entry));
            }
        })
    }

    fn pieces(&self) -> Option<Vec<Piece>> {
        Some(vec![Piece::L1Ball(self.0.center.clone(), self.0.radius)])
    }

    fn exact(&self) -> Option<&dyn Exact> {
        Some(self)
    }
}

impl Exact for L1Ball {
    fn enclose(&self, point: &[f64], slack: &mut [f64]) {
        self.0.enclose(point, slack, |sizes| sizes.iter().copied().collect::<Sum>().upper());
    }

    fn floor(&self, lower: &[f64], upper: &[f64]) -> f64 {
        self.0.floor(lower, upper, vector::max)
    }
}
