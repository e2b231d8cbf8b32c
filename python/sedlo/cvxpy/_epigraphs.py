"""Atoms that are not terms of the objective: variables that bound them, held by cones."""

from __future__ import annotations

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from cvxpy.atoms.elementwise.power import Power, PowerApprox
from cvxpy.atoms.geo_mean import GeoMeanApprox
from cvxpy.atoms.pnorm import Pnorm, PnormApprox
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS

import sedlo
from sedlo.cvxpy._affine import Affine, side_by_side
from sedlo.cvxpy._constraints import add_constraint
from sedlo.cvxpy._extraction import Expression, groups, refusal, value_of
from sedlo.cvxpy._program import Program
from sedlo.cvxpy._squares import as_squares
from sedlo.cvxpy._symmetry import require_symmetry

# CVXPY states these exactly by rows and by second-order, exponential and semidefinite cones.
_EXACT = {
    *("abs", "maximum", "minimum", "max", "min", "norm1", "norm_inf", "sum_largest", "dotsort"),
    *("cummax", "cumsum", "quad_over_lin", "huber", "logistic", "log_sum_exp"),
    *("exp", "log", "log1p", "entr", "rel_entr", "kl_div", "xexp"),
    *("lambda_max", "lambda_sum_largest", "sigma_max", "normNuc", "log_det", "MatrixFrac"),
}
# The argument of each of these atoms that must be symmetric.
_SYMMETRIC = {"lambda_max": 0, "lambda_sum_largest": 0, "MatrixFrac": 1}
# An exponent counts as a fraction if only the rounding of a double tells them apart.
_ROUNDING = 4 * np.finfo(float).eps


def epigraph(program: Program, atom: Expression) -> Affine:
    """A function that is at least a convex atom, or at most a concave one, and can equal it."""
    if squares := as_squares(program, atom):
        form, weight = squares
        return _above_squares(program, form, atom.size).times(weight)
    name = type(atom).__name__
    if name not in _EXACT and not isinstance(atom, Power | Pnorm | GeoMeanApprox):
        raise refusal(atom, "it is not among the supported atoms")
    arguments = []
    for position, argument in enumerate(atom.args):
        is_symmetric = _SYMMETRIC.get(name) == position
        if is_symmetric:
            require_symmetry(program, argument)
        if argument.variables():
            form = program.extract(argument)
            arguments.append(program.extract.stand_in(form, argument.shape, symmetric=is_symmetric))
        else:
            arguments.append(cp.Constant(value_of(argument)))
    copy = _copier(atom)(arguments)
    if not getattr(copy, "approx_error", 0) <= _ROUNDING:
        raise refusal(atom, "its exponent is not a simple fraction, so it needs power cones")
    bound, constraints = CANON_METHODS[type(copy)](copy, arguments)
    for constraint in constraints:
        add_constraint(program, constraint)
    form = program.extract(bound)
    return form if form.size == atom.size else form.broadcast(bound.shape, atom.shape)


def _copier(atom: Expression) -> Callable[[list[Expression]], Expression]:
    if isinstance(atom, Power):
        return lambda given: PowerApprox(*given, float(atom.p.value), atom.max_denom)
    if isinstance(atom, Pnorm):
        if atom.p != 2 and atom.axis is not None:
            raise refusal(atom, "along an axis, only the 1, 2 and infinity norms are supported")
        return lambda given: PnormApprox(*given, *atom.get_data())
    if isinstance(atom, cp.sum_largest):
        count = min(atom.k, groups(atom).shape[1])
        return lambda given: cp.sum_largest(*given, count, atom.axis, atom.keepdims)
    return lambda given: atom.copy(given)


def _above_squares(program: Program, form: Affine, count: int) -> Affine:
    """For each of so many groups u, |u|² <= c·t is |(t - c, 2u)| <= t + c.

    The cone is well scaled if c is near |u|, which the shift hints at. A power of two is exact.
    """
    hint = np.linalg.norm(form.shift) / np.sqrt(count) / 2
    size = float(2 ** np.round(np.log2(hint))) if 0 < hint < np.inf else 1.0
    above, constant = program.add_block(count), Affine.constant(np.full(count, size))
    cones = side_by_side([above + constant, above - constant, form.times(2.0)], count)
    program.add_cones(sedlo.SecondOrderCone, cones, cones.size // count)
    return above.times(size)
