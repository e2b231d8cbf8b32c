//! The projection on the spectahedron, exact or linearised around the last exact one.
//!
//! With V = QΛQᵀ, the projection's derivative is E ↦ Q(Ω ∘ QᵀEQ)Qᵀ, where Ω holds the divided
//! differences of max(λ − θ, 0). That takes four thin products, which single precision serves
//! since E is small, and is several times faster than a decomposition.

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};

use crate::domain::project_on_simplex;
use crate::linalg::symmetric::{Spectrum, for_each_pair, view, view_mut};
use crate::linalg::{Blocks, SpinPool, pool, vector};
use crate::runtime::{Archive, Persist, persist};

/// Below this size a decomposition is no dearer than the products.
const LINEAR_FROM: usize = 40;
/// Multiplications in one product that a thread must get to repay waking it.
const GRAIN: usize = 600_000;

pub(super) struct Projection<'a> {
    blocks: &'a Blocks,
    trace: f64,
    spectrum: Spectrum<'a>,
    values: Vec<f64>,
    scratch: Vec<f64>,
    tangent: Option<Tangent>,
    pool: SpinPool,
}

/// The derivative at one matrix of a single block.
#[derive(Default)]
struct Tangent {
    /// V and its projection.
    base: [Vec<f64>; 2],
    /// Q.
    vectors: Vec<f32>,
    /// The eigenvectors that the projection keeps or, if they are fewer, those that it drops.
    side: std::ops::Range<usize>,
    drops: bool,
    /// The columns of Ω, or of 1 − Ω, for that side. Its own rows are halved, as they count twice.
    weights: Vec<f32>,
    square: Vec<f32>,
    thin: [Vec<f32>; 2],
}

impl<'a> Projection<'a> {
    pub(super) fn new(blocks: &'a Blocks, trace: f64) -> Self {
        let (rows, linear) =
            (vec![0.0; blocks.order()], blocks.count() == 1 && blocks.order() >= LINEAR_FROM);
        Self {
            blocks,
            trace,
            spectrum: Spectrum::new(blocks),
            values: rows.clone(),
            scratch: rows,
            tangent: linear.then(Tangent::default),
            pool: pool(),
        }
    }

    pub(super) fn can_linearize(&self) -> bool {
        self.tangent.is_some()
    }

    /// Returns whether the decomposition succeeded.
    pub(super) fn exact(&mut self, matrix: &[f64], out: &mut [f64]) -> bool {
        self.spectrum.decompose(matrix);
        if !vector::sum(&self.spectrum.values).is_finite() {
            return false;
        }
        self.values.copy_from_slice(&self.spectrum.values);
        project_on_simplex(&mut self.values, self.trace, &mut self.scratch);
        self.spectrum.compose(&self.values, out);
        true
    }

    /// Follows the last matrix V as it becomes Y + (V − Y)/`factor`, which has the same
    /// eigenvectors and the same projection Y.
    pub(super) fn shrink_normal(&mut self, factor: f64) {
        self.spectrum
            .values
            .iter_mut()
            .zip(&self.values)
            .for_each(|(value, kept)| *value = kept + (*value - kept) / factor);
    }

    /// Linearises around the `matrix` that was last projected exactly.
    pub(super) fn linearize(&mut self, matrix: &[f64], projected: &[f64]) {
        let Some(tangent) = &mut self.tangent else { return };
        let (n, eigenvalues) = (self.blocks.order(), &self.spectrum.values);
        let dropped = self.values.iter().take_while(|&&value| value == 0.0).count();
        let threshold = eigenvalues[n - 1] - self.values[n - 1];
        tangent.drops = 2 * dropped < n && dropped > 0;
        tangent.side = if tangent.drops { 0..dropped } else { dropped..n };
        tangent.weights.clear();
        for j in tangent.side.clone() {
            let own = (eigenvalues[j] - threshold).abs() + f64::MIN_POSITIVE;
            let weight = |i| {
                if tangent.side.contains(&i) {
                    0.5
                } else {
                    (own / (own + (eigenvalues[i] - threshold).abs())) as f32
                }
            };
            tangent.weights.extend((0..n).map(weight));
        }
        tangent.vectors.clear();
        tangent.vectors.extend(
            self.spectrum
                .vectors
                .iter()
                .map(|&entry| if entry.abs() < 1e-12 { 0.0 } else { entry as f32 }),
        );
        matrix.clone_into(&mut tangent.base[0]);
        projected.clone_into(&mut tangent.base[1]);
    }

