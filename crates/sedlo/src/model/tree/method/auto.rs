//! Runs the methods for game trees, alone or, for `auto`, in turn.
//!
//! Predictive CFR+ is quick to a rough answer and slow to a fine one. The interior-point method
//! takes a dozen or two steps from there to any accuracy, at a cost known once its system is ordered.
//! `auto` begins with CFR, orders the system, and gives way when CFR's pace says so. If the factor
//! would not be sparse, or the interior-point method is spent, CFR goes on.

use super::CandidateEvaluator;
use super::cfr::PredictiveCfr;
use super::interior::Interior;
use super::newton::Layout;
use crate::certificate::Incumbent;
use crate::domain::Treeplex;
use crate::error::{Error, Result};
use crate::linalg::Triangle;
use crate::method::forecast::GapForecast;
use crate::method::{Iteration, Method};
use crate::problem::BilinearForm;
use crate::runtime::{Archive, Persist, has_memory, persist};

/// Steps of CFR before the system is ordered, which takes about as long. A tiny game has none.
const OPENING_STEPS: u64 = 64;
/// Work that the interior-point method gets for nothing, about a millisecond. A game this small is
/// solved to the last digits.
const HEAD_START: f64 = 1e6;
/// The factor may have this many entries for each payoff and sequence, and this many more, which
/// keeps the memory linear in the tree.
const FILL: (f64, f64) = (40.0, 4e6);

/// The memory that ordering the system takes, for each payoff and sequence.
const LAYOUT_BYTES: f64 = 150.0;

/// Where the interior-point method stands.
enum Stage {
    Unplanned,
    Planned(Box<Layout>),
    Running(Box<Interior>),
    Over,
}

pub(crate) struct TreeMethod<'a> {
    evaluator: CandidateEvaluator<'a>,
    asked: Method,
    cfr: PredictiveCfr,
    stage: Stage,
    is_small: bool,
    forecast: GapForecast,
    /// The method that last narrowed the gap.
    leader: Method,
}

impl<'a> TreeMethod<'a> {
    /// `plans` are the domains of `form`, and `asked` is `Auto`, `PredictiveCfr` or `InteriorPoint`.
    pub(crate) fn new(
        form: BilinearForm<'a>,
        plans: [&'a Treeplex; 2],
        asked: Method,
        threads: Option<usize>,
        best: &mut Incumbent,
    ) -> Result<Self> {
        let mut evaluator = CandidateEvaluator::new(form.matrix, plans, form.units, threads);
        let cfr = PredictiveCfr::new(&mut evaluator, form.start, best);
        let mut method = Self {
            evaluator,
            asked,
            cfr,
            stage: if asked == Method::PredictiveCfr { Stage::Over } else { Stage::Unplanned },
            is_small: false,
            forecast: GapForecast::default(),
            leader: if asked == Method::Auto { Method::PredictiveCfr } else { asked },
        };
        if asked == Method::InteriorPoint {
            method.stage = method.plan();
            if matches!(method.stage, Stage::Over) {
                let problem = "this game tree, whose factor would be far larger than the tree";
                return Err(Error::unsuitable(asked.name(), problem, "choose auto"));
            }
        }
        Ok(method)
    }

    fn plan(&mut self) -> Stage {
        let size = (self.evaluator.matrix.stored() + self.evaluator.dim()) as f64;
        let allowed = (FILL.0 * size + FILL.1).min(Triangle::MOST_ENTRIES);
        match has_memory(LAYOUT_BYTES * size, None).then(|| Layout::new(&self.evaluator)).flatten()
        {
            Some(layout) if layout.ordering.entries <= allowed => {
                self.is_small = Interior::work(&self.evaluator, &layout) <= HEAD_START;
                Stage::Planned(Box::new(layout))
            }
            _ => Stage::Over,
        }
    }

    /// Moves on to the stage of the next step.
    fn advance_stage(&mut self, best: &Incumbent) {
        let step_work = PredictiveCfr::work(&self.evaluator);
        let work = self.cfr.steps as f64 * step_work;
        if matches!(self.stage, Stage::Unplanned)
            && (self.cfr.steps >= OPENING_STEPS
                || OPENING_STEPS as f64 * step_work <= HEAD_START / 2.0)
        {
            self.stage = self.plan();
        }
        self.forecast.record(work, best.gap());
        if let Stage::Planned(layout) = &self.stage
            && (self.asked == Method::InteriorPoint
                || self.is_small
                || self.forecast.gives_way(
                    work,
                    0.0,
                    Interior::work(&self.evaluator, layout),
                    best.aim(),
                ))
            && let Stage::Planned(layout) = std::mem::replace(&mut self.stage, Stage::Over)
            && let Some(mut interior) = Interior::new(&self.evaluator, *layout)
        {
            interior.begin(&mut self.evaluator, best, best.gap() / self.cfr.even_gap);
            self.stage = Stage::Running(Box::new(interior));
        }
    }
}

impl Iteration for TreeMethod<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        self.advance_stage(best);
        let (evaluator, before) = (&mut self.evaluator, best.gap());
        let worker = if let Stage::Running(interior) = &mut self.stage {
            interior.step(evaluator, best);
            while self.is_small && best.gap() <= best.aim() && !interior.is_spent() {
                interior.step(evaluator, best);
            }
            if interior.is_spent() {
                self.stage = Stage::Over;
            }
            Method::InteriorPoint
        } else {
            self.cfr.step(evaluator, best);
            Method::PredictiveCfr
        };
        if best.gap() < before {
            self.leader = worker;
        }
        Ok(())
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.cfr.offer(&mut self.evaluator, best);
        Ok(())
    }

    fn is_exhausted(&self, best: &Incumbent) -> bool {
        best.is_all_rounding()
            || (self.asked == Method::InteriorPoint && matches!(self.stage, Stage::Over))
    }

    fn persist(&mut self, archive: &mut Archive) {
        archive.expect_matrix(self.evaluator.matrix);
        let decisions = self.evaluator.plans.into_iter().flat_map(Treeplex::decisions);
        archive.expect(decisions.flat_map(|(parent, own)| [parent as u64, own.end as u64]));
        persist!(archive; self.cfr, self.forecast, self.leader);
        let [is_running, is_over] = archive
            .exchange([matches!(self.stage, Stage::Running(_)), matches!(self.stage, Stage::Over)]);
        if archive.is_restoring() && is_over {
            self.stage = Stage::Over;
        } else if archive.is_restoring() && is_running {
            let Stage::Planned(layout) = self.plan() else { return archive.refuse() };
            let Some(interior) = Interior::new(&self.evaluator, *layout) else {
                return archive.refuse();
            };
            self.stage = Stage::Running(Box::new(interior));
        } else if archive.is_restoring() && matches!(self.stage, Stage::Running(_)) {
            self.stage = Stage::Unplanned;
        }
        if let Stage::Running(interior) = &mut self.stage {
            interior.persist(archive);
        }
    }

    fn is_cancellable(&self) -> bool {
        true
    }

    fn method(&self) -> Method {
        self.leader
    }

    fn oracle_calls(&self) -> u64 {
        self.evaluator.half_calls / 2
    }
}
