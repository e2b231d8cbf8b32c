//! Vector kernels in single precision. Every length is a multiple of [`BLOCK`].

/// The widest vector register, in numbers. Vectors are padded to it, so no loop has a tail.
pub(crate) const BLOCK: usize = 16;
/// Sums move to double precision after this many numbers, so their error does not grow with n.
const RUN: usize = 2048;

pub(crate) fn padded(length: usize) -> usize {
    length.next_multiple_of(BLOCK)
}

kernel! {
    pub(crate) fn dot<'a>(simd, left: &'a [f32], right: &'a [f32]) -> f64 {
        let mut total = 0.0;
        for (left, right) in left.chunks(RUN).zip(right.chunks(RUN)) {
            let mut sum = simd.splat_f32s(0.0);
            for (&a, &b) in S::as_simd_f32s(left).0.iter().zip(S::as_simd_f32s(right).0) {
                sum = simd.mul_add_e_f32s(a, b, sum);
            }
            total += f64::from(simd.reduce_sum_f32s(sum));
        }
        total
    }
}

kernel! {
    /// `sum += factor · term`.
    pub(crate) fn add_scaled<'a>(simd, sum: &'a mut [f32], factor: f32, term: &'a [f32]) -> () {
        let factor = simd.splat_f32s(factor);
        for (sum, &term) in S::as_mut_simd_f32s(sum).0.iter_mut().zip(S::as_simd_f32s(term).0) {
            *sum = simd.mul_add_e_f32s(factor, term, *sum);
        }
    }
}

kernel! {
    /// `out = Σ weights[k] · terms[k]`.
    pub(crate) fn combine<'a>(simd, weights: [f32; 4], terms: [&'a [f32]; 4], out: &'a mut [f32]) -> () {
        let out = S::as_mut_simd_f32s(out).0;
        let terms = terms.map(|term| &S::as_simd_f32s(term).0[..out.len()]);
        for (j, out) in out.iter_mut().enumerate() {
            *out = simd.splat_f32s(0.0);
            for k in 0..4 {
                *out = simd.mul_add_e_f32s(simd.splat_f32s(weights[k]), terms[k][j], *out);
            }
        }
    }
}

/// What [`clip`] learns of h(θ) = Σ normalᵢ · max(valueᵢ − θ·normalᵢ, floorᵢ).
#[derive(Clone, Copy, Default)]
pub(crate) struct Clipped {
    /// h(θ).
    pub(crate) excess: f64,
    /// −h′(θ).
    pub(crate) slope: f64,
    /// The sum of the terms' magnitudes, which tells how well `excess` is known.
    pub(crate) mass: f64,
}

kernel! {
    /// `out = max(values − threshold · normal, floor)`.
    pub(crate) fn clip<'a>(
        simd, values: &'a [f32], threshold: f32, normal: &'a [f32], floor: &'a [f32], out: &'a mut [f32],
    ) -> Clipped {
        let (zero, threshold) = (simd.splat_f32s(0.0), simd.splat_f32s(-threshold));
        let mut total = Clipped::default();
        for (run, out) in out.chunks_mut(RUN).enumerate() {
            let out = S::as_mut_simd_f32s(out).0;
            let [values, normal, floor] =
                [values, normal, floor].map(|all| &S::as_simd_f32s(&all[run * RUN..]).0[..out.len()]);
            let (mut excess, mut slope, mut mass) = (zero, zero, zero);
            for (j, out) in out.iter_mut().enumerate() {
                let moved = simd.mul_add_e_f32s(threshold, normal[j], values[j]);
                let free = simd.greater_than_f32s(moved, floor[j]);
                *out = simd.select_f32s(free, moved, floor[j]);
                let term = simd.mul_f32s(normal[j], *out);
                excess = simd.add_f32s(excess, term);
                mass = simd.add_f32s(mass, simd.abs_f32s(term));
                slope = simd.mul_add_e_f32s(simd.select_f32s(free, normal[j], zero), normal[j], slope);
            }
            total.excess += f64::from(simd.reduce_sum_f32s(excess));
            total.slope += f64::from(simd.reduce_sum_f32s(slope));
            total.mass += f64::from(simd.reduce_sum_f32s(mass));
        }
        total
    }
}

