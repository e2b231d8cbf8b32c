//! The treeplex: a player's strategies in a game tree, in sequence form (von Stengel 1996).

mod dilated;
mod projection;

use std::ops::Range;

use super::{Domain, Exact, Lmo, Prox, Setup};
use crate::error::{Error, Result};
use crate::linalg::rounding::{Sum, add_down, add_up, distance_up, div_up, mul_up};
use crate::linalg::vector;

/// A smaller entry of a plan becomes zero: its products would be subnormal, and slow.
const NEGLIGIBLE: f64 = 1e-200;

/// The realisation plans of a player who makes decisions one after another. Has both setups; the
/// entropy is the dilated one.
///
/// A plan has an entry for each sequence of actions: the probability that the player takes them
/// all, given the chance. Entry 0 is the empty sequence, and is 1. Each decision adds an entry for
/// each of its actions, and those add up to the entry of the sequence that leads to it.
///
/// ```
/// use sedlo::domain::Treeplex;
/// use sedlo::{Bilinear, Options};
///
/// // One decision between sequences 1 and 2, and after 2 another between 3 and 4.
/// let plans = Treeplex::new([(0, 2), (2, 2)])?;
/// let costs = [[0.0, 5.0, 1.0, 3.0, 6.0]];
/// let report = Bilinear::new(costs, plans, Treeplex::new([])?)?.solve(&Options::default())?;
/// assert!(report.bounds().contains(4.0));
/// # Ok::<(), sedlo::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Treeplex {
    /// The sequence that leads to each decision.
    parents: Vec<u32>,
    /// The first sequence of each decision, then the number of sequences.
    starts: Vec<u32>,
}

impl Treeplex {
    /// The plans for these decisions, each given as (the sequence that leads to it, its number of
    /// actions). That sequence is 0, or belongs to an earlier decision.
    pub fn new(decisions: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        let mut plans = Self::undecided();
        for (index, (parent, actions)) in decisions.into_iter().enumerate() {
            plans
                .push(parent, actions)
                .map_err(|cause| Error::invalid(format!("decision {}", index + 1), cause))?;
        }
        Ok(plans)
    }

    /// The one plan of a player who has nothing to decide.
    pub(crate) fn undecided() -> Self {
        Self { parents: Vec::new(), starts: vec![1] }
    }

    /// Adds a decision, or says what is wrong with it.
    pub(crate) fn push(&mut self, parent: usize, actions: usize) -> Result<(), String> {
        let (known, limit) = (self.dim(), i32::MAX as usize);
        if parent >= known {
            return Err(format!("follows sequence {parent}, but only {known} come before it"));
        } else if actions == 0 {
            return Err("has no actions".into());
        } else if actions > limit - known {
            return Err(format!("takes the number of sequences beyond the limit of {limit}"));
        }
        self.parents.push(parent as u32);
        self.starts.push((known + actions) as u32);
        Ok(())
    }

    /// The sequence that leads to a decision, and the decision's own.
    pub(crate) fn decision(&self, index: usize) -> (usize, Range<usize>) {
        (self.parents[index] as usize, self.starts[index] as usize..self.starts[index + 1] as usize)
    }

    /// Every [`decision`](Self::decision), each before those that follow from it.
    #[inline(always)]
    pub(crate) fn decisions(
        &self,
    ) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> + ExactSizeIterator {
        let decisions = self.parents.iter().zip(self.starts.windows(2));
        decisions.map(|(&parent, ends)| (parent as usize, ends[0] as usize..ends[1] as usize))
    }

    /// Turns a plan, or any weights, into the probabilities of the actions at each decision. Where
    /// there is no weight they are even.
    pub(crate) fn condition(&self, weights: &mut [f64]) {
        weights[0] = 1.0;
        self.decisions().for_each(|(_, own)| vector::normalize(&mut weights[own]));
    }

    /// Turns the probabilities of the actions into a plan.
    pub(crate) fn realize(&self, probabilities: &mut [f64]) {
        probabilities[0] = 1.0;
        for (parent, own) in self.decisions() {
            let mass = probabilities[parent];
            for entry in &mut probabilities[own] {
                *entry = if *entry * mass < NEGLIGIBLE { 0.0 } else { *entry * mass };
            }
        }
    }

    /// From the last decision to the first, adds what `value` makes of its entries to the entry of
    /// the sequence that leads to it. Returns that of the empty sequence.
    #[inline(always)]
    pub(crate) fn back_up(
        &self,
        entries: &mut [f64],
        mut value: impl FnMut(Range<usize>, &mut [f64]) -> f64,
    ) -> f64 {
        for (parent, own) in self.decisions().rev() {
            entries[parent] += value(own.clone(), &mut entries[own]);
        }
        entries[0]
    }

    /// The cost of a best response. Each entry of `costs` gains the least cost of what follows it.
    pub(crate) fn least(&self, costs: &mut [f64]) -> f64 {
        self.back_up(costs, |_, own| own.iter().fold(own[0], |a, &b| if b < a { b } else { a }))
    }
}

impl Domain for Treeplex {
    fn dim(&self) -> usize {
        self.starts[self.parents.len()] as usize
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        Some(Box::new(|cost: &[f64], out: &mut [f64]| {
            out.copy_from_slice(cost);
            self.least(out);
            out[0] = 1.0;
            for (parent, own) in self.decisions() {
                let best = own.start + vector::position_of_least(&out[own.clone()], |cost| cost);
                out[own].fill(0.0);
                out[best] = out[parent];
            }
        }))
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        Some(match setup {
            Setup::Entropy => Box::new(dilated::Dilated::new(self)),
            Setup::Euclidean => Box::new(projection::Projection::new(self)),
        })
    }

    fn exact(&self) -> Option<&dyn Exact> {
        Some(self)
    }
}

impl Exact for Treeplex {
    /// The true member u plays each decision's actions in proportion to the positive parts z⁺ of
    /// their entries. If those add up to S, then |uᵢ − zᵢ⁺| = zᵢ⁺/S · |u_parent − S|. If S is 0, it
    /// plays any action, and that holds with ≤ and 1 in place of zᵢ⁺/S.
    fn enclose(&self, point: &[f64], slack: &mut [f64]) {
        slack[0] = distance_up(point[0], 1.0);
        for (parent, own) in self.decisions() {
            let sum: Sum = point[own.clone()].iter().map(|entry| entry.max(0.0)).collect();
            let (miss, least) =
                (add_up(slack[parent], sum.distance_to(point[parent])), sum.lower());
            for i in own {
                let share = if least > 0.0 { div_up(point[i].max(0.0), least) } else { 1.0 };
                slack[i] = add_up(mul_up(share.min(1.0), miss), (-point[i]).max(0.0));
            }
        }
    }

    fn floor(&self, lower: &[f64], _: &[f64]) -> f64 {
        let mut totals = lower.to_vec();
        for (parent, own) in self.decisions().rev() {
            totals[parent] = add_down(totals[parent], vector::min(&totals[own]));
        }
        // A minimum would pass over an entry that overflowed.
        if totals.iter().all(|total| total.is_finite()) { totals[0] } else { f64::NEG_INFINITY }
    }
}

#[cfg(test)]
mod tests;
