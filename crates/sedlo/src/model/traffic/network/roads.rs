//! A network as a directed graph.

use super::{Lists, RoadNetwork};

/// The nodes that are on a link become vertices 0, 1, …. A node that routes may not pass through
/// gets a second vertex for the links that leave it, so that no search needs to know the rule.
#[derive(Debug, PartialEq)]
pub(super) struct Roads {
    /// The user's numbers of the nodes, ascending.
    pub(super) nodes: Vec<usize>,
    /// How many of them, the first ones, may not be passed through.
    pub(super) closed: usize,
    /// The links with an infinite time, ascending.
    pub(super) closed_links: Vec<usize>,
    /// The vertex that each link leaves and the one that it enters. A closed link is a loop.
    pub(super) ends: Vec<[u32; 2]>,
    /// The links that leave each vertex.
    pub(super) leaving: Lists,
}

impl Roads {
    pub(super) fn new(network: &RoadNetwork) -> Self {
        let links = network.links();
        let mut nodes: Vec<usize> = links.iter().flat_map(|link| [link.from, link.to]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let closed = nodes.partition_point(|&node| node < network.first_thru_node);
        let closed_links = (0..links.len()).filter(|&link| links[link].is_closed()).collect();
        let mut roads =
            Self { nodes, closed, closed_links, ends: Vec::new(), leaving: Lists::default() };

        let mut leaving = vec![Vec::new(); roads.vertices()];
        for (index, link) in links.iter().enumerate() {
            let ends = [roads.departure(link.from), roads.arrival(link.to)]
                .map(|vertex| vertex.expect("every end of a link is listed"));
            leaving[ends[0] as usize].extend((!link.is_closed()).then_some(index as u32));
            roads.ends.push(if link.is_closed() { [ends[0]; 2] } else { ends });
        }
        leaving.iter().for_each(|links| roads.leaving.push(links));
        roads
    }

    pub(super) fn vertices(&self) -> usize {
        self.nodes.len() + self.closed
    }

    /// The vertex at which routes to a node end, unless the node is on no link.
    pub(super) fn arrival(&self, node: usize) -> Option<u32> {
        self.nodes.binary_search(&node).ok().map(|vertex| vertex as u32)
    }

    /// The vertex at which routes from a node begin.
    pub(super) fn departure(&self, node: usize) -> Option<u32> {
        let vertex = self.arrival(node)?;
        Some(if (vertex as usize) < self.closed {
            vertex + self.nodes.len() as u32
        } else {
            vertex
        })
    }

    /// The user's number for a vertex.
    pub(super) fn node(&self, vertex: u32) -> usize {
        self.nodes[vertex as usize % self.nodes.len()]
    }

    /// Whether each vertex can be reached from `source`.
    pub(super) fn reachable(&self, source: Option<u32>) -> Vec<bool> {
        let (mut reached, mut open) = (vec![false; self.vertices()], Vec::from_iter(source));
        while let Some(vertex) = open.pop() {
            for &link in self.leaving.get(vertex as usize) {
                let head = self.ends[link as usize][1];
                if !std::mem::replace(&mut reached[head as usize], true) {
                    open.push(head);
                }
            }
        }
        reached
    }
}
