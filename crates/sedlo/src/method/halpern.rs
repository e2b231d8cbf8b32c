//! The step sizes and restarts of restarted Halpern PDHG (after Lu and Yang 2024).
//!
//! With T one primal-dual hybrid gradient step and z₀ the anchor of an epoch,
//! z ← (k+1)/(k+2)·(2T(z) − z) + z₀/(k+2). An epoch ends at T(z), which anchors the next.

use super::restart::RestartRule;
use crate::runtime::{Archive, Persist, persist};

/// The step times the norm of the matrix. Below 1, T is firmly nonexpansive.
const STEP: f64 = 0.99;
/// A restart costs an exact product, which a shorter epoch does not repay.
const RULE: RestartRule = RestartRule { sufficient: 0.2, necessary: 0.5, shortest: 16 };

/// What a step moved: Δ = T(z) − z.
pub(crate) struct Movement {
    /// ‖Δx‖² and ‖Δy‖².
    pub(crate) squares: [f64; 2],
    /// ⟨Δy, A·Δx⟩.
    pub(crate) coupling: f64,
}

pub(crate) struct Halpern {
    /// An estimate of ‖A‖ along the domains, raised whenever a step shows it to be too low.
    norm: f64,
    /// The primal weight ω: x's step is divided by it, and y's multiplied.
    balance: f64,
    /// k.
    pub(crate) epoch_steps: u64,
    pub(crate) total_steps: u64,
    first_residual: f64,
    last_residual: f64,
}

impl Halpern {
    pub(crate) fn new(balance: f64) -> Self {
        let balance = if balance.is_normal() { balance } else { 1.0 };
        Self {
            norm: 1.0,
            balance,
            epoch_steps: 0,
            total_steps: 0,
            first_residual: 0.0,
            last_residual: 0.0,
        }
    }

    /// `least` must be positive: where the matrix vanishes any step is stable, but not an infinite one.
    pub(crate) fn set_norm(&mut self, norm: f64, least: f64) {
        self.norm = norm.max(least);
    }

    /// The step sizes τ of x and σ of y.
    pub(crate) fn steps(&self) -> [f64; 2] {
        [STEP / self.norm / self.balance, STEP / self.norm * self.balance]
    }

    /// (k+1)/(k+2).
    pub(crate) fn weight(&self) -> f64 {
        (self.epoch_steps + 1) as f64 / (self.epoch_steps + 2) as f64
    }

    /// Counts a step. Returns whether the epoch should end.
    pub(crate) fn record(&mut self, moved: Movement) -> bool {
        let [x_step, y_step] = self.steps();
        self.epoch_steps += 1;
        self.total_steps += 1;
        let square = moved.squares[0] / x_step + moved.squares[1] / y_step - 2.0 * moved.coupling;
        if square < 0.0 {
            // The residual's norm is one only while the steps are short enough.
            let seen = moved.coupling / (moved.squares[0] * moved.squares[1]).sqrt();
            self.norm = seen.clamp(1.02 * self.norm, 2.0 * self.norm);
            return true;
        }
        let residual = square.sqrt();
        if self.epoch_steps == 1 {
            self.first_residual = residual;
        }
        let last = std::mem::replace(&mut self.last_residual, residual);
        RULE.is_due([self.first_residual, last, residual], [self.epoch_steps, self.total_steps])
    }

    /// Begins an epoch, given how far x and y travelled in the last. The weight moves half-way,
    /// on a logarithmic scale, to the one that would have balanced them.
    pub(crate) fn restart(&mut self, travelled: [f64; 2]) {
        let balanced = travelled[1] / travelled[0];
        if balanced.is_normal() {
            self.balance *= (balanced / self.balance).clamp(1e-2, 1e2).sqrt();
        }
        self.epoch_steps = 0;
    }
}

impl Persist for Halpern {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.norm, self.balance, self.epoch_steps, self.total_steps);
        persist!(archive; self.first_residual, self.last_residual);
    }
}
