//! Working sets, for problems in which most variables rest at zero or at a side (after Johnson and
//! Guestrin 2015).
//!
//! Each step solves the problem in the chosen variables by the interior-point method. Then those that
//! have come to rest are dropped, and those that F pulls hardest are added.

use super::{SharedJudge, follow};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::method::{Iteration, Method};
use crate::problem::Complementarity;
use crate::runtime::{Archive, persist};

/// The size of the first set, and the fewest variables that are added.
const FIRST: usize = 100;
const MOST_STEPS: u32 = 30;
/// A pull below this share of what holds a variable back is rounding.
const ROUNDING: f64 = 1e-9;

/// A variable that can be left out.
#[derive(Clone, Copy)]
struct Candidate {
    variable: usize,
    /// The slope of an absolute value of it alone, with its entry of the matrix. Without one, the
    /// variable rests at its lower side.
    slope: Option<(usize, f64)>,
    /// The norm of its column, which makes pulls comparable.
    norm: f64,
    is_chosen: bool,
}

pub(crate) struct WorkingSet<'a> {
    problem: Complementarity,
    judge: SharedJudge<'a>,
    candidates: Vec<Candidate>,
    point: Vec<f64>,
    is_forced: bool,
    steps: u32,
    calls: u64,
}

impl<'a> WorkingSet<'a> {
    /// Only variables that no constraint needs are left out. `None` unless that pays, or `is_forced`.
    pub(crate) fn new(
        problem: &Complementarity,
        judge: SharedJudge<'a>,
        start: Option<&[f64]>,
        is_forced: bool,
    ) -> Option<Self> {
        let is_scalar = problem.scalars();
        let is_bounded = |i: usize| (problem.upper[i] - problem.lower[i]).is_finite();
        let candidate = |j: usize| {
            let (mut slope, mut square) = (None, 0.0);
            for (i, entry) in problem.matrix.row(j).nonzeros() {
                if problem.sign(i) < 0.0 && !is_bounded(i) && problem.curvature[i] == 0.0 {
                    return None;
                }
                let is_kink =
                    is_scalar[i] && problem.offset[i] == 0.0 && problem.curvature[i] == 0.0;
                match is_kink
                    && problem.sign(i) < 0.0
                    && slope.is_none()
                    && problem.matrix.row(i).nonzeros().nth(1).is_none()
                {
                    true => slope = Some((i, entry)),
                    false => square += entry * entry,
                }
            }
            let slope = slope.filter(|_| problem.lower[j] <= 0.0 && problem.upper[j] >= 0.0);
            let rest = if slope.is_some() { 0.0 } else { problem.lower[j] };
            let is_chosen = start.is_some_and(|start| start[j] != rest);
            rest.is_finite().then_some(Candidate {
                variable: j,
                slope,
                norm: square.sqrt(),
                is_chosen,
            })
        };
        let minimising = (0..problem.dim()).filter(|&j| problem.sign(j) > 0.0);
        let mut candidates =
            Vec::from_iter(minimising.clone().filter(|&j| is_scalar[j]).filter_map(candidate));
        let others = problem.dim()
            - minimising.count()
            - candidates.iter().filter(|each| each.slope.is_some()).count();
        // No more variables are in use than there are rows, and a penalty leaves far fewer.
        let is_wide =
            candidates.len() >= 2 * others || candidates.iter().all(|each| each.slope.is_some());
        let is_dense = problem.matrix.stored() > 50 * problem.dim();
        let pays = candidates.len() >= 5 * FIRST && is_wide && is_dense;
        (problem.has_barriers() && (pays || is_forced)).then_some(())?;
        if 2 * candidates.iter().filter(|each| each.is_chosen).count() > candidates.len() {
            candidates.iter_mut().for_each(|each| each.is_chosen = false);
        }
        let mut point = vec![0.0; problem.dim()];
        problem.clamp(&mut point);
        Some(Self {
            problem: problem.clone(),
            judge,
            candidates,
            point,
            is_forced,
            steps: 0,
            calls: 0,
        })
    }

    fn rest(&self, candidate: &Candidate) -> f64 {
        if candidate.slope.is_some() { 0.0 } else { self.problem.lower[candidate.variable] }
    }

