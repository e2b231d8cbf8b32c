//! A primal-dual interior-point method: the direction of Helmberg, Rendl, Vanderbei and Wolkowicz
//! (1996), with Mehrotra's predictor and corrector.
//!
//! The fixed trace gives multipliers whose slack Z = Σ xᵢFᵢ − C is positive definite, so every
//! iterate has an upper bound. Y may start infeasible.

use super::evaluator::CandidateEvaluator;
use super::schur::Schur;
use crate::certificate::Incumbent;
use crate::linalg::symmetric::{cholesky, invert, multiply};
use crate::linalg::{Blocks, vector};
use crate::model::sdp::constraints::{Constraints, Entry};
use crate::model::sdp::program::Program;
use crate::runtime::{Archive, Persist, persist};

/// Steps that a run usually takes, for estimating its work.
const USUAL_STEPS: f64 = 16.0;
const MOST_CENTERING: u32 = 5;
const MOST_STEPS: u32 = 100;
/// Steps shorter than this mean that rounding has taken over.
const SHORTEST: f64 = 1e-3;

pub(super) struct Interior<'a> {
    program: &'a Program,
    /// C; empty if it is zero.
    objective: &'a [f64],
    /// The program's, with a block of size 1 for the slack of each inequality.
    blocks: Blocks,
    constraints: Constraints,
    schur: Schur,
    /// x, Y, Z and Z⁻¹.
    multipliers: Vec<f64>,
    matrix: Vec<f64>,
    slack: Vec<f64>,
    inverse: Vec<f64>,
    scratch: Vec<f64>,
    steps: u32,
    centering_steps: u32,
    pub(super) exhausted: bool,
}

/// Δx, ΔY and ΔZ.
struct Direction {
    multipliers: Vec<f64>,
    matrix: Vec<f64>,
    slack: Vec<f64>,
}

impl<'a> Interior<'a> {
    /// The work of a whole run, in multiplications of a dense product.
    pub(super) fn work(program: &Program) -> f64 {
        let own = 12.0 * program.blocks.cubes() + 2000.0 * program.blocks.dim() as f64;
        USUAL_STEPS * (Schur::work(&program.blocks, &program.constraints) + own + 3e5)
    }

    /// The memory of a run, in bytes.
    pub(super) fn bytes(program: &Program) -> f64 {
        8.0 * ((program.constraints.len() as f64).powi(2) + 14.0 * program.blocks.dim() as f64)
    }

    pub(super) fn new(program: &'a Program) -> Self {
        Self::with_objective(program, &program.objective)
    }

    /// With no objective, the iterates tend to the analytic center of the feasible set.
    pub(super) fn toward_center(program: &'a Program) -> Self {
        Self::with_objective(program, &[])
    }

    fn with_objective(program: &'a Program, objective: &'a [f64]) -> Self {
        let (dim, inequalities) =
            (program.blocks.dim(), program.constraints.len() - program.equations);
        let blocks =
            Blocks::new(program.blocks.sizes().chain(std::iter::repeat_n(1, inequalities)))
                .expect("within the limits of memory");
        let mut constraints = Constraints::new();
        for (i, (entries, &right_side)) in
            program.constraints.iter().zip(&program.constraints.right_sides).enumerate()
        {
            let slack = i
                .checked_sub(program.equations)
                .map(|k| Entry { places: [dim + k; 2], value: -1.0 });
            constraints.push(entries.iter().copied().chain(slack), right_side);
        }
        let zeros = vec![0.0; blocks.dim()];
        let mut matrix = zeros.clone();
        blocks.add_identity(&mut matrix, program.nominal_trace() / program.blocks.order() as f64);

        let size =
            Some(vector::norm(objective.iter().copied())).filter(|&size| size > 0.0).unwrap_or(1.0);
        let mut multipliers = vec![0.0; constraints.len()];
        multipliers[program.equations..].fill(-size / program.blocks.order() as f64);
        vector::add_scaled(
            &mut multipliers,
            if inequalities > 0 { 3.0 } else { 1.5 } * size,
            &program.identity,
        );
        let schur = Schur::new(&blocks, &constraints);
        let mut method = Self {
            program,
            objective,
            blocks,
            constraints,
            schur,
            multipliers,
            matrix,
            slack: zeros.clone(),
            inverse: zeros.clone(),
            scratch: zeros,
            steps: 0,
            centering_steps: 0,
            exhausted: false,
        };
        method.update_slack();
        method
    }

