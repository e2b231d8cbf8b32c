//! One Gauss–Seidel sweep on x = G·x.
//!
//! A node takes its new score from the newest scores of the nodes that link to it. The jumps are
//! those of the scores before the sweep, in proportion to their sum. A sweep is thus linear and
//! has PageRank at any scale as its fixed point, so the sum, which would be the slowest part of
//! the error, does not matter. It multiplies the residual by at most the damping, in any order.
//!
//! The time goes into fetching shares from all over the memory, so they are held in single
//! precision. They are those of x − x₀, for a base x₀ whose image is known in double precision.
//!
//! The nodes are cut into short runs. Each thread takes the next one, and what they found is
//! published when all have ended. So they miss little news, and timing does not change the result.

use crate::linalg::rounding::Sum;
use crate::linalg::{SpinPool, pages, pieces, pool, vector};
use crate::model::pagerank::pairwise;
use crate::model::pagerank::walk::{Jumps, Walk, WalkMap};
use crate::runtime::{Archive, Persist, persist};

/// A node that keeps more of its score than this may keep all, and then cannot be solved for.
const MOST_KEPT: f64 = 1.0 - 1e-9;

/// x₀ and T(x₀), both empty while x₀ is zero.
#[derive(Default)]
struct Base {
    scores: Vec<f64>,
    image: Vec<f64>,
    /// The total and the stranded mass whose jumps are in the image.
    masses: [f64; 2],
}

impl Base {
    #[inline(always)]
    fn offset(&self, node: usize, score: f64) -> f64 {
        self.scores.get(node).map_or(score, |base| score - base)
    }
}

/// Sums over the nodes of a sweep.
#[derive(Clone, Copy, Default)]
struct SweepSums {
    /// The changes' sizes before their boosts, where there are links to pass them on.
    moved: f64,
    /// ‖x − x₀‖.
    offset: f64,
    negative: f64,
    total: Sum,
}

/// What is known of the scores after a sweep.
#[derive(Clone, Copy, Default)]
pub(super) struct Outcome {
    /// The ℓ1 residual of their positive part is at most the sum of these two. Sweeps shrink the
    /// first; the second comes from single precision, and only a new base shrinks it.
    pub(super) residual: f64,
    pub(super) noise: f64,
    /// The sum of the positive part.
    pub(super) total: f64,
}

/// What a thread has to itself.
#[derive(Clone, Default)]
#[repr(align(128))]
struct Workspace {
    /// The shares of its run, until they are published.
    shares: Vec<f32>,
    totals: SweepSums,
}

pub(super) struct Sweeper<'a> {
    walk: &'a Walk,
    pub(super) scores: Vec<f64>,
    /// Their sum, and that of the dangling nodes' scores.
    masses: [f64; 2],
    base: Base,
    shares: Vec<f32>,
    /// 1/(1 − d·Pᵢᵢ) − 1, which solves for a node that links to itself; empty if none does.
    boosts: Vec<f64>,
    pub(super) pool: SpinPool,
    workspaces: Vec<Workspace>,
    /// Where the runs begin; each thread has equally many.
    cuts: Vec<usize>,
    /// Passes over the links.
    pub(super) calls: u64,
}

impl<'a> Sweeper<'a> {
    /// Before the first sweep, the scores must be taken up or made the base.
    pub(super) fn new(walk: &'a Walk, scores: Vec<f64>) -> Self {
        let (links, mut pool) = (&walk.links, pool());
        let threads = links.threads(&mut pool);
        let mut boosts = vec![0.0; if links.loops.is_empty() { 0 } else { walk.nodes() }];
        for &(node, chance) in &links.loops {
            let kept = walk.damping * chance;
            boosts[node as usize] = if kept <= MOST_KEPT { kept / (1.0 - kept) } else { 0.0 };
        }
        Self {
            walk,
            scores,
            masses: [0.0; 2],
            base: Base::default(),
            shares: pages::zeros(walk.nodes()),
            boosts,
            pool,
            workspaces: vec![Workspace::default(); threads],
            cuts: links.short_cuts(threads),
            calls: 0,
        }
    }

    fn weigh(&mut self) {
        self.masses = [pairwise::total(&self.scores), self.walk.links.stranded(&self.scores)];
    }

    /// Takes up scores that no sweep has written.
    pub(super) fn take_up(&mut self) {
        let scaled = self.scores.iter().zip(&self.walk.links.scales);
        for (node, (share, (&score, scale))) in self.shares.iter_mut().zip(scaled).enumerate() {
            *share = (self.base.offset(node, score) * scale) as f32;
        }
        self.weigh();
    }

    /// Scales the scores to a sum of 1, and makes them the base.
    pub(super) fn rebase(&mut self) {
        let total = pairwise::total(&self.scores);
        vector::scale(&mut self.scores, 1.0 / total);
        self.weigh();
        (self.base.scores, self.base.image) =
            (pages::copy(&self.scores), pages::zeros(self.scores.len()));
        WalkMap::new(self.walk).apply(&self.scores, &mut self.base.image);
        self.base.masses = [1.0, self.masses[1]];
        self.shares.fill(0.0);
        self.calls += 1;
    }

