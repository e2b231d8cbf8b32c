//! Mirror descent.
//!
//! z⁺ = P_z(γF(z)); the certificate puts weight γ on z.
//!
//! Juditsky and Nemirovski (2016), (17) with the steps (21). Those need the number of steps N;
//! without an iteration limit, the number of the current step stands in for it.

use super::averages::Averages;
use super::mirror::Iterate;
use super::{Iteration, Method, Setting, Step};
use crate::certificate::Incumbent;
use crate::domain::Prox;
use crate::error::Result;
use crate::runtime::{Archive, persist};

pub(crate) struct MirrorDescent<'a> {
    setting: Setting<'a>,
    /// z, and F(z).
    current: Iterate,
    field: Vec<f64>,
    /// N.
    horizon: Option<u64>,
    steps: u64,
    averages: Averages,
}

impl<'a> MirrorDescent<'a> {
    pub(crate) fn new(setting: Setting<'a>, horizon: Option<u64>) -> Result<Self> {
        if !matches!(setting.rule, Step::Adaptive | Step::Fixed(_) | Step::Bounded(_)) {
            return Err(setting.rule.refuse(Method::MirrorDescent, "Adaptive, Fixed, Bounded"));
        }
        Ok(Self {
            current: setting.start.clone(),
            field: vec![0.0; setting.operator.dim()],
            horizon,
            steps: 0,
            averages: Averages::new(&setting, true),
            setting,
        })
    }

    fn step_size(&self) -> f64 {
        let bound = match self.setting.rule {
            Step::Fixed(size) => return size,
            Step::Bounded(bound) => bound,
            _ => self.setting.prox.dual_norm(&self.field),
        };
        (2.0 * self.setting.size / self.horizon.unwrap_or(self.steps) as f64).sqrt() / bound
    }
}

impl Iteration for MirrorDescent<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        self.steps += 1;
        let value = self.setting.operator.apply(&self.current.point, &mut self.field)?;
        self.setting.certifier.offer_point(&self.current.point, &self.field, value, best)?;
        let step_size = self.step_size();
        // Where the operator vanishes the step is infinite, and the point just offered is a solution.
        if step_size.is_finite() {
            self.averages.add(step_size, &self.current.point, &self.field, value);
            self.setting.prox.advance(
                &mut self.current.image,
                step_size,
                &self.field,
                &mut self.current.point,
            );
        }
        self.averages.offer_when_due(&mut self.setting.certifier, best)
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.averages.offer(&mut self.setting.certifier, best)
    }

    fn persist(&mut self, archive: &mut Archive) {
        // Steps that are made for a limit belong to one run.
        if self.horizon.is_some() && !matches!(self.setting.rule, Step::Fixed(_)) {
            return archive.refuse();
        }
        self.setting.persist(archive);
        self.setting.persist_iterate(&mut self.current, archive);
        persist!(archive; self.steps);
        self.averages.persist(&self.setting, archive);
    }

    fn method(&self) -> Method {
        Method::MirrorDescent
    }

    fn oracle_calls(&self) -> u64 {
        self.setting.operator.calls
    }
}
