//! Domains known by a linear minimisation oracle, and low-rank recovery.

mod domains;
mod lowrank;
mod operators;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Rows = Vec<Vec<f64>>;

fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

fn draw(random: &mut ChaCha8Rng, rows: usize, columns: usize) -> Rows {
    (0..rows).map(|_| (0..columns).map(|_| random.random_range(-1.0..1.0)).collect()).collect()
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn transpose(matrix: &Rows) -> Rows {
    (0..matrix[0].len()).map(|j| matrix.iter().map(|row| row[j]).collect()).collect()
}

/// `left`·`right`ᵀ.
fn cross(left: &Rows, right: &Rows) -> Rows {
    left.iter().map(|row| right.iter().map(|other| dot(row, other)).collect()).collect()
}

/// `left` + `factor`·`right`.
fn plus(left: &Rows, factor: f64, right: &Rows) -> Rows {
    let row =
        |(a, b): (&Vec<f64>, &Vec<f64>)| a.iter().zip(b).map(|(a, b)| a + factor * b).collect();
    left.iter().zip(right).map(row).collect()
}

fn times(factor: f64, matrix: &Rows) -> Rows {
    matrix.iter().map(|row| row.iter().map(|entry| factor * entry).collect()).collect()
}

/// The largest first, by Jacobi rotations of the rows, which the library does not use.
fn singular_values(matrix: &Rows) -> Vec<f64> {
    let mut rows = if matrix.len() > matrix[0].len() { transpose(matrix) } else { matrix.clone() };
    for _ in 0..12 {
        for (i, j) in (1..rows.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let [a, b] = rows.get_disjoint_mut([i, j]).unwrap();
            let angle = 0.5 * (2.0 * dot(a, b)).atan2(dot(a, a) - dot(b, b));
            let (sine, cosine) = angle.sin_cos();
            a.iter_mut()
                .zip(b)
                .for_each(|(a, b)| (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a));
        }
    }
    let mut values: Vec<f64> = rows.iter().map(|row| dot(row, row).sqrt()).collect();
    values.sort_by(|a, b| b.total_cmp(a));
    values
}
