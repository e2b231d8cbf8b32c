"""An objective as a linear part plus weighted atoms, and those atoms as sedlo's terms."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.atoms.quad_form import QuadForm

import sedlo
from sedlo._arrays import Vector
from sedlo._terms import Term
from sedlo.cvxpy._affine import Affine, Block, Matrix, dense, side_by_side, sparse
from sedlo.cvxpy._extraction import Expression, Extractor, groups, value_of
from sedlo.cvxpy._program import Program
from sedlo.cvxpy._squares import as_squares, square_root
from sedlo.cvxpy._symmetry import require_symmetry

_OF_ENTRIES: dict[Any, type[Term]] = {cp.abs: sedlo.L1, cp.logistic: sedlo.Logistic}
_OF_GROUPS: dict[Any, type[Term]] = {
    cp.norm_inf: sedlo.LInfinity,
    cp.max: sedlo.Max,
    cp.min: sedlo.Max,
    cp.log_sum_exp: sedlo.LogSumExp,
}
_OF_MATRICES: dict[Any, type[Term]] = {
    cp.normNuc: sedlo.NuclearNorm,
    cp.sigma_max: sedlo.SpectralNorm,
}


def split(
    objective: Expression, variable: Callable[[Expression], Affine]
) -> tuple[Affine, list[tuple[Expression, Vector]]]:
    """The affine part, and each outermost nonlinear atom with the weights of its entries."""
    atoms: dict[Block, Expression] = {}

    def placeholder(leaf: Expression) -> Affine:
        if isinstance(leaf, cp.Variable):
            return variable(leaf)
        block = Block.free(leaf.size)
        atoms[block] = leaf
        return Affine.of(block)

    form = Extractor(placeholder)(objective)
    rest = {block: part for block, part in form.blocks.items() if block not in atoms}
    weighted = [(atom, dense(form.blocks[block])[0]) for block, atom in atoms.items()]
    return Affine(rest, form.shift), weighted


def add_atom(program: Program, atom: Expression, weights: Vector) -> None:
    """Adds the weighted sum of the atom's entries, which must be convex, to what is minimised."""
    if isinstance(atom, QuadForm):
        matrix = weights[0] * value_of(atom.args[1])
        add_quadratic_form(program, matrix, program.extract(atom.args[0]), atom)
    elif squares := as_squares(program, atom):
        form, weight = squares
        sizes = np.sqrt(2 * weight * weights)
        program.factors.append(form.times(np.repeat(sizes, form.size // atom.size)))
    elif found := _as_term(program, atom, abs(weights)):
        program.terms.append(found)
    else:
        program.linear.append(program.extract(atom).mapped(weights[None]))


def add_quadratic_form(program: Program, matrix: Matrix, form: Affine, atom: Expression) -> None:
    """Multiplying out a shift or a general map would cancel digits, so those get a factor."""
    counts = sum(np.diff(sparse(part).indptr) for part in form.blocks.values())
    if form.shift.any() or np.max(counts) > 1:
        program.factors.append(form.mapped(square_root(2 * matrix, atom)))
    else:
        program.hessians.append((2 * matrix, form))


def _as_term(
    program: Program, atom: Expression, weights: Vector
) -> tuple[Callable[..., Term], Affine] | None:
    """A concave atom has negative weights, and is the convex twin of its negative."""
    kind, extract = type(atom), program.extract

    def term(make: Any, weights: Vector, **more: Any) -> Callable[..., Term]:
        is_uniform = (weights == weights[0]).all()
        return partial(make, weight=float(weights[0]) if is_uniform else weights, **more)

    def grouped(make: Any, form: Affine) -> tuple[Callable[..., Term], Affine]:
        group = form.size // atom.size if atom.size > 1 else None
        return term(make, weights, group=group), -form if kind in (cp.min, cp.minimum) else form

    if kind in (cp.maximum, cp.minimum):
        forms = [extract.widened(argument, atom.shape) for argument in atom.args]
        others = [form for form in forms if form.blocks or form.shift.any()]
        if len(others) == 1 < len(forms):
            return term(sedlo.Hinge, weights), others[0] if kind is cp.maximum else -others[0]
        return grouped(sedlo.Max, side_by_side(forms, atom.size))
    if kind in _OF_ENTRIES:
        return term(_OF_ENTRIES[kind], weights), extract(atom.args[0])
    if kind is cp.huber:
        # With a threshold of zero, the atom is zero.
        threshold = value_of(atom.M).item()
        weights = 2 * weights * (threshold > 0)
        return term(sedlo.Huber, weights, threshold=threshold or 1.0), extract(atom.args[0])
    if kind is cp.norm1:
        each = np.empty(atom.args[0].size)
        each[groups(atom)] = weights[:, None]
        return term(sedlo.L1, each), extract(atom.args[0])
    if kind in _OF_MATRICES:
        rows = atom.args[0].shape[0]
        return term(_OF_MATRICES[kind], weights, rows=rows), extract(atom.args[0])
    if kind is cp.lambda_max:
        require_symmetry(program, atom.args[0])
        return grouped(sedlo.LargestEigenvalue, extract(atom.args[0]))
    make: Any = _OF_GROUPS.get(kind)
    if isinstance(atom, Pnorm) and atom.p == 2:
        make = sedlo.L2
    elif kind is cp.sum_largest:
        make = partial(sedlo.SumLargest, count=min(atom.k, groups(atom).shape[1]))
    return grouped(make, extract(atom.args[0]).take(groups(atom))) if make else None
