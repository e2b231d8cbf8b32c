//! Restarted Halpern PDHG for a bilinear problem on any domains that can be projected on.
//!
//! T(x, y):  x⁺ = Π(x − τ(Aᵀy + c)),  y⁺ = Π(y + σ(A(2x⁺ − x) + b)).
//!
//! The operator is affine, so it follows the Halpern combination at no cost, and a step takes one
//! product with A and one with Aᵀ. Matrix games have a faster version in [`super::game`].

use super::halpern::{Halpern, Movement};
use super::{Iteration, Method, Setting};
use crate::certificate::{Certifier, Incumbent};
use crate::domain::{Prox, Setup};
use crate::error::{Error, Result};
use crate::linalg::{Fingerprint, Products, SpinPool, single, spectral_norm, vector};
use crate::problem::BilinearForm;
use crate::runtime::{Archive, persist};

const LANCZOS_STEPS: usize = 16;

/// A point (x, y) with the operator (Aᵀy + c, −Ax − b) there.
#[derive(Clone)]
struct State {
    point: Vec<f64>,
    field: Vec<f64>,
}

pub(crate) struct Pdhg<'a> {
    form: BilinearForm<'a>,
    pool: SpinPool,
    products: Products,
    projections: [Box<dyn Prox + 'a>; 2],
    certifier: Certifier<'a>,
    /// Stands for the domains in a saved state.
    fingerprint: Fingerprint,
    halpern: Halpern,
    /// z₀, z and T(z).
    anchor: State,
    current: State,
    next: State,
    scratch: [Vec<f64>; 2],
    calls: u64,
}

impl<'a> Pdhg<'a> {
    pub(crate) fn new(
        form: BilinearForm<'a>,
        setting: Setting<'a>,
        threads: Option<usize>,
    ) -> Result<Self> {
        let Setting { mut operator, certifier, start, fingerprint, .. } = setting;
        let [Some(x_projection), Some(y_projection)] =
            form.domains.map(|domain| domain.prox(Setup::Euclidean))
        else {
            return Err(Error::unsuitable(
                "pdhg",
                "a domain without the Euclidean setup",
                "choose mirror-prox",
            ));
        };
        let mut anchor = State { field: vec![0.0; start.point.len()], point: start.point };
        operator.apply(&anchor.point, &mut anchor.field)?;
        let mut pool = SpinPool::new(threads);
        let mut pdhg = Self {
            form,
            products: Products::new(form.matrix, form.units, &mut pool),
            pool,
            certifier,
            fingerprint,
            halpern: Halpern::new((y_projection.size() / x_projection.size()).sqrt()),
            projections: [x_projection, y_projection],
            current: anchor.clone(),
            next: anchor.clone(),
            scratch: [anchor.field.clone(), anchor.field.clone()],
            anchor,
            calls: operator.calls,
        };
        pdhg.estimate_norm();
        Ok(pdhg)
    }

    fn estimate_norm(&mut self) {
        let matrix = self.form.matrix;
        // In units of the largest entry, the numbers fit single precision.
        let (least, greatest) = matrix.extremes();
        let size = (greatest.max(-least) / self.form.units.unit).max(1e-100);
        let (x, y) = self.scratch[0].split_at_mut(matrix.columns());
        let norm = spectral_norm(single::padded(x.len()), LANCZOS_STEPS, |vector, out| {
            x.iter_mut().zip(&*vector).for_each(|(x, &entry)| *x = f64::from(entry) / size);
            self.projections[0].flatten(x);
            self.products.apply(matrix, &mut self.pool, x, y);
            self.projections[1].flatten(y);
            self.products.apply_transposed(matrix, &mut self.pool, y, x);
            self.projections[0].flatten(x);
            out.fill(0.0);
            out.iter_mut().zip(&*x).for_each(|(out, x)| *out = (x / size) as f32);
            self.calls += 1;
        });
        self.halpern.set_norm(norm * size, 1e-9 * size);
    }

