//! Convex functions on the whole space, with their published minima.

use std::convert::Infallible;
use std::rc::Rc;

use sedlo::domain::Cuboid;
use sedlo::{Convex, Function};

use super::{data, dot};

/// A value and a subgradient.
pub type Piece = (f64, Vec<f64>);
type Oracle = Rc<dyn Fn(&[f64]) -> Piece>;

#[derive(Clone)]
pub struct Nonsmooth {
    pub name: &'static str,
    pub start: Vec<f64>,
    pub minimum: f64,
    /// How far the published minimum may be from the true one.
    pub digits: f64,
    pub oracle: Oracle,
}

impl Nonsmooth {
    fn new(
        name: &'static str,
        start: Vec<f64>,
        minimum: f64,
        digits: f64,
        oracle: impl Fn(&[f64]) -> Piece + 'static,
    ) -> Self {
        Self { name, start, minimum, digits, oracle: Rc::new(oracle) }
    }

    pub fn problem(&self) -> Convex<'_> {
        let function = Function::new(|x, slope| {
            let (value, subgradient) = (self.oracle)(x);
            slope.copy_from_slice(&subgradient);
            value
        });
        Convex::minimize(Cuboid::whole_space(self.start.len()).unwrap(), function)
            .start(&self.start)
            .unwrap()
    }
}

fn highest(pieces: impl IntoIterator<Item = Piece>) -> Piece {
    pieces.into_iter().reduce(|best, piece| if piece.0 > best.0 { piece } else { best }).unwrap()
}

/// Σ squares[i]·xᵢ² + ⟨linear, x⟩ + constant.
fn quadratic(x: &[f64], squares: &[f64], linear: &[f64], constant: f64) -> Piece {
    let terms = || x.iter().zip(squares).zip(linear);
    (
        terms().map(|((x, a), b)| (a * x + b) * x).sum::<f64>() + constant,
        terms().map(|((x, a), b)| 2.0 * a * x + b).collect(),
    )
}

/// `base` + `weight`·max(0, the others).
fn penalised(base: Piece, weight: f64, others: impl IntoIterator<Item = Piece>) -> Piece {
    let worst = highest([(0.0, vec![0.0; base.1.len()])].into_iter().chain(others));
    (base.0 + weight * worst.0, base.1.iter().zip(worst.1).map(|(a, b)| a + weight * b).collect())
}

fn charalambous(x: &[f64], [p, q]: [i32; 2]) -> Piece {
    let power = |x: f64, p: i32| f64::from(p) * x.powi(p - 1);
    let exp = 2.0 * (x[1] - x[0]).exp();
    let first = (x[0].powi(p) + x[1].powi(q), vec![power(x[0], p), power(x[1], q)]);
    highest([first, quadratic(x, &[1.0; 2], &[-4.0; 2], 8.0), (exp, vec![-exp, exp])])
}

fn maxquad_pieces() -> impl Fn(&[f64]) -> Vec<Piece> {
    let piece = |k: f64| {
        let off = |i: f64, j: f64| {
            if i == j { 0.0 } else { (i.min(j) / i.max(j)).exp() * (i * j).cos() * k.sin() }
        };
        let indices = || (1..=10).map(f64::from);
        let diagonal =
            |i: f64| i / 10.0 * k.sin().abs() + indices().map(|j| off(i, j).abs()).sum::<f64>();
        let row = |i: f64| {
            indices().map(|j| if i == j { diagonal(i) } else { off(i, j) }).collect::<Vec<_>>()
        };
        (
            indices().map(row).collect::<Vec<_>>(),
            indices().map(|i| (i / k).exp() * (i * k).sin()).collect::<Vec<_>>(),
        )
    };
    let pieces: Vec<_> = (1..=5).map(|k| piece(f64::from(k))).collect();
    move |x| {
        let at = |(matrix, linear): &(Vec<Vec<f64>>, Vec<f64>)| {
            let image: Vec<f64> = matrix.iter().map(|row| dot(row, x)).collect();
            (
                dot(&image, x) - dot(linear, x),
                image.iter().zip(linear).map(|(a, b)| 2.0 * a - b).collect(),
            )
        };
        pieces.iter().map(at).collect()
    }
}