    /// Solves in the chosen variables. Returns whether it could.
    fn solve(&mut self) -> bool {
        let mut is_kept = vec![true; self.point.len()];
        for candidate in self.candidates.iter().filter(|each| !each.is_chosen) {
            (is_kept[candidate.variable], self.point[candidate.variable]) =
                (false, self.rest(candidate));
            candidate.slope.iter().for_each(|&(i, _)| (is_kept[i], self.point[i]) = (false, 0.0));
        }
        let kept = Vec::from_iter((0..is_kept.len()).filter(|&j| is_kept[j]));
        let Some((point, calls)) =
            self.problem.restricted(&kept, &self.point).and_then(|part| follow(part, |_| false))
        else {
            return kept.is_empty();
        };
        kept.iter().zip(point).for_each(|(&j, entry)| self.point[j] = entry);
        self.calls += calls;
        true
    }

    /// Gives a variable at rest the slope that holds it best. Returns how hard it is still pulled, which
    /// is negative by its room to spare.
    fn pull(&mut self, Candidate { variable: j, slope, norm, .. }: Candidate) -> f64 {
        let (problem, point) = (&self.problem, &mut self.point);
        let field =
            problem.offset[j] + problem.matrix.row(j).dot(point) + problem.curvature[j] * point[j];
        let (mut left, mut held) = ([field; 2], problem.offset[j].abs());
        if let Some((i, entry)) = slope {
            let (bare, ends) = (
                field - entry * point[i],
                [problem.lower[i], problem.upper[i]].map(|side| entry * side),
            );
            left = [bare + ends[0].max(ends[1]), bare + ends[0].min(ends[1])];
            held += (ends[0] - ends[1]).abs();
            point[i] = (-bare / entry).clamp(problem.lower[i], problem.upper[i]);
        }
        let up = if point[j] < problem.upper[j] { -left[0] } else { f64::MIN };
        let down = if point[j] > problem.lower[j] { left[1] } else { f64::MIN };
        (up.max(down) - ROUNDING * held) / norm.max(1e-100)
    }
}

impl Iteration for WorkingSet<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        self.steps += 1;
        if !self.solve() {
            self.steps = MOST_STEPS;
            return Ok(());
        }
        let (mut pulls, mut count) = (Vec::new(), 0);
        for (k, candidate) in self.candidates.clone().into_iter().enumerate() {
            let is_held = |(i, _): (usize, f64)| {
                let (slope, [lower, upper]) =
                    (self.point[i], [self.problem.lower[i], self.problem.upper[i]]);
                (slope - lower).min(upper - slope) > 1e-3 * (upper - lower)
            };
            // Late steps drop nothing, so that the sets cannot cycle.
            let is_idle = self.point[candidate.variable] == self.rest(&candidate)
                || candidate.slope.is_some_and(is_held);
            match candidate.is_chosen {
                true if is_idle && self.steps < MOST_STEPS / 2 => {
                    self.candidates[k].is_chosen = false
                }
                true => count += 1,
                false => pulls.push((self.pull(candidate), k)),
            }
        }
        pulls.sort_by(|a, b| b.0.total_cmp(&a.0));
        let pulled = pulls.partition_point(|pull| pull.0 > 0.0);
        // With few left to add, those that are nearly pulled come too.
        let added = count.max(FIRST).min(2 * pulled + FIRST / 4);
        pulls.iter().take(added).for_each(|&(_, k)| self.candidates[k].is_chosen = true);
        if pulled == 0 {
            self.judge.borrow_mut().offer_sides([&self.point; 2], false, best);
        } else {
            self.judge.borrow_mut().adopt(&self.point, best);
        }
        if pulled == 0 || (2 * count > self.candidates.len() && !self.is_forced) {
            self.steps = MOST_STEPS;
        }
        Ok(())
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.judge.borrow_mut().offer_sides([&self.point; 2], false, best);
        Ok(())
    }

    fn is_exhausted(&self, _: &Incumbent) -> bool {
        self.steps >= MOST_STEPS
    }

    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.point, self.steps);
        self.candidates
            .iter_mut()
            .for_each(|each| each.is_chosen = archive.exchange(each.is_chosen));
    }

    fn is_cancellable(&self) -> bool {
        true
    }

    fn method(&self) -> Method {
        Method::WorkingSet
    }

    fn oracle_calls(&self) -> u64 {
        self.calls
    }
}
