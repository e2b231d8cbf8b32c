//! The simplex with a cap on each entry.

use super::entropy::Entropy;
use super::{Domain, Euclidean, Exact, Lmo, Polytope, Prox, Setup};
use crate::error::{Error, Result, check_not_empty, check_positive};
use crate::linalg::rounding::{Sum, add_down, add_up, distance_up, mul_down};

/// The vectors with 0 ≤ zᵢ ≤ capᵢ and a given sum. Has both setups.
#[derive(Clone, Debug, PartialEq)]
pub struct TruncatedSimplex {
    caps: Vec<f64>,
    total: f64,
}

impl TruncatedSimplex {
    /// The caps must be positive and add up to at least `total`, in exact arithmetic.
    pub fn new(caps: Vec<f64>, total: f64) -> Result<Self> {
        check_not_empty("the list of caps", caps.len())?;
        check_positive("the simplex's total", total)?;
        for (index, &cap) in caps.iter().enumerate() {
            if !(cap > 0.0 && cap <= total) {
                check_positive(&format!("cap {}", index + 1), cap)?;
            }
        }
        let room: Sum = caps.iter().copied().chain([-total]).collect();
        if room.lower() < 0.0 {
            let cause =
                format!("add up to {:e} less than the total, so the set is empty", -room.lower());
            return Err(Error::invalid("the caps", cause));
        }
        // A larger cap cannot bind, and would only cost the projection its digits.
        Ok(Self { caps: caps.into_iter().map(|cap| cap.min(total)).collect(), total })
    }

    /// Fills the cheapest entries first. Returns the cost of the last one filled.
    fn fill_cheapest(&self, cost: &[f64], order: &mut [usize], out: &mut [f64]) -> f64 {
        order.sort_unstable_by(|&a, &b| cost[a].total_cmp(&cost[b]).then(a.cmp(&b)));
        let (mut left, mut price) = (self.total, 0.0);
        for &i in &*order {
            price = if left > 0.0 { cost[i] } else { price };
            out[i] = self.caps[i].min(left);
            left -= out[i];
        }
        price
    }

    /// The projection is clamp(vᵢ − θ, 0, capᵢ), and its sum falls piecewise linearly in θ.
    fn project(&self, point: &mut [f64], knots: &mut Vec<f64>) {
        let sum_at = |point: &[f64], threshold: f64| -> f64 {
            point
                .iter()
                .zip(&self.caps)
                .map(|(entry, &cap)| (entry - threshold).clamp(0.0, cap))
                .sum()
        };
        // The first round only moves the entries that matter near zero, where the second finds
        // θ to full precision however large the input.
        for last_round in [false, true] {
            knots.clear();
            knots.extend(
                point.iter().zip(&self.caps).flat_map(|(&entry, cap)| [entry - cap, entry]),
            );
            knots.sort_unstable_by(f64::total_cmp);
            let right = knots.partition_point(|&knot| sum_at(point, knot) >= self.total);
            let (low, high) = (knots[right.max(1) - 1], knots[right]);
            let (at_low, at_high) = (sum_at(point, low), sum_at(point, high));
            let threshold = if last_round && at_low > at_high {
                low + (high - low) * ((at_low - self.total) / (at_low - at_high))
            } else {
                high
            };
            point.iter_mut().for_each(|entry| *entry -= threshold);
        }
        point.iter_mut().zip(&self.caps).for_each(|(entry, &cap)| *entry = entry.clamp(0.0, cap));
    }
}

impl Domain for TruncatedSimplex {
    fn dim(&self) -> usize {
        self.caps.len()
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        let mut order: Vec<usize> = (0..self.dim()).collect();
        Some(Box::new(move |cost: &[f64], out: &mut [f64]| {
            self.fill_cheapest(cost, &mut order, out);
        }))
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        Some(match setup {
            Setup::Entropy => Box::new(Entropy::new(self.dim(), self.total, Some(&self.caps))),
            Setup::Euclidean => {
                let mut knots = Vec::with_capacity(2 * self.dim());
                let project = move |point: &mut [f64]| self.project(point, &mut knots);
                Box::new(Euclidean::on_simplex(self.dim(), self.total, project))
            }
        })
    }

    fn polytope(&self) -> Option<Polytope> {
        Some(Polytope::with_sum(self.caps.clone(), self.total))
    }

    fn exact(&self) -> Option<&dyn Exact> {
        Some(self)
    }
}

impl Exact for TruncatedSimplex {
    /// The set is not empty, so after clamping, the missing or excess mass fits somewhere.
    fn enclose(&self, point: &[f64], slack: &mut [f64]) {
        let clamped = || point.iter().zip(&self.caps).map(|(entry, &cap)| entry.clamp(0.0, cap));
        let missing = clamped().collect::<Sum>().distance_to(self.total);
        for ((slack, &entry), inside) in slack.iter_mut().zip(point).zip(clamped()) {
            *slack = add_up(distance_up(entry, inside), missing);
        }
    }

    /// By duality, λ·total + Σ capᵢ·min(0, gᵢ − λ) is a lower bound for any price λ.
    fn floor(&self, lower: &[f64], _: &[f64]) -> f64 {
        let mut order: Vec<usize> = (0..self.dim()).collect();
        let price = self.fill_cheapest(lower, &mut order, &mut vec![0.0; self.dim()]);
        let savings = lower
            .iter()
            .zip(&self.caps)
            .map(|(&cost, &cap)| mul_down(cap, add_down(cost, -price).min(0.0)));
        savings.chain([mul_down(price, self.total)]).collect::<Sum>().lower()
    }
}
