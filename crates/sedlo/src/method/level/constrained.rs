//! Minimisation under convex constraints, as the subject of a level method.
//!
//! G is the greatest constraint, each scaled so that it starts as steep as the objective f. Both
//! methods take the lower bound f⋆ from the linear program min {f's model: G's model ≤ 0}. The
//! level method then lowers α·f + (1 − α)·G, and Newton's method lowers max(f − t, G). Both aim a
//! quarter of the tolerance above f⋆, where there may be points that are truly feasible.
//!
//! Lemaréchal, Nemirovskii and Nesterov (1995), 4.2 and 4.3.

use super::bundle::{Bundle, FIRST_FAMILY, Model, Slot};
use super::engine::{Level, Span, Subject};
use super::frontier::{Corner, Frontier};
use super::ledger::{Entry, Findings, Ledger, NEAR_ZERO};
use super::minimum::ACCURACY;
use super::minimum::{eased, open};
use super::origin::Answers;
use super::sampler::{Layout, Sample, Sampler};
use super::stock::bequeath;
use crate::certificate::{Incumbent, Tolerance};
use crate::error::Result;
use crate::linalg::vector;
use crate::method::Method;
use crate::problem::ConvexForm;
use crate::subproblem::{Outcome, Role};

/// μ, near the value that gives each method its best bound.
const PATIENCE: f64 = 0.65;
/// Neither function's weight falls below this, so that both keep their multipliers.
const LEAST_WEIGHT: f64 = 1e-14;
/// Constraints contradict only if their slopes cancel to this share, so that no box is to blame.
const CANCELLED: f64 = 1e-12;

pub(crate) struct Constrained<'a> {
    /// For f and for G.
    samplers: [Sampler<'a>; 2],
    last: [Option<Sample>; 2],
    ledger: Ledger,
    frontier: Frontier,
    is_newton: bool,
    /// f⋆, for the subproblems' box.
    low: f64,
    /// α or t.
    parameter: Option<f64>,
    /// At most the least of max(f − t, G)'s model.
    distance: f64,
    /// The decrease that the next step aims at.
    depth: f64,
}

impl<'a> Constrained<'a> {
    pub(crate) fn level(
        mut form: ConvexForm<'a>,
        method: Method,
        max_cuts: Option<usize>,
        findings: Findings,
        best: &mut Incumbent,
    ) -> Result<Level<'a, Self>> {
        let (sign, known) = (form.objective.sign, form.known_bound);
        let resumption = form.resumption.take();
        let (bundle, objective, constraints) = open(form, max_cuts)?;
        let mut samplers = [
            Sampler::new(objective, FIRST_FAMILY, Layout::Merged),
            Sampler::new(
                constraints.expect("the problem has constraints"),
                FIRST_FAMILY + 1,
                Layout::Maximum,
            ),
        ];
        bequeath(resumption, &mut samplers)?;
        let subject = Self {
            ledger: Ledger::new(sign, known, samplers[0].families.clone(), findings),
            samplers,
            last: [None, None],
            frontier: Frontier::default(),
            is_newton: method == Method::ConstrainedNewton,
            low: f64::NEG_INFINITY,
            parameter: None,
            distance: 0.0,
            depth: 0.0,
        };
        Level::new(subject, bundle, method, best)
    }

    /// The best point of the paper, and its error ρ if the optimum is `target`.
    fn balanced(&self, target: f64) -> (Corner, f64) {
        let corner = self.frontier.balanced(target, 1.0);
        let error = (corner.objective - target).max(corner.violation).max(0.0);
        (corner, error)
    }

    /// A corner's greatest constraint, and the most times that one exceeds what is allowed of it.
    /// That is the absolute tolerance, or the relative one of a thousandth of its own rise nearby.
    fn violation(&self, corner: &Corner, best: &Incumbent) -> (f64, f64) {
        let Tolerance { absolute, relative, .. } = best.tolerance;
        let allowed =
            |steepness: f64| absolute.max(relative * NEAR_ZERO * self.ledger.nearby * steepness);
        let violated = corner.constraints.iter().filter(|[value, _]| *value > 0.0);
        violated.fold((f64::MIN_POSITIVE, 0.0), |(most, times), &[value, steepness]| {
            (value.max(most), (value / allowed(steepness)).max(times))
        })
    }

    /// Publishes the feasible or the nearly feasible point, whichever is nearer to solving.
    fn publish(&mut self, best: &mut Incumbent) -> Result<()> {
        let target = self.ledger.lower().0.max(self.low);
        let (corner, weight) = if best.is_infeasible || target.is_infinite() {
            (self.frontier.least_violating().clone(), 1.0)
        } else {
            // The weight that makes G as far beyond its tolerance as f − f⋆ is beyond its own.
            let plain = self.frontier.balanced(target, 1.0);
            let weight =
                Ledger::aim(best, target) * self.violation(&plain, best).1 / plain.violation;
            let weight = if weight.is_normal() && weight > 0.0 { weight } else { 1.0 };
            (self.frontier.balanced(target, weight), weight)
        };
        let error = |corner: &Corner| (corner.objective - target).max(weight * corner.violation);
        // A feasible point gives an upper bound, which is worth a few more steps.
        let patience = (100.0 * error(&corner)).max(Ledger::aim(best, target));
        let corner = self
            .frontier
            .feasible()
            .filter(|feasible| error(feasible) <= patience)
            .unwrap_or(corner);
        let (violation, times) = self.violation(&corner, best);
        best.tolerance.violation = Some(violation / times);
        let entry = Entry {
            point: &corner.point,
            value: corner.objective,
            violation: (corner.violation > 0.0).then_some(violation),
            size: corner.sizes[0],
        };
        self.ledger.publish(&entry, best)
    }

    fn restart_bounds(&mut self, bundle: &Bundle<Answers>) {
        (self.low, self.parameter) = (f64::NEG_INFINITY, None);
        self.ledger.review(&bundle.region);
    }

    /// Finds f⋆. Returns the radius of the box, if any, on which the constraints cannot be met.
    fn raise_low(&mut self, bundle: &mut Bundle<Answers>) -> Option<Option<f64>> {
        let model = Model::new([Role::Term { group: 0, shift: 0.0 }, Role::Inequality], vec![1.0]);
        loop {
            self.low = self.low.max(self.ledger.known);
            if self.low.is_infinite() {
                let proof = bundle.newest_proof(&model);
                self.low = proof.least;
                self.ledger.offer(proof, bundle);
            }
            let (corner, error) = self.balanced(self.low);
            let high = self.low + error;
            let (outcome, proof) =
                bundle.raise(Slot::Lowest, &model, &corner.point, &mut self.low, high);
            proof.into_iter().for_each(|proof| self.ledger.offer(proof, bundle));
            if outcome != Outcome::Infeasible {
                return None;
            }
            let proof = bundle.contradiction(Slot::Lowest, &model);
            let unopposed =
                vector::norm(bundle.region.unopposed(&proof.combination.slope).into_iter());
            if unopposed <= CANCELLED * proof.steepness {
                let (least, radius) = bundle.region.least(&proof.combination);
                return (least > 0.0).then_some(radius);
            }
            // It is the artificial box that keeps the constraints from being met.
            let reach = bundle.region.reach();
            bundle.region.stretch(4.0 * reach);
            if bundle.region.reach() == reach {
                return None;
            }
            self.restart_bounds(bundle);
        }
    }

    /// Steps (3) and (4) of 4.2.2.
    fn weighted_span(&mut self, goal: f64) -> Span {
        let (least, greatest) = self.frontier.nonnegative_range(goal);
        let is_central = |alpha: &f64| {
            (PATIENCE / 2.0..=1.0 - PATIENCE / 2.0)
                .contains(&((alpha - least) / (greatest - least)))
        };
        let alpha = self.parameter.filter(is_central).unwrap_or(0.5 * (least + greatest));
        let alpha = *self.parameter.insert(alpha.clamp(LEAST_WEIGHT, 1.0 - LEAST_WEIGHT));
        let model = Model { weights: vec![alpha, 1.0 - alpha], ..Model::sum(2) };
        Span { model, low: alpha * goal, high: self.frontier.support(alpha) }
    }

    /// Step (3) of 4.3.2.
    fn newton_span(&mut self, goal: f64, bundle: &mut Bundle<Answers>) -> Span {
        loop {
            if self.parameter.is_none() {
                self.distance = 0.0;
            }
            let target = *self.parameter.get_or_insert(goal);
            let model =
                Model::new([-target, 0.0].map(|shift| Role::Term { group: 0, shift }), vec![1.0]);
            let (corner, high) = self.balanced(target);
            if target < goal {
                bundle.raise(Slot::Spare, &model, &corner.point, &mut self.distance, high);
            }
            if target >= goal || self.distance <= PATIENCE * high {
                return Span { model, low: self.distance, high };
            }
            self.parameter = None;
        }
    }
}

