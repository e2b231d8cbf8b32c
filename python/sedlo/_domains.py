"""Convex sets.

A set whose size is left open takes it from the problem. Its points are flat vectors, unless it or
the starting point has two dimensions or more; oracles then get and give arrays of that shape.
"""

from __future__ import annotations

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sedlo import _native
from sedlo._arrays import Shape, Vector, count, filled, number, reals
from sedlo._errors import Error, warn
from sedlo._matrices import MatrixLike, table
from sedlo._oracles import finite

if TYPE_CHECKING:
    from sedlo._native import _Recipe

T = TypeVar("T")


class Domain(ABC):
    """A nonempty closed convex set. For your own, see `CustomDomain`."""

    @property
    @abstractmethod
    def shape(self) -> Shape | None:
        """The shape of its points, unless that is left open."""

    @abstractmethod
    def _recipe(self, shape: Shape) -> _Recipe:
        """The set for the compiled module, when its points have this shape."""

    def __post_init__(self) -> None:
        if (shape := self.shape) is not None:
            _native.check_domain(self._recipe(shape))


def _shape_of(dim: int | Shape | None, *arrays: ArrayLike | None) -> Shape | None:
    """That of `dim`, or else of the first array that is not a single number."""
    if dim is not None:
        return tuple(count(side, "dim") for side in (dim if isinstance(dim, tuple) else [dim]))
    shapes = (reals(array, "a domain's argument").shape for array in arrays if array is not None)
    return next((shape for shape in shapes if shape), None)


def _limits(given: ArrayLike | None, size: int, what: str, no_limit: float) -> Vector:
    """As in SciPy, `None` is no limit, also within a list."""
    if isinstance(given, list | tuple):
        given = [no_limit if limit is None else limit for limit in given]
    return filled(given, size, what, no_limit)


def _sides(box: Box | Polytope, size: int) -> list[Vector]:
    return [
        _limits(box.lower, size, "lower", -math.inf),
        _limits(box.upper, size, "upper", math.inf),
    ]


@dataclass(frozen=True, eq=False)
class Box(Domain):
    """The points between `lower` and `upper`, each a number or an array. `None` is no limit.

    >>> sedlo.Box([0, 0], 1).shape
    (2,)
    """

    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    dim: int | Shape | None = None

    @property
    def shape(self) -> Shape | None:
        return _shape_of(self.dim, self.lower, self.upper)

    def _recipe(self, shape: Shape) -> _Recipe:
        return "box", tuple(_sides(self, math.prod(shape)))


@dataclass(frozen=True, eq=False)
class Orthant(Domain):
    """The points with no negative entry."""

    dim: int | Shape | None = None

    @property
    def shape(self) -> Shape | None:
        return _shape_of(self.dim)

    def _recipe(self, shape: Shape) -> _Recipe:
        return Box(0.0)._recipe(shape)


@dataclass(frozen=True, eq=False)
class Simplex(Domain):
    """The points whose entries are not negative, add up to `total`, and are at most any `caps`."""

    dim: int | Shape | None = None
    total: float = 1.0
    caps: ArrayLike | None = None

    @property
    def shape(self) -> Shape | None:
        return _shape_of(self.dim, self.caps)

    def _recipe(self, shape: Shape) -> _Recipe:
        size, total = math.prod(shape), number(self.total, "total")
        if self.caps is None:
            return "simplex", (size, total)
        return "truncated-simplex", (filled(self.caps, size, "caps"), total)


def _warning_of_one_side(polytope: type[T]) -> type[T]:
    """Elsewhere a matrix and one vector usually mean an upper limit."""
    initialize: Callable[..., None] = polytope.__init__

    @functools.wraps(initialize)
    def checked(self: T, *given: Any, **named: Any) -> None:
        initialize(self, *given, **named)
        if len(given) == 2 and given[1] is not None and "most" not in named:
            warn("Polytope(A, b) means A @ x >= b; say least=b for that, or most=b for A @ x <= b")

    polytope.__init__ = checked  # type: ignore[method-assign, assignment]
    return polytope


