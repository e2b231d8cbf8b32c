//! Units for the variables in which the matrix's entries are near 1, whatever units the user chose.

use super::{BlockKind, Complementarity};

const MEAN_SWEEPS: usize = 5;
const MAXIMUM_SWEEPS: usize = 3;
/// Limits that are smaller than the box by 2 to this power are rounding errors.
const NOISE: f64 = 45.0;
/// The logarithm of a unit is at most this in size.
const RANGE: f64 = 200.0;

/// Variable j is measured in `units[j]`, and entry j of the operator in its reciprocal.
#[derive(Clone)]
pub(crate) struct Scaling {
    pub(crate) units: Vec<f64>,
    /// The usual size of either, in those units.
    pub(crate) level: f64,
}

/// The binary logarithm of a size, to within a tenth.
fn log(value: f64) -> f64 {
    value.abs().to_bits() as f64 / 2_f64.powi(52) - 1023.0
}

fn mean(logs: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = logs.fold((0.0, 0.0), |(sum, count), log| (sum + log, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The logarithm that a fifth of them exceed. Data often hold rounding errors in place of zeros, so
/// the small ones say little.
fn usual(logs: impl Iterator<Item = f64>) -> Option<f64> {
    let mut logs = Vec::from_iter(logs);
    let place = logs.len().checked_sub(1 + logs.len() / 5)?;
    Some(*logs.select_nth_unstable_by(place, f64::total_cmp).1)
}

impl Complementarity {
    pub(crate) fn scaling(&self) -> &Scaling {
        self.scaling.get_or_init(|| Scaling::new(self))
    }
}

impl Scaling {
    /// By geometric means (Curtis and Reid 1972), and then by maxima (Ruiz 2001).
    fn new(problem: &Complementarity) -> Self {
        let (diagonal, mut logs) = (&problem.diagonal()[..], vec![0.0; problem.dim()]);
        // The variables of a cone or a ball share their unit.
        let mut ends = Vec::from_iter(1..=logs.len());
        for block in problem.blocks.iter().filter(|block| block.kind != BlockKind::Entropy) {
            ends[block.range.start] = block.range.end;
        }
        for sweep in 0..MEAN_SWEEPS + MAXIMUM_SWEEPS {
            let mut first = 0;
            while let Some(&end) = ends.get(first) {
                let sizes = (first..end).flat_map(|i| {
                    let (others, logs) = (problem.matrix.row(i).nonzeros(), &logs);
                    let own = (diagonal[i] > 0.0).then(|| log(diagonal[i]) / 2.0);
                    others
                        .filter(move |&(j, _)| j != i)
                        .map(|(j, entry)| log(entry) + logs[j])
                        .chain(own)
                });
                let shared = match sweep < MEAN_SWEEPS {
                    true => mean(sizes).map_or(0.0, |size| -size),
                    false => sizes.reduce(f64::max).map_or(0.0, |size| (logs[first] - size) / 2.0),
                };
                logs[first..end].fill(shared);
                first = end;
            }
        }
        let sign = |i: usize| problem.sign(i);
        let [first, second] = sizes_of_sides(problem, diagonal, &logs, &sign);
        let shift = if problem.signs.is_some() { (first - second) / 2.0 } else { 0.0 };
        let power = |log: f64| log.round().clamp(-RANGE, RANGE).exp2();
        let units = logs.iter().enumerate().map(|(i, log)| power(log + sign(i) * shift)).collect();
        Self { units, level: power((first + second) / 2.0) }
    }
}

/// The logarithms of the usual sizes of the minimising and the maximising variables.
fn sizes_of_sides(
    problem: &Complementarity,
    diagonal: &[f64],
    logs: &[f64],
    sign: &dyn Fn(usize) -> f64,
) -> [f64; 2] {
    let of = |side: f64| (0..logs.len()).filter(move |&i| sign(i) == side);
    // What one side's entries of the operator suggest for the other side's variables.
    let (mut offset, extents) = (problem.offset.clone(), problem.extents());
    // An exponential bends over a distance of 1.
    for block in problem.blocks.iter().filter(|block| block.kind == BlockKind::Entropy) {
        offset[block.range.clone()].iter_mut().for_each(|entry| *entry = entry.abs().max(1.0));
    }
    let pull =
        |side: f64| usual(of(side).filter(|&i| offset[i] != 0.0).map(|i| log(offset[i]) + logs[i]));
    let curvature = |side: f64| {
        mean(of(side).filter(|&i| diagonal[i] > 0.0).map(|i| log(diagonal[i]) + 2.0 * logs[i]))
    };
    let reach = |side: f64| {
        let farthest = |i: usize| {
            let sides = extents[i].map(f64::abs);
            sides
                .into_iter()
                .filter(|side| side.is_normal())
                .reduce(f64::max)
                .map(|side| log(side) - logs[i])
        };
        usual(of(side).filter_map(farthest))
    };
    if of(-1.0).next().is_none() {
        return [pull(1.0).or(reach(1.0)).unwrap_or(0.0); 2];
    }
    let is_boxed = |side: f64| {
        let boxed = of(side).filter(|&i| (extents[i][1] - extents[i][0]).is_finite());
        2 * boxed.count() > of(side).count()
    };
    let [first, second] = [1.0, -1.0].map(|side| match (pull(-side), reach(side)) {
        (Some(pull), Some(reach)) if pull < reach - NOISE => Some(reach),
        (Some(pull), Some(reach)) if is_boxed(side) => Some(pull.min(reach)),
        (pull, reach) => pull.or(reach),
    });
    // A side's curvature pulls on the other side too.
    let induced = |own: Option<f64>, other: Option<f64>, side: f64| {
        let curved = other.zip(curvature(-side)).map(|(size, curvature)| size + curvature);
        own.into_iter().chain(curved.filter(|_| own.is_none() || !is_boxed(side))).reduce(f64::max)
    };
    let (first, second) = (induced(first, second, 1.0), induced(second, first, -1.0));
    [first.or(second), second.or(first)].map(|size| size.unwrap_or(0.0))
}
