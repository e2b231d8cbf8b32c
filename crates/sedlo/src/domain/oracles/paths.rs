//! Paths in an acyclic graph.

use crate::domain::{Domain, Lmo};
use crate::error::{Error, Result, check_not_empty};

/// The unit flows from a source to a sink of an acyclic graph, with an entry for each arc. The
/// vertices are the paths, and the oracle passes over the arcs once.
#[derive(Clone, Debug, PartialEq)]
pub struct Paths {
    /// Each arc's tail and head, with the nodes numbered afresh from 0.
    arcs: Vec<[usize; 2]>,
    /// The arcs that the source reaches, each after all those into its tail.
    order: Vec<usize>,
    nodes: usize,
    ends: [usize; 2],
}

impl Paths {
    /// `arcs` are (tail, head), and nodes are any numbers. There must be a path, and no cycle.
    pub fn new(arcs: &[(usize, usize)], source: usize, sink: usize) -> Result<Self> {
        check_not_empty("the list of arcs", arcs.len())?;
        let mut names: Vec<usize> =
            arcs.iter().flat_map(|&(tail, head)| [tail, head]).chain([source, sink]).collect();
        names.sort_unstable();
        names.dedup();
        let number = |name: usize| names.partition_point(|&other| other < name);
        let arcs: Vec<[usize; 2]> =
            arcs.iter().map(|&arc| <[_; 2]>::from(arc).map(number)).collect();
        let (nodes, ends) = (names.len(), [source, sink].map(number));

        let (mut leaving, mut waiting) = (vec![Vec::new(); nodes], vec![0_usize; nodes]);
        for (index, &[tail, head]) in arcs.iter().enumerate() {
            leaving[tail].push(index);
            waiting[head] += 1;
        }
        let mut ready: Vec<usize> = (0..nodes).filter(|&node| waiting[node] == 0).collect();
        let (mut order, mut reached) = (Vec::new(), vec![false; nodes]);
        reached[ends[0]] = true;
        while let Some(node) = ready.pop() {
            for &index in &leaving[node] {
                let head = arcs[index][1];
                reached[head] |= reached[node];
                order.extend(reached[node].then_some(index));
                waiting[head] -= 1;
                ready.extend((waiting[head] == 0).then_some(head));
            }
        }
        if let Some(node) = waiting.iter().position(|&count| count > 0) {
            let cause = format!("has a cycle, at or before node {}", names[node]);
            return Err(Error::invalid("the graph", cause));
        }
        if source == sink || !reached[ends[1]] {
            let cause = format!("has no path from node {source} to node {sink}");
            return Err(Error::invalid("the graph", cause));
        }
        Ok(Self { arcs, order, nodes, ends })
    }
}

impl Domain for Paths {
    fn dim(&self) -> usize {
        self.arcs.len()
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        // Each node's distance, and the arc by which it is reached. None leads to the source.
        let mut labels = vec![(0.0, None); self.nodes];
        Some(Box::new(move |cost: &[f64], out: &mut [f64]| {
            labels.fill((0.0, None));
            for &index in &self.order {
                let [tail, head] = self.arcs[index];
                let distance = labels[tail].0 + cost[index];
                if labels[head].1.is_none() || distance < labels[head].0 {
                    labels[head] = (distance, Some(index));
                }
            }
            out.fill(0.0);
            let mut node = self.ends[1];
            while let Some(index) = labels[node].1 {
                (out[index], node) = (1.0, self.arcs[index][0]);
            }
        }))
    }
}