@_warning_of_one_side
@dataclass(frozen=True, eq=False)
class Polytope(Domain):
    """The points z of a box with `least <= matrix @ z <= most`. `None` is no limit.

    Give a single side by its name.
    """

    matrix: MatrixLike
    least: ArrayLike | None = None
    most: ArrayLike | None = None
    _: KW_ONLY
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None

    @property
    def shape(self) -> Shape:
        return table(self.matrix, "the polytope's matrix").shape[1:]

    def _recipe(self, shape: Shape) -> _Recipe:
        matrix = table(self.matrix, "the polytope's matrix")
        rows, columns = matrix.shape
        ends = (
            _limits(self.least, rows, "least", -math.inf),
            _limits(self.most, rows, "most", math.inf),
        )
        return "polytope", ([*_sides(self, columns), *ends], matrix.entries)


@dataclass(frozen=True, eq=False)
class Ball(Domain):
    _NORM: ClassVar[int]

    dim: int | Shape | None = None
    radius: float = 1.0
    center: ArrayLike | None = None

    @property
    def shape(self) -> Shape | None:
        return _shape_of(self.dim, self.center)

    def _recipe(self, shape: Shape) -> _Recipe:
        center = filled(self.center, math.prod(shape), "center")
        return f"l{self._NORM}-ball", (center, number(self.radius, "radius"))

    def _as_constraint(self, shape: Shape) -> tuple[Box, Callable[[Vector], tuple[float, Vector]]]:
        """A box around the ball, and a function that is at most zero on the ball alone."""
        center = filled(self.center, math.prod(shape), "center")
        radius = number(self.radius, "radius")

        def excess(point: Vector) -> tuple[float, Vector]:
            away = point.ravel() - center
            distance = float(np.linalg.norm(away, self._NORM))
            slope = np.sign(away) if self._NORM == 1 else away / (distance or 1.0)
            return distance - radius, slope

        sides = (np.nextafter(center + way * radius, way * math.inf) for way in (-1, 1))
        return Box(next(sides), next(sides)), excess


class L1Ball(Ball):
    """The points whose entries' distances from those of `center` add up to at most `radius`."""

    _NORM = 1


class L2Ball(Ball):
    """The points within a Euclidean distance `radius` of `center`, which by default is zero."""

    _NORM = 2


@dataclass(frozen=True, eq=False)
class _Blocks(Domain):
    blocks: int | Sequence[int]

    @property
    def _sizes(self) -> list[int]:
        return [count(size, "a block's size") for size in np.atleast_1d(self.blocks).tolist()]

    @property
    def shape(self) -> Shape:
        sizes = self._sizes
        return (*sizes, *sizes) if len(sizes) == 1 else (sum(size**2 for size in sizes),)


@dataclass(frozen=True, eq=False)
class Spectahedron(_Blocks):
    """The positive semidefinite matrices of this `trace`, with eigenvalues at most any `caps`.

    `blocks` is the order, or the sizes of diagonal blocks. A point is then a flat vector of the
    blocks, one after another, and each block has a cap.
    """

    trace: float = 1.0
    caps: ArrayLike | None = None

    def _recipe(self, shape: Shape) -> _Recipe:
        caps = None if self.caps is None else filled(self.caps, len(self._sizes), "caps")
        return "spectahedron", (self._sizes, number(self.trace, "trace"), caps)


@dataclass(frozen=True, eq=False)
class MatrixBox(_Blocks):
    """The symmetric matrices of spectral norm at most `radius`, laid out as in `Spectahedron`."""

    radius: ArrayLike = 1.0

    def _recipe(self, shape: Shape) -> _Recipe:
        return "matrix-box", (self._sizes, filled(self.radius, len(self._sizes), "radius"))


@dataclass(frozen=True, eq=False)
class Treeplex(Domain):
    """A player's plans in sequence form.

    Each of the `decisions` is (the sequence that leads to it, its number of actions). Entry 0 of a
    plan is the empty sequence, and each decision adds an entry for each action.
    """

    decisions: Sequence[tuple[int, int]]

    @property
    def shape(self) -> Shape:
        return (1 + sum(count(actions, "a number of actions") for _, actions in self.decisions),)

    def _recipe(self, shape: Shape) -> _Recipe:
        return "treeplex", [(count(parent, "a sequence"), size) for parent, size in self.decisions]


