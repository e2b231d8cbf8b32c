//! A primal-dual interior-point method on the sequence form (Koller, Megiddo and von Stengel 1996).
//!
//! Each decision has a value v, and each sequence a slack s = Mz − Eᵀv ≥ 0: what it costs beyond the
//! value of its decision. The plans z are an equilibrium when zᵢsᵢ = 0 throughout. A step is
//! Mehrotra's predictor and corrector (1992), with Gondzio's further correctors (1996).
//!
//! The method starts next to the best plans so far, and follows the path zᵢsᵢ = μwᵢ whose weights
//! make it pass through that start. From a rough answer this halves the steps on large games.

use std::ops::Range;

use super::Arena;
use super::newton::{Decision, Layout, Newton, imbalance};
use crate::certificate::Incumbent;
use crate::linalg::vector;

/// The start is at least this share of the way from the best plans to the center.
const LEAST_RETREAT: f64 = 1e-3;
/// About how many steps a run takes, for estimating its work.
const USUAL_STEPS: f64 = 15.0;
/// A step goes this share of the way to the boundary.
const DAMPING: f64 = 0.99;
const MOST_CORRECTORS: usize = 2;
/// Steps of this mean length need no further corrector.
const LONG_ENOUGH: f64 = 0.9;
/// A further corrector aims at a step this much longer, …
const STRETCH: f64 = 0.3;
/// … by moving the products zᵢsᵢ to within this factor of their target.
const SPREAD: f64 = 10.0;
/// If the gap is this many times Σ zᵢsᵢ, the solves have been inexact. …
const LAG: f64 = 4.0;
/// … Each is then refined this many times, …
const REFINEMENTS: usize = 6;
/// … and that sum is not aimed below this share of the gap, where no step could mend it any more.
const LEAD: f64 = 0.01;
/// The method is spent after this many steps in a row that did not lower its gap by a tenth.
const PATIENCE: u32 = 12;

/// The plans and then the values; and the slacks. Also a direction in those.
#[derive(Clone)]
struct Variables {
    main: Vec<f64>,
    slacks: Vec<f64>,
}

pub(super) struct Interior {
    newton: Newton,
    decisions: Vec<Decision>,
    /// Where y begins.
    split: usize,
    at: Variables,
    direction: Variables,
    trial: Variables,
    /// w.
    weights: Vec<f64>,
    /// By how much the linear equations are missed, as the right side that would mend them.
    residuals: Vec<f64>,
    /// The change wanted in each product zᵢsᵢ.
    changes: Vec<f64>,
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
    pub(super) fn work(arena: &Arena, layout: &Layout) -> f64 {
        let (entries, multiplications) = (layout.ordering.entries, layout.ordering.multiplications);
        // Long columns are eliminated in dense blocks, which are far faster.
        let factorisation = multiplications.min(30.0 * entries + multiplications / 15.0);
        USUAL_STEPS * (factorisation + 12.0 * entries + 100.0 * arena.dim() as f64)
    }

    /// `progress` is the best gap so far over that of even play. `None` if there is no memory.
    pub(super) fn new(
        arena: &mut Arena,
        layout: Layout,
        best: &Incumbent,
        progress: f64,
    ) -> Option<Self> {
        let (decisions, zeros) = (arena.decisions(), vec![0.0; arena.dim()]);
        let blank =
            Variables { main: vec![0.0; zeros.len() + decisions.len()], slacks: zeros.clone() };
        let mut method = Self {
            newton: Newton::new(layout)?,
            decisions,
            split: arena.side(1).start,
            residuals: blank.main.clone(),
            correction: blank.main.clone(),
            at: blank.clone(),
            direction: blank.clone(),
            trial: blank,
            changes: zeros.clone(),
            weights: zeros.clone(),
            scratch: [zeros.clone(), zeros],
            gap: 0.0,
            is_lagging: false,
            milestone: (f64::INFINITY, 0),
        };
        method.begin(arena, best, progress.clamp(LEAST_RETREAT, 1.0));
        Some(method)
    }

