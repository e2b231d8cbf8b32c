//! Forward-backward-forward splitting: two operator calls per step.
//!
//! w = Π(z − γF(z)),  z⁺ = Π(w − γ(F(w) − F(z))),  for γ < 1/L.
//!
//! Tseng (2000). The second projection keeps the operator's calls inside the domain.

use super::{Recurrence, Run, Sample};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::method::Method;
use crate::runtime::{Archive, Persist, persist};

/// z.
pub(crate) struct ForwardBackwardForward(Sample);

impl Recurrence for ForwardBackwardForward {
    const METHOD: Method = Method::ForwardBackwardForward;
    const SAFE_STEP: f64 = 0.7;

    fn new(start: Sample) -> Self {
        Self(start)
    }

    fn step(&mut self, run: &mut Run, best: &mut Incumbent) -> Result<()> {
        let trial = run.sample(&self.0.point, run.step_size, &self.0.field, best)?;
        let change: Vec<f64> =
            trial.field.iter().zip(&self.0.field).map(|(new, old)| new - old).collect();
        let next = run.sample(&trial.point, run.step_size, &change, best)?;
        run.keep(&trial);
        run.adapt(Self::SAFE_STEP, &trial, &self.0);
        self.0 = next;
        Ok(())
    }
}

impl Persist for ForwardBackwardForward {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.0);
    }
}
