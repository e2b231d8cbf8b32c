//! Reduced rank extrapolation of a linear iteration, which is restarted GMRES from the iterates
//! alone: after a cycle of steps, go to the affine combination of them whose change is least.
//!
//! γ = argmin ‖Σ γₖ(xₖ₊₁ − xₖ)‖₂ over Σ γₖ = 1, and x⁺ = Σ γₖxₖ₊₁.

use std::array::from_fn;

use crate::linalg::symmetric::System;
use crate::linalg::{SpinPool, pages, pieces};
use crate::runtime::{Archive, Persist, persist};

/// The steps in a cycle. On web-like graphs four take a fifth more at damping 0.99, and eight no
/// fewer.
const CYCLE: usize = 6;
const LAST: usize = CYCLE - 1;
/// Larger weights would magnify the rounding of the changes to their own size.
const LARGEST_WEIGHT: f64 = 1e6;
/// After an extrapolation, the next waits until the change has fallen to this share. So either
/// the change tends to zero, or plain steps take over, and those converge.
const PROGRESS: f64 = 0.999;
/// The entries that a thread must get to repay waking it.
const GRAIN: usize = 20_000;

type Weights = [f64; CYCLE];

pub(super) struct Extrapolation {
    /// What each step of the cycle added to the point.
    changes: [Vec<f32>; CYCLE],
    steps: usize,
    /// The ℓ1 norm of the last change before the last extrapolation.
    record: f64,
    /// Whether plain steps may go round in circles, so that a cycle without an extrapolation must
    /// end in its average.
    may_circle: bool,
    system: System,
    /// Where the entries of each thread begin.
    cuts: Vec<usize>,
}

impl Extrapolation {
    pub(super) fn new(length: usize, may_circle: bool, pool: &mut SpinPool) -> Self {
        let parts = pool.parts(length, GRAIN);
        Self {
            changes: from_fn(|_| pages::zeros(length)),
            steps: 0,
            record: f64::INFINITY,
            may_circle,
            system: System::default(),
            cuts: (0..=parts).map(|part| length * part / parts).collect(),
        }
    }

    /// Begins a new cycle.
    pub(super) fn forget(&mut self) {
        self.steps = 0;
    }

    /// Where the coming step must write its change.
    pub(super) fn next_change(&mut self) -> &mut [f32] {
        self.steps += 1;
        &mut self.changes[self.steps - 1]
    }

    pub(super) fn is_due(&self) -> bool {
        self.steps == CYCLE
    }

    /// Ends the cycle by moving the `point`, whose size is about `scale`.
    pub(super) fn advance(&mut self, point: &mut [f64], scale: f64, pool: &mut SpinPool) {
        self.forget();
        let weights = self.least_squares(pool).filter(|weights| {
            // The least squares are in ℓ2, but the error is in ℓ1.
            let [plain, combined] = self.sum_up(pool, |sums: &mut [f64; 2], changes| {
                sums[0] += changes[LAST].abs();
                sums[1] += combine(weights, changes).abs();
            });
            let is_taken = combined < plain && plain / scale < PROGRESS * self.record;
            if is_taken {
                self.record = plain / scale;
            }
            is_taken
        });
        let Some(weights) = weights.or(self.may_circle.then_some([1.0 / CYCLE as f64; CYCLE]))
        else {
            return;
        };
        // Each iterate is the last one less the changes that came after it.
        let undone: Weights = from_fn(|step| weights[..step].iter().sum());
        pool.run(pieces(point, &self.cuts), |(first, point)| {
            let changes = self.rows(first, point.len());
            for (entry, changes) in point.iter_mut().zip(changes) {
                *entry -= combine(&undone, changes);
            }
        });
    }

    /// The weights with sum 1 under which the changes have the least Euclidean norm.
    fn least_squares(&mut self, pool: &mut SpinPool) -> Option<Weights> {
        // The unknowns weigh the differences from the last change, which comes last itself.
        let products = self.sum_up(pool, |sums: &mut [f64; CYCLE * LAST], changes| {
            let last = changes[LAST];
            let terms: Weights = from_fn(|k| if k < LAST { changes[k] - last } else { -last });
            for (row, left) in sums.chunks_exact_mut(CYCLE).zip(terms) {
                row.iter_mut().zip(terms).for_each(|(sum, right)| *sum += left * right);
            }
        });
        let mut weights = [0.0; CYCLE];
        self.system.reset(LAST);
        for (k, row) in products.chunks_exact(CYCLE).enumerate() {
            self.system.matrix[k * LAST..][..LAST].copy_from_slice(&row[..LAST]);
            weights[k] = row[LAST];
        }
        let factored = self.system.factor();
        self.system.solve(&mut weights[..LAST]);
        weights[LAST] = 1.0 - weights.iter().sum::<f64>();
        (factored && weights.iter().all(|weight| weight.abs() < LARGEST_WEIGHT)).then_some(weights)
    }

    /// The changes of each of `count` entries from `first` on.
    #[inline(always)]
    fn rows(&self, first: usize, count: usize) -> impl Iterator<Item = Weights> {
        let changes: [&[f32]; CYCLE] = from_fn(|step| &self.changes[step][first..][..count]);
        (0..count).map(move |at| from_fn(|step| f64::from(changes[step][at])))
    }

    /// The sums that `add` makes of the changes of all entries.
    fn sum_up<const N: usize>(
        &self,
        pool: &mut SpinPool,
        add: impl Fn(&mut [f64; N], Weights) + Sync,
    ) -> [f64; N] {
        let mut parts = vec![[0.0; N]; self.cuts.len() - 1];
        pool.run(parts.iter_mut().zip(self.cuts.windows(2)), |(part, cut)| {
            let mut sums = [0.0; N];
            self.rows(cut[0], cut[1] - cut[0]).for_each(|changes| add(&mut sums, changes));
            *part = sums;
        });
        from_fn(|k| parts.iter().map(|part| part[k]).sum())
    }
}

#[inline(always)]
fn combine(weights: &Weights, changes: Weights) -> f64 {
    weights.iter().zip(changes).map(|(weight, change)| weight * change).sum()
}

impl Persist for Extrapolation {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.steps, self.record);
        self.steps = self.steps.min(CYCLE);
        self.changes[..self.steps].iter_mut().for_each(|change| change.persist(archive));
    }
}
