"""Payoff matrices on disk. Text formats carry 17 digits, so every solver reads the same doubles."""

from pathlib import Path

import numpy as np
from scipy import io, sparse

from harness.games import Matrix
from harness.paths import writing


def write(path: Path, payoffs: Matrix) -> None:
    """Write in the format that the suffix names."""
    with writing(path) as unfinished:
        if path.suffix == ".mtx":
            io.mmwrite(unfinished, payoffs, precision=17, symmetry="general")
        elif path.suffix == ".csv":
            np.savetxt(unfinished, payoffs, fmt="%.17g", delimiter=",")
        else:
            np.save(unfinished, payoffs)


def read(path: Path) -> Matrix:
    """Read a file made by `write`."""
    if path.suffix == ".mtx":
        return sparse.csr_array(io.mmread(path))
    if path.suffix == ".csv":
        return np.loadtxt(path, delimiter=",")
    return np.load(path)
