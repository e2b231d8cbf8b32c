//! Popov's mirror prox: one operator call per step.
//!
//! x⁺ = prox(x, λF(y)),  y⁺ = prox(x⁺, λF(y)),  for λ < (√2 − 1)/L.
//!
//! Denisov, Dudar, Semenov and Vedel (2017), Algorithm 1. The theorem is about the iterates and
//! needs only pseudo-monotonicity; for a monotone operator their average is offered as well.

use super::averages::Averages;
use super::mirror::Iterate;
use super::restart::{Ending, Epoch};
use super::{Iteration, Method, Setting, Step};
use crate::certificate::Incumbent;
use crate::domain::Prox;
use crate::error::Result;
use crate::runtime::{Archive, persist};

/// The adaptive step is this over the Lipschitz constant seen between the last two points. It
/// must be below √2 − 1.
const SAFETY: f64 = 0.4;
/// The first adaptive step is this share of one across the domain: short, since it is blind.
const FIRST_STEP: f64 = 1e-3;

pub(crate) struct Popov<'a> {
    setting: Setting<'a>,
    /// x.
    center: Iterate,
    /// y, and F(y).
    leader: Iterate,
    field: Vec<f64>,
    /// The y and F(y) of the step before.
    previous: [Vec<f64>; 2],
    scratch: Vec<f64>,
    /// λ.
    step_size: f64,
    steps: u64,
    averages: Averages,
    /// If it restarts.
    epoch: Option<Epoch>,
}

impl<'a> Popov<'a> {
    pub(crate) fn new(setting: Setting<'a>) -> Result<Self> {
        let step_size = match setting.rule {
            Step::Adaptive => FIRST_STEP * setting.crossing_step,
            Step::Fixed(size) => size,
            // Remark 6.
            Step::Lipschitz(constant) => 1.0 / (3.0 * constant),
            rule => return Err(rule.refuse(Method::Popov, "Adaptive, Fixed, Lipschitz")),
        };
        let zeros = vec![0.0; setting.operator.dim()];
        Ok(Self {
            center: setting.start.clone(),
            leader: setting.start.clone(),
            field: zeros.clone(),
            previous: [zeros.clone(), zeros.clone()],
            scratch: zeros,
            step_size,
            steps: 0,
            averages: Averages::new(&setting, false),
            epoch: None,
            setting,
        })
    }

    pub(crate) fn restarted(self, restarts: bool) -> Self {
        Self { epoch: restarts.then(|| Epoch::new(&self.setting)), ..self }
    }

    /// The step may grow, but by factors with a finite product, so it converges and the
    /// paper's argument applies in the limit.
    fn adapt(&mut self) {
        let [point, field] = &mut self.previous;
        if self.steps > 1 {
            let flatness = self.setting.flatness(
                [&self.leader.point, point],
                [&self.field, field],
                &mut self.scratch,
            );
            self.step_size *= 1.0 + 20.0 / (self.steps as f64).powf(1.5);
            if flatness > 0.0 {
                self.step_size = self.step_size.min(SAFETY * flatness);
            }
        }
        point.copy_from_slice(&self.leader.point);
        field.copy_from_slice(&self.field);
    }

    pub(super) fn setting(&mut self) -> &mut Setting<'a> {
        &mut self.setting
    }

    /// x and λ.
    pub(super) fn center(&self) -> (&[f64], f64) {
        (&self.center.point, self.step_size)
    }

    /// Begins anew from `point`, given a step that is at most 2/L.
    pub(super) fn move_to(&mut self, point: &[f64], step_size: f64) {
        self.place(point);
        self.epoch.iter_mut().for_each(Epoch::clear);
        (self.step_size, self.steps) = (0.5 * SAFETY * step_size, 0);
    }

    fn place(&mut self, point: &[f64]) {
        self.setting.place(point, &mut self.center);
        self.leader.clone_from(&self.center);
    }

    /// Takes a step and offers its points. Returns whether it ended an epoch.
    pub(super) fn step_to_restart(&mut self, best: &mut Incumbent) -> Result<bool> {
        self.steps += 1;
        let value = self.setting.operator.apply(&self.leader.point, &mut self.field)?;
        if self.setting.rule == Step::Adaptive {
            self.adapt();
        }
        self.setting.certifier.offer_point(&self.leader.point, &self.field, value, best)?;
        self.averages.add(self.step_size, &self.leader.point, &self.field, value);
        let sample = (&self.leader.point[..], &self.field[..], value);
        let ending = match &mut self.epoch {
            Some(epoch) => epoch.add(&mut self.setting, self.step_size, sample, best)?,
            None => Ending::None,
        };
        if let Ending::At(average) = ending {
            self.place(&average);
            return Ok(true);
        }

        self.setting.prox.advance(
            &mut self.center.image,
            self.step_size,
            &self.field,
            &mut self.center.point,
        );
        self.setting.advance(&self.center, self.step_size, &self.field, &mut self.leader);
        self.averages.offer_when_due(&mut self.setting.certifier, best)?;
        Ok(matches!(ending, Ending::Here))
    }
}

impl Iteration for Popov<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        self.step_to_restart(best).map(drop)
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.averages.offer(&mut self.setting.certifier, best)
    }

    fn persist(&mut self, archive: &mut Archive) {
        self.setting.persist(archive);
        self.setting.persist_iterate(&mut self.center, archive);
        self.setting.persist_iterate(&mut self.leader, archive);
        persist!(archive; self.previous, self.step_size, self.steps);
        self.averages.persist(&self.setting, archive);
        self.epoch.iter_mut().for_each(|epoch| epoch.persist(&self.setting, archive));
    }

    fn method(&self) -> Method {
        Method::Popov
    }

    fn oracle_calls(&self) -> u64 {
        self.setting.operator.calls
    }
}
