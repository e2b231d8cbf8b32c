"""A run of sedlo that is judged by its witnesses and not by the bounds that it prints."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from harness import sedlo
from harness.sdp.instances import SdpInstance
from harness.sdp.judge import true_width
from harness.sdp.problem import Problem
from harness.sedlo import Report


def solve(
    instance: SdpInstance,
    problem: Problem,
    options: Sequence[str],
    limit: float,
    threads: int | None,
) -> Report:
    """Solve the instance, whose programme is `problem`. The gap is the true relative width."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "witnesses.json")
        fields = sedlo.run([*instance.words(), *options, "--output", str(output)], limit, threads)
        solution = json.loads(output.read_text())["solution"]
    if instance.is_graph:
        matrix = solution["matrix"]
        dual = np.asarray(solution["dual"], dtype=np.float64)
        multipliers = problem.nearest_multipliers(problem.objective - dual)
    else:
        # A run that stops short may have built no feasible point.
        matrix = (solution.get("blocks") or [[]])[0]
        multipliers = solution["multipliers"]
    return Report.of(fields, true_width(problem, matrix, multipliers))
