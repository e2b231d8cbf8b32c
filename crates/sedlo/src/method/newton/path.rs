//! The central path of a complementarity problem, followed by Mehrotra's predictor and corrector
//! with Gondzio's further corrections.
//!
//! Each finite side of the box has a slack s and a multiplier w. A step solves, to first order,
//! F(z) = Σ ±w and s·w = μ, for a μ that the predictor shows to be within reach. So has each
//! [cone](super::cones). An entropy s·ln s − s of a slack is a further part of F.

use super::cone_path::{Aim, ConePath};
use super::system::System;
use crate::linalg::vector;
use crate::problem::BlockKind;
use crate::runtime::{Archive, Persist, persist};

/// The share of the way to the boundary that a step goes.
const DAMPING: f64 = 0.995;
/// The same with cones, for the shortest and the longest step. A short one shows a boundary to be near.
const CONIC_DAMPING: [f64; 2] = [0.9, 0.99];
/// The start is inside the box by so many times the size of a damped Newton step.
const DEPTH: f64 = 10.0;
/// A further correction brings the products s·w within this factor of their target.
const NEIGHBOURHOOD: f64 = 10.0;

/// A finite side of the box.
struct Bound {
    variable: usize,
    /// 1 for a lower side, and −1 for an upper one.
    sign: f64,
    /// The steps that the slack and the multiplier take, of the two.
    steps: [usize; 2],
    slack: f64,
    multiplier: f64,
    has_entropy: bool,
}

impl Bound {
    fn entropy_slope(&self) -> f64 {
        if self.has_entropy { self.slack.ln() } else { 0.0 }
    }
}

struct Direction {
    point: Vec<f64>,
    /// The changes of each slack and multiplier.
    bounds: Vec<[f64; 2]>,
    /// The same of the cones.
    cones: [Vec<f64>; 2],
    /// How far each of the two steps can go.
    lengths: [f64; 2],
}

pub(super) struct Path {
    pub(super) point: Vec<f64>,
    /// F without the entropies.
    field: Vec<f64>,
    bounds: Vec<Bound>,
    cones: ConePath,
    /// F(z) − Σ ±w.
    residual: Vec<f64>,
    /// Which step each variable takes. In a linear program, each side has its own.
    steps: Vec<usize>,
}

impl Path {
    /// Starts from a damped Newton step, pushed inside the box and centred.
    pub(super) fn new(system: &mut System) -> Option<Self> {
        let (units, level) = (system.scaling.units.clone(), system.scaling.level);
        let mut point = vec![0.0; units.len()];
        system.problem.clamp(&mut point);
        // The solution of a differential equation is far larger than its scaled data.
        let damping = if system.is_saddle() { 1.0 } else { 1e-10 };
        ConePath::centered(system, None).scale(system).then_some(())?;
        system
            .factorize(units.iter().map(|unit| damping * unit.powi(-2)).collect())
            .then_some(())?;
        let mut step = system.field(&point);
        system.precondition(&mut step);
        vector::add_scaled(&mut point, -1.0, &step);

        let problem = &system.problem;
        let moves = step.iter().zip(&units).map(|(step, unit)| step / unit);
        let depth = level.max(DEPTH * vector::norm(moves) / (units.len() as f64).sqrt());
        let is_linear =
            problem.blocks.is_empty() && system.diagonal.iter().all(|entry| *entry == 0.0);
        let mut has_entropy = vec![false; units.len()];
        for block in problem.blocks.iter().filter(|block| block.kind == BlockKind::Entropy) {
            has_entropy[block.range.clone()].fill(true);
        }
        let signs = problem.signs.as_ref().filter(|_| is_linear);
        let steps = Vec::from_iter(
            (0..units.len()).map(|j| usize::from(signs.is_some_and(|signs| signs[j] < 0.0))),
        );
        let mut bounds = Vec::new();
        for (j, z) in point.iter_mut().enumerate() {
            let (lower, upper) = (problem.lower[j], problem.upper[j]);
            let margin = (depth * units[j]).min((upper - lower) / 2.0);
            *z = z.max(lower + margin).min(upper - margin);
            for (sign, side) in [(1.0, lower), (-1.0, upper)] {
                if side.is_finite() && margin > 0.0 {
                    let slack = (sign * (*z - side)).max(margin);
                    let steps = [steps[j], steps[j] ^ usize::from(signs.is_some())];
                    bounds.push(Bound {
                        variable: j,
                        sign,
                        steps,
                        slack,
                        multiplier: depth * depth / slack,
                        has_entropy: has_entropy[j],
                    });
                }
            }
        }
        let cones = ConePath::centered(system, Some((depth, &mut point)));
        let mut path =
            Self { point, field: Vec::new(), bounds, cones, residual: Vec::new(), steps };
        path.evaluate(system).then_some(path)
    }

