"""Problems that a TOML file states."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from sedlo import _native
from sedlo._composite import drop_empty
from sedlo._files import FileLike, existing
from sedlo._result import Result
from sedlo._run import Options, Run


def solve(file: FileLike, **options: Unpack[Options]) -> Result:
    """Solve the problem that a TOML file states, as `sedlo solve` does.

    >>> _ = Path("problem.toml").write_text('problem = "bilinear"\\nmatrix = [[2, -1], [-1, 1]]')
    >>> sedlo.solve("problem.toml").x.round(3)
    array([0.4, 0.6])
    """
    run, source = Run(options), existing(file)
    start = run.arrays("x", "y") if "y" in (run.start or ()) else run.arrays("x")
    start = start and [*start, np.empty(0)][:2]

    def describe(result: Result) -> None:
        result.problem = result.solution.pop("kind")
        run.check_kind(result.problem)
        drop_empty(result)

    return run.solve("", lambda settings: _native.problem_file(source, start, settings), describe)
