//! First-order methods for a Lagrangian, which take each loss and constraint by its own proximal mapping.
//!
//! A [`Scheme`] steps. This module estimates its gap now and then, keeps the [`margins`] in line with
//! the tolerance, and asks for a proof when one is likely to succeed.

mod douglas_rachford;
mod folded;
mod margins;
mod pdhg;

use std::rc::Rc;

use douglas_rachford::DouglasRachford;
pub(crate) use folded::Folded;
use margins::Margins;
use pdhg::Pdhg;

use super::newton::{Blueprint, SharedJudge};
use super::{Iteration, Method};
use crate::certificate::{Bounds, Incumbent};
use crate::error::Result;
use crate::linalg::vector;
use crate::runtime::{Archive, persist};

/// The steps between two estimates, at least and as a share of those taken.
const PAUSE: (u64, u64) = (10, 20);
/// The first step at which the metric is adapted, and at which a proof is tried whatever the estimate.
const FIRST_ADAPTATION: u64 = 10;
const FIRST_PROOF: u64 = 200;
/// The method is exhausted if the last three quarters of its steps, and at least so many, have not
/// halved the estimate.
const PATIENCE: u64 = 10_000;
/// The margins are cut if the last half of at least so many steps has not.
const STUCK: u64 = 50;
/// That is by this factor, and only if the estimate is within so many tolerances.
const EASING: f64 = 0.03;
const NEAR: f64 = 1e3;

/// Variables in their sets, and multipliers that hold them there.
struct Sample {
    point: Vec<f64>,
    multipliers: Vec<f64>,
}

trait Scheme {
    fn step(&mut self, folded: &Folded, margins: &Margins);

    fn sample(&self, folded: &Folded) -> Sample;

    /// A point next to the sample that meets the equations, if there is a way to find one.
    fn on_equations(&mut self, _folded: &Folded) -> Option<Vec<f64>> {
        None
    }

    /// The problem has changed a little.
    fn forget(&mut self) {}

    /// Considers its metric, which it is asked to ever more rarely. Returns whether it can go on.
    fn adapt(&mut self, folded: &Folded) -> bool;

    fn persist(&mut self, folded: &Folded, archive: &mut Archive);

    fn method(&self) -> Method;

    fn calls(&self) -> u64;
}

pub(crate) struct Splitting<'a> {
    folded: Rc<Folded<'a>>,
    margins: Margins,
    scheme: Box<dyn Scheme>,
    judge: SharedJudge<'a>,
    steps: u64,
    /// Those of the user's smooth functions.
    own_calls: u64,
    /// The steps of the next estimate, adaptation and proof.
    due: [u64; 3],
    /// The last proof's gap over the estimate then, and that estimate.
    calibration: (f64, f64),
    /// The estimate when it was last halved, and the step.
    milestone: (f64, u64),
    /// The share of the tolerance that sizes the margins, and the step at which it was last cut.
    share: f64,
    eased: u64,
    is_offered: bool,
    is_exhausted: bool,
}

impl<'a> Splitting<'a> {
    /// Douglas–Rachford splitting if there is a `blueprint`, and otherwise PDHG. `start` has all the
    /// Lagrangian's variables.
    pub(crate) fn new(
        folded: Rc<Folded<'a>>,
        blueprint: Option<Blueprint>,
        judge: SharedJudge<'a>,
        start: Option<&[f64]>,
    ) -> Option<Self> {
        let (problem, margins) = (&folded.problem, Margins::new(&folded));
        let mut point =
            Vec::from_iter(folded.kept.iter().map(|&j| start.map_or(0.0, |start| start[j])));
        problem.clamp(&mut point);
        let is_held = |j: usize| start.is_some() && !folded.is_free(j);
        let held = |j: usize| {
            if is_held(j) {
                problem.image(j, &point) + problem.curvature[j] * point[j]
            } else {
                0.0
            }
        };
        let scheme: Box<dyn Scheme> = match blueprint {
            Some(blueprint) => Box::new(DouglasRachford::new(
                &folded,
                blueprint,
                [point.clone(), (0..point.len()).map(held).collect()],
            )?),
            None => Box::new(Pdhg::new(&folded, point)),
        };
        Some(Self {
            folded,
            margins,
            scheme,
            judge,
            steps: 0,
            own_calls: 0,
            due: [1, FIRST_ADAPTATION, FIRST_PROOF],
            calibration: (1.0, f64::INFINITY),
            milestone: (f64::INFINITY, 0),
            share: 1.0,
            eased: 0,
            is_offered: true,
            is_exhausted: false,
        })
    }

