//! The primal-dual hybrid gradient method on ⟨w, 𝒜v − b⟩ over two balls of the nuclear norm, with
//! partial SVDs for the projections.
//!
//! w⁺ = P(w + ηω(2𝒜v − 𝒜v⁻ − b)),  v⁺ = P(v − (η/ω)𝒜ᵀw⁺).
//!
//! η follows how far 𝒜ᵀ stretches the steps of w, and ω how far the two sides move.
//!
//! If the least misfit is zero, w has nothing to converge to and fills its block with noise, while
//! any norm of the misfit has the same minimisers. So if the first steps show no positive lower
//! bound, gradient steps on the Frobenius misfit take over until they show one.

use std::mem::replace;

use super::gradient::Gradient;
use super::subspace::Subspace;
use super::{CandidateEvaluator, FixedRadiusMethod};
use crate::domain::NuclearBall;
use crate::error::Result;
use crate::linalg::thin::{Factors, Map, Term};
use crate::linalg::vector;
use crate::runtime::{Archive, persist};

/// η times the stretch.
const SAFE_STEP: f64 = 0.9;
/// A full block grows by this factor.
const BLOCK_GROWTH: f64 = 4.0;
/// ω moves after this many steps, or after a fifth of the run if that is more.
const EPOCH: u64 = 10;
/// The steps within which a lower bound usually turns positive, and the most that a detour takes.
const TRIAL: u64 = 4;
const LONGEST_DETOUR: u64 = 500;

/// v with 𝒜v, or w with 𝒜ᵀw.
struct Side<'a> {
    matrix: Factors,
    image: Term<'a>,
    subspace: Subspace,
    /// The matrix when ω last moved.
    anchor: Factors,
}

impl Side<'_> {
    /// How far the matrix is from the anchor, which it then becomes.
    fn travel(&mut self, seed: u64) -> f64 {
        let anchor = replace(&mut self.anchor, self.matrix.clone());
        Map(&[(1.0, &Term::of(&self.matrix)), (-1.0, &Term::of(&anchor))]).size(seed)
    }
}

pub(super) struct Pdhg<'a> {
    primal: Side<'a>,
    dual: Side<'a>,
    /// v⁻ with 𝒜v⁻, after the first step.
    last: Option<(Factors, Term<'a>)>,
    /// 1/η, but for the caution.
    stretch: f64,
    /// ω.
    balance: f64,
    steps: u64,
    next_offer: u64,
    next_epoch: u64,
    /// The gradient steps, and how many are left.
    detour: Option<(Gradient, u64)>,
    gain: f64,
    widest: usize,
}

impl<'a> Pdhg<'a> {
    pub(super) fn new(evaluator: &CandidateEvaluator<'a>, gain: f64, widest: usize) -> Self {
        let data = evaluator.problem.data;
        let side = |matrix: Factors, transposed| Side {
            image: data.apply(transposed, &matrix),
            subspace: Subspace::new(&matrix, widest),
            anchor: matrix.clone(),
            matrix,
        };
        let stretch = gain * data.density().sqrt();
        // A ball far larger than any matrix that the target calls for says nothing of the steps.
        let called_for =
            10.0 * vector::dot(&data.target.values, &data.target.values).sqrt() / stretch;
        Self {
            primal: side(evaluator.matrix(), false),
            dual: side(
                evaluator.witness().unwrap_or_else(|| Factors::zero(data.target.shape())),
                true,
            ),
            last: None,
            stretch,
            balance: 0.5 / evaluator.radius.min(called_for),
            steps: 0,
            next_offer: 2,
            next_epoch: EPOCH,
            detour: None,
            gain,
            widest,
        }
    }

