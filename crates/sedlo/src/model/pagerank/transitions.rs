//! The matrix P of a walk along links: Pᵢⱼ is the chance of a move from node j to node i.

use std::ops::Range;

use super::pairwise;
use crate::linalg::rounding::{Sum, add_up, div_up};
use crate::linalg::spin_pool::balanced_cuts;
use crate::linalg::{SpinPool, pages};
use crate::runtime::Archive;

/// The links that a thread must get to repay waking it.
const GRAIN: usize = 100_000;
/// How many nodes and links of each tell where the links to a run come from.
const SAMPLE: usize = 32;

/// Links, grouped by their targets. Pᵢⱼ is `scales[j]`, times the link's chance if it has one,
/// so that a link without a weight takes four bytes.
#[derive(Clone, Debug)]
pub(crate) struct Transitions {
    /// The links to node i are those from `starts[i]` to `starts[i + 1]`.
    starts: Vec<usize>,
    sources: Vec<u32>,
    /// Empty without weights.
    chances: Vec<f64>,
    /// 0 for a dangling node. Otherwise 1 with weights, and 1/degree without.
    pub(crate) scales: Vec<f64>,
    /// The nodes that no link leaves.
    pub(crate) dangling: Vec<u32>,
    /// The nodes that link to themselves, each with Pᵢᵢ.
    pub(crate) loops: Vec<(u32, f64)>,
    /// Whether more links lead to a lower node than to a higher one, as citations do.
    pub(crate) mostly_descend: bool,
    /// The largest [`Divisor::excess`] behind a chance.
    pub(crate) excess: f64,
}

/// What weights are divided by to make them probabilities.
#[derive(Clone, Copy)]
pub(crate) struct Divisor {
    /// At least their exact sum; not finite if that overflows.
    pub(crate) total: f64,
    /// At least total / exact sum − 1.
    pub(crate) excess: f64,
}

impl From<Sum> for Divisor {
    fn from(sum: Sum) -> Self {
        let (least, total) = (sum.lower(), sum.upper());
        Self {
            total,
            excess: if total == 0.0 { 0.0 } else { div_up(add_up(total, -least), least) },
        }
    }
}

impl Transitions {
    /// Ties a saved state to these links.
    pub(crate) fn expect(&self, archive: &mut Archive) {
        archive.expect(self.starts.iter().map(|&start| start as u64));
        archive.expect(self.sources.iter().map(|&source| source.into()));
        archive.expect_data(&self.chances);
    }

    /// From links (source, target) between nodes in range. One that is repeated counts once.
    pub(crate) fn new(nodes: usize, links: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        let mut groups = Groups::new(nodes, links.clone().map(|(_, target)| target));
        let (mut sources, mut degrees) = (pages::zeros(groups.items), pages::zeros::<u32>(nodes));
        for (source, target) in links {
            sources[groups.place(target)] = source as u32;
            degrees[source] += 1;
        }
        let (mut starts, mut kept) = (groups.into_starts(), 0);
        for node in 0..nodes {
            let listed = std::mem::replace(&mut starts[node], kept)..starts[node + 1];
            sources[listed.clone()].sort_unstable();
            for at in listed {
                if kept > starts[node] && sources[kept - 1] == sources[at] {
                    degrees[sources[at] as usize] -= 1;
                } else {
                    sources[kept] = sources[at];
                    kept += 1;
                }
            }
        }
        starts[nodes] = kept;
        sources.truncate(kept);
        let scale = |degree| if degree == 0 { 0.0 } else { 1.0 / f64::from(degree) };
        let scales = degrees.into_iter().map(scale).collect();
        Self::scale_estimate(starts, sources, Vec::new(), scales, 0.0)
    }

    /// From links (source, target, positive weight). Fails with a node whose weights overflow.
    pub(crate) fn weighted(
        nodes: usize,
        links: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) -> Result<Self, usize> {
        let mut sums = vec![Sum::default(); nodes];
        links.clone().for_each(|(source, _, weight)| sums[source].add(weight));
        let divisors: Vec<Divisor> = sums.into_iter().map(Divisor::from).collect();
        if let Some(node) = divisors.iter().position(|divisor| !divisor.total.is_finite()) {
            return Err(node);
        }
        let mut groups = Groups::new(nodes, links.clone().map(|(_, target, _)| target));
        let (mut sources, mut chances) = (pages::zeros(groups.items), pages::zeros(groups.items));
        for (source, target, weight) in links {
            let at = groups.place(target);
            (sources[at], chances[at]) = (source as u32, weight / divisors[source].total);
        }
        let scales: Vec<f64> = divisors.iter().map(|each| f64::from(each.total > 0.0)).collect();
        let excess = divisors.iter().fold(0.0, |most, each| each.excess.max(most));
        Ok(Self::scale_estimate(groups.into_starts(), sources, chances, scales, excess))
    }

