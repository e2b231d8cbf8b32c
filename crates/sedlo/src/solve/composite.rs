//! Chooses the method for a composite problem.

use super::monotone::prepare;
use super::structured::{Start, Structured};
use super::{DEFAULT_TOL, Examination, Options, Plan, Report, Sense, Solver};
use crate::certificate::{Bounds, GapCheck, Guarantee, Incumbent, prove_composite};
use crate::error::{Error, Result, check_length, check_vector};
use crate::linalg::Units;
use crate::method::composite::{Descent, PrimalDual, QuasiNewton, Sequential, Successor};
use crate::method::table::{Family, ForComposite};
use crate::method::{Iteration, Method, Step};
use crate::problem::{
    Composite, CompositeForm, CompositeWitness, Composition, Operator, Quadratic, Shape,
    unsuitable_set,
};

impl Composite<'_> {
    /// Solves the problem. With a maximum, `Auto` is the sequential quadratic method if there is no
    /// term and the bounds can be proved, and otherwise PDHG. With none it is the accelerated gradient
    /// method with restarts, unless there is a term and the domain is not a box. Your own smooth
    /// function on a box gets the quasi-Newton method. A problem with losses or constraints, or of built-in
    /// parts on a polytope or an open box, gets working sets, splitting or the interior-point method.
    pub fn solve(&mut self, options: &Options) -> Result<Report<CompositeWitness>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver<'b>(&'b mut self, options: &Options) -> Result<Solver<'b, CompositeWitness>> {
        self.absorb_functions();
        let (has_maximum, earlier) = (self.has_maximum(), self.earlier.clone());
        let (mut operator, form) = self.operator_and_form(options.threads);
        let (split, start, is_provable) = (operator.split(), operator.start, form.is_exact());
        let is_form = |quadratic: &Quadratic| matches!(quadratic.shape, Shape::Form(_));
        operator.composition = Some(Composition {
            takes_averages: !is_provable || form.pieces.is_empty(),
            expands_squares: !form.is_whole || form.quadratics.iter().any(is_form),
        });
        let witness = move |best: &Incumbent| {
            let mut witness = best.composite_witness(split);
            witness.y.retain(|_| has_maximum);
            witness.curvature.retain(|_| is_provable);
            witness
        };
        let proof = move |witness: &CompositeWitness| {
            (witness.tangent.len() == split).then(|| prove_composite(&form, witness)).flatten()
        };
        let plan = || {
            let structured = Structured::new(form);
            if structured.is_none() && !form.losses.is_empty() {
                return Err(unsuited_to_losses(&form));
            }
            let method = choose(&form, has_maximum, structured.is_some(), options)?;
            let own = options.clone();
            let usual = move || match form.losses.is_empty() {
                true => Ok(begin(method, operator, form, &own)?.seeking(Sense::Minimum)),
                false => Err(Error::invalid("the problem", "has no variable that can move")),
            };
            let with_own_proof = move |plan: Plan<'b>| match is_provable {
                true => plan.seeking(Sense::Minimum).proved_by(move |best| {
                    best.guarantee = None;
                    proof(&witness(best)).unwrap_or(Bounds::UNKNOWN).into()
                }),
                false => plan,
            };
            match structured {
                Some(problem) if problem.goes_first(options) => {
                    let plan = problem.plan(Start(start, Some(&earlier)), options, usual)?;
                    Ok(problem.admitting(with_own_proof(plan)))
                }
                Some(problem) if is_provable => {
                    let mut plan = usual()?;
                    plan.method = problem.after(plan.method, start, Box::new(proof), options)?;
                    Ok(with_own_proof(plan))
                }
                _ => usual().map(with_own_proof),
            }
        };
        Solver::new(options, move |best| witness(&best), plan)
    }

    /// The bounds of a solution, with their guarantee. Every part and domain must be built in.
    pub fn check(&self, witness: &CompositeWitness) -> Result<GapCheck> {
        match self.examine(witness)? {
            Some(examination) => Ok(examination.best()),
            None => prove_composite(&self.form(), witness)
                .map(GapCheck::proved)
                .ok_or_else(Error::unprovable),
        }
    }

    /// The bounds that a solution proves, without solving. Every part must be built in, and the
    /// domains bounded.
    pub fn bounds(&mut self, witness: &CompositeWitness) -> Result<Bounds> {
        self.check_lengths(witness)?;
        self.losses
            .is_empty()
            .then(|| prove_composite(&self.form(), witness))
            .flatten()
            .ok_or_else(Error::unprovable)
    }

    /// What a solution shows, if its bounds rest on multipliers.
    pub(crate) fn examine(&self, witness: &CompositeWitness) -> Result<Option<Examination>> {
        self.check_lengths(witness)?;
        Structured::examine(self.form(), witness)
    }

    fn check_lengths(&self, witness: &CompositeWitness) -> Result<()> {
        self.point(&witness.x, &witness.y, "the solution's")?;
        if self.has_maximum() {
            check_length("the solution's y", self.domains()[1].dim(), witness.y.len())?;
        }
        check_vector("the solution's tangent", witness.x.len(), &witness.tangent)?;
        if !witness.curvature.is_empty() {
            check_vector("the solution's curvature", witness.x.len(), &witness.curvature)?;
        }
        check_length(
            "the solution's list of subgradients",
            self.terms.len(),
            witness.subgradients.len(),
        )?;
        witness
            .subgradients
            .iter()
            .try_for_each(|each| check_vector("a subgradient", witness.x.len(), each))
    }
}

