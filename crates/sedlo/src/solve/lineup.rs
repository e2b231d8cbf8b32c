//! The methods that work on a Lagrangian, and the order in which `Auto` tries them.

use std::cell::Cell;
use std::rc::Rc;

use super::Options;
use crate::error::{Error, Result};
use crate::method::newton::{Blueprint, InteriorPoint, MOST_WORK, SharedJudge, WorkingSet};
use crate::method::splitting::{Folded, Splitting};
use crate::method::table::{Family, ForLagrangians};
use crate::method::{Iteration, Stage};
use crate::problem::{Complementarity, Lagrangian};

/// For a minimum on a box, where first-order methods do best, `Auto` takes on less than the most work.
const MOST_WORK_ON_A_BOX: f64 = 4e9;
/// The steps that the interior-point method usually takes.
const USUAL_STEPS: f64 = 20.0;
/// A first-order method goes before it if it gets at least so many steps for the same work.
const FEWEST_STEPS: f64 = 500.0;

/// What the methods of one run share.
#[derive(Clone)]
pub(super) struct Lineup<'a> {
    pub(super) form: Rc<Lagrangian<'a>>,
    pub(super) judge: SharedJudge<'a>,
    pub(super) start: Option<Vec<f64>>,
    pub(super) options: Options,
}

type Built<'a> = Option<Box<dyn Iteration + 'a>>;

impl<'a> Lineup<'a> {
    fn interior_point(&self, blueprint: Blueprint) -> Box<dyn Iteration + 'a> {
        let problem = self.form.system.clone();
        Box::new(InteriorPoint::new(
            problem,
            blueprint,
            self.start.clone(),
            Box::new(self.judge.clone()),
        ))
    }

    fn working_set(&self, is_forced: bool) -> Built<'a> {
        Some(Box::new(WorkingSet::new(
            &self.form.system,
            self.judge.clone(),
            self.start.as_deref(),
            is_forced,
        )?))
    }

    fn splitting(&self, folded: Rc<Folded<'a>>, blueprint: Option<Blueprint>) -> Built<'a> {
        Some(Box::new(Splitting::new(
            folded,
            blueprint,
            self.judge.clone(),
            self.start.as_deref(),
        )?))
    }

    pub(super) fn named(&self, method: ForLagrangians) -> Result<Stage<'a>> {
        let folded = || Folded::new(self.form.clone()).map(Rc::new);
        let built = match method {
            ForLagrangians::InteriorPoint => {
                self.options.analyse(&self.form.system)?.map(|each| self.interior_point(each))
            }
            ForLagrangians::WorkingSet => self.working_set(true),
            ForLagrangians::PreconditionedPdhg => {
                folded().and_then(|folded| self.splitting(folded, None))
            }
            ForLagrangians::DouglasRachford => match folded() {
                Some(folded) => {
                    let blueprint =
                        self.options.afford(Blueprint::diagonal(&folded.problem), MOST_WORK)?;
                    self.splitting(folded, blueprint)
                }
                None => None,
            },
        };
        let built = built.ok_or_else(|| {
            Error::unsuitable(method.method().name(), "this problem", "choose auto")
        })?;
        Ok(Box::new(move || Some((built, u64::MAX))))
    }

    /// Working sets; a first-order method for as much work as the interior-point method would do; that
    /// method; and splitting. A linear or quadratic program has another first-order method in reserve.
    pub(super) fn automatic(&self, is_polyhedral: bool) -> Vec<Stage<'a>> {
        let is_on_a_box = is_polyhedral && self.form.y.is_empty() && self.form.row_count() == 0;
        let most = if is_on_a_box { MOST_WORK_ON_A_BOX } else { MOST_WORK };
        let planned: Rc<Cell<Option<Blueprint>>> = Rc::default();
        let ([first, second, third, fourth], later) =
            ([(); 4].map(|()| self.clone()), planned.clone());
        let before = move || {
            let blueprint =
                second.options.afford(Blueprint::new(&second.form.system), most).ok().flatten();
            let work = blueprint.as_ref().map_or(f64::INFINITY, |each| USUAL_STEPS * each.work);
            planned.set(blueprint);
            (!is_polyhedral).then(|| second.first_order(work)).flatten()
        };
        vec![
            Box::new(move || Some((first.working_set(false)?, u64::MAX))),
            Box::new(before),
            Box::new(move || Some((third.interior_point(later.take()?), u64::MAX))),
            Box::new(move || {
                (!is_polyhedral)
                    .then(|| fourth.by_factors(None))
                    .flatten()
                    .map(|each| (each.0, u64::MAX))
            }),
        ]
    }

    /// The first-order method that suits the problem, with the steps that it can take for this `work`,
    /// if those are enough.
    fn first_order(&self, work: f64) -> Option<(Box<dyn Iteration + 'a>, u64)> {
        let step = step_work(&self.form.system);
        (work >= FEWEST_STEPS * step).then_some(())?;
        let folded = Rc::new(Folded::new(self.form.clone())?);
        let (method, extra) = match folded.suits_pdhg() {
            true => (self.splitting(folded, None)?, 0.0),
            false => self.by_factors(Some(folded))?,
        };
        let steps = work / (step + extra);
        (steps >= FEWEST_STEPS).then_some((method, steps as u64))
    }

    /// Douglas–Rachford splitting with the further work of its steps, or PDHG if that is too dear.
    fn by_factors(&self, folded: Option<Rc<Folded<'a>>>) -> Option<(Box<dyn Iteration + 'a>, f64)> {
        let folded = folded.or_else(|| Folded::new(self.form.clone()).map(Rc::new))?;
        let blueprint =
            self.options.afford(Blueprint::diagonal(&folded.problem), MOST_WORK).ok().flatten();
        let extra = blueprint
            .as_ref()
            .map_or(0.0, |each| 2.0 * each.bytes + 500.0 * folded.problem.dim() as f64);
        Some((self.splitting(folded, blueprint)?, extra))
    }
}

/// That of a step of PDHG, in multiplications of a dense product.
fn step_work(problem: &Complementarity) -> f64 {
    let blocks = problem.blocks.iter().map(|block| block.projection_work());
    15.0 * problem.matrix.stored() as f64 + 60.0 * problem.dim() as f64 + blocks.sum::<f64>()
}
