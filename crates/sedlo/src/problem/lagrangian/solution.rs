//! Between the variables of a Lagrangian and a solution as its user sees it.

use std::ops::Range;

use super::Lagrangian;
use super::builder::{Level, LevelRule, Slot};
use crate::error::{Result, check_length, check_vector};
use crate::linalg::symmetric::eigenvalues;
use crate::linalg::{Blocks, sequentially, vector};
use crate::problem::CompositeWitness;

impl Lagrangian<'_> {
    fn variables(&self, side: usize, range: &Range<usize>) -> Range<usize> {
        side * self.y.start + range.start..side * self.y.start + range.end
    }

    /// Each side's variables are read from its own point.
    fn read(&self, slot: &Slot, points: [&[f64]; 2]) -> f64 {
        match *slot {
            Slot::Sum(side, ref range) => {
                points[side][self.variables(side, range)].iter().fold(0.0, |sum, z| sum + z)
            }
            Slot::Limits { side, variable, sign, sides } => {
                let (j, system, point) =
                    (side * self.y.start + variable, &self.system, points[1 - side]);
                let field = system.image(j, point) + system.curvature[j] * point[j];
                let holds = if field > 0.0 {
                    sides[0] == Some(system.lower[j])
                } else {
                    sides[1] == Some(system.upper[j])
                };
                if holds { -sign * field } else { 0.0 }
            }
        }
    }

    /// The solution that has the upper bound of one point and the lower bound of another.
    pub(crate) fn witness(&self, upper: &[f64], lower: &[f64]) -> CompositeWitness {
        let tangent = &lower[..self.dim];
        let read = |slots: &Vec<Slot>| {
            Vec::from_iter(slots.iter().map(|slot| self.read(slot, [upper, lower])))
        };
        let subgradient = |term: &Result<Vec<Slot>, f64>| {
            term.as_ref().map_or_else(|modulus| tangent.iter().map(|x| modulus * x).collect(), read)
        };
        let mut witness = CompositeWitness {
            x: upper[..self.dim].to_vec(),
            y: lower[self.y.clone()].to_vec(),
            tangent: tangent.to_vec(),
            subgradients: self.terms.iter().map(subgradient).collect(),
            multipliers: read(&self.rows),
            duals: self.duals.iter().map(read).collect(),
            ..CompositeWitness::default()
        };
        // A side's multiplier follows from all the other variables, as a proof sees them.
        if self.duals.iter().flatten().any(|slot| matches!(slot, Slot::Limits { .. })) {
            let points = [&witness.x, &witness.tangent].map(|x| self.point(x, &witness));
            for (slot, number) in
                self.duals.iter().flatten().zip(witness.duals.iter_mut().flatten())
            {
                if matches!(slot, Slot::Limits { .. }) {
                    *number = self.read(slot, [&points[0], &points[1]]);
                }
            }
        }
        witness
    }

    /// Fails unless the parts of a solution that only this form knows the lengths of are empty or fit.
    pub(crate) fn check_lengths(&self, witness: &CompositeWitness) -> Result<()> {
        let parts = [
            ("multipliers", self.rows.len(), &witness.multipliers),
            ("ray", self.y.start, &witness.ray),
        ];
        for (name, length, part) in parts.into_iter().filter(|part| !part.2.is_empty()) {
            check_vector(&format!("the solution's {name}"), length, part)?;
        }
        check_length("the solution's list of duals", self.duals.len(), witness.duals.len())?;
        let mut pairs = self.duals.iter().zip(&witness.duals).zip(1..);
        pairs.try_for_each(|((slots, dual), k)| {
            check_vector(&format!("dual {k}"), slots.len(), dual)
        })
    }

    /// All the variables of a solution, with this `x` in place of its own. A part that the solution
    /// lacks is zero.
    pub(crate) fn point(&self, x: &[f64], witness: &CompositeWitness) -> Vec<f64> {
        let mut point = vec![0.0; self.system.dim()];
        self.system.clamp(&mut point);
        point[..self.dim].copy_from_slice(x);
        point[self.y.clone()].iter_mut().zip(&witness.y).for_each(|(entry, y)| *entry = *y);
        let slopes = self.terms.iter().zip(&witness.subgradients);
        let slopes = slopes.filter_map(|(slots, slopes)| Some((slots.as_ref().ok()?, slopes)));
        let parts = slopes.chain(self.duals.iter().zip(&witness.duals));
        for (slots, numbers) in parts.chain([(&self.rows, &witness.multipliers)]) {
            for (slot, number) in slots.iter().zip(numbers) {
                let Slot::Sum(side, range) = slot else { continue };
                for k in self.variables(*side, range) {
                    point[k] = number.clamp(self.system.lower[k], self.system.upper[k]);
                }
            }
        }
        for level in &self.levels {
            point[level.side * self.y.start + level.variable] = self.best_level(level, &point);
        }
        self.residuals.clone().for_each(|k| point[k] = -self.system.image(k, &point));
        point
    }

    /// At a point where the level is zero.
    fn best_level(&self, level: &Level, point: &[f64]) -> f64 {
        let partners = self.variables(1 - level.side, &level.partners);
        let mut values = Vec::from_iter(partners.map(|i| -self.system.image(i, point)));
        match level.rule {
            LevelRule::Largest(rank) => {
                *values.select_nth_unstable_by(rank - 1, |a, b| b.total_cmp(a)).1
            }
            LevelRule::LogSumExp(weight) => {
                let most = vector::max(&values);
                most + libm::log(values.iter().map(|u| libm::exp(u - most)).sum::<f64>() / weight)
            }
            LevelRule::MaxEigenvalue => Blocks::new([values.len().isqrt()]).map_or(0.0, |blocks| {
                blocks.symmetrize(&mut values);
                vector::max(&sequentially(|| eigenvalues(&blocks, &values)))
            }),
        }
    }
}
