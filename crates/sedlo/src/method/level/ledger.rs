//! Keeps the bounds of a convex problem, and writes them to the incumbent with the user's sign.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use super::bundle::{Bundle, Proof};
use super::origin::{Answer, Answers, Origin};
use super::region::Region;
use crate::certificate::{Bounds, Incumbent, Near};
use crate::error::{Error, Result};
use crate::linalg::vector;
use crate::problem::{Erased, SavedCuts, Share, Stock};
use crate::subproblem::Combination;

/// The artificial box binds, and gives no bound, while more than this share of the slopes is
/// left over for it to hold back: of their norm, or of the largest that an entry has been.
const BINDING: f64 = 1e-4;
/// The least scale of the tolerance, as shares of the function's rise near the best point: while
/// the optimum may be zero, and otherwise.
pub(super) const NEAR_ZERO: f64 = 1e-3;
const AWAY_FROM_ZERO: f64 = 1e-6;
/// The rise counts for no more than this times what the slopes in the proof would give. A function
/// that is very steep a little further off would otherwise pass with any gap.
const STEEPEST: f64 = 1e4;
/// Bounds may cross by this share of the terms before the oracle is blamed.
const NOISE: f64 = 1e-7;

/// What a run finds besides its point and bounds.
#[derive(Clone, Default)]
pub(crate) struct Findings(Rc<RefCell<Found>>);

#[derive(Default)]
struct Found {
    value: f64,
    origins: Vec<(f64, Answers)>,
    cuts: SavedCuts<Erased>,
}

impl Findings {
    /// The objective at the best point is this or better.
    pub(crate) fn value(&self) -> f64 {
        self.0.borrow().value
    }

    /// The cuts that the method has handed over for this report.
    pub(crate) fn take_cuts<T: Send + Sync + 'static>(&self) -> SavedCuts<T> {
        std::mem::take(&mut self.0.borrow_mut().cuts).map(|solution| solution.downcast().ok())
    }

    /// The weights of the cuts in the best proof so far.
    pub(crate) fn shares<T: Send + Sync + 'static>(&self) -> Vec<Share<T>> {
        let answers = Answers::blend(
            self.0.borrow().origins.iter().map(|(share, answers)| (*share, answers)),
        );
        let share = |answer: &Answer| {
            let solution = answer.solution.clone().downcast().ok()?;
            Some(Share {
                component: answer.component,
                call: answer.call,
                weight: answer.weight,
                solution,
            })
        };
        answers.iter().filter_map(share).collect()
    }
}

/// A proof's bound on the whole domain or the wide box.
#[derive(Clone, Copy)]
struct Standing {
    /// Whether the artificial box does not bind.
    counts: bool,
    bound: f64,
    radius: Option<f64>,
    steepness: f64,
}

/// The best point, as for a minimum.
pub(super) struct Entry<'p> {
    pub(super) point: &'p [f64],
    /// At least the objective there.
    pub(super) value: f64,
    /// By how much it may miss the constraints, if it may.
    pub(super) violation: Option<f64>,
    /// The size of the objective's terms there.
    pub(super) size: f64,
}

pub(super) struct Ledger {
    sign: f64,
    /// The user's bound, or −∞.
    pub(super) known: f64,
    /// The steepness at the start.
    pub(super) steepness: f64,
    /// A distance that counts as near the best point, and how much the cuts rise within it.
    pub(super) nearby: f64,
    rise: f64,
    first_value: Option<f64>,
    objective: Range<usize>,
    proof: Option<(Combination, Standing)>,
    findings: Findings,
}

impl Ledger {
    pub(super) fn new(
        sign: f64,
        known: Option<f64>,
        objective: Range<usize>,
        findings: Findings,
    ) -> Self {
        let known = known.map_or(f64::NEG_INFINITY, |known| sign * known);
        Self {
            sign,
            known,
            steepness: 0.0,
            nearby: 0.0,
            rise: 0.0,
            first_value: None,
            objective,
            proof: None,
            findings,
        }
    }

    /// Measures the objective around the best point. Near is within 1, or a thousandth of the
    /// point's size if that is more, or the domain's width if that is less.
    pub(super) fn survey(&mut self, bundle: &mut Bundle<Answers>, point: &[f64]) {
        self.nearby = point
            .iter()
            .fold(1.0, |nearby, x| (1e-3 * x.abs()).max(nearby))
            .min(bundle.region.width());
        let mut tops = vec![[f64::NEG_INFINITY; 2]; self.objective.len()];
        for (value, cut) in bundle.values(point).into_iter().zip(bundle.cuts()) {
            if self.objective.contains(&cut.family) {
                let [here, around] = &mut tops[cut.family - self.objective.start];
                (*here, *around) = (here.max(value), around.max(value + self.nearby * cut.norm));
            }
        }
        self.rise = tops.iter().map(|[here, around]| around - here).sum();
    }

