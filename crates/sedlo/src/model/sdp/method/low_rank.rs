//! Coordinate ascent on a factor Y = RRᵀ, for programs that fix the diagonal, as for maximum cuts.
//!
//! Each row of R has a fixed length, and in turn takes its best direction given the others (the
//! mixing method of Wang, Chang and Kolter 2017). Going past that direction, as in successive
//! over-relaxation, speeds it up greatly on graphs of large diameter. With more than √(2n)
//! columns, R can hold an optimal Y.

use super::evaluator::{CandidateEvaluator, Schedule};
use crate::certificate::Incumbent;
use crate::linalg::symmetric::{add_outer, mirror_lower};
use crate::linalg::{noise, vector};
use crate::model::sdp::program::Program;
use crate::runtime::{Archive, Persist, persist};

/// For each row of Y, the constraint that fixes its diagonal entry and the value, if the program
/// has these constraints and no others.
pub(crate) fn fixed_diagonal(program: &Program) -> Option<Vec<(usize, f64)>> {
    let n = program.blocks.order();
    (program.blocks.count() == 1 && program.constraints.len() == n && program.equations == n)
        .then_some(())?;
    let mut diagonal = vec![None; n];
    for (index, entries) in program.constraints.iter().enumerate() {
        let &[entry] = entries else { return None };
        let value = program.constraints.right_sides[index] / entry.value;
        (entry.places[0] == entry.places[1] && value > 0.0).then_some(())?;
        diagonal[entry.places[0] / (n + 1)] = Some((index, value));
    }
    diagonal.into_iter().collect()
}

pub(super) struct LowRank<'a> {
    program: &'a Program,
    diagonal: Vec<(usize, f64)>,
    /// For each row, the entries of C off the diagonal, scaled for a diagonal of ones.
    neighbors: Vec<Vec<(usize, f64)>>,
    /// R, row after row, each of length 1.
    factor: Vec<f64>,
    rank: usize,
    gradient: Vec<f64>,
    schedule: Schedule,
    sweeps: u64,
    /// The size of the gradient along the spheres, in the last sweep and in the first.
    error: f64,
    first_error: f64,
    sweep_work: f64,
}

impl<'a> LowRank<'a> {
    pub(super) fn new(program: &'a Program, diagonal: Vec<(usize, f64)>) -> Self {
        let n = diagonal.len();
        let rank = ((2.0 * n as f64).sqrt() as usize + 2).next_multiple_of(4);
        let scaled = |(i, row): (usize, &[f64])| {
            let others = row.iter().enumerate().filter(|&(j, &entry)| j != i && entry != 0.0);
            others.map(|(j, entry)| (j, entry * (diagonal[i].1 * diagonal[j].1).sqrt())).collect()
        };
        let neighbors: Vec<Vec<_>> = program.objective.chunks(n).enumerate().map(scaled).collect();
        let mut factor: Vec<f64> =
            (0..(n * rank) as u64).map(|index| f64::from(noise(index))).collect();
        factor.chunks_mut(rank).for_each(normalize);
        let sweep_work =
            10.0 * (rank * neighbors.iter().map(|row| row.len() + 8).sum::<usize>()) as f64;
        let schedule = Schedule::new((0.6 * program.blocks.cubes() / sweep_work) as u64 + 5);
        Self {
            program,
            diagonal,
            neighbors,
            factor,
            rank,
            gradient: vec![0.0; rank],
            schedule,
            sweeps: 0,
            error: 0.0,
            first_error: 0.0,
            sweep_work,
        }
    }

    /// The work done so far, in multiplications of a dense product.
    pub(super) fn work(&self) -> f64 {
        self.sweeps as f64 * self.sweep_work
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.sweeps > 0 && self.error <= 100.0 * f64::EPSILON * self.first_error
    }

    /// Finds row i's gradient. Returns its part along the row.
    fn pull(&mut self, i: usize) -> f64 {
        self.gradient.fill(0.0);
        for &(j, entry) in &self.neighbors[i] {
            vector::add_scaled(
                &mut self.gradient,
                entry,
                &self.factor[j * self.rank..][..self.rank],
            );
        }
        vector::dot(&self.gradient, &self.factor[i * self.rank..][..self.rank])
    }

    pub(super) fn step(&mut self, evaluator: &mut CandidateEvaluator, best: &mut Incumbent) {
        self.sweeps += 1;
        // The longer the run, the slower the modes that remain, and the further it pays to overshoot.
        let overshoot = 1.0 - (10.0 / self.sweeps as f64).clamp(0.02, 0.3);
        let mut square = 0.0;
        for i in 0..self.diagonal.len() {
            let along = self.pull(i);
            let length = vector::dot(&self.gradient, &self.gradient).sqrt();
            if length > 0.0 {
                let row = &mut self.factor[i * self.rank..][..self.rank];
                vector::add_scaled(&mut self.gradient, -along, row);
                square += vector::dot(&self.gradient, &self.gradient);
                vector::scale(row, (1.0 + overshoot) * along / length - overshoot);
                vector::add_scaled(row, (1.0 + overshoot) / length, &self.gradient);
                normalize(row);
            }
        }
        self.error = square.sqrt();
        self.first_error = self.first_error.max(self.error);
        if self.schedule.is_due(self.sweeps, self.error, best.aim()) || self.is_exhausted() {
            self.offer(evaluator, best);
        }
    }

    pub(super) fn offer(&mut self, evaluator: &mut CandidateEvaluator, best: &mut Incumbent) {
        let (n, program) = (self.diagonal.len(), self.program);
        // At a solution, row i of (Σ xᵢFᵢ − C)·Y vanishes, which gives xᵢ.
        let mut multipliers = vec![0.0; n];
        for i in 0..n {
            let (index, value) = self.diagonal[i];
            multipliers[index] = (self.pull(i) + program.objective[i * (n + 1)] * value)
                / program.constraints.right_sides[index];
        }
        let entry =
            |k: usize| self.factor[k % n * self.rank + k / n] * self.diagonal[k % n].1.sqrt();
        let columns: Vec<f64> = (0..n * self.rank).map(entry).collect();
        let write = |matrix: &mut [f64]| {
            matrix.fill(0.0);
            add_outer(&columns, &columns, n, 1.0, matrix);
            mirror_lower(matrix, n);
        };
        // The matrix is far cheaper to evaluate, and so is kept even if time then runs out.
        evaluator.offer_feasible(write, best);
        let upper = evaluator.offer_multipliers(&multipliers, best);
        self.schedule.record(self.sweeps, self.error, upper - best.lower);
    }
}

fn normalize(row: &mut [f64]) {
    vector::scale(row, 1.0 / vector::dot(row, row).sqrt());
}

impl Persist for LowRank<'_> {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.factor, self.schedule, self.sweeps, self.error, self.first_error);
    }
}