    fn update_slack(&mut self) {
        self.slack.fill(0.0);
        vector::add_scaled(&mut self.slack, -1.0, self.objective);
        self.constraints.add_to(&mut self.slack, 1.0, &self.multipliers);
    }

    pub(super) fn step(&mut self, evaluator: &mut CandidateEvaluator, best: &mut Incumbent) {
        // Near the end the iterates are too close to the boundary to prove anything feasible, so
        // before that a few steps aim at feasibility alone.
        let is_late = vector::dot(&self.matrix, &self.slack) <= 1e4 * best.aim();
        let centering =
            is_late && !evaluator.knows_interior() && self.centering_steps < MOST_CENTERING;
        self.centering_steps += u32::from(centering);
        self.step_alone(centering);
        if self.exhausted
            || !evaluator.knows_interior()
            || vector::dot(&self.matrix, &self.slack) <= 10.0 * best.aim()
        {
            self.offer(evaluator, best);
        } else {
            let upper = vector::dot(&self.constraints.right_sides, &self.multipliers);
            best.offer_upper(upper, |x| x.copy_from_slice(&self.multipliers));
        }
    }

    /// A step that offers nothing.
    pub(super) fn step_alone(&mut self, centering: bool) {
        self.steps += 1;
        self.exhausted = self.advance(centering).is_none_or(|length| length < SHORTEST)
            || self.steps >= MOST_STEPS;
    }

    /// Y.
    pub(super) fn matrix(&self) -> &[f64] {
        &self.matrix[..self.program.blocks.dim()]
    }

    /// Takes the present residuals for granted, and steps towards their central path. Returns how
    /// far from it the point was before: ‖ZY/μ − I‖², in the eigenvalues.
    pub(super) fn recenter(&mut self) -> Option<f64> {
        let product = self.product(&self.slack, &self.matrix);
        let order = self.blocks.order() as f64;
        let mean = self.blocks.trace(&product) / order;
        let distance = self.trace_of_square(&product) / (mean * mean) - order;
        let mut reached = self.constraints.right_sides.clone();
        self.constraints.apply(&self.matrix, &mut reached);
        let wanted = std::mem::replace(&mut self.constraints.right_sides, reached);
        let length = self.advance(true);
        self.constraints.right_sides = wanted;
        length.map(|_| distance)
    }

    /// Σ t²·(1 − t)², where the eigenvalues of Y fall as the powers t of μ along the central path.
    /// The t − 1 are the eigenvalues of Z⁻¹·ΔZ for the step that aims straight at the path's end.
    /// Also returns the Y that this step reaches.
    pub(super) fn curvature(&mut self) -> Option<(f64, Vec<f64>)> {
        self.factor()?;
        let predictor = self.direction(vec![0.0; self.blocks.dim()]);
        let rates = self.product(&self.inverse, &predictor.slack);
        let mut terms = self.product(&rates, &rates);
        vector::add_scaled(&mut terms, 1.0, &rates);
        let mut end = self.matrix().to_vec();
        vector::add_scaled(&mut end, 1.0, &predictor.matrix);
        Some((self.trace_of_square(&terms), end))
    }

