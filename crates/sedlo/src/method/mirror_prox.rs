//! Mirror prox.
//!
//! w = P_z(γF(z)),  z⁺ = P_z(γF(w)); the answer is the average of the w, weighted by γ, or a w
//! that has a smaller gap.
//!
//! Nemirovski (2004): the fixed step (3.2), the steps (4.3), and the on-line rule of section 6.

use super::averages::Averages;
use super::mirror::Iterate;
use super::restart::{Ending, Epoch};
use super::{Iteration, Method, Setting, Step};
use crate::certificate::Incumbent;
use crate::domain::Prox;
use crate::error::Result;
use crate::linalg::vector;
use crate::runtime::{Archive, persist};

/// Section 6: the step grows by this after a step of two inner iterations, …
const GROWTH: f64 = 1.2;
/// … and is halved at each inner iteration after this many.
const PATIENCE: u32 = 3;
/// The inner loop ends here whatever the test says. The certificate holds for any points.
const MOST_INNER: u32 = 40;
/// The on-line step stays within this factor of the first, either way. At a vertex it would
/// otherwise grow until it overflowed.
const STEP_RANGE: f64 = 1e12;
/// Along a flat valley with no end, long steps multiply the operator's rounding. An iterate that is
/// this many times as far out as the best point has run away.
const RUNAWAY: f64 = 1e30;

pub(crate) struct MirrorProx<'a> {
    setting: Setting<'a>,
    /// z.
    center: Iterate,
    /// w, and the next inner iterate.
    trial: Iterate,
    next: Iterate,
    /// F(w).
    field: Vec<f64>,
    /// γ, for the on-line rule.
    step_size: f64,
    /// The γ of the last step.
    last_step: f64,
    steps: u64,
    averages: Averages,
    /// If it restarts.
    epoch: Option<Epoch>,
}

impl<'a> MirrorProx<'a> {
    pub(crate) fn new(setting: Setting<'a>) -> Self {
        let shrinking = matches!(setting.rule, Step::Holder { .. } | Step::Bounded(_));
        Self {
            center: setting.start.clone(),
            trial: setting.start.clone(),
            next: setting.start.clone(),
            field: vec![0.0; setting.operator.dim()],
            step_size: setting.crossing_step,
            last_step: 0.0,
            steps: 0,
            averages: Averages::new(&setting, shrinking),
            epoch: None,
            setting,
        }
    }

    pub(crate) fn restarted(self, restarts: bool) -> Self {
        Self { epoch: restarts.then(|| Epoch::new(&self.setting)), ..self }
    }

    /// One inner iteration (3.3): w ← the last result, next ← P_z(γF(w)). Returns f(w).
    fn inner_iteration(&mut self) -> Result<f64> {
        std::mem::swap(&mut self.trial, &mut self.next);
        let value = self.setting.operator.apply(&self.trial.point, &mut self.field)?;
        self.setting.advance(&self.center, self.step_size, &self.field, &mut self.next);
        Ok(value)
    }

    /// The left side of test (3.4), and how much of it may be rounding.
    fn excess(&self) -> (f64, f64) {
        let (center, next) = (&self.center, &self.next);
        let (mut gain, mut size) = (0.0, 0.0);
        for (field, (trial, next)) in
            self.field.iter().zip(self.trial.point.iter().zip(&next.point))
        {
            gain += field * (trial - next);
            size += field.abs() * (trial.abs() + next.abs());
        }
        let distance =
            self.setting.prox.distance(&center.point, &center.image, &next.point, &next.image);
        (
            self.step_size * gain - distance,
            4.0 * f64::EPSILON * (self.step_size * size + self.setting.size),
        )
    }

    /// Iterates until test (3.4) is met. Returns f(w) and the factor for the next step size.
    fn search(&mut self, mut value: f64) -> Result<(f64, f64)> {
        for inner in 2..MOST_INNER {
            let (excess, rounding) = self.excess();
            if excess <= rounding {
                // A pass that is within rounding is no reason to lengthen the step.
                return Ok((value, if inner == 2 && excess < -rounding { GROWTH } else { 1.0 }));
            }
            if inner >= PATIENCE {
                self.step_size /= 2.0;
            }
            value = self.inner_iteration()?;
        }
        Ok((value, 1.0))
    }

    /// Takes a step and offers nothing. Returns f(w).
    pub(crate) fn advance(&mut self) -> Result<f64> {
        self.steps += 1;
        let prescribed = self.setting.prescribed_step(self.steps);
        self.step_size = prescribed.unwrap_or(self.step_size);
        self.next.point.copy_from_slice(&self.center.point);
        self.inner_iteration()?;
        let value = self.inner_iteration()?;
        let (value, growth) = if prescribed.is_some() { (value, 1.0) } else { self.search(value)? };

        self.averages.add(self.step_size, &self.trial.point, &self.field, value);
        std::mem::swap(&mut self.center, &mut self.next);
        self.last_step = self.step_size;
        let first = self.setting.crossing_step;
        self.step_size = (self.step_size * growth).clamp(first / STEP_RANGE, first * STEP_RANGE);
        Ok(value)
    }

    /// The last w.
    pub(crate) fn iterate(&self) -> &[f64] {
        &self.trial.point
    }

    pub(crate) fn write_average(&self, out: &mut [f64]) {
        self.averages.write(self.setting.operator.split(), out);
    }
}

impl Iteration for MirrorProx<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        let value = self.advance()?;
        self.setting.certifier.offer_point(&self.trial.point, &self.field, value, best)?;
        self.averages.offer_when_due(&mut self.setting.certifier, best)?;
        let sample = (&self.trial.point[..], &self.field[..], value);
        if let Some(epoch) = &mut self.epoch
            && let Ending::At(average) =
                epoch.add(&mut self.setting, self.last_step, sample, best)?
        {
            self.setting.place(&average, &mut self.center);
        }
        Ok(())
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.averages.offer(&mut self.setting.certifier, best)
    }

    fn is_exhausted(&self, best: &Incumbent) -> bool {
        let length = |point: &[f64]| vector::norm(point.iter().copied()).max(1.0);
        self.setting.is_unbounded && length(&self.center.point) > RUNAWAY * length(&best.point)
    }

    fn persist(&mut self, archive: &mut Archive) {
        self.setting.persist(archive);
        self.setting.persist_iterate(&mut self.center, archive);
        persist!(archive; self.step_size, self.steps);
        self.averages.persist(&self.setting, archive);
        self.epoch.iter_mut().for_each(|epoch| epoch.persist(&self.setting, archive));
    }

    fn method(&self) -> Method {
        Method::MirrorProx
    }

    fn oracle_calls(&self) -> u64 {
        self.setting.operator.calls
    }
}
