//! Douglas–Rachford splitting of the linear operator from the sets, with Anderson acceleration.
//!
//! z̃ = (D + M)⁻¹(D·v − q),  z = prox(2z̃ − v),  v⁺ = v + z − z̃.
//!
//! A free variable has next to no D, so z̃ meets the equations. Each part of the problem has a D of its
//! own, which follows the ratio of its multipliers' movement to its variables'.

use super::{Folded, Margins, Sample, Scheme};
use crate::linalg::vector;
use crate::method::Method;
use crate::method::acceleration::Anderson;
use crate::method::newton::{Blueprint, System};
use crate::runtime::{Archive, persist};

/// The metric of a free variable, and the range of the others', in balanced units.
const FREE: f64 = 1e-5;
const RANGE: [f64; 2] = [1e-4, 1e4];
/// The steps that Anderson's method remembers, and by how much one may raise the residual.
const MEMORY: usize = 10;
const GUARD: f64 = 2.0;
/// The metric changes only by more than this factor, since that takes a factorisation.
const WORTHWHILE: f64 = 2.0;
/// A part with less than this share of the usual movement keeps its metric.
const QUIET: f64 = 0.01;

pub(super) struct DouglasRachford {
    system: System,
    /// Each part's metric in balanced units, and D with its square root.
    weights: Vec<f64>,
    metric: Vec<f64>,
    roots: Vec<f64>,
    /// √D·v.
    state: Vec<f64>,
    anderson: Anderson,
    is_extrapolated: bool,
    error: f64,
    /// z̃, z, and the multipliers D·(z − 2z̃ + v).
    linear: Vec<f64>,
    point: Vec<f64>,
    multipliers: Vec<f64>,
    /// The last two when the metric was last considered.
    anchor: [Vec<f64>; 2],
}

fn part(folded: &Folded, j: usize) -> usize {
    2 * folded.form.exact[folded.kept[j]].part as usize + usize::from(j >= folded.split)
}

impl DouglasRachford {
    pub(super) fn new(
        folded: &Folded,
        blueprint: Blueprint,
        [point, multipliers]: [Vec<f64>; 2],
    ) -> Option<Self> {
        let parts = (0..point.len()).map(|j| part(folded, j)).max()? + 1;
        let mut method = Self {
            system: System::new(folded.problem.clone(), blueprint)?,
            weights: vec![1.0; parts],
            metric: Vec::new(),
            roots: Vec::new(),
            state: Vec::new(),
            anderson: Anderson::new(
                std::iter::once(0..point.len()).collect(),
                MEMORY,
                folded.problem.scaling().level,
            ),
            is_extrapolated: false,
            error: f64::INFINITY,
            linear: point.clone(),
            anchor: [point.clone(), multipliers.clone()],
            point,
            multipliers,
        };
        method.restart(folded).then_some(method)
    }

    /// Goes on from z and its multipliers in the metric of the weights. Returns whether it could.
    fn restart(&mut self, folded: &Folded) -> bool {
        let units = &folded.problem.scaling().units;
        let weight =
            |j: usize| if folded.is_free(j) { FREE } else { self.weights[part(folded, j)] };
        self.metric = (0..units.len()).map(|j| weight(j) / (units[j] * units[j])).collect();
        self.roots = self.metric.iter().map(|entry| entry.sqrt()).collect();
        let scaled = |j: usize| self.point[j] * self.roots[j] + self.multipliers[j] / self.roots[j];
        self.state = (0..units.len()).map(scaled).collect();
        self.forget();
        self.system.factorize(self.metric.clone())
    }
}

