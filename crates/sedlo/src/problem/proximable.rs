//! Functions of the user's own, as splitting methods see them.

use std::cell::RefCell;
use std::collections::VecDeque;

use super::{Function, Oracle, Term};
use crate::error::{Error, Result};
use crate::linalg::vector;

/// An inexact mapping leaves this share of the residual at its last answer, in at most so many steps.
const ACCURACY: f64 = 1e-3;
const MOST_STEPS: usize = 50;
/// The steps that the quasi-Newton method remembers.
const MEMORY: usize = 50;

pub(crate) trait Proximable {
    fn value(&self, point: &[f64]) -> f64;

    /// Replaces `point` by about its proximal mapping, and writes a true subgradient there.
    fn prox(&self, step: f64, point: &mut [f64], slope: &mut [f64]);

    /// The calls of its oracle so far, or why one failed. After that its answers are NaN.
    fn calls(&self) -> Result<u64> {
        Ok(0)
    }
}

impl Proximable for Term<'_> {
    fn value(&self, point: &[f64]) -> f64 {
        Term::value(self, point)
    }

    fn prox(&self, step: f64, point: &mut [f64], slope: &mut [f64]) {
        Term::prox(self, step, point, slope);
    }
}

/// A smooth function, whose mapping is found by limited-memory BFGS from the last one.
pub(super) struct Smooth<'a>(RefCell<Search<'a>>);

struct Search<'a> {
    oracle: Oracle<'a>,
    /// The error until it is taken, if there has been one.
    failure: Option<Option<Error>>,
    /// The last point and the gradient there.
    last: Option<[Vec<f64>; 2]>,
    /// Changes of both, the latest first.
    history: VecDeque<[Vec<f64>; 2]>,
}

impl<'a> Smooth<'a> {
    pub(super) fn new(function: Function<'a>) -> Self {
        let oracle = function.into_oracle(1.0, "component");
        Self(RefCell::new(Search { oracle, failure: None, last: None, history: VecDeque::new() }))
    }
}

impl Search<'_> {
    fn ask(&mut self, point: &[f64]) -> Option<(f64, Vec<f64>)> {
        self.failure.is_none().then_some(())?;
        let cuts = self
            .oracle
            .ask_exactly(point)
            .map_err(|error| self.failure = Some(Some(error)))
            .ok()?;
        let mut gradient = vec![0.0; point.len()];
        cuts.iter().for_each(|cut| vector::add_scaled(&mut gradient, 1.0, &cut.slope));
        Some((cuts.iter().map(|cut| cut.value).sum(), gradient))
    }

    /// Multiplies by about the inverse Hessian of `step`·f + ½‖·‖².
    fn precondition(&self, step: f64, direction: &mut [f64]) {
        let bent = |[moved, change]: &[Vec<f64>; 2]| {
            Vec::from_iter(moved.iter().zip(change).map(|(s, y)| s + step * y))
        };
        let pairs = Vec::from_iter(self.history.iter().map(|pair| (&pair[0], bent(pair))));
        let mut shares = Vec::new();
        for (moved, change) in &pairs {
            shares.push(vector::dot(moved, direction) / vector::dot(moved, change));
            vector::add_scaled(direction, -shares[shares.len() - 1], change);
        }
        if let Some((moved, change)) = pairs.first() {
            vector::scale(direction, vector::dot(moved, change) / vector::dot(change, change));
        }
        for ((moved, change), share) in pairs.iter().zip(shares).rev() {
            let factor = share - vector::dot(change, direction) / vector::dot(moved, change);
            vector::add_scaled(direction, factor, moved);
        }
    }

    fn find(&mut self, step: f64, target: &[f64]) -> Option<[Vec<f64>; 2]> {
        let residual_at = |[point, gradient]: &[Vec<f64>; 2]| {
            Vec::from_iter((0..point.len()).map(|j| target[j] - point[j] - step * gradient[j]))
        };
        let mut now = self.last.take().or_else(|| Some([target.to_vec(), self.ask(target)?.1]))?;
        let mut residual = residual_at(&now);
        let enough = (ACCURACY.powi(2) * vector::dot(&residual, &residual))
            .max(1e-28 * vector::dot(target, target));
        for _ in 0..MOST_STEPS {
            if vector::dot(&residual, &residual) <= enough {
                break;
            }
            let mut direction = residual.clone();
            self.precondition(step, &mut direction);
            let (fall, mut length) = (vector::dot(&residual, &direction), 1.0);
            // Secant steps back along the line, until its slope has not turned too far.
            let next = loop {
                let mut point = now[0].clone();
                vector::add_scaled(&mut point, length, &direction);
                let gradient = self.ask(&point)?.1;
                let next = [point, gradient];
                residual = residual_at(&next);
                let rise = -vector::dot(&residual, &direction);
                if rise <= 0.5 * fall.abs() || length < 1e-30 {
                    break next;
                }
                length *= (fall / (fall + rise)).max(1e-3);
            };
            let change = [0, 1]
                .map(|k| Vec::from_iter(next[k].iter().zip(&now[k]).map(|(new, old)| new - old)));
            if vector::dot(&change[0], &change[1]) > 0.0 {
                self.history.truncate(MEMORY - 1);
                self.history.push_front(change);
            }
            now = next;
        }
        self.last = Some(now.clone());
        Some(now)
    }
}

impl Proximable for Smooth<'_> {
    fn value(&self, point: &[f64]) -> f64 {
        self.0.borrow_mut().ask(point).map_or(f64::NAN, |answer| answer.0)
    }

    fn prox(&self, step: f64, point: &mut [f64], slope: &mut [f64]) {
        let found = point
            .iter()
            .all(|entry| entry.is_finite())
            .then(|| self.0.borrow_mut().find(step, point));
        match found.flatten() {
            Some([nearest, gradient]) => {
                point.copy_from_slice(&nearest);
                slope.copy_from_slice(&gradient);
            }
            None => slope.fill(f64::NAN),
        }
    }

    fn calls(&self) -> Result<u64> {
        let mut search = self.0.borrow_mut();
        search.failure.as_mut().and_then(Option::take).map_or(Ok(search.oracle.calls), Err)
    }
}
