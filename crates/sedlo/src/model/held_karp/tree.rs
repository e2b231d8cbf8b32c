//! Shortest 1-trees: a spanning tree on all cities but the first, and two edges from that one.

use crate::linalg::{vector, vectorize};

/// Symmetric distances, row by row.
#[derive(Clone, Debug)]
pub(super) struct Distances {
    pub(super) cities: usize,
    pub(super) values: Vec<f64>,
    /// The length of each city's longest edge.
    pub(super) farthest: Vec<f64>,
}

impl Distances {
    pub(super) fn new(cities: usize, values: Vec<f64>) -> Self {
        let farthest = |(city, row): (usize, &[f64])| {
            vector::max(&row[..city]).max(vector::max(&row[city + 1..]))
        };
        Self {
            cities,
            farthest: values.chunks_exact(cities).enumerate().map(farthest).collect(),
            values,
        }
    }

    pub(super) fn row(&self, city: usize) -> &[f64] {
        &self.values[city * self.cities..][..self.cities]
    }

    pub(super) fn length(&self, [from, to]: [u32; 2]) -> f64 {
        self.row(from as usize)[to as usize]
    }

    /// The edges of the shortest 1-tree, each with its weight, by Prim's method. The weight of an
    /// edge is `weigh(its length, the penalties of its ends)`, and is found only once.
    #[inline(always)]
    pub(super) fn one_tree(
        &self,
        penalties: &[f64],
        weigh: impl Fn(f64, f64, f64) -> f64,
    ) -> Vec<([u32; 2], f64)> {
        let mut edges = Vec::with_capacity(self.cities);
        // A city in the tree has a penalty of NaN, so no weight of its own compares as less. Whole
        // rows can then be swept in vector registers, for which the neighbours are 64 bits wide too.
        let mut open = penalties.to_vec();
        let (mut cheapest, mut neighbour) =
            (vec![f64::INFINITY; self.cities], vec![0_u64; self.cities]);
        let mut city = 1;
        open[0] = f64::NAN;
        vectorize(
            #[inline(always)]
            || {
                for _ in 2..self.cities {
                    (open[city], cheapest[city]) = (f64::NAN, f64::INFINITY);
                    let (own, others) = (penalties[city], self.row(city).iter().zip(&open));
                    for ((cheapest, neighbour), (&length, &other)) in
                        cheapest.iter_mut().zip(&mut neighbour).zip(others)
                    {
                        let weight = weigh(length, own, other);
                        *neighbour = if weight < *cheapest { city as u64 } else { *neighbour };
                        *cheapest = if weight < *cheapest { weight } else { *cheapest };
                    }
                    let least = vector::min(&cheapest);
                    city = position(&cheapest, least);
                    edges.push(([neighbour[city] as u32, city as u32], least));
                }
            },
        );
        let mut weights: Vec<f64> = self
            .row(0)
            .iter()
            .zip(penalties)
            .map(|(&length, &other)| weigh(length, penalties[0], other))
            .collect();
        let mut taken = 0;
        for _ in 0..2 {
            weights[taken] = f64::INFINITY;
            taken = vector::position_of_least(&weights, |weight| weight);
            edges.push(([0, taken as u32], weights[taken]));
        }
        edges
    }

    /// The tour that always goes to the nearest new city.
    pub(super) fn greedy_tour(&self) -> Vec<[u32; 2]> {
        let (mut left, mut city): (Vec<u32>, u32) = ((1..self.cities as u32).collect(), 0);
        let mut edges = Vec::with_capacity(self.cities);
        while let Some(nearest) = (0..left.len())
            .min_by(|&a, &b| self.length([city, left[a]]).total_cmp(&self.length([city, left[b]])))
        {
            edges.push([city, left.swap_remove(nearest)]);
            city = edges[edges.len() - 1][1];
        }
        edges.push([city, 0]);
        edges
    }
}

/// Where `wanted` first stands. Whole blocks are tested at once.
#[inline(always)]
fn position(values: &[f64], wanted: f64) -> usize {
    let holds =
        |block: &[f64; 16]| block.iter().fold(false, |found, &value| found | (value == wanted));
    let mut passed = 0;
    for block in values.as_chunks().0 {
        if holds(block) {
            break;
        }
        passed += block.len();
    }
    passed + values[passed..].iter().position(|&value| value == wanted).unwrap_or(0)
}

/// Each city's degree less 2.
pub(super) fn excess_degrees(edges: &[[u32; 2]]) -> Vec<f64> {
    let mut excess = vec![-2.0; edges.len()];
    edges.iter().flatten().for_each(|&city| excess[city as usize] += 1.0);
    excess
}
