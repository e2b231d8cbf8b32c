"""What a program's attributes and simplest constraints show about signs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import sedlo
from sedlo._arrays import Vector
from sedlo.cvxpy._affine import Affine, Block, Positions, sparse
from sedlo.cvxpy._program import Program, Requirement


@dataclass
class Limits:
    """The rows of a requirement that have one variable each, and the limits that they set on it."""

    requirement: Requirement
    rows: Positions
    columns: Positions
    coefficients: Vector
    lower: Vector
    upper: Vector


def limits_on(program: Program, block: Block) -> Iterator[Limits]:
    for each in program.requirements:
        if each.cone or each.form.blocks.keys() != {block}:
            continue
        matrix = sparse(each.form.blocks[block])
        rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
        rows = rows[matrix.data[matrix.indptr[rows]] != 0]
        entries = matrix.indptr[rows]
        coefficients = matrix.data[entries]
        ends = [(limit - each.form.shift)[rows] / coefficients for limit in each.limits]
        lower, upper = np.minimum(*ends), np.maximum(*ends)
        yield Limits(each, rows, matrix.indices[entries], coefficients, lower, upper)


def box_of(program: Program, block: Block) -> tuple[Vector, Vector]:
    lower, upper = block.lower.copy(), block.upper.copy()
    for limits in limits_on(program, block):
        np.maximum.at(lower, limits.columns, limits.lower)
        np.minimum.at(upper, limits.columns, limits.upper)
    return lower, upper


def known_nonnegative(program: Program, form: Affine) -> NDArray[np.bool_]:
    """For each entry: by the box of the variables, or by a constraint on this very function."""
    least = form.shift.copy()
    for block, part in form.blocks.items():
        matrix, (lower, upper) = sparse(part).copy(), box_of(program, block)
        matrix.eliminate_zeros()
        matrix.data *= np.where(matrix.data > 0, lower[matrix.indices], upper[matrix.indices])
        least += matrix.sum(axis=1)
    for each in program.requirements:
        for sign, limit in zip((1.0, -1.0), each.limits, strict=True):
            if not each.cone and (rest := offset(form, each.form.times(sign))) is not None:
                least = np.maximum(least, sign * limit + rest)
    return least >= 0


def known_semidefinite(program: Program, form: Affine) -> bool:
    """Whether a constraint keeps this matrix above a semidefinite one."""
    for each in program.requirements:
        is_candidate = each.cone is sedlo.SemidefiniteCone and each.group == form.size
        rest = offset(form, each.form) if is_candidate else None
        if rest is not None and (not rest.any() or is_semidefinite(rest)):
            return True
    return False


def is_semidefinite(entries: Vector) -> bool:
    """Of the symmetric part, with no allowance for rounding."""
    matrix = entries.reshape(round(len(entries) ** 0.5), -1)
    return bool(np.linalg.eigvalsh(matrix + matrix.T)[0] >= 0)


def offset(form: Affine, other: Affine) -> Vector | None:
    """Their difference, if that is constant."""
    if form.size != other.size or form.blocks.keys() != other.blocks.keys():
        return None
    difference = form - other
    return None if any(abs(part).sum() for part in difference.blocks.values()) else difference.shift
