//! Anderson acceleration (type II) of a fixed-point iteration, with its history in single precision.

use crate::linalg::single;
use crate::linalg::symmetric::System;

/// Added to the least-squares problem, relative to its diagonal.
const DAMPING: f64 = 1e-6;

pub(super) struct Anderson {
    /// The last few changes of the residual and of the image, in a ring.
    history: Vec<[Vec<f32>; 2]>,
    memory: usize,
    pairs: usize,
    /// The inner products of the residuals' changes.
    products: Vec<f64>,
    system: System,
    /// The last residual T(z) − z and image T(z), and whether the next ones continue from them.
    residual: Vec<f32>,
    pub(super) image: Vec<f64>,
    continuous: bool,
    /// The size of the iterates, by which the history is divided.
    unit: f64,
    scratch: Vec<f32>,
}

impl Anderson {
    pub(super) fn new(dim: usize, memory: usize, unit: f64) -> Self {
        let zeros = || vec![0.0; single::padded(dim)];
        Self {
            history: (0..memory).map(|_| [zeros(), zeros()]).collect(),
            memory,
            pairs: 0,
            products: vec![0.0; memory * memory],
            system: System::default(),
            residual: zeros(),
            image: vec![0.0; dim],
            continuous: false,
            unit,
            scratch: zeros(),
        }
    }

    pub(super) fn forget(&mut self) {
        (self.pairs, self.continuous) = (0, false);
    }

    /// The map has changed a little: keeps the history, but takes no difference across the change.
    pub(super) fn interrupt(&mut self) {
        self.continuous = false;
    }

    /// Replaces `point` by the next iterate, given its residual. Returns whether that is more than
    /// a plain step.
    pub(super) fn advance(&mut self, point: &mut [f64], residual: &[f64]) -> bool {
        let (slot, inverse) = (self.pairs % self.memory, 1.0 / self.unit);
        if self.continuous {
            let [residual_change, image_change] = &mut self.history[slot];
            for (change, (new, old)) in
                residual_change.iter_mut().zip(residual.iter().zip(&self.residual))
            {
                *change = (new * inverse) as f32 - old;
            }
            for (change, ((point, residual), old)) in
                image_change.iter_mut().zip(point.iter().zip(residual).zip(&self.image))
            {
                *change = ((point + residual - old) * inverse) as f32;
            }
            self.pairs += 1;
            for other in 0..self.pairs.min(self.memory) {
                let product = single::dot(&self.history[slot][0], &self.history[other][0]);
                (
                    self.products[slot * self.memory + other],
                    self.products[other * self.memory + slot],
                ) = (product, product);
            }
        }
        self.continuous = true;
        self.residual
            .iter_mut()
            .zip(residual)
            .for_each(|(kept, new)| *kept = (new * inverse) as f32);
        self.image
            .iter_mut()
            .zip(point.iter().zip(residual))
            .for_each(|(image, (point, residual))| *image = point + residual);

        self.scratch.fill(0.0);
        let weights = self.weights();
        for ([_, image_change], &weight) in self.history.iter().zip(&weights) {
            single::add_scaled(&mut self.scratch, weight as f32, image_change);
        }
        for (point, (image, &correction)) in
            point.iter_mut().zip(self.image.iter().zip(&self.scratch))
        {
            *point = image - self.unit * f64::from(correction);
        }
        !weights.is_empty()
    }

    /// The combination of past changes that best cancels the residual; empty if there is none.
    fn weights(&mut self) -> Vec<f64> {
        let count = self.pairs.min(self.memory);
        if count == 0 {
            return Vec::new();
        }
        self.system.reset(count);
        for (k, entry) in self.system.matrix.iter_mut().enumerate() {
            *entry = self.products[k / count * self.memory + k % count]
                * if k / count == k % count { 1.0 + DAMPING } else { 1.0 };
        }
        let mut weights: Vec<f64> = self.history[..count]
            .iter()
            .map(|[change, _]| single::dot(change, &self.residual))
            .collect();
        let factored = self.system.factor();
        self.system.solve(&mut weights);
        if factored && weights.iter().all(|weight| weight.abs() < 1e4) {
            weights
        } else {
            Vec::new()
        }
    }
}
