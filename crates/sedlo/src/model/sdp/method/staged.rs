//! Mirror prox for the Lovász number, in stages (Nemirovski 2004, Example 3 and section 6).
//!
//! ϑ = min over X of max over Y in the spectahedron of ⟨D + X, Y⟩, where D is C with zeros on the
//! edges and X lives on the edges. An optimal X has entries below any upper bound μ on ϑ, so X is
//! kept in that box, and a new stage begins whenever the bound has halved.

use super::evaluator::CandidateEvaluator;
use crate::certificate::{Incumbent, Tolerance};
use crate::domain::{Cuboid, Setup, Spectahedron};
use crate::error::Result;
use crate::linalg::{Units, vector};
use crate::method::{Iteration, Method, MirrorProx, Setting, Step};
use crate::model::sdp::program::Program;
use crate::problem::{Kind, Operator};
use crate::runtime::{Archive, persist};

/// The upper bound costs a decomposition, so it is found once in this many steps, in turn for the
/// iterate and for the average.
const JUDGE_EVERY: u64 = 2;

/// The box of radius 1 with an entry for each constraint, and the spectahedron.
pub(crate) struct StagedDomains(Cuboid, Spectahedron);

impl StagedDomains {
    /// The program's first constraint is the trace, and each other one is a single entry.
    pub(crate) fn new(program: &Program) -> Result<Self> {
        let lower = (0..program.constraints.len()).map(|k| if k == 0 { 0.0 } else { -1.0 });
        let upper =
            (0..program.constraints.len()).map(|k| f64::from((1..program.equations).contains(&k)));
        Ok(Self(
            Cuboid::new(lower.collect(), upper.collect())?,
            Spectahedron::new(&[program.blocks.order()], 1.0)?,
        ))
    }
}

pub(crate) struct Staged<'a> {
    evaluator: CandidateEvaluator<'a>,
    domains: &'a StagedDomains,
    setup: Setup,
    /// μ.
    radius: f64,
    /// `None` between stages.
    stage: Option<MirrorProx<'a>>,
    steps: u64,
    point: Vec<f64>,
}

/// The program's multipliers for a point of the box: on an edge they also cancel C.
fn multipliers(program: &Program, radius: f64, point: &[f64], out: &mut [f64]) {
    for (k, (out, entries)) in out.iter_mut().zip(program.constraints.iter()).enumerate() {
        *out = radius * point[k]
            + if (1..program.equations).contains(&k) {
                program.objective[entries[0].places[0]]
            } else {
                0.0
            };
    }
}

impl<'a> Staged<'a> {
    pub(crate) fn new(
        program: &'a Program,
        domains: &'a StagedDomains,
        setup: Setup,
        start: Option<&[f64]>,
        best: &mut Incumbent,
    ) -> Self {
        let evaluator = CandidateEvaluator::new(program, start, best);
        Self {
            evaluator,
            domains,
            setup,
            radius: best.upper,
            stage: None,
            steps: 0,
            point: best.point.clone(),
        }
    }

    fn begin_stage(&mut self, radius: f64) -> Result<MirrorProx<'a>> {
        let program = self.evaluator.program;
        let split = program.constraints.len();
        let mut weights = vec![0.0; split];
        let operator = move |point: &[f64], out: &mut [f64]| {
            let (in_box, in_matrix) = out.split_at_mut(split);
            multipliers(program, radius, point, &mut weights);
            program.slack(&weights, in_matrix);
            program.constraints.apply(&point[split..], in_box);
            vector::scale(in_box, -radius);
            in_box[0] = 0.0;
            Ok(-vector::dot(in_matrix, &point[split..]))
        };
        let operator =
            Operator::new(Kind::Saddle, vec![&self.domains.0, &self.domains.1], None, operator);
        // The stage's own bounds depend on its box, and are not used.
        let mut unused = Incumbent::new(self.point.len(), split, Units::SAME, Tolerance::default());
        self.radius = radius;
        Ok(MirrorProx::new(Setting::new(operator, self.setup, Step::Adaptive, false, &mut unused)?))
    }

    /// Offers the paper's two bounds for `self.point`, the upper one only if asked.
    fn offer(&mut self, with_upper: bool, best: &mut Incumbent) {
        let (program, (in_box, matrix)) = (self.evaluator.program, self.point.split_at(best.split));
        if with_upper {
            let mut weights = vec![0.0; best.split];
            multipliers(program, self.radius, in_box, &mut weights);
            self.evaluator.offer_multipliers(&weights, best);
        }
        // Moving each forbidden entry's size to the diagonal adds a positive semidefinite matrix.
        // After rescaling, the objective is the paper's lower bound.
        let n = program.blocks.order();
        let repair = |out: &mut [f64]| {
            out.copy_from_slice(matrix);
            for (k, entries) in program.constraints.iter().enumerate().skip(1) {
                let size = if k < program.equations {
                    matrix[entries[0].places[0]].abs()
                } else {
                    -matrix[entries[0].places[0]]
                };
                for place in entries[0].places.into_iter().filter(|_| size > 0.0) {
                    out[place] = 0.0;
                    out[place / n * (n + 1)] += size;
                }
            }
            vector::scale(out, 1.0 / program.blocks.trace(out));
        };
        self.evaluator.offer_feasible(repair, best);
    }
}

impl Iteration for Staged<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        let mut stage = match self.stage.take().filter(|_| best.upper >= self.radius / 2.0) {
            Some(stage) => stage,
            None => self.begin_stage(best.upper)?,
        };
        self.steps += 1;
        stage.advance()?;
        self.point.copy_from_slice(stage.iterate());
        self.offer(self.steps % (2 * JUDGE_EVERY) == JUDGE_EVERY, best);
        stage.write_average(&mut self.point);
        self.offer(self.steps.is_multiple_of(2 * JUDGE_EVERY), best);
        self.stage = Some(stage);
        Ok(())
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        if self.stage.is_some() {
            self.offer(true, best);
        }
        Ok(())
    }

    fn persist(&mut self, archive: &mut Archive) {
        let radius = archive.exchange(self.radius);
        persist!(archive; self.evaluator, self.steps, self.point);
        if !archive.exchange(self.stage.is_some()) {
            self.stage = None;
        } else if self.stage.is_none() {
            self.stage = self.begin_stage(radius).map_err(|_| archive.refuse()).ok();
        }
        self.stage.iter_mut().for_each(|stage| stage.persist(archive));
    }

    fn is_cancellable(&self) -> bool {
        true
    }

    fn method(&self) -> Method {
        Method::MirrorProx
    }
}
