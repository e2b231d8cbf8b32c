//! Convex terms that are known by their proximal mappings.

use crate::error::{Error, Result, check_number};
use crate::linalg::rounding::{Sum, add_up, div_up, mul_up, norm_up};
use crate::linalg::vector;
use crate::runtime::Archive;

type Value<'a> = Box<dyn Fn(&[f64]) -> f64 + 'a>;
type Mapping<'a> = Box<dyn Fn(&mut [f64], f64) + 'a>;

/// A convex function φ(x), not necessarily smooth, that is added to a problem's objective.
pub struct Term<'a>(pub(super) Shape<'a>);

pub(super) enum Shape<'a> {
    L1(f64),
    SquaredL2(f64),
    Groups(f64, Vec<Vec<usize>>),
    Own(Value<'a>, Mapping<'a>),
}

fn checked(weight: f64) -> Result<f64> {
    check_number(|| "a term's weight".into(), weight)?;
    if weight < 0.0 {
        return Err(Error::invalid(
            "a term's weight",
            format!("is {weight}, but must not be negative"),
        ));
    }
    Ok(weight)
}

impl<'a> Term<'a> {
    /// `weight`·‖x‖₁.
    pub fn l1(weight: f64) -> Result<Self> {
        Ok(Self(Shape::L1(checked(weight)?)))
    }

    /// ½·`weight`·‖x‖².
    pub fn squared_l2(weight: f64) -> Result<Self> {
        Ok(Self(Shape::SquaredL2(checked(weight)?)))
    }

