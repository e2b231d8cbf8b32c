//! Mirror descent on the dual VI.
//!
//! y⁺ = P(y − γH), with H = G(y) − Aᵀx(y) and γ = c·Ω/(‖H‖√N); certificates put weight γ on y.
//!
//! Juditsky and Nemirovski (2016), Corollary 2 and 6.2.1. Without an iteration limit, the number
//! of the current step stands in for N.

use super::windows::Windows;
use super::{Scheme, Space, Sums, add_padded};
use crate::error::Result;

/// c. As in the paper, it was chosen on small instances.
const COEFFICIENT: f64 = 0.3;

pub(crate) struct Descent<A> {
    point: Vec<f64>,
    /// N.
    horizon: Option<u64>,
    steps: u64,
    windows: Windows<A>,
}

impl<A> Descent<A> {
    pub(crate) fn new(space: &impl Space<Atom = A>, horizon: Option<u64>) -> Self {
        Self { point: space.geometry().center.clone(), horizon, steps: 0, windows: Windows::new() }
    }
}

impl<S: Space> Scheme<S> for Descent<S::Atom> {
    fn step(&mut self, space: &mut S, judge: &mut S::Judge) -> Result<()> {
        self.steps += 1;
        let term = Sums::at(space, &self.point)?;
        let root = (self.horizon.unwrap_or(self.steps) as f64).sqrt();
        let step_size = COEFFICIENT * space.geometry().size / (space.norm(&term.field) * root);
        // Where the operator vanishes, this one point is a perfect certificate.
        if !step_size.is_finite() {
            return space.offer(&term, judge);
        }
        self.windows.add(space, step_size, &term);
        add_padded(&mut self.point, -step_size, &term.field);
        space.project(&mut self.point);
        if self.windows.is_due(self.steps) || space.is_crowded() {
            self.windows.offer_best(space, judge)?;
        }
        if space.is_crowded() {
            space.renew(&mut self.point);
            self.windows = Windows::new();
        }
        Ok(())
    }

    fn flush(&mut self, space: &mut S, judge: &mut S::Judge) -> Result<()> {
        self.windows.offer_best(space, judge)
    }
}