    fn scale_estimate(
        starts: Vec<usize>,
        sources: Vec<u32>,
        chances: Vec<f64>,
        scales: Vec<f64>,
        excess: f64,
    ) -> Self {
        let (mut dangling, mut loops, mut descent) = (Vec::new(), Vec::new(), 0_i64);
        for ((row, &scale), node) in starts.windows(2).zip(&scales).zip(0..u32::MAX) {
            let mut kept = 0.0;
            for (&source, at) in sources[row[0]..row[1]].iter().zip(row[0]..) {
                descent += source.cmp(&node) as i64;
                if source == node {
                    kept += chances.get(at).unwrap_or(&scale);
                }
            }
            loops.extend((kept > 0.0).then_some((node, kept)));
            dangling.extend((scale == 0.0).then_some(node));
        }
        Self {
            starts,
            sources,
            chances,
            scales,
            dangling,
            loops,
            mostly_descend: descent > 0,
            excess,
        }
    }

    pub(crate) fn nodes(&self) -> usize {
        self.scales.len()
    }

    pub(crate) fn links(&self) -> usize {
        self.sources.len()
    }

    /// How many threads can share a pass over the links.
    pub(crate) fn threads(&self, pool: &mut SpinPool) -> usize {
        pool.parts(self.links(), GRAIN)
    }

    /// Cuts the nodes into `runs` with about equally many links.
    pub(crate) fn cuts(&self, runs: usize) -> Vec<usize> {
        balanced_cuts(&self.starts, runs)
    }

    /// Cuts into runs that are only just worth a thread, as many for each of the `threads`.
    pub(crate) fn short_cuts(&self, threads: usize) -> Vec<usize> {
        self.cuts(threads * (self.links() / (threads * GRAIN)).max(1))
    }

    /// Whether, by a sample, over nine in ten links to these nodes come from others.
    pub(crate) fn is_fed_from_outside(&self, nodes: Range<usize>) -> bool {
        let (mut inner, mut all) = (0, 0);
        for node in nodes.clone().step_by(1 + nodes.len() / SAMPLE) {
            let sources = &self.sources[self.starts[node]..self.starts[node + 1]];
            for &source in sources.iter().step_by(1 + sources.len() / SAMPLE) {
                inner += usize::from(nodes.contains(&(source as usize)));
                all += 1;
            }
        }
        10 * inner < all
    }

    /// Entry `node` of P·x, given the shares of x: its entries times their scales.
    #[inline(always)]
    pub(crate) fn inflow(&self, node: usize, share: impl Fn(usize) -> f64 + Copy) -> f64 {
        let row = self.starts[node]..self.starts[node + 1];
        let sources = &self.sources[row.clone()];
        if self.chances.is_empty() {
            return pairwise::sum(sources.len(), move |k| share(sources[k] as usize));
        }
        let chances = &self.chances[row];
        pairwise::sum(sources.len(), move |k| chances[k] * share(sources[k] as usize))
    }

    /// The sum of the dangling nodes' scores.
    pub(crate) fn stranded(&self, scores: &[f64]) -> f64 {
        pairwise::sum(self.dangling.len(), |k| scores[self.dangling[k] as usize])
    }

    /// `out` = Pᵀ·`values`.
    pub(crate) fn apply_transposed(&self, values: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (row, &value) in self.starts.windows(2).zip(values).filter(|(_, value)| **value != 0.0)
        {
            let sources = self.sources[row[0]..row[1]].iter().map(|&source| source as usize);
            match self.chances.get(row[0]..row[1]) {
                Some(chances) => sources.zip(chances).for_each(|(j, p)| out[j] += p * value),
                None => sources.for_each(|j| out[j] += value),
            }
        }
        out.iter_mut().zip(&self.scales).for_each(|(out, scale)| *out *= scale);
    }
}

/// A counting sort of at most `u32::MAX` items.
struct Groups {
    /// The next free place in each group.
    next: Vec<u32>,
    items: usize,
}

impl Groups {
    fn new(groups: usize, keys: impl Iterator<Item = usize>) -> Self {
        let (mut next, mut items) = (pages::zeros(groups), 0);
        keys.for_each(|key| next[key] += 1);
        next.iter_mut().for_each(|count| items += std::mem::replace(count, items));
        Self { next, items: items as usize }
    }

    #[inline]
    fn place(&mut self, key: usize) -> usize {
        self.next[key] += 1;
        self.next[key] as usize - 1
    }

    /// Once every item has its place, each group ends where the next begins.
    fn into_starts(self) -> Vec<usize> {
        [0].into_iter().chain(self.next).map(|start| start as usize).collect()
    }
}
