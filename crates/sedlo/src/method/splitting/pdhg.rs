//! PDHG with a step for each variable (Pock and Chambolle 2011), which solves no linear system.
//!
//! x⁺ = prox(x − T·F(x, y)),  y⁺ = prox(y − Σ·F(x⁺ + θ·(x⁺ − x), y)).
//!
//! If the minimising side is strongly convex, its steps shrink as in Algorithm 2 of Chambolle and Pock
//! (2011). Otherwise θ = 1, and each reflected step is pulled towards the last restart (Lu and Yang 2024).

use std::ops::Range;

use super::{Folded, Margins, Sample, Scheme};
use crate::method::Method;
use crate::problem::BlockKind;
use crate::runtime::{Archive, persist};

/// The steps are this share of the longest that converge.
const CAUTION: f64 = 0.98;
/// A restart comes when the residual has fallen to this share.
const SUFFICIENT: f64 = 0.2;
/// The accelerated form relies on this share of the strong convexity.
const TRUSTED: f64 = 0.5;

pub(super) struct Pdhg {
    /// The metric that the other side asks of each variable, and that which its own side does.
    coupled: Vec<f64>,
    own: Vec<f64>,
    /// The curvature that a proximal step takes exactly, and the whole metric of such a step.
    implicit: Vec<f64>,
    metric: Vec<f64>,
    /// What multiplies the first on the minimising side, and divides it on the other.
    balance: f64,
    /// The strong convexity of the minimising side in that metric.
    modulus: f64,
    state: Vec<f64>,
    /// The last step's result, and what it was before the proximal mappings.
    point: Vec<f64>,
    before: Vec<f64>,
    anchor: Vec<f64>,
    steps_since: f64,
    first_error: f64,
    is_due: bool,
    calls: u64,
}

impl Pdhg {
    pub(super) fn new(folded: &Folded, point: Vec<f64>) -> Self {
        let (problem, units, length) =
            (&folded.problem, &folded.problem.scaling().units, point.len());
        let (mut sums, mut implicit) =
            ([vec![0.0; length], vec![0.0; length]], problem.curvature.clone());
        for (i, j, entry) in problem.matrix.nonzeros() {
            sums[usize::from((i < folded.split) == (j < folded.split))][i] +=
                entry.abs() * units[j] / units[i] / CAUTION;
        }
        for block in problem.blocks.iter().filter(|block| block.kind != BlockKind::Entropy) {
            let range = block.range.clone();
            let least = range.clone().map(|j| implicit[j]).fold(f64::INFINITY, f64::min);
            range
                .clone()
                .for_each(|j| sums[1][j] += std::mem::replace(&mut implicit[j], least) - least);
            for all in &mut sums {
                let most = all[range.clone()].iter().copied().fold(0.0, f64::max);
                all[range.clone()].fill(most);
            }
        }
        let [mut coupled, own] = sums;
        coupled
            .iter_mut()
            .zip(units)
            .for_each(|(entry, unit)| *entry = entry.max(1e-6 / (unit * unit)));
        let ratio = |j: usize| if own[j] == 0.0 { implicit[j] / coupled[j] } else { 0.0 };
        let modulus = TRUSTED * (0..folded.split).map(ratio).reduce(f64::min).unwrap_or(0.0);
        Self {
            balance: if modulus > 0.0 { modulus } else { 1.0 },
            modulus,
            coupled,
            own,
            implicit,
            metric: vec![0.0; length],
            state: point.clone(),
            anchor: point.clone(),
            before: point.clone(),
            point,
            steps_since: 0.0,
            first_error: 0.0,
            is_due: false,
            calls: 0,
        }
    }

