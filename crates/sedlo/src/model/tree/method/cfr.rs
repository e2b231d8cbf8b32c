//! Predictive CFR+: predictive regret matching+ at every decision, the players taking turns.
//!
//! With r the counterfactual regrets of the actions against the opponent's last plan, and m those
//! predicted for the next one,
//!
//! R ← [R + r]⁺,  and the actions are played in proportion to [R + m]⁺.
//!
//! The prediction is that the opponent's plan stays the same. The answer is the average of the
//! plans, with weight t² at step t, or a plan itself if that is better.
//!
//! Farina, Kroer and Sandholm (2021).

use super::CandidateEvaluator;
use crate::certificate::Incumbent;
use crate::linalg::vector;
use crate::runtime::{Archive, Persist, persist};

/// Judging a step's plans costs about half as much as the step, so only one in this many is judged.
const JUDGING_PERIOD: u64 = 8;
/// Without regrets, the first step would forget a start. It gets regrets in its own proportions, as
/// large as those of this many steps at the costs that are at stake.
const WARM_REGRET: f64 = 10.0;

/// Each vector has x's side and then y's.
pub(super) struct PredictiveCfr {
    /// R.
    regrets: Vec<f64>,
    probabilities: Vec<f64>,
    plans: Vec<f64>,
    costs: Vec<f64>,
    /// The costs with those of what follows added: as it was played, and as it will be.
    totals: [Vec<f64>; 2],
    /// The weighted sums of the plans and of the costs against them, and the sum of the weights.
    plan_sums: Vec<f64>,
    cost_sums: Vec<f64>,
    weight: f64,
    pub(super) steps: u64,
    /// The gap if all actions are played evenly.
    pub(super) even_gap: f64,
}

impl PredictiveCfr {
    /// Offers even play, and begins there unless there is a `start`.
    pub(super) fn new(
        evaluator: &mut CandidateEvaluator,
        start: Option<&[f64]>,
        best: &mut Incumbent,
    ) -> Self {
        let zeros = vec![0.0; evaluator.dim()];
        let (mut plans, mut costs) = (zeros.clone(), zeros.clone());
        let even_gap = evaluator.evaluate(&mut plans, &mut costs, best);
        if let Some(start) = start {
            plans.copy_from_slice(start);
            evaluator.evaluate(&mut plans, &mut costs, best);
        }
        let (mut probabilities, mut regrets) = (plans.clone(), zeros.clone());
        (0..2).for_each(|side| {
            evaluator.plans[side].condition(&mut probabilities[evaluator.side(side)])
        });
        if start.is_some() {
            regrets.iter_mut().zip(&costs).for_each(|(stake, cost)| *stake = cost.abs());
            for side in 0..2 {
                let probabilities = &probabilities[evaluator.side(side)];
                evaluator.plans[side].back_up(&mut regrets[evaluator.side(side)], |own, stakes| {
                    let stake = vector::max(stakes);
                    stakes.copy_from_slice(&probabilities[own]);
                    vector::scale(stakes, WARM_REGRET * stake);
                    stake
                });
            }
        }
        Self {
            regrets,
            probabilities,
            plans,
            costs,
            totals: [zeros.clone(), zeros.clone()],
            plan_sums: zeros.clone(),
            cost_sums: zeros,
            weight: 0.0,
            steps: 0,
            even_gap,
        }
    }

    /// The work of a step, in entries of a sparse product.
    pub(super) fn work(evaluator: &CandidateEvaluator) -> f64 {
        2.0 * evaluator.matrix.stored() as f64 + 8.0 * evaluator.dim() as f64
    }

    pub(super) fn step(&mut self, evaluator: &mut CandidateEvaluator, best: &mut Incumbent) {
        self.steps += 1;
        let weight = (self.steps as f64).powi(2);
        self.weight += weight;
        for side in [1, 0] {
            let (own, other) = (evaluator.side(side), evaluator.side(1 - side));
            self.update(evaluator, side);
            evaluator.price(1 - side, &self.plans, &mut self.costs);
            vector::add_scaled(&mut self.plan_sums[own.clone()], weight, &self.plans[own]);
            vector::add_scaled(&mut self.cost_sums[other.clone()], weight, &self.costs[other]);
        }
        if self.steps < JUDGING_PERIOD || self.steps.is_multiple_of(JUDGING_PERIOD) {
            self.offer(evaluator, best);
        }
    }

    fn update(&mut self, evaluator: &CandidateEvaluator, side: usize) {
        let range = evaluator.side(side);
        let [played, predicted] = self.totals.each_mut().map(|totals| &mut totals[range.clone()]);
        played.copy_from_slice(&self.costs[range.clone()]);
        predicted.copy_from_slice(played);
        let (regrets, probabilities, plan) = (
            &mut self.regrets[range.clone()],
            &mut self.probabilities[range.clone()],
            &mut self.plans[range],
        );
        for (parent, own) in evaluator.plans[side].decisions().rev() {
            let (past, next) = match_regrets(
                [&played[own.clone()], &predicted[own.clone()]],
                &mut regrets[own.clone()],
                &mut probabilities[own.clone()],
                &mut plan[own],
            );
            played[parent] += past;
            predicted[parent] += next;
        }
        plan.copy_from_slice(probabilities);
        evaluator.plans[side].realize(plan);
    }

    pub(super) fn offer(&self, evaluator: &mut CandidateEvaluator, best: &mut Incumbent) {
        for side in (0..2).filter(|_| self.steps > 0) {
            evaluator.offer(side, &self.plans, &self.costs, 1.0, best);
            evaluator.offer(side, &self.plan_sums, &self.cost_sums, self.weight, best);
        }
    }
}

/// Updates one decision. Returns its cost as it was played, and as it is predicted to be.
#[inline(always)]
fn match_regrets(
    [played, predicted]: [&[f64]; 2],
    regrets: &mut [f64],
    probabilities: &mut [f64],
    weights: &mut [f64],
) -> (f64, f64) {
    let positive = |value: f64| if value > 0.0 { value } else { 0.0 };
    let actions = 0..played.len();
    let (mut past, mut unchanged) = (0.0, 0.0);
    for a in actions.clone() {
        past += probabilities[a] * played[a];
        unchanged += probabilities[a] * predicted[a];
    }
    let (mut total, mut next) = (0.0, 0.0);
    for a in actions.clone() {
        regrets[a] = positive(regrets[a] + (past - played[a]));
        weights[a] = positive(regrets[a] + (unchanged - predicted[a]));
        total += weights[a];
        next += weights[a] * predicted[a];
    }
    // With no regret any probabilities will do, and the old ones stay.
    if total < f64::MIN_POSITIVE {
        return (past, unchanged);
    }
    let inverse = total.recip();
    actions.for_each(|a| probabilities[a] = weights[a] * inverse);
    (past, next * inverse)
}

impl Persist for PredictiveCfr {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.regrets, self.probabilities, self.plans, self.costs, self.plan_sums);
        persist!(archive; self.cost_sums, self.weight, self.steps);
    }
}
