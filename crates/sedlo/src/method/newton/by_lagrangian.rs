//! The judge of a problem whose bounds rest on the multipliers of its constraints.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Judge, follow};
use crate::certificate::{Bounds, GapCheck, Guarantee, Incumbent, Purpose, absolute_dot};
use crate::error::Result;
use crate::linalg::{Units, vector};
use crate::problem::{BlockKind, CompositeWitness, Lagrangian};

/// Conditional bounds are accepted after so many points have failed to prove as much.
const ATTEMPTS: u32 = 4;
/// A problem with fewer entries and variables gets bounds before its first step.
const CHEAP: usize = 100_000;

/// Methods that follow each other share their judge.
pub(crate) type SharedJudge<'a> = Rc<RefCell<ByLagrangian<'a>>>;

pub(crate) struct ByLagrangian<'a> {
    form: Rc<Lagrangian<'a>>,
    /// The best proved bounds, with the point of each, and what they rest on.
    upper: (f64, Vec<f64>),
    lower: (f64, Vec<f64>),
    guarantee: Guarantee,
    /// The best conditional ones, with their points.
    conditional: Option<(GapCheck, [Vec<f64>; 2])>,
    attempts: u32,
}

impl<'a> ByLagrangian<'a> {
    pub(crate) fn shared(form: Rc<Lagrangian<'a>>) -> SharedJudge<'a> {
        let (upper, lower) = ((f64::INFINITY, Vec::new()), (f64::NEG_INFINITY, Vec::new()));
        Rc::new(RefCell::new(Self {
            form,
            upper,
            lower,
            guarantee: Guarantee::Proved,
            conditional: None,
            attempts: 0,
        }))
    }

    /// Offers a point for the upper bound and one for the lower. If `is_inexact`, they may miss
    /// constraints by more than rounding. Returns the proved gap and the conditional one.
    pub(crate) fn offer_sides(
        &mut self,
        [upper, lower]: [&[f64]; 2],
        is_inexact: bool,
        best: &mut Incumbent,
    ) -> [f64; 2] {
        let findings = self.form.prove(&self.form.witness(upper, lower), Purpose::Run);
        let (proved, conditional) = (
            findings.proved.bounds,
            if is_inexact && findings.rounded.bounds.width().is_infinite() {
                findings.charged
            } else {
                findings.rounded
            },
        );
        self.guarantee = findings.proved.guarantee;
        if proved.upper < self.upper.0 || self.upper.0.is_infinite() {
            self.upper = (proved.upper, upper.to_vec());
        }
        if proved.lower > self.lower.0 || self.lower.0.is_infinite() {
            self.lower = (proved.lower, lower.to_vec());
        }
        self.keep(conditional, [upper, lower]);
        let is_near = conditional.bounds.width() <= best.tolerance.target(conditional.bounds);
        self.attempts += u32::from(is_near || !is_inexact);
        self.publish(false, best);
        [proved.width(), conditional.bounds.width()]
    }

    /// Keeps conditional bounds if they are the narrowest.
    fn keep(&mut self, found: GapCheck, points: [&[f64]; 2]) {
        let least = self.conditional.as_ref().map_or(f64::INFINITY, |best| best.0.bounds.width());
        if (0.0..least).contains(&found.bounds.width()) {
            self.conditional = Some((found, points.map(<[f64]>::to_vec)));
        }
    }

    /// Gives `best` a point before any step is taken.
    pub(crate) fn begin(&mut self, start: Option<Vec<f64>>, best: &mut Incumbent) {
        let is_given = start.is_some();
        let mut point = start.unwrap_or_else(|| vec![0.0; self.form.system.dim()]);
        self.form.system.clamp(&mut point);
        if is_given || self.form.system.matrix.stored() + point.len() < CHEAP {
            self.offer_sides([&point; 2], false, best);
            self.attempts = 0;
        } else {
            (self.upper.1, self.lower.1) = (point.clone(), point);
            self.publish(false, best);
        }
    }

    /// About the value, if bounds show it.
    pub(crate) fn value(&self) -> Option<f64> {
        let conditional = self.conditional.as_ref().map(|found| found.0.bounds);
        let known = conditional.into_iter().chain([Bounds::new(self.lower.0, self.upper.0)]);
        known
            .filter(|bounds| bounds.width() < 0.1 * bounds.upper.abs())
            .map(|bounds| bounds.upper)
            .next()
    }

    /// Is told of a point that is not worth a proof.
    pub(crate) fn adopt(&self, point: &[f64], best: &mut Incumbent) {
        if best.upper.is_infinite() && best.lower.is_infinite() {
            best.adopt(self.form.witness(point, point));
        }
    }

    /// Makes the proved bounds those of the run, or the conditional ones if only they meet the
    /// tolerance. Far from a solution, their assumption is likely to be false.
    pub(crate) fn publish(&self, is_last: bool, best: &mut Incumbent) {
        if best.is_infeasible || best.is_unbounded {
            return;
        }
        let proved =
            GapCheck { bounds: Bounds::new(self.lower.0, self.upper.0), guarantee: self.guarantee };
        self.write(proved, [&self.upper.1, &self.lower.1], best);
        // No proof can meet equations by moving the slopes of the user's own terms.
        let attempts = if self.form.own.is_empty() { ATTEMPTS } else { 1 };
        if let Some((found, [upper, lower])) = &self.conditional
            && best.gap() > best.aim()
            && (is_last || self.attempts >= attempts)
            && found.bounds.upper >= proved.bounds.lower
            && found.bounds.lower <= proved.bounds.upper
        {
            let mut other = best.clone();
            self.write(*found, [upper, lower], &mut other);
            if other.gap() <= other.aim() {
                *best = other;
            }
        }
    }

    fn write(
        &self,
        GapCheck { bounds, guarantee }: GapCheck,
        [upper, lower]: [&[f64]; 2],
        best: &mut Incumbent,
    ) {
        let (witness, system) = (self.form.witness(upper, lower), &self.form.system);
        // Only a value near zero is judged by its terms.
        if bounds.lower.max(-bounds.upper) <= best.tolerance.relative && bounds.width().is_finite()
        {
            let (mut point, extents) = (self.form.point(&witness.x, &witness), system.extents());
            // The terms are the objective's. Multipliers can be huge and cancel.
            for j in (self.form.dim..point.len()).filter(|&j| system.curvature[j] == 0.0) {
                point[j] *= f64::from((extents[j][1] - extents[j][0]).is_finite());
            }
            let terms = Vec::from_iter((0..point.len()).map(|i| system.terms(i, &point)));
            // Data in tiny units get a tolerance to match, where the terms vanish with the value.
            let sizes = system.offset.iter().chain(&system.curvature).map(|entry| entry.abs());
            let finest = sizes
                .chain([system.matrix.finest()])
                .filter(|size| *size > 0.0)
                .fold(1.0, f64::min);
            let tolerance = &mut best.tolerance;
            tolerance.set_terms(absolute_dot(&terms, &point) / 2.0);
            tolerance.zero =
                tolerance.zero.max(tolerance.relative * tolerance.vanished_terms(finest.powi(2)));
        }
        (best.lower, best.upper, best.guarantee) = (bounds.lower, bounds.upper, Some(guarantee));
        best.adopt(witness);
    }

    /// The direction in which one side's part of a point runs off, if it proves that the side gains
    /// without end.
    fn ray_near(rays: &Lagrangian, point: &[f64], minimises: bool) -> Option<Vec<f64>> {
        let (own, units) = (rays.side(minimises), &rays.system.scaling().units);
        let mut ray = point.to_vec();
        ray[rays.side(!minimises)].fill(0.0);
        rays.system.clamp(&mut ray);
        let largest = own.clone().map(|j| ray[j].abs() / units[j]).fold(0.0, f64::max);
        vector::scale(&mut ray[own.clone()], 1.0 / Units::near(largest));
        // Beside variables that grow without end, those that do not are lost.
        let mut sizes = Vec::from_iter(ray.iter().zip(units).map(|(z, unit)| z.abs() / unit));
        for block in &rays.system.blocks {
            if let BlockKind::Semidefinite { order, .. } = block.kind {
                let diagonal =
                    Vec::from_iter(sizes[block.range.clone()].iter().copied().step_by(order + 1));
                let entries = sizes[block.range.clone()].iter_mut().enumerate();
                entries.for_each(|(k, size)| *size = diagonal[k / order].min(diagonal[k % order]));
            }
        }
        [0.0, 1e-9, 1e-5, 1e-3].into_iter().find_map(|share| {
            own.clone().filter(|&j| sizes[j] < share).for_each(|j| ray[j] = 0.0);
            // A solution stores the sum of a row's two multipliers.
            let witness = rays.witness(&ray, &ray);
            let stored = if minimises { ray.clone() } else { rays.point(&witness.x, &witness) };
            rays.gains_along(&stored, minimises, Purpose::Run).then_some(stored)
        })
    }

    /// A ray of one side, from a point that has run off or else from a problem of its own.
    fn ray(&self, point: &[f64], minimises: bool) -> Option<Vec<f64>> {
        let rays = self.form.of_rays(minimises);
        let mut found = Self::ray_near(&rays, point, minimises);
        if found.is_none() {
            follow(rays.with_short_rays(minimises)?, |end| {
                found = Self::ray_near(&rays, &end[..point.len()], minimises);
                found.is_some()
            });
        }
        found
    }

    /// A point that is proved to be next to one that meets the constraints.
    fn member(&self) -> Option<Vec<f64>> {
        if self.upper.0.is_finite() {
            return Some(self.upper.1.clone());
        }
        let (end, _) = follow(self.form.of_rays(false).system, |_| false)?;
        let found = self.form.prove(&self.form.witness(&end, &end), Purpose::Run);
        found.proved.bounds.upper.is_finite().then_some(end)
    }

    /// Looks for a proof that there is no solution.
    pub(crate) fn refute(&self, point: &[f64], best: &mut Incumbent) {
        let (form, infinite) = (&self.form, f64::INFINITY);
        if best.is_infeasible || best.is_unbounded || best.gap() <= best.aim() {
            return;
        }
        if let Some(ray) = best.upper.is_infinite().then(|| self.ray(point, false)).flatten() {
            (best.lower, best.is_infeasible, best.guarantee) =
                (-infinite, true, Some(Guarantee::Proved));
            let witness = form.witness(point, &ray);
            best.adopt(CompositeWitness { tangent: witness.x.clone(), ..witness });
        } else if let Some(mut ray) =
            best.lower.is_infinite().then(|| self.ray(point, true)).flatten()
            && let Some(member) = self.member()
        {
            ray.truncate(form.y.start);
            (best.upper, best.is_unbounded, best.guarantee) =
                (infinite, true, Some(self.guarantee));
            best.adopt(CompositeWitness { ray, ..form.witness(&member, &member) });
        }
    }
}

impl Judge for SharedJudge<'_> {
    fn offer(&mut self, point: &[f64], best: &mut Incumbent) -> Result<()> {
        let mut judge = self.borrow_mut();
        let is_inexact = !judge.form.system.blocks.is_empty();
        judge.offer_sides([point; 2], is_inexact, best);
        Ok(())
    }

    fn note(&mut self, point: &[f64], best: &mut Incumbent) {
        self.borrow().adopt(point, best);
    }

    fn conclude(&mut self, point: &[f64], has_ended: bool, best: &mut Incumbent) {
        self.borrow().publish(true, best);
        if has_ended {
            self.borrow().refute(point, best);
        }
    }

    fn constant(&self) -> Option<f64> {
        Some(self.borrow().form.constant.upper)
    }
}