    fn dual_step(&mut self, evaluator: &mut CandidateEvaluator<'a>) {
        let (data, step) = (evaluator.problem.data, SAFE_STEP / self.stretch * self.balance);
        let (old, target) = (Term::of(&self.dual.matrix), Term::of_table(&data.target));
        let (now, before) =
            (&self.primal.image, self.last.as_ref().map_or(&self.primal.image, |last| &last.1));
        let terms = [(1.0, &old), (2.0 * step, now), (-step, before), (-step, &target)];
        // The first w is all that its block can hold, so the block is sized before v feels it.
        let matrix = loop {
            let matrix = NuclearBall::shrink(self.dual.subspace.pass(Map(&terms)), 1.0);
            evaluator.decompositions[1] += 1;
            if !self.dual.subspace.resize(matrix.rank(), BLOCK_GROWTH) || self.steps > 1 {
                break matrix;
            }
        };
        let image = data.apply(true, &matrix);
        let moved = Map(&[(1.0, &Term::of(&matrix)), (-1.0, &old)]).size(self.steps);
        let stretch = Map(&[(1.0, &image), (-1.0, &self.dual.image)]).size(self.steps) / moved;
        if stretch.is_normal() && moved > 1e-10 {
            // A step that is too long must shrink at once, and one estimate is too noisy to lengthen it.
            let trust = if stretch > self.stretch { 0.5 } else { 0.02 };
            self.stretch += trust * (stretch - self.stretch);
        }
        (self.dual.matrix, self.dual.image) = (matrix, image);
    }

    fn primal_step(&mut self, evaluator: &mut CandidateEvaluator<'a>) {
        let step = SAFE_STEP / self.stretch / self.balance;
        let terms = [(1.0, &Term::of(&self.primal.matrix)), (-step, &self.dual.image)];
        let matrix = NuclearBall::shrink(self.primal.subspace.pass(Map(&terms)), evaluator.radius);
        evaluator.decompositions[0] += 1;
        self.primal.subspace.resize(matrix.rank(), BLOCK_GROWTH);
        let image = evaluator.problem.data.apply(false, &matrix);
        self.last = Some((
            replace(&mut self.primal.matrix, matrix),
            replace(&mut self.primal.image, image),
        ));
    }
}

impl<'a> FixedRadiusMethod<'a> for Pdhg<'a> {
    fn step(&mut self, evaluator: &mut CandidateEvaluator<'a>) -> Result<()> {
        if let Some((gradient, left)) = &mut self.detour {
            gradient.step(evaluator)?;
            *left -= 1;
            if gradient.is_inexact || *left == 0 {
                self.detour = None;
            }
            return Ok(());
        }
        self.steps += 1;
        self.dual_step(evaluator);
        self.primal_step(evaluator);
        if self.steps >= self.next_epoch {
            self.next_epoch = self.steps + EPOCH.max(self.steps / 5);
            let ratio =
                self.dual.travel(self.steps) / self.primal.travel(self.steps) / self.balance;
            if !ratio.is_nan() {
                self.balance *= ratio.sqrt().clamp(0.25, 4.0);
            }
        }
        if self.steps >= self.next_offer {
            self.next_offer = self.steps + 1 + self.steps / 8;
            self.flush(evaluator)?;
        }
        if self.steps == TRIAL && evaluator.misfit.lower == 0.0 {
            // From zero, the rank grows only as far as it must.
            let zero = Factors::zero(evaluator.problem.data.shape());
            self.detour =
                Some((Gradient::new(evaluator, zero, self.gain, self.widest), LONGEST_DETOUR));
        }
        Ok(())
    }

    fn persist(&mut self, evaluator: &CandidateEvaluator<'a>, archive: &mut Archive) {
        let data = evaluator.problem.data;
        for (side, transposed) in [(&mut self.primal, false), (&mut self.dual, true)] {
            persist!(archive; side.matrix, side.subspace, side.anchor);
            if archive.is_restoring() {
                side.image = data.apply(transposed, &side.matrix);
            }
        }
        let zero = || Factors::zero(data.shape());
        if let Some((matrix, image)) =
            archive.optional(&mut self.last, || (zero(), data.apply(false, &zero())))
        {
            persist!(archive; *matrix);
            if archive.is_restoring() {
                *image = data.apply(false, matrix);
            }
        }
        persist!(archive; self.stretch, self.balance, self.steps, self.next_offer, self.next_epoch);
        let blank = || (Gradient::new(evaluator, zero(), self.gain, self.widest), 1);
        if let Some((gradient, left)) = archive.optional(&mut self.detour, blank) {
            *left = archive.exchange(*left).max(1);
            gradient.persist(evaluator, archive);
        }
    }

    fn flush(&mut self, evaluator: &mut CandidateEvaluator<'a>) -> Result<()> {
        let Self { primal, dual, detour, .. } = self;
        if let Some((gradient, _)) = detour {
            return gradient.flush(evaluator);
        }
        dual.subspace.suggest(&evaluator.offer_image(&primal.matrix, &primal.image));
        primal.subspace.suggest(&evaluator.offer_factors(&dual.matrix, &dual.image));
        Ok(())
    }
}
