//! Minimisation without constraints, as the subject of a level method.

use super::bundle::{Bundle, FIRST_FAMILY, Model, Proof, Slot};
use super::engine::{Level, Span, Subject};
use super::ledger::{Entry, Findings, Ledger};
use super::origin::Answers;
use super::region::{Region, WIDE};
use super::sampler::{Layout, ORACLE_ROUNDING, Sample, Sampler};
use super::stock::bequeath;
use crate::certificate::Incumbent;
use crate::domain::Setup;
use crate::error::Result;
use crate::method::Method;
use crate::problem::{ConvexForm, Oracle};

/// Without a known bound a level method goes half-way to the box's sides, so the box is small.
const NARROW: f64 = 2.0;
/// An inexact oracle is asked for this share of the decrease that a step aims at.
pub(super) const ACCURACY: f64 = 0.05;

/// The empty bundle of a convex problem, with the objective and the constraints.
pub(super) fn open<'a>(
    form: ConvexForm<'a>,
    max_cuts: Option<usize>,
) -> Result<(Bundle<'a, Answers>, Oracle<'a>, Option<Oracle<'a>>)> {
    let margin = if form.known_bound.is_some() { WIDE } else { NARROW };
    let projection = form.domain.and_then(|domain| domain.prox(Setup::Euclidean));
    let region = Region::new(form.polytope, projection, form.start.as_deref(), margin)?;
    Ok((Bundle::new(region, max_cuts), form.objective, form.constraints))
}

/// At least the objective, also at a point that meets the domain's rows only to rounding.
pub(super) fn eased(sample: &Sample, bundle: &Bundle<Answers>) -> f64 {
    sample.upper() + if bundle.rows > 0 { 16.0 } else { 1.0 } * ORACLE_ROUNDING * sample.size
}

pub(crate) struct Minimum<'a> {
    sampler: Sampler<'a>,
    ledger: Ledger,
    pub(super) model: Model,
    is_truncated: bool,
    /// The point with the least top, and the one with the least upper value. They differ only
    /// for an inexact oracle.
    center: Option<Sample>,
    incumbent: Option<Sample>,
    pub(super) last: Option<Sample>,
    /// At most the model anywhere in the subproblems' box.
    low: f64,
    /// The decrease that the next step aims at.
    pub(super) depth: f64,
}

impl<'a> Minimum<'a> {
    pub(crate) fn level(
        form: ConvexForm<'a>,
        method: Method,
        max_cuts: Option<usize>,
        findings: Findings,
        best: &mut Incumbent,
    ) -> Result<Level<'a, Self>> {
        let (subject, bundle) =
            Self::new(form, method == Method::TruncatedLevel, max_cuts, findings)?;
        Level::new(subject, bundle, method, best)
    }

    pub(super) fn new(
        mut form: ConvexForm<'a>,
        is_truncated: bool,
        max_cuts: Option<usize>,
        findings: Findings,
    ) -> Result<(Self, Bundle<'a, Answers>)> {
        let (sign, known) = (form.objective.sign, form.known_bound);
        let resumption = form.resumption.take();
        let (bundle, oracle, _) = open(form, max_cuts)?;
        let mut sampler = Sampler::new(
            oracle,
            FIRST_FAMILY,
            if is_truncated { Layout::Truncated } else { Layout::Apart },
        );
        bequeath(resumption, std::slice::from_mut(&mut sampler))?;
        let subject = Self {
            ledger: Ledger::new(sign, known, sampler.families.clone(), findings),
            model: Model::sum(sampler.families.len()),
            sampler,
            is_truncated,
            center: None,
            incumbent: None,
            last: None,
            low: f64::NEG_INFINITY,
            depth: 0.0,
        };
        Ok((subject, bundle))
    }

    pub(super) fn best_sample(&self) -> &Sample {
        self.center.as_ref().expect("the start is sampled first")
    }

    /// At most the function anywhere in the subproblems' box.
    pub(super) fn low(&self) -> f64 {
        self.low.max(self.ledger.known)
    }

    /// A decrease that the cuts are too coarse to show.
    pub(super) fn rounding(&self) -> f64 {
        4.0 * ORACLE_ROUNDING * (self.best_sample().size + self.ledger.rise())
    }

    pub(super) fn offer(
        &mut self,
        proof: Proof,
        bundle: &Bundle<Answers>,
        best: &mut Incumbent,
    ) -> Result<()> {
        self.low = self.low.max(proof.least);
        self.ledger.offer(proof, bundle);
        self.publish(bundle, best)
    }

    fn publish(&mut self, bundle: &Bundle<Answers>, best: &mut Incumbent) -> Result<()> {
        let Some(sample) = &self.incumbent else { return Ok(()) };
        let entry = Entry {
            point: &sample.point,
            value: eased(sample, bundle),
            violation: None,
            size: sample.size,
        };
        self.ledger.publish(&entry, best)
    }
}

