//! Bounds on the Held–Karp value that hold in spite of rounding.

use super::OneTree;
use super::tree::{Distances, excess_degrees};
use crate::error::{Error, Result, check_length, check_positive};
use crate::linalg::rounding::{Sum, add_down, add_up, div_up, mul_down, mul_up};

impl Distances {
    /// The dual function at `penalties`, with every weight rounded down.
    pub(super) fn lower_bound(&self, penalties: &[f64]) -> f64 {
        let tree = self.one_tree(penalties, |length, a, b| add_down(add_down(length, a), b));
        let refunds = penalties.iter().map(|penalty| -2.0 * penalty);
        tree.iter().map(|edge| edge.1).chain(refunds).collect::<Sum>().lower()
    }

    pub(super) fn length_up(&self, edges: &[[u32; 2]]) -> f64 {
        edges.iter().map(|&edge| self.length(edge)).collect::<Sum>().upper()
    }

    /// The value is the least length of a mixture of 1-trees in which every degree is 2.
    ///
    /// Let the degrees of this mixture x be within ρ of 2. Any degrees between 1 and 3 with the right
    /// sum are those of some mixture y, since the whole-numbered ones are those of 1-trees. So for
    /// some y, (x + ρ·y)/(1 + ρ) is feasible, and y is no longer than the longest 1-tree.
    pub(super) fn upper_bound(&self, trees: &[OneTree]) -> f64 {
        let total: Sum = trees.iter().map(|tree| tree.weight).collect();
        let over_total = |value: f64| match if value > 0.0 { total.lower() } else { total.upper() }
        {
            1.0 => value,
            total => div_up(value, total),
        };
        let lengths = trees.iter().map(|tree| mul_up(tree.weight, self.length_up(&tree.edges)));
        let length = over_total(lengths.collect::<Sum>().upper());
        let mut excesses = vec![[Sum::default(); 2]; self.cities];
        for tree in trees {
            for ([low, high], excess) in excesses.iter_mut().zip(excess_degrees(&tree.edges)) {
                low.add(mul_down(tree.weight, excess));
                high.add(mul_up(tree.weight, excess));
            }
        }
        let miss = over_total(
            excesses.iter().map(|[low, high]| high.upper().max(-low.lower())).fold(0.0, f64::max),
        );
        // The edges of a 1-tree can be directed so that one leaves each city.
        let longest = self.farthest.iter().copied().collect::<Sum>().upper();
        add_up(length, mul_up(miss, add_up(longest, -length).max(0.0)))
    }

    /// Refuses what is not a 1-tree with a weight between 10⁻¹⁰⁰ and 10¹⁰⁰.
    pub(super) fn check(&self, index: usize, tree: &OneTree) -> Result<()> {
        let name = format!("tree {}", index + 1);
        check_positive(&format!("the weight of {name}"), tree.weight)?;
        if !(1e-100..=1e100).contains(&tree.weight) {
            return Err(Error::invalid(
                format!("the weight of {name}"),
                "must lie between 1e-100 and 1e100",
            ));
        }
        check_length(&format!("the list of edges of {name}"), self.cities, tree.edges.len())?;
        let refuse = |cause: &str| Err(Error::invalid(&name, format!("is not a 1-tree: {cause}")));
        let (mut leader, mut from_first): (Vec<usize>, _) =
            ((0..self.cities).collect(), Vec::new());
        for edge in &tree.edges {
            let mut ends = edge.map(|city| city as usize);
            ends.sort_unstable();
            if ends[1] >= self.cities || ends[0] == ends[1] {
                return refuse("an edge does not join two of the cities");
            } else if ends[0] == 0 {
                from_first.push(ends[1]);
                continue;
            }
            for end in &mut ends {
                while leader[*end] != *end {
                    leader[*end] = leader[leader[*end]];
                    *end = leader[*end];
                }
            }
            if ends[0] == ends[1] {
                return refuse("it has a cycle that misses the first city");
            }
            leader[ends[0]] = ends[1];
        }
        match from_first[..] {
            [one, other] if one != other => Ok(()),
            _ => refuse("the first city does not have two different edges"),
        }
    }
}