    /// The linearised projection.
    pub(super) fn linear(&mut self, matrix: &[f64], out: &mut [f64]) {
        let Tangent { base, vectors, side, drops, weights, square, thin: [first, second] } =
            self.tangent.as_mut().expect("checked by `can_linearize`");
        let (n, inverse) = (self.blocks.order(), 1.0 / self.trace);
        square.clear();
        square.extend(matrix.iter().zip(&base[0]).map(|(new, old)| ((new - old) * inverse) as f32));
        first.resize(weights.len(), 0.0);
        second.resize(weights.len(), 0.0);
        let (all, own) = (view(vectors, n), view(&vectors[side.start * n..side.end * n], n));
        let parts = self.pool.parts(n * weights.len(), GRAIN);

        // Each thread takes some of the side's columns through three products.
        let (width, change) = (side.len().div_ceil(parts), view(square, n));
        let mut traces = vec![0.0; parts];
        let pieces = first.chunks_mut(width * n).zip(second.chunks_mut(width * n)).zip(&mut traces);
        self.pool.run(pieces.enumerate(), |(part, ((first, second), trace))| {
            let offset = part * width;
            let columns = own.subcols(offset, first.len() / n);
            matmul(view_mut(first, n), Accum::Replace, change, columns, 1.0, Par::Seq);
            matmul(
                view_mut(second, n),
                Accum::Replace,
                all.transpose(),
                view(first, n),
                1.0,
                Par::Seq,
            );
            *trace = second[side.start + offset..]
                .iter()
                .step_by(n + 1)
                .map(|&entry| f64::from(entry))
                .sum();
            second
                .iter_mut()
                .zip(&weights[offset * n..])
                .for_each(|(entry, weight)| *entry *= weight);
            matmul(view_mut(first, n), Accum::Replace, all, view(second, n), 1.0, Par::Seq);
        });
        // The threshold moves so as to keep the trace.
        let (own_trace, whole_trace) = (
            vector::sum(&traces),
            square.iter().step_by(n + 1).map(|&entry| f64::from(entry)).sum::<f64>(),
        );
        let rise = if *drops {
            (whole_trace - own_trace) / (n - side.len()) as f64
        } else {
            own_trace / side.len() as f64
        };
        first
            .iter_mut()
            .zip(&vectors[side.start * n..])
            .for_each(|(entry, own)| *entry -= 0.5 * rise as f32 * own);
        let width = n.div_ceil(parts);
        self.pool.run(square.chunks_mut(width * n).enumerate(), |(part, out)| {
            let right = own.transpose().subcols(part * width, out.len() / n);
            matmul(view_mut(out, n), Accum::Replace, view(first, n), right, 1.0, Par::Seq);
        });

        let factor = if *drops { -self.trace } else { self.trace };
        for_each_pair(n, |below, above| {
            let sum = square[below] + square[above];
            (square[below], square[above]) = (sum, sum);
        });
        square.iter_mut().step_by(n + 1).for_each(|entry| *entry *= 2.0);
        for (out, (base, &change)) in out.iter_mut().zip(base[1].iter().zip(&*square)) {
            *out = base + factor * f64::from(change);
        }
        if *drops {
            out.iter_mut()
                .zip(matrix.iter().zip(&base[0]))
                .for_each(|(out, (new, old))| *out += new - old);
            self.blocks.add_identity(out, -rise * self.trace);
        }
    }
}

impl Persist for Projection<'_> {
    fn persist(&mut self, archive: &mut Archive) {
        let Some(tangent) = &mut self.tangent else { return };
        let n = self.blocks.order();
        persist!(archive; tangent.side.start, tangent.side.end, tangent.drops);
        tangent.side.end = tangent.side.end.min(n);
        // Before the first linearisation, the side is empty.
        let entries = if tangent.side.is_empty() { 0 } else { n * n };
        tangent.base.iter_mut().for_each(|base| base.resize(entries, 0.0));
        tangent.vectors.resize(entries, 0.0);
        tangent.weights.resize(n * tangent.side.len(), 0.0);
        persist!(archive; tangent.base, tangent.vectors, tangent.weights);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::small_integers;

    #[test]
    fn the_linearisation_is_exact_to_second_order() {
        let blocks = Blocks::new([50]).unwrap();
        let [mut matrix, mut nudge] = [1, 2].map(|seed| small_integers(2500, seed));
        blocks.symmetrize(&mut matrix);
        blocks.symmetrize(&mut nudge);
        // These keep few, most and all of the eigenvectors.
        for trace in [20.0, 600.0, 5000.0] {
            let mut projection = Projection::new(&blocks, trace);
            let [mut base, mut linear, mut exact] = [(); 3].map(|()| vec![0.0; 2500]);
            projection.exact(&matrix, &mut base);
            projection.linearize(&matrix, &base);
            let moved: Vec<f64> =
                matrix.iter().zip(&nudge).map(|(entry, nudge)| entry + 1e-5 * nudge).collect();
            projection.linear(&moved, &mut linear);
            projection.exact(&moved, &mut exact);
            assert!(
                vector::squared_distance(&linear, &exact)
                    < 1e-8 * vector::squared_distance(&base, &exact)
            );
        }
    }
}
