//! Chooses the method for a bilinear problem.

use super::monotone::prepare;
use super::structured::{Start, Structured};
use super::{Examination, Options, Plan, Report, Solver};
use crate::certificate::{Bounds, GapCheck, Guarantee, Incumbent, prove};
use crate::error::{Error, Result, check_vector};
use crate::method::Pdhg;
use crate::method::table::ForBilinear;
use crate::problem::{Bilinear, BilinearForm, CompositeForm, CompositeWitness, Pair};

pub(crate) fn plan_bilinear<'a>(form: BilinearForm<'a>, options: &Options) -> Result<Plan<'a>> {
    let structured = Structured::new(form.into());
    let fits = |method| !matches!(method, ForBilinear::ForLagrangians(_)) || structured.is_some();
    let choose = || options.choose_if("a bilinear problem", ForBilinear::Pdhg, fits);
    if let Some(problem) = structured.as_ref().filter(|problem| problem.goes_first(options)) {
        choose()?;
        let own = options.clone();
        let other = move || plan_by_operator(form, ForBilinear::Pdhg, None, &own);
        let plan = problem.plan(Start(form.start, None), options, other)?;
        return Ok(problem.admitting(with_own_proof(plan, form)));
    }
    structured.iter().try_for_each(Structured::check_members)?;
    if super::lmo::is_called_for(&form, options) {
        return super::lmo::plan_mixed(form, options);
    }
    let method = choose()?;
    plan_by_operator(form, method, structured, options)
}

fn plan_by_operator<'a>(
    form: BilinearForm<'a>,
    method: ForBilinear,
    structured: Option<Structured<'a>>,
    options: &Options,
) -> Result<Plan<'a>> {
    let provable = CompositeForm::from(form).is_exact();
    let operator = form.operator(options.threads);
    let guarantee = match (provable, operator.is_unbounded()) {
        (true, _) => Guarantee::Proved,
        (_, true) => Guarantee::None,
        _ => Guarantee::conditional("the domains' oracles and the matrix products being exact"),
    };
    let (setting, mut best, scale) = prepare(operator, Some(form), !provable, options)?;
    let mut method = match method {
        ForBilinear::Pdhg | ForBilinear::ForLagrangians(_) => {
            Box::new(Pdhg::new(form, setting, options.threads)?)
        }
        ForBilinear::ForSaddles(method) => method.build(setting, options, &mut best)?,
    };
    if let Some(problem) = structured {
        let proof =
            move |found: &CompositeWitness| prove(&form, &[&found.x[..], &found.y].concat());
        method = problem.after(method, form.start, Box::new(proof), options)?;
    }
    Ok(with_own_proof(Plan::new(method, best, guarantee).scaled_by(scale), form))
}

/// On bounded built-in domains, the pair alone has the last word, whatever the method.
fn with_own_proof<'a>(plan: Plan<'a>, form: BilinearForm<'a>) -> Plan<'a> {
    if !CompositeForm::from(form).is_exact() {
        return plan;
    }
    plan.proved_by(move |best| {
        best.guarantee = None;
        prove(&form, &best.point).unwrap_or(Bounds::UNKNOWN).into()
    })
}

impl Bilinear<'_> {
    /// Solves the problem. `Auto` is PDHG on bounded built-in domains, and on boxes and polytopes then the
    /// interior-point method. On other built-in domains it is as for a [`Composite`](crate::Composite) with losses.
    pub fn solve(&self, options: &Options) -> Result<Report<Pair>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&self, options: &Options) -> Result<Solver<'_, Pair>> {
        let form = self.form();
        Solver::new(
            options,
            move |best: Incumbent| best.pair(form.matrix.columns()),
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

    /// The bounds of a solution, with their guarantee. The domains may also be polytopes, and
    /// boxes that are not bounded.
    pub fn check(&self, solution: &Pair) -> Result<GapCheck> {
        match self.examine(solution)? {
            Some(examination) => Ok(examination.best()),
            None => self.bounds(&solution.x, &solution.y).map(GapCheck::proved),
        }
    }

    /// What a solution shows, if its bounds rest on multipliers.
    pub(crate) fn examine(&self, solution: &Pair) -> Result<Option<Examination>> {
        let (form, Pair { x, y, multipliers, ray }) = (self.form(), solution.clone());
        check_vector("the solution's x", form.matrix.columns(), &x)?;
        check_vector("the solution's y", form.matrix.rows(), &y)?;
        let witness =
            CompositeWitness { tangent: x.clone(), x, y, multipliers, ray, ..Default::default() };
        Structured::examine(form.into(), &witness)
    }
}
