//! Systems with one sparse matrix and a positive diagonal that changes.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, Par};

use super::bordered::Bordered;
use super::partition::Partition;
use super::symmetric::view_mut;
use super::{Matrix, Ordering, Quasidefinite, Triangle};

/// faer uses blocks above so many multiplications for each entry. Measured on linear programs, each
/// column then costs about the second number more.
const BLOCKED: f64 = 40.0;
const WORK_PER_BLOCK: f64 = 1.8e4;

/// How such systems are best solved, and at what cost.
pub(crate) struct Analysis {
    route: Route,
    /// That of a factorisation, in multiplications of a dense product.
    pub(crate) work: f64,
    pub(crate) bytes: f64,
}

enum Route {
    Bordered(Partition),
    Sparse(Triangle, Ordering),
    Pivoted,
}

impl Analysis {
    /// `signs`, if there are any, make the matrix symmetric when they multiply its rows. `None` if
    /// it is too large to analyse.
    pub(crate) fn new(matrix: &Matrix, signs: Option<&[f64]>) -> Option<Self> {
        let (size, stored) = (matrix.rows() as f64, matrix.stored() as f64);
        (stored + size < Triangle::MOST_ENTRIES).then_some(())?;
        let Some(signs) = signs else { return Self::unsymmetric(matrix) };
        let bordered = |partition: Partition| Self {
            work: partition.work,
            bytes: partition.bytes() + 8.0 * stored,
            route: Route::Bordered(partition),
        };
        let partition = Partition::of_components(matrix);
        if partition.is_dense || partition.work < 300.0 * stored {
            return Some(bordered(partition));
        }
        let mut triangle = Triangle::new();
        for (i, &sign) in signs.iter().enumerate() {
            let before = matrix.row(i).nonzeros().take_while(|&(j, _)| j < i);
            triangle.push(before.map(|(j, entry)| (j, sign * entry)), sign);
        }
        let ordering = triangle.order()?;
        let (work, entries) = (ordering.work() + 30.0 * stored, ordering.entries);
        // A factor with long columns is held in blocks, and most of those are too small to repay that.
        let has_blocks = ordering.multiplications > BLOCKED * entries;
        let work = work + if has_blocks { WORK_PER_BLOCK * size } else { 0.0 };
        if entries > Triangle::MOST_ENTRIES {
            return Some(bordered(partition));
        } else if let Some(along) =
            Partition::along(matrix, &ordering.order[0], work.min(partition.work))
        {
            return Some(bordered(along));
        } else if partition.work < work {
            return Some(bordered(partition));
        }
        Some(Self {
            route: Route::Sparse(triangle, ordering),
            work,
            bytes: 16.0 * (entries + stored),
        })
    }

    /// Pivoting can join all the unknowns of a row or column, and fills in more than a fixed order.
    fn unsymmetric(matrix: &Matrix) -> Option<Self> {
        let (transpose, mut triangle, mut longest) = (matrix.transposed(), Triangle::new(), 0);
        for i in 0..matrix.rows() {
            let both = matrix.row(i).nonzeros().chain(transpose.row(i).nonzeros());
            let mut joined = Vec::from_iter(both.map(|(j, _)| j));
            joined.sort_unstable();
            joined.dedup();
            longest = longest.max(joined.len());
            triangle.push(joined.into_iter().take_while(|&j| j < i).map(|j| (j, 0.0)), 1.0);
        }
        let (ordering, order, longest) = (triangle.order()?, matrix.rows() as f64, longest as f64);
        let work = (8.0 * ordering.work() + longest.powi(3)).min(order.powi(3));
        let entries = (10.0 * ordering.entries + longest * longest).min(order * order);
        Some(Self { route: Route::Pivoted, work: work + 100.0 * entries, bytes: 24.0 * entries })
    }

    /// For the same matrix and signs. Pivots are chosen with rows and columns times `scales`.
    pub(crate) fn solver(
        self,
        matrix: &Matrix,
        signs: Option<&[f64]>,
        scales: &[f64],
    ) -> Option<Shifted> {
        let factors = match self.route {
            Route::Bordered(partition) => {
                Factors::Bordered(Box::new(Bordered::new(partition, matrix, signs?)))
            }
            Route::Sparse(triangle, ordering) => {
                Factors::Sparse(Box::new(Quasidefinite::new(triangle, &ordering)?))
            }
            Route::Pivoted => Factors::Pivoted(Box::new(Pivoted::new(matrix, scales)?)),
        };
        Some(Shifted { factors, varying: Vec::new() })
    }
}

/// The factors of a matrix whose diagonal has been replaced.
pub(crate) struct Shifted {
    factors: Factors,
    /// The places and the first values of the entries off the diagonal that change.
    varying: Vec<(usize, f64)>,
}

enum Factors {
    Bordered(Box<Bordered>),
    Sparse(Box<Quasidefinite>),
    Pivoted(Box<Pivoted>),
}

impl Shifted {
    /// Names entries of a matrix with signs, each one of a pair that it stores, for [`vary`](Self::vary).
    pub(crate) fn watch(&mut self, pairs: &[(u32, u32)]) {
        for &(i, j) in pairs {
            let (place, entries) = match &mut self.factors {
                Factors::Bordered(each) => (each.place(i as usize, j as usize), each.entries()),
                Factors::Sparse(each) => (each.place(i as usize, j as usize), each.entries()),
                Factors::Pivoted(_) => unreachable!("the matrix has signs"),
            };
            self.varying.push((place, entries[place]));
        }
    }

