"""Seeded instances, drawn as in section 5 of the paper. x has n entries and y has order m."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from harness import games, matrix_files
from harness.composite import files
from harness.composite.problems import MaxOfQuadratics, Problem, QuadraticGame, VectorMatrix
from harness.games import Matrix
from harness.paths import CACHE

VECTOR_MATRIX_DENSITY = 0.1


@dataclass(frozen=True)
class Instance:
    """A matrix game, or a problem for `sedlo solve`."""

    name: str
    suffix: str
    build: Callable[[], Problem | Matrix]

    @property
    def is_game(self) -> bool:
        return self.suffix != files.SUFFIX

    def file(self) -> Path:
        """The instance's file, written if it is missing."""
        path = CACHE / "composite" / f"{self.name}{self.suffix}"
        if not path.exists():
            built = self.build()
            if isinstance(built, Problem):
                files.write(path, built)
            else:
                matrix_files.write(path, built)
        return path


def _filled(rng: np.random.Generator, cells: np.ndarray) -> sparse.csr_array:
    """A matrix with entries uniform on [-1, 1] where `cells` is true."""
    places = np.nonzero(cells)
    return sparse.csr_array((rng.uniform(-1.0, 1.0, places[0].size), places), shape=cells.shape)


def _sparse(rng: np.random.Generator, rows: int, columns: int, density: float) -> sparse.csr_array:
    return _filled(rng, rng.random((rows, columns)) < density)


def matrix_game(n: int, m: int, density: float) -> Instance:
    """The paper's x minimises, so it is sedlo's column player."""
    rng_key = (1, n, m, round(100 * density))
    return Instance(
        f"game-{n}x{m}-{density:g}",
        ".mtx",
        lambda: _sparse(games.generator(*rng_key), m, n, density),
    )


def quadratic_game(n: int, m: int, density: float) -> Instance:
    """The paper does not give the shape of B. It is square here."""

    def build() -> Problem:
        rng = games.generator(2, n, m, round(100 * density))
        return QuadraticGame(_sparse(rng, n, n, density), _sparse(rng, m, n, density))

    return Instance(f"quadratic-{n}x{m}-{density:g}", files.SUFFIX, build)


def vector_matrix(n: int, m: int) -> Instance:
    """The paper does not say how c is drawn. It is uniform on [-1, 1] here."""

    def build() -> Problem:
        rng = games.generator(3, n, m)
        factor, shift = _sparse(rng, n, n, VECTOR_MATRIX_DENSITY), rng.uniform(-1.0, 1.0, n)
        rows = []
        for _ in range(n):
            lower = _filled(rng, np.tril(rng.random((m, m)) < VECTOR_MATRIX_DENSITY))
            rows.append((lower + sparse.tril(lower, -1).T).reshape((1, -1)).tocsr())
        return VectorMatrix(factor, shift, sparse.vstack(rows))

    return Instance(f"vector-matrix-{n}x{m}", files.SUFFIX, build)


def max_of_quadratics(n: int, m: int) -> Instance:
    """The paper says only "randomly generated". Here Q = BᵀB, with B and c uniform on [-1, 1]."""

    def build() -> Problem:
        rng = games.generator(4, n, m)
        factors = rng.uniform(-1.0, 1.0, (m, n, n))
        products = factors.mT @ factors
        return MaxOfQuadratics((products + products.mT) / 2, rng.uniform(-1.0, 1.0, (m, n)))

    return Instance(f"max-of-quadratics-{n}x{m}", files.SUFFIX, build)
