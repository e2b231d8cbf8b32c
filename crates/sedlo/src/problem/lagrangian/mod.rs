//! A bilinear or composite problem with its losses and constraints, as one saddle problem on a product
//! of intervals and [blocks](super::Block).
//!
//! Each constraint gets multipliers, and each loss becomes a maximum over its slopes. The minimising
//! variables come first and begin with x; the maximising ones begin with y.

mod builder;
mod losses;
mod rays;
mod sets;
mod solution;

use std::cell::RefCell;
use std::ops::Range;

pub(crate) use builder::Variable;
use builder::{Affine, Builder, Level, Slot};

use super::{Block, Complementarity, CompositeForm, Outer, Proximable, Role, Shape, term};
use crate::domain::Piece;
use crate::linalg::{Interval, Matrix};

/// The saddle function is ½·xᵀPx + γ plus the bilinear and separable parts that `system` is the
/// operator of.
#[derive(Clone)]
pub(crate) struct Lagrangian<'a> {
    pub(crate) system: Complementarity,
    /// The exact data, of which those of `system` may be roundings.
    pub(crate) exact: Vec<Variable>,
    /// P, with at least how far its least eigenvalue is below zero.
    pub(crate) hessian: Option<(Matrix, f64)>,
    pub(crate) constant: Interval,
    /// The length of x.
    pub(crate) dim: usize,
    /// Where y is. Its start is where the maximising variables begin.
    pub(crate) y: Range<usize>,
    pub(crate) own: Vec<OwnTerm<'a>>,
    /// The multipliers of x's domain and then of y's.
    rows: Vec<Slot>,
    /// For each term, its slopes or else its modulus.
    terms: Vec<Result<Vec<Slot>, f64>>,
    /// The variables of each loss and constraint.
    duals: Vec<Vec<Slot>>,
    levels: Vec<Level>,
    /// The ρ for which ½‖u‖² is the greatest ⟨ρ, u⟩ − ½‖ρ‖².
    residuals: Range<usize>,
}

/// A term that is known by its value and its proximal mapping.
#[derive(Clone)]
pub(crate) struct OwnTerm<'a> {
    pub(crate) term: &'a dyn Proximable,
    pub(crate) weight: f64,
    /// The point that its mapping gave last, and the slope there.
    pub(crate) last: RefCell<[Vec<f64>; 2]>,
}

impl<'a> Lagrangian<'a> {
    /// x's domain and, if there is a maximum, y's. `None` unless the problem can be put in this form.
    pub(crate) fn sets(form: &CompositeForm) -> Option<Vec<Vec<Piece>>> {
        let hessians = form.quadratics.iter().filter(|each| matches!(each.shape, Shape::Form(_)));
        (!form.has_oracles && form.pieces.is_empty() && hessians.count() <= 1).then_some(())?;
        form.domains[..1 + usize::from(form.bilinear.is_some())]
            .iter()
            .map(|each| each.pieces())
            .collect()
    }

    /// About the entries of its matrix.
    pub(crate) fn size(form: &CompositeForm, sets: &[Vec<Piece>]) -> f64 {
        let matrices = form.quadratics.iter().map(|each| &each.matrix);
        let matrices = matrices.chain(form.losses.iter().filter_map(|each| each.1.matrix.as_ref()));
        let stored = matrices.chain(form.bilinear.map(|each| each.matrix)).map(Matrix::stored);
        let rows = sets.iter().flatten().map(|piece| match piece {
            Piece::Polytope(set) => set.rows().map(|(_, row)| row.entries.len()).sum(),
            Piece::NuclearBall((rows, columns), _) => (rows + columns).pow(2),
            _ => 0,
        });
        let dim = form.domains[0].dim();
        let corners = form.losses.iter().map(|(_, loss)| match loss.outer {
            Outer::Spectral(rows) => (rows + loss.run(dim) / rows).pow(2),
            _ => dim,
        });
        2.0 * (stored.chain(rows).chain(corners).sum::<usize>() + form.terms.len() * dim) as f64
    }