/// MAXQUAD with max {Σ λₖfₖ + ε·Σ ln(λₖ/ε): Σ λₖ = 1}, where λₖ = ε/(t − fₖ) for some t. The paper
/// prints ln λₖ, but its table has this constant at the start and at the end. The minimum is
/// the paper's last value, which is within that paper's tolerance of the true one.
pub fn maxanal() -> Nonsmooth {
    let pieces = maxquad_pieces();
    Nonsmooth::new("MAXANAL", vec![1.0; 10], -0.8308085, 1e-6, move |x| {
        let (pieces, epsilon) = (pieces(x), 1e-3);
        let top = highest(pieces.clone()).0;
        let shares =
            |t: f64| pieces.iter().map(|piece| epsilon / (t + (top - piece.0))).collect::<Vec<_>>();
        let mut t = epsilon;
        for _ in 0..50 {
            t += epsilon * (shares(t).iter().sum::<f64>() - 1.0) / dot(&shares(t), &shares(t));
        }
        let shares = shares(t);
        let value = pieces
            .iter()
            .zip(&shares)
            .map(|(piece, share)| share * piece.0 + epsilon * (share / epsilon).ln())
            .sum();
        (
            value,
            (0..10)
                .map(|i| pieces.iter().zip(&shares).map(|(piece, share)| share * piece.1[i]).sum())
                .collect(),
        )
    })
}

/// The dual of a transportation problem.
pub struct Tr48 {
    pub costs: Vec<f64>,
    pub supplies: Vec<f64>,
    pub demands: Vec<f64>,
}

impl Tr48 {
    pub const MINIMUM: f64 = -638565.0;

    pub fn read() -> Option<Self> {
        let numbers = |name: &str| {
            Some(
                data(&format!("nonsmooth/tr48_{name}.txt"))?
                    .split_whitespace()
                    .map(|word| word.parse().unwrap())
                    .collect(),
            )
        };
        Some(Self { costs: numbers("a")?, supplies: numbers("s")?, demands: numbers("d")? })
    }

    /// Term j, with its share of the linear part, and the source that serves j.
    fn term(&self, j: usize, x: &[f64]) -> (Piece, usize) {
        let gain = |i: usize| x[i] - self.costs[48 * i + j];
        let source = (0..48).reduce(|best, i| if gain(i) > gain(best) { i } else { best }).unwrap();
        let mut slope: Vec<f64> =
            self.supplies.iter().map(|supply| if j == 0 { -supply } else { 0.0 }).collect();
        let value = dot(&slope, x) + self.demands[j] * gain(source);
        slope[source] += self.demands[j];
        ((value, slope), source)
    }

    pub fn as_sum(&self) -> Convex<'_, usize> {
        let function = Function::parallel(48, |j, x, cuts| {
            let ((value, slope), source) = self.term(j, x);
            cuts.add(value, &slope, source);
            Ok::<(), Infallible>(())
        });
        Convex::minimize(Cuboid::whole_space(48).unwrap(), function)
    }

    fn into_black_box(self) -> Nonsmooth {
        Nonsmooth::new("TR48", vec![0.0; 48], Self::MINIMUM, 0.0, move |x| {
            let add = |sum: Piece, term: Piece| {
                (sum.0 + term.0, sum.1.iter().zip(term.1).map(|(a, b)| a + b).collect())
            };
            (0..48).map(|j| self.term(j, x).0).reduce(add).unwrap()
        })
    }
}

