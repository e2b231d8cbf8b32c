//! Chooses the method for a bilinear problem.

use super::monotone::prepare;
use super::polyhedral::Polyhedral;
use super::{Examination, Options, Plan, Report, Solver};
use crate::certificate::{Bounds, GapCheck, Guarantee, Incumbent, prove};
use crate::error::{Error, Result, check_vector};
use crate::method::Pdhg;
use crate::method::table::ForBilinear;
use crate::problem::{Bilinear, BilinearForm, CompositeWitness, Pair};

pub(crate) fn plan_bilinear<'a>(form: BilinearForm<'a>, options: &Options) -> Result<Plan<'a>> {
    let provable = form.domains.iter().all(|domain| domain.exact().is_some());
    let polyhedral = Polyhedral::new(form.into());
    let fits = |method| method != ForBilinear::InteriorPoint || polyhedral.is_some();
    let choose = || options.choose_if("a bilinear problem", ForBilinear::Pdhg, fits);
    if let Some(problem) =
        polyhedral.as_ref().filter(|_| !provable && options.tries_interior_point())
    {
        choose()?;
        let own = options.clone();
        return problem.plan(form.start, options, move || {
            plan_by_operator(form, ForBilinear::Pdhg, None, &own)
        });
    }
    polyhedral.iter().try_for_each(Polyhedral::check_members)?;
    if super::lmo::is_called_for(&form, options) {
        return super::lmo::plan_mixed(form, options);
    }
    let method = choose()?;
    plan_by_operator(form, method, polyhedral, options)
}

fn plan_by_operator<'a>(
    form: BilinearForm<'a>,
    method: ForBilinear,
    polyhedral: Option<Polyhedral<'a>>,
    options: &Options,
) -> Result<Plan<'a>> {
    let provable = form.domains.iter().all(|domain| domain.exact().is_some());
    let operator = form.operator(options.threads);
    let guarantee = match (provable, operator.is_unbounded()) {
        (true, _) => Guarantee::Proved,
        (_, true) => Guarantee::None,
        _ => Guarantee::conditional("the domains' oracles and the matrix products being exact"),
    };
    let (setting, mut best, scale) = prepare(operator, Some(form), !provable, options)?;
    let mut method = match method {
        ForBilinear::Pdhg | ForBilinear::InteriorPoint => {
            Box::new(Pdhg::new(form, setting, options.threads)?)
        }
        ForBilinear::ForSaddles(method) => method.build(setting, options, &mut best)?,
    };
    if let Some(problem) = polyhedral {
        let proof =
            move |found: &CompositeWitness| prove(&form, &[&found.x[..], &found.y].concat());
        method = problem.after(method, form.start, Box::new(proof), options)?;
    }
    let plan = Plan::new(method, best, guarantee).scaled_by(scale);
    Ok(match provable {
        true => {
            plan.proved_by(move |best| prove(&form, &best.point).unwrap_or(Bounds::UNKNOWN).into())
        }
        false => plan,
    })
}

impl Bilinear<'_> {
    /// Solves the problem. `Auto` is PDHG, or on boxes and polytopes also the interior-point method.
    pub fn solve(&self, options: &Options) -> Result<Report<Pair>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&self, options: &Options) -> Result<Solver<'_, Pair>> {
        let form = self.form();
        Solver::new(
            options,
            move |best: Incumbent| Pair {
                multipliers: best.witness.multipliers,
                ..Pair::split(best.point, form.matrix.columns())
            },
            || plan_bilinear(form, options),
        )
    }

    /// The bounds that a pair proves, without solving. The domains must be bounded and built in.
    pub fn bounds(&self, x: &[f64], y: &[f64]) -> Result<Bounds> {
        let form = self.form();
        check_vector("the solution's x", form.matrix.columns(), x)?;
        check_vector("the solution's y", form.matrix.rows(), y)?;
        prove(&form, &[x, y].concat()).ok_or_else(Error::unprovable)
    }

    /// The bounds of a solution, with their guarantee. The domains may also be boxes and polytopes
    /// that are not bounded.
    pub fn check(&self, solution: &Pair) -> Result<GapCheck> {
        match self.examine(solution)? {
            Some(examination) => Ok(examination.best()),
            None => self.bounds(&solution.x, &solution.y).map(GapCheck::proved),
        }
    }

    /// What a solution shows, if its bounds rest on multipliers.
    pub(crate) fn examine(&self, solution: &Pair) -> Result<Option<Examination>> {
        let (form, Pair { x, y, multipliers }) = (self.form(), solution.clone());
        check_vector("the solution's x", form.matrix.columns(), &x)?;
        check_vector("the solution's y", form.matrix.rows(), &y)?;
        let witness =
            CompositeWitness { tangent: x.clone(), x, y, multipliers, ..Default::default() };
        Polyhedral::examine(form.into(), &witness)
    }
}
