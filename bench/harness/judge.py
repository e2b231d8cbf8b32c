"""The one measure by which every solver's answer is judged."""

import math

import numpy as np
from numpy.typing import ArrayLike

from harness.games import Array, Matrix


def strategy(weights: ArrayLike, size: int) -> Array | None:
    clipped = np.maximum(np.asarray(weights, dtype=np.float64), 0.0)
    total = float(clipped.sum())
    return clipped / total if clipped.shape == (size,) and 0.0 < total < math.inf else None


def true_gap(payoffs: Matrix, row: ArrayLike, column: ArrayLike) -> float:
    """max(A y) - min(xᵀA) after clipping and normalising; infinite if that gives no strategy."""
    x = strategy(row, payoffs.shape[0])
    y = strategy(column, payoffs.shape[1])
    if x is None or y is None:
        return math.inf
    return float((payoffs @ y).max() - (x @ payoffs).min())
