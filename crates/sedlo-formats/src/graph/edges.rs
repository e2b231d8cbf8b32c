//! Turns pairs of vertices into the edges of a simple graph.

use crate::error::{Checked, count};
use crate::table::MAX_SIDE;

/// How many vertices may take memory with nothing but a header to vouch for them.
const UNLISTED_VERTICES: usize = 1 << 20;

/// Pairs of vertices in the order of the file.
#[derive(Default)]
pub(super) struct Pairs {
    edges: Vec<(u32, u32)>,
    loops: usize,
}

/// What was left out to make a graph simple.
#[derive(Clone, Copy, Default)]
pub(super) struct Dropped {
    pub(super) loops: usize,
    /// Pairs that had come before, in either direction.
    pub(super) repeats: usize,
}

impl Pairs {
    pub(super) fn push(&mut self, from: u32, to: u32) {
        if from == to {
            self.loops += 1;
        } else {
            self.edges.push((from.min(to), from.max(to)));
        }
    }

    pub(super) fn finish(self) -> (Vec<(u32, u32)>, Dropped) {
        let Self { mut edges, loops } = self;
        let listed = edges.len();
        edges.sort_unstable();
        edges.dedup();
        edges.shrink_to_fit();
        let repeats = listed - edges.len();
        (edges, Dropped { loops, repeats })
    }
}

impl Dropped {
    pub(super) fn loop_note(self) -> Option<String> {
        (self.loops > 0).then(|| format!("dropped {}", count(self.loops, "loop")))
    }

    /// To list each of the `edges` twice is a convention, and gets no note.
    pub(super) fn repeat_note(self, edges: usize) -> Option<String> {
        (self.repeats > 0 && self.repeats != edges).then(|| {
            format!("merged {}; direction is ignored", count(self.repeats, "repeated edge"))
        })
    }
}

/// Checks the number of vertices that a header claims.
pub(super) fn check_vertices(vertices: u64) -> Checked<usize> {
    match vertices {
        0 => Err("the graph has no vertices".into()),
        1..=MAX_SIDE => Ok(vertices as usize),
        _ => Err(format!("{vertices} vertices are beyond the limit of {MAX_SIDE}")),
    }
}

/// Checks that a file of so many records is long enough to justify an array of its vertices.
pub(super) fn check_listed(vertices: usize, records: usize) -> Checked<()> {
    if vertices.saturating_sub(records.saturating_mul(2)) > UNLISTED_VERTICES {
        return Err(format!(
            "over {UNLISTED_VERTICES} of the {vertices} vertices occur nowhere in the file; check \
             their number"
        ));
    }
    Ok(())
}
