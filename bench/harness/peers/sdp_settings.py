"""The peers' settings for semidefinite programmes, and which are tried on which instance."""

from harness.peers.settings import Options, Peer, Setting, threads_label
from harness.sdp.problem import Problem

SDP_PEERS: tuple[Peer, ...] = ("SCS", "Clarabel", "CSDP")
THREADS = 2
# The true width bears no fixed relation to a peer's tolerance, so the search may go far.
LOOSER_RUNGS = 8


def _scs(label: str, options: Options, threads: int, first_tolerance: float) -> Setting:
    # The default backend, MKL, has one thread and was slower than QDLDL with OpenBLAS.
    # Other relaxations and acceleration intervals are no faster overall.
    # SCS stops by itself at the limit, and the point that it has reached is judged too.
    return Setting(
        "SCS",
        f"{label}, {threads_label(threads)}",
        {"linear_solver": "qdldl"} | options,
        first_tolerance,
        LOOSER_RUNGS,
        grace_seconds=10.0,
        blas_threads=threads,
    )


def _scs_for_theta(size: int, weight: float, threads: int, first_tolerance: float) -> Setting:
    # Y has trace 1 and the slack's entries are of order 1. A fixed scale that suits this takes
    # about half the iterations of the defaults. Adapting it from there gains nothing.
    options: Options = {"normalize": False, "scale": weight / size, "adaptive_scale": False}
    return _scs(f"scale {weight:g}/n", options, threads, first_tolerance)


def _clarabel(threads: int) -> Setting:
    # The default merging of cliques is the fastest. The width needs no iterative refinement.
    options: Options = {
        "direct_solve_method": "faer",
        "max_threads": threads,
        "iterative_refinement_enable": False,
    }
    # Its BLAS sees only small cliques, and idle threads would spin against the factorisation's.
    return Setting("Clarabel", threads_label(threads), options, 0.5, LOOSER_RUNGS, blas_threads=1)


def _csdp(threads: int) -> Setting:
    # Fast mode leaves out work that only high accuracy needs. Perturbing the objective is for
    # problems whose solutions are unbounded.
    options: Options = {"fastmode": 1, "perturbobj": 0}
    # Its gap is relative to the sum of both objectives, so it is half the true width.
    return Setting("CSDP", threads_label(threads), options, 0.5, LOOSER_RUNGS, blas_threads=threads)


CSDP = (_csdp(THREADS), _csdp(1))
CLARABEL = (_clarabel(THREADS), _clarabel(1))

# Where SCS's search starts if not at 0.015 of the width. On the Hamming graph its point is far
# better than its residuals suggest, and on p_hat300-3 far worse.
FIRST_SCS_TOLERANCES = {"hamming-10-2-1234": 5.0, "p_hat300-3": 0.0015}


def line_up(name: str, problem: Problem) -> tuple[Setting, ...]:
    """The settings to try, the likely winner first so that the others are cut off early."""
    if problem.is_max_cut:
        scs = _scs("default scale", {}, THREADS, 0.5)
        return (*CLARABEL, CSDP[0], scs) if name == "maxG11" else (*CSDP, *CLARABEL, scs)

    first = FIRST_SCS_TOLERANCES.get(name, 0.015)
    # A second thread does little for the eigendecomposition of a small matrix.
    likely, other = (THREADS, 1) if problem.size >= 400 else (1, THREADS)
    tuned = _scs_for_theta(problem.size, 0.1, likely, first)
    default = _scs("default scale", {}, likely, first)
    if name in ("MANN_a27", "1dc.128", "1dc.64"):
        return (*CSDP, tuned, default, CLARABEL[0])
    # A smaller scale favours the feasibility of Y, so a looser tolerance is enough.
    smaller = _scs_for_theta(problem.size, 0.03, likely, 10 * first)
    rethreaded = [_scs_for_theta(problem.size, 0.1, other, first)] if problem.size < 1000 else []
    return (tuned, smaller, *rethreaded, default, CSDP[0], CLARABEL[0])