    /// How much the objective rises near the best point.
    pub(super) fn rise(&self) -> f64 {
        let steepness =
            self.proof.as_ref().map_or(f64::INFINITY, |(_, standing)| standing.steepness);
        self.rise.min(STEEPEST * steepness * self.nearby)
    }

    pub(super) fn offer(&mut self, proof: Proof, bundle: &Bundle<Answers>) {
        let (bound, radius) = bundle.region.least(&proof.combination);
        let unopposed = bundle.region.unopposed(&proof.combination.slope);
        let norm = vector::norm(unopposed.iter().copied());
        let is_small = |(left, largest): (&f64, &f64)| {
            *left <= (BINDING * largest).max(1e-14 * proof.steepness)
        };
        let counts = norm <= BINDING * self.steepness.max(proof.steepness)
            && unopposed.iter().zip(&bundle.largest).all(is_small);
        let new = Standing { counts, bound, radius, steepness: proof.steepness };
        if self
            .proof
            .as_ref()
            .is_none_or(|(_, old)| (new.counts, new.bound) > (old.counts, old.bound))
        {
            self.findings.0.borrow_mut().origins =
                bundle.origins(&proof.shares, |family| self.objective.contains(&family));
            self.proof = Some((proof.combination, new));
        }
    }

    pub(super) fn hand_over(&self, stocks: Vec<Stock<Erased>>) {
        self.findings.0.borrow_mut().cuts = SavedCuts { maximizes: self.sign < 0.0, stocks };
    }

    /// Takes the best proof's bound again after the box has grown.
    pub(super) fn review(&mut self, region: &Region) {
        if let Some((combination, standing)) = &mut self.proof {
            (standing.bound, standing.radius) = region.least(combination);
        }
    }

    /// The lower bound, and the radius of the box that it is about.
    pub(super) fn lower(&self) -> (f64, Option<f64>) {
        match &self.proof {
            Some((_, standing)) if standing.counts && standing.bound >= self.known => {
                (standing.bound, standing.radius)
            }
            _ => (self.known, None),
        }
    }

    /// The gap that would count as solved if the optimum were `value`.
    pub(super) fn aim(best: &Incumbent, value: f64) -> f64 {
        best.caution * best.tolerance.target(Bounds::new(value, value))
    }

    pub(super) fn publish(&mut self, entry: &Entry, best: &mut Incumbent) -> Result<()> {
        let Entry { point, value, violation, size } = *entry;
        let noise = NOISE * size.max(value.abs()).max(NEAR_ZERO * self.rise());
        let refuted = (violation.is_none() && self.known > value + noise).then_some(self.known);
        if refuted.is_some() {
            self.known = f64::NEG_INFINITY;
        }
        let ((lower, radius), upper) =
            (self.lower(), if violation.is_some() { f64::INFINITY } else { value });
        best.point.copy_from_slice(point);
        self.findings.0.borrow_mut().value = self.sign * value;
        (best.lower, best.upper) = if self.sign > 0.0 { (lower, upper) } else { (-upper, -lower) };
        best.near =
            violation.map(|infeasibility| Near { objective: self.sign * value, infeasibility });
        best.radius = radius;
        let may_be_zero = lower <= 0.0 && 0.0 <= value.max(lower) && lower.is_finite();
        // A function that is steep beside its values would otherwise be solved where it starts.
        let most = self.first_value.get_or_insert(value).abs().max(1.0);
        let least = if may_be_zero {
            (NEAR_ZERO * self.rise()).max(NOISE * size)
        } else {
            AWAY_FROM_ZERO * self.rise()
        };
        best.tolerance.scale = least.min(most);

        if let Some(known) = refuted {
            let cause = format!(
                "is {}, but the objective reaches {}",
                self.sign * known,
                self.sign * value
            );
            return Err(Error::invalid("the known bound", cause));
        }
        if lower > upper + noise {
            let property = if self.sign > 0.0 { "convex" } else { "concave" };
            return Err(Error::not_monotone(
                property,
                format!("its bounds cross by {:.3e}", lower - upper),
            ));
        }
        Ok(())
    }
}
