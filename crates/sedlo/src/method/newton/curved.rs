//! The cones and balls of a problem, and what their scalings add to its linear systems.

use std::ops::Range;

use super::blueprint::neighbours;
use super::cones::{MOST_DENSE, Scaled};
use crate::linalg::vector;
use crate::problem::{Block, BlockKind, Complementarity};

pub(super) struct Curved {
    pub(super) block: Block,
    /// Where its slack is among all the cones'. That of a ball begins with the radius.
    pub(super) place: Range<usize>,
    pub(super) scaled: Scaled,
    /// For a semidefinite block, the variables that it is joined to, and their matrices.
    joined: (Vec<usize>, Vec<Vec<(usize, f64)>>),
}

impl Curved {
    pub(super) fn all(problem: &Complementarity) -> Vec<Self> {
        let mut end = 0;
        let curved = |block: &Block| {
            let scaled = Scaled::of(block)?;
            let place = end..end + block.range.len() + usize::from(!block.is_cone());
            end = place.end;
            let mut joined = (Vec::new(), Vec::new());
            if matches!(block.kind, BlockKind::Semidefinite { .. }) {
                for (j, _) in neighbours(problem, block) {
                    let entries = problem
                        .matrix
                        .row(j)
                        .nonzeros()
                        .filter(|entry| block.range.contains(&entry.0));
                    joined.0.push(j);
                    joined
                        .1
                        .push(entries.map(|(i, entry)| (i - block.range.start, entry)).collect());
                }
            }
            Some(Self { block: block.clone(), place, scaled, joined })
        };
        problem.blocks.iter().filter_map(curved).collect()
    }

    /// The part of its slack that is variables.
    pub(super) fn moving(&self) -> Range<usize> {
        self.place.end - self.block.range.len()..self.place.end
    }

    pub(super) fn is_eliminated(&self) -> bool {
        matches!(self.scaled, Scaled::Semidefinite(_))
    }

    /// Adds S·`step` to `image`, in its own variables. `scratch` is for a ball.
    pub(super) fn add_image(&self, step: &[f64], image: &mut [f64], scratch: &mut Vec<f64>) {
        let length = self.place.len();
        scratch.clear();
        scratch.resize(2 * length, 0.0);
        let (change, out) = scratch.split_at_mut(length);
        change[length - step.len()..].copy_from_slice(step);
        self.scaled.get().apply(change, out);
        vector::add_scaled(image, 1.0, &out[length - step.len()..]);
    }

    /// Adds to the `diagonal`, which grows by any further unknowns, and lists what is added to the pairs.
    pub(super) fn write(
        &self,
        problem: &Complementarity,
        diagonal: &mut Vec<f64>,
        added: &mut Vec<f64>,
        scratch: &mut Vec<f64>,
    ) {
        let (first, length) = (self.block.range.start, self.block.range.len());
        let sign = problem.sign(first);
        match &self.scaled {
            Scaled::Semidefinite(cone) => cone.schur(&self.joined.1, |i, j, entry| match i == j {
                true => diagonal[self.joined.0[j]] += entry,
                false => added.push(-sign * entry),
            }),
            Scaled::SecondOrder(cone) if length > MOST_DENSE => {
                cone.expand(self.place.len() - length, |k, [own, plus, minus]| {
                    diagonal[first + k] += own;
                    added.extend([plus, minus]);
                });
                diagonal.extend([1.0, 1.0]);
            }
            _ => (0..length).for_each(|j| {
                let (mut unit, mut column) = ([0.0; MOST_DENSE], [0.0; MOST_DENSE]);
                unit[j] = 1.0;
                self.add_image(&unit[..length], &mut column[..length], scratch);
                diagonal[first + j] += column[j];
                added.extend(column[..j].iter().map(|entry| sign * entry));
            }),
        }
    }

    /// For an eliminated block, moves its part of a right side to its neighbours', and returns that part.
    pub(super) fn eliminate(&self, side: &mut [f64]) -> Option<Vec<f64>> {
        let Scaled::Semidefinite(cone) = &self.scaled else { return None };
        let own = side[self.block.range.clone()].to_vec();
        if own.iter().any(|entry| *entry != 0.0) {
            let mut image = own.clone();
            cone.invert(&mut image);
            for (&j, entries) in self.joined.0.iter().zip(&self.joined.1) {
                side[j] -= entries.iter().map(|&(place, entry)| entry * image[place]).sum::<f64>();
            }
        }
        Some(own)
    }

    /// Fills in its part of a solution, from that part of the right side.
    pub(super) fn substitute(&self, mut own: Vec<f64>, solution: &mut [f64]) {
        let Scaled::Semidefinite(cone) = &self.scaled else { return };
        for (&j, entries) in self.joined.0.iter().zip(&self.joined.1) {
            entries.iter().for_each(|&(place, entry)| own[place] += entry * solution[j]);
        }
        cone.invert(&mut own);
        solution[self.block.range.clone()].copy_from_slice(&own);
    }
}
