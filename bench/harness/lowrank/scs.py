"""Matrix completion by CVXPY with SCS."""

import sys
from collections.abc import Iterator

import numpy as np
from scipy import io, sparse

from harness.lowrank.instances import Completion
from harness.timing import Timing, fastest

TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6)


def _runs(instance: Completion, *, squared: bool, limit: float) -> Iterator[tuple[Timing, float]]:
    """Each ever finer tolerance's time in SCS alone, without CVXPY's, and its true misfit."""
    import cvxpy

    known = sparse.coo_array(io.mmread(instance.file()))
    matrix = cvxpy.Variable(known.shape)
    residual = matrix[known.row, known.col] - known.data
    objective = cvxpy.sum_squares(residual) if squared else cvxpy.norm(residual)
    ball = cvxpy.normNuc(matrix) <= instance.radius()
    problem = cvxpy.Problem(cvxpy.Minimize(objective), [ball])
    for eps in TOLERANCES:
        problem.solve(cvxpy.SCS, warm_start=False, eps=eps, time_limit_secs=limit)
        stats = problem.solver_stats
        label = f"{'squares' if squared else 'norm'}, eps {eps:g}, {stats.num_iters} steps"
        timing = Timing(stats.setup_time + stats.solve_time, met=True, label=label)
        yield timing, instance.misfit((matrix.value, np.eye(known.shape[1])))


def time_to_misfit(instance: Completion, misfit: float, limit: float) -> Timing:
    """The best time over both forms of the objective, at the loosest tolerance that is enough."""
    timings = []
    for squared in (True, False):
        for timing, reached in _runs(instance, squared=squared, limit=limit):
            print(f"SCS, {timing.label}: {timing.seconds:.3g} s, {reached:.6g}", file=sys.stderr)
            if reached <= misfit or timing.seconds >= limit:
                break
        timings.append(Timing(timing.seconds, reached <= misfit, timing.label))
        limit = min(limit, timing.seconds)
    return fastest(timings)