    /// Makes those entries of the symmetric matrix their first values plus these.
    pub(crate) fn vary(&mut self, added: &[f64]) {
        let entries = match &mut self.factors {
            _ if added.is_empty() => return,
            Factors::Bordered(each) => each.entries(),
            Factors::Sparse(each) => each.entries(),
            Factors::Pivoted(_) => return,
        };
        self.varying.iter().for_each(|&(place, first)| entries[place] = first);
        self.varying.iter().zip(added).for_each(|(&(place, _), added)| entries[place] += added);
    }

    /// Returns whether it could.
    pub(crate) fn factorize(&mut self, diagonal: &[f64]) -> bool {
        match &mut self.factors {
            Factors::Bordered(factors) => factors.factorize(diagonal),
            Factors::Sparse(factors) => factors.factorize(diagonal),
            Factors::Pivoted(factors) => factors.factorize(diagonal),
        }
    }

    /// Replaces a right side by its solution, after a factorisation that succeeded.
    pub(crate) fn solve(&mut self, side: &mut [f64]) {
        match &mut self.factors {
            Factors::Bordered(factors) => factors.solve(side),
            Factors::Sparse(factors) => factors.solve(side),
            Factors::Pivoted(factors) => factors.solve(side),
        }
    }
}

/// An LU factorisation with partial pivoting.
struct Pivoted {
    pattern: SymbolicSparseColMat<u32>,
    values: Vec<f64>,
    /// Where the diagonal is in `values`.
    places: Vec<usize>,
    scales: Vec<f64>,
    structure: SymbolicLu<u32>,
    factors: NumericLu<u32, f64>,
    scratch: MemBuffer,
}

impl Pivoted {
    fn new(matrix: &Matrix, scales: &[f64]) -> Option<Self> {
        let (n, transpose) = (matrix.rows(), matrix.transposed());
        let (mut starts, mut rows, mut values, mut places) = (vec![0], vec![], vec![], vec![]);
        for j in 0..n {
            let column = transpose.row(j).nonzeros();
            let above = column.clone().filter(|&(i, _)| i < j);
            places.push(values.len() + above.clone().count());
            for (i, entry) in above.chain([(j, 0.0)]).chain(column.filter(|&(i, _)| i > j)) {
                rows.push(i as u32);
                values.push(entry * scales[i] * scales[j]);
            }
            starts.push(rows.len() as u32);
        }
        let pattern = SymbolicSparseColMat::new_checked(n, n, starts, None, rows);
        let structure = factorize_symbolic_lu(pattern.as_ref(), Default::default()).ok()?;
        let needs = structure
            .factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default())
            .or(structure.solve_in_place_scratch::<f64>(1, Par::Seq));
        let (scratch, scales) = (MemBuffer::try_new(needs).ok()?, scales.to_vec());
        Some(Self {
            pattern,
            values,
            places,
            scales,
            structure,
            factors: NumericLu::new(),
            scratch,
        })
    }

    fn factorize(&mut self, diagonal: &[f64]) -> bool {
        for ((&place, size), scale) in self.places.iter().zip(diagonal).zip(&self.scales) {
            self.values[place] = size * scale * scale;
        }
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), &self.values);
        let stack = MemStack::new(&mut self.scratch);
        let Self { structure, factors, .. } = self;
        structure.factorize_numeric_lu(factors, matrix, Par::Seq, stack, Default::default()).is_ok()
    }

    fn solve(&mut self, side: &mut [f64]) {
        side.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry *= scale);
        LuRef::new_unchecked(&self.structure, &self.factors).solve_in_place_with_conj(
            Conj::No,
            view_mut(side, self.scales.len()),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
        side.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry *= scale);
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn every_route_solves_its_systems() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut routes = [0; 3];
        for case in 0..=90 {
            let (n, is_signed) =
                (if case < 90 { [7, 60, 400][case % 3] } else { 8000 }, case % 2 == 0);
            let signs = Vec::from_iter((0..n).map(|i| if 3 * i < n { 1.0 } else { -1.0 }));
            // The last case is a cubic grid, whose factor has large dense blocks.
            let grid = (0..n).flat_map(|i| [1, 20, 400].map(|step| (i, (i + step).min(n - 1))));
            let mut pairs = Vec::from_iter(grid.filter(|pair| case == 90 && pair.1 < n - 1));
            for _ in 0..if case < 90 { random.random_range(0..3 * n) } else { 0 } {
                pairs.push((random.random_range(0..n), random.random_range(0..n)));
            }
            let mut entries = Vec::new();
            for (i, j) in pairs {
                let value = random.random_range(-1.0..1.0);
                entries.push((i, j, signs[i] * value));
                entries.extend(is_signed.then_some((j, i, signs[j] * value)));
            }
            entries.retain(|entry| entry.0 != entry.1);
            let matrix = Matrix::from_triplets(n, n, entries).unwrap();
            let signs = is_signed.then_some(&signs[..]);
            let analysis = Analysis::new(&matrix, signs).unwrap();
            routes[match analysis.route {
                Route::Bordered(_) => 0,
                Route::Sparse(..) => 1,
                Route::Pivoted => 2,
            }] += 1;
            let mut solver = analysis.solver(&matrix, signs, &vec![0.5; n]).unwrap();
            let diagonal = Vec::from_iter((0..n).map(|_| random.random_range(9.0..20.0)));
            let wanted = Vec::from_iter((0..n).map(|_| random.random_range(-1.0..1.0)));
            let mut side = Vec::from_iter((0..n).map(|i| diagonal[i] * wanted[i]));
            matrix.nonzeros().for_each(|(i, j, entry)| side[i] += entry * wanted[j]);
            assert!(solver.factorize(&diagonal));
            solver.solve(&mut side);
            assert!(side.iter().zip(&wanted).all(|(a, b)| (a - b).abs() < 1e-12), "case {case}");
        }
        assert!(routes.iter().all(|&count| count > 0), "{routes:?}");
    }
}