    /// About the gap at a sample, and the value there.
    fn estimate(&self, Sample { point, multipliers }: &Sample) -> [f64; 2] {
        let (problem, whole) = (&self.folded.problem, &self.folded.form.system);
        let mut field = vec![0.0; point.len()];
        problem.matrix.apply_from(0, point, &mut field);
        let mut gap = 0.0;
        for (j, (field, curvature)) in field.iter().zip(&problem.curvature).enumerate() {
            let left =
                (field + self.margins.offset[j] + curvature * point[j] - multipliers[j]).abs();
            gap += left * point[j].abs().min(left / curvature);
        }
        // This leaves out what entropies and the user's terms pay, which the bounds then give.
        let all = self.folded.unfold(point, None);
        let term = |j: usize| {
            whole.sign(j)
                * all[j]
                * (whole.image(j, &all) + whole.curvature[j] * all[j] + whole.offset[j])
                / 2.0
        };
        [gap, (0..all.len()).map(term).sum::<f64>() + self.folded.form.constant.upper]
    }

    /// Returns the gap that the proof leaves.
    fn offer(&mut self, sample: &Sample, best: &mut Incumbent) -> f64 {
        let (folded, own) = (&self.folded, &self.folded.form.own);
        let is_solvable = !folded.is_explicit() && own.is_empty();
        let mut solved = is_solvable.then(|| self.scheme.on_equations(folded)).flatten();
        solved.iter_mut().for_each(|point| self.margins.admit(folded, point));
        let [upper, lower] = [1, 0].map(|other| {
            let point = solved.as_ref().filter(|_| folded.has_equations[other]);
            folded.unfold(point.unwrap_or(&sample.point), Some(other))
        });
        self.is_offered = true;
        vector::min(&self.judge.borrow_mut().offer_sides([&upper, &lower], true, best))
    }

    fn review(&mut self, best: &mut Incumbent) {
        let sample = self.scheme.sample(&self.folded);
        let [gap, value] = self.estimate(&sample);
        if !(gap + value).is_finite() {
            (self.is_exhausted, self.is_offered) = (true, true);
            return;
        }
        let known = self.judge.borrow().value().unwrap_or(value);
        let aim = best.aim().max(best.tolerance.target(Bounds::new(known, known)));
        // A problem with no point strictly inside has no solution once it is tightened.
        if self.steps >= STUCK.max(2 * self.milestone.1.max(self.eased)) && gap < NEAR * aim {
            (self.share, self.eased) = (self.share * EASING, self.steps);
        }
        if self.margins.fit(&self.folded, &sample.point, &sample.multipliers, self.share * aim) {
            self.scheme.forget();
        }
        let (ratio, last) = self.calibration;
        if (gap * ratio <= aim && gap < 0.7 * last) || self.steps >= self.due[2] {
            let found = self.offer(&sample, best);
            self.calibration = (
                if found.is_finite() && gap > 0.0 {
                    (found / gap).min(aim / gap * 10.0).max(1e-3)
                } else {
                    ratio
                },
                gap,
            );
            self.due[2] = FIRST_PROOF.max(2 * self.steps);
        } else {
            self.judge.borrow().adopt(&self.folded.unfold(&sample.point, None), best);
        }
        if gap < self.milestone.0 / 2.0 {
            self.milestone = (gap, self.steps);
        } else if self.steps >= PATIENCE.max(4 * self.milestone.1) {
            self.offer(&sample, best);
            self.is_exhausted = true;
            self.judge.borrow().publish(true, best);
            self.judge.borrow().refute(&self.folded.unfold(&sample.point, None), best);
        }
    }
}

impl Iteration for Splitting<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        self.scheme.step(&self.folded, &self.margins);
        (self.steps, self.is_offered) = (self.steps + 1, false);
        if self.steps >= self.due[0] {
            self.due[0] = self.steps + PAUSE.0.max(self.steps / PAUSE.1);
            self.review(best);
        }
        if self.steps >= self.due[1] {
            self.due[1] = self.steps + FIRST_ADAPTATION.max(self.steps / 2);
            self.is_exhausted |= !self.scheme.adapt(&self.folded);
        }
        self.own_calls =
            self.folded.form.own.iter().map(|own| own.term.calls()).sum::<Result<_>>()?;
        Ok(())
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        // A proof would call the user's own terms.
        if !self.is_offered && self.own_calls == 0 {
            self.offer(&self.scheme.sample(&self.folded), best);
        }
        self.judge.borrow().publish(true, best);
        Ok(())
    }

    fn is_exhausted(&self, _: &Incumbent) -> bool {
        self.is_exhausted
    }

    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.steps, self.due, self.calibration, self.share, self.eased);
        persist!(archive; self.milestone);
        self.margins.persist(&self.folded, archive);
        self.scheme.persist(&self.folded, archive);
    }

    fn is_cancellable(&self) -> bool {
        true
    }

    fn method(&self) -> Method {
        self.scheme.method()
    }

    fn oracle_calls(&self) -> u64 {
        if self.own_calls > 0 { self.own_calls } else { self.scheme.calls() }
    }
}
