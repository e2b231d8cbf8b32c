//! Keeps the bounds of a convex problem, and writes them to the incumbent with the user's sign.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use super::bundle::{Bundle, Proof};
use super::origin::{Answer, Answers, Origin};
use super::region::Region;
use crate::certificate::{Bounds, Incumbent, Near};
use crate::error::{Error, Result};
use crate::problem::Share;
use crate::subproblem::Combination;

/// The artificial box binds, and gives no bound, while more than this share of the slopes is
/// left over for it to hold back.
const BINDING: f64 = 1e-4;
/// The least scale of the tolerance, as shares of the function's rise near the best point: while
/// the optimum may be zero, and otherwise.
pub(super) const NEAR_ZERO: f64 = 1e-3;
const AWAY_FROM_ZERO: f64 = 1e-6;
/// Bounds may cross by this share of the terms before the oracle is blamed.
const NOISE: f64 = 1e-7;

/// What a run finds besides its point and bounds.
#[derive(Clone, Default)]
pub(crate) struct Findings(Rc<RefCell<Found>>);

#[derive(Default)]
struct Found {
    value: f64,
    origins: Vec<(f64, Answers)>,
}

impl Findings {
    /// The objective at the best point is this or better.
    pub(crate) fn value(&self) -> f64 {
        self.0.borrow().value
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
pub(super) struct Standing {
    /// Whether the artificial box does not bind.
    pub(super) counts: bool,
    pub(super) bound: f64,
    pub(super) radius: Option<f64>,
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
    /// How much the objective rises near the best point.
    pub(super) rise: f64,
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
        Self { sign, known, steepness: 0.0, rise: 0.0, objective, proof: None, findings }
    }

    /// `steepness` is that of a function whose slopes the proof should cancel.
    pub(super) fn judge(proof: &Proof, bundle: &Bundle<Answers>, steepness: f64) -> Standing {
        let own: f64 = proof
            .shares
            .iter()
            .map(|&(plane, share)| share.abs() * bundle.planes[plane].norm)
            .sum();
        let (bound, radius) = bundle.region.least(&proof.combination);
        let counts =
            bundle.region.unopposed(&proof.combination.slope) <= BINDING * steepness.max(own);
        Standing { counts, bound, radius }
    }

    pub(super) fn offer(&mut self, proof: Proof, bundle: &Bundle<Answers>) {
        let new = Self::judge(&proof, bundle, self.steepness);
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
        let noise = NOISE * size.max(value.abs()).max(NEAR_ZERO * self.rise);
        let refuted = (violation.is_none() && self.known > value + noise).then_some(self.known);
        if refuted.is_some() {
            self.known = f64::NEG_INFINITY;
        }
        let ((lower, radius), upper) =
            (self.lower(), if violation.is_some() { f64::INFINITY } else { value });
        best.point.copy_from_slice(point);
        self.findings.0.borrow_mut().value = self.sign * value;
        (best.lower, best.upper) = if self.sign > 0.0 { (lower, upper) } else { (-upper, -lower) };
        best.near = violation
            .map(|infeasibility| Near { objective: self.sign * value.max(lower), infeasibility });
        best.radius = radius;
        let may_be_zero = lower <= 0.0 && 0.0 <= value.max(lower) && lower.is_finite();
        best.tolerance.scale = self.rise * if may_be_zero { NEAR_ZERO } else { AWAY_FROM_ZERO };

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

/// How far the cuts of these families show their sum to rise from `point`, within the length of
/// that point or 1, whichever is more, or within the domain's width if that is less.
pub(super) fn rise(bundle: &mut Bundle<Answers>, families: &Range<usize>, point: &[f64]) -> f64 {
    let radius = point.iter().fold(1.0, |radius, x| x.abs().max(radius)).min(bundle.region.width());
    let mut tops = vec![[f64::NEG_INFINITY; 2]; families.len()];
    for (value, cut) in bundle
        .values(point)
        .into_iter()
        .zip(bundle.cuts())
        .filter(|(_, cut)| families.contains(&cut.family))
    {
        let [here, around] = &mut tops[cut.family - families.start];
        (*here, *around) = (here.max(value), around.max(value + radius * cut.norm));
    }
    tops.iter().map(|[here, around]| around - here).sum()
}