    /// Steps one side from the state, with the operator at the state.
    fn advance(&mut self, folded: &Folded, margins: &Margins, range: Range<usize>, balance: f64) {
        let problem = &folded.problem;
        problem.matrix.apply_from(range.start, &self.state, &mut self.before[range.clone()]);
        let given = self.coupled[range.clone()]
            .iter()
            .zip(&self.own[range.clone()])
            .zip(&self.implicit[range.clone()]);
        self.metric[range.clone()].iter_mut().zip(given).for_each(
            |(metric, ((coupled, own), implicit))| *metric = balance * coupled + own + implicit,
        );
        let data = self.state[range.clone()]
            .iter()
            .zip(&margins.offset[range.clone()])
            .zip(&problem.curvature[range.clone()]);
        for ((entry, metric), ((z, offset), curvature)) in
            self.before[range.clone()].iter_mut().zip(&self.metric[range.clone()]).zip(data)
        {
            *entry = z - (*entry + offset + curvature * z) / metric;
        }
        self.point[range.clone()].copy_from_slice(&self.before[range.clone()]);
        margins.prox(folded, range, &self.metric, &mut self.point);
    }

    /// The squared distances from the last step's result to a point, on each side.
    fn distances(&self, folded: &Folded, other: &[f64]) -> [f64; 2] {
        [0..folded.split, folded.split..other.len()]
            .map(|side| side.map(|j| self.coupled[j] * (self.point[j] - other[j]).powi(2)).sum())
    }
}

impl Scheme for Pdhg {
    fn step(&mut self, folded: &Folded, margins: &Margins) {
        let (split, length) = (folded.split, self.state.len());
        self.advance(folded, margins, 0..split, self.balance);
        let momentum = (1.0 + 2.0 * self.modulus / self.balance).powf(-0.5);
        self.balance /= momentum;
        let pairs = self.state[..split].iter_mut().zip(&self.point);
        pairs.for_each(|(old, new)| *old = new + momentum * (new - *old));
        self.advance(folded, margins, split..length, 1.0 / self.balance);
        self.calls += 1;
        if self.modulus > 0.0 {
            return self.state.copy_from_slice(&self.point);
        }
        let [first, second] = self.distances(folded, &self.state);
        let error = (self.balance * first + second / self.balance).sqrt();
        self.first_error = if self.steps_since == 0.0 { error } else { self.first_error };
        if error < SUFFICIENT * self.first_error || self.is_due {
            let [first, second] = self.distances(folded, &self.anchor);
            if first > 0.0 && second > 0.0 {
                self.balance = (self.balance * (second / first).sqrt()).sqrt().clamp(1e-6, 1e6);
            }
            self.anchor.copy_from_slice(&self.point);
            self.state.copy_from_slice(&self.point);
            (self.steps_since, self.is_due) = (0.0, false);
            return;
        }
        // A gradient step on a Hessian may not be reflected.
        let (pull, reflects) =
            (1.0 / (self.steps_since + 2.0), self.own.iter().all(|entry| *entry == 0.0));
        for (j, (z, anchor)) in self.state.iter_mut().zip(&self.anchor).enumerate() {
            let next = match (reflects, j < split) {
                (true, true) => *z,
                (true, false) => 2.0 * self.point[j] - *z,
                (false, _) => self.point[j],
            };
            *z = next + pull * (anchor - next);
        }
        self.steps_since += 1.0;
    }

    fn sample(&self, _: &Folded) -> Sample {
        let multiplier = |j: usize| self.metric[j] * (self.point[j] - self.before[j]);
        Sample {
            point: self.point.clone(),
            multipliers: (0..self.point.len()).map(multiplier).collect(),
        }
    }

    fn adapt(&mut self, _: &Folded) -> bool {
        self.is_due = true;
        true
    }

    fn persist(&mut self, _: &Folded, archive: &mut Archive) {
        persist!(archive; self.balance, self.state, self.anchor, self.steps_since, self.first_error, self.is_due);
    }

    fn method(&self) -> Method {
        Method::PreconditionedPdhg
    }

    fn calls(&self) -> u64 {
        self.calls
    }
}
