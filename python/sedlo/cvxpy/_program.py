"""One player's variables, objective and constraints, gathered and then stated for sedlo."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import sedlo
from sedlo._arrays import Vector
from sedlo._constraints import Constraint
from sedlo._terms import Term
from sedlo.cvxpy._affine import (
    Affine,
    Block,
    Matrix,
    dense,
    is_identity,
    positions,
    product,
    selection,
    sparse,
    total,
)
from sedlo.cvxpy._extraction import Expression, Extractor, refusal, value_of


@dataclass(eq=False)
class Requirement:
    """The form lies between `limits`, or each `group` of its entries in a `cone`."""

    form: Affine
    limits: tuple[Vector | float, Vector | float] = (-np.inf, np.inf)
    cone: type[Constraint] | None = None
    group: int | None = None
    #: Its multiplier, once that is known.
    dual: Vector | None = None


class Program:
    """`epigraph` gives a function that bounds a nonlinear atom, by adding to this program."""

    def __init__(self, epigraph: Callable[[Program, Expression], Affine]) -> None:
        self._epigraph = epigraph
        self.extract = Extractor(
            lambda leaf: (
                self._variable(leaf) if isinstance(leaf, cp.Variable) else epigraph(self, leaf)
            )
        )
        self.blocks: list[Block] = []
        #: Blocks that were taken out of the problem, and their values.
        self.fixed: dict[Block, Vector] = {}
        self.requirements: list[Requirement] = []
        #: The objective is the sum of these, of the terms of their forms, of half the squared norms
        #: of the factors, and of u @ matrix @ u / 2 for each form u among the Hessians.
        self.linear = [Affine.constant(0)]
        self.terms: list[tuple[Callable[..., Term], Affine]] = []
        self.factors: list[Affine] = []
        self.hessians: list[tuple[Matrix, Affine]] = []

    def copy(self) -> Program:
        """One to add to. It shares the requirements, whose multipliers are forgotten."""
        other = Program(self._epigraph)
        other.extract.learn(self.extract)
        other.blocks, other.requirements = [*self.blocks], [*self.requirements]
        other.linear, other.terms = [*self.linear], [*self.terms]
        other.factors, other.hessians = [*self.factors], [*self.hessians]
        for requirement in self.requirements:
            requirement.dual = None
        return other

    def add_block(self, size: int) -> Affine:
        self.blocks.append(Block.free(size))
        return Affine.of(self.blocks[-1])

    def add_rows(self, form: Affine, lower: Vector | float, upper: Vector | float) -> Requirement:
        self.requirements.append(Requirement(form, (lower, upper)))
        return self.requirements[-1]

    def add_cones(self, cone: type[Constraint], form: Affine, group: int) -> Requirement:
        self.requirements.append(Requirement(form, cone=cone, group=group))
        return self.requirements[-1]

    def _variable(self, variable: Expression) -> Affine:
        attributes = variable.attributes
        if attributes["boolean"] or attributes["integer"]:
            raise refusal(variable, "it has integer entries")
        if variable.is_complex():
            raise refusal(variable, "it is complex")
        columns = _columns(variable).ravel()
        block, is_used = Block.free(int(columns.max()) + 1), columns >= 0
        form = Affine({block: selection(columns, block.size)}, np.zeros(variable.size))
        self.blocks.append(block)
        if attributes["nonneg"] or attributes["pos"]:
            block.lower[:] = 0
        if attributes["nonpos"] or attributes["neg"]:
            block.upper[:] = 0
        if variable.bounds is not None:
            lower, upper = (_bound(side, variable.shape)[is_used] for side in variable.bounds)
            np.maximum.at(block.lower, columns[is_used], lower)
            np.minimum.at(block.upper, columns[is_used], upper)
        if (block.lower > block.upper).any():
            # That is an infeasible problem, whereas an empty box is an error.
            self.add_rows(Affine.of(block), -np.inf, block.upper)
            block.upper = np.full(block.size, np.inf)
        if attributes["PSD"] or attributes["NSD"]:
            signed = form if attributes["PSD"] else -form
            self.add_cones(sedlo.SemidefiniteCone, signed, variable.shape[-1] ** 2)
        return form


def _bound(side: Any, shape: tuple[int, ...]) -> Vector:
    if isinstance(side, cp.Expression):
        if side.variables():
            raise refusal(side, "a bound has variables; state it as a constraint")
        side = value_of(side)
    return np.broadcast_to(np.asarray(dense(side), float), shape).ravel()


def _columns(variable: Expression) -> Any:
    """For each entry, which number of the block it is, or -1 if it is zero."""
    attributes, places = variable.attributes, positions(variable.shape)
    if attributes["symmetric"] or attributes["PSD"] or attributes["NSD"]:
        mirrored = places.swapaxes(-1, -2)
        return ((places <= mirrored).cumsum() - 1)[np.minimum(places, mirrored)]
    if attributes["diag"]:
        is_used = np.broadcast_to(np.eye(variable.shape[-1], dtype=bool), variable.shape)
    elif variable.sparse_idx is not None:
        is_used = np.zeros(variable.shape, bool)
        is_used[variable.sparse_idx] = True
    else:
        return places
    return np.where(is_used.ravel(), is_used.cumsum() - 1, -1)


class Statement:
    """A finished program in sedlo's parts, with all its blocks in one vector.

    What an `earlier` statement made of the same forms is used again. It must be of a program that
    began with the same blocks.
    """

    def __init__(self, program: Program, earlier: Statement | None = None) -> None:
        self._program = program
        # sedlo needs a variable, even if the problem has none.
        blocks = [block for block in program.blocks if block not in program.fixed]
        if not any(block.size for block in blocks):
            blocks.append(Block(np.zeros(1), np.zeros(1)))
        ends = np.cumsum([block.size for block in blocks]).tolist()
        self._starts = {block: end - block.size for block, end in zip(blocks, ends, strict=True)}
        self.size: int = ends[-1]
        self._matrices: dict[Affine, Matrix] = {}
        self._earlier: dict[Affine, Matrix] = {}
        made: dict[Requirement, Constraint] = {}
        if earlier and earlier.size == self.size:
            self._earlier = earlier._matrices
            made = dict(zip(earlier._requirements, earlier.constraints, strict=True))
        self.box = sedlo.Box(
            np.concatenate([block.lower for block in blocks]),
            np.concatenate([block.upper for block in blocks]),
        )
        self._requirements: list[Requirement] = [
            each for each in program.requirements if each.form.size and each.dual is None
        ]
        self.constraints: list[Constraint] = [
            made.get(each) or self._constraint(each) for each in self._requirements
        ]
        self.terms = [make(**self._map(form)) for make, form in program.terms]
        linear = total(program.linear)
        self.coefficients: Vector = dense(self.matrix(linear))[0]
        self.constant = float(linear.shift[0])

    def matrix(self, form: Affine) -> Matrix:
        known = self._earlier.get(form)
        self._matrices[form] = form.matrix(self._starts, self.size) if known is None else known
        return self._matrices[form]

    def _map(self, form: Affine) -> dict[str, Any]:
        matrix = self.matrix(form)
        return {
            "matrix": None if is_identity(matrix) else matrix,
            "shift": form.shift if form.shift.any() else None,
        }

    def _constraint(self, requirement: Requirement) -> Constraint:
        form = requirement.form
        if requirement.cone:
            return requirement.cone(group=requirement.group, **self._map(form))
        return sedlo.Within(sedlo.Box(*requirement.limits, form.size), **self._map(form))

    @cached_property
    def quadratics(self) -> list[Any]:
        """These include the linear part."""
        given = [
            {"factor": self.matrix(form), "shift": form.shift} for form in self._program.factors
        ]
        hessians = []
        for matrix, form in self._program.hessians:
            inner = sparse(self.matrix(form))
            hessians.append(product(sparse(inner.T), product(matrix, inner)))
        if hessians:
            hessian: Matrix = sum(hessians[1:], hessians[0])
            hessian = (hessian + hessian.T) / 2
            given.append({"hessian": sparse(hessian) if sp.issparse(hessian) else hessian})
        if not given:
            return [sedlo.Linear(self.coefficients, self.constant)]
        given[0] |= {"linear": self.coefficients, "constant": self.constant}
        return [sedlo.Quadratic(**each) for each in given]

    @cached_property
    def dual_sizes(self) -> list[int]:
        """Those of the `duals` in a result. A plain term of all the variables has none."""
        terms = zip(self.terms, self._program.terms, strict=True)
        mapped = [form for term, (_, form) in terms if term._plain((self.size,)) is None]
        return [form.size for form in mapped + [each.form for each in self._requirements]]

    def point(self, vector: Vector) -> dict[Block, Vector]:
        found = {block: vector[at : at + block.size] for block, at in self._starts.items()}
        return found | self._program.fixed

    def keep_duals(self, duals: Sequence[Vector]) -> None:
        """Those of the terms come first."""
        own = duals[len(duals) - len(self._requirements) :]
        for requirement, dual in zip(self._requirements, own, strict=True):
            requirement.dual = np.ravel(dual)
