"""The true gap of an answer: max Φ(x, ·) - min Φ(·, y), the minimum by a solver of our own."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from harness.composite.problems import Problem, Quadratic, VectorMatrix
from harness.games import Array
from harness.judge import strategy

# How closely the minimum is enclosed. The gap is overstated by at most this.
ACCURACY = 1e-9
MOST_STEPS = 100_000


@dataclass(frozen=True)
class Values:
    """What x and y guarantee. The true `lower` is at most `ACCURACY` higher."""

    lower: float
    upper: float

    @property
    def gap(self) -> float:
        return self.upper - self.lower


def _project(point: Array) -> Array:
    """The nearest point of the simplex."""
    levels = (np.cumsum(np.sort(point)[::-1]) - 1.0) / np.arange(1, point.size + 1)
    return np.asarray(np.maximum(point - levels.max(), 0.0))


def _minimum(quadratic: Quadratic, x: Array) -> float:
    """A lower bound on the simplex, from the tangent plane at a near minimiser.

    The point comes from accelerated projected gradient steps with restarts. The bound holds
    whatever the point, by convexity.
    """
    product = quadratic.hessian(x)
    lead, lead_product = x, product
    curvature, age = 1e-3, 0
    for _ in range(MOST_STEPS):
        gradient = product + quadratic.linear
        if gradient @ x - gradient.min() <= ACCURACY:
            return float(gradient.min() - product @ x / 2) + quadratic.constant
        new = _project(lead - (lead_product + quadratic.linear) / curvature)
        new_product, step = quadratic.hessian(new), new - lead
        if step @ (new_product - lead_product) > curvature * (step @ step):
            curvature *= 2
            continue
        age = 0 if step @ (new - x) < 0 else age + 1
        momentum = age / (age + 3)
        lead = new + momentum * (new - x)
        lead_product = new_product + momentum * (new_product - product)
        x, product = new, new_product
    raise RuntimeError("the judge's quadratic programme did not converge")


def _density(entries: ArrayLike, order: int) -> Array | None:
    """A semidefinite matrix of trace 1, by clipping and normalising the eigenvalues."""
    flat = np.asarray(entries, dtype=np.float64)
    if flat.size != order**2 or not np.isfinite(flat).all():
        return None
    matrix = flat.reshape(order, order)
    eigenvalues, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    weights = strategy(eigenvalues, order)
    return None if weights is None else (vectors * weights) @ vectors.T


def values(problem: Problem, x: ArrayLike, y: ArrayLike) -> Values:
    """The values after making x and y feasible, or infinite ones if that cannot be done."""
    n, m = problem.sizes
    point = strategy(x, n)
    reply = _density(y, m) if isinstance(problem, VectorMatrix) else strategy(y, m)
    if point is None or reply is None:
        return Values(-math.inf, math.inf)
    return Values(_minimum(problem.against(reply), point), problem.objective(point))


def true_gap(problem: Problem, x: ArrayLike, y: ArrayLike) -> float:
    return values(problem, x, y).gap
