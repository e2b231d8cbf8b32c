//! Units for the variables in which the matrix's entries are near 1, whatever units the user chose.

use super::{BlockKind, Complementarity};

const MEAN_SWEEPS: usize = 5;
const MAXIMUM_SWEEPS: usize = 3;
/// A longer row's mean is taken from about so many of its entries.
const SAMPLE: usize = 100;
/// Limits that are smaller than the box by 2 to this power are rounding errors.
const NOISE: f64 = 45.0;
/// The same for a component's part of the value, beside that of the largest.
const NEGLIGIBLE: f64 = 33.0;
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
#[inline]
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
                    let most = if sweep < MEAN_SWEEPS { SAMPLE } else { usize::MAX };
                    let (others, logs) = (problem.matrix.row(i).sample(most), &logs);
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
        // Raising one side's units and lowering the other's changes no entry, in each component apart.
        let sizes = Sizes::new(problem, diagonal, &logs);
        let components = Vec::from_iter(
            components(problem, &ends)
                .into_iter()
                .map(|members| (sizes.of_sides(&members), members)),
        );
        // The level is that of the largest component whose data show the most, and are no rounding errors.
        let worth = |(sizes, members): &([Option<f64>; 2], Vec<usize>)| {
            sizes[0]
                .zip(sizes[1])
                .filter(|_| members.len() > 1)
                .map(|(first, second)| first + second)
        };
        let most = components.iter().filter_map(worth).fold(f64::MIN, f64::max);
        let rank = |each: &&([Option<f64>; 2], Vec<usize>)| {
            let (is_known, size) = (each.0 != [None; 2], each.1.len());
            (is_known, worth(each).is_some_and(|worth| worth > most - 2.0 * NEGLIGIBLE), size)
        };
        let largest = components.iter().max_by_key(rank);
        let level =
            largest.and_then(|(sizes, _)| mean(sizes.iter().flatten().copied())).unwrap_or(0.0);
        let shift_of = |sizes: &[Option<f64>; 2]| match *sizes {
            [Some(first), Some(second)] => (first - second) / 2.0,
            [Some(first), None] => first - level,
            [None, second] => second.map_or(0.0, |second| level - second),
        };
        let usual = largest.map_or(0.0, |(sizes, _)| shift_of(sizes));
        for (sizes, members) in components.iter().filter(|_| problem.signs.is_some()) {
            // If a component adds next to nothing to the value, its smaller size may be a rounding error.
            let [first, second] = [(sizes[0], usual), (sizes[1], -usual)]
                .map(|(size, usual)| size.map_or(0.0, |size| size - level - usual));
            let is_noise =
                |own: f64, other: f64| own < other.max(-NEGLIGIBLE) && own + other < -NEGLIGIBLE;
            let sizes = [
                sizes[0].filter(|_| !is_noise(first, second)),
                sizes[1].filter(|_| !is_noise(second, first)),
            ];
            let shift = if sizes == [None; 2] { usual } else { shift_of(&sizes) };
            members.iter().for_each(|&i| logs[i] += problem.sign(i) * shift);
        }
        let power = |log: f64| log.round().clamp(-RANGE, RANGE).exp2();
        Self { units: logs.into_iter().map(power).collect(), level: power(level) }
    }
}

/// The sets of variables that entries or shared units join. `ends` has the end of each run that shares one.
fn components(problem: &Complementarity, ends: &[usize]) -> Vec<Vec<usize>> {
    if problem.signs.is_none() {
        return vec![(0..ends.len()).collect()];
    }
    let mut starts = Vec::from_iter(0..ends.len());
    (0..ends.len()).filter(|&i| ends[i] > i + 1).for_each(|i| starts[i..ends[i]].fill(i));
    let (mut is_seen, mut all) = (vec![false; ends.len()], Vec::new());
    for root in 0..ends.len() {
        let mut members = Vec::new();
        let mut visit = |j: usize, members: &mut Vec<usize>| {
            if !is_seen[j] {
                is_seen[starts[j]..ends[starts[j]]].fill(true);
                members.extend(starts[j]..ends[starts[j]]);
            }
        };
        visit(root, &mut members);
        let mut next = 0;
        while let Some(&i) = members.get(next).filter(|_| members.len() < ends.len()) {
            problem.matrix.row(i).for_each(|j, _| visit(j, &mut members));
            next += 1;
        }
        all.extend((!members.is_empty()).then_some(members));
    }
    all
}

/// What the data suggest of the variables' sizes, in the units that balance the matrix.
struct Sizes<'a> {
    problem: &'a Complementarity,
    diagonal: &'a [f64],
    logs: &'a [f64],
    offset: Vec<f64>,
    extents: Vec<[f64; 2]>,
}

impl<'a> Sizes<'a> {
    fn new(problem: &'a Complementarity, diagonal: &'a [f64], logs: &'a [f64]) -> Self {
        let mut offset = problem.offset.clone();
        // An exponential bends over a distance of 1.
        for block in problem.blocks.iter().filter(|block| block.kind == BlockKind::Entropy) {
            offset[block.range.clone()].iter_mut().for_each(|entry| *entry = entry.abs().max(1.0));
        }
        Self { problem, diagonal, logs, offset, extents: problem.extents() }
    }

    /// The logarithms of the usual sizes of the minimising and the maximising variables among these.
    fn of_sides(&self, members: &[usize]) -> [Option<f64>; 2] {
        let Self { problem, diagonal, logs, offset, extents } = self;
        let of = |side: f64| members.iter().copied().filter(move |&i| problem.sign(i) == side);
        // What one side's entries of the operator suggest for the other side's variables.
        let pull = |side: f64| {
            usual(of(side).filter(|&i| offset[i] != 0.0).map(|i| log(offset[i]) + logs[i]))
        };
        let curvature = |side: f64| {
            mean(of(side).filter(|&i| diagonal[i] > 0.0).map(|i| log(diagonal[i]) + 2.0 * logs[i]))
        };
        let reach = |side: f64| {
            let farthest = |i: usize| {
                let sides = extents[i].map(f64::abs).into_iter().filter(|side| side.is_normal());
                sides.reduce(f64::max).map(|side| log(side) - logs[i])
            };
            usual(of(side).filter_map(farthest))
        };
        let is_alone = |side: f64| of(-side).next().is_none();
        if let Some(side) = [1.0, -1.0].into_iter().find(|&side| is_alone(side))
            && (problem.signs.is_none() || curvature(side).is_some())
        {
            return [pull(side).or(reach(side)); 2];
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
            own.into_iter()
                .chain(curved.filter(|_| own.is_none() || !is_boxed(side)))
                .reduce(f64::max)
        };
        [induced(first, second, 1.0), induced(second, first, -1.0)]
    }
}