    fn product(&self, left: &[f64], right: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; left.len()];
        for (entries, n) in self.blocks.iter() {
            multiply(&left[entries.clone()], &right[entries.clone()], n, &mut product[entries]);
        }
        product
    }

    fn trace_of_square(&self, matrix: &[f64]) -> f64 {
        self.blocks.trace(&self.product(matrix, matrix))
    }

    pub(super) fn offer(&self, evaluator: &mut CandidateEvaluator, best: &mut Incumbent) {
        evaluator.offer_multipliers(&self.multipliers, best);
        evaluator.offer_matrix(self.matrix(), best);
    }

    /// Inverts Z and factors the Schur complement. Returns μ, or `None` if rounding prevents that.
    fn factor(&mut self) -> Option<f64> {
        self.scratch.copy_from_slice(&self.slack);
        for (entries, n) in self.blocks.iter() {
            cholesky(&mut self.scratch[entries.clone()], n).then_some(())?;
            invert(&self.scratch[entries.clone()], n, &mut self.inverse[entries]);
        }
        self.schur.factor(&self.blocks, &self.inverse, &self.matrix).then_some(())?;
        Some(vector::dot(&self.matrix, &self.slack) / self.blocks.order() as f64)
    }

    /// Takes a step. Returns the longer of its two lengths, or `None` if rounding prevents it.
    fn advance(&mut self, centering: bool) -> Option<f64> {
        let mean = self.factor()?;
        let (mut aim, shrink, boldness) =
            if centering { (vec![0.0; self.blocks.dim()], 1.0, 0.9) } else { self.predict() };
        aim.iter_mut()
            .zip(&self.inverse)
            .for_each(|(aim, inverse)| *aim = shrink * mean * inverse - *aim);
        let corrector = self.direction(aim);
        let [primal, dual] = self.lengths(&corrector, boldness, 4);
        vector::add_scaled(&mut self.matrix, primal, &corrector.matrix);
        vector::add_scaled(&mut self.multipliers, dual, &corrector.multipliers);
        self.update_slack();
        Some(primal.max(dual))
    }

    /// Tries the step that aims straight at the optimum. Returns its second-order term, the share
    /// of the gap to aim at instead, and how near the boundary to go.
    fn predict(&mut self) -> (Vec<f64>, f64, f64) {
        let predictor = self.direction(vec![0.0; self.blocks.dim()]);
        let [primal, dual] = self.lengths(&predictor, 1.0, 2);
        let change = primal * vector::dot(&predictor.matrix, &self.slack)
            + dual * vector::dot(&self.matrix, &predictor.slack)
            + primal * dual * vector::dot(&predictor.matrix, &predictor.slack);
        let shrink =
            (1.0 + change / vector::dot(&self.matrix, &self.slack)).clamp(0.0, 1.0).powi(2);
        (
            self.through_inverse(&predictor.slack, &predictor.matrix),
            shrink,
            0.9 + 0.08 * primal.min(dual),
        )
    }

    /// The symmetric part of Z⁻¹·`left`·`right`.
    fn through_inverse(&self, left: &[f64], right: &[f64]) -> Vec<f64> {
        let mut product = self.product(&self.inverse, &self.product(left, right));
        self.blocks.symmetrize(&mut product);
        product
    }

    /// The direction with Y + ΔY = `aim` − Z⁻¹·ΔZ·Y on the constraints.
    fn direction(&self, aim: Vec<f64>) -> Direction {
        let mut multipliers = vec![0.0; self.constraints.len()];
        self.constraints.apply(&aim, &mut multipliers);
        vector::add_scaled(&mut multipliers, -1.0, &self.constraints.right_sides);
        self.schur.system.solve(&mut multipliers);
        let mut slack = vec![0.0; aim.len()];
        self.constraints.add_to(&mut slack, 1.0, &multipliers);
        let mut matrix = aim;
        vector::add_scaled(&mut matrix, -1.0, &self.matrix);
        vector::add_scaled(&mut matrix, -1.0, &self.through_inverse(&slack, &self.matrix));
        Direction { multipliers, matrix, slack }
    }

    /// The lengths of Y's step and of Z's: at most 1, and at most `boldness` of the way to the
    /// boundary, which is located by Cholesky factorisations and `halvings` bisections.
    fn lengths(&mut self, direction: &Direction, boldness: f64, halvings: u32) -> [f64; 2] {
        [(&self.matrix, &direction.matrix), (&self.slack, &direction.slack)].map(
            |(start, change)| {
                let mut is_inside = |length: f64| {
                    self.scratch
                        .iter_mut()
                        .zip(start.iter().zip(change))
                        .for_each(|(entry, (start, change))| *entry = start + length * change);
                    self.blocks.iter().all(|(entries, n)| cholesky(&mut self.scratch[entries], n))
                };
                let trials =
                    std::iter::successors(Some(1.0 / boldness), |length| Some(0.6 * length));
                let Some(mut inside) = trials.take(30).find(|&length| is_inside(length)) else {
                    return 0.0;
                };
                let mut step = inside * (1.0 / 0.6 - 1.0);
                for _ in 0..if inside < 1.0 / boldness { halvings } else { 0 } {
                    step /= 2.0;
                    inside += if is_inside(inside + step) { step } else { 0.0 };
                }
                boldness * inside
            },
        )
    }
}

impl Persist for Interior<'_> {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.multipliers, self.matrix, self.slack, self.steps);
        persist!(archive; self.centering_steps, self.exhausted);
    }
}