impl Subject for Constrained<'_> {
    type Origin = Answers;

    fn query(
        &mut self,
        point: &[f64],
        bundle: &mut Bundle<Answers>,
        best: &mut Incumbent,
    ) -> Result<()> {
        let objective =
            self.samplers[0].sample(point, ACCURACY * self.depth, bundle, self.last[0].as_mut())?;
        if self.last[0].is_none() {
            self.ledger.steepness = objective.steepness;
            self.samplers[1].wanted_steepness =
                if objective.steepness > 0.0 { objective.steepness } else { 1.0 };
        }
        let constraint =
            self.samplers[1].sample(point, ACCURACY * self.depth, bundle, self.last[1].as_mut())?;
        self.frontier.add(Corner {
            point: point.to_vec(),
            objective: eased(&objective, bundle),
            violation: constraint.upper(),
            sizes: [objective.size, constraint.size],
            constraints: constraint.parts.clone(),
        });
        self.last = [Some(objective), Some(constraint)];

        let center =
            if self.low.is_finite() { self.balanced(self.low).0.point } else { point.to_vec() };
        self.ledger.survey(bundle, &center);
        let grew = bundle.region.follow(&center);
        if !matches!(grew, Ok(false)) {
            self.restart_bounds(bundle);
        }
        self.publish(best)?;
        grew.map(drop)
    }

    fn assess(&mut self, bundle: &mut Bundle<Answers>, best: &mut Incumbent) -> Result<Span> {
        let infeasible_within = self.raise_low(bundle);
        best.is_infeasible = infeasible_within.is_some() && self.frontier.feasible().is_none();
        self.publish(best)?;
        if best.is_infeasible {
            // The minimum of nothing is above any lower bound, so the last one stands.
            best.radius = infeasible_within.flatten().or(best.radius);
        }
        let goal = self.low.max(self.ledger.lower().0 + 0.25 * Ledger::aim(best, self.low));
        let span =
            if self.is_newton { self.newton_span(goal, bundle) } else { self.weighted_span(goal) };
        self.depth = 0.5 * (span.high - span.low).max(0.0);
        Ok(span)
    }

    fn hand_over(&self, bundle: &Bundle<Answers>) {
        self.ledger.hand_over(self.samplers.iter().map(|each| each.stock(bundle)).collect());
    }

    fn seconds(&self) -> Option<f64> {
        Some(self.samplers.iter().map(|sampler| sampler.oracle.seconds).sum())
    }

    fn calls(&self) -> u64 {
        self.samplers[0].oracle.calls
    }
}
