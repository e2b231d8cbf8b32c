//! Takes a function's cuts out of the bundle for a later run, and puts them back.

use super::bundle::Bundle;
use super::origin::{Answer, Answers};
use super::sampler::{Layout, NOISE, Sampler};
use crate::error::Result;
use crate::problem::{Erased, Landmark, Reply, Resumption, SavedCut, Share, Stock, foreign_cuts};
use crate::subproblem::Plane;

/// One function's saved cuts, until its first call.
pub(super) struct Inheritance {
    stock: Stock<Erased>,
    /// At least the function at that call, if that is known.
    pub(super) value: f64,
}

/// Hands the saved cuts to the samplers of the objective and of any constraints.
pub(super) fn bequeath(resumption: Option<Resumption>, samplers: &mut [Sampler]) -> Result<()> {
    let Some(Resumption { value, cuts }) = resumption else { return Ok(()) };
    if cuts.stocks.len() != samplers.len() {
        return Err(foreign_cuts("only one of the two has constraints"));
    }
    for (stock, sampler) in cuts.stocks.into_iter().zip(samplers) {
        let is_objective = sampler.layout != Layout::Maximum;
        let scales = if is_objective { 0 } else { sampler.oracle.components };
        if stock.families.len() != sampler.families.len() || stock.scales.len() != scales {
            return Err(foreign_cuts("the components, the constraints or the method differ"));
        }
        let value = if is_objective { sampler.oracle.sign * value } else { f64::INFINITY };
        sampler.inheritance = Some(Inheritance { stock, value });
    }
    Ok(())
}

/// What the constraints' `replies` say of their values at `point`, with room for noise.
pub(super) fn landmark(point: &[f64], replies: &[Reply]) -> Landmark {
    let value = |Reply { cuts, upper }: &Reply| {
        let terms = cuts[0].slope.iter().zip(point).map(|(a, x)| (a * x).abs());
        let noise = NOISE * terms.fold(cuts[0].value.abs(), |size, term| size + term);
        [cuts[0].value - noise, (upper + noise).min(f64::MAX)]
    };
    Landmark { point: point.to_vec(), values: replies.iter().map(value).collect() }
}

impl Sampler<'_> {
    pub(super) fn restore(
        &mut self,
        inheritance: Inheritance,
        bundle: &mut Bundle<Answers>,
    ) -> Result<()> {
        let Inheritance { stock: Stock { families, scales, peak, landmark: saved }, value } =
            inheritance;
        if let Some(Landmark { point, values }) = saved {
            let now = landmark(&point, &self.oracle.ask(&point, 0.0)?).values;
            if let Some(k) = now.iter().zip(values).position(|(a, b)| a[0] > b[1] || b[0] > a[1]) {
                return Err(foreign_cuts(&format!("constraint {} has changed", k + 1)));
            }
        }
        (self.scales, self.peak) = (scales, peak);
        // Calls are counted afresh, so only the rank tells an old answer from a new one.
        let mut rank = usize::MAX;
        let mut answer = |Share { component, call, weight, solution }| {
            rank -= 1;
            Answer { component, call, rank, weight, solution }
        };
        for (family, cuts) in self.families.clone().zip(families) {
            for SavedCut { slope, floor, blur, shares } in cuts {
                let offset = floor - if self.layout == Layout::Truncated { value } else { 0.0 };
                let plane = Plane { floor, blur, ..Plane::new(slope, offset, family) };
                bundle.add(plane, shares.into_iter().map(&mut answer).collect());
            }
        }
        // They are not to count as one call's cuts.
        bundle.round += 1;
        Ok(())
    }

    pub(super) fn stock(&self, bundle: &Bundle<Answers>) -> Stock<Erased> {
        let mut families = Vec::from_iter(self.families.clone().map(|_| Vec::new()));
        let share = |answer: &Answer| {
            let Answer { component, call, weight, solution, .. } = answer.clone();
            Share { component, call, weight, solution }
        };
        for (cut, (answers, _)) in bundle.cuts().iter().zip(&bundle.notes) {
            if self.families.contains(&cut.family) {
                // No weight of a constraint's cut is ever handed back.
                let answers = if self.layout == Layout::Maximum { &[] } else { &answers[..] };
                let (slope, shares) = (cut.slope.clone(), answers.iter().map(share).collect());
                let saved = SavedCut { slope, floor: cut.floor, blur: cut.blur, shares };
                families[cut.family - self.families.start].push(saved);
            }
        }
        Stock {
            families,
            scales: self.scales.clone(),
            peak: self.peak,
            landmark: self.landmark.clone(),
        }
    }
}
