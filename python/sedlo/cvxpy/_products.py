"""Products of the two players' expressions, each made bilinear."""

from __future__ import annotations

from collections.abc import Callable, Set
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.binary_operators import MulExpression

import sedlo
from sedlo._arrays import Vector
from sedlo.cvxpy import _worst_case
from sedlo.cvxpy._affine import Affine, Block, Matrix, positions, sparse, stack
from sedlo.cvxpy._extraction import Expression, named, refusal
from sedlo.cvxpy._objective import add_quadratic_form
from sedlo.cvxpy._program import Program
from sedlo.cvxpy._signs import known_nonnegative, known_semidefinite, offset


@dataclass(eq=False)
class Player:
    """The `program` minimises the expression times `sign`."""

    program: Program
    sign: float
    ids: set[int]

    @property
    def curvature(self) -> str:
        return "convex" if self.sign > 0 else "concave"

    @property
    def role(self) -> str:
        return f"the variables to {'minimize' if self.sign > 0 else 'maximize'}"


#: A function of each player. The expression has the sum of the products of their entries.
Coupling = dict[Player, Affine]
#: Finds the player who has all the variables of an expression.
Owner = Callable[[Expression], Player | None]


def bilinear(product: Expression, weights: Vector, owner: Owner) -> Coupling:
    """A factor that is not affine is bounded by new variables, if its multiplier's sign allows."""
    players = [player for factor in product.args if (player := owner(factor))]
    if len(players) < 2:
        raise refusal(product, "a factor has variables of both sides")
    left, right = product.args
    pairing = _pairing(product, weights)
    for player, factor in zip(players, product.args, strict=True):
        if not factor.is_dcp():
            raise refusal(product, f"{named(factor)} is neither convex nor concave")
        player.program.extract(factor)
    for own, other, factor, multiplier, matrix in (
        (players[0], players[1], left, right, pairing),
        (players[1], players[0], right, left, sparse(pairing.T)),
    ):
        if not factor.is_affine():
            signed = matrix * (own.sign if factor.is_convex() else -own.sign)
            if not _is_nonnegative(other.program, signed, multiplier):
                cause = f"by what is known of the sign of {named(multiplier)}"
                raise refusal(product, f"it is not {own.curvature} in {own.role}, {cause}")
    forms = [each.program.extract(arg) for each, arg in zip(players, product.args, strict=True)]
    if players[0].sign < 0:
        return {players[0]: forms[0].mapped(sparse(pairing.T)), players[1]: forms[1]}
    return {players[0]: forms[0], players[1]: forms[1].mapped(pairing)}


def _pairing(product: Expression, weights: Vector) -> Matrix:
    """The matrix W for which the weighted sum of the product is left @ W @ right."""
    left, right = product.args
    if isinstance(product, cp.multiply):
        pairs = [np.broadcast_to(positions(each.shape), product.shape) for each in product.args]
        return sp.csr_array((weights, [each.ravel() for each in pairs]), (left.size, right.size))
    if not {left.ndim, right.ndim} <= {1, 2}:
        raise refusal(product, "the factors must be vectors or matrices")
    inner, used = right.shape[0], np.flatnonzero(weights)
    i, j = np.divmod(used, right.size // inner)
    rows, columns = positions(left.shape).reshape(-1, inner), positions(right.shape)
    places = rows[i].ravel(), columns.reshape(inner, -1).T[j].ravel()
    return sp.csr_array((np.repeat(weights[used], inner), places), (left.size, right.size))


def _is_nonnegative(program: Program, matrix: Matrix, multiplier: Expression) -> bool:
    """Whether each entry of `matrix @ multiplier` is known to be."""
    form = program.extract(multiplier)
    rises, falls = ((matrix * sign > 0).sum(axis=0) > 0 for sign in (1, -1))
    is_positive = multiplier.is_nonneg() or known_nonnegative(program, form)[rises].all()
    is_negative = multiplier.is_nonpos() or known_nonnegative(program, -form)[falls].all()
    if (is_positive or not rises.any()) and (is_negative or not falls.any()):
        return True
    return multiplier.is_affine() and bool(known_nonnegative(program, form.mapped(matrix)).all())


@dataclass(eq=False)
class QuadraticForm:
    """u @ M @ u, as part of what the player of u minimises. M is the opponent's."""

    product: Expression
    own: Player
    opponent: Player
    vector: Affine
    matrix: Affine
    is_fixed: bool = False

    @classmethod
    def of(cls, product: Expression, weights: Vector, owner: Owner) -> QuadraticForm | None:
        factors = _three_factors(product)
        if not factors or not all(factor.is_affine() for factor in factors):
            return None
        own, opponent, last = map(owner, factors)
        if not own or not opponent or own is not last or own is opponent:
            return None
        vector, matrix = own.program.extract(factors[0]), opponent.program.extract(factors[1])
        difference = offset(vector, own.program.extract(factors[2]))
        if difference is None or difference.any():
            raise refusal(product, "the vectors on the two sides of the matrix differ")
        weight = own.sign * float(weights[0])
        is_declared = factors[1].is_psd() if weight > 0 else factors[1].is_nsd()
        signed = matrix.times(float(np.sign(weight)))
        if weight and not is_declared and not known_semidefinite(opponent.program, signed):
            kind = "positive" if weight > 0 else "negative"
            cause = f"{named(factors[1])} is not known to be {kind} semidefinite"
            raise refusal(product, f"it is not {own.curvature} in {own.role}, as {cause}")
        return cls(product, own, opponent, vector, matrix.times(weight))

    def coupling(self, in_use: Set[Block]) -> Coupling | None:
        """None if the opponent's best matrix can be put in at once."""
        program, opponent, order = self.own.program, self.opponent.program, self.vector.size
        if corner := _worst_case.worst_corner(program, self.vector, opponent, self.matrix, in_use):
            _worst_case.fix(opponent, corner)
            worst, self.is_fixed = self.matrix.at(corner).reshape(order, order), True
            add_quadratic_form(program, (worst + worst.T) / 2, self.vector, self.product)
            return None
        # [[W, u], [u', 1]] is semidefinite if W is above uu', and a semidefinite M pushes it down.
        outer = program.extract(cp.Variable((order, order), symmetric=True))
        border = order**2 + np.arange(order + 1)
        places = np.vstack([np.c_[positions((order, order)), border[:-1]], border])
        bordered = stack([outer, self.vector, Affine.constant(1)]).take(places)
        program.add_cones(sedlo.SemidefiniteCone, bordered, bordered.size)
        return {self.own: outer, self.opponent: self.matrix.times(self.own.sign)}

    def price(self, point: dict[Block, Vector]) -> None:
        if self.is_fixed:
            _worst_case.price(self.opponent.program, self.matrix, self.vector.at(point))


def _three_factors(product: Expression) -> list[Expression] | None:
    """A vector, a matrix and a vector, however they are bracketed."""
    if type(product) is not MulExpression or product.size != 1:
        return None
    left, right = product.args
    if type(left) is MulExpression and all(each.variables() for each in left.args):
        factors = [*left.args, right]
    elif type(right) is MulExpression and all(each.variables() for each in right.args):
        factors = [left, *right.args]
    else:
        return None
    return factors if factors[1].shape == (factors[0].size, factors[2].size) else None
