"""Min-max problems, against each player's best reply as Clarabel finds it."""

import cvxpy as cp
import numpy as np
import pytest

import sedlo
from sedlo.cvxpy import saddle


def check(function, x, y, on_x=(), on_y=()):
    """Neither player gains by moving, and the dual values can take the place of the constraints."""
    result = saddle(
        function(x, y), minimize=[x], maximize=[y], constraints=[*on_x, *on_y], tol=1e-8
    )
    assert result.success
    points = [cp.Constant(each.value) for each in (x, y)]
    duals = [[each.dual_value for each in side] for side in (on_x, on_y)]
    for sign, reply, limits, prices in (
        (1, function(x, points[1]), on_x, duals[0]),
        (-1, function(points[0], y), on_y, duals[1]),
    ):
        best = sign * cp.Problem(cp.Minimize(sign * reply), list(limits)).solve(solver="CLARABEL")
        assert best == pytest.approx(result.value, rel=1e-5, abs=1e-6)
        if limits:
            paid = sign * reply + cp.sum(cp.multiply(prices[0], limits[0].expr))
            relaxed = cp.Problem(cp.Minimize(paid), list(limits[1:])).solve(solver="CLARABEL")
            assert sign * relaxed == pytest.approx(result.value, rel=1e-5, abs=1e-6)
    return result