    /// Returns whether all is finite.
    fn evaluate(&mut self, system: &mut System) -> bool {
        self.field = system.field(&self.point);
        let problem = &system.problem;
        let movable =
            |j: usize| if problem.lower[j] < problem.upper[j] { self.field[j] } else { 0.0 };
        self.residual = (0..self.point.len()).map(movable).collect();
        for bound in &self.bounds {
            self.residual[bound.variable] -=
                bound.sign * (bound.multiplier - bound.entropy_slope());
        }
        self.cones.subtract_from(system, &mut self.residual);
        self.gap().is_finite()
    }

    /// Σ s·w.
    fn products(&self) -> f64 {
        self.bounds.iter().map(|bound| bound.slack * bound.multiplier).sum::<f64>()
            + self.cones.products(None)
    }

    /// The number of those products.
    fn count(&self) -> f64 {
        (self.bounds.len() as f64 + self.cones.degree).max(1.0)
    }

    /// The saddle function, but for its constant.
    pub(super) fn value(&self, system: &System) -> f64 {
        let problem = &system.problem;
        let term =
            |j: usize| problem.sign(j) * self.point[j] * (self.field[j] + problem.offset[j]) / 2.0;
        let entropy = |bound: &Bound| {
            let width = problem.upper[bound.variable];
            let level = if width.is_finite() { width.ln() } else { 1.0 };
            problem.sign(bound.variable) * bound.slack * (bound.slack.ln() - level)
        };
        let entropies = self.bounds.iter().filter(|bound| bound.has_entropy).map(entropy);
        vector::sum(&Vec::from_iter((0..self.point.len()).map(term).chain(entropies)))
    }

    /// An estimate of the gap.
    pub(super) fn gap(&self) -> f64 {
        self.products() + crate::certificate::absolute_dot(&self.residual, &self.point)
    }

    /// How far the point is from a solution, in the scaled units.
    fn merit(&self, system: &System) -> f64 {
        self.products() / self.count() + system.scaling.level * system.size(&self.residual)
    }

    /// For each variable, 1 or −1 if its lower or upper side seems to hold it, and otherwise 0.
    pub(super) fn face(&self, system: &System) -> Vec<f64> {
        let (mut held, mut ratios) = (vec![0.0; self.point.len()], vec![1.0; self.point.len()]);
        for &Bound { variable: j, sign, slack, multiplier, .. } in &self.bounds {
            let ratio = multiplier * system.scaling.units[j].powi(2) / slack;
            if ratio > ratios[j] {
                (held[j], ratios[j]) = (sign, ratio);
            }
        }
        held
    }

