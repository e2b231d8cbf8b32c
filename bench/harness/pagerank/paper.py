"""The dense stochastic matrices of Denisov, Dudar, Semenov and Vedel 2017, section 5."""

from argparse import Namespace

import numpy as np

from harness import markdown, matrix_files, sedlo
from harness.paths import CACHE

OPTIONS = "--weighted --transpose --damping 1 --tol 1e-6"
METHODS = ("popov --setup euclidean", "popov --setup entropy", "auto")
# The paper's seconds in the two setups, for a number of steps that its text does not give.
PUBLISHED = {100: (0.26, 0.25), 1000: (26.682, 26.238), 2000: (104.461, 103.510)}


def _rows(size: int, arguments: Namespace) -> list[list[str]]:
    matrix = np.random.default_rng(size).random((size, size))
    matrix /= matrix.sum(axis=0)
    file = CACHE / "pagerank" / f"stochastic-{size}.mtx"
    if not file.exists():
        matrix_files.write(file, matrix)

    rows = []
    for method, published in zip(METHODS, (*PUBLISHED[size], None), strict=True):
        words = ["pagerank", str(file), *f"{OPTIONS} --method {method}".split()]
        fields = sedlo.run(words, arguments.time_limit, arguments.threads)
        scores = np.array(fields["solution"]["scores"])
        misses = np.abs(matrix @ scores - scores)
        outcome = [fields["status"], str(fields["iterations"])]
        residuals = [f"{misses.sum():.1e}", f"{misses.max():.1e}"]
        times = [f"{fields['seconds']:.3g}", f"{published or ''}"]
        rows.append([str(size), method.replace(" --setup", ","), *outcome, *residuals, *times])
    return rows


def table(arguments: Namespace) -> str:
    header = ["N", "method", "status", "steps", "residual", "Δ", "seconds", "paper, s"]
    return markdown.table(header, [row for size in PUBLISHED for row in _rows(size, arguments)])
