//! Sets of block-diagonal symmetric matrices that are defined by their eigenvalues.
//!
//! Each is a set of vectors applied to the spectrum, so its oracles decompose a matrix, call that
//! set's oracle on the eigenvalues, and put the matrix together again (Nemirovski 2004, (5.6)).

use super::oracles::LeastVector;
use super::{Cuboid, Domain, Exact, Lmo, Piece, Prox, Setup, Simplex, TruncatedSimplex};
use crate::error::{Result, check_length, check_positive};
use crate::linalg::rounding::{Sum, add_down, add_up, distance_up, div_up, mul_down, mul_up};
use crate::linalg::symmetric::{Spectrum, eigenvalues, for_each_pair};
use crate::linalg::{Blocks, definite, sequentially, vector};

/// From this size of a block on, Lanczos iterations are quicker than a decomposition.
const LANCZOS_ORDER: usize = 128;

/// The positive semidefinite block-diagonal matrices with a given trace. Has both setups; the
/// entropy is that of the eigenvalues, and its norm is the nuclear norm over the trace.
///
/// A vector holds the blocks one after another, each in full, row after row. Of a cost, only the
/// symmetric part counts. With a large block and no caps, the linear minimisation oracle uses
/// warm-started Lanczos iterations.
#[derive(Clone, Debug, PartialEq)]
pub struct Spectahedron {
    blocks: Blocks,
    trace: f64,
    whole: Simplex,
    truncated: Option<TruncatedSimplex>,
}

impl Spectahedron {
    /// The set with blocks of these sizes.
    pub fn new(block_sizes: &[usize], trace: f64) -> Result<Self> {
        let blocks = Blocks::new(block_sizes.iter().copied())?;
        check_positive("the trace", trace)?;
        Ok(Self { whole: Simplex::scaled(blocks.order(), trace)?, blocks, trace, truncated: None })
    }

    /// Also keeps the eigenvalues of each block at or below its cap. Bounds on this set are
    /// conditional on the accuracy of the eigendecompositions.
    pub fn truncated(self, caps: &[f64]) -> Result<Self> {
        let caps = for_each_row(&self.blocks, "cap", caps)?;
        Ok(Self { truncated: Some(TruncatedSimplex::new(caps, self.trace)?), ..self })
    }

    fn spectral(&self) -> Spectral<'_> {
        let values: &dyn Domain =
            self.truncated.as_ref().map_or(&self.whole, |truncated| truncated);
        Spectral { blocks: &self.blocks, values, trace: Some(self.trace) }
    }

    /// At most the least eigenvalue. Saved bounds are checked to the last bit, whatever the threads.
    fn eigenvalue_floor(&self, matrix: &[f64]) -> f64 {
        sequentially(|| definite::floor(&self.blocks, matrix).0)
    }
}

/// The block-diagonal symmetric matrices whose blocks have spectral norms at most their radii, laid
/// out as in a [`Spectahedron`]. Has the Euclidean setup. Bounds on this set are conditional on the
/// accuracy of the eigendecompositions.
#[derive(Clone, Debug, PartialEq)]
pub struct MatrixBox {
    blocks: Blocks,
    values: Cuboid,
}

impl MatrixBox {
    /// The set with blocks of these sizes and radii.
    pub fn new(block_sizes: &[usize], radii: &[f64]) -> Result<Self> {
        let blocks = Blocks::new(block_sizes.iter().copied())?;
        let radii = for_each_row(&blocks, "radius", radii)?;
        Ok(Self {
            values: Cuboid::new(radii.iter().map(|radius| -radius).collect(), radii)?,
            blocks,
        })
    }

    fn spectral(&self) -> Spectral<'_> {
        Spectral { blocks: &self.blocks, values: &self.values, trace: None }
    }
}

