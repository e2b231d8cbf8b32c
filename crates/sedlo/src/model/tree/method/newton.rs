//! The Newton system of the interior-point method on a game tree.
//!
//! With z = (x, y), Mz the costs, Ez = e the equations of the plans and D a positive diagonal,
//!
//! (M + D)·Δz − Eᵀ·Δv = p,  E·Δz = q.
//!
//! With some rows negated it is symmetric and quasidefinite. It has the shape of the game, so its
//! factor is sparse if the players' information is narrow. The unknowns are the sequences and then
//! the decisions. The empty sequences cannot change, and are left uncoupled.

use std::ops::Range;

use super::CandidateEvaluator;
use crate::linalg::{Ordering, Quasidefinite, Triangle, abandonable, vector};

/// ρ. Eliminating in any order is stable if the diagonal entries beside each entry a multiply to at
/// least (ρa)², with ρ² about ten times ε. Raising them to that damps the step as a proximal term would,
/// and does not move the solution.
const REGULARIZATION: f64 = 5e-8;
/// Ordering takes about as long as so many multiplications, for each payoff and sequence.
const ORDERING_WORK: f64 = 2000.0;

/// A decision of either side, by the places of its sequences in a point.
pub(super) struct Decision {
    pub(super) side: usize,
    pub(super) parent: usize,
    pub(super) own: Range<usize>,
}

impl CandidateEvaluator<'_> {
    /// x's decisions and then y's.
    pub(super) fn decisions(&self) -> Vec<Decision> {
        let of_side = |side: usize| {
            let first = self.side(side).start;
            self.plans[side].decisions().map(move |(parent, own)| Decision {
                side,
                parent: first + parent,
                own: first + own.start..first + own.end,
            })
        };
        (0..2).flat_map(of_side).collect()
    }
}

/// Writes −(Mz − Eᵀv, Ez) for `main` = (z, v).
pub(super) fn imbalance(
    evaluator: &mut CandidateEvaluator,
    decisions: &[Decision],
    main: &[f64],
    out: &mut [f64],
) {
    let (plans, values) = main.split_at(evaluator.dim());
    let (of_sequences, of_decisions) = out.split_at_mut(evaluator.dim());
    (0..2).for_each(|side| evaluator.price(side, plans, of_sequences));
    vector::scale(of_sequences, -1.0);
    for (k, Decision { parent, own, .. }) in decisions.iter().enumerate() {
        of_sequences[*parent] -= values[k];
        of_sequences[own.clone()].iter_mut().for_each(|entry| *entry += values[k]);
        of_decisions[k] = plans[*parent] - plans[own.clone()].iter().sum::<f64>();
    }
    (0..2).for_each(|side| of_sequences[evaluator.side(side).start] = 0.0);
}

/// What a side's rows of the first equation are multiplied by. Those of the second get the opposite.
const SIGNS: [f64; 2] = [1.0, -1.0];

/// The entries of A that couple two unknowns, as (x's place, y's place, entry), in y's order.
fn couplings(evaluator: &CandidateEvaluator) -> impl Iterator<Item = (usize, usize, f64)> {
    let (split, inverse) = (evaluator.side(1).start, evaluator.unit.recip());
    let entries = evaluator.matrix.nonzeros().filter(|&(i, j, _)| i > 0 && j > 0);
    entries.map(move |(i, j, entry)| (j, split + i, entry * inverse))
}

/// The system before any memory is taken for its factor.
pub(super) struct Layout {
    triangle: Triangle,
    pub(super) ordering: Ordering,
}

