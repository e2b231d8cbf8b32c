//! A domain's linear minimisation oracle, counted and checked.

use crate::domain::{Atom, Lmo};
use crate::error::{Error, Result};
use crate::linalg::vector;

pub(crate) struct Vertices<'a> {
    lmo: Box<dyn Lmo + 'a>,
    /// The last answer.
    pub(crate) vertex: Vec<f64>,
    pub(crate) calls: u64,
    /// The largest ‖cost‖·‖answer‖ so far: the size of the terms whose rounding must be allowed for.
    pub(crate) peak: f64,
    longest: f64,
}

impl<'a> Vertices<'a> {
    pub(crate) fn new(lmo: Box<dyn Lmo + 'a>, dim: usize) -> Self {
        Self { lmo, vertex: vec![0.0; dim], calls: 0, peak: 0.0, longest: 0.0 }
    }

    /// Calls the oracle with a cost whose size means nothing.
    pub(crate) fn probe(&mut self, cost: &[f64]) -> Result<()> {
        self.calls += 1;
        self.vertex.fill(f64::NAN);
        self.lmo.minimize(cost, &mut self.vertex);
        if let Some(index) = self.vertex.iter().position(|entry| !entry.is_finite()) {
            let (place, entry) = (index + 1, self.vertex[index]);
            let cause =
                format!("entry {place} of the domain's vertex is {entry}, or was not written");
            return Err(Error::oracle(self.calls, cause));
        }
        self.longest = self.longest.max(vector::norm(self.vertex.iter().copied()));
        Ok(())
    }

    /// Calls the oracle, and returns the cost of its answer.
    pub(crate) fn minimize(&mut self, cost: &[f64]) -> Result<f64> {
        let size = vector::norm(cost.iter().copied());
        if !vector::sum(cost).is_finite() {
            return Err(Error::oracle(
                self.calls + 1,
                "the operator gave a cost that is not finite",
            ));
        }
        self.probe(cost)?;
        self.peak = self.peak.max(size * self.longest);
        Ok(vector::dot(cost, &self.vertex))
    }

    /// At least how far the last answer's cost is above the least. It may be dear.
    pub(crate) fn shortfall(&self) -> f64 {
        self.lmo.shortfall()
    }

    /// At most the least cost, but for rounding.
    pub(crate) fn floor(&mut self, cost: &[f64]) -> Result<f64> {
        Ok(self.minimize(cost)? - self.shortfall())
    }

    pub(crate) fn atom(&self) -> Atom {
        self.lmo.atom().unwrap_or_else(|| Atom::of(&self.vertex))
    }
}
