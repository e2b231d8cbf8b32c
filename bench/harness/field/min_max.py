"""Min-max problems in CVXPY's expressions. A peer gets the inner maximum worked out by hand."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from harness.field.problem import heavy_tailed
from harness.soundness.case import Random

#: An expression, and the keyword arguments of `sedlo.cvxpy.saddle`.
Statement = tuple[Any, dict[str, Any]]


@dataclass
class MinMax:
    statement: Callable[[], Statement]
    #: Builds a CVXPY problem with the same optimum.
    model: Callable[[], Any]
    tol: float = 1e-6


def worst_covariance(random: Random, scale: int) -> MinMax:
    """Markowitz on 300 assets, long only, against a mean in a box and a semidefinite covariance."""
    n = round(300 * scale**0.5)
    loadings = np.c_[random.normal(1, 0.3, n) * 0.16, np.eye(10)[random.integers(10, size=n)] * 0.1]
    covariance = loadings @ loadings.T + np.diag(random.lognormal(np.log(0.2), 0.4, n) ** 2)
    spread = np.sqrt(covariance.diagonal())
    mean, doubt = (
        0.3 * loadings[:, 0] + random.normal(0.02, 0.02, n),
        0.2 * np.outer(spread, spread),
    )

    def statement() -> Statement:
        w, error, risk = cp.Variable(n, nonneg=True), cp.Variable(n), cp.Variable((n, n), PSD=True)
        limits = [
            cp.sum(w) == 1,
            cp.abs(error) <= 0.05 * spread,
            cp.abs(risk - covariance) <= doubt,
        ]
        sides = {"minimize": [w], "maximize": [error, risk], "constraints": limits}
        return 2 * (w @ risk @ w) - (mean + error) @ w, sides

    def model() -> Any:
        """The box's upper corner is semidefinite, so this is far smaller than the conic dual."""
        w = cp.Variable(n, nonneg=True)
        risk = cp.quad_form(w, cp.psd_wrap(covariance + doubt))
        return cp.Problem(cp.Minimize(2 * risk - (mean - 0.05 * spread) @ w), [cp.sum(w) == 1])

    return MinMax(statement, model)


def worst_fit(random: Random, scale: int) -> MinMax:
    """Least squares on 5000 rows of 50 correlated columns, weighted to the worst fifth."""
    rows, columns, count = 5000 * scale, 50, 1000 * scale
    data, target = heavy_tailed(random, rows, columns)

    def statement() -> Statement:
        x, weights = cp.Variable(columns), cp.Variable(rows, bounds=[0, 1])
        sides = {"minimize": [x], "maximize": [weights], "constraints": [cp.sum(weights) == count]}
        return weights @ cp.square(data @ x - target), sides

    def model() -> Any:
        x = cp.Variable(columns)
        return cp.Problem(cp.Minimize(cp.sum_largest(cp.square(data @ x - target), count)))

    return MinMax(statement, model)


def worst_yields(random: Random, scale: int) -> MinMax:
    """Turnover in 1000 bonds less their worst value, as 60 yields shift a little, smoothly."""
    bonds, periods = 1000 * scale, 60
    times, ends = np.arange(1, periods + 1), random.integers(2, periods + 1, (bonds, 1))
    payments = (times <= ends) * random.uniform(0.5, 3, (bonds, 1)) + 100 * (times == ends)
    worth = payments * np.exp(-times * (0.02 - 0.01 * np.exp(-times / 20)))
    worth /= worth.sum(1, keepdims=True) * random.normal(1, 0.01, (bonds, 1))
    held, steps = random.dirichlet(np.ones(bonds)), np.diff(np.eye(periods), axis=0)
    largest, budget, steepest = 0.01, 0.35, 0.001

    def statement() -> Statement:
        w, shift = cp.Variable(bonds, nonneg=True), cp.Variable(periods)
        limits = [cp.abs(shift) <= largest, cp.norm1(shift) <= budget, cp.sum(w) == 1]
        limits.append(cp.abs(cp.diff(shift)) <= steepest)
        value = (w @ worth) @ cp.exp(cp.multiply(-times, shift))
        sides = {"minimize": [w], "maximize": [shift], "constraints": limits}
        return cp.norm1(w - held) / 2 - 5 * value, sides

    def model() -> Any:
        w, slopes = cp.Variable(bonds, nonneg=True), cp.Variable(periods)
        each, together, between = (cp.Variable(size) for size in (periods, periods, periods - 1))
        support = largest * cp.norm1(each) + budget * cp.norm_inf(together)
        support += steepest * cp.norm1(between)
        value = cp.sum(slopes - cp.rel_entr(slopes, w @ worth)) - support
        balance = each + together + between @ steps == cp.multiply(times, slopes)
        return cp.Problem(
            cp.Minimize(cp.norm1(w - held) / 2 - 5 * value), [cp.sum(w) == 1, balance]
        )

    return MinMax(statement, model)