@dataclass(frozen=True, eq=False)
class NuclearBall(Domain):
    """The matrices whose singular values add up to at most `radius`."""

    rows: int
    columns: int
    radius: float = 1.0

    @property
    def shape(self) -> Shape:
        return count(self.rows, "rows"), count(self.columns, "columns")

    def _recipe(self, shape: Shape) -> _Recipe:
        return "nuclear-ball", (*self.shape, number(self.radius, "radius"))


@dataclass(frozen=True, eq=False)
class Birkhoff(Domain):
    """The doubly stochastic matrices. It has a linear minimisation oracle and no projection."""

    order: int

    @property
    def shape(self) -> Shape:
        return (count(self.order, "order"),) * 2

    def _recipe(self, shape: Shape) -> _Recipe:
        return "birkhoff", self.order


@dataclass(frozen=True, eq=False)
class SparsePolytope(Domain):
    """The hull of the vectors with so many `nonzeros` of size `radius`. It has no projection."""

    dim: int
    nonzeros: int
    radius: float = 1.0

    @property
    def shape(self) -> Shape:
        return (count(self.dim, "dim"),)

    def _recipe(self, shape: Shape) -> _Recipe:
        return "sparse-polytope", (
            self.dim,
            count(self.nonzeros, "nonzeros"),
            number(self.radius, "radius"),
        )


@dataclass(frozen=True, eq=False)
class ConvexHull(Domain):
    """The hull of the rows of a matrix. It has no projection."""

    points: MatrixLike

    @property
    def shape(self) -> Shape:
        return table(self.points, "the points").shape[1:]

    def _recipe(self, shape: Shape) -> _Recipe:
        return "convex-hull", table(self.points, "the points").entries


@dataclass(frozen=True, eq=False)
class Paths(Domain):
    """The unit flows from `source` to `sink`, with an entry for each arc. It has no projection.

    `arcs` are pairs (tail, head), or a NetworkX graph, and have no cycle.
    """

    arcs: Any
    source: Hashable
    sink: Hashable

    @property
    def _pairs(self) -> list[tuple[Hashable, Hashable]]:
        return [(arc[0], arc[1]) for arc in getattr(self.arcs, "edges", self.arcs)]

    @property
    def shape(self) -> Shape:
        return (len(self._pairs),)

    def _recipe(self, shape: Shape) -> _Recipe:
        pairs = self._pairs
        nodes = dict.fromkeys([*(node for pair in pairs for node in pair), self.source, self.sink])
        are_numbers = all(
            isinstance(node, int | np.integer) and 0 <= node < 2**63 for node in nodes
        )
        at = {node: node if are_numbers else k for k, node in enumerate(nodes, 1)}
        return "paths", (
            [(at[tail], at[head]) for tail, head in pairs],
            at[self.source],
            at[self.sink],
        )


