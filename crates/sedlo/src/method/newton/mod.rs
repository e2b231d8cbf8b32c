//! The interior-point method for complementarity problems, and so for affine VIs and for bilinear
//! and composite problems with their losses and constraints.
//!
//! It follows the central [`path`], and near its end also solves on the [`face`] that the path
//! points to. A [`Judge`] turns both points into bounds for the user's own problem.

mod blueprint;
mod by_lagrangian;
mod cone_path;
mod cones;
mod curved;
mod face;
mod judges;
mod path;
mod relay;
mod system;
mod working_set;

pub(crate) use blueprint::Blueprint;
pub(crate) use by_lagrangian::{ByLagrangian, SharedJudge};
pub(crate) use judges::{ByCertifier, ByProof, Proof};
use path::Path;
pub(crate) use relay::Relay;
pub(super) use system::System;
pub(crate) use working_set::WorkingSet;

use super::{Iteration, Method};
use crate::certificate::{Incumbent, absolute_dot};
use crate::error::Result;
use crate::problem::Complementarity;
use crate::runtime::{Archive, Persist, persist};

/// `Auto` takes on no step of more multiplications, which is a few seconds' work.
pub(crate) const MOST_WORK: f64 = 4e10;
const MOST_STEPS: u32 = 200;
/// With no judge, the path is followed to this share of its terms.
const FOLLOWED: f64 = 1e-9;
/// The path has been lost if so many steps do not halve the gap, or if it grows by this factor.
const PATIENCE: u32 = 30;
const DIVERGED: f64 = 1e12;
/// The most steps that offer their points.
const MOST_OFFERS: u32 = 12;
/// A gap below this share of its terms is worth a look, whatever the value.
const CANCELLED: f64 = 1e-11;

/// Turns points of a complementarity problem into bounds.
pub(crate) trait Judge {
    fn offer(&mut self, point: &[f64], best: &mut Incumbent) -> Result<()>;

    /// Is told of a point that is not worth a proof.
    fn note(&mut self, _point: &[f64], _best: &mut Incumbent) {}

    /// No better point than this last one may come, since the run is cut short or the path `has_ended`.
    fn conclude(&mut self, _point: &[f64], _has_ended: bool, _best: &mut Incumbent) {}

    /// The constant of the objective, if there is an objective.
    fn constant(&self) -> Option<f64>;
}

enum Stage {
    Planned(Box<(Complementarity, Blueprint)>),
    Running(Box<System>, Option<Path>),
    Ended,
}

pub(crate) struct InteriorPoint<'a> {
    stage: Stage,
    judge: Box<dyn Judge + 'a>,
    /// A point whose face is tried first.
    start: Option<Vec<f64>>,
    /// The work of a factorisation over that of a product.
    dearness: f64,
    steps: u32,
    offers: u32,
    /// The gap when it was last halved, and the step.
    milestone: (f64, u32),
    first_gap: f64,
    /// Whether the path's point has been offered.
    is_offered: bool,
    calls: u64,
}

impl<'a> InteriorPoint<'a> {
    pub(crate) fn new(
        problem: Complementarity,
        blueprint: Blueprint,
        start: Option<Vec<f64>>,
        judge: Box<dyn Judge + 'a>,
    ) -> Self {
        let product = 5.0 * problem.matrix.stored() as f64 + 100.0 * problem.dim() as f64;
        Self {
            dearness: blueprint.work / product,
            stage: Stage::Planned(Box::new((problem, blueprint))),
            judge,
            start,
            steps: 0,
            offers: 0,
            milestone: (f64::INFINITY, 0),
            first_gap: 0.0,
            is_offered: false,
            calls: 0,
        }
    }

    /// Leaves the method ended, until they are put back.
    fn take_stage(&mut self) -> Option<(Box<System>, Option<Path>)> {
        match std::mem::replace(&mut self.stage, Stage::Ended) {
            Stage::Planned(planned) => Some((Box::new(System::new(planned.0, planned.1)?), None)),
            Stage::Running(system, path) => Some((system, path)),
            Stage::Ended => None,
        }
    }

    /// About how many steps of a first-order method cost as much as a whole run.
    fn cost(&self) -> f64 {
        // Those of Anderson acceleration, which VIs have, do far more than multiply.
        (self.dearness + 10.0) * if self.judge.constant().is_some() { 20.0 } else { 5.0 }
    }

    /// Returns whether the run can go on.
    fn advance(
        &mut self,
        system: &mut System,
        path: &mut Path,
        best: &mut Incumbent,
    ) -> Result<bool> {
        // A proof needs room, so the path is not left for less than the tolerance asks.
        // With cones it also needs a full step, which comes from aiming at one level several times. If
        // none comes, no point is strictly inside, and staying would only let the multipliers grow.
        let share = match system.problem.blocks.is_empty() {
            true => 0.1_f64.powi(self.offers.max(1) as i32),
            false => 0.3 * 0.05_f64.powi(self.offers.saturating_sub(2) as i32),
        };
        let floor = self.aim(system, path, best) * share;
        let corrections = if self.dearness > 20.0 { 3 } else { 1 };
        let has_moved = path.step(system, floor, corrections);
        (self.steps, self.is_offered) = (self.steps + 1, false);
        let gap = path.gap();
        if gap < self.milestone.0 / 2.0 {
            self.milestone = (gap, self.steps);
        }
        let goes_on = has_moved
            && self.steps < MOST_STEPS
            && self.steps < self.milestone.1 + PATIENCE
            && gap < DIVERGED * self.milestone.0;
        let terms = absolute_dot(&system.problem.offset, &path.point);
        let small = (CANCELLED * terms).max(CANCELLED.powi(2) * self.first_gap);
        if gap <= self.aim(system, path, best).max(small) || self.offers > 0 || !goes_on {
            self.offers += 1;
            // A wrong face is soon put right if the matrix is definite, and a VI has nothing else to show.
            let is_program = system.is_saddle() && self.judge.constant().is_some();
            if let Some(point) = face::solve_at_end(system, path, if is_program { 1 } else { 3 }) {
                self.judge.offer(&point, best)?;
            }
            if best.gap() > best.aim() {
                self.judge.offer(&path.point, best)?;
            }
            self.is_offered = true;
        } else {
            self.judge.note(&path.point, best);
        }
        Ok(goes_on && self.offers < MOST_OFFERS)
    }