    /// `weight` times the sum of the Euclidean norms of groups of entries, counted from 0. No entry
    /// may be in two groups; for groups that overlap, add several terms.
    pub fn group_norm(weight: f64, groups: Vec<Vec<usize>>) -> Result<Self> {
        let mut entries = groups.concat();
        entries.sort_unstable();
        if let Some(pair) = entries.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::invalid(
                format!("entry {} of x", pair[0].saturating_add(1)),
                "is in the groups twice",
            ));
        }
        Ok(Self(Shape::Groups(checked(weight)?, groups)))
    }

    /// Your own term, finite on the domain. `prox(x, step)` replaces x by the u at which
    /// `step`·φ(u) + ½‖u − x‖² is least, in the whole space.
    pub fn new(value: impl Fn(&[f64]) -> f64 + 'a, prox: impl Fn(&mut [f64], f64) + 'a) -> Self {
        Self(Shape::Own(Box::new(value), Box::new(prox)))
    }

    pub(crate) fn check(&self, dim: usize) -> Result<()> {
        let Shape::Groups(_, groups) = &self.0 else { return Ok(()) };
        match groups.iter().flatten().find(|&&entry| entry >= dim) {
            Some(entry) => Err(Error::invalid(
                "a group",
                format!("holds entry {}, but x has only {dim}", entry.saturating_add(1)),
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn is_built_in(&self) -> bool {
        !matches!(self.0, Shape::Own(..))
    }

    /// Whether it is a sum of functions of one entry each.
    pub(crate) fn is_separable(&self) -> bool {
        matches!(self.0, Shape::L1(_) | Shape::SquaredL2(_))
    }

    /// How strongly convex it is known to be.
    pub(crate) fn modulus(&self) -> f64 {
        if let Shape::SquaredL2(weight) = self.0 { weight } else { 0.0 }
    }

    /// Applied in this order, the built-in mappings compose to that of their sum.
    pub(crate) fn rank(&self) -> u8 {
        match self.0 {
            Shape::Own(..) => 0,
            Shape::L1(_) => 1,
            Shape::Groups(..) => 2,
            Shape::SquaredL2(_) => 3,
        }
    }

    /// The value; for a built-in term, rounded up.
    pub(crate) fn value(&self, point: &[f64]) -> f64 {
        match &self.0 {
            Shape::L1(weight) => {
                mul_up(*weight, point.iter().map(|x| x.abs()).collect::<Sum>().upper())
            }
            Shape::SquaredL2(weight) => mul_up(0.5, mul_up(*weight, squares_up(point))),
            Shape::Groups(weight, groups) => {
                let norms = groups.iter().map(|group| norm_up(group.iter().map(|&i| point[i])));
                mul_up(*weight, norms.collect::<Sum>().upper())
            }
            Shape::Own(value, _) => value(point),
        }
    }

    /// The proximal mapping. Writes the subgradient at its result that shows that to be optimal.
    pub(crate) fn prox(&self, step: f64, point: &mut [f64], slope: &mut [f64]) {
        match &self.0 {
            Shape::L1(weight) => {
                for (x, slope) in point.iter_mut().zip(slope) {
                    *slope = (*x / step).clamp(-weight, *weight);
                    *x -= x.clamp(-step * weight, step * weight);
                }
            }
            Shape::SquaredL2(weight) => {
                vector::scale(point, 1.0 / (1.0 + step * weight));
                slope.iter_mut().zip(point).for_each(|(slope, x)| *slope = weight * *x);
            }
            Shape::Groups(weight, groups) => {
                slope.fill(0.0);
                for group in groups {
                    let norm = vector::norm(group.iter().map(|&i| point[i]));
                    let share = if norm > step * weight { step * weight / norm } else { 1.0 };
                    for &i in group {
                        (slope[i], point[i]) = (share * point[i] / step, (1.0 - share) * point[i]);
                    }
                }
            }
            Shape::Own(_, prox) => {
                slope.copy_from_slice(point);
                prox(point, step);
                slope.iter_mut().zip(point).for_each(|(slope, x)| *slope = (*slope - *x) / step);
            }
        }
    }

    /// For a built-in term, moves `slope` to where the conjugate is finite, and returns at least the
    /// conjugate there: φ(u) ≥ ⟨slope, u⟩ − that, for every u.
    pub(crate) fn conjugate_up(&self, slope: &mut [f64]) -> f64 {
        match &self.0 {
            Shape::SquaredL2(weight) if *weight > 0.0 => {
                return mul_up(0.5, div_up(squares_up(slope), *weight));
            }
            Shape::L1(weight) | Shape::SquaredL2(weight) => {
                slope.iter_mut().for_each(|entry| *entry = entry.clamp(-weight, *weight))
            }
            Shape::Groups(weight, groups) => {
                let given = slope.to_vec();
                slope.fill(0.0);
                for group in groups {
                    let norm = norm_up(group.iter().map(|&i| given[i]));
                    let share = if norm <= *weight {
                        1.0
                    } else {
                        weight / mul_up(norm, 1.0 + 4.0 * f64::EPSILON)
                    };
                    group.iter().for_each(|&i| slope[i] = share * given[i]);
                }
            }
            Shape::Own(..) => return f64::INFINITY,
        }
        0.0
    }
}

fn squares_up(values: &[f64]) -> f64 {
    values.iter().map(|&value| mul_up(value, value)).collect::<Sum>().upper()
}

/// At least the sum of terms at `point`.
pub(crate) fn total(terms: &[Term], point: &[f64]) -> f64 {
    terms.iter().map(|term| term.value(point)).fold(0.0, add_up)
}

/// Adds a term to a list, which stays in the order of their ranks.
pub(crate) fn include<'a>(terms: &mut Vec<Term<'a>>, term: Term<'a>, dim: usize) -> Result<()> {
    term.check(dim)?;
    terms.insert(terms.partition_point(|other| other.rank() <= term.rank()), term);
    Ok(())
}

/// An affine function below a sum of terms.
#[derive(Clone, Default)]
pub(crate) struct Minorant {
    /// One for each term.
    pub(crate) slopes: Vec<Vec<f64>>,
    pub(crate) offset: f64,
}

impl Minorant {
    /// Saves or restores it, with slopes of this `length`.
    pub(crate) fn persist(&mut self, archive: &mut Archive, length: usize) {
        archive.list(&mut self.slopes, || vec![0.0; length]);
        self.offset = archive.exchange(self.offset);
    }

    /// Moves this `share` of the way to another.
    pub(crate) fn approach(&mut self, other: &Self, share: f64) {
        self.slopes.resize(other.slopes.len(), vec![0.0; other.slopes.first().map_or(0, Vec::len)]);
        for (own, other) in self.slopes.iter_mut().flatten().zip(other.slopes.iter().flatten()) {
            *own += share * (other - *own);
        }
        self.offset += share * (other.offset - self.offset);
    }

    /// As [`prox`](Self::prox), for separable terms on a box, with a step for each entry.
    pub(crate) fn prox_by_entry(
        &mut self,
        terms: &[Term],
        steps: &[f64],
        point: &mut [f64],
        project: impl FnOnce(&mut [f64]),
    ) {
        self.slopes.resize(terms.len(), vec![0.0; point.len()]);
        for (term, slopes) in terms.iter().zip(&mut self.slopes) {
            for ((x, slope), &step) in point.chunks_mut(1).zip(slopes.chunks_mut(1)).zip(steps) {
                term.prox(step, x, slope);
            }
        }
        project(point);
        self.offset = 0.0;
        for (term, slopes) in terms.iter().zip(&mut self.slopes) {
            for (&x, slope) in point.iter().zip(slopes) {
                match term.0 {
                    Shape::L1(_) if x == 0.0 => {}
                    Shape::L1(weight) => *slope = weight.copysign(x),
                    _ => *slope = term.modulus() * x,
                }
            }
            self.offset -= if term.modulus() > 0.0 { term.value(point) } else { 0.0 };
        }
    }

    /// Replaces `point` by the proximal mapping of the terms on a set, and becomes the minorant that
    /// shows that to be optimal. By Dykstra's method, whose first sweep from zero is exact for the
    /// usual combinations, such as ℓ1 on a box. Others go on from the last call's slopes.
    pub(crate) fn prox(
        &mut self,
        terms: &[Term],
        step: f64,
        point: &mut [f64],
        mut project: impl FnMut(&mut [f64]),
    ) {
        const MOST_SWEEPS: usize = 500;
        // Squared norms come last, and only rescale the problem.
        let (others, squares) =
            terms.split_at(terms.partition_point(|term| !matches!(term.0, Shape::SquaredL2(_))));
        let shrink = 1.0 / (1.0 + step * squares.iter().map(Term::modulus).sum::<f64>());
        vector::scale(point, shrink);
        let (given, step) = (point.to_vec(), step * shrink);
        let former =
            std::mem::replace(&mut self.slopes, vec![vec![0.0; point.len()]; others.len()]);
        let mut outside = vec![0.0; point.len()];
        for sweep in 0..MOST_SWEEPS {
            if sweep == 2 && former.len() == terms.len() {
                self.slopes.clone_from_slice(&former[..others.len()]);
                point.copy_from_slice(&given);
                self.slopes.iter().for_each(|slope| vector::add_scaled(point, -step, slope));
                outside.fill(0.0);
                project_again(point, &mut outside, &mut project);
            }
            let (mut disagreement, mut last) = (0.0, point.to_vec());
            self.offset = 0.0;
            for (index, (term, slope)) in others.iter().zip(&mut self.slopes).enumerate() {
                vector::add_scaled(point, step, slope);
                term.prox(step, point, slope);
                self.offset += term.value(point) - vector::dot(slope, point);
                disagreement +=
                    if index > 0 { vector::squared_distance(point, &last) } else { 0.0 };
                last.copy_from_slice(point);
            }
            project_again(point, &mut outside, &mut project);
            disagreement += vector::squared_distance(point, &last);
            if disagreement.is_nan() || disagreement <= 1e-28 * vector::dot(&given, &given) {
                break;
            }
        }
        for term in squares {
            self.slopes.push(point.iter().map(|x| term.modulus() * x).collect());
            self.offset -= term.value(point);
        }
    }
}

/// Takes back the last projection, which moved the point by −`outside`, and makes a new one.
fn project_again(point: &mut [f64], outside: &mut [f64], project: &mut impl FnMut(&mut [f64])) {
    vector::add_scaled(point, 1.0, outside);
    outside.copy_from_slice(point);
    project(point);
    vector::add_scaled(outside, -1.0, point);
}
