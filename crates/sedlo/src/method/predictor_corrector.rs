//! One step of a primal-dual interior-point method for a zero-sum game.
//!
//! Each variable zᵢ ≥ 0 has a slack sᵢ ≥ 0, and a Newton direction changes each product zᵢsᵢ by a
//! wanted amount. The predictor wants −zᵢsᵢ. The corrector adds wᵢμ − ΔzᵢΔsᵢ, for a μ that falls
//! with the cube of the predictor's progress (Mehrotra 1992). Further correctors aim past the
//! boundary, and pull the products that would then be far from wᵢμ back towards it (Gondzio 1996).

use std::ops::Range;

use crate::runtime::{Archive, Persist, persist};

/// Steps of this mean length need no further corrector.
const LONG_ENOUGH: f64 = 0.9;
/// A further corrector aims at a step this much longer.
const STRETCH: f64 = 0.3;

/// An iterate, or a direction.
#[derive(Clone)]
pub(crate) struct Variables {
    /// z, and after it the variables that are free.
    pub(crate) main: Vec<f64>,
    pub(crate) slacks: Vec<f64>,
}

/// The factorised Newton equations at one iterate.
///
/// A player's z, with the opponent's slacks and free variables, makes up that player's linear
/// program. So each of the two groups has its own step length.
pub(crate) trait NewtonSystem {
    /// The share of the way to the boundary that a step goes.
    const FRACTION_TO_BOUNDARY: f64;
    const MOST_CORRECTORS: usize;

    /// Where each player's z lies.
    fn sides(&self) -> [Range<usize>; 2];

    /// The player whom a free variable belongs to.
    fn side_of_free(&self, index: usize) -> usize;

    /// The direction that changes each product by `wanted`, and restores the linear equations.
    fn solve(&mut self, at: &Variables, wanted: &[f64]) -> Variables;

    /// μ, given what the predictor `wanted` and where it `reached`.
    fn target(&self, wanted: &[f64], reached: &Variables) -> f64;

    /// wᵢμ, between the least and the most that a further corrector leaves the product at.
    fn band(&self, index: usize, target: f64) -> [f64; 3];

    /// Whether a further corrector has paid, given the sum of the two step lengths before and after.
    fn has_paid(before: f64, after: f64) -> bool;
}

/// The next iterate.
pub(crate) fn step<N: NewtonSystem>(system: &mut N, at: &Variables) -> Variables {
    let sides = system.sides();
    let entries = || sides.clone().into_iter().flatten();
    let mut wanted: Vec<f64> = at.main.iter().zip(&at.slacks).map(|(z, s)| -z * s).collect();
    let predictor = system.solve(at, &wanted);
    let reached = moved(system, at, &predictor, room(&sides, at, &predictor));
    let target = system.target(&wanted, &reached);
    for i in entries() {
        wanted[i] += system.band(i, target)[1] - predictor.main[i] * predictor.slacks[i];
    }
    let mut direction = system.solve(at, &wanted);
    let mut lengths = room(&sides, at, &direction);

    let total = |lengths: [f64; 2]| lengths[0].min(1.0) + lengths[1].min(1.0);
    for _ in 0..N::MOST_CORRECTORS {
        if total(lengths) > 2.0 * LONG_ENOUGH {
            break;
        }
        let trial = moved(system, at, &direction, lengths.map(|length| length + STRETCH));
        for i in entries() {
            let ([low, _, high], product) =
                (system.band(i, target), trial.main[i] * trial.slacks[i]);
            wanted[i] += (product.max(low).min(high) - product).max(-high);
        }
        let corrected = system.solve(at, &wanted);
        let longer = room(&sides, at, &corrected);
        if !N::has_paid(total(lengths), total(longer)) {
            break;
        }
        (direction, lengths) = (corrected, longer);
    }
    moved(system, at, &direction, lengths.map(|length| N::FRACTION_TO_BOUNDARY * length))
}

/// How far each group can move along `direction` before it meets the boundary.
fn room(sides: &[Range<usize>; 2], at: &Variables, direction: &Variables) -> [f64; 2] {
    [0, 1].map(|side| {
        let own = sides[side].clone().map(|i| -direction.main[i] / at.main[i]);
        let slacks = sides[1 - side].clone().map(|i| -direction.slacks[i] / at.slacks[i]);
        own.chain(slacks).fold(f64::MIN_POSITIVE, f64::max).recip()
    })
}

/// Takes steps of these lengths, or of 1 if that is less.
fn moved(
    system: &impl NewtonSystem,
    at: &Variables,
    direction: &Variables,
    lengths: [f64; 2],
) -> Variables {
    let (mut next, lengths) = (at.clone(), lengths.map(|length| length.min(1.0)));
    for (side, entries) in system.sides().into_iter().enumerate() {
        for i in entries {
            next.main[i] += lengths[side] * direction.main[i];
            next.slacks[i] += lengths[1 - side] * direction.slacks[i];
        }
    }
    for (free, i) in (at.slacks.len()..at.main.len()).enumerate() {
        next.main[i] += lengths[1 - system.side_of_free(free)] * direction.main[i];
    }
    next
}

impl Persist for Variables {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.main, self.slacks);
    }
}
