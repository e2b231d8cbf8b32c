"""A game posed to HiGHS."""

import highspy
import numpy as np

from harness.games import Array, Matrix
from harness.peers import programme
from harness.peers.programme import Programme
from harness.peers.settings import Options

_TOLERANCES = {
    "simplex": ("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
    "ipx": ("ipm_optimality_tolerance",),
    "hipo": ("kkt_tolerance",),
    "hipdlp": ("kkt_tolerance",),
}


class Model:
    """Everything that is built before the clock starts."""

    def __init__(
        self, payoffs: Matrix | Programme, options: Options, tolerance: float, limit: float
    ) -> None:
        self._highs = highspy.Highs()
        # By default entries below 1e-9 are dropped, which would change the badly scaled games.
        fixed: Options = {"output_flag": False, "small_matrix_value": 1e-12, "time_limit": limit}
        tolerances = dict.fromkeys(_TOLERANCES[str(options["solver"])], tolerance)
        for name, value in (fixed | tolerances | options).items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name} = {value}")

        # Unlike PDLP, HiGHS's first-order method does best with a border of ones.
        lp = payoffs if isinstance(payoffs, Programme) else programme.of_game(payoffs, border=1.0)
        status = self._highs.passModel(
            lp.cost.size,
            lp.row_lower.size,
            lp.matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            lp.cost,
            lp.lower,
            np.full_like(lp.lower, np.inf),
            lp.row_lower,
            lp.row_upper,
            lp.matrix.indptr,
            lp.matrix.indices,
            lp.matrix.data,
            np.full(lp.cost.size, int(highspy.HighsVarType.kContinuous), dtype=np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise ValueError("HiGHS refuses the model")

    def solve(self) -> None:
        self._highs.run()

    def timed_out(self) -> bool:
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit)

    def answer(self) -> tuple[Array, Array]:
        solution = self._highs.getSolution()
        return np.array(solution.col_value[:-1]), np.array(solution.row_dual[:-1])