def test_a_game():
    x, y = cp.Variable(2), cp.Variable(2)
    limits = [cp.sum(x) == 1, x >= 0, cp.sum(y) == 1, y >= 0]
    result = saddle(
        x @ np.array([[2, -1], [-1, 1]]) @ y, minimize=x, maximize=y, constraints=limits
    )
    assert result.lower <= 0.2 <= result.upper <= result.lower + 1e-6
    assert [*x.value, *y.value] == pytest.approx([0.4, 0.6, 0.4, 0.6], abs=1e-5)
    assert [limits[0].dual_value, limits[2].dual_value] == pytest.approx([-0.2, 0.2], abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_terms_on_both_sides_and_products_of_matrices(seed):
    random = np.random.default_rng(seed)
    left, weights, form = (random.normal(size=shape) for shape in [(4, 3), (4, 3), (3, 3)])

    def function(x, y):
        coupling = cp.sum(cp.multiply(weights, (left @ x + 1) @ (y - 2))) + cp.vdot(x.T, y) / 2
        convex = cp.sum_squares(x - 1) + cp.norm1(x) + cp.log_sum_exp(x) + 3
        concave = cp.min(y) - cp.quad_form(y[0], form.T @ form) - cp.sum_squares(y) - cp.norm1(y)
        return coupling + convex + concave + cp.sum(cp.log(y + 4)) + y[0, 1] - x[1, 0]

    x, y = cp.Variable((3, 2)), cp.Variable((2, 3))
    check(function, x, y, [cp.sum(x) == 2], [cp.norm(y, "fro") <= 0.5])


@pytest.mark.parametrize("loss", [cp.square, cp.abs, cp.pos, cp.huber, cp.logistic])
@pytest.mark.parametrize("by_attribute", [True, False])
def test_losses_under_the_worst_weights(loss, by_attribute, random):
    table, target = random.normal(size=(30, 3)), random.normal(size=30)
    x, y = cp.Variable(3), cp.Variable(30, nonneg=by_attribute)
    limits = [cp.sum(y) == 10, y <= 1] + [y >= 0] * (not by_attribute)

    def function(x, y):
        weights = cp.pos(y).value if y.is_constant() else y
        return weights @ loss(table @ x - target) + cp.sum_squares(x)

    check(function, x, y, [], limits)


def test_concave_values_of_nonnegative_holdings(random):
    worth = random.random((5, 4))
    x, y = cp.Variable(5, nonneg=True), cp.Variable(4)

    def function(x, y):
        return cp.sum_squares(x) - 2 * (x @ worth) @ cp.exp(-y)

    check(function, x, y, [cp.sum(x) == 1], [cp.norm(y) <= 0.5])


def test_a_convex_factor_times_a_concave_one():
    x, y = cp.Variable(2), cp.Variable(2)
    check(lambda x, y: cp.square(x) @ cp.sqrt(y), x, y, [cp.sum(x) == 1], [y @ [1, 2] <= 1])


def test_a_sign_from_a_constraint_on_the_factor():
    x, y = cp.Variable(), cp.Variable(2)
    limits = [y[0] - y[1] >= 1, cp.abs(y) <= 1, x >= 3]
    result = saddle((y[0] - y[1]) * cp.square(x), minimize=[x], maximize=[y], constraints=limits)
    assert result.value == pytest.approx(18)


@pytest.mark.parametrize("case", ["corner", "short sales", "indefinite corner", "ball"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_worst_covariance(case, sign, random):
    """With a sign of -1 the players change places."""
    factor, mean = random.normal(size=(6, 4)), 3 * random.normal(size=4)
    center = factor.T @ factor
    doubt = 9 - 8 * np.eye(4) if case == "indefinite corner" else np.full((4, 4), 0.2) + np.eye(4)
    x, y = cp.Variable(4, nonneg=case != "short sales"), cp.Variable((4, 4), symmetric=True)
    near = cp.norm(y - center, "fro") <= 1 if case == "ball" else cp.abs(y - center) <= doubt
    limits, sides = [near, y >> 0], [[x], [y]][::sign]
    function = sign * (x @ y @ x / 2 - mean @ x)
    result = saddle(
        function,
        minimize=sides[0],
        maximize=sides[1],
        constraints=[*limits, cp.sum(x) == 1],
        tol=1e-8,
    )
    value, plan, worst, price = sign * result.value, x.value, y.value, near.dual_value
    assert (result.x.size + result.y.size == 5) == (case == "corner")
    risk = cp.quad_form(x, cp.psd_wrap(worst)) / 2
    least = cp.Problem(cp.Minimize(risk - mean @ x), [cp.sum(x) == 1]).solve(solver="CLARABEL")
    payoff = plan @ y @ plan / 2 - mean @ plan
    most = cp.Problem(cp.Maximize(payoff), limits).solve(solver="CLARABEL")
    assert [least, most] == pytest.approx([value, value], rel=1e-5)
    assert np.sum(price) == pytest.approx(np.sum(near.dual_value), abs=1e-3)


def test_a_matrix_that_is_also_paid_for_is_not_put_at_its_corner():
    x, y = cp.Variable(2, bounds=[1, 1]), cp.Variable((2, 2), PSD=True)
    limits = [y <= np.eye(2) + 1, y >= np.eye(2)]
    result = saddle(x @ (y @ x) - 2 * cp.sum(y), minimize=[x], maximize=[y], constraints=limits)
    assert result.value == pytest.approx(-2, abs=1e-5)


def test_a_warm_start_and_a_problem_with_no_solution():
    x, y, least = cp.Variable(), cp.Variable(bounds=[1, 2]), cp.Parameter(value=1)
    problem = {"minimize": [x], "maximize": [y], "constraints": [x >= least, x <= 3]}
    first = saddle(x * y, **problem)
    least.value = 2
    assert saddle(x * y, **problem, warm_start=first).value == pytest.approx(4)
    least.value = 4
    assert (saddle(x * y, **problem).status, x.value) == ("infeasible", None)


X, Y = cp.Variable(2, name="x"), cp.Variable(2, name="y")
M = cp.Variable((2, 2), symmetric=True, name="M")


@pytest.mark.parametrize(
    "expression, constraints, message",
    [
        (X @ Y, [X <= Y], "x <= y: the constraint has variables of both sides"),
        (X @ Y, [cp.norm1(X) >= 1], r"norm1\(x\): the constraint does not follow"),
        (X @ Y - cp.norm1(X), [], r"norm1\(x\): .* not convex in the variables to minimize"),
        (X @ Y + cp.norm1(Y), [], r"norm1\(y\): .* not concave in the variables to maximize"),
        (cp.abs(X) @ [1, -1], [], r"abs\(x\): .* not convex"),
        (X @ X, [], "x @ x: .* not convex"),
        (cp.norm1(X - Y), [], "both sides, and is not a product"),
        ((X + Y) @ X, [], "a factor has variables of both sides"),
        (Y @ cp.abs(X), [], "not convex .* the sign of y"),
        (Y @ cp.abs(X), [Y >= [0, -1e-9]], "not convex .* the sign of y"),
        (-Y @ cp.abs(X), [Y >= 0], "not convex"),
        (cp.abs(Y) @ cp.abs(X), [], "not concave"),
        (X @ M @ X, [], "M is not known to be positive semidefinite"),
        (X @ M @ X, [M + np.eye(2) >> 0], "M is not known to be positive semidefinite"),
        (-(X @ M @ X), [M >> 0], "M is not known to be negative semidefinite"),
        (X @ M @ (X + 1), [M >> 0], "the vectors on the two sides of the matrix differ"),
        (X @ Y + cp.Variable(name="z"), [], "z: it is in neither"),
        (X + Y, [], "must be a number"),
    ],
)
def test_what_is_not_a_saddle_problem_is_named(expression, constraints, message):
    with pytest.raises(cp.SolverError, match=message):
        saddle(expression, minimize=[X], maximize=[Y, M], constraints=constraints)


def test_a_variable_has_one_side():
    with pytest.raises(cp.SolverError, match="x: it is in both"):
        sedlo.cvxpy.saddle(X @ Y, minimize=[X], maximize=[X, Y])
