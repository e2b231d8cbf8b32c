//! Gauss–Seidel sweeps, with an extrapolation after every few, and a new base whenever single
//! precision is about to run out.
//!
//! For each node j in turn, xⱼ ← α·Σᵢ Pᵢⱼxᵢ + (1 − α)·vⱼ, with the newest value of each xᵢ.

use super::ResidualTracker;
use super::extrapolation::Extrapolation;
use super::sweep::{Outcome, Sweeper};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::method::{Iteration, Method};
use crate::model::pagerank::proof::gap_of_residual;
use crate::model::pagerank::walk::Walk;
use crate::runtime::{Archive, persist};

/// At damping 1, a sweep could overwrite all of a start that has zeros. It is raised to this
/// share of the mean.
const LEAST_START: f64 = 1e-16;
/// A cycle needs a residual this many times the noise to end in a good extrapolation.
const HEADROOM: f64 = 1e3;
/// Sweeps that shrink the residual to less than this share gain nothing from an extrapolation.
const FAST_DECREASE: f64 = 0.25;

pub(crate) struct GaussSeidel<'a> {
    sweeper: Sweeper<'a>,
    extrapolation: Extrapolation,
    last: Option<Outcome>,
    /// Whether the last sweep was [`FAST_DECREASE`].
    is_brisk: bool,
    tracker: ResidualTracker<'a>,
}

impl<'a> GaussSeidel<'a> {
    /// A start that `is_warm` may be better than single precision, and is the first base.
    pub(crate) fn new(walk: &'a Walk, mut start: Vec<f64>, is_warm: bool) -> Self {
        if !walk.contracts() {
            let least = LEAST_START / walk.nodes() as f64;
            start.iter_mut().for_each(|score| *score = score.max(least));
        }
        let mut sweeper = Sweeper::new(walk, start);
        if is_warm {
            sweeper.rebase()
        } else {
            sweeper.take_up()
        }
        let extrapolation = Extrapolation::new(walk.nodes(), !walk.contracts(), &mut sweeper.pool);
        Self {
            sweeper,
            extrapolation,
            last: None,
            is_brisk: false,
            tracker: ResidualTracker::new(walk),
        }
    }

    fn prepare(&mut self, Outcome { residual, noise, total }: Outcome, aim: f64) {
        let Self { sweeper, extrapolation, tracker, .. } = self;
        let cycle_ends = extrapolation.is_due();
        let extrapolates = cycle_ends && !self.is_brisk;
        if extrapolates {
            extrapolation.advance(&mut sweeper.scores, total, &mut sweeper.pool);
        } else if cycle_ends {
            extrapolation.forget();
        }
        // A base costs a pass over the links, and in mid-cycle the cycle too.
        let is_needed = 2.0 * gap_of_residual(tracker.walk, noise / total) > aim;
        if residual < noise || (cycle_ends && is_needed && residual < HEADROOM * noise) {
            extrapolation.forget();
            sweeper.rebase();
        } else if extrapolates {
            sweeper.take_up();
        }
    }
}

impl Iteration for GaussSeidel<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        if let Some(last) = self.last {
            self.prepare(last, best.aim());
        }
        let outcome = self.sweeper.sweep(self.extrapolation.next_change());
        let (Outcome { residual, noise, total }, before) = (outcome, self.last.replace(outcome));
        self.is_brisk = before.is_some_and(|before| residual < FAST_DECREASE * before.residual);
        self.tracker.offer(&self.sweeper.scores, total, residual + noise, best);
        Ok(())
    }

    fn is_exhausted(&self, _: &Incumbent) -> bool {
        self.tracker.is_exhausted()
    }

    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.sweeper, self.extrapolation, self.last, self.is_brisk);
    }

    fn method(&self) -> Method {
        Method::GaussSeidel
    }

    fn oracle_calls(&self) -> u64 {
        self.sweeper.calls
    }
}
