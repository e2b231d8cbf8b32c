//! A primal-dual interior-point method on the sequence form (Koller, Megiddo and von Stengel 1996).
//!
//! Each decision has a value v, and each sequence a slack s = Mz − Eᵀv ≥ 0: what it costs beyond the
//! value of its decision. The plans z are an equilibrium when zᵢsᵢ = 0 throughout. A step is
//! Mehrotra's predictor and corrector (1992), with Gondzio's further correctors (1996).
//!
//! The method starts next to the best plans so far, and follows the path zᵢsᵢ = μwᵢ whose weights
//! make it pass through that start. From a rough answer this halves the steps on large games.

use std::ops::Range;

use super::CandidateEvaluator;
use super::newton::{Decision, Layout, Newton, imbalance};
use crate::certificate::Incumbent;
use crate::linalg::vector;
use crate::method::predictor_corrector::{self, NewtonSystem, Variables};
use crate::runtime::{Archive, Persist, has_memory, persist};

/// The start is at least this share of the way from the best plans to the center.
const LEAST_RETREAT: f64 = 1e-3;
/// About how many steps a run takes, for estimating its work.
const USUAL_STEPS: f64 = 15.0;
/// A further corrector moves the products zᵢsᵢ to within this factor of their target.
const SPREAD: f64 = 10.0;
/// If the gap is this many times Σ zᵢsᵢ, the solves have been inexact. …
const LAG: f64 = 4.0;
/// … Each is then refined this many times, …
const REFINEMENTS: usize = 6;
/// … and that sum is not aimed below this share of the gap, where no step could mend it any more.
const LEAD: f64 = 0.01;
/// The method is spent after this many steps in a row that did not lower its gap by a tenth.
const PATIENCE: u32 = 12;
/// The memory for an entry of the factor, and for a sequence's vectors.
const BYTES_PER_ENTRY: f64 = 24.0;
const BYTES_PER_SEQUENCE: f64 = 400.0;

pub(super) struct Interior {
    newton: Newton,
    decisions: Vec<Decision>,
    /// Where y begins.
    split: usize,
    /// The plans and then the values, and the slacks.
    at: Variables,
    /// w.
    weights: Vec<f64>,
    /// By how much the linear equations are missed, as the right side that would mend them.
    residuals: Vec<f64>,
    correction: Vec<f64>,
    /// Plans to be offered, and costs.
    scratch: [Vec<f64>; 2],
    /// The gap of the last plans, and whether it lags behind Σ zᵢsᵢ.
    gap: f64,
    is_lagging: bool,
    /// The gap at the last real progress, and the steps since.
    milestone: (f64, u32),
}

impl Interior {
    /// The work of a whole run, in entries of a sparse product.
    pub(super) fn work(evaluator: &CandidateEvaluator, layout: &Layout) -> f64 {
        let (entries, multiplications) = (layout.ordering.entries, layout.ordering.multiplications);
        // Long columns are eliminated in dense blocks, which are far faster.
        let factorisation = multiplications.min(30.0 * entries + multiplications / 15.0);
        USUAL_STEPS * (factorisation + 12.0 * entries + 100.0 * evaluator.dim() as f64)
    }

    /// It has no iterate until it is begun or restored. `None` if there is no memory.
    pub(super) fn new(evaluator: &CandidateEvaluator, layout: Layout) -> Option<Self> {
        let bytes =
            BYTES_PER_ENTRY * layout.ordering.entries + BYTES_PER_SEQUENCE * evaluator.dim() as f64;
        has_memory(bytes, None).then_some(())?;
        let (decisions, zeros) = (evaluator.decisions(), vec![0.0; evaluator.dim()]);
        let blank =
            Variables { main: vec![0.0; zeros.len() + decisions.len()], slacks: zeros.clone() };
        Some(Self {
            newton: Newton::new(layout)?,
            decisions,
            split: evaluator.side(1).start,
            residuals: blank.main.clone(),
            correction: blank.main.clone(),
            at: blank,
            weights: zeros.clone(),
            scratch: [zeros.clone(), zeros],
            gap: 0.0,
            is_lagging: false,
            milestone: (f64::INFINITY, 0),
        })
    }

