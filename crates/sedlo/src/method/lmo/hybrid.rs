//! Mirror prox on the dual VI, with conditional gradient steps for x.
//!
//! z = P(y − γH(y)),  y⁺ = P(y − γH(z)),  with H = G − Aᵀx, where x nearly minimises the smooth
//! function f_y of (37), whose gradient is γ(Az + a).
//!
//! Juditsky and Nemirovski (2016), 5.2, with the inner stopping rule of 6.2.2. A step here is one
//! conditional gradient step, so one call of the oracle.

use super::windows::Windows;
use super::{Choice, Memory, Scheme, Space, Sums, add_padded};
use crate::error::Result;

/// The inner steps of outer step t end at a gap of this times Ω²/t, or after `MOST_INNER`.
const ACCURACY: f64 = 0.05;
const MOST_INNER: u32 = 32;

pub(crate) struct Hybrid<A> {
    /// y, and G(y).
    center: Vec<f64>,
    monotone_part: Vec<f64>,
    /// γ.
    step_size: f64,
    memory: Memory<A>,
    steps: u64,
    outer: u64,
    inner: u32,
    windows: Windows<A>,
}

impl<A> Hybrid<A> {
    pub(crate) fn new(space: &mut impl Space<Atom = A>) -> Result<Self> {
        let (center, step_size) = (space.geometry().center.clone(), space.geometry().step_size);
        Ok(Self {
            monotone_part: space.monotone_part(&center)?,
            center,
            step_size,
            memory: Memory::new(),
            steps: 0,
            outer: 1,
            inner: 0,
            windows: Windows::new(),
        })
    }

    /// z for this x.
    fn leader(&self, space: &mut impl Space<Atom = A>, choice: &Choice<A>) -> Vec<f64> {
        let mut leader = self.center.clone();
        add_padded(&mut leader, -self.step_size, &self.monotone_part);
        add_padded(&mut leader, self.step_size, &choice.lift);
        space.project(&mut leader);
        leader
    }

    /// Takes the outer step with the x that is in memory, and returns its certificate.
    fn advance(&mut self, space: &mut impl Space<Atom = A>) -> Result<Sums<A>> {
        let choice = self.memory.choice();
        let leader = self.leader(space, &choice);
        let mut change = space.monotone_part(&leader)?;
        let term = Sums::of(space, &leader, change.clone(), choice);
        self.windows.add(space, self.step_size, &term);

        let mut moved = leader;
        add_padded(&mut moved, -1.0, &self.center);
        add_padded(&mut change, -1.0, &self.monotone_part);
        add_padded(&mut self.center, -self.step_size, &term.field);
        space.project(&mut self.center);
        self.monotone_part = space.monotone_part(&self.center)?;
        // G is steeper than was thought, unless the step is so short that this is rounding.
        let (moved, change) = (space.norm(&moved), space.norm(&change));
        if self.step_size * change > 1.01 * moved && moved > 1e-6 * space.geometry().size {
            self.step_size = 0.7 * moved / change;
        }
        (self.outer, self.inner) = (self.outer + 1, 0);
        Ok(term)
    }
}

impl<S: Space> Scheme<S> for Hybrid<S::Atom> {
    fn step(&mut self, space: &mut S, judge: &mut S::Judge) -> Result<()> {
        (self.steps, self.inner) = (self.steps + 1, self.inner + 1);
        let mut leader = self.leader(space, &self.memory.choice());
        // For a new y, the atoms that are known come before a call for another.
        if self.inner == 1 && self.memory.improve(space, &leader, self.step_size).is_finite() {
            leader = self.leader(space, &self.memory.choice());
        }
        let answer = space.respond(&leader)?;
        self.memory.learn(space, answer);
        let gap = self.step_size * self.memory.improve(space, &leader, self.step_size);
        let enough = ACCURACY * space.geometry().size.powi(2) / self.outer as f64;
        if (self.steps == 1 || gap > enough) && self.inner < MOST_INNER {
            return Ok(());
        }
        let term = self.advance(space)?;
        if self.windows.is_due(self.steps) || space.is_crowded() {
            space.offer(&term, judge)?;
            self.windows.offer_best(space, judge)?;
        }
        if space.is_crowded() {
            space.renew(&mut self.center);
            self.monotone_part = space.monotone_part(&self.center)?;
            (self.memory, self.windows) = (Memory::new(), Windows::new());
        }
        Ok(())
    }

    fn flush(&mut self, space: &mut S, judge: &mut S::Judge) -> Result<()> {
        self.windows.offer_best(space, judge)
    }
}