    pub(crate) fn new(form: &CompositeForm<'a>, sets: &[Vec<Piece>]) -> Option<Self> {
        let mut all = Builder::default();
        for (side, pieces) in sets.iter().enumerate() {
            all.add_variables(side, pieces);
            all.end_part();
        }
        let dims = [all.count(0), all.count(1)];
        let [c, b] = form.bilinear.map_or([&[][..]; 2], |each| each.linear);
        for linear in form.quadratics.iter().map(|each| &each.linear[..]).chain([c]) {
            let pairs = all.variables[0].iter_mut().zip(linear);
            pairs.for_each(|(x, &entry)| x.offset = x.offset + entry.into());
        }
        let negated = |matrix: &Matrix, i: usize, shift: f64| {
            Affine { entries: matrix.row(i).nonzeros().collect(), shift }.times(-1.0)
        };
        if let Some(bilinear) = form.bilinear {
            (0..dims[1]).for_each(|i| {
                all.join(0, i, negated(bilinear.matrix, i, *b.get(i).unwrap_or(&0.0)))
            });
        }
        let mut rows = Vec::new();
        for (side, pieces) in sets.iter().enumerate() {
            all.confine(side, 0, pieces);
            rows.extend(all.end_part());
        }

        let (mut terms, mut duals, mut own) = (Vec::new(), Vec::new(), Vec::new());
        let is_separable = all.blocks[0].is_empty();
        for term in form.terms {
            let weight = match term.0 {
                term::Shape::SquaredL2(weight) if is_separable => {
                    let x = all.variables[0][..dims[0]].iter_mut();
                    x.for_each(|x| x.curvature = x.curvature + weight.into());
                    terms.push(Err(weight));
                    continue;
                }
                term::Shape::L1(weight)
                | term::Shape::SquaredL2(weight)
                | term::Shape::Groups(weight, _) => weight,
                term::Shape::Own(..) => 1.0,
            };
            all.add_term(0, term, weight, (0..dims[0]).map(Affine::variable).collect(), &mut own);
            terms.push(Ok(all.end_part()));
        }
        for (role, loss) in form.losses {
            match role {
                Role::InX => all.add_loss(0, dims[0], loss, &mut own),
                Role::InY => all.add_loss(1, dims[1], loss, &mut own),
                Role::Weighted => all.add_weighted(dims[0], loss),
            }
            duals.push(all.end_part());
        }
        let (first_residual, mut hessian) = (all.count(1), None);
        for quadratic in form.quadratics {
            all.pay(0, quadratic.constant.into());
            match &quadratic.shape {
                Shape::Form(defect) => hessian = Some((quadratic.matrix.clone(), *defect)),
                Shape::Squares(shift) => {
                    for (i, &shift) in shift.iter().enumerate() {
                        let residual =
                            all.add(1, Variable { curvature: 1.0.into(), ..Variable::free() });
                        all.join(0, residual, negated(&quadratic.matrix, i, shift));
                    }
                }
            }
        }

        let matrix = all.matrix(hessian.as_ref().map(|each| &each.0))?;
        let (split, exact) = (all.count(0), all.variables.concat());
        let [mut blocks, later] = all.blocks;
        blocks.extend(later.into_iter().map(|Block { range, kind }| Block {
            range: split + range.start..split + range.end,
            kind,
        }));
        blocks.sort_by_key(|block| block.range.start);
        let own = own.into_iter().map(|(term, weight)| OwnTerm {
            term,
            weight,
            last: RefCell::default(),
        });
        let form = Self {
            system: rounded(matrix, &exact, blocks, split),
            hessian,
            constant: all.constants.into_iter().fold(0.0.into(), |sum: Interval, each| sum + each),
            dim: dims[0],
            y: split..split + dims[1],
            own: own.collect(),
            rows,
            terms,
            duals,
            levels: all.levels,
            residuals: split + first_residual..exact.len(),
            exact,
        };
        form.system.is_moderate().then_some(form)
    }

    /// The number of multipliers that the domains have.
    pub(crate) fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Whether x or y has no bound in some direction, as far as their sides and blocks show.
    pub(crate) fn is_open(&self) -> bool {
        let extents = self.system.extents();
        (0..self.dim).chain(self.y.clone()).any(|j| (extents[j][1] - extents[j][0]).is_infinite())
    }

    /// The variables that minimise, or those that maximise.
    pub(crate) fn side(&self, minimises: bool) -> Range<usize> {
        if minimises { 0..self.y.start } else { self.y.start..self.exact.len() }
    }
}

/// The problem in doubles, whose box lies within the exact one.
fn rounded(
    matrix: Matrix,
    exact: &[Variable],
    blocks: Vec<Block>,
    split: usize,
) -> Complementarity {
    let each = |number: fn(&Variable) -> f64| exact.iter().map(number).collect();
    Complementarity {
        matrix,
        curvature: each(|variable| variable.curvature.upper),
        offset: each(|variable| variable.offset.lower),
        lower: each(|variable| variable.sides[0].upper.min(variable.sides[1].lower)),
        upper: each(|variable| variable.sides[1].lower),
        signs: Some((0..exact.len()).map(|i| if i < split { 1.0 } else { -1.0 }).collect()),
        blocks,
        scaling: Default::default(),
    }
}
