//! How fast the products stream their matrix, against a loop that only reads as many bytes.

// The kernels are private, so the benchmark compiles its own copy, and uses a part of it.
#![allow(dead_code, unused_imports)]

#[path = "../src/error.rs"]
mod error;
#[path = "../src/runtime/mod.rs"]
mod runtime;
#[macro_use]
#[path = "../src/linalg/mod.rs"]
mod linalg;
#[path = "../src/testing.rs"]
mod testing;

use std::hint::black_box;
use std::time::{Duration, Instant};

use linalg::{Matrix, Products, Selection, SpinPool, Units, pack, single};
use rand::{Rng, SeedableRng};

kernel! {
    fn read<'a>(simd, values: &'a [f32]) -> f32 {
        let mut sums = [simd.splat_f32s(0.0); 8];
        for block in S::as_simd_f32s(values).0.as_chunks::<8>().0 {
            for k in 0..8 {
                sums[k] = simd.add_f32s(sums[k], block[k]);
            }
        }
        sums.iter().map(|&sum| simd.reduce_sum_f32s(sum)).sum()
    }
}

/// The median rate, in GB/s, of `work` that streams `bytes`.
fn rate(bytes: usize, mut work: impl FnMut()) -> f64 {
    let (begun, mut times) = (Instant::now(), Vec::new());
    while begun.elapsed() < Duration::from_millis(400) || times.len() < 9 {
        let start = Instant::now();
        work();
        times.push(start.elapsed());
    }
    times.sort();
    bytes as f64 / times[times.len() / 2].as_secs_f64() / 1e9
}

fn bandwidth(bytes: usize, pool: &mut SpinPool) -> f64 {
    let values = vec![1_f32; bytes / 4];
    let part = values.len().div_ceil(pool.parts(values.len(), 1));
    rate(bytes, || {
        pool.run(values.chunks(part), |part| {
            black_box(read(part));
        });
    })
}

fn random_matrix(n: usize, density: f64) -> Matrix {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    if density == 1.0 {
        return Matrix::dense(n, n, (0..n * n).map(|_| random.random_range(-1.0..1.0)).collect())
            .unwrap();
    }
    let entry =
        |_| (random.random_range(0..n), random.random_range(0..n), random.random_range(-1.0..1.0));
    Matrix::from_triplets(n, n, (0..(density * (n * n) as f64) as usize).map(entry)).unwrap()
}

fn main() {
    println!(
        "| matrix | kernel | MB | GB/s | reading alone, GB/s | share |\n|---|---|--:|--:|--:|--:|"
    );
    for (n, density) in [(1000, 1.0), (3000, 1.0), (10_000, 1.0), (20_000, 0.0025), (60_000, 0.01)]
    {
        let (matrix, mut pool) = (random_matrix(n, density), SpinPool::new(None));
        let print = |kernel: &str, bytes: usize, rate: f64, pool: &mut SpinPool| {
            let most = bandwidth(bytes, pool);
            println!(
                "| {n}² at {density} | {kernel} | {} | {rate:.0} | {most:.0} | {:.0}% |",
                bytes / 1_000_000,
                100.0 * rate / most
            );
        };

        let mut products = Products::new(&matrix, Units::SAME, &mut pool);
        let (point, mut field) = (vec![0.5; 2 * n], vec![0.0; 2 * n]);
        let measured =
            rate(matrix.bytes(), || products.field(&matrix, &mut pool, &point, &mut field));
        print("double", matrix.bytes(), measured, &mut pool);

        let ([mut rows, mut columns], scales) =
            ([(); 2].map(|()| (0..n as u32).collect::<Vec<_>>()), vec![1.0; n]);
        let [rows, columns] =
            [&mut rows, &mut columns].map(|members| Selection { members, scales: &scales });
        let mut packed = pack(&matrix, Units::SAME, rows, columns, &mut pool);
        let (point, mut out) = (vec![0.5; single::padded(n)], vec![0.0; single::padded(n)]);
        // A dense copy is streamed twice; a sparse matrix has two copies, of 6 bytes an entry.
        let (held, streamed) = if density == 1.0 { (4, 8) } else { (12, 12) };
        let measured = rate(streamed * matrix.stored(), || {
            packed.apply(&mut pool, &point, &mut out);
            packed.apply_transposed(&mut pool, &point, &mut out);
        });
        print("single", held * matrix.stored(), measured, &mut pool);
    }
}
