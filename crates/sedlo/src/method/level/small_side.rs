//! The stabilised level method on one side of a saddle problem.
//!
//! Its oracle is the other side's [`BestResponse`]. The function is concave in that side, so the
//! responses, weighted by the shares of their cuts, are a point that attains the level method's bound.

use std::cell::RefCell;
use std::rc::Rc;

use super::{DualSolution, Stabilized};
use crate::certificate::{Best, Guarantee, Incumbent, Tolerance, check_point};
use crate::domain::Domain;
use crate::error::{Error, Result};
use crate::linalg::{Units, vector};
use crate::method::response::{BestResponse, Response};
use crate::method::{Iteration, Method};
use crate::problem::{
    ConvexForm, Function, Kind, NotFinite, Operator, Resumption, SavedCuts, polytope_of,
};
use crate::runtime::Archive;

/// The best response, and the error of the user's oracle if it has failed.
type Shared<'a> = Rc<RefCell<(BestResponse<'a>, Option<Error>)>>;

type Saved = (Vec<f64>, f64, SavedCuts<()>);

pub(crate) struct SmallSide<'a> {
    shared: Shared<'a>,
    domain: &'a dyn Domain,
    max_cuts: Option<usize>,
    /// `None` before the first step.
    level: Option<Stabilized<'a>>,
    found: Best<DualSolution>,
    /// The lower bound for which the responses were last mixed.
    mixed_at: f64,
    is_unbounded: bool,
    /// What an earlier run has [saved](Self::save), until the first step.
    pub(crate) inherited: Vec<u8>,
    /// Whether the last error was about the oracle's own answers, and not this method's use of them.
    pub(crate) blames_oracle: bool,
}

impl<'a> SmallSide<'a> {
    /// On `side`, 0 for x and 1 for y, which must be a polytope. `None` if the other is not bounded.
    pub(crate) fn new(
        operator: Operator<'a>,
        side: usize,
        start: &[f64],
        tolerance: Tolerance,
        max_cuts: Option<usize>,
    ) -> Result<Option<Self>> {
        let (domain, is_unbounded) = (operator.domains[side], operator.is_unbounded());
        let incumbent = Incumbent::of_optimum(domain.dim(), Units::SAME, tolerance);
        Ok(BestResponse::new(operator, side, start)?.map(|response| Self {
            shared: Rc::new(RefCell::new((response, None))),
            domain,
            max_cuts,
            level: None,
            found: Best { incumbent, solution: DualSolution::default() },
            mixed_at: f64::NEG_INFINITY,
            is_unbounded,
            inherited: Vec::new(),
            blames_oracle: false,
        }))
    }

    /// Whether the function has looked linear in the other side.
    pub(crate) fn is_linear(&self) -> bool {
        self.shared.borrow().0.is_linear
    }

    /// The number of proximal mappings so far.
    pub(crate) fn mappings(&self) -> u64 {
        self.shared.borrow().0.mappings()
    }

    /// An incumbent for its points, in place of the `other` method's.
    pub(crate) fn incumbent(&self, other: &Incumbent) -> Incumbent {
        let response = &self.shared.borrow().0;
        let tolerance = if self.is_unbounded { self.found.tolerance } else { other.tolerance };
        let (dim, split) = (response.operator.dim(), response.operator.split());
        Incumbent {
            point: response.point.clone(),
            guarantee: Some(Guarantee::conditional(Kind::Saddle.assumption())),
            ..Incumbent::new(dim, split, Units::SAME, tolerance)
        }
    }

    /// The best point, its value and the cuts, without their responses. A later run lets them guide its
    /// search, and asks the oracle again before a bound rests on them.
    pub(crate) fn save(&self) -> Vec<u8> {
        let Some(level) = &self.level else { return self.inherited.clone() };
        let saved: Saved =
            (self.found.point.clone(), self.found.upper, level.saved_cuts().map(|_| None));
        serde_json::to_vec(&saved).unwrap_or_default()
    }

