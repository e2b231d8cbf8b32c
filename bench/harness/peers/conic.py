"""A semidefinite programme in the form that SCS and Clarabel take."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from harness.games import Array
from harness.sdp.graphs import Indices
from harness.sdp.problem import Problem, symmetric


class Conic:
    """Minimise c·x with Σ xᵢFᵢ - F₀ = offset - matrix·x semidefinite. The dual variable is Y.

    A symmetric matrix is one triangle, in the solver's own order `rows`, `columns`, with its
    off-diagonal entries times √2. With the entries of Y as the variables instead, SCS takes
    at least twice as long by default and Clarabel sees no sparsity.
    """

    def __init__(self, problem: Problem, rows: Indices, columns: Indices) -> None:
        self._size, self._rows, self._columns = problem.size, rows, columns
        self._weights = np.where(rows == columns, 1.0, math.sqrt(2.0))
        table = symmetric(problem.size, rows, columns, np.arange(rows.size, dtype=np.float64))
        places = table[problem.rows, problem.columns].astype(np.intp)

        self.cost = problem.targets
        self.offset = -problem.objective[rows, columns] * self._weights
        self.matrix = sparse.csc_matrix(
            (-problem.values * self._weights[places], (places, problem.owners)),
            shape=(rows.size, self.cost.size),
        )

    def answer(self, x: ArrayLike, dual: ArrayLike) -> tuple[Array, Array]:
        """Y and the multipliers."""
        entries = np.asarray(dual, dtype=np.float64) / self._weights
        matrix = symmetric(self._size, self._rows, self._columns, entries)
        return matrix, np.asarray(x, dtype=np.float64)
