//! Forward-reflected-backward splitting: one operator call per step.
//!
//! z⁺ = Π(z − γF(z) − γ⁻(F(z) − F(z⁻))),  for γ < 1/(2L).
//!
//! Malitsky and Tam (2020).

use super::{Recurrence, Run, Sample};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::method::Method;
use crate::runtime::{Archive, Persist, persist};

pub(crate) struct Reflected {
    /// z and z⁻.
    current: Sample,
    previous: Sample,
    /// γ⁻.
    previous_step: f64,
}

impl Recurrence for Reflected {
    const METHOD: Method = Method::ForwardReflectedBackward;
    const SAFE_STEP: f64 = 0.49;

    fn new(start: Sample) -> Self {
        Self { previous: start.clone(), current: start, previous_step: 0.0 }
    }

    fn step(&mut self, run: &mut Run, best: &mut Incumbent) -> Result<()> {
        let (fields, ratio) = (
            self.current.field.iter().zip(&self.previous.field),
            self.previous_step / run.step_size,
        );
        let reflected: Vec<f64> = fields.map(|(new, old)| new + ratio * (new - old)).collect();
        let next = run.sample(&self.current.point, run.step_size, &reflected, best)?;
        run.keep(&next);
        self.previous_step = run.step_size;
        run.adapt(Self::SAFE_STEP, &next, &self.current);
        self.previous = std::mem::replace(&mut self.current, next);
        Ok(())
    }
}

impl Persist for Reflected {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.current, self.previous, self.previous_step);
    }
}