impl Layout {
    /// `None` if the game is too large.
    pub(super) fn new(evaluator: &CandidateEvaluator) -> Option<Self> {
        if (evaluator.matrix.stored() + 4 * evaluator.dim()) as f64 > Triangle::MOST_ENTRIES {
            return None;
        }
        let (mut triangle, mut couplings) = (Triangle::new(), couplings(evaluator).peekable());
        for (side, sign) in SIGNS.into_iter().enumerate() {
            for column in evaluator.side(side) {
                let entries = std::iter::from_fn(|| couplings.next_if(|entry| entry.1 == column));
                triangle.push(entries.map(|(row, _, entry)| (row, entry)), sign);
            }
        }
        for Decision { side, parent, own } in evaluator.decisions() {
            let above = (parent != evaluator.side(side).start).then_some((parent, SIGNS[side]));
            triangle.push(above.into_iter().chain(own.map(|i| (i, -SIGNS[side]))), -SIGNS[side]);
        }
        let work = ORDERING_WORK * (evaluator.matrix.stored() + evaluator.dim()) as f64;
        abandonable(work, move |_| Some(Self { ordering: triangle.order()?, triangle }))
    }
}

pub(super) struct Newton {
    /// It is lent to its factorisation, and lost if that is cancelled.
    system: Option<Quasidefinite>,
    /// The multiplications of a factorisation.
    work: f64,
    /// The sizes on the diagonal, and what they are raised by.
    diagonal: Vec<f64>,
    raises: Vec<f64>,
}

impl Newton {
    pub(super) fn new(layout: Layout) -> Option<Self> {
        let system = Quasidefinite::new(layout.triangle, &layout.ordering)?;
        Some(Self {
            system: Some(system),
            work: layout.ordering.multiplications,
            diagonal: Vec::new(),
            raises: Vec::new(),
        })
    }

    /// Factorises for this D. Returns whether it could.
    ///
    /// The diagonal is raised only as far as its neighbours require. One amount for all would drown
    /// the parts of a tree that chance, or the size of their payoffs, makes small.
    pub(super) fn factorize(
        &mut self,
        evaluator: &CandidateEvaluator,
        decisions: &[Decision],
        entries: impl Iterator<Item = f64>,
    ) -> bool {
        let Self { system, work, diagonal, raises } = self;
        diagonal.clear();
        diagonal.extend(entries);
        raises.clear();
        raises.resize(evaluator.dim(), 0.0);
        for (x, y, entry) in couplings(evaluator) {
            let size = REGULARIZATION * entry.abs();
            raises[x] = raises[x].max(beside(size, diagonal[y]));
            raises[y] = raises[y].max(beside(size, diagonal[x]));
        }
        diagonal.resize(evaluator.dim() + decisions.len(), 0.0);
        // A decision's equation couples its sequences to each other and to the one before it, so
        // what one of them needs is passed on to the others.
        for (k, Decision { parent, own, .. }) in decisions.iter().enumerate().rev() {
            let shared = own.clone().map(|i| beside(raises[i], diagonal[i])).fold(0.0, f64::max);
            let least = vector::min(&diagonal[own.clone()]);
            own.clone().for_each(|i| diagonal[i] += shared.max(raises[i]));
            diagonal[evaluator.dim() + k] = REGULARIZATION.powi(2) / shared.max(least);
            raises[*parent] = raises[*parent].max(beside(shared, least));
        }
        for side in 0..2 {
            diagonal[evaluator.side(side).start] = 1.0;
        }
        let (mut lent, diagonal) = (system.take(), std::mem::take(diagonal));
        let succeeded;
        (succeeded, self.system, self.diagonal) = abandonable(*work, move |_| {
            (lent.as_mut().is_some_and(|system| system.factorize(&diagonal)), lent, diagonal)
        });
        succeeded
    }

    /// Replaces (p, q) by (Δz, Δv).
    pub(super) fn solve(&mut self, side: &mut [f64]) {
        self.system.iter_mut().for_each(|system| system.solve(side));
    }
}

/// The diagonal entry that multiplies with `other` to `size`², but no more than `size`: below that,
/// `other` is raised as well.
fn beside(size: f64, other: f64) -> f64 {
    if size < other { size * (size / other) } else { size }
}
