//! Accelerated projected gradient steps on ½‖𝒜v − b‖², with a partial SVD for the projection.
//!
//! y = v + β(v − v⁻),  v⁺ = P(y − τ𝒜ᵀ(𝒜y − b)).
//!
//! The projection keeps only the leading singular values, so one pass of subspace iteration from
//! the last step's vectors stands in for it. τ follows the curvature along the steps taken, which
//! for sampling is about the share of entries that are known, and β restarts when the misfit rises.

use super::subspace::Subspace;
use super::{CandidateEvaluator, FixedRadiusMethod};
use crate::domain::NuclearBall;
use crate::error::Result;
use crate::linalg::thin::{Factors, Map, Term};
use crate::linalg::vector;
use crate::model::lowrank::fitting::Fit;
use crate::runtime::{Archive, persist};

/// τ grows by at most this factor in a step, and a full block by `BLOCK_GROWTH`.
const GROWTH: f64 = 1.1;
const BLOCK_GROWTH: f64 = 1.3;
/// While a step leaves less than this share of the squared misfit, the block is large enough.
const FAST_DECREASE: f64 = 0.8;
/// Bounds cost as much as a few steps.
const SPACING: u64 = 4;

/// A matrix and its residual.
type Iterate = (Factors, Vec<f64>);

pub(super) struct Gradient {
    current: Iterate,
    previous: Iterate,
    subspace: Subspace,
    /// τ.
    step_size: f64,
    /// Steps since the last restart.
    streak: f64,
    steps: u64,
    next_offer: u64,
    /// For the spectral fit, whether the least misfit has been seen to be above zero.
    pub(super) is_inexact: bool,
}

impl Gradient {
    pub(super) fn new(
        evaluator: &CandidateEvaluator,
        matrix: Factors,
        gain: f64,
        widest: usize,
    ) -> Self {
        let data = evaluator.problem.data;
        let (subspace, residual) = (Subspace::new(&matrix, widest), data.residual(&matrix));
        let current = (matrix, residual);
        let step_size = 0.5 / (gain * gain * data.density());
        Self {
            previous: current.clone(),
            current,
            subspace,
            step_size,
            streak: 0.0,
            steps: 0,
            next_offer: SPACING,
            is_inexact: false,
        }
    }
}

impl<'a> FixedRadiusMethod<'a> for Gradient {
    fn step(&mut self, evaluator: &mut CandidateEvaluator<'a>) -> Result<()> {
        let (data, momentum) = (evaluator.problem.data, self.streak / (self.streak + 3.0));
        let pairs = self.current.1.iter().zip(&self.previous.1);
        let ahead: Vec<f64> = pairs.map(|(now, before)| now + momentum * (now - before)).collect();
        let (now, before) = (Term::of(&self.current.0), Term::of(&self.previous.0));
        let leap = |last| [(1.0 + momentum, &now), (-momentum, &before), last];
        let back = data.back(&ahead);
        let found = self.subspace.pass(Map(&leap((-self.step_size, &back))));
        let next = NuclearBall::shrink(found, evaluator.radius);
        evaluator.decompositions[0] += 1;
        self.steps += 1;

        let residual = data.residual(&next);
        let moved = Map(&leap((-1.0, &Term::of(&next)))).size(self.steps);
        let flatness = moved * moved / vector::squared_distance(&residual, &ahead);
        let change =
            vector::dot(&residual, &residual) / vector::dot(&self.current.1, &self.current.1);
        let has_risen = change > 1.0 + 1e-14;
        if change > FAST_DECREASE {
            self.subspace.resize(next.rank(), BLOCK_GROWTH);
        }
        let was_too_long = flatness < self.step_size;
        if flatness.is_normal() {
            self.step_size = (0.9 * flatness).clamp(0.25 * self.step_size, GROWTH * self.step_size);
        }
        self.streak = if has_risen { 0.0 } else { self.streak + 1.0 };
        if !(has_risen && was_too_long) {
            self.previous = std::mem::replace(&mut self.current, (next, residual));
        }
        if self.steps >= self.next_offer {
            self.next_offer = self.steps + SPACING.max(self.steps / 8);
            self.flush(evaluator)?;
        }
        Ok(())
    }

    fn persist(&mut self, evaluator: &CandidateEvaluator<'a>, archive: &mut Archive) {
        persist!(archive; self.current.0, self.previous.0, self.subspace, self.step_size);
        persist!(archive; self.streak, self.steps, self.next_offer, self.is_inexact);
        if archive.is_restoring() {
            for (matrix, residual) in [&mut self.current, &mut self.previous] {
                *residual = evaluator.problem.data.residual(matrix);
            }
        }
    }

    fn flush(&mut self, evaluator: &mut CandidateEvaluator<'a>) -> Result<()> {
        let (matrix, residual) = &self.current;
        let leading;
        (leading, self.is_inexact) = match evaluator.problem.fit {
            Fit::Frobenius => (evaluator.offer_residual(matrix, residual), false),
            Fit::Spectral => evaluator.offer_near_fit(matrix, residual),
        };
        self.subspace.suggest(&leading);
        Ok(())
    }
}
