"""Min-max problems in CVXPY's expressions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Unpack

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.binary_operators import MulExpression

import sedlo
from sedlo._arrays import Vector
from sedlo.cvxpy._affine import Affine, Block, product, stack
from sedlo.cvxpy._constraints import Dual, add_constraint
from sedlo.cvxpy._epigraphs import epigraph
from sedlo.cvxpy._extraction import Expression, named, refusal
from sedlo.cvxpy._objective import add_atom, split
from sedlo.cvxpy._products import Coupling, Player, QuadraticForm, bilinear
from sedlo.cvxpy._program import Program, Statement
from sedlo.cvxpy._solve import NO_SOLUTION, check_parameters, run, value_at
from sedlo.cvxpy._squares import square_root


def saddle(
    expression: Expression,
    *,
    minimize: Iterable[Expression],
    maximize: Iterable[Expression],
    constraints: Iterable[Expression] = (),
    **options: Unpack[sedlo.Options],
) -> sedlo.Result:
    """Minimise an expression over some of its variables, and maximise it over the others.

    It is a sum of convex terms of the first, concave terms of the second, and products of the two
    sides: of affine factors, of a convex or concave factor and one whose sign is known, and
    `x @ Y @ x` with a semidefinite Y. Each constraint is on one side.

    The variables and the constraints' dual values are set. The result has the bounds and status.

    >>> import cvxpy as cp
    >>> x, y = cp.Variable(2, nonneg=True), cp.Variable(2, nonneg=True)
    >>> payoff, mixed = y @ np.array([[2, -1], [-1, 1]]) @ x, [cp.sum(x) == 1, cp.sum(y) == 1]
    >>> result = saddle(payoff, minimize=[x], maximize=[y], constraints=mixed)
    >>> result.lower <= 0.2 <= result.upper, x.value.round(3)
    (True, array([0.4, 0.6]))
    """
    expression = cp.Expression.cast_to_const(expression)
    if expression.size != 1:
        raise refusal(expression, f"it has the shape {expression.shape}, but must be a number")
    sides = [_variables(minimize), _variables(maximize)]
    limits = list({id(each): each for each in constraints}.values())
    for each in limits:
        if not isinstance(each, cp.Constraint):
            raise cp.SolverError(f"{named(each)} is not a constraint of CVXPY's")
    for part in (expression, *limits, *sides[0], *sides[1]):
        check_parameters(part.parameters())
    game = _Game(sides)
    duals = [game.add_constraint(each) for each in limits]
    game.add_objective(expression)
    result, points = game.solve(options)
    for player, variables, point in zip(game.players, sides, points, strict=True):
        for variable in variables:
            variable.save_value(
                None if point is None else value_at(player.program, variable, point)
            )
    for constraint, dual in zip(limits, duals, strict=True):
        if result.status in NO_SOLUTION or (value := dual.value) is None:
            for variable in constraint.dual_variables:
                variable.save_value(None)
        else:
            constraint.save_dual_value(value)
    return result


def _variables(given: Any) -> list[Expression]:
    listed = [given] if isinstance(given, cp.Expression) else list(given)
    for each in listed:
        if not isinstance(each, cp.Variable):
            raise cp.SolverError(f"minimize and maximize take variables, not {named(each)}")
    return listed


class _Game:
    def __init__(self, sides: Sequence[Sequence[Expression]]) -> None:
        self.players = [
            Player(Program(epigraph), sign, {variable.id for variable in variables})
            for sign, variables in zip((1.0, -1.0), sides, strict=True)
        ]
        for player, variables in zip(self.players, sides, strict=True):
            for variable in variables:
                if all(variable.id in each.ids for each in self.players):
                    raise refusal(variable, "it is in both minimize and maximize")
                player.program.extract(variable)
        self._couplings: list[Coupling] = []
        self._forms: list[QuadraticForm] = []

    def _owner(self, expression: Expression) -> Player | None:
        """None if both have variables in it."""
        variables = expression.variables()
        for variable in variables:
            if not any(variable.id in player.ids for player in self.players):
                raise refusal(variable, "it is in neither minimize nor maximize")
        ids = {variable.id for variable in variables}
        return next((player for player in self.players if ids <= player.ids), None)

    def add_constraint(self, constraint: Expression) -> Dual:
        if not (player := self._owner(constraint)):
            raise refusal(constraint, "the constraint has variables of both sides")
        if not constraint.is_dcp():
            raise refusal(constraint, "the constraint does not follow DCP rules")
        return add_constraint(player.program, constraint)

    def add_objective(self, expression: Expression) -> None:
        """The constraints must be in, since they tell the signs of factors."""

        def extract(variable: Expression) -> Affine:
            player = self._owner(variable)
            assert player
            return player.program.extract(variable)

        linear, atoms = split(expression, extract)
        for player, shift in zip(self.players, (linear.shift, np.zeros(1)), strict=True):
            blocks = linear.blocks.keys() & set(player.program.blocks)
            own = Affine({block: linear.blocks[block] for block in blocks}, shift)
            player.program.linear.append(own.times(player.sign))
        for atom, weights in atoms:
            if owner := self._owner(atom):
                _check_curvature(owner, atom, owner.sign * weights)
                add_atom(owner.program, atom, owner.sign * weights)
            elif not isinstance(atom, MulExpression):
                raise refusal(atom, "it has variables of both sides, and is not a product")
            elif form := QuadraticForm.of(atom, weights, self._owner):
                self._forms.append(form)
            else:
                self._couplings.append(bilinear(atom, weights, self._owner))
        for form in self._forms:
            if coupling := form.coupling(self._blocks_beside(form)):
                self._couplings.append(coupling)

    def _blocks_beside(self, form: QuadraticForm) -> set[Block]:
        """Those in the rest of the objective."""
        program = form.opponent.program
        parts = [*program.linear, *program.factors]
        parts += [part for _, part in program.terms] + [part for _, part in program.hessians]
        parts += [coupling[form.opponent] for coupling in self._couplings]
        parts += [p for each in self._forms if each is not form for p in (each.matrix, each.vector)]
        return {block for part in parts for block in part.blocks}

    def solve(
        self, options: sedlo.Options
    ) -> tuple[sedlo.Result, Sequence[dict[Block, Vector] | None]]:
        # The side that maximises takes only terms.
        second = self.players[1].program
        for matrix, form in second.hessians:
            second.factors.append(form.mapped(square_root(matrix, "a quadratic form")))
        second.terms += [(sedlo.SquaredL2, form) for form in second.factors]
        first = self.players[0].program
        of_x, of_y = (
            stack([coupling[player] for coupling in self._couplings] or [Affine.constant(0)])
            for player in self.players
        )
        first.linear.append(of_x.mapped(of_y.shift[None]))
        second.linear.append(-of_y.linear.mapped(of_x.shift[None]))
        first.linear.append(Affine.constant(-sum(form.shift for form in second.linear)))
        x, y = Statement(first), Statement(second)
        result = run(
            partial(
                sedlo.saddle,
                product(y.matrix(of_y).T, x.matrix(of_x)),
                x.box,
                y.box,
                linear_in_y=-y.coefficients,
                plus=[*x.quadratics, *x.terms],
                minus=y.terms,
                constraints=x.constraints,
                y_constraints=y.constraints,
                **options,
            )
        )
        if result.status in NO_SOLUTION:
            return result, [None, None]
        duals = result.solution.get("duals", [])
        x.keep_duals(duals[: len(x.dual_sizes)])
        y.keep_duals(duals[len(x.dual_sizes) :])
        points = [x.point(result.x), y.point(result.y)]
        for quadratic in self._forms:
            quadratic.price(points[0] | points[1])
        return result, points


def _check_curvature(player: Player, atom: Expression, weights: Vector) -> None:
    is_right = (
        atom.is_dcp()
        and (atom.is_convex() or not (weights > 0).any())
        and (atom.is_concave() or not (weights < 0).any())
    )
    if not is_right:
        raise refusal(atom, f"with its sign, it is not {player.curvature} in {player.role}")
