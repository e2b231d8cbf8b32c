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
/// With so many variables, planning takes as long as many steps.
const LARGE: usize = 20_000;

/// What the methods of one run share.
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
        let built = match method {
            ForLagrangians::InteriorPoint => {
                self.options.analyse(&self.form.system)?.map(|each| self.interior_point(each))
            }
            ForLagrangians::WorkingSet => self.working_set(true),
            ForLagrangians::PreconditionedPdhg => {
                self.folded().and_then(|folded| self.splitting(folded, None))
            }
            ForLagrangians::DouglasRachford => match self.folded() {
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
        Ok(Box::new(move || Some((Some(built), u64::MAX))))
    }

    /// Working sets; a first-order method for as much work as the interior-point method would do; that
    /// method; and splitting. A linear or quadratic program has another first-order method in reserve.
    pub(super) fn automatic(self, is_polyhedral: bool) -> Vec<Stage<'a>> {
        let is_on_a_box = is_polyhedral && self.form.y.is_empty() && self.form.row_count() == 0;
        let most = if is_on_a_box { MOST_WORK_ON_A_BOX } else { MOST_WORK };
        let shared = Rc::new((self, Cell::new(None), Cell::new(false)));
        let [first, second, third, fourth, fifth] = [(); 5].map(|()| shared.clone());
        let endless = |method: Built<'a>| method.map(|method| (Some(method), u64::MAX));
        // Where PDHG is likely to do, the planning of factorisations can wait.
        let eager = move || {
            let (lineup, _, has_begun) = &*second;
            (!is_polyhedral && lineup.form.system.dim() >= LARGE).then_some(())?;
            let method =
                lineup.splitting(lineup.folded().filter(|folded| folded.suits_pdhg())?, None)?;
            has_begun.set(true);
            Some((Some(method), FEWEST_STEPS as u64))
        };
        let measured = move || {
            let (lineup, planned, has_begun) = &*third;
            let blueprint =
                lineup.options.afford(Blueprint::new(&lineup.form.system), most).ok().flatten();
            let work = blueprint.as_ref().map_or(f64::INFINITY, |each| USUAL_STEPS * each.work);
            planned.set(blueprint);
            match has_begun.get() {
                true => Some((None, (work / step_work(&lineup.form.system)).max(1.0) as u64)),
                false => (!is_polyhedral).then(|| lineup.first_order(work)).flatten(),
            }
        };
        vec![
            Box::new(move || endless(first.0.working_set(false))),
            Box::new(eager),
            Box::new(measured),
            Box::new(move || endless(Some(fourth.0.interior_point(fourth.1.take()?)))),
            Box::new(move || {
                endless(Some(fifth.0.by_factors((!is_polyhedral).then(|| fifth.0.folded())??)?.0))
            }),
        ]
    }

    fn folded(&self) -> Option<Rc<Folded<'a>>> {
        Folded::new(self.form.clone()).map(Rc::new)
    }

    /// The first-order method that suits the problem, with the steps that it can take for this `work`,
    /// if those are enough.
    fn first_order(&self, work: f64) -> Option<(Built<'a>, u64)> {
        let step = step_work(&self.form.system);
        let folded = (work >= FEWEST_STEPS * step).then(|| self.folded())??;
        let (method, extra) = match folded.suits_pdhg() {
            true => (self.splitting(folded, None)?, 0.0),
            false => self.by_factors(folded)?,
        };
        let steps = work / (step + extra);
        (steps >= FEWEST_STEPS).then_some((Some(method), steps as u64))
    }

    /// Douglas–Rachford splitting with the further work of its steps, or PDHG if that is too dear.
    fn by_factors(&self, folded: Rc<Folded<'a>>) -> Option<(Box<dyn Iteration + 'a>, f64)> {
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