    /// Starts between the best plans and the analytic center, where an action's probability is in
    /// proportion to the number of sequences that begin with it. `progress`, the best gap over that of
    /// even play, is the share of the way. The slacks are the costs beyond a best response, raised off zero.
    pub(super) fn begin(
        &mut self,
        evaluator: &mut CandidateEvaluator,
        best: &Incumbent,
        progress: f64,
    ) {
        let (sequences, retreat) = (self.sequences(), progress.clamp(LEAST_RETREAT, 1.0));
        let (Variables { main, slacks }, costs) = (&mut self.at, &mut self.scratch[1]);
        let (plans, values) = main.split_at_mut(evaluator.dim());
        plans.fill(1.0);
        for side in 0..2 {
            let plan = &mut plans[evaluator.side(side)];
            evaluator.plans[side].back_up(plan, |_, counts| vector::sum(counts));
            evaluator.plans[side].condition(plan);
            evaluator.plans[side].realize(plan);
        }
        vector::scale(plans, retreat);
        vector::add_scaled(plans, 1.0 - retreat, &best.point);

        (0..2).for_each(|side| evaluator.price(side, plans, costs));
        for (Decision { parent, own, .. }, value) in self.decisions.iter().zip(values).rev() {
            *value = vector::min(&costs[own.clone()]);
            costs[*parent] += *value;
            own.clone().for_each(|i| slacks[i] = costs[i] - *value);
        }
        let mean = vector::dot(plans, slacks).max(best.gap()) / plans.len() as f64;
        for i in sequences.into_iter().flatten() {
            slacks[i] += mean / plans[i];
            self.weights[i] = plans[i] * slacks[i] / mean;
        }
    }

    pub(super) fn is_spent(&self) -> bool {
        self.milestone.1 >= PATIENCE
    }

    /// Takes a step, and offers its plans.
    pub(super) fn step(&mut self, evaluator: &mut CandidateEvaluator, best: &mut Incumbent) {
        imbalance(evaluator, &self.decisions, &self.at.main, &mut self.residuals);
        vector::add_scaled(&mut self.residuals, 1.0, &self.at.slacks);
        let Variables { main: plans, slacks } = &self.at;
        if !self.newton.factorize(
            evaluator,
            &self.decisions,
            slacks.iter().zip(plans).map(|(s, z)| s / z),
        ) {
            self.milestone.1 = PATIENCE;
            return;
        }
        let at = self.at.clone();
        self.at = predictor_corrector::step(&mut Equations { method: self, evaluator }, &at);

        let bound = vector::dot(&self.at.main[..evaluator.dim()], &self.at.slacks);
        let [plans, costs] = &mut self.scratch;
        plans.copy_from_slice(&self.at.main[..evaluator.dim()]);
        self.gap = evaluator.evaluate(plans, costs, best);
        self.is_lagging = self.gap > LAG * bound;
        // Σ zᵢsᵢ falls steadily, while a gap below it may not.
        let gap = self.gap.max(bound);
        self.milestone = match self.milestone {
            _ if !(bound > 1e-3 * f64::EPSILON && bound.is_finite()) => (gap, PATIENCE),
            (last, _) if gap < 0.9 * last => (gap, 0),
            (last, idle) => (last, idle + 1),
        };
    }

    /// Each side's sequences but the empty one.
    fn sequences(&self) -> [Range<usize>; 2] {
        [1..self.split, self.split + 1..self.weights.len()]
    }
}

struct Equations<'a, 'g> {
    method: &'a mut Interior,
    evaluator: &'a mut CandidateEvaluator<'g>,
}

impl NewtonSystem for Equations<'_, '_> {
    const FRACTION_TO_BOUNDARY: f64 = 0.99;
    const MOST_CORRECTORS: usize = 2;

    fn sides(&self) -> [Range<usize>; 2] {
        self.method.sequences()
    }

    fn side_of_free(&self, index: usize) -> usize {
        self.method.decisions[index].side
    }

    fn solve(
        &mut self,
        Variables { main: plans, slacks }: &Variables,
        wanted: &[f64],
    ) -> Variables {
        let Interior { newton, decisions, residuals, correction, is_lagging, .. } = self.method;
        let mut change =
            Variables { main: vec![0.0; plans.len()], slacks: vec![0.0; slacks.len()] };
        for round in 0..=if *is_lagging { REFINEMENTS } else { 0 } {
            if round == 0 {
                correction.fill(0.0);
            } else {
                imbalance(self.evaluator, decisions, &change.main, correction);
            }
            vector::add_scaled(correction, 1.0, residuals);
            for (i, wanted) in wanted.iter().enumerate() {
                correction[i] += (wanted - slacks[i] * change.main[i]) / plans[i];
            }
            newton.solve(correction);
            vector::add_scaled(&mut change.main, 1.0, correction);
        }
        for i in self.sides().into_iter().flatten() {
            change.slacks[i] = wanted[i] / plans[i] - slacks[i] * (change.main[i] / plans[i]);
        }
        change
    }

    fn target(&self, wanted: &[f64], reached: &Variables) -> f64 {
        let count = vector::sum(&self.method.weights);
        let mean = -vector::sum(wanted) / count;
        let products =
            self.sides().into_iter().flatten().map(|i| reached.main[i] * reached.slacks[i]);
        (mean * (products.sum::<f64>() / count / mean).powi(3))
            .max(LEAD * self.method.gap / count)
            .min(mean)
    }

    fn band(&self, index: usize, target: f64) -> [f64; 3] {
        let center = self.method.weights[index] * target;
        [center / SPREAD, center, center * SPREAD]
    }

    fn has_paid(before: f64, after: f64) -> bool {
        after >= 1.01 * before
    }
}

impl Persist for Interior {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.at, self.weights, self.gap, self.is_lagging, self.milestone);
    }
}