/// Repeats each block's positive number for each of its rows.
fn for_each_row(blocks: &Blocks, what: &str, numbers: &[f64]) -> Result<Vec<f64>> {
    check_length(&format!("the list with each block's {what}"), blocks.count(), numbers.len())?;
    for (index, &number) in numbers.iter().enumerate() {
        check_positive(&format!("the {what} of block {}", index + 1), number)?;
    }
    Ok(blocks
        .sizes()
        .zip(numbers)
        .flat_map(|(size, &number)| std::iter::repeat_n(number, size))
        .collect())
}

impl Domain for Spectahedron {
    fn dim(&self) -> usize {
        self.blocks.dim()
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        if self.truncated.is_none() && self.blocks.sizes().any(|size| size >= LANCZOS_ORDER) {
            return Some(Box::new(LeastVector::new(&self.blocks, self.trace)));
        }
        self.spectral().lmo()
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        self.spectral().prox(setup)
    }

    fn pieces(&self) -> Option<Vec<Piece>> {
        let whole = Piece::Spectahedron(self.blocks.sizes().collect(), self.trace);
        self.truncated.is_none().then(|| vec![whole])
    }

    fn exact(&self) -> Option<&dyn Exact> {
        self.truncated.is_none().then_some(self)
    }
}

impl Domain for MatrixBox {
    fn dim(&self) -> usize {
        self.blocks.dim()
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        self.spectral().lmo()
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        self.spectral().prox(setup)
    }
}

/// The matrices whose eigenvalues lie in `values`, which treats a block's entries alike.
#[derive(Clone, Copy)]
struct Spectral<'a> {
    blocks: &'a Blocks,
    values: &'a dyn Domain,
    trace: Option<f64>,
}

impl<'a> Spectral<'a> {
    fn lmo(self) -> Option<Box<dyn Lmo + 'a>> {
        let mut lmo = self.values.lmo()?;
        let (mut spectrum, mut vertex) =
            (Spectrum::new(self.blocks), vec![0.0; self.blocks.order()]);
        Some(Box::new(move |cost: &[f64], out: &mut [f64]| {
            out.copy_from_slice(cost);
            self.blocks.symmetrize(out);
            spectrum.decompose(out);
            lmo.minimize(&spectrum.values, &mut vertex);
            spectrum.compose(&vertex, out);
        }))
    }

    fn prox(self, setup: Setup) -> Option<Box<dyn Prox + 'a>> {
        let rows = vec![0.0; self.blocks.order()];
        let (inner, spectrum) = (self.values.prox(setup)?, Spectrum::new(self.blocks));
        Some(Box::new(SpectralProx {
            set: self,
            entropy: setup == Setup::Entropy,
            inner,
            spectrum,
            scratch: [rows.clone(), rows],
        }))
    }

    fn symmetric_part(&self, matrix: &[f64]) -> Vec<f64> {
        let mut part = matrix.to_vec();
        self.blocks.symmetrize(&mut part);
        part
    }
}

/// An image is the matrix itself, or for entropy its logarithm.
struct SpectralProx<'a> {
    set: Spectral<'a>,
    entropy: bool,
    inner: Box<dyn Prox + 'a>,
    spectrum: Spectrum<'a>,
    scratch: [Vec<f64>; 2],
}

