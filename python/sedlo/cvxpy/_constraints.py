"""CVXPY's constraints as rows and cones, and their dual values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.constraints import PSD, SOC, Equality, ExpCone, Inequality, NonNeg, NonPos, Zero

import sedlo
from sedlo._arrays import Vector
from sedlo.cvxpy._affine import Affine, positions, side_by_side
from sedlo.cvxpy._extraction import Expression, groups, refusal
from sedlo.cvxpy._program import Program, Requirement
from sedlo.cvxpy._squares import as_squares


@dataclass
class Dual:
    """Where a constraint's dual value comes from."""

    requirement: Requirement
    shape: tuple[int, ...]
    convert: Callable[[Vector], Any] = lambda multiplier: multiplier

    @property
    def value(self) -> Any:
        """As `save_dual_value` takes it."""
        if not self.requirement.form.size:
            return np.zeros([max(side, 0) for side in self.shape])
        multiplier = self.requirement.dual
        return None if multiplier is None else self.convert(multiplier).reshape(self.shape)[()]


def add_constraint(program: Program, constraint: Expression) -> Dual:
    extract, kind = program.extract, type(constraint)
    if kind is Inequality and (dual := _limited_norm(program, constraint)):
        return dual
    if kind in (Inequality, NonPos, NonNeg, Equality, Zero):
        form = extract(constraint.expr)
        lower = -np.inf if kind in (Inequality, NonPos) else -form.shift
        rows = program.add_rows(form.linear, lower, np.inf if kind is NonNeg else -form.shift)
        return Dual(rows, constraint.shape, np.negative if kind is NonNeg else np.positive)
    if kind is SOC:
        radii, vectors = constraint.args
        places = positions(vectors.shape)
        entries = extract(vectors).take(places.T if constraint.axis == 0 else places)
        return Dual(_add_norms(program, entries, extract(radii)), (-1,))
    if kind is ExpCone:
        order = positions(constraint.args[0].shape).ravel("F")
        cones = side_by_side([extract(each).take(order) for each in constraint.args], len(order))
        return Dual(program.add_cones(sedlo.ExponentialCone, cones, 3), (-1,))
    if kind is PSD:
        form, shape = extract(constraint.expr), constraint.shape
        return Dual(program.add_cones(sedlo.SemidefiniteCone, form, shape[-1] ** 2), shape)
    raise refusal(constraint, f"{kind.__name__} is not among the supported constraints")


def _add_norms(program: Program, entries: Affine, radii: Affine) -> Requirement:
    cones = side_by_side([radii, entries], radii.size)
    return program.add_cones(sedlo.SecondOrderCone, cones, cones.size // radii.size)


def _limited_norm(program: Program, constraint: Expression) -> Dual | None:
    """`atom <= limit` with no variable between the two, if the atom allows it."""
    (atom, limit), shape = constraint.args, constraint.shape
    if atom.shape != shape or not atom.variables() or atom.is_affine():
        return None
    most, count = program.extract.widened(limit, shape), atom.size
    if not np.isfinite(most.shift).all():
        return None

    def by_group(multiplier: Vector) -> Vector:
        return multiplier.reshape(count, -1)

    if isinstance(atom, Pnorm) and atom.p == 2:
        cones = _add_norms(program, program.extract(atom.args[0]).take(groups(atom)), most)
        return Dual(cones, shape, lambda dual: by_group(dual)[:, 0])
    if most.blocks or (most.shift < 0).any():
        return None
    if isinstance(atom, cp.abs | cp.norm_inf):
        form = program.extract(atom.args[0])
        form = form.take(groups(atom)) if isinstance(atom, cp.norm_inf) else form
        sizes = np.repeat(most.shift, form.size // count)
        rows = program.add_rows(form, -sizes, sizes)
        return Dual(rows, shape, lambda dual: abs(by_group(dual)).sum(1))
    if most.shift.all() and (squares := as_squares(program, atom)):
        form, weight = squares
        radii = np.sqrt(most.shift / weight)
        cones = _add_norms(program, form, Affine.constant(radii))
        return Dual(cones, shape, lambda dual: by_group(dual)[:, 0] / (2 * weight * radii))
    return None