kernel! {
    /// Sets `old = weight · (2·new − old)` for a point and for its field. Returns ‖Δpoint‖² and
    /// ⟨Δpoint, Δfield⟩, where Δ = new − old.
    pub(crate) fn reflect<'a>(simd, weight: f32, old: [&'a mut [f32]; 2], new: [&'a [f32]; 2]) -> (f64, f64) {
        let (zero, weight) = (simd.splat_f32s(0.0), simd.splat_f32s(weight));
        let [point, field] = old;
        let mut total = (0.0, 0.0);
        for (run, (point, field)) in point.chunks_mut(RUN).zip(field.chunks_mut(RUN)).enumerate() {
            let point = S::as_mut_simd_f32s(point).0;
            let field = &mut S::as_mut_simd_f32s(field).0[..point.len()];
            let [new_point, new_field] = new.map(|all| &S::as_simd_f32s(&all[run * RUN..]).0[..point.len()]);
            let (mut square, mut coupling) = (zero, zero);
            for j in 0..point.len() {
                let moved = simd.sub_f32s(new_point[j], point[j]);
                let turned = simd.sub_f32s(new_field[j], field[j]);
                square = simd.mul_add_e_f32s(moved, moved, square);
                coupling = simd.mul_add_e_f32s(moved, turned, coupling);
                point[j] = simd.mul_f32s(weight, simd.add_f32s(new_point[j], moved));
                field[j] = simd.mul_f32s(weight, simd.add_f32s(new_field[j], turned));
            }
            total.0 += f64::from(simd.reduce_sum_f32s(square));
            total.1 += f64::from(simd.reduce_sum_f32s(coupling));
        }
        total
    }
}

kernel! {
    /// The least (baseᵢ + sign · changeᵢ) / normalᵢ over the entries whose normal is positive.
    pub(crate) fn least_ratio<'a>(simd, base: &'a [f32], sign: f32, change: &'a [f32], normal: &'a [f32]) -> f32 {
        let normal = S::as_simd_f32s(normal).0;
        let [base, change] = [base, change].map(|all| &S::as_simd_f32s(all).0[..normal.len()]);
        let (zero, sign) = (simd.splat_f32s(0.0), simd.splat_f32s(sign));
        let mut least = simd.splat_f32s(f32::INFINITY);
        for (j, &normal) in normal.iter().enumerate() {
            let ratio = simd.div_f32s(simd.mul_add_e_f32s(sign, change[j], base[j]), normal);
            least = simd.min_f32s(least, simd.select_f32s(simd.greater_than_f32s(normal, zero), ratio, least));
        }
        simd.reduce_min_f32s(least)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::small_integers;

    /// Small integers make every order of summation exact.
    #[test]
    fn kernels_equal_plain_loops() {
        for n in [BLOCK, 2 * RUN + BLOCK] {
            let [a, b, c, d] = [1, 2, 3, 4]
                .map(|seed| small_integers(n, seed).iter().map(|&v| v as f32).collect::<Vec<_>>());
            let sum = |term: &dyn Fn(usize) -> f32| (0..n).map(|i| f64::from(term(i))).sum::<f64>();
            let each = |term: &dyn Fn(usize) -> f32| (0..n).map(term).collect::<Vec<_>>();
            assert_eq!(dot(&a, &b), sum(&|i| a[i] * b[i]));

            let mut out = a.clone();
            add_scaled(&mut out, 2.0, &b);
            assert_eq!(out, each(&|i| a[i] + 2.0 * b[i]));
            combine([1.0, -2.0, 0.5, 3.0], [&a, &b, &c, &d], &mut out);
            assert_eq!(out, each(&|i| a[i] - 2.0 * b[i] + 0.5 * c[i] + 3.0 * d[i]));

            let clipped = clip(&a, 0.5, &b, &c, &mut out);
            assert_eq!(out, each(&|i| (a[i] - 0.5 * b[i]).max(c[i])));
            assert_eq!(clipped.excess, sum(&|i| b[i] * out[i]));
            assert_eq!(clipped.mass, sum(&|i| (b[i] * out[i]).abs()));
            assert_eq!(clipped.slope, sum(&|i| if out[i] > c[i] { b[i] * b[i] } else { 0.0 }));

            let (mut point, mut field) = (a.clone(), b.clone());
            let sums = reflect(0.5, [&mut point, &mut field], [&c, &d]);
            assert_eq!(
                sums,
                (sum(&|i| (c[i] - a[i]).powi(2)), sum(&|i| (c[i] - a[i]) * (d[i] - b[i])))
            );
            assert_eq!(
                (point, field),
                (each(&|i| c[i] - 0.5 * a[i]), each(&|i| d[i] - 0.5 * b[i]))
            );

            let ratios = (0..n).filter(|&i| c[i] > 0.0).map(|i| (a[i] - b[i]) / c[i]);
            assert_eq!(least_ratio(&a, -1.0, &b, &c), ratios.fold(f32::INFINITY, f32::min));
        }
    }
}
