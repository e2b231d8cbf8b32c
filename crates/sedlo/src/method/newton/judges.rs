//! What the interior-point method's points prove of each kind of problem.

use super::Judge;
use crate::certificate::{Bounds, Certifier, Incumbent};
use crate::domain::{Domain, admit};
use crate::error::Result;
use crate::problem::{CompositeWitness, Lagrangian, Operator};

pub(crate) type Proof<'a> = Box<dyn Fn(&CompositeWitness) -> Option<Bounds> + 'a>;

/// For an affine VI, whose points are judged as any method's are.
pub(crate) struct ByCertifier<'a>(pub(crate) Operator<'a>, pub(crate) Certifier<'a>);

impl Judge for ByCertifier<'_> {
    fn offer(&mut self, point: &[f64], best: &mut Incumbent) -> Result<()> {
        let mut field = vec![0.0; point.len()];
        self.0.apply(point, &mut field)?;
        self.1.offer_point(point, &field, 0.0, best).map(drop)
    }

    fn constant(&self) -> Option<f64> {
        None
    }
}

/// For a problem on bounded built-in domains, which has a proof of its own.
pub(crate) struct ByProof<'a> {
    pub(crate) form: Lagrangian<'a>,
    pub(crate) domains: [&'a dyn Domain; 2],
    pub(crate) proof: Proof<'a>,
}

impl Judge for ByProof<'_> {
    fn offer(&mut self, point: &[f64], best: &mut Incumbent) -> Result<()> {
        let mut witness = self.form.witness(point, point);
        for (domain, part) in self.domains.iter().zip([&mut witness.x, &mut witness.y]) {
            admit(*domain, part);
        }
        witness.curvature.clone_from(&best.witness.curvature);
        let Some(Bounds { lower, upper }) = (self.proof)(&witness) else { return Ok(()) };
        let before = best.lower;
        best.offer_upper(best.units.to_method(upper), |x| x.copy_from_slice(&witness.x));
        best.offer_lower(best.units.to_method(lower), |y| match witness.y.is_empty() {
            true => y.fill(1.0),
            false => y.copy_from_slice(&witness.y),
        });
        if best.lower > before {
            (best.witness.tangent, best.witness.subgradients) =
                (witness.tangent, witness.subgradients);
        }
        Ok(())
    }

    fn constant(&self) -> Option<f64> {
        Some(self.form.constant.upper)
    }
}
