"""Random compositions of atoms, against Clarabel."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy_models import AFFINE, CONVEX, model

import sedlo.cvxpy

pytestmark = pytest.mark.filterwarnings("ignore:.*(backend|approximated):UserWarning")
# With a quadratic objective, CVXPY cannot compile the square of a running sum.
REFERENCE = {"solver": "CLARABEL", "use_quad_obj": False}


def lagrangian(problem):
    """The problem with its dual values in place of all but the last constraints, which bound it."""
    total = problem.objective.expr * (1 if isinstance(problem.objective, cp.Minimize) else -1)
    for constraint in problem.constraints[:-3]:
        dual = constraint.dual_value
        if isinstance(constraint, cp.SOC):
            total -= cp.vdot(constraint.args, dual)
        elif isinstance(constraint, cp.PSD | cp.NonNeg):
            total -= cp.vdot(constraint.expr, dual)
        elif isinstance(constraint, cp.constraints.Inequality):
            assert np.min(dual) >= 0
            # A weight of exactly zero would let CVXPY forget the domain of an atom.
            total += cp.sum(cp.multiply(dual + 1e-12, constraint.expr))
        else:
            total += cp.vdot(constraint.expr, dual)
    for variable in problem.variables():
        variable.value = None
    return cp.Problem(cp.Minimize(total), problem.constraints[-3:])


def check(seed, first=None):
    problem, reference = model(seed, first), model(seed, first)
    expected = reference.solve(**REFERENCE)
    assert reference.status == "optimal"
    value = problem.solve(method="sedlo")
    result, slack = problem.solver_stats.extra_stats, 1e-6 * (1 + abs(expected))
    assert problem.status == "optimal"
    assert value == pytest.approx(expected, abs=3 * slack)
    assert result.lower - slack <= expected <= result.upper + slack
    assert max(np.max(each.violation()) for each in problem.constraints) <= 1e-5
    least = expected if isinstance(problem.objective, cp.Minimize) else -expected
    assert lagrangian(problem).solve(**REFERENCE) == pytest.approx(least, abs=10 * slack)


@pytest.mark.parametrize("seed, name", list(enumerate(CONVEX)))
def test_each_atom_in_the_objective_and_in_a_constraint(seed, name):
    check(seed, name)


@pytest.mark.parametrize("seed", range(100, 130))
def test_compositions(seed):
    check(seed)


@pytest.mark.parametrize("position", range(len(AFFINE)))
def test_each_affine_operation(position, random):
    x, point = cp.Variable((3, 3)), random.normal(size=(3, 3))
    image, y = AFFINE[position](x, random), cp.Variable((3, 3))
    sedlo.cvxpy.solve(cp.Problem(cp.Minimize(1), [x == point, y == image]), tol=1e-9)
    assert x.value == pytest.approx(point, abs=1e-7)
    assert y.value == pytest.approx(image.value, abs=1e-7)


def game(seed):
    """Two models, each a player's costs and constraints, joined by a bilinear term."""
    sides = [model(2 * seed), model(2 * seed + 1)]
    costs = [
        each.objective.expr * (-1) ** isinstance(each.objective, cp.Maximize) for each in sides
    ]
    plans = [max(each.variables(), key=lambda variable: variable.size) for each in sides]
    return sides, costs, plans


@pytest.mark.parametrize("seed", range(10))
def test_neither_player_of_a_random_game_has_a_better_reply(seed):
    sides, costs, plans = game(seed)
    result = sedlo.cvxpy.saddle(
        costs[0] - costs[1] + cp.trace(plans[0] @ (plans[1] + 1)),
        minimize=sides[0].variables(),
        maximize=sides[1].variables(),
        constraints=[*sides[0].constraints, *sides[1].constraints],
    )
    assert result.success
    x, y, paid = plans[0].value, plans[1].value, [cost.value for cost in costs]
    sides, costs, plans = game(seed)
    replies = [
        cp.Minimize(costs[0] - paid[1] + cp.trace(plans[0] @ (y + 1))),
        cp.Maximize(paid[0] - costs[1] + cp.trace(x @ (plans[1] + 1))),
    ]
    for reply, side in zip(replies, sides, strict=True):
        best = cp.Problem(reply, side.constraints).solve(**REFERENCE)
        assert best == pytest.approx(result.value, abs=3e-6 * (1 + abs(best)))