impl Subject for Minimum<'_> {
    type Origin = Answers;

    fn query(
        &mut self,
        point: &[f64],
        bundle: &mut Bundle<Answers>,
        best: &mut Incumbent,
    ) -> Result<()> {
        let aim = self.center.as_ref().map_or(0.0, |center| Ledger::aim(best, center.top()));
        let accuracy = (ACCURACY * self.depth).max(0.1 * aim);
        let sample = self.sampler.sample(point, accuracy, bundle, self.center.as_mut())?;
        self.last = Some(sample.clone());
        if self.center.is_none() {
            self.ledger.steepness = sample.steepness;
            // The optimum is at least this far away if the known bound is sharp.
            let distance = (sample.top() - self.ledger.known) / sample.steepness;
            bundle.region.stretch(if distance.is_finite() {
                distance.min(1e6 * bundle.region.reach()) / WIDE
            } else {
                0.0
            });
        }
        if self.incumbent.as_ref().is_none_or(|incumbent| sample.upper() < incumbent.upper()) {
            self.incumbent = Some(sample.clone());
        }
        if self
            .center
            .as_ref()
            .is_none_or(|center| sample.top() < center.top() || center.point == point)
        {
            self.center = Some(sample);
        }
        let center = &self.center.as_ref().expect("just set").point;
        self.ledger.survey(bundle, center);
        let grew = bundle.region.follow(center);
        if !matches!(grew, Ok(false)) {
            self.low = f64::NEG_INFINITY;
            self.ledger.review(&bundle.region);
        }
        self.publish(bundle, best)?;
        grew.map(drop)
    }

    fn assess(&mut self, bundle: &mut Bundle<Answers>, best: &mut Incumbent) -> Result<Span> {
        let center = self.best_sample();
        // The truncated model measures from the best value.
        let (high, lift) =
            if self.is_truncated { (0.0, center.top()) } else { (center.top(), 0.0) };
        let mut low = self.low.max(self.ledger.known - lift);
        let (_, proof) = bundle.raise(Slot::Lowest, &self.model, &center.point, &mut low, high);
        proof.map_or(Ok(()), |proof| self.offer(proof, bundle, best))?;
        self.depth = if self.doubtful_point().is_some() { 0.0 } else { 0.5 * (high - low) };
        Ok(Span { model: self.model.clone(), low, high })
    }

    fn center(&self) -> Option<&[f64]> {
        Some(&self.best_sample().point)
    }

    fn doubtful_point(&self) -> Option<Vec<f64>> {
        let center = self.best_sample();
        let open = if self.is_truncated { -self.low } else { center.top() - self.low() };
        (center.upper() - center.top() > open.max(1e-13 * center.size))
            .then(|| center.point.clone())
    }

    fn hand_over(&self, bundle: &Bundle<Answers>) {
        self.ledger.hand_over(vec![self.sampler.stock(bundle)]);
    }

    fn seconds(&self) -> Option<f64> {
        Some(self.sampler.oracle.seconds)
    }

    fn calls(&self) -> u64 {
        self.sampler.oracle.calls
    }
}
