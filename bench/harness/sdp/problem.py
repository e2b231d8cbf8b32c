"""The semidefinite programmes of the benchmark: those of Lovász theta and of max-cut."""

from dataclasses import dataclass

import numpy as np

from harness.games import Array
from harness.sdp import graphs
from harness.sdp.graphs import Graph, Indices


@dataclass(frozen=True)
class Problem:
    """Maximise ⟨F₀, Y⟩ over positive semidefinite Y with ⟨Fᵢ, Y⟩ = cᵢ.

    F₀ is `objective` and c is `targets`. The other arrays list the upper triangles of the Fᵢ
    entry by entry, `owners` saying whose each is. No two Fᵢ have an entry in the same place.
    """

    objective: Array
    targets: Array
    owners: Indices
    rows: Indices
    columns: Indices
    values: Array

    def __post_init__(self) -> None:
        if not (self.is_theta or self.is_max_cut):
            raise ValueError("the constraints are neither those of theta nor those of max-cut")

    @property
    def size(self) -> int:
        return len(self.objective)

    @property
    def trace(self) -> float:
        """The trace that the constraints force on Y."""
        return 1.0 if self.is_theta else float(self.size)

    @property
    def is_theta(self) -> bool:
        """Whether the first constraint is tr Y = 1 and each other one zeroes an edge."""
        return (
            self._has_unit_diagonal()
            and np.array_equal(self.rows == self.columns, self.owners == 0)
            and bool((np.bincount(self.owners)[1:] == 1).all())
            and bool(self.targets[0] == 1.0 and not self.targets[1:].any())
        )

    @property
    def is_max_cut(self) -> bool:
        """Whether the constraints are diag Y = 1."""
        return (
            self._has_unit_diagonal()
            and np.array_equal(self.owners, np.arange(self.size))
            and bool((self.targets == 1.0).all())
        )

    def _has_unit_diagonal(self) -> bool:
        diagonal = self.rows == self.columns
        complete = np.array_equal(np.sort(self.rows[diagonal]), np.arange(self.size))
        return complete and bool((self.values[diagonal] == 1.0).all())

    def combination(self, multipliers: Array) -> Array:
        """Σ xᵢFᵢ."""
        entries = multipliers[self.owners] * self.values
        return symmetric(self.size, self.rows, self.columns, entries)

    def nearest_multipliers(self, matrix: Array) -> Array:
        """The x whose Σ xᵢFᵢ is nearest to `matrix`."""
        products = np.bincount(self.owners, self.values * matrix[self.rows, self.columns])
        return np.asarray(products / np.bincount(self.owners, self.values**2), dtype=np.float64)


def symmetric(size: int, rows: Indices, columns: Indices, entries: Array) -> Array:
    """The matrix with these entries and their mirror images."""
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = entries
    return matrix


def of_graph(graph: Graph) -> Problem:
    """The programme whose value is the graph's theta."""
    tails, heads = graphs.edges(graph)
    vertices = np.arange(len(graph))
    return Problem(
        objective=np.ones(graph.shape),
        targets=np.append(1.0, np.zeros(tails.size)),
        owners=np.append(np.zeros_like(vertices), np.arange(1, tails.size + 1)),
        rows=np.append(vertices, tails),
        columns=np.append(vertices, heads),
        values=np.ones(vertices.size + tails.size),
    )
