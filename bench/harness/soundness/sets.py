"""Domains, each with a point and a cost that is least there. All numbers are short and exact."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import sedlo
from harness.soundness.case import Array, Random, pick, whole


@dataclass
class Planted:
    domain: sedlo.Domain
    point: Array
    cost: Array


def _box(random: Random, size: int, width: float) -> Planted:
    point, cost = whole(random, 4, size), whole(random, 2, size)
    lower = point - (cost <= 0) * random.integers(0, 4, size)
    upper = point + (cost >= 0) * random.integers(0, 4, size)
    return Planted(sedlo.Box(lower * width, upper * width), point * width, cost)


def _simplex(random: Random, size: int, width: float) -> Planted:
    point = 1.0 * random.multinomial(8, random.dirichlet(np.ones(size)))
    cost = whole(random, 3) + (point == 0) * random.integers(0, 3, size)
    caps = pick(random, None, np.maximum(point + random.integers(0, 2, size), 1) * width)
    return Planted(sedlo.Simplex(size, 8 * width, caps), point * width, cost)


def _ball(random: Random, size: int, width: float) -> Planted:
    center, away = whole(random, 2, size + 1), np.zeros(size + 1)
    away[:2] = 3, -4
    pull = random.integers(3)
    room = 0 if pull else random.integers(3)
    if random.random() < 0.5:
        domain: sedlo.Domain = sedlo.L2Ball(None, (5 + room) * width, center * width)
        return Planted(domain, (center + away) * width, -pull * away)
    domain = sedlo.L1Ball(None, (7 + room) * width, center * width)
    return Planted(domain, (center + away) * width, -pull * np.sign(away))


def _polytope(random: Random, size: int, width: float) -> Planted:
    point, rows = whole(random, 2, size), whole(random, 2, 3, size)
    weights = random.integers(0, 3, 3)
    least = rows @ point - (weights == 0) * random.integers(0, 3, 3)
    most = rows @ point + pick(random, np.inf, 2, 0)
    domain = sedlo.Polytope(rows, least * width, most * width, lower=-4 * width, upper=4 * width)
    return Planted(domain, point * width, weights @ rows)


def _spectahedron(random: Random, size: int, width: float) -> Planted:
    first, second = whole(random, 2, 2), whole(random, 2, 2)
    first[0] = 1
    second = pick(random, 0, 1) * np.array([-first[1], 1.0])
    cost = np.outer(second, second) + whole(random, 2) * np.eye(2)
    domain = sedlo.Spectahedron(2, float(first @ first) * width)
    return Planted(domain, np.outer(first, first).ravel() * width, cost.ravel())


def _nuclear(random: Random, size: int, width: float) -> Planted:
    point = np.outer([1, 1, -1, 1], [3, 4]).ravel()
    return Planted(
        sedlo.NuclearBall(4, 2, 10 * width), point * width, -1.0 * random.integers(2) * point
    )


def _birkhoff(random: Random, size: int, width: float) -> Planted:
    point = (random.permutation(np.eye(3)) + random.permutation(np.eye(3))) / 2
    cost = (
        whole(random, 2, 3) + whole(random, 2, 3, 1) + (point == 0) * random.integers(0, 3, (3, 3))
    )
    return Planted(sedlo.Birkhoff(3), point.ravel(), cost.ravel())


def _hull(random: Random, size: int, width: float) -> Planted:
    points, cost = whole(random, 3, 5, size) * width, whole(random, 1, size)
    best = points[points @ cost == (points @ cost).min()]
    own = sedlo.CustomDomain(size, lmo=lambda given: points[np.argmin(points @ given)])
    return Planted(pick(random, sedlo.ConvexHull(points), own), (best[0] + best[-1]) / 2, cost)


_Maker = Callable[[Random, int, float], Planted]
POLYHEDRAL: tuple[_Maker, ...] = (_box, _box, _simplex, _simplex, _polytope)
PROJECTABLE = (*POLYHEDRAL, _ball, _ball, _spectahedron, _nuclear)
ALL = (*PROJECTABLE, _birkhoff, _hull)


def plant(random: Random, kinds: tuple[_Maker, ...], width: float) -> Planted:
    count = pick(random, 1, 1, 1, 2)
    parts = [pick(random, *kinds)(random, int(random.integers(1, 6)), width) for _ in range(count)]
    # A product keeps the points flat.
    domain = sedlo.Product([part.domain for part in parts])
    if count == 1 and len(parts[0].domain.shape or ()) == 1:
        domain = parts[0].domain  # type: ignore[assignment]
    points, costs = zip(*((part.point, part.cost) for part in parts), strict=True)
    return Planted(domain, np.concatenate(points), np.concatenate(costs))
