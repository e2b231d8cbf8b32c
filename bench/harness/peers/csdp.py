"""A semidefinite programme posed to CSDP.

The calls are those of the `csdp` command, made on its library so that the clock leaves out
reading the problem and writing the answer. Files go to the working directory.
"""

from ctypes import CDLL, POINTER, Structure, byref, c_double, c_int, c_void_p
from pathlib import Path

import numpy as np

from harness.games import Array
from harness.peers.settings import Options
from harness.sdp import sdpa
from harness.sdp.problem import Problem


class _Block(Structure):
    _fields_ = (("entries", POINTER(c_double)), ("category", c_int), ("size", c_int))


class _BlockMatrix(Structure):
    _fields_ = (("count", c_int), ("blocks", POINTER(_Block)))


class Model:
    """Everything that is built before the clock starts."""

    def __init__(self, problem: Problem, options: Options, tolerance: float, limit: float) -> None:
        self._library = CDLL("libsdp.so.0")
        if not hasattr(self._library, "openblas_get_corename"):
            raise RuntimeError("CSDP does not use OpenBLAS; see update-alternatives for libblas")

        fixed: Options = {"printlevel": 0}
        tolerances = dict.fromkeys(("axtol", "atytol", "objtol"), tolerance)
        lines = [f"{name}={value}\n" for name, value in (fixed | tolerances | options).items()]
        Path("param.csdp").write_text("".join(lines))

        file = Path(f"problem{sdpa.SUFFIX}")
        sdpa.write(file, problem)
        # The order, the number of constraints, F₀, c and the Fᵢ.
        self._data = (c_int(), c_int(), _BlockMatrix(), c_void_p(), c_void_p())
        if self._library.read_prob(bytes(file), *map(byref, self._data), 0) != 0:
            raise ValueError("CSDP refuses the problem")
        self._size, self._count = problem.size, problem.targets.size
        self._matrix, self._slack = _BlockMatrix(), _BlockMatrix()
        self._multipliers = POINTER(c_double)()

    def solve(self) -> None:
        point = (byref(self._matrix), byref(self._multipliers), byref(self._slack))
        objectives = (byref(c_double()), byref(c_double()))
        self._library.initsoln(*self._data, *point)
        self._library.easy_sdp(*self._data, c_double(0.0), *point, *objectives)

    def timed_out(self) -> bool:
        """CSDP has no time limit of its own: its process is ended instead."""
        return False

    def answer(self) -> tuple[Array, Array]:
        # Blocks and vectors count from 1.
        matrix = np.ctypeslib.as_array(self._matrix.blocks[1].entries, (self._size, self._size))
        return matrix, np.array(self._multipliers[1 : self._count + 1])
