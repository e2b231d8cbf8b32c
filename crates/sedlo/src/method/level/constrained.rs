//! Minimisation under convex constraints, as the subject of a level method.
//!
//! G is the greatest constraint, scaled so that it starts as steep as the objective f. Both
//! methods take the lower bound f⋆ from the linear program min {f's model: G's model ≤ 0}. The
//! level method then lowers α·f + (1 − α)·G, and Newton's method lowers max(f − t, G).
//!
//! Lemaréchal, Nemirovskii and Nesterov (1995), 4.2 and 4.3.

use super::bundle::{Bundle, FIRST_FAMILY, Model, Slot};
use super::engine::{Level, Span, Subject};
use super::frontier::{Corner, Frontier};
use super::ledger::{Entry, Findings, Ledger, NEAR_ZERO, rise};
use super::minimum::{eased, open};
use super::origin::Answers;
use super::sampler::{Layout, Sample, Sampler};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::method::Method;
use crate::problem::ConvexForm;
use crate::subproblem::{Outcome, Role};

/// μ, near the value that gives each method its best bound.
const PATIENCE: f64 = 0.65;
/// Neither function's weight falls below this, so that both keep their multipliers.
const LEAST_WEIGHT: f64 = 1e-14;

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
    /// How much G rises near the best point.
    rise: f64,
    /// The decrease that the next step aims at.
    depth: f64,
}

impl<'a> Constrained<'a> {
    pub(crate) fn level(
        form: ConvexForm<'a>,
        method: Method,
        max_cuts: Option<usize>,
        findings: Findings,
        best: &mut Incumbent,
    ) -> Result<Level<'a, Self>> {
        let (sign, known) = (form.objective.sign, form.known_bound);
        let (bundle, objective, constraints) = open(form, max_cuts)?;
        let samplers = [
            Sampler::new(objective, FIRST_FAMILY, Layout::Merged),
            Sampler::new(
                constraints.expect("the problem has constraints"),
                FIRST_FAMILY + 1,
                Layout::Maximum,
            ),
        ];
        let subject = Self {
            ledger: Ledger::new(sign, known, samplers[0].families.clone(), findings),
            samplers,
            last: [None, None],
            frontier: Frontier::default(),
            is_newton: method == Method::ConstrainedNewton,
            low: f64::NEG_INFINITY,
            parameter: None,
            distance: 0.0,
            rise: 0.0,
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

    /// Publishes the feasible or the nearly feasible point, whichever is nearer to solving.
    fn publish(&mut self, best: &mut Incumbent) -> Result<()> {
        let scale = self.samplers[1].scale;
        let allowed =
            best.tolerance.absolute.max(best.tolerance.relative * NEAR_ZERO * self.rise / scale);
        best.tolerance.violation = Some(allowed);
        let target = self.ledger.lower().0.max(self.low);
        let weight = Some(Ledger::aim(best, target) / best.caution / (allowed * scale))
            .filter(|weight| weight.is_normal())
            .unwrap_or(1.0);
        let near = if best.is_infeasible || target.is_infinite() {
            self.frontier.least_violating().clone()
        } else {
            self.frontier.balanced(target, weight)
        };
        let error = |corner: &Corner| (corner.objective - target).max(weight * corner.violation);
        // A feasible point gives an upper bound, which is worth a few more steps.
        let feasible = self
            .frontier
            .feasible()
            .filter(|corner| error(corner) <= 100.0 * error(&near).max(0.0));
        let corner = feasible.unwrap_or(near);
        let violation = (corner.violation > 0.0).then_some(corner.violation / scale);
        self.ledger.publish(
            &Entry {
                point: &corner.point,
                value: corner.objective,
                violation,
                size: corner.sizes[0],
            },
            best,
        )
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
                self.low = bundle.newest_proof(&model).least;
            }
            let (corner, error) = self.balanced(self.low);
            let high = self.low + error;
            let (outcome, proof) =
                bundle.raise(Slot::Lowest, &model, &corner.point, &mut self.low, high);
            proof.into_iter().for_each(|proof| self.ledger.offer(proof, bundle));
            if outcome != Outcome::Infeasible {
                return None;
            }
            let standing = Ledger::judge(&bundle.contradiction(Slot::Lowest, &model), bundle, 0.0);
            if standing.counts && standing.bound > 0.0 {
                return Some(standing.radius);
            }
            // Unless rounding is at fault, it is the artificial box that keeps the constraints from being met.
            let reach = bundle.region.reach();
            bundle.region.stretch(standing.radius.map_or(reach, |_| 4.0 * reach));
            if bundle.region.reach() == reach {
                return None;
            }
            self.restart_bounds(bundle);
        }
    }

    /// Steps (3) and (4) of 4.2.2.
    fn weighted_span(&mut self) -> Span {
        let (least, greatest) = self.frontier.nonnegative_range(self.low);
        let is_central = |alpha: &f64| {
            (PATIENCE / 2.0..=1.0 - PATIENCE / 2.0)
                .contains(&((alpha - least) / (greatest - least)))
        };
        let alpha = self.parameter.filter(is_central).unwrap_or(0.5 * (least + greatest));
        let alpha = *self.parameter.insert(alpha.clamp(LEAST_WEIGHT, 1.0 - LEAST_WEIGHT));
        let model = Model { weights: vec![alpha, 1.0 - alpha], ..Model::sum(2) };
        Span { model, low: alpha * self.low, high: self.frontier.support(alpha) }
    }

    /// Step (3) of 4.3.2.
    fn newton_span(&mut self, bundle: &mut Bundle<Answers>) -> Span {
        loop {
            if self.parameter.is_none() {
                self.distance = 0.0;
            }
            let target = *self.parameter.get_or_insert(self.low);
            let model =
                Model::new([-target, 0.0].map(|shift| Role::Term { group: 0, shift }), vec![1.0]);
            let (corner, high) = self.balanced(target);
            if target < self.low {
                bundle.raise(Slot::Spare, &model, &corner.point, &mut self.distance, high);
            }
            if target >= self.low || self.distance <= PATIENCE * high {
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
            self.samplers[0].sample(point, 0.05 * self.depth, bundle, self.last[0].as_mut())?;
        if self.last[0].is_none() {
            self.ledger.steepness = objective.steepness;
            self.samplers[1].wanted_steepness = Some(objective.steepness);
        }
        let constraint =
            self.samplers[1].sample(point, 0.05 * self.depth, bundle, self.last[1].as_mut())?;
        self.frontier.add(Corner {
            point: point.to_vec(),
            objective: eased(&objective, bundle),
            violation: constraint.upper(),
            sizes: [objective.size, constraint.size],
        });
        self.last = [Some(objective), Some(constraint)];

        let center =
            if self.low.is_finite() { self.balanced(self.low).0.point } else { point.to_vec() };
        [self.ledger.rise, self.rise] =
            [0, 1].map(|k| rise(bundle, &self.samplers[k].families, &center));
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
        let span = if self.is_newton { self.newton_span(bundle) } else { self.weighted_span() };
        self.depth = 0.5 * (span.high - span.low).max(0.0);
        Ok(span)
    }

    fn calls(&self) -> u64 {
        self.samplers[0].oracle.calls
    }
}
