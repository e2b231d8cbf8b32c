//! The dilated entropy setup of a treeplex (Hoda, Gilpin, Peña and Sandholm 2010), with every
//! weight 1.
//!
//! ω = Σ zᵢ ln(zᵢ/z_parent) is the negative entropy of the pure plan that z draws at random. The
//! inverse of its Hessian, applied to a cost, is that plan's variance in cost, which is at most the
//! square of half the cost's range. So ω is 1-strongly convex in the norm whose dual is that half
//! range, as on a simplex.

use std::cell::RefCell;

use super::Treeplex;
use crate::domain::entropy::Entropy;
use crate::domain::{Domain, Prox};
use crate::linalg::vector;

/// The image of a plan holds the logarithms of the actions' probabilities.
pub(super) struct Dilated<'a> {
    plans: &'a Treeplex,
    /// The logarithm of the number of pure plans.
    size: f64,
    scratch: RefCell<Vec<f64>>,
}

/// The setup of one decision.
fn local(actions: usize) -> Entropy<'static> {
    Entropy::new(actions, 1.0, None)
}

/// Turns `logs` into an image, and writes its probabilities. Returns ln Σ exp⟨`logs`, u⟩ over the
/// pure plans u.
fn soften(plans: &Treeplex, logs: &mut [f64], probabilities: &mut [f64]) -> f64 {
    plans.back_up(logs, |own, logs| {
        let largest = vector::max(logs);
        local(logs.len()).advance(logs, 0.0, &[], &mut probabilities[own]);
        largest - vector::max(logs)
    });
    std::mem::take(&mut logs[0])
}

impl<'a> Dilated<'a> {
    pub(super) fn new(plans: &'a Treeplex) -> Self {
        let mut scratch = vec![0.0; plans.dim()];
        let size = soften(plans, &mut scratch.clone(), &mut scratch);
        Self { plans, size, scratch: RefCell::new(scratch) }
    }
}

impl Prox for Dilated<'_> {
    fn mirror(&self, point: &[f64], image: &mut [f64]) {
        let probabilities = &mut *self.scratch.borrow_mut();
        probabilities.copy_from_slice(point);
        self.plans.condition(probabilities);
        local(1).mirror(probabilities, image);
    }

    fn advance(&mut self, image: &mut [f64], step: f64, cost: &[f64], point: &mut [f64]) {
        vector::add_scaled(image, -step, cost);
        soften(self.plans, image, point);
        self.plans.realize(point);
    }

    fn distance(&self, from: &[f64], from_image: &[f64], to: &[f64], to_image: &[f64]) -> f64 {
        local(1).distance(from, from_image, to, to_image)
    }

    /// The least t for which the difference is t/2 times one between two plans.
    fn norm(&self, difference: &[f64]) -> f64 {
        let masses = &mut *self.scratch.borrow_mut();
        masses.iter_mut().zip(difference).for_each(|(mass, entry)| *mass = entry.abs());
        for (parent, own) in self.plans.decisions().rev() {
            masses[parent] = masses[parent].max(masses[own].iter().sum());
        }
        masses[0]
    }

    fn dual_norm(&self, cost: &[f64]) -> f64 {
        let totals = &mut *self.scratch.borrow_mut();
        let ends = [1.0, -1.0].map(|sign| {
            totals.iter_mut().zip(cost).for_each(|(total, cost)| *total = sign * cost);
            totals[0] = 0.0;
            self.plans.least(totals)
        });
        -0.5 * (ends[0] + ends[1])
    }

    fn size(&self) -> f64 {
        self.size
    }
}
