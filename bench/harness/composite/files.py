"""Problems on disk, as `sedlo solve` reads them: a TOML file, and a folder of matrices."""

import json
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from harness import matrix_files
from harness.composite.problems import MaxOfQuadratics, Problem, QuadraticGame, VectorMatrix
from harness.games import Matrix
from harness.paths import writing

SUFFIX = ".toml"


def _keys(**values: object) -> list[str]:
    """Strings, numbers and lists of them are the same in TOML as in JSON."""
    return [f"{key} = {json.dumps(value)}" for key, value in values.items()]


def write(path: Path, problem: Problem) -> None:
    def saved(name: str, matrix: Matrix) -> str:
        matrix_files.write(path.parent / path.stem / name, matrix)
        return f"{path.stem}/{name}"

    match problem:
        case QuadraticGame(factor, matrix):
            lines = _keys(problem="quadratic-game", matrix=saved("A.mtx", matrix))
            lines += ["[quadratic]", *_keys(factor=saved("B.mtx", factor))]
        case VectorMatrix(factor, shift, stack):
            n, m = problem.sizes
            quadratic = _keys(factor=saved("B.mtx", factor), shift=shift.tolist())
            names = [f"{path.stem}/A{index}.mtx" for index in range(n)]
            for index, name in enumerate(names):
                square = sparse.coo_array(stack[[index]].reshape((m, m)))
                io.mmwrite(path.parent / name, square, precision=17, symmetry="symmetric")
            lines = [*_keys(problem="vector-matrix", matrices=names), "[quadratic]", *quadratic]
        case MaxOfQuadratics(hessians, linears):
            lines = _keys(problem="max-of-quadratics")
            for index, linear in enumerate(linears):
                hessian = saved(f"Q{index}.npy", hessians[index])
                lines += ["[[piece]]", *_keys(hessian=hessian, linear=linear.tolist())]
    with writing(path) as unfinished:
        unfinished.write_text("\n".join(lines) + "\n")


def read(path: Path) -> Problem:
    """Read a file made by `write`."""
    keys = tomllib.loads(path.read_text())

    def load(name: str) -> Any:
        return matrix_files.read(path.parent / name)

    if keys["problem"] == "max-of-quadratics":
        return MaxOfQuadratics(
            np.array([load(piece["hessian"]) for piece in keys["piece"]]),
            np.array([piece["linear"] for piece in keys["piece"]]),
        )
    factor = load(keys["quadratic"]["factor"])
    if keys["problem"] == "quadratic-game":
        return QuadraticGame(factor, load(keys["matrix"]))
    rows = [load(name).reshape((1, -1)).tocsr() for name in keys["matrices"]]
    return VectorMatrix(factor, np.array(keys["quadratic"]["shift"]), sparse.vstack(rows))
