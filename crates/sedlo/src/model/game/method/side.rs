//! One player's state during an epoch of PDHG, in single precision.
//!
//! Only the change since the epoch's anchor is held, magnified to a size near 1:
//! strategyᵢ = anchorᵢ + scaleᵢ·`unit`·changeᵢ. Rounding errors are therefore relative to the
//! change, which shrinks from epoch to epoch, and the method reaches double precision as
//! iterative refinement does.

use crate::linalg::single;
use crate::runtime::{Archive, Persist, persist};

/// Magnified numbers are cut off here, so that their squares stay finite.
const HUGE: f64 = 1e15;
/// What single precision can resolve, with room for a few operations.
const RESOLUTION: f64 = 4e-7;
/// Newton's method on the threshold is finite; this only guards against cycling in rounding.
const MOST_PASSES: usize = 40;

pub(super) struct Side {
    /// The pure strategies in the working set. The vectors below follow this order.
    pub(super) members: Vec<u32>,
    /// The costs are this times the product with the packed matrix: 1 for columns, −1 for rows.
    sign: f32,
    /// The members' scales. Changes keep the total probability if they are orthogonal to it.
    normal: Vec<f32>,
    /// The change that makes a probability zero.
    floor: Vec<f32>,
    /// The scaled, magnified costs at the anchor, less `level`.
    costs: Vec<f32>,
    level: f64,
    unit: f64,
    /// z − z₀ on this side, and the product of the matrix with the other side's.
    change: Vec<f32>,
    response: Vec<f32>,
    /// The same for T(z).
    pub(super) next_change: Vec<f32>,
    pub(super) next_response: Vec<f32>,
    /// The multiplier of the last projection, where the next starts.
    threshold: f32,
}

impl Side {
    pub(super) fn new(members: Vec<u32>, sign: f32, scales: &[f32]) -> Self {
        let zeros = || vec![0.0; single::padded(members.len())];
        let mut normal = zeros();
        normal.iter_mut().zip(&members).for_each(|(normal, &i)| *normal = scales[i as usize]);
        Self {
            sign,
            normal,
            floor: zeros(),
            costs: zeros(),
            level: 0.0,
            unit: 1.0,
            change: zeros(),
            response: zeros(),
            next_change: zeros(),
            next_response: zeros(),
            threshold: 0.0,
            members,
        }
    }

    /// Begins an epoch at `strategy`, whose support must lie in the working set.
    pub(super) fn anchor(&mut self, strategy: &[f64], costs: &[f64], unit: f64) {
        // Measured from their mean on the support, the costs that matter are small.
        let (mut sum, mut total) = (0.0, 0.0);
        for (&i, &scale) in self.members.iter().zip(&self.normal) {
            let weight = if strategy[i as usize] > 0.0 { f64::from(scale * scale) } else { 0.0 };
            sum += weight * costs[i as usize];
            total += weight;
        }
        (self.level, self.unit, self.threshold) = (sum / total, unit, 0.0);
        for (k, &i) in self.members.iter().enumerate() {
            let scale = f64::from(self.normal[k]);
            self.floor[k] = -(strategy[i as usize] / (scale * unit)).min(HUGE) as f32;
            self.costs[k] =
                ((costs[i as usize] - self.level) * scale / unit).clamp(-HUGE, HUGE) as f32;
        }
        self.change.fill(0.0);
        self.response.fill(0.0);
    }

    /// Steps against the costs and projects. With `extrapolate`, the costs are those of twice the
    /// opponent's new point less the old.
    pub(super) fn descend(&mut self, step: f64, extrapolate: bool, scratch: &mut [f32]) {
        let (step, moved) = (step as f32, &mut scratch[..self.normal.len()]);
        let (old, new) = if extrapolate { (-self.sign, 2.0 * self.sign) } else { (self.sign, 0.0) };
        let terms = [&self.change[..], &self.costs, &self.response, &self.next_response];
        single::combine([1.0, -step, -step * old, -step * new], terms, moved);

        // Newton's method finds the threshold at which the change sums to zero. The sum is convex
        // and piecewise linear, so a step that keeps the slope has landed on the root.
        let mut last_slope = 0.0;
        for _ in 0..MOST_PASSES {
            let clipped = single::clip(
                moved,
                self.threshold,
                &self.normal,
                &self.floor,
                &mut self.next_change,
            );
            if clipped.excess.abs() <= RESOLUTION * clipped.mass {
                return;
            }
            let threshold = if clipped.slope > 0.0 {
                self.threshold + (clipped.excess / clipped.slope) as f32
            } else {
                (single::dot(moved, &self.normal) / single::dot(&self.normal, &self.normal)) as f32
            };
            if threshold == self.threshold || (clipped.slope == last_slope && last_slope > 0.0) {
                return;
            }
            (self.threshold, last_slope) = (threshold, clipped.slope);
        }
    }

    /// The Halpern step. Returns ‖Δ‖² and ⟨Δ, Δresponse⟩ for Δ = T(z) − z.
    pub(super) fn reflect(&mut self, weight: f64) -> (f64, f64) {
        single::reflect(
            weight as f32,
            [&mut self.change, &mut self.response],
            [&self.next_change, &self.next_response],
        )
    }

    /// The least cost in the working set against the opponent's T(z).
    pub(super) fn least_cost(&self) -> f64 {
        self.level
            + self.unit
                * f64::from(single::least_ratio(
                    &self.costs,
                    self.sign,
                    &self.next_response,
                    &self.normal,
                ))
    }

    /// Moves the anchor `strategy` to T(z). Returns the scaled length of the move.
    pub(super) fn settle(&self, strategy: &mut [f64]) -> f64 {
        for (&i, (&change, &scale)) in
            self.members.iter().zip(self.next_change.iter().zip(&self.normal))
        {
            let old = strategy[i as usize];
            let new = old + f64::from(scale) * self.unit * f64::from(change);
            strategy[i as usize] = if new > RESOLUTION * old { new } else { 0.0 };
        }
        self.unit * single::dot(&self.next_change, &self.next_change).sqrt()
    }

    /// Removes from `direction` what would change the total probability.
    pub(super) fn flatten(&self, direction: &mut [f32]) {
        let along = single::dot(direction, &self.normal) / single::dot(&self.normal, &self.normal);
        single::add_scaled(direction, -along as f32, &self.normal);
    }
}

impl Persist for Side {
    fn persist(&mut self, archive: &mut Archive) {
        archive.expect(self.members.iter().map(|&member| member.into()));
        persist!(archive; self.floor, self.costs, self.level, self.unit, self.change);
        persist!(archive; self.response, self.next_change, self.next_response, self.threshold);
    }
}
