//! Chooses the method for a VI, a saddle problem or a game, and says what its bounds will rest on.

use super::{Options, Plan, Report, Solver};
use crate::certificate::{Bounds, Guarantee, Incumbent, prove};
use crate::error::Result;
use crate::linalg::Units;
use crate::method::game::GameMethod;
use crate::method::{Iteration, Method, MirrorDescent, MirrorProx, Pdhg, Popov, Setting};
use crate::problem::{Bilinear, BilinearForm, Field, Kind, Pair, Saddle, Vi};

const FOR_OPERATORS: &[Method] =
    &[Method::Auto, Method::MirrorProx, Method::Popov, Method::MirrorDescent];
const FOR_BILINEAR: &[Method] =
    &[Method::Auto, Method::MirrorProx, Method::Popov, Method::MirrorDescent, Method::Pdhg];
const FOR_GAMES: &[Method] = &[
    Method::Auto,
    Method::MirrorProx,
    Method::Popov,
    Method::MirrorDescent,
    Method::Pdhg,
    Method::InteriorPoint,
    Method::PureSaddle,
];
const DEFAULT_TOL: f64 = 1e-6;
/// The least scale of a saddle problem's tolerance, as a share of its reference gap.
const LEAST_SCALE: f64 = 0.01;

/// Sets the problem up for a first-order method, with the tolerance's scale from its reference gap.
fn prepare<'a>(
    field: Field<'a>,
    units: Units,
    final_say: bool,
    options: &Options,
) -> Result<(Setting<'a>, Incumbent)> {
    let has_value = field.kind == Kind::Saddle;
    let mut best =
        Incumbent::new(field.dim(), field.split(), units, options.tolerance(DEFAULT_TOL, 0.0));
    let setting =
        Setting::new(field, options.setup.unwrap_or_default(), options.step, final_say, &mut best)?;
    best.tolerance.scale =
        setting.reference_gap * units.unit * if has_value { LEAST_SCALE } else { 1.0 };
    best.tolerance.follows_value = has_value;
    Ok((setting, best))
}

fn mirror_method<'a>(
    method: Method,
    setting: Setting<'a>,
    options: &Options,
) -> Result<Box<dyn Iteration + 'a>> {
    Ok(match method {
        Method::Popov => Box::new(Popov::new(setting)?),
        Method::MirrorDescent => Box::new(MirrorDescent::new(setting, options.max_iter)?),
        _ => Box::new(MirrorProx::new(setting)),
    })
}

fn plan_oracle<'a>(field: Field<'a>, options: &Options) -> Result<Plan<'a>> {
    let (problem, usual, on) = match field.kind {
        Kind::Monotone => (
            "a variational inequality",
            Method::MirrorProx,
            "the operator being monotone and computed exactly",
        ),
        Kind::PseudoMonotone => {
            ("a variational inequality", Method::Popov, "the operator being computed exactly")
        }
        Kind::Saddle => (
            "a saddle problem given by an oracle",
            Method::MirrorProx,
            "the function being convex-concave and computed exactly",
        ),
    };
    let method = options.choose(problem, FOR_OPERATORS, usual)?;
    let (setting, best) = prepare(field, Units::SAME, true, options)?;
    Ok(Plan::new(mirror_method(method, setting, options)?, best, Guarantee::Conditional { on }))
}

pub(crate) fn plan_bilinear<'a>(form: BilinearForm<'a>, options: &Options) -> Result<Plan<'a>> {
    let method = options.choose("a bilinear problem", FOR_BILINEAR, Method::Pdhg)?;
    let provable = form.domains.iter().all(|domain| domain.exact().is_some());
    let (setting, best) = prepare(form.field(options.threads), form.units, !provable, options)?;
    let method = match method {
        Method::Pdhg => Box::new(Pdhg::new(form, setting, options.threads)?),
        _ => mirror_method(method, setting, options)?,
    };
    Ok(if provable {
        let proof = move |point: &mut [f64]| prove(&form, point).unwrap_or(Bounds::UNKNOWN);
        Plan::new(method, best, Guarantee::Proved).proved_by(move |point| proof(point).into())
    } else {
        let on = "the domains' oracles and the matrix products being exact";
        Plan::new(method, best, Guarantee::Conditional { on })
    })
}

/// Plans a matrix game whose payoffs span `range`.
pub(crate) fn plan_game<'a>(
    form: BilinearForm<'a>,
    range: f64,
    proof: impl Fn(&mut [f64]) -> Bounds + 'a,
    options: &Options,
) -> Result<Plan<'a>> {
    let method = options.choose("a matrix game", FOR_GAMES, Method::Auto)?;
    let (columns, rows) = (form.matrix.columns(), form.matrix.rows());
    let mut best =
        Incumbent::new(columns + rows, columns, form.units, options.tolerance(DEFAULT_TOL, range));
    let method = match method {
        Method::Auto | Method::Pdhg | Method::InteriorPoint | Method::PureSaddle => {
            Box::new(GameMethod::new(form, method, options.threads, &mut best))
        }
        _ => {
            let setting = Setting::new(
                form.field(options.threads),
                options.setup.unwrap_or_default(),
                options.step,
                false,
                &mut best,
            )?;
            mirror_method(method, setting, options)?
        }
    };
    Ok(Plan::new(method, best, Guarantee::Proved).proved_by(move |point| proof(point).into()))
}

impl Vi<'_> {
    /// Solves the problem. `Auto` is mirror prox, or Popov's method if the operator is only
    /// pseudo-monotone.
    pub fn solve(&mut self, options: &Options) -> Result<Report<Vec<f64>>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&mut self, options: &Options) -> Result<Solver<'_, Vec<f64>>> {
        let field = self.field();
        Solver::new(options, |point, _| point, || plan_oracle(field, options))
    }
}

impl Saddle<'_> {
    /// Solves the problem. `Auto` is mirror prox.
    pub fn solve(&mut self, options: &Options) -> Result<Report<Pair>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&mut self, options: &Options) -> Result<Solver<'_, Pair>> {
        let field = self.field();
        Solver::new(options, Pair::split, || plan_oracle(field, options))
    }
}

impl Bilinear<'_> {
    /// Solves the problem. `Auto` is PDHG.
    pub fn solve(&self, options: &Options) -> Result<Report<Pair>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&self, options: &Options) -> Result<Solver<'_, Pair>> {
        Solver::new(options, Pair::split, || plan_bilinear(self.form(), options))
    }
}