    fn form(&self) -> Result<ConvexForm<'a>> {
        let shared = Rc::clone(&self.shared);
        let function = Function::batch(1, move |point, cuts| {
            let (response, failure) = &mut *shared.borrow_mut();
            *failure = response.answer(point, &mut cuts[0]).err();
            if failure.is_some() { Err("the saddle function failed") } else { Ok(()) }
        });
        let response = &self.shared.borrow().0;
        let dim = self.domain.dim();
        let fits = |(point, _, cuts): &Saved| point.len() == dim && cuts.check(dim).is_ok();
        let (start, resumption) = match serde_json::from_slice(&self.inherited).ok().filter(fits) {
            Some((point, value, cuts)) => {
                (point, Some(Resumption { value, cuts: cuts.erased(), is_confirmed: false }))
            }
            None => (response.point[response.ranges[0].clone()].to_vec(), None),
        };
        Ok(ConvexForm {
            polytope: polytope_of(self.domain)?,
            domain: Some(self.domain),
            objective: function.into_oracle(1.0, "component"),
            constraints: None,
            start: Some(start),
            known_bound: None,
            resumption,
            is_proved_apart: false,
        })
    }

    fn advance(&mut self) -> Result<()> {
        match &mut self.level {
            Some(level) => level.step(&mut self.found),
            None => Stabilized::new(self.form()?, self.max_cuts, &mut self.found)
                .map(|level| self.level = Some(level)),
        }
    }

    fn publish(&mut self, best: &mut Incumbent) -> Result<()> {
        let (response, found) = (&self.shared.borrow().0, &self.found);
        let [outer, inner] = response.ranges.clone();
        best.point[outer].copy_from_slice(&found.point);
        let mixture = &mut best.point[inner.clone()];
        if found.lower.is_infinite() {
            mixture.copy_from_slice(&response.point[inner]);
        } else if found.lower != self.mixed_at {
            let shares = found.solution.shares::<Response>();
            let total = vector::sum(&Vec::from_iter(shares.iter().map(|share| share.weight)));
            mixture.fill(0.0);
            shares.iter().for_each(|share| share.solution.add_to(share.weight / total, mixture));
            response.clamp(mixture);
        }
        self.mixed_at = found.lower;
        (best.lower, best.upper) = match response.sign() > 0.0 {
            true => (found.lower, found.upper),
            false => (-found.upper, -found.lower),
        };
        if self.is_unbounded {
            best.tolerance = found.tolerance;
            let residual = (best.gap() <= best.aim())
                .then(|| check_point(response.operator.share(), &best.point));
            best.point_residual = match residual {
                Some(Err(error @ Error::Oracle { .. })) => return Err(error),
                residual => residual.and_then(Result::ok).map(|bounds| bounds.upper),
            };
        }
        Ok(())
    }
}

impl Iteration for SmallSide<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        let Err(error) = self.advance() else {
            return self.publish(best).inspect_err(|_| self.blames_oracle = true);
        };
        let (response, failure) = &mut *self.shared.borrow_mut();
        if let Some(failure) = failure.take() {
            // The search may have gone to where the function overflows.
            self.blames_oracle =
                !matches!(&failure, Error::Oracle { source, .. } if source.is::<NotFinite>());
            return Err(failure);
        }
        // Two responses to one point may differ though the function's own answers do not.
        let evidence = match error {
            Error::NotMonotone { evidence, .. } => evidence,
            Error::Noisy { .. } => "its tangents at one point contradict each other".into(),
            error => return Err(error),
        };
        let noise = response.operator.noise(&response.point, &response.point);
        self.blames_oracle = noise.is_some();
        Err(noise.unwrap_or_else(|| Error::not_monotone(Kind::Saddle.property(), evidence)))
    }

    fn is_exhausted(&self, best: &Incumbent) -> bool {
        self.level.as_ref().is_some_and(|level| level.is_exhausted(best))
    }

    fn persist(&mut self, archive: &mut Archive) {
        let mut saved = self.save();
        archive.list(&mut saved, u8::default);
        if archive.is_restoring() {
            self.inherited = saved;
        }
    }

    fn method(&self) -> Method {
        Method::StabilizedLevel
    }

    fn oracle_calls(&self) -> u64 {
        self.shared.borrow().0.operator.calls
    }
}