    /// next ← T(current).
    fn hybrid_gradient_step(&mut self) {
        let (matrix, split) = (self.form.matrix, self.form.matrix.columns());
        let ([x_step, y_step], [c, b], inverse) =
            (self.halpern.steps(), self.form.linear, 1.0 / self.form.units.unit);
        let ((x, y), (x_field, y_field)) =
            (self.current.point.split_at(split), self.current.field.split_at(split));
        let (next_x, next_y) = self.next.point.split_at_mut(split);
        let (next_x_field, next_y_field) = self.next.field.split_at_mut(split);
        let [images, costs] = &mut self.scratch;
        let ((x_image, y_image), y_cost) = (images.split_at_mut(split), &mut costs[split..]);

        project(&mut *self.projections[0], x, x_step, x_field, x_image, next_x);
        self.products.apply(matrix, &mut self.pool, next_x, next_y_field);
        vector::add_scaled(next_y_field, inverse, b);
        vector::scale(next_y_field, -1.0);

        y_cost
            .iter_mut()
            .zip(next_y_field.iter().zip(y_field))
            .for_each(|(cost, (new, old))| *cost = 2.0 * new - old);
        project(&mut *self.projections[1], y, y_step, y_cost, y_image, next_y);
        self.products.apply_transposed(matrix, &mut self.pool, next_y, next_x_field);
        vector::add_scaled(next_x_field, inverse, c);
        self.calls += 1;
    }

    /// The squared distances of T(z)'s two sides from those of `other`.
    fn squares_from(&self, other: &State) -> [f64; 2] {
        let split = self.form.matrix.columns();
        [0..split, split..other.point.len()].map(|side| {
            vector::squared_distance(&self.next.point[side.clone()], &other.point[side])
        })
    }
}

/// `out` = Π(`point` − `step`·`cost`). A weighted product would scale each factor's step, so
/// the step is taken here and the setup only projects.
fn project(
    projection: &mut dyn Prox,
    point: &[f64],
    step: f64,
    cost: &[f64],
    image: &mut [f64],
    out: &mut [f64],
) {
    out.copy_from_slice(point);
    vector::add_scaled(out, -step, cost);
    projection.mirror(out, image);
    projection.advance(image, 0.0, cost, out);
}

impl Iteration for Pdhg<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        self.hybrid_gradient_step();
        let (current, next) = (&self.current, &self.next);
        self.certifier.offer_point(
            &next.point,
            &next.field,
            self.form.value(&next.point, &next.field),
            best,
        )?;

        let y_entries = self.form.matrix.columns()..next.point.len();
        let coupling = y_entries
            .map(|i| (next.point[i] - current.point[i]) * (current.field[i] - next.field[i]))
            .sum();
        let weight = self.halpern.weight();
        if self.halpern.record(Movement { squares: self.squares_from(current), coupling }) {
            let mut travelled = self.squares_from(&self.anchor).map(f64::sqrt);
            // Beside a side that is a single point, the other's steps cannot be too long.
            for side in (0..2).filter(|&side| self.projections[side].size() == 0.0) {
                travelled[side] = 1e-200 * travelled[1 - side];
            }
            self.halpern.restart(travelled);
            for state in [&mut self.anchor, &mut self.current] {
                state.point.copy_from_slice(&self.next.point);
                state.field.copy_from_slice(&self.next.field);
            }
        } else {
            let combine = |current: &mut [f64], next: &[f64], anchor: &[f64]| {
                for (z, (next, anchor)) in current.iter_mut().zip(next.iter().zip(anchor)) {
                    *z = anchor + weight * (2.0 * next - *z - anchor);
                }
            };
            combine(&mut self.current.point, &self.next.point, &self.anchor.point);
            combine(&mut self.current.field, &self.next.field, &self.anchor.field);
        }
        Ok(())
    }

    fn persist(&mut self, archive: &mut Archive) {
        archive.expect_matrix(self.form.matrix);
        self.form.linear.into_iter().for_each(|linear| archive.expect_data(linear));
        self.fingerprint.expect(archive);
        // Only T(z) is offered, which is projected, and whose operator is computed afresh.
        persist!(archive; self.halpern, self.anchor.point, self.anchor.field);
        persist!(archive; self.current.point, self.current.field);
    }

    fn is_cancellable(&self) -> bool {
        true
    }

    fn method(&self) -> Method {
        Method::Pdhg
    }

    fn oracle_calls(&self) -> u64 {
        self.calls
    }
}
