"""Saddle functions with a small side, and oracles that are coarse or noisy."""

import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from scipy.special import expit

import sedlo


def table(seed, rows, columns):
    """Correlated columns in their own units, with an intercept, and a target."""
    random = np.random.default_rng(seed)
    plain = random.normal(size=(rows, columns)).cumsum(axis=1) / 2
    target = plain @ random.normal(size=columns) + random.standard_t(3, rows)
    return np.c_[(plain + 2) * 10 ** random.uniform(-1, 3, columns), np.ones(rows)], target


@pytest.mark.parametrize("is_swapped", [False, True])
def test_a_quantile_fit_in_raw_units_has_both_bounds_with_no_box(is_swapped):
    data, target = table(0, 400, 20)
    truth = -linprog(-target, A_eq=data.T, b_eq=np.zeros(21), bounds=(-0.1, 0.9)).fun

    def loss(w, weights):
        errors = target - data @ w
        return weights @ errors, -weights @ data, errors

    def gain(weights, w):
        value, in_w, in_weights = loss(w, weights)
        return -value, -in_weights, -in_w

    box, start = sedlo.Box(-0.1, 0.9, 400), np.zeros(21)
    if is_swapped:
        result = sedlo.saddle(gain, box, None, y0=start, max_iter=600)
        w, weights, lower, upper = result.y, result.x, -result.upper, -result.lower
    else:
        result = sedlo.saddle(loss, None, box, start, max_iter=600)
        w, weights, lower, upper = result.x, result.y, result.lower, result.upper
    assert (result.status, result.method) == ("solved", "stabilized-level")
    assert result.guarantee == "conditional"
    assert result.residual is not None
    assert lower <= truth <= upper
    errors = target - data @ w
    assert np.maximum(0.9 * errors, -0.1 * errors).sum() <= upper
    assert (abs(weights @ data) <= 1e-10 * abs(weights) @ abs(data)).all()
    assert weights @ target >= lower * (1 - 1e-10)


def test_a_term_on_the_large_side_against_a_polytope():
    random = np.random.default_rng(1)
    losses, held = random.normal(size=(4, 300)), random.dirichlet(np.ones(300))
    rows, most = random.normal(size=(6, 4)), np.full(6, 0.5)
    # The variables are x, its distances from `held`, and the multipliers of the rows and the sides.
    same, none = np.eye(300), np.zeros((300, 14))
    truth = linprog(
        np.r_[np.zeros(300), np.full(300, 0.5), most, np.ones(8)],
        np.block([[same, -same, none], [-same, -same, none]]),
        np.r_[held, -held],
        np.block(
            [
                [losses, 0 * losses, -rows.T, -np.eye(4), np.eye(4)],
                [np.ones(300), np.zeros(314)],
            ]
        ),
        np.r_[np.zeros(4), 1],
    ).fun
    turnover = sedlo.CustomTerm(
        lambda x: abs(x - held).sum() / 2,
        lambda x, step: held + np.sign(x - held) * np.maximum(abs(x - held) - step / 2, 0),
    )
    result = sedlo.saddle(
        lambda x, y: (y @ losses @ x, y @ losses, losses @ x),
        sedlo.Simplex(300),
        sedlo.Polytope(rows, most=most, lower=-1, upper=1),
        plus=turnover,
        max_iter=100,
    )
    assert (result.status, result.method) == ("solved", "stabilized-level")
    assert result.lower <= truth <= result.upper


@pytest.mark.parametrize("linear", [False, True])
def test_anderson_keeps_a_problem_that_it_solves_quickly(linear):
    random = np.random.default_rng(2)
    matrix, offset = random.normal(size=(600, 150)) / 1000, random.choice([-1, 1], 600)

    def function(x, y):
        in_y = matrix @ x + offset - (0 if linear else 2 * y)
        return (x - 1) @ (x - 1) / 2 + y @ (in_y + (0 if linear else y)), x - 1 + y @ matrix, in_y

    result = sedlo.saddle(function, None, sedlo.Box(-1, 1, 600), np.zeros(150))
    assert (result.status, result.method) == ("solved", "anderson")
    assert result.oracle_calls < 150


