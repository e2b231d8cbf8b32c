//! The adaptive golden-ratio method: one operator call per step.
//!
//! z̄ = ((φ − 1)·z + z̄⁻)/φ,  z⁺ = Π(z̄ − γF(z)),  γ⁺ = min(ρ·γ, φ·θ/(4γL²)),  θ⁺ = φ·γ⁺/γ,
//!
//! with ρ = 1/φ + 1/φ² and L measured between z and z⁺. Malitsky (2020).

use super::{Recurrence, Run, Sample};
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::method::Method;
use crate::runtime::{Archive, Persist, persist};

/// φ. At the golden ratio itself the step could not grow.
const RATIO: f64 = 1.5;

pub(crate) struct GoldenRatio {
    /// z and z̄.
    current: Sample,
    center: Vec<f64>,
    /// θ.
    growth: f64,
}

impl Recurrence for GoldenRatio {
    const METHOD: Method = Method::GoldenRatio;
    const SAFE_STEP: f64 = RATIO / 2.0;

    fn new(start: Sample) -> Self {
        Self { center: start.point.clone(), current: start, growth: 1.0 }
    }

    fn step(&mut self, run: &mut Run, best: &mut Incumbent) -> Result<()> {
        self.center
            .iter_mut()
            .zip(&self.current.point)
            .for_each(|(center, z)| *center += (z - *center) * (RATIO - 1.0) / RATIO);
        let (next, step) =
            (run.sample(&self.center, run.step_size, &self.current.field, best)?, run.step_size);
        run.keep(&next);
        if let Some(flatness) = run.flatness(&next, &self.current) {
            let longest = RATIO * self.growth / 4.0 * flatness * (flatness / step);
            run.set_step(longest.min(step * (1.0 + 1.0 / RATIO) / RATIO));
            self.growth = RATIO * run.step_size / step;
        }
        self.current = next;
        Ok(())
    }
}

impl Persist for GoldenRatio {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.current, self.center, self.growth);
    }
}
