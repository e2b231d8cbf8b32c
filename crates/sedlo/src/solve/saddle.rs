//! Chooses the method for a saddle problem that is given by an oracle.

use super::monotone::{guarantee_of, prepare};
use super::{DEFAULT_TOL, Options, Plan, Report, Solver, check_memory};
use crate::certificate::{GapCheck, Incumbent, check_point};
use crate::error::{Error, Result, check_vector};
use crate::method::level::SmallSide;
use crate::method::table::{ForMonotone, ForOperators, ForOracles, ForSaddles, ForSmooth};
use crate::method::{Alternation, Iteration, Method, Step};
use crate::problem::{Operator, Pair, Saddle};

/// `Auto` takes a side for small if it has at most so many variables.
const SMALL: usize = 500;

impl Saddle<'_> {
    /// Solves the problem. `Auto` is Anderson acceleration, or with a term accelerated HPE. If one side
    /// is a box, simplex or polytope in at most 500 variables and the other is bounded, that takes turns
    /// with the stabilised level method on the small side, which gives bounds even if that is unbounded.
    pub fn solve(&mut self, options: &Options) -> Result<Report<Pair>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&mut self, options: &Options) -> Result<Solver<'_, Pair>> {
        let operator = self.operator();
        let split = operator.split();
        let shape = move |best: Incumbent| Pair::split(best.point, split);
        Solver::new(options, shape, || plan_saddle(operator, options))
    }

    /// Starts from an earlier solution.
    pub fn start_from(self, solution: &Pair) -> Result<Self> {
        self.start(&solution.x, &solution.y)
    }

    /// The bounds or the residual of a pair in the domains, from one call of the oracle. Those of a
    /// report may be sharper, if they come from several calls.
    pub fn check(&mut self, Pair { x, y, .. }: &Pair) -> Result<GapCheck> {
        let operator = self.operator();
        check_vector("the solution's x", operator.split(), x)?;
        check_vector("the solution's y", operator.dim() - operator.split(), y)?;
        let guarantee = guarantee_of(&operator);
        Ok(GapCheck { guarantee, bounds: check_point(operator, &[&x[..], y].concat())? })
    }
}

/// The sides that are polytopes while the other is bounded, the smaller first.
fn outer_sides(operator: &Operator) -> Vec<usize> {
    let domains = &operator.domains;
    let fits = |&side: &usize| domains[side].polytope().is_some() && operator.is_bounded(1 - side);
    let mut sides = Vec::from_iter((0..2).filter(fits));
    sides.sort_by_key(|&side| domains[side].dim());
    sides
}

/// The level method on the first of `sides` whose other side is linear, or else on the first.
fn small_side<'a>(
    operator: &Operator<'a>,
    sides: &[usize],
    start: &[f64],
    options: &Options,
) -> Result<Option<SmallSide<'a>>> {
    let (tolerance, mut usual) = (options.tolerance(DEFAULT_TOL, 0.0), None);
    for &side in sides {
        match SmallSide::new(operator.share().watched(), side, start, tolerance, options.max_cuts)?
        {
            Some(method) if method.is_linear() => return Ok(Some(method)),
            method => usual = usual.or(method),
        }
    }
    Ok(usual)
}

fn plan_saddle<'a>(operator: Operator<'a>, options: &Options) -> Result<Plan<'a>> {
    let (has_terms, mut sides) = (!operator.terms.is_empty(), outer_sides(&operator));
    let (name, usual) = match has_terms {
        true => ("a saddle problem with a term", ForSaddles::ForSmooth(ForSmooth::AcceleratedHpe)),
        false => (
            "a saddle problem given by an oracle",
            ForSaddles::ForMonotone(ForMonotone::ForOperators(ForOperators::Anderson)),
        ),
    };
    let fits = |method| match method {
        ForOracles::StabilizedLevel => !sides.is_empty(),
        ForOracles::ForSaddles(method) => !has_terms || matches!(method, ForSaddles::ForSmooth(_)),
    };
    let method = options.choose_if(name, ForOracles::ForSaddles(usual), fits)?;
    let (guarantee, shared) = (guarantee_of(&operator), operator.share());
    let (setting, mut best, scale) = prepare(operator, None, true, options)?;
    let ForOracles::ForSaddles(method) = method else {
        let method = small_side(&shared, &sides, setting.start(), options)?.ok_or_else(|| {
            Error::unsuitable(Method::StabilizedLevel.name(), name, "choose auto")
        })?;
        let best = method.incumbent(&best);
        return Ok(Plan::new(Box::new(method), best, guarantee).scaled_by(scale));
    };
    let mut method: Box<dyn Iteration> = method.build(setting, options, &mut best)?;

    let size = |side: usize| shared.domains[side].dim();
    // Each cut keeps its response.
    let bytes = |side: usize| 12.0 * (3 * size(side) + 200) as f64 * size(1 - side) as f64;
    sides.retain(|&side| {
        size(side) <= SMALL && check_memory("the cuts", bytes(side), options.memory_limit).is_ok()
    });
    let is_plain = options.setup.is_none() && options.step == Step::Adaptive;
    if let Some(&side) = sides.first().filter(|_| is_plain && options.method == Method::Auto) {
        let has_rows = shared.domains[side].exact().is_none()
            && shared.domains[side].polytope().is_some_and(|set| set.rows().next().is_some());
        let (sizes, options) = ([size(side), size(1 - side)], options.clone());
        let planner = move |start: &[f64]| small_side(&shared, &sides, start, &options);
        method = Box::new(Alternation::new(
            method,
            sizes,
            has_rows || has_terms,
            Box::new(planner),
            &best,
        ));
    }
    Ok(Plan::new(method, best, guarantee).scaled_by(scale))
}
