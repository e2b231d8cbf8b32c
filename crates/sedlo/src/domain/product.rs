//! Products of domains, and the assembly of their setups (Nemirovski 2004, (5.9) to (5.12)).

use std::ops::Range;
use std::rc::Rc;

use super::{Domain, Exact, Lmo, Piece, Polytope, Prox, Setup, Simplex};
use crate::error::{Error, Result, check_length, check_not_empty, check_vector};
use crate::linalg::rounding::Sum;
use crate::linalg::vector;

/// The product of domains: its vectors are theirs, one after another. It has the capabilities
/// that all its factors have.
///
/// Its setup is ω = Σ γₖωₖ with the norm √(Σ γₖ‖zₖ‖²). Every γₖ is 1 unless the product is
/// given its [`lipschitz`](Product::lipschitz) constants.
pub struct Product<'a> {
    factors: Vec<(Range<usize>, Box<dyn Domain + 'a>)>,
    /// The partial Lipschitz constants, if the product is weighted.
    constants: Option<Vec<Vec<f64>>>,
}

/// Pairs each part with the entries that it occupies.
fn laid_out<T>(parts: impl IntoIterator<Item = (usize, T)>) -> Vec<(Range<usize>, T)> {
    let mut end = 0;
    let place = |(dim, part)| {
        end += dim;
        (end - dim..end, part)
    };
    parts.into_iter().map(place).collect()
}

impl<'a> Product<'a> {
    /// The product of one or more domains.
    pub fn new(factors: Vec<Box<dyn Domain + 'a>>) -> Result<Self> {
        check_not_empty("the list of factors", factors.len())?;
        let factors = laid_out(factors.into_iter().map(|factor| (factor.dim(), factor)));
        Ok(Self { factors, constants: None })
    }

    /// The product of `count` copies of a domain, which is held once.
    pub fn repeated(factor: impl Domain + 'a, count: usize) -> Result<Self> {
        if count.saturating_mul(factor.dim().max(1)) > u32::MAX as usize {
            return Err(Error::invalid("the number of copies", format!("is {count}, too large")));
        }
        let shared = Rc::new(factor);
        Self::new((0..count).map(|_| Box::new(Rc::clone(&shared)) as Box<dyn Domain>).collect())
    }

    /// The product of scaled simplices, each given as (length, total).
    pub fn of_simplices(blocks: impl IntoIterator<Item = (usize, f64)>) -> Result<Self> {
        let simplex = |(dim, total)| Ok(Box::new(Simplex::scaled(dim, total)?) as Box<dyn Domain>);
        Self::new(blocks.into_iter().map(simplex).collect::<Result<_>>()?)
    }

    /// Uses the weights (5.11) of Nemirovski (2004). `constants[k][l]` is the Lipschitz constant
    /// of the operator's part k in the factor l, in those factors' norms; the table is symmetric.
    pub fn lipschitz(mut self, constants: Vec<Vec<f64>>) -> Result<Self> {
        let count = self.factors.len();
        check_length("the table of Lipschitz constants", count, constants.len())?;
        for (k, row) in constants.iter().enumerate() {
            let what = format!("row {} of the Lipschitz constants", k + 1);
            check_vector(&what, count, row)?;
            if let Some(l) = (0..=k).find(|&l| row[l] < 0.0 || row[l] != constants[l][k]) {
                let cause = "must be nonnegative and equal to its mirror image";
                return Err(Error::invalid(format!("entry {} of {what}", l + 1), cause));
            }
        }
        self.constants = Some(constants);
        Ok(self)
    }

    /// Given those constants, the operator's Lipschitz constant (5.12) in the product's norm,
    /// for [`Step::Lipschitz`](crate::Step::Lipschitz).
    pub fn lipschitz_constant(&self, setup: Setup) -> Option<f64> {
        let sizes: Vec<f64> =
            self.assemble(setup)?.parts.iter().map(|(_, part)| part.size()).collect();
        Some(couplings(self.constants.as_ref()?, &sizes).iter().sum())
    }

    fn assemble(&self, setup: Setup) -> Option<ProductProx<'_>> {
        let weighting = self.constants.as_deref().map_or(Weighting::Equal, Weighting::Lipschitz);
        ProductProx::new(
            self.factors.iter().map(|(_, factor)| &**factor as &dyn Domain),
            setup,
            weighting,
        )
    }

    fn exact_factors(&self) -> impl Iterator<Item = (Range<usize>, &dyn Exact)> {
        self.factors
            .iter()
            .map(|(range, factor)| (range.clone(), factor.exact().expect("checked in `exact`")))
    }
}

impl Domain for Product<'_> {
    fn dim(&self) -> usize {
        self.factors[self.factors.len() - 1].0.end
    }

    fn lmo(&self) -> Option<Box<dyn Lmo + '_>> {
        let lmos = self.factors.iter().map(|(range, factor)| Some((range.clone(), factor.lmo()?)));
        Some(Box::new(ProductLmo(lmos.collect::<Option<_>>()?)))
    }

    fn polytope(&self) -> Option<Polytope> {
        let factors = self.factors.iter().map(|(_, factor)| factor.polytope());
        factors.collect::<Option<_>>().map(Polytope::product)
    }

    fn pieces(&self) -> Option<Vec<Piece>> {
        self.factors.iter().try_fold(Vec::new(), |mut all, (_, factor)| {
            all.extend(factor.pieces()?);
            Some(all)
        })
    }

    fn prox(&self, setup: Setup) -> Option<Box<dyn Prox + '_>> {
        Some(Box::new(self.assemble(setup)?))
    }

    fn exact(&self) -> Option<&dyn Exact> {
        self.factors.iter().all(|(_, factor)| factor.exact().is_some()).then_some(self)
    }

    fn is_mixture(&self) -> bool {
        self.factors.iter().all(|(_, factor)| factor.is_mixture())
    }
}