    /// Starts this share of the way from the best plans to the analytic center, where an action's
    /// probability is in proportion to the number of sequences that begin with it. The slacks are
    /// the costs beyond a best response, raised off zero.
    fn begin(&mut self, arena: &mut Arena, best: &Incumbent, retreat: f64) {
        let sequences = self.sequences();
        let (Variables { main, slacks }, costs) = (&mut self.at, &mut self.scratch[1]);
        let (plans, values) = main.split_at_mut(arena.dim());
        plans.fill(1.0);
        for side in 0..2 {
            let plan = &mut plans[arena.side(side)];
            arena.plans[side].back_up(plan, |_, counts| vector::sum(counts));
            arena.plans[side].condition(plan);
            arena.plans[side].realize(plan);
        }
        vector::scale(plans, retreat);
        vector::add_scaled(plans, 1.0 - retreat, &best.point);

        (0..2).for_each(|side| arena.price(side, plans, costs));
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
    pub(super) fn step(&mut self, arena: &mut Arena, best: &mut Incumbent) {
        imbalance(arena, &self.decisions, &self.at.main, &mut self.residuals);
        vector::add_scaled(&mut self.residuals, 1.0, &self.at.slacks);
        let Variables { main: plans, slacks } = &self.at;
        if !self.newton.factorize(
            arena,
            &self.decisions,
            slacks.iter().zip(plans).map(|(s, z)| s / z),
        ) {
            self.milestone.1 = PATIENCE;
            return;
        }
        let lengths = self.find_direction(arena).map(|length| (DAMPING * length).min(1.0));
        for (side, sequences) in self.sequences().into_iter().enumerate() {
            for i in sequences {
                self.at.main[i] += lengths[side] * self.direction.main[i];
                self.at.slacks[i] += lengths[1 - side] * self.direction.slacks[i];
            }
        }
        for (k, decision) in (arena.dim()..).zip(&self.decisions) {
            self.at.main[k] += lengths[1 - decision.side] * self.direction.main[k];
        }

        let bound = vector::dot(&self.at.main[..arena.dim()], &self.at.slacks);
        let [plans, costs] = &mut self.scratch;
        plans.copy_from_slice(&self.at.main[..arena.dim()]);
        self.gap = arena.evaluate(plans, costs, best);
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
        [1..self.split, self.split + 1..self.changes.len()]
    }

    /// Returns how far each side's plan, with the opponent's values and slacks, can go along the
    /// direction. Those are the variables of one player's linear programme, so each has its own step.
    fn find_direction(&mut self, arena: &mut Arena) -> [f64; 2] {
        let count = vector::sum(&self.weights);
        for (change, (z, s)) in
            self.changes.iter_mut().zip(self.at.main.iter().zip(&self.at.slacks))
        {
            *change = -z * s;
        }
        let mean = -vector::sum(&self.changes) / count;
        let mut lengths = self.solve(arena);
        std::mem::swap(&mut self.direction, &mut self.trial);

        let mut predicted = 0.0;
        self.look_ahead(lengths.map(|length| length.min(1.0)), |_, _, product| {
            predicted += product
        });
        let target =
            (mean * (predicted / count / mean).powi(3)).max(LEAD * self.gap / count).min(mean);
        for i in self.sequences().into_iter().flatten() {
            self.changes[i] +=
                target * self.weights[i] - self.direction.main[i] * self.direction.slacks[i];
        }
        lengths = self.solve(arena);
        std::mem::swap(&mut self.direction, &mut self.trial);

        let merit = |lengths: [f64; 2]| lengths[0].min(1.0).midpoint(lengths[1].min(1.0));
        for _ in 0..MOST_CORRECTORS {
            if merit(lengths) > LONG_ENOUGH {
                break;
            }
            self.look_ahead(
                lengths.map(|length| (length + STRETCH).min(1.0)),
                |change, weight, product| {
                    let (low, high) = (weight * target / SPREAD, weight * target * SPREAD);
                    *change += (product.max(low).min(high) - product).max(-high);
                },
            );
            let longer = self.solve(arena);
            if merit(longer) < 1.01 * merit(lengths) {
                break;
            }
            lengths = longer;
            std::mem::swap(&mut self.direction, &mut self.trial);
        }
        lengths
    }

    /// Visits each wanted change, with wᵢ and the product zᵢsᵢ after steps of these lengths.
    fn look_ahead(&mut self, lengths: [f64; 2], mut visit: impl FnMut(&mut f64, f64, f64)) {
        for (side, sequences) in self.sequences().into_iter().enumerate() {
            for i in sequences {
                let plan = self.at.main[i] + lengths[side] * self.direction.main[i];
                let slack = self.at.slacks[i] + lengths[1 - side] * self.direction.slacks[i];
                visit(&mut self.changes[i], self.weights[i], plan * slack);
            }
        }
    }

    /// Makes `trial` the direction with the wanted changes. Returns the steps to the boundary.
    fn solve(&mut self, arena: &mut Arena) -> [f64; 2] {
        let sequences = self.sequences();
        let (Variables { main: plans, slacks }, trial) = (&self.at, &mut self.trial);
        trial.main.fill(0.0);
        for round in 0..=if self.is_lagging { REFINEMENTS } else { 0 } {
            let correction = &mut self.correction;
            if round == 0 {
                correction.fill(0.0);
            } else {
                imbalance(arena, &self.decisions, &trial.main, correction);
            }
            vector::add_scaled(correction, 1.0, &self.residuals);
            for (i, change) in self.changes.iter().enumerate() {
                correction[i] += (change - slacks[i] * trial.main[i]) / plans[i];
            }
            self.newton.solve(correction);
            vector::add_scaled(&mut trial.main, 1.0, correction);
        }
        let mut shrinking = [0.0_f64; 2];
        for (side, sequences) in sequences.into_iter().enumerate() {
            for i in sequences {
                let relative = trial.main[i] / plans[i];
                trial.slacks[i] = self.changes[i] / plans[i] - slacks[i] * relative;
                shrinking[side] = shrinking[side].max(-relative);
                shrinking[1 - side] = shrinking[1 - side].max(-trial.slacks[i] / slacks[i]);
            }
        }
        shrinking.map(|rate| rate.max(0.5).recip())
    }
}
