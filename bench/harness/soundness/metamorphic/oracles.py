"""Saddle functions with one small side, and functions that are computed in single precision."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

import sedlo
from harness.soundness.case import Array, Case, Random, encloses, exact, pick, whole
from harness.soundness.metamorphic.change import Change, resumed
from harness.soundness.metamorphic.problems import Side

# The terms of a plain problem are about this many of its units, for each variable.
_TERMS = 1000


def _large_side(change: Change) -> Side:
    """A box, or a simplex with or without caps, with the solution inside in only a few entries."""
    random = change.random
    size, kind = pick(random, 5, 30, 200, 260), pick(random, "box", "simplex", "capped")
    place = random.choice([-1.0, 1.0] if kind != "simplex" else [-1.0], size)
    place[: random.integers(1, 5)] = 0
    point, cost = 2 + 2 * place, -place * random.integers(0, 4, size)
    cost[-1] += change.huge() * (point[-1] == 0)
    units = change.variable_units(size if kind == "box" else 1) * np.ones(size)
    origin = change.origin(size) * (kind == "box")
    domain: sedlo.Domain = sedlo.Box(units * origin, units * (origin + 4))
    if kind != "box":
        caps = 4 * units[0] if kind == "capped" else None
        domain = sedlo.Simplex(size, units[0] * point.sum(), caps=caps)
    return Side(domain, point, cost, units, origin, None, True)


def _penalty(random: Random, side: Side, unit: float) -> tuple[Any, Array, Any]:
    """A term, its slope at the solution in plain units, and its exact value there."""
    kind, scale = pick(random, "", "", "l1", "distance", "norm"), unit / side.units.max()
    solution, shares = side.solution, side.units / side.units.max()
    if kind == "l1":
        return (
            sedlo.L1(scale),
            shares * np.sign(solution),
            Fraction(scale) * sum(abs(exact(solution))),
        )
    offset = whole(random, 1, len(solution)) * (kind == "distance")
    center = solution - side.units * offset

    def shrunk(x: Array, step: float) -> Any:
        size = abs(x - center) if kind == "distance" else np.linalg.norm(x - center)
        return center + (x - center) * (1 - step * scale / np.maximum(size, step * scale))

    order = 1 if kind == "distance" else 2
    term = sedlo.CustomTerm(lambda x: scale * float(np.linalg.norm(x - center, order)), shrunk)
    height = Fraction(scale) * sum(abs(exact(side.units * offset)))
    return (term if kind else ()), shares * offset, height


def small_side(random: Random) -> Case:
    """Either side is small, and perhaps unbounded. The other may be curved; x may have a term."""
    change = Change.draw(random)
    sides, unit = [Side.draw(change), _large_side(change)], change.row_units(1)[0]
    bends = [pick(random, 0, 1, 1), pick(random, 0, 0, 1)]
    order = pick(random, 1, -1)
    (first, second), bends = sides[::order], bends[::order]
    plain = whole(random, 3, len(second.point), len(first.point))
    term, slope, height = _penalty(random, first, unit)
    level, cost = unit * pick(random, 0, 1, -7, 100), first.cost - slope
    value = Fraction(level - float(height)) + height

    def function(shift: float, x: Array, y: Array) -> tuple[float, Array, Array]:
        u, v = first.away(x), second.away(y)
        rise = v @ plain @ u + cost @ u - second.cost @ v + bends[0] * u @ u - bends[1] * v @ v
        return (
            unit * (rise + shift) + (level - float(height)),
            unit / first.units * (v @ plain + cost + 2 * bends[0] * u),
            unit / second.units * (plain @ u - second.cost - 2 * bends[1] * v),
        )

    def solve(shift: float, **options: Any) -> Any:
        # The campaign's runs are too short for `auto` to reach the level method on every shape.
        if options.get("method") == "auto" and is_named and not options.get("setup"):
            options |= {"method": "stabilized-level", "restarts": False}
        if term:
            # A step may call the term thousands of times.
            most = 40 if options.get("method") == "stabilized-level" else 60
            options["max_iter"] = min(options.get("max_iter", most), most)
        rest = first.domain, second.domain, first.start, second.start
        return sedlo.saddle(partial(function, shift), *rest, plus=term, **options)

    terms = unit * _TERMS * len(sides[1].point) + abs(level) + float(height)
    is_named = random.random() < 0.5

    def losses(result: Any) -> tuple[float, float]:
        """What each side gives up against the other's solution, but for the term's kinks."""
        u, v = first.away(result.x), second.away(result.y)
        return unit * (first.cost @ u + bends[0] * u @ u), unit * (
            second.cost @ v + bends[1] * v @ v
        )

    def judge(result: Any) -> None:
        encloses(value, terms)(result)
        (above, below), slack = losses(result), 1e-13 * terms * (1 + abs(sides[1].origin).max())
        assert float(value) + above * (1 - 1e-9) <= result.upper + slack, (
            "x is worse than its bound"
        )
        assert float(value) - below * (1 - 1e-9) >= result.lower - slack, (
            "y is worse than its bound"
        )

    def error(result: Any) -> float:
        return float(sum(losses(result)) / (abs(level) or unit))

    whole_run = partial(solve, 0.0)
    run = resumed(partial(solve, 5.0), whole_run) if "resume" in change else whole_run
    return Case(run, judge, unit, error)


def single_precision(random: Random) -> Case:
    """A fit whose residuals are orthogonal to its columns, so that the optimum is known."""
    size, unit = int(random.integers(1, 9)), 2.0 ** int(random.integers(-20, 21))
    half = np.vstack([whole(random, 3, int(random.integers(5, 200)), size), np.eye(size)])
    point, misses = whole(random, 16, size) / 16, whole(random, 3, len(half)) + 0.5
    rows, target = np.vstack([half, half]), np.r_[half @ point + misses, half @ point - misses]
    least, power = unit * 2 * float(misses @ misses), np.float32(unit)

    def oracle(x: Array) -> tuple[float, Any]:
        errors = rows.astype(np.float32) @ x.astype(np.float32) - target.astype(np.float32)
        return float(power * (errors**2).sum()), 2 * power * errors @ rows.astype(np.float32)

    def judge(result: Any) -> None:
        # The first few answers cannot show their precision.
        slack = 1e-5 * least * (result.oracle_calls < 8)
        assert result.lower - slack <= least <= result.upper + slack + 1e-5 * result.gap, (
            f"the bounds miss {least}"
        )

    def error(result: Any) -> float:
        return unit * float(((rows @ (result.x - point)) ** 2).sum()) / least

    domain = pick(random, None, sedlo.Box(-2, 2), sedlo.Box(-100, 100))
    function: Any = pick(random, oracle, sedlo.Smooth(oracle))
    start = random.uniform(-1, 1, size)
    return Case(partial(sedlo.minimize, function, start, domain=domain), judge, least, error)


FAMILIES = (small_side, single_precision)