    /// The gap that would do, as far as the path can tell.
    fn aim(&self, system: &System, path: &Path, best: &Incumbent) -> f64 {
        let (problem, tolerance) = (&system.problem, best.tolerance);
        match (self.judge.constant(), &problem.signs) {
            (Some(constant), Some(_)) => {
                tolerance.absolute.max(tolerance.relative * (path.value(system) + constant).abs())
            }
            // The face is what matters, and it shows at about this gap.
            _ => 1e-6 * absolute_dot(&problem.offset, &path.point),
        }
    }
}

/// The end of a problem's path, with no judge, and the products that it took. It ends sooner at a point
/// that `suffices`, which is asked once the gap is below the value.
fn follow(
    problem: Complementarity,
    mut suffices: impl FnMut(&[f64]) -> bool,
) -> Option<(Vec<f64>, u64)> {
    let blueprint = Blueprint::new(&problem).filter(|blueprint| blueprint.work <= MOST_WORK)?;
    let mut system = System::new(problem, blueprint)?;
    let mut path = Path::new(&mut system)?;
    let (first, mut milestone, mut at_floor) = (path.gap(), (f64::INFINITY, 0), 0);
    for step in 0..MOST_STEPS {
        let terms =
            absolute_dot(&system.problem.offset, &path.point).max(path.value(&system).abs());
        let floor = (FOLLOWED * terms).max(CANCELLED * CANCELLED.sqrt() * first);
        if path.gap() < milestone.0 / 2.0 {
            milestone = (path.gap(), step);
        }
        if path.gap() < 0.1 * path.value(&system).abs() && suffices(&path.point) {
            return Some((path.point, system.calls));
        }
        at_floor += u32::from(path.gap() <= 10.0 * floor);
        let is_lost = step >= milestone.1 + PATIENCE || path.gap() >= DIVERGED * milestone.0;
        if at_floor > u32::from(!system.problem.blocks.is_empty())
            || is_lost
            || !path.step(&mut system, floor, 1)
        {
            break;
        }
    }
    // A linear program's face would lose the room that a proof needs.
    let is_curved = system.diagonal.iter().any(|entry| *entry > 0.0);
    let exact =
        (at_floor > 0 && is_curved).then(|| face::solve_at_end(&mut system, &path, 3)).flatten();
    Some((exact.unwrap_or(path.point), system.calls))
}

impl Iteration for InteriorPoint<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        let Some((mut system, path)) = self.take_stage() else { return Ok(()) };
        if let Some(mut start) = self.start.take().filter(|_| system.problem.blocks.is_empty()) {
            system.problem.clamp(&mut start);
            let face = face::face_near(&mut system, &start);
            if let Some(point) = face::solve_on_face(&mut system, start, face, 4) {
                self.judge.offer(&point, best)?;
            }
            (self.calls, self.stage) = (system.calls, Stage::Running(system, None));
            return Ok(());
        }
        let Some(mut path) = path.or_else(|| Path::new(&mut system)) else { return Ok(()) };
        if self.steps == 0 {
            self.first_gap = path.gap();
        }
        let goes_on = self.advance(&mut system, &mut path, best)?;
        self.calls = system.calls;
        if goes_on {
            self.stage = Stage::Running(system, Some(path));
        } else {
            self.judge.conclude(&path.point, true, best);
        }
        Ok(())
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        if let Stage::Running(_, Some(path)) = &self.stage {
            if !std::mem::replace(&mut self.is_offered, true) {
                self.judge.offer(&path.point, best)?;
            }
            self.judge.conclude(&path.point, false, best);
        }
        Ok(())
    }

    fn is_exhausted(&self, _: &Incumbent) -> bool {
        matches!(self.stage, Stage::Ended)
    }

    fn persist(&mut self, archive: &mut Archive) {
        match &self.stage {
            Stage::Planned(planned) => planned.0.expect(archive),
            Stage::Running(system, _) => system.problem.expect(archive),
            Stage::Ended => archive.refuse(),
        }
        let has_path = archive.exchange(matches!(self.stage, Stage::Running(_, Some(_))));
        if archive.exchange(self.start.is_none()) {
            self.start = None;
        }
        if archive.is_restoring()
            && let Some((mut system, path)) = self.take_stage()
        {
            let path = has_path.then(|| path.or_else(|| Path::new(&mut system))).flatten();
            self.stage = Stage::Running(system, path);
        }
        persist!(archive; self.steps, self.offers, self.milestone, self.first_gap);
        match &mut self.stage {
            Stage::Running(_, Some(path)) => path.persist(archive),
            _ if has_path => archive.refuse(),
            _ => {}
        }
    }

    fn is_cancellable(&self) -> bool {
        true
    }

    fn method(&self) -> Method {
        Method::InteriorPoint
    }

    fn oracle_calls(&self) -> u64 {
        self.calls
    }
}