    /// Sweeps once, and writes what that added to each score.
    pub(super) fn sweep(&mut self, changes: &mut [f32]) -> Outcome {
        let Self { walk, scores, masses, base, shares, boosts, pool, workspaces, cuts, .. } = self;
        let jumps = walk.jumps(masses[0] - base.masses[0], masses[1] - base.masses[1]);
        let (threads, rounds) = (workspaces.len(), (cuts.len() - 1) / workspaces.len());
        for turn in 0..rounds {
            let cuts = &cuts[in_order(walk, turn, rounds) * threads..][..=threads];
            let round = Round { walk, jumps, base, boosts, shares };
            let runs =
                pieces(&mut scores[cuts[0]..], cuts).zip(pieces(&mut changes[cuts[0]..], cuts));
            pool.run(
                runs.zip(workspaces.iter_mut()),
                |(((first, scores), (_, changes)), workspace)| {
                    round.run(first, scores, changes, workspace);
                },
            );
            for (workspace, cut) in workspaces.iter().zip(cuts.windows(2)) {
                shares[cut[0]..cut[1]].copy_from_slice(&workspace.shares);
            }
        }
        self.calls += 1;
        self.conclude()
    }

    /// The residual is what the changes have yet to pass on, by links and by jumps.
    fn conclude(&mut self) -> Outcome {
        let (before, damping) = (self.masses, self.walk.damping);
        let total: Sum =
            self.workspaces.iter().map(|workspace| workspace.totals.total.upper()).collect();
        self.masses = [total.upper(), self.walk.links.stranded(&self.scores)];
        let [total, stranded] = [0, 1].map(|k| (self.masses[k] - before[k]).abs());
        let mut outcome = Outcome {
            residual: damping * stranded + (1.0 - damping) * total,
            noise: 0.0,
            total: self.masses[0],
        };
        for workspace in &mut self.workspaces {
            let SweepSums { moved, offset, negative, .. } = std::mem::take(&mut workspace.totals);
            // An extrapolation can leave negative scores, which the answer will not have.
            outcome.residual += damping * moved + 2.0 * negative;
            outcome.noise += damping * (offset + moved) * f64::from(f32::EPSILON) / 2.0;
            outcome.total += negative;
        }
        outcome
    }
}

/// A sweep carries news along a whole chain of links that go its way, so it goes the way of most.
#[inline(always)]
fn in_order(walk: &Walk, turn: usize, count: usize) -> usize {
    if walk.links.mostly_descend { count - 1 - turn } else { turn }
}

/// What the threads read while each sweeps a run.
struct Round<'a> {
    walk: &'a Walk,
    jumps: Jumps<'a>,
    base: &'a Base,
    boosts: &'a [f64],
    shares: &'a [f32],
}

impl Round<'_> {
    /// Sweeps the nodes from `first` on.
    fn run(
        &self,
        first: usize,
        scores: &mut [f64],
        changes: &mut [f32],
        workspace: &mut Workspace,
    ) {
        let shares = self.shares;
        // Looking for each source among the run's own nodes does not pay if few are there.
        if self.walk.links.is_fed_from_outside(first..first + scores.len()) {
            self.run_with(first, scores, changes, workspace, move |_, source| shares[source]);
        } else {
            self.run_with(first, scores, changes, workspace, move |own, source| {
                *own.get(source.wrapping_sub(first)).unwrap_or_else(|| &shares[source])
            });
        }
    }

    /// `share` finds the share of any node, given the newest of this run.
    #[inline(never)]
    fn run_with(
        &self,
        first: usize,
        scores: &mut [f64],
        changes: &mut [f32],
        workspace: &mut Workspace,
        share: impl Fn(&[f32], usize) -> f32 + Copy,
    ) {
        let Self { walk, jumps, base, boosts, shares } = *self;
        let (count, mut totals) = (scores.len(), workspace.totals);
        shares[first..][..count].clone_into(&mut workspace.shares);
        let (own, changes) = (&mut workspace.shares[..count], &mut changes[..count]);
        for turn in 0..count {
            let at = in_order(walk, turn, count);
            let (node, newest) = (first + at, &*own);
            let inflow = walk.links.inflow(node, move |source| f64::from(share(newest, source)));
            let known = jumps.to(node) + base.image.get(node).unwrap_or(&0.0);
            let (image, scale) = (walk.damping * inflow + known, walk.links.scales[node]);
            let miss = image - scores[at];
            let score = boosts.get(node).map_or(image, |boost| image + boost * miss);
            let offset = base.offset(node, score);
            changes[at] = (score - scores[at]) as f32;
            (scores[at], own[at]) = (score, (offset * scale) as f32);
            totals.moved += f64::from(scale > 0.0) * miss.abs();
            totals.offset += offset.abs();
            totals.negative += if score < 0.0 { -score } else { 0.0 };
        }
        totals.total.add(pairwise::total(scores));
        workspace.totals = totals;
    }
}

impl Persist for Sweeper<'_> {
    fn persist(&mut self, archive: &mut Archive) {
        let Walk { links, damping, preferences, dangles_uniformly, .. } = self.walk;
        links.expect(archive);
        archive.expect([damping.to_bits(), u64::from(*dangles_uniformly)]);
        archive.expect_data(preferences);
        let length = if archive.exchange(self.base.scores.is_empty()) { 0 } else { links.nodes() };
        self.base.scores.resize(length, 0.0);
        self.base.image.resize(length, 0.0);
        persist!(archive; self.scores, self.masses, self.shares);
        persist!(archive; self.base.scores, self.base.image, self.base.masses);
    }
}

impl Persist for Outcome {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.residual, self.noise, self.total);
    }
}
