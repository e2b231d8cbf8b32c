"""Running sedlo on a problem, and judging both its answer and its bounds."""

from collections.abc import Sequence
from pathlib import Path

from harness import sedlo
from harness.composite import judge
from harness.composite.problems import Problem
from harness.games import Matrix

# Allowed for the judge's own rounding.
ROUNDING = 1e-11


def solve(
    file: Path, problem: Problem | Matrix, options: Sequence[str], limit: float, threads: int | None
) -> tuple[sedlo.Report, sedlo.Fields]:
    """Raises an error if sedlo claims more than its answer guarantees."""
    if isinstance(problem, Problem):
        fields = sedlo.run(["solve", str(file), *options], limit, threads)
        true = judge.values(problem, fields["solution"]["x"], fields["solution"]["y"])
        report = sedlo.Report.of(fields, true.gap)
        excess = max(fields["lower"] - true.lower - judge.ACCURACY, true.upper - fields["upper"])
    else:
        fields = sedlo.run(["game", str(file), *options], limit, threads)
        report = sedlo.game_report(fields, problem)
        excess = report.gap - fields["gap"]
    if excess > ROUNDING:
        raise RuntimeError(f"{file.name}, {' '.join(options)}: a bound is wrong by {excess:.1e}")
    return report, fields
