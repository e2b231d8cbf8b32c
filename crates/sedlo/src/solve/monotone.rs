//! Chooses the method for a VI, a saddle problem or a game, and says what its bounds will rest on.

use super::{Options, Plan, Report, Solver};
use crate::certificate::{Bounds, Guarantee, Incumbent, prove};
use crate::error::Result;
use crate::linalg::Units;
use crate::method::game::GameMethod;
use crate::method::level::{BundleMirrorProx, Equilibrium};
use crate::method::{Iteration, Method, MirrorDescent, MirrorProx, Pdhg, Popov, Setting};
use crate::problem::{Bilinear, BilinearForm, Field, Kind, Pair, Saddle, Vi};

/// Each kind of problem takes the methods of the one before, and these besides.
const FOR_OPERATORS: &[Method] =
    &[Method::Auto, Method::MirrorProx, Method::Popov, Method::MirrorDescent];
const FOR_MONOTONE: &[Method] = &[Method::BundleMirrorProx, Method::TruncatedLevel];
const FOR_SADDLES: &[Method] = &[Method::Level, Method::DualLevel];
const FOR_BILINEAR: &[Method] = &[Method::Pdhg];
const FOR_GAMES: &[Method] = &[Method::InteriorPoint, Method::PureSaddle];
const KINDS: [&[Method]; 5] = [FOR_OPERATORS, FOR_MONOTONE, FOR_SADDLES, FOR_BILINEAR, FOR_GAMES];
pub(super) const DEFAULT_TOL: f64 = 1e-6;
/// The least scale of a saddle problem's tolerance, as a share of its reference gap.
const LEAST_SCALE: f64 = 0.01;

/// The methods that fit the kind of problem whose own methods are `last`.
fn up_to(last: &[Method]) -> Vec<Method> {
    let count = KINDS.iter().take_while(|&&kind| kind != last).count();
    KINDS[..=count].concat()
}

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

pub(super) fn black_box_method<'a>(
    method: Method,
    setting: Setting<'a>,
    options: &Options,
    best: &mut Incumbent,
) -> Result<Box<dyn Iteration + 'a>> {
    Ok(match method {
        Method::Level | Method::DualLevel | Method::TruncatedLevel => {
            Box::new(Equilibrium::level(setting, method, options.max_cuts, best)?)
        }
        Method::BundleMirrorProx => Box::new(BundleMirrorProx::new(setting, options.max_cuts)?),
        Method::Popov => Box::new(Popov::new(setting)?),
        Method::MirrorDescent => Box::new(MirrorDescent::new(setting, options.max_iter)?),
        _ => Box::new(MirrorProx::new(setting)),
    })
}

fn plan_oracle<'a>(field: Field<'a>, options: &Options) -> Result<Plan<'a>> {
    let (problem, fitting, usual, on) = match field.kind {
        Kind::Monotone => (
            "a variational inequality",
            FOR_MONOTONE,
            Method::MirrorProx,
            "the operator being monotone and computed exactly",
        ),
        Kind::PseudoMonotone => (
            "a pseudo-monotone variational inequality",
            FOR_OPERATORS,
            Method::Popov,
            "the operator being computed exactly",
        ),
        Kind::Saddle => (
            "a saddle problem given by an oracle",
            FOR_SADDLES,
            Method::MirrorProx,
            "the function being convex-concave and computed exactly",
        ),
    };
    let method = options.choose(problem, &up_to(fitting), usual)?;
    let (setting, mut best) = prepare(field, Units::SAME, true, options)?;
    Ok(Plan::new(
        black_box_method(method, setting, options, &mut best)?,
        best,
        Guarantee::conditional(on),
    ))
}

pub(crate) fn plan_bilinear<'a>(form: BilinearForm<'a>, options: &Options) -> Result<Plan<'a>> {
    let method = options.choose("a bilinear problem", &up_to(FOR_BILINEAR), Method::Pdhg)?;
    let provable = form.domains.iter().all(|domain| domain.exact().is_some());
    let (setting, mut best) = prepare(form.field(options.threads), form.units, !provable, options)?;
    let method = match method {
        Method::Pdhg => Box::new(Pdhg::new(form, setting, options.threads)?),
        _ => black_box_method(method, setting, options, &mut best)?,
    };
    Ok(if provable {
        let proof = move |point: &mut [f64]| prove(&form, point).unwrap_or(Bounds::UNKNOWN);
        Plan::new(method, best, Guarantee::Proved).proved_by(move |point| proof(point).into())
    } else {
        let on = "the domains' oracles and the matrix products being exact";
        Plan::new(method, best, Guarantee::conditional(on))
    })
}

/// Plans a matrix game whose payoffs span `range`.
pub(crate) fn plan_game<'a>(
    form: BilinearForm<'a>,
    range: f64,
    proof: impl Fn(&mut [f64]) -> Bounds + 'a,
    options: &Options,
) -> Result<Plan<'a>> {
    let method = options.choose("a matrix game", &up_to(FOR_GAMES), Method::Auto)?;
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
            black_box_method(method, setting, options, &mut best)?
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
