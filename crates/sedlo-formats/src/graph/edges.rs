//! Turns pairs of vertices into the edges of a simple graph.

use crate::error::count;
use crate::memory::{OutOfMemory, TryPush};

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
    /// Takes over the memory of directed links.
    pub(super) fn from_links(mut edges: Vec<(u32, u32)>) -> Self {
        let listed = edges.len();
        edges.retain(|(from, to)| from != to);
        edges.iter_mut().for_each(|edge| *edge = (edge.0.min(edge.1), edge.0.max(edge.1)));
        Self { loops: listed - edges.len(), edges }
    }

    pub(super) fn push(&mut self, from: u32, to: u32) -> Result<(), OutOfMemory> {
        if from == to {
            self.loops += 1;
            return Ok(());
        }
        self.edges.try_push((from.min(to), from.max(to)))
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