def test_an_exception_in_the_level_methods_turn_comes_back():
    data, target = table(3, 300, 3)
    answers = [None] * 20

    def loss(w, weights):
        answers.pop()
        errors = target - data @ w
        return weights @ errors, -weights @ data, errors

    with pytest.raises(IndexError):
        sedlo.saddle(loss, None, sedlo.Box(-1, 1, 300), np.zeros(4))


def test_a_black_box_in_raw_units_is_whitened():
    data, target = table(4, 500, 25)
    truth = -linprog(-target, A_eq=data.T, b_eq=np.zeros(26), bounds=(-1, 1)).fun

    def loss(w):
        errors = data @ w - target
        return abs(errors).sum(), np.sign(errors) @ data

    result = sedlo.minimize(loss, np.zeros(26), max_iter=700)
    assert result.success
    assert result.lower <= truth <= result.upper


def logistic(w, rows):
    w = w.astype(rows.dtype)
    scores = rows @ w
    return np.logaddexp(0, -scores).mean() + w @ w / 200, w / 100 - expit(-scores) @ rows / len(
        rows
    )


ROWS = np.random.default_rng(5).normal(0.2, size=(2000, 10)).astype(np.float32).astype(float)


@pytest.mark.parametrize("domain", [None, sedlo.Box(-5, 5)])
@pytest.mark.parametrize("kind", [lambda oracle: oracle, sedlo.Smooth])
@pytest.mark.filterwarnings("ignore::sedlo.ConvergenceWarning")
def test_single_precision_ends_promptly_with_bounds_that_hold(kind, domain):
    truth, rows = minimize(logistic, np.zeros(10), ROWS, jac=True, tol=1e-14).fun, ROWS.astype("f")
    oracle = kind(lambda w: logistic(w, rows))
    result = sedlo.minimize(oracle, np.zeros(10), domain=domain, tol=1e-9, max_iter=2000)
    assert result.status == "stalled"
    assert result.oracle_calls < 400
    assert result.lower <= truth <= result.upper
    assert logistic(result.x, ROWS)[0] <= truth * (1 + 1e-6)


@pytest.mark.parametrize("kind", ["black box", "smooth", "saddle", "vi"])
def test_a_noisy_oracle_is_told_so(kind):
    random, start, box = np.random.default_rng(6), np.zeros(10), sedlo.Box(-5, 5, 10)

    def noisy(w):
        return logistic(w, ROWS[random.integers(2000, size=32)])

    solve = {
        "black box": lambda: sedlo.minimize(noisy, start, max_iter=3000),
        "smooth": lambda: sedlo.minimize(sedlo.Smooth(noisy), start, max_iter=3000),
        "saddle": lambda: sedlo.saddle(
            lambda x, y: (*noisy(x), 0 * y), box, sedlo.Simplex(300), max_iter=3000
        ),
        "vi": lambda: sedlo.solve_vi(lambda w: noisy(w)[1], box, max_iter=3000),
    }[kind]
    with pytest.raises(sedlo.Error, match="answers look noisy"):
        solve()


@pytest.mark.parametrize("method", ["auto", "stabilized-level"])
def test_a_function_that_is_concave_in_its_small_side_is_still_refused(method):
    def function(x, y):
        return y[:2] @ x - (x - 0.3) @ (x - 0.3), y[:2] - 2 * (x - 0.3), np.r_[x, np.zeros(298)]

    with pytest.raises(sedlo.Error, match="not convex-concave"):
        sedlo.saddle(
            function, sedlo.Box(-1, 1, 2), sedlo.Simplex(300), method=method, max_iter=3000
        )
