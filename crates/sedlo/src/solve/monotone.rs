//! Chooses the method for a VI or a saddle problem, and says what its bounds will rest on.

use super::scale::{LocalScale, Source};
use super::{DEFAULT_TOL, Options, Plan, Report, Solver, check_memory};
use crate::certificate::{GapCheck, Guarantee, Incumbent, check_point};
use crate::error::{Result, check_vector};
use crate::linalg::Units;
use crate::method::Setting;
use crate::method::table::{ForMirrors, ForMonotone, ForOperators, ForSaddles, ForSmooth};
use crate::problem::{BilinearForm, Kind, Operator, Pair, Saddle, Vi};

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
fn guarantee_of(operator: &Operator) -> Guarantee {
    Guarantee::conditional(match operator.kind {
        _ if operator.is_unbounded() => return Guarantee::None,
        Kind::Monotone => "the operator being monotone and computed exactly",
        Kind::PseudoMonotone => "the operator being computed exactly",
        Kind::Saddle => "the function being convex-concave and computed exactly",
    })
}

pub(super) fn plan_operator<'a>(operator: Operator<'a>, options: &Options) -> Result<Plan<'a>> {
    let anderson = ForMonotone::ForOperators(ForOperators::Anderson);
    let method = match operator.kind {
        _ if !operator.terms.is_empty() => ForSaddles::ForSmooth(
            options.choose("a saddle problem with a term", ForSmooth::AcceleratedHpe)?,
        ),
        Kind::Saddle => options
            .choose("a saddle problem given by an oracle", ForSaddles::ForMonotone(anderson))?,
        Kind::Monotone => {
            ForSaddles::ForMonotone(options.choose("a variational inequality", anderson)?)
        }
        Kind::PseudoMonotone => {
            let popov = ForOperators::ForMirrors(ForMirrors::Popov);
            let method = options.choose("a pseudo-monotone variational inequality", popov)?;
            ForSaddles::ForMonotone(ForMonotone::ForOperators(method))
        }
    };
    let guarantee = guarantee_of(&operator);
    let (setting, mut best, scale) = prepare(operator, None, true, options)?;
    let method = method.build(setting, options, &mut best)?;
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

impl Saddle<'_> {
    /// Solves the problem. `Auto` is Anderson acceleration, or with a term accelerated HPE.
    pub fn solve(&mut self, options: &Options) -> Result<Report<Pair>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&mut self, options: &Options) -> Result<Solver<'_, Pair>> {
        let operator = self.operator();
        let split = operator.split();
        Solver::new(
            options,
            move |best: Incumbent| Pair::split(best.point, split),
            || plan_operator(operator, options),
        )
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