/// Why a problem with losses has no Lagrangian.
fn unsuited_to_losses(form: &CompositeForm) -> Error {
    let (asked, remedy) = match form.domains.iter().position(|domain| domain.pieces().is_none()) {
        Some(side) => return unsuitable_set(["x", "y"][side]),
        None if form.has_oracles || !form.pieces.is_empty() => {
            ("a maximum of pieces", "state it as a loss")
        }
        None => ("a second Hessian", "add the two up, or give a factor"),
    };
    Error::unsuitable(asked, "a problem with losses or constraints", remedy)
}

fn choose(
    form: &CompositeForm,
    has_maximum: bool,
    is_structured: bool,
    options: &Options,
) -> Result<ForComposite> {
    let fits = |method| match method {
        ForComposite::ForLagrangians(_) => is_structured,
        _ if !form.losses.is_empty() => false,
        ForComposite::Pdhg => true,
        ForComposite::SequentialQuadratic => {
            has_maximum && form.is_exact() && form.terms.is_empty()
        }
        ForComposite::AcceleratedGradient => !has_maximum,
        ForComposite::QuasiNewton => !has_maximum && form.terms.is_empty() && form.is_box(),
        ForComposite::ForSmooth(_) => has_maximum,
        ForComposite::ForOperators(_) => form.terms.is_empty(),
    };
    let usual = if fits(ForComposite::SequentialQuadratic) {
        ForComposite::SequentialQuadratic
    } else if !form.is_whole && fits(ForComposite::QuasiNewton) && options.setup.is_none() {
        ForComposite::QuasiNewton
    // Off a box, a term's prox is iterative, and too inexact for the accelerated method's long steps.
    } else if !has_maximum && (form.terms.is_empty() || form.is_box()) {
        ForComposite::AcceleratedGradient
    } else {
        ForComposite::Pdhg
    };
    options.choose_if("this composite problem", usual, fits)
}

/// Sets a method up.
fn begin<'a>(
    method: ForComposite,
    operator: Operator<'a>,
    form: CompositeForm<'a>,
    options: &Options,
) -> Result<Plan<'a>> {
    let guarantee = match (form.is_exact(), operator.is_unbounded()) {
        (true, _) => Guarantee::Proved,
        (_, true) => Guarantee::None,
        _ => Guarantee::conditional(
            "the oracles and the domains being exact, and the functions convex",
        ),
    };
    let tolerance = options.tolerance(DEFAULT_TOL, 0.0);
    if method == ForComposite::SequentialQuadratic
        && tolerance.relative == 0.0
        && operator.start.is_none()
    {
        let mut best = Incumbent::new(operator.dim(), operator.split(), Units::SAME, tolerance);
        let method = Sequential::unprobed(operator, form, &mut best)?;
        return Ok(Plan::new(Box::new(method), best, guarantee));
    }
    let (setting, mut best, scale) =
        prepare(operator, None, guarantee != Guarantee::Proved, options)?;
    let is_plain = options.setup.is_none() && options.step == Step::Adaptive;
    let method: Box<dyn Iteration> = match method {
        ForComposite::Pdhg | ForComposite::ForLagrangians(_) => Box::new(PrimalDual::new(setting)?),
        ForComposite::SequentialQuadratic => Box::new(Sequential::new(setting, form, &mut best)?),
        ForComposite::QuasiNewton => {
            let corners = form.domains[0].polytope().and_then(|set| set.corners());
            let successor: Successor =
                Box::new(move |setting| Ok(Box::new(Descent::tuned(setting, form)?)));
            let successor = (options.method == Method::Auto).then_some(successor);
            Box::new(QuasiNewton::new(setting, corners.expect("it fits only a box"), successor))
        }
        ForComposite::AcceleratedGradient if options.method == Method::Auto && is_plain => {
            Box::new(Descent::tuned(setting, form)?)
        }
        ForComposite::AcceleratedGradient => {
            let setup = options.setup.unwrap_or_default();
            Box::new(Descent::new(setting, method.method(), setup, options.wants_restarts())?)
        }
        ForComposite::ForSmooth(method) => method.build(setting, options)?,
        ForComposite::ForOperators(method) => method.build(setting, options, &mut best)?,
    };
    Ok(Plan::new(method, best, guarantee).scaled_by(scale))
}
