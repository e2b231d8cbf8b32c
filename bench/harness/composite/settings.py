"""The peers' settings for composite problems, and which are tried on which problem."""

import math

from harness.composite.problems import MaxOfQuadratics, Problem, QuadraticGame, VectorMatrix
from harness.peers.settings import Options, Peer, Setting

PEERS: tuple[Peer, ...] = ("SCS", "Clarabel")
# The limit is on processor time, and a busy machine may need far longer by the wall clock.
GRACE_SECONDS = 600.0
MEMORY_BYTES = 8e9
# For each entry of the dense triangle that a semidefinite cone adds to Clarabel's linear system.
# It was measured at 120 on a cone of order 80, so this errs on the solver's side.
CLARABEL_BYTES_PER_ENTRY = 60


def _setting(peer: Peer, label: str, options: Options, first_tolerance: float) -> Setting:
    options = {"solver": peer.upper()} | options
    return Setting(
        peer, label, options, first_tolerance, grace_seconds=GRACE_SECONDS, blas_threads=1
    )


def _scs(backend: str, first_tolerance: float) -> Setting:
    # The indirect backend is several times slower than the direct ones.
    return _setting("SCS", "default scale", {"linear_solver": backend}, first_tolerance)


def _tuned(default: Setting, scale: float, weight: float) -> Setting:
    # The simplex's multipliers are far larger than x, and y far smaller than its slack. A fixed
    # scale, with the simplex's rows weighted to match, takes as little as a third of the steps.
    fixed: Options = {"normalize": False, "adaptive_scale": False, "scale": scale}
    options = default.options | fixed | {"weight": round(weight)}
    return _setting("SCS", f"scale {scale:g}", options, default.first_tolerance)


def _clarabel(backend: str, first_tolerance: float) -> Setting:
    # The gap needs no iterative refinement.
    options: Options = {
        "direct_solve_method": backend,
        "max_threads": 1,
        "iterative_refinement_enable": False,
    }
    return _setting("Clarabel", backend, options, first_tolerance)


def skipped(problem: Problem) -> dict[Peer, str]:
    """The peers that cannot fit in `MEMORY_BYTES`."""
    if isinstance(problem, VectorMatrix):
        cone = math.comb(problem.sizes[1] + 1, 2)
        if CLARABEL_BYTES_PER_ENTRY * math.comb(cone + 1, 2) > MEMORY_BYTES:
            return {"Clarabel": "skipped (memory)"}
    return {}


def line_up(problem: Problem) -> tuple[Setting, ...]:
    """The settings to try, the likely winner first so that the others are cut off early."""
    root = math.sqrt(problem.sizes[0])
    match problem:
        case QuadraticGame():
            default = _scs("cpu_dense", 1.5)
            return (_tuned(default, 0.3, root / 3), default, _clarabel("faer", 150.0))
        case VectorMatrix():
            # The default scale takes three times as long, and another time-out would say nothing.
            return (_tuned(_scs("qdldl", 1.5), 0.3, 1.2 * root), _clarabel("faer", 0.5))
        case MaxOfQuadratics():
            default = _scs("cpu_dense", 1.5)
            clarabel = (_clarabel(backend, 15.0) for backend in ("faer", "qdldl"))
            return (_tuned(default, 0.1, 1.5 * root), default, *clarabel)