    /// Takes a step that aims for products that add up to no less than `floor`, with at most so
    /// many further `corrections`. Returns whether it could.
    pub(super) fn step(&mut self, system: &mut System, floor: f64, corrections: usize) -> bool {
        let mut shift = vec![0.0; self.point.len()];
        self.bounds.iter().for_each(|bound| {
            shift[bound.variable] += (bound.multiplier + f64::from(bound.has_entropy)) / bound.slack
        });
        if !(self.cones.scale(system) && system.factorize(shift)) {
            return false;
        }
        let (now, count) = (self.products(), self.count());
        let enough = 1e-4 * self.merit(system) / system.scaling.level;
        let predictor = self.direction(
            system,
            &vec![0.0; self.bounds.len()],
            &self.cones.aim(system, 0.0, None),
            f64::INFINITY,
        );
        let along = (predictor.lengths[0].min(1.0), &predictor.cones);
        let reached =
            self.products_after(&predictor, 0.0).sum::<f64>() + self.cones.products(Some(along));
        let aim = (now * (reached / now).powi(3).clamp(1e-6, 1.0)).max(floor.min(now));
        let (target, enough) = (
            aim / count,
            if aim <= floor { 1e-15 * system.scaling.level } else { enough * aim / now },
        );
        let mut targets = Vec::from_iter(predictor.bounds.iter().map(|[s, w]| target - s * w));
        let mut aims = self.cones.aim(system, target, Some(&predictor.cones));
        let mut direction = self.direction(system, &targets, &aims, enough);
        let length =
            |direction: &Direction| direction.lengths.iter().map(|l| l.min(1.0)).sum::<f64>();
        let is_conic = self.cones.degree > 0.0;
        if length(&direction) < (length(&predictor) / 2.0).max(if is_conic { 0.4 } else { 0.0 }) {
            // The second-order term misleads when the predictor's step is short.
            let level = target.max(now / count / 2.0);
            let centred = (vec![level; targets.len()], self.cones.aim(system, level, None));
            let other = self.direction(system, &centred.0, &centred.1, enough);
            if length(&other) > length(&direction) {
                (direction, (targets, aims)) = (other, centred);
            }
        }
        for _ in 0..corrections {
            if length(&direction) > 1.7 || targets.is_empty() {
                break;
            }
            for (goal, product) in targets.iter_mut().zip(self.products_after(&direction, 0.3)) {
                let within = product.max(target / NEIGHBOURHOOD).min(target * NEIGHBOURHOOD);
                *goal += (within - product).max(-target * NEIGHBOURHOOD);
            }
            let corrected = self.direction(system, &targets, &aims, enough);
            if length(&corrected) < length(&direction) + 0.02 {
                break;
            }
            direction = corrected;
        }

        let [least, most] = if is_conic { CONIC_DAMPING } else { [DAMPING; 2] };
        let lengths = direction
            .lengths
            .map(|length| ((least + (most - least) * length.min(1.0)) * length).min(1.0));
        let changes =
            direction.bounds.iter().flatten().chain(&direction.point).chain(&direction.cones[1]);
        if !changes.into_iter().all(|change| change.abs() < 1e150) {
            return false;
        }
        for ((z, change), &step) in self.point.iter_mut().zip(direction.point).zip(&self.steps) {
            *z += lengths[step] * change;
        }
        system.problem.clamp(&mut self.point);
        self.cones.advance(system, &self.point, lengths[0], &direction.cones[1]);
        for (bound, [slack, multiplier]) in self.bounds.iter_mut().zip(direction.bounds) {
            bound.slack += lengths[bound.steps[0]] * slack;
            bound.multiplier += lengths[bound.steps[1]] * multiplier;
            // Near its side, a variable has fewer right digits than its slack.
            let (j, problem) = (bound.variable, &system.problem);
            if bound.slack < 1e-3 * system.scaling.level * system.scaling.units[j]
                && bound.slack < (problem.upper[j] - problem.lower[j]) / 2.0
            {
                let side = if bound.sign > 0.0 { problem.lower[j] } else { problem.upper[j] };
                self.point[j] = side + bound.sign * bound.slack;
            }
        }
        self.evaluate(system)
    }

    /// The products s·w after steps that are `further` than those that stay inside.
    fn products_after(&self, direction: &Direction, further: f64) -> impl Iterator<Item = f64> {
        let lengths = direction.lengths.map(|length| (length + further).min(1.0));
        self.bounds.iter().zip(&direction.bounds).map(move |(bound, [slack, multiplier])| {
            (bound.slack + lengths[bound.steps[0]] * slack)
                * (bound.multiplier + lengths[bound.steps[1]] * multiplier)
        })
    }

    /// Newton's direction to these `targets` for the products.
    fn direction(
        &self,
        system: &mut System,
        targets: &[f64],
        aims: &Aim,
        enough: f64,
    ) -> Direction {
        let mut side = Vec::from_iter(self.field.iter().map(|entry| -entry));
        for (bound, target) in self.bounds.iter().zip(targets) {
            side[bound.variable] += bound.sign * (target / bound.slack - bound.entropy_slope());
        }
        aims.add_to(system, &mut side);
        let point = system.solve(&side, enough);
        let (cones, rate) = self.cones.changes(system, &point, &self.field, aims);
        let mut rates = [rate, 0.0];
        let change = |(bound, target): (&Bound, &f64)| {
            let slack = bound.sign * point[bound.variable];
            let multiplier = (target - bound.multiplier * slack) / bound.slack - bound.multiplier;
            rates[bound.steps[0]] = rates[bound.steps[0]].max(-slack / bound.slack);
            rates[bound.steps[1]] = rates[bound.steps[1]].max(-multiplier / bound.multiplier);
            [slack, multiplier]
        };
        let bounds = self.bounds.iter().zip(targets).map(change).collect();
        if self.bounds.first().is_none_or(|bound| bound.steps[0] == bound.steps[1]) {
            rates[1] = rates[0];
        }
        Direction { point, bounds, cones, lengths: rates.map(|rate| 1.0 / rate.max(1e-9)) }
    }
}

impl Persist for Path {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.point, self.field, self.residual, self.cones);
        for bound in &mut self.bounds {
            [bound.slack, bound.multiplier] = archive.exchange([bound.slack, bound.multiplier]);
        }
    }
}
