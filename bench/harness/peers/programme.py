"""A game as one linear programme, whose primal and dual solutions are the two strategies."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from harness.games import Array, Matrix


@dataclass(frozen=True)
class Programme:
    """Minimise costᵀz with lower ≤ z and row_lower ≤ matrix·z ≤ row_upper."""

    cost: Array
    lower: Array
    matrix: sparse.csc_array
    row_lower: Array
    row_upper: Array


def of_game(payoffs: Matrix, border: float) -> Programme:
    """Maximise b·v over x ≥ 0 with Aᵀx ≥ b·v and b·Σx = b, where b is `border`.

    Without their last entries, the solution is the row strategy and the multipliers are the
    column strategy, whatever b > 0 is. Unlike the form that shifts the payoffs to be positive,
    this keeps a sparse game sparse.
    """
    rows, columns = payoffs.shape
    blocks = [
        [sparse.csc_array(payoffs.T), np.full((columns, 1), -border)],
        [np.full((1, rows), border), None],
    ]
    return Programme(
        cost=np.append(np.zeros(rows), -border),
        lower=np.append(np.zeros(rows), -np.inf),
        matrix=sparse.block_array(blocks, format="csc"),
        row_lower=np.append(np.zeros(columns), border),
        row_upper=np.append(np.full(columns, np.inf), border),
    )