struct ProductLmo<'a>(Vec<(Range<usize>, Box<dyn Lmo + 'a>)>);

impl Lmo for ProductLmo<'_> {
    fn minimize(&mut self, cost: &[f64], out: &mut [f64]) {
        for (range, lmo) in &mut self.0 {
            lmo.minimize(&cost[range.clone()], &mut out[range.clone()]);
        }
    }

    fn shortfall(&self) -> f64 {
        self.0.iter().map(|(_, lmo)| lmo.shortfall()).sum()
    }
}

impl Exact for Product<'_> {
    fn enclose(&self, point: &[f64], slack: &mut [f64]) {
        self.exact_factors()
            .for_each(|(range, factor)| factor.enclose(&point[range.clone()], &mut slack[range]));
    }

    fn floor(&self, lower: &[f64], upper: &[f64]) -> f64 {
        let floors = self
            .exact_factors()
            .map(|(range, factor)| factor.floor(&lower[range.clone()], &upper[range]));
        floors.collect::<Sum>().lower()
    }
}

/// How the factors of a product are weighted.
#[derive(Clone, Copy)]
pub(crate) enum Weighting<'a> {
    Equal,
    /// By (5.11), from a table of partial Lipschitz constants.
    Lipschitz(&'a [Vec<f64>]),
}

/// The row sums of M in (5.11).
fn couplings(constants: &[Vec<f64>], sizes: &[f64]) -> Vec<f64> {
    let roots: Vec<f64> = sizes.iter().map(|size| size.sqrt()).collect();
    constants.iter().zip(&roots).map(|(row, root)| root * vector::dot(row, &roots)).collect()
}

/// The setup of a product.
pub(crate) struct ProductProx<'a> {
    parts: Vec<(Range<usize>, Box<dyn Prox + 'a>)>,
    /// γₖ.
    weights: Vec<f64>,
}

impl<'a> ProductProx<'a> {
    /// Factors without `setup` use the Euclidean one, but at least one must have it.
    pub(crate) fn new(
        factors: impl Iterator<Item = &'a dyn Domain>,
        setup: Setup,
        weighting: Weighting,
    ) -> Option<Self> {
        let mut found = false;
        let mut parts = Vec::new();
        for factor in factors {
            let own = factor.prox(setup);
            found |= own.is_some();
            parts.push((factor.dim(), own.or_else(|| factor.prox(Setup::Euclidean))?));
        }
        let sizes: Vec<f64> = parts.iter().map(|(_, part)| part.size()).collect();
        let mut weights = vec![1.0; sizes.len()];
        if let Weighting::Lipschitz(constants) = weighting {
            let couplings = couplings(constants, &sizes);
            let total: f64 = couplings.iter().sum();
            for ((weight, coupling), size) in weights.iter_mut().zip(couplings).zip(sizes) {
                // A factor that nothing couples to, or that is one point, can take any weight.
                let share = if coupling > 0.0 { coupling / total } else { 1.0 };
                *weight = if size > 0.0 { share / size } else { 1.0 };
            }
        }
        found.then(|| Self { parts: laid_out(parts), weights })
    }

    /// Whether squared distances and weights stay well inside the range of doubles.
    pub(crate) fn is_in_range(&self) -> bool {
        self.parts.iter().all(|(_, part)| {
            part.size() == 0.0
                || part.size() == f64::INFINITY
                || (1e-220..1e220).contains(&part.size())
        })
    }

    fn each(&self) -> impl Iterator<Item = (Range<usize>, &(dyn Prox + 'a), f64)> + Clone {
        self.parts
            .iter()
            .zip(&self.weights)
            .map(|((range, part), &weight)| (range.clone(), &**part, weight))
    }
}

impl Prox for ProductProx<'_> {
    fn mirror(&self, point: &[f64], image: &mut [f64]) {
        self.each()
            .for_each(|(range, part, _)| part.mirror(&point[range.clone()], &mut image[range]));
    }

    fn advance(&mut self, image: &mut [f64], step: f64, cost: &[f64], point: &mut [f64]) {
        for ((range, part), weight) in self.parts.iter_mut().zip(&self.weights) {
            part.advance(
                &mut image[range.clone()],
                step / weight,
                &cost[range.clone()],
                &mut point[range.clone()],
            );
        }
    }

    fn distance(&self, from: &[f64], from_image: &[f64], to: &[f64], to_image: &[f64]) -> f64 {
        self.each()
            .map(|(r, part, weight)| {
                weight
                    * part.distance(
                        &from[r.clone()],
                        &from_image[r.clone()],
                        &to[r.clone()],
                        &to_image[r],
                    )
            })
            .sum()
    }

    fn norm(&self, difference: &[f64]) -> f64 {
        vector::norm(
            self.each().map(|(range, part, weight)| weight.sqrt() * part.norm(&difference[range])),
        )
    }

    fn dual_norm(&self, cost: &[f64]) -> f64 {
        vector::norm(
            self.each().map(|(range, part, weight)| part.dual_norm(&cost[range]) / weight.sqrt()),
        )
    }

    fn size(&self) -> f64 {
        self.each().map(|(_, part, weight)| weight * part.size()).sum()
    }

    fn flatten(&self, direction: &mut [f64]) {
        self.each().for_each(|(range, part, _)| part.flatten(&mut direction[range]));
    }
}