/// The fifteen problems; TR48 only if the data is there.
pub fn all() -> Vec<Nonsmooth> {
    let unit = |i: usize, size: f64, dim: usize| {
        (0..dim).map(|j| if i == j { size } else { 0.0 }).collect::<Vec<_>>()
    };
    let signed: Vec<f64> = (1..=20).map(|i| f64::from(if i <= 10 { i } else { -i })).collect();
    let hilbert = |i: usize, x: &[f64]| {
        let row: Vec<f64> = (0..50).map(|j| 1.0 / (i + j + 1) as f64).collect();
        let value = dot(&row, x);
        (value.abs(), row.iter().map(|entry| value.signum() * entry).collect::<Vec<_>>())
    };
    let (maxquad, ones, zeros) = (maxquad_pieces(), [1.0; 2], [0.0; 2]);
    let mut all = vec![
        Nonsmooth::new("CB2", vec![1.0, -0.1], 1.9522245, 5e-8, |x| charalambous(x, [2, 4])),
        Nonsmooth::new("CB3", vec![2.0; 2], 2.0, 0.0, |x| charalambous(x, [4, 2])),
        Nonsmooth::new("DEM", vec![1.0; 2], -3.0, 0.0, move |x| {
            highest(
                [(zeros, [5.0, 1.0]), (zeros, [-5.0, 1.0]), (ones, [0.0, 4.0])]
                    .map(|(a, b)| quadratic(x, &a, &b, 0.0)),
            )
        }),
        Nonsmooth::new("QL", vec![-1.0, 5.0], 7.2, 1e-15, move |x| {
            penalised(
                quadratic(x, &ones, &zeros, 0.0),
                10.0,
                [([-4.0, -1.0], 4.0), ([-1.0, -2.0], 6.0)]
                    .map(|(b, c)| quadratic(x, &zeros, &b, c)),
            )
        }),
        Nonsmooth::new("LQ", vec![-0.5; 2], -std::f64::consts::SQRT_2, 1e-15, move |x| {
            penalised(
                quadratic(x, &zeros, &[-1.0; 2], 0.0),
                1.0,
                [quadratic(x, &ones, &zeros, -1.0)],
            )
        }),
        Nonsmooth::new("Mifflin1", vec![0.8, 0.6], -1.0, 0.0, move |x| {
            penalised(
                quadratic(x, &zeros, &[-1.0, 0.0], 0.0),
                20.0,
                [quadratic(x, &ones, &zeros, -1.0)],
            )
        }),
        Nonsmooth::new("Rosen-Suzuki", vec![0.0; 4], -44.0, 0.0, |x| {
            let constraints = [
                quadratic(x, &[1.0; 4], &[1.0, -1.0, 1.0, -1.0], -8.0),
                quadratic(x, &[1.0, 2.0, 1.0, 2.0], &[-1.0, 0.0, 0.0, -1.0], -10.0),
                quadratic(x, &[1.0, 1.0, 1.0, 0.0], &[2.0, -1.0, 0.0, -1.0], -5.0),
            ];
            penalised(
                quadratic(x, &[1.0, 1.0, 2.0, 1.0], &[-5.0, -5.0, -21.0, 7.0], 0.0),
                10.0,
                constraints,
            )
        }),
        Nonsmooth::new("Shor", unit(4, 1.0, 5), 22.600162, 5e-7, |x| {
            let weights = [1.0, 5.0, 10.0, 2.0, 4.0, 3.0, 1.7, 2.5, 6.0, 3.5];
            let centers = [
                "00000", "21113", "12112", "14122", "32101", "02101", "11111", "10121", "00210",
                "11200",
            ];
            highest(weights.iter().zip(centers).map(|(&weight, center)| {
                let offset: Vec<f64> = x
                    .iter()
                    .zip(center.bytes())
                    .map(|(x, digit)| x - f64::from(digit - b'0'))
                    .collect();
                quadratic(&offset, &[weight; 5], &[0.0; 5], 0.0)
            }))
        }),
        Nonsmooth::new("MAXQUAD", vec![1.0; 10], -0.8414083346, 5e-11, move |x| {
            highest(maxquad(x))
        }),
        Nonsmooth::new("Maxq", signed.clone(), 0.0, 0.0, move |x| {
            highest((0..20).map(|i| (x[i] * x[i], unit(i, 2.0 * x[i], 20))))
        }),
        Nonsmooth::new("Maxl", signed, 0.0, 0.0, move |x| {
            highest((0..20).map(|i| (x[i].abs(), unit(i, x[i].signum(), 20))))
        }),
        Nonsmooth::new(
            "Goffin",
            (1..=50).map(|i| f64::from(i) - 25.5).collect(),
            0.0,
            0.0,
            move |x| {
                let (top, slope) = highest((0..50).map(|i| (x[i], unit(i, 50.0, 50))));
                (x.iter().map(|x| top - x).sum(), slope.iter().map(|entry| entry - 1.0).collect())
            },
        ),
        Nonsmooth::new("MXHILB", vec![1.0; 50], 0.0, 0.0, move |x| {
            highest((0..50).map(|i| hilbert(i, x)))
        }),
        Nonsmooth::new("L1HILB", vec![1.0; 50], 0.0, 0.0, move |x| {
            let rows: Vec<Piece> = (0..50).map(|i| hilbert(i, x)).collect();
            (
                rows.iter().map(|row| row.0).sum(),
                (0..50).map(|j| rows.iter().map(|row| row.1[j]).sum()).collect(),
            )
        }),
    ];
    all.extend(Tr48::read().map(Tr48::into_black_box));
    all
}
