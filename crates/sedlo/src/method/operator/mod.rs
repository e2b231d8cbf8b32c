//! Euclidean methods for an operator whose Lipschitz constant L is not known. Each estimates it
//! from the points that it has seen, unless its step rule gives a step.

mod anchored;
mod anderson;
mod forward_backward_forward;
mod golden_ratio;
mod reflected;

pub(crate) use anchored::Anchored;
pub(crate) use anderson::Anderson;
pub(crate) use forward_backward_forward::ForwardBackwardForward;
pub(crate) use golden_ratio::GoldenRatio;
pub(crate) use reflected::Reflected;

use super::averages::Averages;
use super::{Iteration, Method, Setting, Step};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::runtime::{Archive, Persist, persist};

/// The first adaptive step is this share of one across the domain: short, since it is blind.
const FIRST_STEP: f64 = 1e-3;
/// Adaptive steps stay between these multiples of one across the domain. On an unbounded domain that
/// is only a guess, and a floor above 1/L would make the iterates overflow.
const STEP_RANGE: [f64; 2] = [1e-40, 1e12];

/// A point with the operator there.
#[derive(Clone)]
pub(crate) struct Sample {
    point: Vec<f64>,
    field: Vec<f64>,
    value: f64,
}

/// A restored sample only steers: what is offered is projected, and the oracle is asked about it.
impl Persist for Sample {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.point, self.field, self.value);
    }
}

/// One method's recurrence.
pub(crate) trait Recurrence: Persist {
    const METHOD: Method;
    /// The step γ times L that the method's theory allows.
    const SAFE_STEP: f64;

    fn new(start: Sample) -> Self;

    fn step(&mut self, run: &mut Run, best: &mut Incumbent) -> Result<()>;
}

/// What the recurrences share.
pub(crate) struct Run<'a> {
    setting: Setting<'a>,
    averages: Averages,
    /// γ.
    step_size: f64,
    steps: u64,
    scratch: Vec<f64>,
}

impl Run<'_> {
    /// Calls the operator at Π(`from` − `step`·`cost`), and offers that point.
    fn sample(
        &mut self,
        from: &[f64],
        step: f64,
        cost: &[f64],
        best: &mut Incumbent,
    ) -> Result<Sample> {
        let (point, mut field) = (self.setting.projected(from, step, cost), vec![0.0; from.len()]);
        let value = self.setting.operator.apply(&point, &mut field)?;
        self.setting.certifier.offer_point(&point, &field, value, best)?;
        Ok(Sample { point, field, value })
    }

    /// Counts a point in the average, with the weight of the current step.
    fn keep(&mut self, sample: &Sample) {
        self.averages.add(self.step_size, &sample.point, &sample.field, sample.value);
    }

    /// 1/L between two points, if the step adapts; infinite if they show nothing.
    fn flatness(&mut self, a: &Sample, b: &Sample) -> Option<f64> {
        let flatness =
            self.setting.flatness([&a.point, &b.point], [&a.field, &b.field], &mut self.scratch);
        (self.setting.rule == Step::Adaptive).then_some(if flatness > 0.0 {
            flatness
        } else {
            f64::INFINITY
        })
    }

    fn set_step(&mut self, step_size: f64) {
        let crossing = self.setting.crossing_step;
        self.step_size = step_size.clamp(crossing * STEP_RANGE[0], crossing * STEP_RANGE[1]);
    }

    /// Keeps γ below `safe`/L. It may grow, but by factors with a finite product, so it converges
    /// and the method's argument applies in the limit.
    fn adapt(&mut self, safe: f64, a: &Sample, b: &Sample) {
        if let Some(flatness) = self.flatness(a, b) {
            self.set_step(
                (self.step_size * (1.0 + 20.0 / (self.steps as f64).powf(1.5)))
                    .min(safe * flatness),
            );
        }
    }
}

pub(crate) struct Splitting<'a, R> {
    run: Run<'a>,
    recurrence: R,
}

impl<'a, R: Recurrence> Splitting<'a, R> {
    pub(crate) fn new(setting: Setting<'a>, best: &mut Incumbent) -> Result<Self> {
        let step_size = match setting.rule {
            Step::Adaptive => FIRST_STEP * setting.crossing_step,
            Step::Fixed(size) => size,
            Step::Lipschitz(constant) => R::SAFE_STEP / constant,
            rule => return Err(rule.refuse(R::METHOD, "Adaptive, Fixed, Lipschitz")),
        };
        let (start, zeros) = (setting.start.point.clone(), vec![0.0; setting.operator.dim()]);
        let mut run = Run {
            averages: Averages::new(&setting, false),
            setting,
            step_size,
            steps: 0,
            scratch: zeros.clone(),
        };
        let recurrence = R::new(run.sample(&start, 0.0, &zeros, best)?);
        Ok(Self { run, recurrence })
    }
}

impl<R: Recurrence> Iteration for Splitting<'_, R> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        self.run.steps += 1;
        self.recurrence.step(&mut self.run, best)?;
        self.run.averages.offer_when_due(&mut self.run.setting.certifier, best)
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.run.averages.offer(&mut self.run.setting.certifier, best)
    }

    fn persist(&mut self, archive: &mut Archive) {
        self.run.setting.persist(archive);
        persist!(archive; self.run.step_size, self.run.steps, self.recurrence);
        self.run.averages.persist(&self.run.setting, archive);
    }

    fn method(&self) -> Method {
        R::METHOD
    }

    fn oracle_calls(&self) -> u64 {
        self.run.setting.operator.calls
    }
}
