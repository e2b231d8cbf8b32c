"""Seeded payoff matrices. The row player maximises."""

from itertools import combinations
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = Array | sparse.csr_array

SEED = 2004


def generator(*shape: int) -> np.random.Generator:
    """The same stream whenever the shape is the same."""
    return np.random.default_rng([SEED, *shape])


def random_dense(rows: int, columns: int) -> Array:
    """Entries uniform on [-1, 1]."""
    return generator(rows, columns).uniform(-1.0, 1.0, (rows, columns))


def random_sparse(size: int, density: float) -> Matrix:
    """Each cell is filled with probability `density`, uniformly on [-1, 1]."""
    rng = generator(size)
    count = int(rng.binomial(size * size, density))
    cells = np.sort(rng.choice(size * size, count, replace=False))
    values = rng.uniform(-1.0, 1.0, count)
    return sparse.csr_array((values, np.divmod(cells, size)), shape=(size, size))


def signed_permutations(size: int, count: int) -> Matrix:
    """A sum of permutation patterns of alternating sign, so every line has both signs."""
    rng = generator(size, count)
    rows = np.tile(np.arange(size), count)
    columns = np.concatenate([rng.permutation(size) for _ in range(count)])
    signs = np.repeat(np.resize([1.0, -1.0], count), size)
    values = signs * rng.uniform(0.0, 1.0, size * count)
    return sparse.csr_array((values, (rows, columns)), shape=(size, size))


def _allocations(soldiers: int, fields: int) -> NDArray[np.int64]:
    """Every way to split an army, by stars and bars."""
    slots = soldiers + fields - 1
    bars = np.array(list(combinations(range(slots), fields - 1)), dtype=np.int64)
    return np.diff(bars, axis=1, prepend=-1, append=slots) - 1


def blotto(row_army: int, column_army: int, weights: tuple[int, ...]) -> Array:
    """Colonel Blotto: the weight of the fields won less those lost, over the total weight."""
    mine = _allocations(row_army, len(weights))
    theirs = _allocations(column_army, len(weights))
    outcomes = np.sign(mine[:, None, :] - theirs[None, :, :])
    return np.asarray(outcomes @ np.array(weights) / sum(weights), dtype=np.float64)


def low_rank(size: int, rank: int) -> Array:
    """A product of Gaussian factors, scaled so that the largest entry has size 1."""
    rng = generator(size, rank)
    payoffs: Array = rng.standard_normal((size, rank)) @ rng.standard_normal((rank, size))
    return payoffs / float(np.abs(payoffs).max())


def silent_duel(points: int) -> Array:
    """One shot each, hitting at time t with probability t. The support spans [1/3, 1]."""
    times = np.linspace(0.0, 1.0, points)
    x, y = times[:, None], times[None, :]
    return np.asarray(x - y + np.sign(y - x) * x * y, dtype=np.float64)


def smooth_kernel(points: int) -> Array:
    """The bell 1 / (1 + 25 (x - y)²) on the unit square. Both players mix a few points."""
    grid = np.linspace(0.0, 1.0, points)
    return np.asarray(1.0 / (1.0 + 25.0 * np.subtract.outer(grid, grid) ** 2), dtype=np.float64)


def badly_scaled(rows: int, columns: int) -> Array:
    """Uniform entries in rows whose sizes span six orders of magnitude."""
    return random_dense(rows, columns) * np.logspace(0.0, -6.0, rows)[:, None]


def has_pure_saddle_point(payoffs: Matrix) -> bool:
    """Whether the best row minimum meets the best column maximum."""
    return bool(payoffs.min(axis=1).max() >= payoffs.max(axis=0).min())