impl Prox for SpectralProx<'_> {
    fn mirror(&self, point: &[f64], image: &mut [f64]) {
        image.copy_from_slice(point);
        self.set.blocks.symmetrize(image);
        if self.entropy {
            let (mut spectrum, mut logs) =
                (Spectrum::new(self.set.blocks), self.scratch[0].clone());
            spectrum.decompose(image);
            self.inner.mirror(&spectrum.values, &mut logs);
            spectrum.compose(&logs, image);
        }
    }

    fn advance(&mut self, image: &mut [f64], step: f64, cost: &[f64], point: &mut [f64]) {
        vector::add_scaled(
            image,
            -step * self.set.trace.filter(|_| self.entropy).unwrap_or(1.0),
            cost,
        );
        self.set.blocks.symmetrize(image);
        self.spectrum.decompose(image);
        if vector::sum(&self.spectrum.values).is_nan() {
            return point.fill(f64::NAN);
        }
        let [images, values] = &mut self.scratch;
        images.copy_from_slice(&self.spectrum.values);
        self.inner.advance(images, 0.0, &self.spectrum.values, values);
        // Eigenvalues far below rounding would only make the product slow.
        let negligible = 1e-20 * vector::max(values).max(-vector::min(values));
        values.iter_mut().filter(|value| value.abs() < negligible).for_each(|value| *value = 0.0);
        self.spectrum.compose(values, point);
        if self.entropy {
            self.spectrum.compose(images, image)
        } else {
            image.copy_from_slice(point)
        }
    }

    fn distance(&self, from: &[f64], from_image: &[f64], to: &[f64], to_image: &[f64]) -> f64 {
        // Both distances are sums over entries, the same for matrices as for vectors.
        self.inner.distance(from, from_image, to, to_image)
    }

    fn norm(&self, difference: &[f64]) -> f64 {
        if self.entropy {
            self.inner.norm(&eigenvalues(self.set.blocks, difference))
        } else {
            self.inner.norm(difference)
        }
    }

    fn dual_norm(&self, cost: &[f64]) -> f64 {
        let mut part = self.set.symmetric_part(cost);
        if self.entropy {
            return self.inner.dual_norm(&eigenvalues(self.set.blocks, &part));
        }
        self.flatten(&mut part);
        self.inner.norm(&part)
    }

    fn size(&self) -> f64 {
        self.inner.size()
    }

    fn flatten(&self, direction: &mut [f64]) {
        let blocks = self.set.blocks;
        blocks.symmetrize(direction);
        if self.set.trace.is_some() {
            blocks.add_identity(direction, -blocks.trace(direction) / blocks.order() as f64);
        }
    }
}

impl Exact for Spectahedron {
    /// With S the rounded symmetric part, the true member is S + δI, rescaled.
    fn enclose(&self, point: &[f64], slack: &mut [f64]) {
        let part = self.spectral().symmetric_part(point);
        let lift = (-self.eigenvalue_floor(&part)).max(0.0);
        let trace: Sum = self.blocks.diagonal().flat_map(|place| [part[place], lift]).collect();
        let stretch = div_up(trace.distance_to(self.trace), trace.lower().max(0.0));
        for (slack, (&entry, &symmetric)) in slack.iter_mut().zip(point.iter().zip(&part)) {
            *slack = add_up(distance_up(entry, symmetric), mul_up(symmetric.abs(), stretch));
        }
        let lifted = mul_up(lift, add_up(1.0, stretch));
        self.blocks.diagonal().for_each(|place| slack[place] = add_up(slack[place], lifted));
    }

    /// The symmetric part of any such g lies within `radius` of `center`, entry by entry.
    fn floor(&self, lower: &[f64], upper: &[f64]) -> f64 {
        let center = self.spectral().symmetric_part(lower);
        let mut radius: Vec<f64> = (0..center.len())
            .map(|k| distance_up(center[k], lower[k]).max(distance_up(center[k], upper[k])))
            .collect();
        for (entries, n) in self.blocks.iter() {
            let [center, lower, upper] =
                [&center[..], lower, upper].map(|matrix| &matrix[entries.clone()]);
            let radius = &mut radius[entries];
            for_each_pair(n, |a, b| {
                let ends = [
                    mul_down(0.5, add_down(lower[a], lower[b])),
                    mul_up(0.5, add_up(upper[a], upper[b])),
                ];
                radius[a] = distance_up(center[a], ends[0]).max(distance_up(center[a], ends[1]));
                radius[b] = radius[a];
            });
        }
        mul_down(
            self.trace,
            add_down(self.eigenvalue_floor(&center), -definite::frobenius_up(&radius)),
        )
    }
}