@dataclass(frozen=True, eq=False)
class Product(Domain):
    """Sets side by side. A point is a flat vector of the factors' points, one after another.

    With `repeat`, the list is taken so many times over, at little cost. With `lipschitz[k][l]`, the
    Lipschitz constant of an operator's part k in factor l, the factors get the weights (5.11) of
    Nemirovski (2004).

    >>> both = sedlo.Product([sedlo.Simplex(2), sedlo.Box(0, [1, 1, 1])])
    >>> both.split(np.arange(5.0))
    [array([0., 1.]), array([2., 3., 4.])]
    """

    factors: Sequence[Domain]
    _: KW_ONLY
    lipschitz: ArrayLike | None = None
    repeat: int = 1

    @property
    def _runs(self) -> list[tuple[Domain, Shape, int]]:
        """Each factor with its shape, and how many times it comes in a row."""
        if isinstance(self.factors, Domain):
            raise Error("a product takes a list of domains")
        runs: list[tuple[Domain, Shape, int]] = []
        for _, same in itertools.groupby(self.factors, id):
            factor, *others = same
            if not isinstance(factor, Domain) or (shape := factor.shape) is None:
                place = 1 + sum(times for _, _, times in runs)
                raise Error(f"factor {place} must be a domain that states its size")
            runs.append((factor, shape, 1 + len(others)))
        return runs

    @property
    def shape(self) -> Shape:
        once = sum(math.prod(shape) * times for _, shape, times in self._runs)
        return (once * count(self.repeat, "repeat"),)

    def split(self, point: ArrayLike) -> list[Vector]:
        """Each factor's part of a point."""
        shapes = [shape for _, shape, times in self._runs for _ in range(times)] * self.repeat
        ends = np.cumsum([math.prod(shape) for shape in shapes])
        parts = np.split(filled(point, ends[-1], "the point"), ends[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]

    def _recipe(self, shape: Shape) -> _Recipe:
        runs = [(factor._recipe(own), times) for factor, own, times in self._runs]
        if self.lipschitz is not None:
            factors = [recipe for recipe, times in runs for _ in range(times)] * self.repeat
            constants = table(self.lipschitz, "lipschitz")
            return "product", (factors, constants.values.reshape(constants.shape))
        factors = [("repeated", run) if run[1] > 1 else run[0] for run in runs]
        once = factors[0] if len(factors) == 1 else ("product", (factors, None))
        return ("repeated", (once, self.repeat)) if self.repeat != 1 else once


@dataclass(frozen=True, eq=False)
class CustomDomain(Domain):
    """Your own set, known by a linear minimisation oracle, a projection or both.

    `lmo(cost)` returns a point at which the product with `cost` is least. If it is `inexact`, it
    returns a point and a bound on how far that is from the least. `project(point)` returns the
    nearest point. With both, give at least the set's `diameter`. With no `lmo`, the set counts as
    unbounded, and a result has only a residual.

    >>> segment = sedlo.CustomDomain(2, lmo=lambda cost: np.ones(2) * (cost.sum() < 0))
    >>> distance = sedlo.Smooth(lambda z: ((z - [1, 0]) @ (z - [1, 0]), 2 * (z - [1, 0])))
    >>> sedlo.minimize(distance, domain=segment).x.round(3)
    array([0.5, 0.5])
    """

    dim: int | Shape
    _: KW_ONLY
    lmo: Callable[[Vector], Any] | None = None
    project: Callable[[Vector], ArrayLike] | None = None
    diameter: float | None = None
    inexact: bool = False

    @property
    def shape(self) -> Shape | None:
        return _shape_of(self.dim)

    def _recipe(self, shape: Shape) -> _Recipe:
        lmo, project, diameter = self.lmo, self.project, math.inf
        if not all(given is None or callable(given) for given in (lmo, project)) or lmo is project:
            raise Error("a custom domain needs a function as lmo, as project, or one as each")
        if lmo and project:
            diameter = number(math.nan if self.diameter is None else self.diameter, "diameter")
            if not 0 < diameter < math.inf:
                raise Error("a domain with both an lmo and a projection needs a positive diameter")

        def minimize(cost: Vector) -> tuple[Vector, float]:
            assert lmo is not None
            point, shortfall = lmo(cost.reshape(shape)), 0.0
            if self.inexact:
                if not isinstance(point, tuple) or len(point) != 2:
                    raise Error("an inexact lmo must return a pair (point, shortfall)")
                point, shortfall = point[0], number(point[1], "the shortfall of lmo")
                if not 0 <= shortfall < math.inf:
                    raise Error(
                        f"the shortfall of lmo is {shortfall}, but must be finite, zero or more"
                    )
            return finite(point, shape, "the answer of lmo"), shortfall

        def nearest(point: Vector) -> Vector:
            assert project is not None
            return finite(project(point.reshape(shape)), shape, "the answer of project")

        return "custom", (math.prod(shape), lmo and minimize, project and nearest, diameter)
