//! The Held–Karp bound as a Lagrangian dual, for a level method.

use std::convert::Infallible;

use super::fractions::in_fractions;
use super::tree::excess_degrees;
use super::{HeldKarp, HeldKarpWitness, OneTree};
use crate::certificate::{Best, Bounds, Guarantee};
use crate::domain::Cuboid;
use crate::error::Result;
use crate::linalg::{Units, vector};
use crate::method::level::DualSolution;
use crate::problem::{
    ConvexForm, Erased, Function, Resumption, SavedBundle, SavedCut, SavedCuts, Share, polytope_of,
};
use crate::solve::{Options, Solver, plan_convex};

/// An edge this many times as long as a typical one of a tour is taken to be forbidden.
const FORBIDDING: f64 = 1e4;

impl HeldKarp {
    /// The cuts of the trees to start with, in the variables that `unit` times are multipliers.
    fn resumption(&self, unit: f64) -> Option<Resumption> {
        let cut = |edges: &Vec<[u32; 2]>| {
            let share =
                Share { component: 0, call: 1, weight: 1.0, solution: edges.clone().into() };
            let slope = excess_degrees(edges).iter().map(|excess| -unit * excess).collect();
            SavedCut {
                slope,
                floor: -self.distances.length_up(edges),
                blur: 0.0,
                shares: vec![share],
                point: None,
            }
        };
        let families = vec![self.start_trees.iter().map(cut).collect()];
        let bundles =
            vec![SavedBundle { families, scales: Vec::new(), peak: 0.0, points: Vec::new() }];
        let start = self.start.clone().unwrap_or_else(|| vec![0.0; self.city_count()]);
        (!self.start_trees.is_empty()).then(|| Resumption {
            value: self.distances.lower_bound(&start),
            cuts: SavedCuts::<Vec<[u32; 2]>> { maximizes: true, bundles }.erased(),
            is_confirmed: true,
        })
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&self, options: &Options) -> Result<Solver<'_, HeldKarpWitness>> {
        let distances = &self.distances;
        let tour = OneTree { weight: 1.0, edges: distances.greedy_tour() };
        let tour_length = distances.length_up(&tour.edges);
        // The variables are the multipliers over a typical distance.
        let mut lengths: Vec<f64> = tour
            .edges
            .iter()
            .map(|&edge| distances.length(edge).abs())
            .filter(|&length| length > 0.0)
            .collect();
        lengths.sort_by(f64::total_cmp);
        let unit = Units::near(lengths.get(lengths.len() / 2).copied().unwrap_or(0.0));
        // A tour that is forced along such an edge says nothing of how far the search has to go.
        let is_telling = lengths.last().is_none_or(|&longest| longest <= FORBIDDING * unit);
        let multipliers =
            move |point: &[f64]| -> Vec<f64> { point.iter().map(|x| unit * x).collect() };

        let dual = Function::batch(1, move |point, cuts| {
            let penalties = multipliers(point);
            let edges: Vec<_> = distances
                .one_tree(&penalties, |length, a, b| length + a + b)
                .iter()
                .map(|edge| edge.0)
                .collect();
            let slope = multipliers(&excess_degrees(&edges));
            cuts[0].add(distances.length_up(&edges) + vector::dot(&slope, point), &slope, edges);
            Ok::<(), Infallible>(())
        });
        let witness = move |best: &Best<DualSolution>| {
            let shares = best.solution.shares::<Vec<[u32; 2]>>().into_iter();
            let mut trees: Vec<_> = shares
                .map(|share| OneTree { weight: share.weight, edges: share.solution.to_vec() })
                .collect();
            let bound = |trees: &[OneTree]| match trees {
                [] => f64::INFINITY,
                _ => distances.upper_bound(trees),
            };
            for other in in_fractions(&trees).into_iter().chain([vec![tour.clone()]]) {
                if bound(&other) <= bound(&trees) {
                    trees = other;
                }
            }
            HeldKarpWitness { multipliers: multipliers(&best.point), trees, cuts: Vec::new() }
        };
        let proving = witness.clone();
        let shape = move |best: Best<DualSolution>, cuts: SavedCuts<Erased>| {
            let bundles = cuts.typed::<Vec<[u32; 2]>>().bundles.into_iter();
            let cuts =
                bundles.flat_map(|saved| saved.families).flatten().flat_map(|cut| cut.shares);
            HeldKarpWitness {
                cuts: cuts.map(|share| share.solution.to_vec()).collect(),
                ..proving(&best)
            }
        };
        let proof = move |best: &mut Best<DualSolution>| {
            let HeldKarpWitness { multipliers, trees, .. } = witness(best);
            self.bounds(&multipliers, &trees).unwrap_or(Bounds::UNKNOWN).into()
        };

        let form = ConvexForm {
            polytope: polytope_of(&Cuboid::whole_space(self.city_count())?)?,
            domain: None,
            objective: dual.into_oracle(-1.0, "component"),
            constraints: None,
            start: self
                .start
                .as_ref()
                .map(|start| start.iter().map(|multiplier| multiplier / unit).collect()),
            known_bound: is_telling.then_some(tour_length),
            resumption: self.resumption(unit),
            // The proof prices what is left of the slope by the longest edges.
            is_proved_apart: vector::max(&distances.farthest) <= FORBIDDING * unit,
        };
        Solver::with_cuts(options, shape, || {
            let mut plan = plan_convex(form, "a Held–Karp bound", options)?;
            plan.guarantee = Guarantee::Proved;
            Ok(plan.proved_by(proof))
        })
    }
}
