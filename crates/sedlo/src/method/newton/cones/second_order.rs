//! The second-order cone, with the scaling of Nesterov and Todd (1997): S = W² = η²·(2vvᵀ − J), where
//! J = diag(1, −1, …, −1) and vᵀJv = 1.

use super::Cone;

#[derive(Default)]
pub(in crate::method::newton) struct SecondOrder {
    /// η and v.
    size: f64,
    axis: Vec<f64>,
    /// λ = W·s, and λᵀJλ.
    scaled: Vec<f64>,
    determinant: f64,
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// √(zᵀJz), which is NaN or zero unless z is inside.
fn root(point: &[f64]) -> f64 {
    let norm = dot(&point[1..], &point[1..]).sqrt();
    (point[0] - norm).sqrt() * (point[0] + norm).sqrt()
}

impl SecondOrder {
    /// Multiplies by W, or with a `power` of −1 by its inverse.
    fn stretch(&self, power: f64, point: &mut [f64]) {
        let (axis, size) = (&self.axis, if power > 0.0 { self.size } else { 1.0 / self.size });
        let (first, along) = (point[0], power * dot(&axis[1..], &point[1..]));
        let share = power * (first + along / (1.0 + axis[0]));
        point.iter_mut().zip(axis).skip(1).for_each(|(z, v)| *z = size * (*z + share * v));
        point[0] = size * (axis[0] * first + along);
    }

    /// S as a diagonal plus u·uᵀ less v·vᵀ, where the diagonal exceeds the last (Domahidi, Chu and Boyd
    /// 2013). Visits each entry of the three, from the `first` on.
    pub(in crate::method::newton) fn expand(
        &self,
        first: usize,
        mut visit: impl FnMut(usize, [f64; 3]),
    ) {
        let (size, square) = (self.size, dot(&self.axis, &self.axis));
        let corner = 0.5 / square;
        let head = (square - corner).sqrt();
        let factors = match first {
            0 => [
                2.0 * self.axis[0] / head,
                (2.0 * (2.0 + 1.0 / square) / (2.0 * square - 1.0 / square)).sqrt(),
            ],
            _ => [2_f64.sqrt(), 0.0],
        };
        if first == 0 {
            visit(0, [size * size * corner, size * head, 0.0]);
        }
        for (k, entry) in self.axis.iter().enumerate().skip(1) {
            visit(k - first, [size * size, size * factors[0] * entry, size * factors[1] * entry]);
        }
    }
}

impl Cone for SecondOrder {
    fn degree(&self) -> f64 {
        1.0
    }

    fn scale(&mut self, slack: &[f64], multiplier: &[f64]) -> bool {
        let roots = [root(slack), root(multiplier)];
        self.determinant = roots[0] * roots[1];
        let length = (2.0 + 2.0 * dot(slack, multiplier) / self.determinant).sqrt();
        self.size = (roots[1] / roots[0]).sqrt();
        self.axis.clear();
        self.axis.extend(
            slack.iter().zip(multiplier).map(|(s, w)| (w / roots[1] - s / roots[0]) / length),
        );
        self.axis[0] = (1.0 + dot(&self.axis[1..], &self.axis[1..])).sqrt();
        // This form of λ has no cancellation.
        let ([s, w], half) = ([slack[0] / roots[0], multiplier[0] / roots[1]], length / 2.0);
        let factor = self.determinant.sqrt() / (s + w + length);
        let shares = [factor * (half + w) / roots[0], factor * (half + s) / roots[1]];
        self.scaled.clear();
        self.scaled
            .extend(slack.iter().zip(multiplier).map(|(s, w)| shares[0] * s + shares[1] * w));
        self.scaled[0] = half * self.determinant.sqrt();
        self.determinant > 0.0 && (self.size + self.axis[0]).is_finite()
    }

    fn apply(&self, change: &[f64], out: &mut [f64]) {
        let (along, square) = (2.0 * dot(&self.axis, change), self.size * self.size);
        out.iter_mut()
            .zip(&self.axis)
            .zip(change)
            .for_each(|((out, v), d)| *out = square * (along * v + d));
        out[0] = square * (along * self.axis[0] - change[0]);
    }

    fn target(&self, mu: f64, predictor: Option<[&[f64]; 2]>, out: &mut [f64]) {
        out.fill(0.0);
        if let Some([slack, multiplier]) = predictor {
            let mut other = multiplier.to_vec();
            out.copy_from_slice(slack);
            self.stretch(1.0, out);
            self.stretch(-1.0, &mut other);
            let (first, product) = (out[0], dot(out, &other));
            out.iter_mut().zip(&other).for_each(|(a, b)| *a = -(first * b + other[0] * *a));
            out[0] = -product;
        }
        out[0] += mu;
        let scaled = &self.scaled;
        let first = (scaled[0] * out[0] - dot(&scaled[1..], &out[1..])) / self.determinant;
        out.iter_mut()
            .zip(scaled)
            .for_each(|(out, entry)| *out = (*out - first * entry) / scaled[0]);
        out[0] = first;
        self.stretch(1.0, out);
    }

    fn rate(&self, points: [&[f64]; 2], changes: [&[f64]; 2]) -> f64 {
        let rate = |point: &[f64], change: &[f64]| {
            let size = root(point);
            let along = (point[0] * change[0] - dot(&point[1..], &change[1..])) / size;
            let share = (along + change[0]) / (point[0] + size);
            let across = point.iter().zip(change).skip(1).map(|(z, d)| (d - share * z).powi(2));
            (across.sum::<f64>().sqrt() - along) / size
        };
        rate(points[0], changes[0]).max(rate(points[1], changes[1]))
    }
}
