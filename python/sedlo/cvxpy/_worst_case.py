"""An uncertain matrix M in u @ M @ u whose worst case is the same for every u.

If the sign of each entry of u is known, the form grows with each entry of M in a known direction.
So one corner of the box around M is the worst, and if that corner meets the other constraints on M,
it can stand for the whole set. Then no semidefinite cone is left.
"""

from __future__ import annotations

from collections.abc import Set

import numpy as np

import sedlo
from sedlo._arrays import Vector
from sedlo.cvxpy._affine import Affine, Block, sparse
from sedlo.cvxpy._program import Program, Requirement
from sedlo.cvxpy._signs import box_of, is_semidefinite, known_nonnegative, limits_on


def worst_corner(
    own: Program, vector: Affine, opponent: Program, matrix: Affine, in_use: Set[Block]
) -> dict[Block, Vector] | None:
    """The opponent's best values for the matrix's blocks, unless they are otherwise `in_use`."""
    is_positive, is_negative = (known_nonnegative(own, each) for each in (vector, -vector))
    if in_use & matrix.blocks.keys() or not (is_positive | is_negative).all():
        return None
    signs, corner = np.where(is_positive, 1.0, -1.0), {}
    for block, part in matrix.times(np.outer(signs, signs).ravel()).blocks.items():
        slopes, (lower, upper) = sparse(part), box_of(opponent, block)
        rises, falls = ((slopes * sign > 0).sum(axis=0) > 0 for sign in (1, -1))
        corner[block] = np.where(rises, upper, np.where(falls, lower, np.clip(0, lower, upper)))
        if (rises & falls).any() or (lower > upper).any() or not np.isfinite(corner[block]).all():
            return None
    is_met = all(_holds(opponent, each, corner) for each in _concerning(opponent, corner))
    return corner if is_met else None


def fix(program: Program, corner: dict[Block, Vector]) -> None:
    program.fixed |= corner
    for each in _concerning(program, corner):
        each.dual = np.zeros(each.form.size)


def price(program: Program, matrix: Affine, vector: Vector) -> None:
    """Gives each variable's slope, at this u, to one row that holds it at the corner."""
    for block, part in matrix.blocks.items():
        slopes, corner = part.T @ np.outer(vector, vector).ravel(), program.fixed[block]
        for limits in limits_on(program, block):
            ends = np.where(slopes[limits.columns] > 0, limits.upper, limits.lower)
            binding = np.flatnonzero(ends == corner[limits.columns])
            columns, first = np.unique(limits.columns[binding], return_index=True)
            chosen, dual = binding[first], limits.requirement.dual
            assert dual is not None
            dual[limits.rows[chosen]] = slopes[columns] / limits.coefficients[chosen]
            slopes[columns] = 0


def _concerning(program: Program, corner: dict[Block, Vector]) -> list[Requirement]:
    return [each for each in program.requirements if each.form.blocks.keys() & corner.keys()]


def _holds(program: Program, requirement: Requirement, corner: dict[Block, Vector]) -> bool:
    form = requirement.form
    if not form.blocks.keys() <= corner.keys():
        return False
    values = form.at(corner)
    if requirement.cone:
        is_matrix = requirement.cone is sedlo.SemidefiniteCone and requirement.group == form.size
        return is_matrix and is_semidefinite(values)
    is_met = (requirement.limits[0] <= values) & (values <= requirement.limits[1])
    # The corner was worked out from these rows, so only rounding can make it miss them.
    for limits in limits_on(program, next(iter(form.blocks))):
        if limits.requirement is requirement:
            is_met[limits.rows] = True
    return bool(is_met.all())
