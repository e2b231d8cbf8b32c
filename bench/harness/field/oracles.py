"""Problems that are stated by the user's own function. `scale` multiplies the large side."""

from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.special import expit

import sedlo
from harness.field.problem import Problem, heavy_tailed, table
from harness.soundness.case import Array, Random


def robust_fit(random: Random, scale: int) -> Problem:
    """Least squares on the worst fifth of 5000 rows, with 50 correlated features."""
    rows, columns, worst = 5000 * scale, 50, 1000 * scale
    data, target = heavy_tailed(random, rows, columns)

    def loss(x: Array, weights: Array) -> tuple[float, Array, Array]:
        errors = data @ x - target
        return float(weights @ errors**2), 2 * (weights * errors) @ data, errors**2

    def model() -> Any:
        x = cp.Variable(columns)
        return cp.Problem(cp.Minimize(cp.sum_largest(cp.square(data @ x - target), worst)))

    def solve(**options: Any) -> Any:
        weights = sedlo.Simplex(rows, total=worst, caps=1)
        return sedlo.saddle(loss, None, weights, np.zeros(columns), **options)

    return Problem(solve, model)


def robust_bond(random: Random, scale: int) -> Problem:
    """Turnover less the worst value of 1000 bonds, under limited shifts of 60 yields."""
    count, periods, weight = 1000 * scale, 60, 5.0
    most_shift, most_total, most_slope = 0.01, 0.35, 0.001
    times, ends = np.arange(1, periods + 1), random.integers(2, periods + 1, count)[:, None]
    flows = (times <= ends) * random.uniform(0.5, 3, (count, 1)) + 100 * (times == ends)
    flows *= np.exp(-times * (0.01 + 0.01 * (1 - np.exp(-times / 20))))
    flows /= flows.sum(1, keepdims=True) * random.normal(1, 0.01, (count, 1))
    held, same = random.dirichlet(np.ones(count)), np.eye(periods)
    slopes = np.diff(same, axis=0)

    def loss(x: Array, y: Array) -> tuple[float, Array, Array]:
        """y holds the shifts, and then their sizes."""
        discounts, income = np.exp(-times * y[:periods]), weight * x @ flows
        in_y = np.r_[income * times * discounts, np.zeros(periods)]
        return float(-income @ discounts), -weight * (flows @ discounts), in_y

    def trade(x: Array, step: float) -> Any:
        return held + np.sign(x - held) * np.maximum(abs(x - held) - step / 2, 0)

    def solve(**options: Any) -> Any:
        total = np.r_[np.zeros(periods), np.ones(periods)]
        sizes = np.block([[same, -same], [-same, -same]])
        rows = np.vstack([sizes, total, np.block([[slopes, 0 * slopes], [-slopes, 0 * slopes]])])
        most = np.r_[np.zeros(2 * periods), most_total, np.full(2 * periods - 2, most_slope)]
        shifts = sedlo.Polytope(rows, most=most, lower=-most_shift, upper=most_shift)
        turnover = sedlo.CustomTerm(lambda x: float(abs(x - held).sum() / 2), trade)
        return sedlo.saddle(loss, sedlo.Simplex(count), shifts, plus=turnover, **options)

    def model() -> Any:
        """With the inner problem replaced by its dual."""
        x, z = cp.Variable(count, nonneg=True), cp.Variable(periods)
        by_shift, by_total = cp.Variable(periods), cp.Variable(periods)
        by_slope = cp.Variable(periods - 1)
        worst = cp.sum(z - cp.rel_entr(z, flows.T @ x)) - most_shift * cp.norm1(by_shift)
        worst -= most_total * cp.norm_inf(by_total) + most_slope * cp.norm1(by_slope)
        balance = by_shift + by_total + slopes.T @ by_slope == cp.multiply(times, z)
        objective = cp.norm1(x - held) / 2 - weight * worst
        return cp.Problem(cp.Minimize(objective), [cp.sum(x) == 1, balance])

    return Problem(solve, model)


def logistic(random: Random, scale: int) -> Problem:
    """Ridge logistic regression on a 20,000 by 100 table in its own units, with an intercept."""
    data, signal = table(random, 20_000 * scale, 100)
    labels = np.sign(signal + 2 * random.logistic(size=len(signal)))
    margins = labels[:, None] * np.c_[data, np.ones(len(labels))]

    def loss(w: Array) -> tuple[float, Array]:
        scores = margins @ w
        value = np.logaddexp(0, -scores).sum() + w[:-1] @ w[:-1] / 2
        return float(value), np.r_[w[:-1], 0] - expit(-scores) @ margins

    def model() -> Any:
        w = cp.Variable(101)
        return cp.Problem(
            cp.Minimize(cp.sum(cp.logistic(-margins @ w)) + cp.sum_squares(w[:-1]) / 2)
        )

    def newton() -> float:
        from sklearn.linear_model import LogisticRegression

        fit = LogisticRegression(solver="newton-cholesky", tol=1e-8).fit(data, labels)
        return loss(np.r_[fit.coef_[0], fit.intercept_])[0]

    solve = partial(sedlo.minimize, sedlo.Smooth(loss), np.zeros(101))
    return Problem(solve, model, specialist=("scikit-learn", newton))
