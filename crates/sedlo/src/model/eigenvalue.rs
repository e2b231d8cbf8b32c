//! Minimising the largest eigenvalue of an affine family (Nemirovski 2004, Example 2).

use crate::certificate::{GapCheck, Incumbent};
use crate::domain::{Domain, Spectahedron};
use crate::error::{Error, Result, check_length};
use crate::linalg::{Blocks, Matrix};
use crate::problem::{Bilinear, Pair};
use crate::solve::{Options, Report, Sense, Solver, check_memory, plan_bilinear};

/// Minimise λ_max(A₀ + Σ xᵢAᵢ) over x in a domain, for symmetric matrices, dense or sparse.
///
/// Diagonal blocks that all the matrices share are found and decomposed apart. In the solution,
/// `y` is a point of the [`Spectahedron`] with [those blocks](MaxEigenvalue::block_sizes) and
/// trace 1. On built-in domains the bounds are proved.
///
/// ```
/// use sedlo::{Matrix, MaxEigenvalue, Options, domain::Cuboid};
///
/// let offset = Matrix::try_from([[1.0, 2.0], [2.0, 0.0]])?;
/// let tilt = Matrix::try_from([[1.0, 0.0], [0.0, -1.0]])?;
/// let problem = MaxEigenvalue::new(&offset, &[tilt], Cuboid::cube(1, -3.0, 3.0)?)?;
/// assert!(problem.solve(&Options::default())?.bounds().contains(2.5));
/// # Ok::<(), sedlo::Error>(())
/// ```
pub struct MaxEigenvalue<'a> {
    /// ⟨Y, A₀ + Σ xᵢAᵢ⟩.
    pub(super) saddle: Bilinear<'a>,
    block_sizes: Vec<usize>,
}

/// A method holds about this many vectors.
const VECTORS: f64 = 24.0;

impl<'a> MaxEigenvalue<'a> {
    /// `offset` is A₀, and there is one of the `terms` for each entry of x.
    pub fn new(offset: &Matrix, terms: &[Matrix], domain: impl Domain + 'a) -> Result<Self> {
        check_length("the list of terms", domain.dim(), terms.len())?;
        let n = offset.rows();
        // For each row, the last column that any matrix links it to.
        let mut reach: Vec<usize> = (0..n).collect();
        for (index, matrix) in std::iter::once(offset).chain(terms).enumerate() {
            let name = if index == 0 { "the offset".into() } else { format!("term {index}") };
            if (matrix.rows(), matrix.columns()) != (n, n) {
                return Err(Error::invalid(
                    name,
                    format!("is {}×{}, not {n}×{n}", matrix.rows(), matrix.columns()),
                ));
            }
            for (i, j, value) in matrix.nonzeros() {
                if matrix.entry(j, i) != value {
                    return Err(Error::invalid(
                        name,
                        format!("is not symmetric at ({}, {})", i + 1, j + 1),
                    ));
                }
                reach[i] = reach[i].max(j);
            }
        }
        let (mut block_sizes, mut first, mut last) = (Vec::new(), 0, 0);
        for (i, reach) in reach.into_iter().enumerate() {
            last = last.max(reach);
            if last == i {
                block_sizes.push(i + 1 - first);
                first = i + 1;
            }
        }
        let blocks = &Blocks::new(block_sizes.iter().copied())?;
        check_memory(&format!("a matrix of order {n}"), 8.0 * VECTORS * blocks.dim() as f64, None)?;
        let placed =
            |(i, j, value)| (blocks.place(i, j).expect("the blocks cover every entry"), value);
        let entries = terms.iter().enumerate().flat_map(|(k, term)| {
            term.nonzeros().map(placed).map(move |(place, value)| (place, k, value))
        });
        let mut linear = vec![0.0; blocks.dim()];
        offset.nonzeros().map(placed).for_each(|(place, value)| linear[place] = value);
        let matrix = Matrix::from_triplets(blocks.dim(), terms.len(), entries)?;
        let saddle = Bilinear::new(matrix, domain, Spectahedron::new(&block_sizes, 1.0)?)?
            .linear_in_y(linear)?;
        Ok(Self { saddle, block_sizes })
    }

    /// The sizes of the diagonal blocks.
    pub fn block_sizes(&self) -> &[usize] {
        &self.block_sizes
    }

    /// Starts from an earlier solution.
    pub fn start_from(self, solution: &Pair) -> Result<Self> {
        Ok(Self { saddle: self.saddle.start(&solution.x, &solution.y)?, ..self })
    }

    /// What a solution proves, without solving. The domain must be bounded and built in.
    pub fn check(&self, solution: &Pair) -> Result<GapCheck> {
        self.saddle.check(solution)
    }

    /// Solves the problem. `Auto` is PDHG; the paper's method is mirror prox with the entropy setup.
    pub fn solve(&self, options: &Options) -> Result<Report<Pair>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&self, options: &Options) -> Result<Solver<'_, Pair>> {
        let split = self.saddle.form().matrix.columns();
        Solver::new(
            options,
            move |best: Incumbent| best.pair(split),
            || Ok(plan_bilinear(self.saddle.form(), options)?.spectral().seeking(Sense::Minimum)),
        )
    }
}
