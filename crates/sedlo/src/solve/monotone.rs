//! Chooses the method for a VI, and says what the bounds of an operator will rest on.

use super::scale::{LocalScale, Source};
use super::{DEFAULT_TOL, Options, Plan, Report, Solver, check_memory};
use crate::certificate::{GapCheck, Guarantee, Incumbent, check_point};
use crate::error::{Result, check_vector};
use crate::linalg::Units;
use crate::method::Setting;
use crate::method::table::{ForMirrors, ForMonotone, ForOperators, ForSaddles};
use crate::problem::{BilinearForm, Kind, Operator, Vi};

/// Sets the problem up for a first-order method. `form` is the same problem, if it is bilinear.
pub(super) fn prepare<'a>(
    operator: Operator<'a>,
    form: Option<BilinearForm<'a>>,
    final_say: bool,
    options: &Options,
) -> Result<(Setting<'a>, Incumbent, LocalScale<'a>)> {
    // Every method holds at least this many vectors.
    let bytes = 8.0 * 8.0 * operator.dim() as f64;
    check_memory(
        &format!("a problem in {} variables", operator.dim()),
        bytes,
        options.memory_limit,
    )?;
    operator
        .domains
        .iter()
        .filter_map(|domain| domain.polytope())
        .try_for_each(|set| set.check())?;
    let has_value = operator.kind == Kind::Saddle && !operator.is_unbounded();
    let split = if has_value { operator.split() } else { operator.dim() };
    let units = form.map_or(Units::SAME, |form| form.units);
    let source =
        form.filter(|_| has_value).map_or_else(|| Source::Oracle(operator.share()), Source::Data);
    let mut best =
        Incumbent::new(operator.dim(), split, units, options.tolerance(DEFAULT_TOL, 0.0));
    let setting = Setting::new(
        operator,
        options.setup.unwrap_or_default(),
        options.step,
        final_say,
        &mut best,
    )?;
    let mut scale = LocalScale::new(source, setting.reference_gap * units.unit, &mut best);
    scale.costs = form.map_or(&[], |form| form.linear[0]);
    Ok((setting, best, scale))
}

/// What the bounds of a problem that is given by an oracle rest on.
pub(super) fn guarantee_of(operator: &Operator) -> Guarantee {
    match operator.is_unbounded() {
        true => Guarantee::None,
        false => Guarantee::conditional(operator.kind.assumption()),
    }
}

pub(super) fn plan_operator<'a>(operator: Operator<'a>, options: &Options) -> Result<Plan<'a>> {
    let method = if operator.kind == Kind::PseudoMonotone {
        let popov = ForOperators::ForMirrors(ForMirrors::Popov);
        ForMonotone::ForOperators(
            options.choose("a pseudo-monotone variational inequality", popov)?,
        )
    } else {
        let anderson = ForMonotone::ForOperators(ForOperators::Anderson);
        options.choose("a variational inequality", anderson)?
    };
    let guarantee = guarantee_of(&operator);
    let (setting, mut best, scale) = prepare(operator, None, true, options)?;
    let method = ForSaddles::ForMonotone(method).build(setting, options, &mut best)?;
    Ok(Plan::new(method, best, guarantee).scaled_by(scale))
}

impl Vi<'_> {
    /// Solves the problem. `Auto` is Anderson acceleration, or Popov's method if the operator is only
    /// pseudo-monotone.
    pub fn solve(&mut self, options: &Options) -> Result<Report<Vec<f64>>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&mut self, options: &Options) -> Result<Solver<'_, Vec<f64>>> {
        let operator = self.operator();
        Solver::new(options, |best: Incumbent| best.point, || plan_operator(operator, options))
    }

    /// The gap or the residual of a point of the domain, from one call of the operator.
    pub fn check(&mut self, point: &[f64]) -> Result<GapCheck> {
        let operator = self.operator();
        check_vector("the point", operator.dim(), point)?;
        Ok(GapCheck { guarantee: guarantee_of(&operator), bounds: check_point(operator, point)? })
    }
}
