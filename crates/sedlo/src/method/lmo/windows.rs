//! A grid of certificates for the dual VI (Juditsky and Nemirovski 2016, 6.2.1).
//!
//! The run is cut into at most 16 equal stretches, and a certificate covers the steps from the
//! start of a stretch to now. The one with the least resolution gives the primal point.

use super::{Blend, Choice, Space, add_padded};
use crate::error::Result;

const STRETCHES: usize = 16;
/// Points are offered this many steps apart, or a `LATE`th of the run if that is more.
const SPACING: u64 = 8;
const LATE: u64 = 8;

/// The running sums of a certificate, with H = G(y) − Aᵀx.
pub(crate) struct Sums<A> {
    pub(crate) terms: usize,
    /// Σ λ, Σ λ·x, Σ λ·y and Σ λ·H.
    pub(crate) weight: f64,
    pub(crate) blend: Blend<A>,
    pub(crate) point: Vec<f64>,
    pub(crate) field: Vec<f64>,
    /// Σ λ·⟨H, y⟩.
    pub(crate) product: f64,
    /// Σ λ·⟨Ay + a, x⟩.
    pub(crate) cost: f64,
}

impl<A> Sums<A> {
    pub(crate) fn new() -> Self {
        let (blend, point, field) = (Blend::new(), Vec::new(), Vec::new());
        Self { terms: 0, weight: 0.0, blend, point, field, product: 0.0, cost: 0.0 }
    }

    /// The certificate with weight 1 on one `point`, given G there and any x.
    pub(crate) fn of(
        space: &impl Space<Atom = A>,
        point: &[f64],
        monotone_part: Vec<f64>,
        choice: Choice<A>,
    ) -> Self {
        let mut field = monotone_part;
        add_padded(&mut field, -1.0, &choice.lift);
        let (product, cost) = (space.dot(&field, point), space.dot(&choice.lift, point));
        let (blend, point, cost) = (choice.blend, point.to_vec(), cost + choice.linear);
        Self { terms: 1, weight: 1.0, blend, point, field, product, cost }
    }

    /// The same, with the x that the oracle gives.
    pub(crate) fn at(space: &mut impl Space<Atom = A>, point: &[f64]) -> Result<Self> {
        let choice = Choice::sum(space.respond(point)?.iter().map(|part| (1.0, part)));
        let monotone_part = space.monotone_part(point)?;
        Ok(Self::of(space, point, monotone_part, choice))
    }

    pub(crate) fn add(&mut self, weight: f64, other: &Self) {
        self.terms += other.terms;
        self.weight += weight * other.weight;
        self.blend.add(weight, &other.blend);
        add_padded(&mut self.point, weight, &other.point);
        add_padded(&mut self.field, weight, &other.field);
        self.product += weight * other.product;
        self.cost += weight * other.cost;
    }
}

pub(super) struct Windows<A> {
    stretches: Vec<Sums<A>>,
    /// The terms in a full stretch.
    length: usize,
    next_offer: u64,
}

impl<A> Windows<A> {
    pub(super) fn new() -> Self {
        Self { stretches: Vec::new(), length: 1, next_offer: 1 }
    }

    pub(super) fn add(&mut self, space: &mut impl Space<Atom = A>, weight: f64, term: &Sums<A>) {
        if self.stretches.last().is_none_or(|last| last.terms >= self.length) {
            if self.stretches.len() == STRETCHES {
                self.length *= 2;
                for first in 0..STRETCHES / 2 {
                    let second = self.stretches.remove(first + 1);
                    self.stretches[first].add(1.0, &second);
                    space.compact(&mut self.stretches[first].blend);
                }
            }
            self.stretches.push(Sums::new());
        }
        let last = self.stretches.last_mut().expect("one was just added");
        last.add(weight, term);
        space.compact(&mut last.blend);
    }

    /// Whether it is time to offer, after so many steps.
    pub(super) fn is_due(&mut self, steps: u64) -> bool {
        let is_due = steps >= self.next_offer;
        if is_due {
            self.next_offer = steps + SPACING.max(steps / LATE);
        }
        is_due
    }

    pub(super) fn offer_best<S>(&self, space: &mut S, judge: &mut S::Judge) -> Result<()>
    where
        S: Space<Atom = A>,
    {
        let (mut weight, mut product, mut field) = (0.0, 0.0, Vec::new());
        let resolutions = self.stretches.iter().enumerate().rev().map(|(first, stretch)| {
            (weight, product) = (weight + stretch.weight, product + stretch.product);
            add_padded(&mut field, 1.0, &stretch.field);
            (first, (product + space.reach(&field)) / weight)
        });
        let Some((first, _)) = resolutions.min_by(|a, b| a.1.total_cmp(&b.1)) else {
            return Ok(());
        };
        let mut best = Sums::new();
        self.stretches[first..].iter().for_each(|stretch| best.add(1.0, stretch));
        space.offer(&best, judge)
    }
}
