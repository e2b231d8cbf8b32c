//! Anderson acceleration (type II) of a fixed-point iteration. The history holds the chosen
//! parts of a vector, such as one triangle of a matrix, in single precision.
//!
//! With r = T(z) − z: γ = argmin ‖r − Σ γₖΔrₖ‖, and z⁺ = T(z) − Σ γₖΔTₖ.

use std::ops::Range;

use crate::linalg::single;
use crate::linalg::symmetric::System;
use crate::runtime::{Archive, Persist, persist};

/// Added to the least-squares problem, relative to how far the iterates moved. Where the residual
/// hardly changes, this keeps the extrapolation from flying off (Fu, Zhang and Boyd 2020).
const DAMPING: f64 = 1e-6;

/// The change from one step to the next.
struct Change {
    residual: Vec<f32>,
    image: Vec<f32>,
    /// The squared norm of the image's change.
    moved: f64,
    /// The inner product of the residual's change with the last residual.
    alignment: f64,
}

pub(crate) struct Anderson {
    parts: Vec<Range<usize>>,
    /// A ring, into which `changes` have been written.
    history: Vec<Change>,
    changes: usize,
    /// The inner products of the residuals' changes.
    products: Vec<f64>,
    system: System,
    /// The last residual T(z) − z and image T(z), and whether the next ones continue from them.
    residual: Vec<f32>,
    image: Vec<f64>,
    continuous: bool,
    /// The size of the iterates, by which the history is divided.
    unit: f64,
    scratch: Vec<f32>,
}

/// Each part, with where it lies once packed.
fn packed(parts: &[Range<usize>]) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
    parts.iter().scan(0, |end, row| {
        *end += row.len();
        Some((row.clone(), *end - row.len()..*end))
    })
}

impl Anderson {
    pub(crate) fn new(parts: Vec<Range<usize>>, memory: usize, unit: f64) -> Self {
        let length = parts.iter().map(Range::len).sum();
        let zeros = || vec![0.0; single::padded(length)];
        Self {
            parts,
            history: (0..memory)
                .map(|_| Change { residual: zeros(), image: zeros(), moved: 0.0, alignment: 0.0 })
                .collect(),
            changes: 0,
            products: vec![0.0; memory * memory],
            system: System::default(),
            residual: zeros(),
            image: vec![0.0; length],
            continuous: false,
            unit,
            scratch: zeros(),
        }
    }

    pub(crate) fn forget(&mut self) {
        (self.changes, self.continuous) = (0, false);
    }

    /// The map has changed a little: keeps the history, but takes no difference across the change.
    pub(crate) fn interrupt(&mut self) {
        self.continuous = false;
    }

    /// Undoes the last extrapolation, leaving the plain step.
    pub(crate) fn retreat(&mut self, point: &mut [f64]) {
        self.forget();
        self.extrapolate(&[], point);
    }

    /// Replaces `point` by the next iterate, given its residual. Returns whether that is more than
    /// a plain step.
    pub(crate) fn advance(&mut self, point: &mut [f64], residual: &[f64]) -> bool {
        self.remember(point, residual);
        let weights = self.weights();
        self.extrapolate(&weights, point);
        !weights.is_empty()
    }

    fn remember(&mut self, point: &[f64], residual: &[f64]) {
        let (memory, inverse) = (self.history.len(), 1.0 / self.unit);
        let slot = self.changes % memory;
        let change = &mut self.history[slot];
        for (row, at) in packed(&self.parts) {
            let (point, residual) = (&point[row.clone()], &residual[row]);
            let (old_residual, old_image) =
                (&mut self.residual[at.clone()], &mut self.image[at.clone()]);
            if self.continuous {
                let (residual_change, image_change) =
                    (&mut change.residual[at.clone()], &mut change.image[at]);
                for k in 0..point.len() {
                    residual_change[k] = (residual[k] * inverse) as f32 - old_residual[k];
                    image_change[k] = ((point[k] + residual[k] - old_image[k]) * inverse) as f32;
                }
            }
            for k in 0..point.len() {
                (old_residual[k], old_image[k]) =
                    ((residual[k] * inverse) as f32, point[k] + residual[k]);
            }
        }
        if !std::mem::replace(&mut self.continuous, true) {
            for change in self.history.iter_mut().take(self.changes) {
                change.alignment = single::dot(&change.residual, &self.residual);
            }
            return;
        }
        change.moved = single::dot(&change.image, &change.image);
        let alignment = single::dot(&change.residual, &self.residual);
        self.changes += 1;
        for other in 0..self.changes.min(memory) {
            let product = single::dot(&self.history[slot].residual, &self.history[other].residual);
            (self.products[slot * memory + other], self.products[other * memory + slot]) =
                (product, product);
            self.history[other].alignment += product;
        }
        self.history[slot].alignment = alignment;
    }

    /// The combination of past changes that best cancels the residual; empty if there is none.
    fn weights(&mut self) -> Vec<f64> {
        let (memory, count) = (self.history.len(), self.changes.min(self.history.len()));
        if count == 0 {
            return Vec::new();
        }
        self.system.reset(count);
        for (j, column) in self.system.matrix.chunks_mut(count).enumerate() {
            column.copy_from_slice(&self.products[j * memory..][..count]);
            column[j] += DAMPING * (column[j] + self.history[j].moved);
        }
        let mut weights: Vec<f64> =
            self.history[..count].iter().map(|change| change.alignment).collect();
        let factored = self.system.factor();
        self.system.solve(&mut weights);
        if factored && weights.iter().all(|weight| weight.abs() < 1e4) {
            weights
        } else {
            Vec::new()
        }
    }

    fn extrapolate(&mut self, weights: &[f64], point: &mut [f64]) {
        self.scratch.fill(0.0);
        for (change, &weight) in self.history.iter().zip(weights) {
            single::add_scaled(&mut self.scratch, weight as f32, &change.image);
        }
        for (row, at) in packed(&self.parts) {
            for (point, (image, &correction)) in
                point[row].iter_mut().zip(self.image[at.clone()].iter().zip(&self.scratch[at]))
            {
                *point = image - self.unit * f64::from(correction);
            }
        }
    }
}

impl Persist for Change {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.residual, self.image, self.moved, self.alignment);
    }
}

impl Persist for Anderson {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.changes, self.products, self.residual, self.image, self.continuous);
        self.history.iter_mut().take(self.changes).for_each(|change| change.persist(archive));
    }
}
