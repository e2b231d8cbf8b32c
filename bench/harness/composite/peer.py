"""A composite problem posed to Clarabel or SCS through CVXPY.

The option `solver` names the peer, and the simplex's constraints are multiplied by `weight`.
The other options are the solver's own.
"""

import signal
import time
from typing import Any

import clarabel
import cvxpy as cp
import numpy as np
import scs
from scipy import sparse

from harness.composite.problems import MaxOfQuadratics, Problem, QuadraticGame, VectorMatrix
from harness.games import Array, Matrix
from harness.peers.settings import Options

_TRIVIAL = {"A": sparse.csc_matrix([[1.0]]), "b": np.ones(1), "c": np.zeros(1)}


def _half_square(factor: Matrix, x: Any) -> Any:
    # With a variable for Bx in place of BᵀB, SCS takes four times as long on a quadratic game.
    dense = sparse.csr_array(factor).toarray()
    return cp.quad_form(x, dense.T @ dense, assume_PSD=True) / 2


def _epigraph(problem: Problem, x: Any, level: Any) -> tuple[Any, Any]:
    """What is minimised besides `level`, and the constraint whose multiplier is y."""
    match problem:
        case QuadraticGame(factor, matrix):
            return _half_square(factor, x), matrix @ x <= level
        case VectorMatrix(factor, shift, stack):
            order = problem.sizes[1]
            combined = cp.reshape(stack.T @ x, (order, order), order="F")
            smooth = _half_square(factor, x) + (shift @ factor) @ x
            return smooth, level * sparse.eye_array(order) - combined >> 0
        case MaxOfQuadratics(hessians, linears):
            # Triangular factors have half the entries of any others.
            squares = [cp.sum_squares(root.T @ x) for root in np.linalg.cholesky(hessians)]
            return 0.0, cp.hstack(squares) / 2 + linears @ x <= level


class Model:
    """Everything that is built before the clock starts, CVXPY's compilation included."""

    clock = staticmethod(time.process_time)

    def __init__(self, problem: Problem, options: Options, tolerance: float, limit: float) -> None:
        options = dict(options)
        solver, weight = options.pop("solver"), float(options.pop("weight", 1.0))
        self._options: Options
        if solver == "SCS":
            self._options = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iters": 10**9}
            # Otherwise the backend's library is loaded during the solve.
            scs.solve(_TRIVIAL, {"l": 1}, verbose=False, linear_solver=options["linear_solver"])
        else:
            self._options = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
            clarabel.force_load_blas_lapack()
        self._options |= options
        self._limit = limit

        self._x, level = cp.Variable(problem.sizes[0]), cp.Variable()
        smooth, self._coupling = _epigraph(problem, self._x, level)
        simplex = [weight * self._x >= 0, weight * cp.sum(self._x) == weight]
        self._programme = cp.Problem(cp.Minimize(smooth + level), [self._coupling, *simplex])
        self._data, self._chain, self._inverse = self._programme.get_problem_data(
            solver, solver_opts={}
        )
        self._result: Any = None

    def solve(self) -> None:
        # The solvers' own limits are on the wall clock. This one ends the process.
        signal.setitimer(signal.ITIMER_PROF, self._limit)
        self._result = self._chain.solve_via_data(
            self._programme, self._data, solver_opts=self._options
        )
        signal.setitimer(signal.ITIMER_PROF, 0.0)

    def timed_out(self) -> bool:
        return False

    def answer(self) -> tuple[Array, Array]:
        self._programme.unpack_results(self._result, self._chain, self._inverse)
        return self._x.value, self._coupling.dual_value
