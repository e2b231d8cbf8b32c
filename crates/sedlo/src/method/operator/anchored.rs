//! Anchored extragradient: two operator calls per step, and a residual that falls as 1/k.
//!
//! a = z + (z₀ − z)/(k + 2),  w = Π(a − γF(z)),  z⁺ = Π(a − γF(w)),  for γ < 1/(√3·L).
//!
//! Yoon and Ryu (2021); with projections, Cai, Oikonomou and Zheng (2022).

use super::{Recurrence, Run, Sample};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::method::Method;
use crate::runtime::{Archive, Persist, persist};

pub(crate) struct Anchored {
    /// z and z₀.
    current: Sample,
    anchor: Vec<f64>,
}

impl Recurrence for Anchored {
    const METHOD: Method = Method::AnchoredExtragradient;
    const SAFE_STEP: f64 = 0.57;

    fn new(start: Sample) -> Self {
        Self { anchor: start.point.clone(), current: start }
    }

    fn step(&mut self, run: &mut Run, best: &mut Incumbent) -> Result<()> {
        let pull = 1.0 / (run.steps + 1) as f64;
        let center: Vec<f64> = self
            .current
            .point
            .iter()
            .zip(&self.anchor)
            .map(|(z, anchor)| z + pull * (anchor - z))
            .collect();
        let trial = run.sample(&center, run.step_size, &self.current.field, best)?;
        let next = run.sample(&center, run.step_size, &trial.field, best)?;
        run.keep(&trial);
        run.adapt(Self::SAFE_STEP, &trial, &self.current);
        self.current = next;
        Ok(())
    }
}

impl Persist for Anchored {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.current, self.anchor);
    }
}
