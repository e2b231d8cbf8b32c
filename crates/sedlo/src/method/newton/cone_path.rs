//! The slacks and multipliers of the cones along the central path.

use super::system::System;
use crate::linalg::{Blocks, vector};
use crate::problem::BlockKind;
use crate::runtime::{Archive, Persist, persist};

/// Each vector has all the cones' entries, one cone after another.
pub(super) struct ConePath {
    slacks: Vec<f64>,
    multipliers: Vec<f64>,
    pub(super) degree: f64,
}

/// The cones' targets t.
pub(super) struct Aim(Vec<f64>);

impl Aim {
    pub(super) fn add_to(&self, system: &System, side: &mut [f64]) {
        for cone in &system.cones {
            vector::add_scaled(&mut side[cone.block.range.clone()], 1.0, &self.0[cone.moving()]);
        }
    }
}

impl ConePath {
    /// On the path, so many units deep, or deeper if a point is far out. That point is moved there. With
    /// none, the scalings are about those of the units.
    pub(super) fn centered(system: &System, mut start: Option<(f64, &mut [f64])>) -> Self {
        let length = system.cones.last().map_or(0, |cone| cone.place.end);
        let (mut slacks, mut multipliers) = (vec![0.0; length], vec![0.0; length]);
        for cone in &system.cones {
            let (range, unit) =
                (cone.block.range.clone(), system.scaling.units[cone.block.range.start]);
            let (depth, size) = match (&start, cone.block.kind) {
                (None, _) => (1.0, unit),
                (Some((depth, _)), BlockKind::Ball(radius)) => (*depth, radius),
                (Some((depth, point)), _) => {
                    (*depth, (depth * unit).max(vector::norm(point[range.clone()].iter().copied())))
                }
            };
            for (all, size) in [(&mut slacks, size), (&mut multipliers, depth * depth / size)] {
                match cone.block.is_cone() {
                    true => cone.block.add_center(size, &mut all[cone.place.clone()]),
                    false => all[cone.place.start] = size,
                }
            }
            start.iter_mut().for_each(|(_, point)| {
                point[range.clone()].copy_from_slice(&slacks[cone.moving()])
            });
        }
        Self {
            slacks,
            multipliers,
            degree: system.cones.iter().map(|cone| cone.scaled.get().degree()).sum(),
        }
    }

    /// Finds the scalings. Returns whether all is inside.
    pub(super) fn scale(&self, system: &mut System) -> bool {
        system.cones.iter_mut().all(|cone| {
            let place = cone.place.clone();
            cone.scaled.get_mut().scale(&self.slacks[place.clone()], &self.multipliers[place])
        })
    }

    /// Σ ⟨s, w⟩, after any step of this length along these changes.
    pub(super) fn products(&self, step: Option<(f64, &[Vec<f64>; 2])>) -> f64 {
        let Some((length, [ds, dw])) = step else {
            return vector::dot(&self.slacks, &self.multipliers);
        };
        (0..ds.len())
            .map(|k| (self.slacks[k] + length * ds[k]) * (self.multipliers[k] + length * dw[k]))
            .sum()
    }

    /// Takes the multipliers from F. Of a matrix, only the symmetric part counts.
    pub(super) fn subtract_from(&self, system: &System, field: &mut [f64]) {
        for cone in &system.cones {
            let part = &mut field[cone.block.range.clone()];
            vector::add_scaled(part, -1.0, &self.multipliers[cone.moving()]);
            symmetrize(cone.block.kind, part);
        }
    }

    /// The targets for `mu`, with the correction for a `predictor`'s changes.
    pub(super) fn aim(&self, system: &System, mu: f64, predictor: Option<&[Vec<f64>; 2]>) -> Aim {
        let mut targets = vec![0.0; self.slacks.len()];
        for cone in system.cones.iter().filter(|_| mu > 0.0) {
            let changes = predictor.map(|both| both.each_ref().map(|all| &all[cone.place.clone()]));
            cone.scaled.get().target(mu, changes, &mut targets[cone.place.clone()]);
        }
        Aim(targets)
    }

    /// The changes that go with a `step` of the variables, and the reciprocal of the longest step along them.
    pub(super) fn changes(
        &self,
        system: &mut System,
        step: &[f64],
        field: &[f64],
        aim: &Aim,
    ) -> ([Vec<f64>; 2], f64) {
        let (mut slacks, mut multipliers, mut rate) =
            (vec![0.0; aim.0.len()], vec![0.0; aim.0.len()], 0_f64);
        let image = if system.cones.iter().any(|cone| cone.is_eliminated()) {
            system.apply(step)
        } else {
            Vec::new()
        };
        for cone in &system.cones {
            let (range, place) = (cone.block.range.clone(), cone.place.clone());
            slacks[cone.moving()].copy_from_slice(&step[range.clone()]);
            let (slack, change) = (&slacks[place.clone()], &mut multipliers[place.clone()]);
            // A semidefinite scaling would multiply the step's rounding, so F gives the multiplier.
            if cone.is_eliminated() {
                change.iter_mut().zip(range).for_each(|(change, i)| *change = field[i] + image[i]);
                symmetrize(cone.block.kind, change);
            } else {
                cone.scaled.get().apply(slack, change);
                change
                    .iter_mut()
                    .zip(&aim.0[place.clone()])
                    .for_each(|(change, target)| *change = target - *change);
            }
            vector::add_scaled(change, -1.0, &self.multipliers[place.clone()]);
            let points = [&self.slacks[place.clone()], &self.multipliers[place]];
            rate = rate.max(cone.scaled.get().rate(points, [slack, change]));
        }
        ([slacks, multipliers], rate)
    }

    /// Follows the variables to a `point`, and moves the multipliers.
    pub(super) fn advance(&mut self, system: &System, point: &[f64], length: f64, change: &[f64]) {
        for cone in &system.cones {
            self.slacks[cone.moving()].copy_from_slice(&point[cone.block.range.clone()]);
        }
        vector::add_scaled(&mut self.multipliers, length, change);
    }
}

impl Persist for ConePath {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.slacks, self.multipliers);
    }
}

fn symmetrize(kind: BlockKind, entries: &mut [f64]) {
    if let BlockKind::Semidefinite { order, .. } = kind {
        Blocks::new([order]).iter().for_each(|shape| shape.symmetrize(entries));
    }
}
