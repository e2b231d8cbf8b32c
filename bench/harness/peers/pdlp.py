"""A game posed to OR-Tools PDLP."""

import math
from typing import Any

import numpy as np
from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp
from scipy import sparse

from harness.games import Array, Matrix
from harness.peers import programme
from harness.peers.settings import Options


class Model:
    """Everything that is built before the clock starts."""

    def __init__(self, payoffs: Matrix, options: Options, tolerance: float, limit: float) -> None:
        # A border of ones outweighs a sparse game and shortens the step. At the payoffs' root
        # mean square, the large sparse games take several times fewer iterations.
        lp = programme.of_game(payoffs, border=math.sqrt((payoffs * payoffs).mean()))
        self._problem = pdlp.QuadraticProgram()
        self._problem.resize_and_initialize(lp.cost.size, lp.row_lower.size)
        self._problem.objective_vector = lp.cost
        self._problem.variable_lower_bounds = lp.lower
        self._problem.variable_upper_bounds = np.full_like(lp.lower, np.inf)
        self._problem.constraint_matrix = sparse.csc_matrix(lp.matrix)
        self._problem.constraint_lower_bounds = lp.row_lower
        self._problem.constraint_upper_bounds = lp.row_upper

        self._parameters = solvers_pb2.PrimalDualHybridGradientParams(**options)
        criteria = self._parameters.termination_criteria
        criteria.time_sec_limit = limit
        # Absolute and in the maximum norm, as the true gap is.
        criteria.optimality_norm = solvers_pb2.OPTIMALITY_NORM_L_INF
        criteria.simple_optimality_criteria.eps_optimal_absolute = tolerance
        criteria.simple_optimality_criteria.eps_optimal_relative = 0.0
        self._result: Any = None

    def solve(self) -> None:
        self._result = pdlp.primal_dual_hybrid_gradient(self._problem, self._parameters)

    def timed_out(self) -> bool:
        reason = self._result.solve_log.termination_reason
        return bool(reason == solve_log_pb2.TERMINATION_REASON_TIME_LIMIT)

    def answer(self) -> tuple[Array, Array]:
        return self._result.primal_solution[:-1], self._result.dual_solution[:-1]
