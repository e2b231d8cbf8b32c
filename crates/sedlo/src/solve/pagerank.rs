//! Chooses the method for PageRank.

use std::sync::OnceLock;

use super::{Options, Plan, check_memory};
use crate::certificate::{Guarantee, Incumbent, prove_scores};
use crate::error::Result;
use crate::linalg::{Units, pages};
use crate::method::pagerank::{GaussSeidel, Power, SaddleForm, SaddleSides};
use crate::method::{Iteration, Method};
use crate::problem::Walk;

const FITTING: &[Method] = &[Method::Auto, Method::GaussSeidel, Method::Power, Method::Popov];
const DEFAULT_TOL: f64 = 1e-6;
/// The bytes for each node of a sweeping method, and of the saddle form.
const BYTES: [f64; 2] = [88.0, 450.0];

/// What the gap of a walk's scores rests on.
pub(crate) fn walk_guarantee(walk: &Walk) -> Guarantee {
    if walk.contracts() { Guarantee::Proved } else { Guarantee::None }
}

/// The saddle form borrows its `sides`, and fills them in if it is the first to need them.
pub(crate) fn plan_walk<'a>(
    walk: &'a Walk,
    start: Option<&[f64]>,
    sides: &'a OnceLock<SaddleSides>,
    options: &Options,
) -> Result<Plan<'a>> {
    let (method, nodes) = (options.choose("PageRank", FITTING, Method::GaussSeidel)?, walk.nodes());
    let bytes = nodes as f64 * BYTES[usize::from(method == Method::Popov)];
    check_memory(&format!("{method} on {nodes} nodes"), bytes, options.memory_limit)?;

    // From the preferences, a node that they cannot reach keeps its exact score of zero.
    let preferred = Some(&walk.preferences[..]).filter(|preferences| !preferences.is_empty());
    let mut scores = pages::zeros(nodes);
    match start.or(preferred) {
        Some(start) => scores.copy_from_slice(start),
        None => scores.fill(1.0 / nodes as f64),
    }
    let mut best = Incumbent::new(nodes, nodes, Units::SAME, options.tolerance(DEFAULT_TOL, 1.0));
    best.point = pages::copy(&scores);
    let method: Box<dyn Iteration> = match method {
        Method::Power => Box::new(Power::new(walk, scores)),
        Method::Popov => {
            let made = SaddleSides::new(nodes, start)?;
            let (sides, setup) = (sides.get_or_init(|| made), options.setup.unwrap_or_default());
            Box::new(SaddleForm::new(walk, sides, setup, options.step, &best)?)
        }
        _ => Box::new(GaussSeidel::new(walk, scores, start.is_some())),
    };
    let plan = Plan::new(method, best, walk_guarantee(walk));
    Ok(plan.proved_by(|scores| prove_scores(walk, scores).into()))
}