impl Scheme for DouglasRachford {
    fn step(&mut self, folded: &Folded, margins: &Margins) {
        let (problem, length) = (&folded.problem, self.state.len());
        // Solving for the change keeps the factors' rounding out of the limit.
        let mut change = vec![0.0; length];
        problem.matrix.apply_from(0, &self.linear, &mut change);
        for (j, entry) in change.iter_mut().enumerate() {
            let own = (self.metric[j] + problem.curvature[j]) * self.linear[j];
            *entry = self.roots[j] * self.state[j] - margins.offset[j] - own - *entry;
        }
        self.system.precondition(&mut change);
        self.system.calls += 1;
        for (j, change) in change.iter().enumerate() {
            self.linear[j] += change;
            self.point[j] = 2.0 * self.linear[j] - self.state[j] / self.roots[j];
        }
        self.multipliers.copy_from_slice(&self.point);
        margins.prox(folded, 0..length, &self.metric, &mut self.point);
        for (j, residual) in change.iter_mut().enumerate() {
            self.multipliers[j] = self.metric[j] * (self.point[j] - self.multipliers[j]);
            *residual = self.roots[j] * (self.point[j] - self.linear[j]);
        }
        let error = vector::dot(&change, &change).sqrt();
        if self.is_extrapolated && (error > GUARD * self.error || error.is_nan()) {
            self.anderson.retreat(&mut self.state);
            self.is_extrapolated = false;
        } else {
            (self.error, self.is_extrapolated) =
                (error, self.anderson.advance(&mut self.state, &change));
        }
    }

    fn sample(&self, folded: &Folded) -> Sample {
        let settled = |j: usize| if folded.is_free(j) { self.linear[j] } else { self.point[j] };
        Sample {
            point: (0..self.point.len()).map(settled).collect(),
            multipliers: self.multipliers.clone(),
        }
    }

    fn on_equations(&mut self, folded: &Folded) -> Option<Vec<f64>> {
        let (mut field, mut point) = (self.system.field(&self.linear), self.linear.clone());
        let is_free = Vec::from_iter((0..field.len()).map(|j| folded.is_free(j)));
        field.iter_mut().zip(&is_free).for_each(|(entry, is_free)| *entry *= f64::from(*is_free));
        self.system.aim_at(
            self.metric
                .iter()
                .zip(&is_free)
                .map(|(entry, is_free)| entry * f64::from(!is_free))
                .collect(),
        );
        let step = self.system.solve(&field, f64::EPSILON * folded.problem.scaling().level);
        vector::add_scaled(&mut point, -1.0, &step);
        Some(point)
    }

    fn forget(&mut self) {
        self.anderson.forget();
        self.is_extrapolated = false;
    }

    fn adapt(&mut self, folded: &Folded) -> bool {
        // For each part, its size and the squares of both movements in the metric.
        let mut parts = vec![[0.0; 3]; self.weights.len()];
        for j in (0..self.roots.len()).filter(|&j| !folded.is_free(j)) {
            let moves =
                [self.point[j] - self.anchor[0][j], self.multipliers[j] - self.anchor[1][j]];
            let entries = [1.0, moves[0] * self.roots[j], moves[1] / self.roots[j]];
            parts[part(folded, j)]
                .iter_mut()
                .zip(entries)
                .for_each(|(sum, entry)| *sum += entry * entry);
        }
        self.anchor = [self.point.clone(), self.multipliers.clone()];
        let [size, own, other] = [0, 1, 2].map(|k| parts.iter().map(|part| part[k]).sum::<f64>());
        let factor = |(weight, part): (&f64, &[f64; 3])| {
            let floor = QUIET * (own + other) * part[0] / size;
            let ratio = if floor > 0.0 { (part[2] + floor) / (part[1] + floor) } else { 1.0 };
            (ratio.powf(0.25).clamp(0.1, 10.0) * weight).clamp(RANGE[0], RANGE[1]) / weight
        };
        let factors = Vec::from_iter(self.weights.iter().zip(&parts).map(factor));
        if factors.iter().all(|factor| (1.0 / WORTHWHILE..WORTHWHILE).contains(factor)) {
            return true;
        }
        self.weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= factor);
        self.point = self.sample(folded).point;
        self.restart(folded)
    }

    fn persist(&mut self, folded: &Folded, archive: &mut Archive) {
        persist!(archive; self.weights);
        if archive.is_restoring() && !self.restart(folded) {
            archive.refuse();
        }
        persist!(archive; self.state, self.anderson, self.is_extrapolated, self.error);
        persist!(archive; self.linear, self.point, self.multipliers, self.anchor);
    }

    fn method(&self) -> Method {
        Method::DouglasRachford
    }

    fn calls(&self) -> u64 {
        self.system.calls
    }
}
