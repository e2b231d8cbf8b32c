"""Each loss and constraint, with a point at which its value and a subgradient are known."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.linalg import hadamard

import sedlo
from harness.soundness.case import Array, Random, exact, pick, whole

# Vectors with whole norms.
_TRIPLES = ([3, 4], [1, 2, 2], [2, 3, 6, 0], [1, 1, 1, 1, 0, 0], [2, 2, 1, 4, 0, 0, 0])


@dataclass
class Planted:
    #: Takes a factor for the weights, and the keywords of the map.
    make: Callable[..., Any]
    point: Array
    slope: Array
    #: The conjugate at the slope, so that the value is `slope @ point` less this.
    conjugate: Fraction = Fraction(0)
    #: Whether it scales with u.
    is_homogeneous: bool = True


def _weights(random: Random, size: int) -> Array:
    return random.integers(0 if size > 1 else 1, 4, size).astype(float)


def _kinked(random: Random, slopes: tuple[float, float], make: Callable[..., Any]) -> Planted:
    point = whole(random, 2, random.integers(1, 6))
    weights, inside = _weights(random, len(point)), random.integers(0, 5, len(point)) / 4
    share = np.where(point == 0, inside, point > 0)
    slope = weights * (slopes[0] + share * (slopes[1] - slopes[0]))
    return Planted(lambda w, **map: make(w * weights, **map), point, slope)


def l1(random: Random) -> Planted:
    return _kinked(random, (-1, 1), sedlo.L1)


def hinge(random: Random) -> Planted:
    return _kinked(random, (0, 1), sedlo.Hinge)


def pinball(random: Random) -> Planted:
    level = pick(random, 0, 0.125, 0.75, 1)
    return _kinked(random, (level - 1, level), lambda w, **map: sedlo.Pinball(level, w, **map))


def custom(random: Random) -> Planted:
    def make(weights: Array, **map: Any) -> Any:
        return sedlo.CustomTerm(
            lambda u: float(weights @ abs(u)),
            lambda u, step: u - np.clip(u, -step * weights, step * weights),
            **map,
        )

    return _kinked(random, (-1, 1), make)


def huber(random: Random) -> Planted:
    """Or squares."""
    point, threshold = whole(random, 4, random.integers(1, 6)), pick(random, 1, 2.5, np.inf)
    weights, clipped = _weights(random, len(point)), np.clip(point, -threshold, threshold)

    def make(w: float, **map: Any) -> Any:
        if np.isinf(threshold):
            return sedlo.SquaredL2(w * weights, **map)
        return sedlo.Huber(threshold, w * weights, **map)

    return Planted(make, point, weights * clipped, Fraction(float(weights @ clipped**2 / 2)), False)


def _entropy(shares: Array) -> Fraction:
    with localcontext(prec=50):
        return Fraction(sum(Decimal(share) * Decimal(share).ln() for share in shares))


def _coarse(values: Array) -> Array:
    """So that sums with whole numbers are exact. The value is off by this rounding squared."""
    return np.round(values * 2.0**36) / 2.0**36


def logistic(random: Random) -> Planted:
    chances = random.integers(1, 64, random.integers(1, 6)) / 64
    point, conjugate = (
        _coarse(np.log(chances / (1 - chances))),
        _entropy(np.r_[chances, 1 - chances]),
    )
    return Planted(
        lambda w, **map: sedlo.Logistic(3 * w, **map), point, 3 * chances, 3 * conjugate, False
    )


def log_sum_exp(random: Random) -> Planted:
    size, groups = int(random.integers(1, 5)), int(random.integers(1, 3))
    shares = (1 + random.multinomial(64 - size, np.ones(size) / size, groups)) / 64
    point = (_coarse(np.log(shares)) + whole(random, 3, groups, 1)).ravel()
    return Planted(
        lambda w, **map: sedlo.LogSumExp(3 * w, group=size, **map),
        point,
        3 * shares.ravel(),
        3 * _entropy(shares.ravel()),
        False,
    )


def _direction(random: Random) -> tuple[Array, float]:
    given = np.array(pick(random, *_TRIPLES), float)
    return random.permutation(given) * random.choice([-1, 1], len(given)), float(
        np.linalg.norm(given)
    )


def l2(random: Random) -> Planted:
    direction, norm = _direction(random)
    lengths = random.integers(0, 3, (random.integers(1, 4), 1))
    shares = np.where(lengths > 0, 1, random.integers(0, 3, lengths.shape) / 2)
    groups = np.arange(lengths.size * len(direction)).reshape(lengths.size, -1)
    make = pick(
        random,
        lambda w, **map: sedlo.L2(w * norm, group=len(direction), **map),
        lambda w, **map: sedlo.GroupNorm(w * norm, groups.tolist(), **map),
    )
    return Planted(make, (lengths * direction).ravel(), (shares * direction).ravel())


def _greatest(random: Random, size: int) -> tuple[Array, Array]:
    """Values that are not negative, and shares of the greatest that add up to 1."""
    values = random.integers(0, 3, size).astype(float)
    is_top = values == values.max()
    return values, random.multinomial(8, is_top / is_top.sum()) / 8


def maximum(random: Random) -> Planted:
    values, shares = _greatest(random, int(random.integers(1, 6)))
    signs = random.choice([-1, 1], len(values))
    return pick(
        random,
        Planted(sedlo.Max, values - 1, shares),
        Planted(sedlo.LInfinity, signs * values, signs * shares),
    )


def sum_largest(random: Random) -> Planted:
    point = whole(random, 2, random.integers(1, 7))
    count, ranks = random.integers(1, 2 * len(point) + 1) / 2, np.argsort(np.argsort(-point))
    return Planted(
        lambda w, **map: sedlo.SumLargest(count, w, **map), point, np.clip(count - ranks, 0, 1)
    )


def _rotations(random: Random, rows: int = 4, columns: int = 4) -> Callable[[Array], Array]:
    """Makes a matrix with this spectrum, which is symmetric if it is square."""

    def basis(order: int) -> Array:
        plain = hadamard(4) / 2 if order == 4 and random.random() < 0.7 else np.eye(order)
        return np.asarray(random.permutation(plain) * random.choice([-1, 1], (order, 1)))

    left, rank = basis(rows), min(rows, columns)
    right = left if rows == columns else basis(columns)
    return lambda values: (left[:, :rank] * values @ right[:, :rank].T).ravel()


def eigenvalue(random: Random) -> Planted:
    (values, shares), matrix = _greatest(random, 4), _rotations(random)
    return Planted(sedlo.LargestEigenvalue, matrix(values - 1), matrix(shares))


def matrix_norm(random: Random) -> Planted:
    rows, columns = pick(random, (4, 2), (3, 4), (4, 4), (1, 4))
    (values, shares), matrix = (
        _greatest(random, min(rows, columns)),
        _rotations(random, rows, columns),
    )
    kind, slopes = pick(
        random, (sedlo.SpectralNorm, shares), (sedlo.NuclearNorm, np.where(values > 0, 1, 0.5))
    )
    return Planted(lambda w, **map: kind(w, rows=rows, **map), matrix(values), matrix(slopes))


def _within(domain: Any, point: Array, slope: Array) -> Planted:
    support = Fraction(exact(slope) @ exact(point))
    return Planted(lambda _, **map: sedlo.Within(domain, **map), point, slope, support, False)


def box(random: Random) -> Planted:
    point = whole(random, 3, random.integers(1, 4))
    slope = whole(random, 2, len(point))
    rooms = random.choice([0, 1, np.inf], (2, len(point)), p=[0.2, 0.3, 0.5])
    return _within(
        sedlo.Box(
            point - np.where(slope < 0, 0, rooms[0]), point + np.where(slope > 0, 0, rooms[1])
        ),
        point,
        slope,
    )


def simplex(random: Random) -> Planted:
    values, shares = _greatest(random, int(random.integers(2, 5)))
    return _within(sedlo.Simplex(), shares, values)


def ball(random: Random) -> Planted:
    (direction, norm), price = _direction(random), int(random.integers(0, 3))
    center, slack = (
        whole(random, 2, len(direction)) * pick(random, 0, 1),
        pick(random, 0, 1) * (price == 0),
    )
    round_ball = sedlo.L2Ball(center=center, radius=norm + slack), price * direction
    diamond = (
        sedlo.L1Ball(center=center, radius=abs(direction).sum() + slack),
        price * np.sign(direction),
    )
    domain, slope = pick(random, round_ball, diamond)
    return _within(domain, center + direction, slope)


def matrix_set(random: Random) -> Planted:
    (values, shares), columns = _greatest(random, 4), pick(random, 4, 5)
    matrix = _rotations(random, 4, columns)
    domain = sedlo.Spectahedron(4) if columns == 4 else sedlo.NuclearBall(4, columns)
    return _within(domain, matrix(shares), matrix(values))


def _cone(kind: Any, point: Array, multiplier: Array) -> Planted:
    return Planted(lambda _, **map: kind(**map), point, -multiplier)


def second_order(random: Random) -> Planted:
    (direction, norm), (size, price) = _direction(random), random.integers(0, 3, 2)
    slack, spare = (random.integers(0, 3) * (other == 0) for other in (price, size))
    spare *= slack == 0
    return _cone(
        sedlo.SecondOrderCone,
        np.r_[size * norm + slack, size * direction],
        np.r_[price * norm + spare, -price * direction],
    )


def semidefinite(random: Random) -> Planted:
    values, matrix = whole(random, 2, 4), _rotations(random)
    return _cone(
        sedlo.SemidefiniteCone, matrix(np.maximum(values, 0)), matrix(np.maximum(-values, 0))
    )


def exponential(random: Random) -> Planted:
    size, price = int(random.integers(1, 4)), int(random.integers(0, 3))
    return _cone(
        sedlo.ExponentialCone,
        np.array([0.0, size, size + (price == 0)]),
        price * np.array([-1.0, -1, 1]),
    )


Planter = Callable[[Random], Planted]
LOSSES: tuple[Planter, ...] = (
    l1,
    hinge,
    pinball,
    custom,
    huber,
    logistic,
    log_sum_exp,
    l2,
    maximum,
    sum_largest,
    eigenvalue,
    matrix_norm,
)
CONES: tuple[Planter, ...] = (second_order, semidefinite, exponential)
CONSTRAINTS: tuple[Planter, ...] = (box, box, simplex, ball, matrix_set, *CONES)
