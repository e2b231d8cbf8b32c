//! Convex quadratic functions.

use crate::error::{Error, Result, check_length, check_number, check_vector};
use crate::linalg::{Matrix, Products, SpinPool, Units, convexity_defect, vector};

/// How far from symmetric a Hessian may be, as a share of its largest entry.
const ASYMMETRY: f64 = 1e-12;

/// A convex quadratic function: ½‖B·x + c‖² or ½·xᵀQx, plus ⟨l, x⟩ + γ.
#[derive(Clone, Debug)]
pub struct Quadratic {
    /// B or Q.
    pub(crate) matrix: Matrix,
    pub(crate) shape: Shape,
    pub(crate) linear: Vec<f64>,
    pub(crate) constant: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// With c.
    Squares(Vec<f64>),
    /// With at least how far Q's least eigenvalue is below zero, which is by rounding at most.
    Form(f64),
}

impl Quadratic {
    /// ½‖`factor`·x + `shift`‖². It needs no test of convexity, so it suits large sparse problems.
    pub fn from_factor<M: TryInto<Matrix, Error: Into<Error>>>(
        factor: M,
        shift: Vec<f64>,
    ) -> Result<Self> {
        let matrix: Matrix = factor.try_into().map_err(Into::into)?;
        check_vector("the shift", matrix.rows(), &shift)?;
        Ok(Self {
            linear: vec![0.0; matrix.columns()],
            matrix,
            shape: Shape::Squares(shift),
            constant: 0.0,
        })
    }

    /// ½·xᵀ·`hessian`·x. The matrix must be symmetric and positive semidefinite, both to rounding;
    /// where its triangles differ, the lower one counts, or their mean if that matters beside the diagonal.
    pub fn from_hessian<M: TryInto<Matrix, Error: Into<Error>>>(hessian: M) -> Result<Self> {
        let mut matrix: Matrix = hessian.try_into().map_err(Into::into)?;
        check_length("a row of the Hessian", matrix.rows(), matrix.columns())?;
        let (least, greatest) = matrix.extremes();
        let differences = matrix
            .nonzeros()
            .filter(|&(i, j, value)| value != matrix.entry(j, i))
            .map(|(i, j, value)| ((value - matrix.entry(j, i)).abs(), i, j));
        match differences.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((difference, i, j)) if difference > ASYMMETRY * greatest.max(-least) => {
                return Err(Error::invalid(
                    "the Hessian",
                    format!("is not symmetric at ({}, {})", i + 1, j + 1),
                ));
            }
            Some((difference, ..)) if difference > 0.0 => {
                let places =
                    matrix.nonzeros().filter(|&(i, j, _)| i >= j || matrix.entry(j, i) == 0.0);
                let entries = places.flat_map(|(i, j, _)| {
                    let [lower, upper] =
                        [matrix.entry(i.max(j), i.min(j)), matrix.entry(i.min(j), i.max(j))];
                    let size = matrix.entry(i, i).abs().sqrt() * matrix.entry(j, j).abs().sqrt();
                    let value = if (lower - upper).abs() > ASYMMETRY * size {
                        lower.midpoint(upper)
                    } else {
                        lower
                    };
                    [(i, j, value), (j, i, value)].into_iter().take(1 + usize::from(i != j))
                });
                matrix = Matrix::from_triplets(matrix.rows(), matrix.rows(), entries)?;
            }
            _ => {}
        }
        let defect =
            convexity_defect(&matrix, "the Hessian", "is not positive semidefinite: it has")?;
        Ok(Self {
            linear: vec![0.0; matrix.columns()],
            matrix,
            shape: Shape::Form(defect),
            constant: 0.0,
        })
    }

    /// Sets l.
    pub fn linear(mut self, coefficients: Vec<f64>) -> Result<Self> {
        check_vector("the quadratic's linear part", self.dim(), &coefficients)?;
        self.linear = coefficients;
        Ok(self)
    }

    /// Sets γ.
    pub fn constant(mut self, constant: f64) -> Result<Self> {
        check_number(|| "the quadratic's constant".into(), constant)?;
        self.constant = constant;
        Ok(self)
    }

    /// The length of x.
    pub fn dim(&self) -> usize {
        self.matrix.columns()
    }

    /// Adds the diagonal of its Hessian.
    pub(super) fn add_diagonal(&self, diagonal: &mut [f64]) {
        for i in 0..self.matrix.rows() {
            match self.shape {
                Shape::Squares(_) => {
                    self.matrix.row(i).for_each(|j, entry| diagonal[j] += entry * entry)
                }
                Shape::Form(_) => diagonal[i] += self.matrix.entry(i, i),
            }
        }
    }

    /// Writes the gradient and returns the value.
    pub(crate) fn evaluate(&self, pool: &mut SpinPool, x: &[f64], gradient: &mut [f64]) -> f64 {
        QuadraticMap::new(self, pool).apply(pool, x, gradient)
    }
}

/// A quadratic, ready to be evaluated.
pub(super) struct QuadraticMap<'a> {
    quadratic: &'a Quadratic,
    products: Products,
    image: Vec<f64>,
}

impl<'a> QuadraticMap<'a> {
    pub(super) fn new(quadratic: &'a Quadratic, pool: &mut SpinPool) -> Self {
        let products = Products::new(&quadratic.matrix, Units::SAME, pool);
        Self { quadratic, products, image: vec![0.0; quadratic.matrix.rows()] }
    }

    /// Writes the gradient and returns the value.
    pub(super) fn apply(&mut self, pool: &mut SpinPool, x: &[f64], gradient: &mut [f64]) -> f64 {
        let Quadratic { matrix, shape, linear, constant } = self.quadratic;
        self.products.apply(matrix, pool, x, &mut self.image);
        let square = if let Shape::Squares(shift) = shape {
            vector::add_scaled(&mut self.image, 1.0, shift);
            self.products.apply_transposed(matrix, pool, &self.image, gradient);
            vector::dot(&self.image, &self.image)
        } else {
            gradient.copy_from_slice(&self.image);
            vector::dot(gradient, x)
        };
        vector::add_scaled(gradient, 1.0, linear);
        0.5 * square + vector::dot(linear, x) + constant
    }
}
