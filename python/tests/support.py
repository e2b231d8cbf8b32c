"""Independent answers, and what several test files need."""

import json
import os
import subprocess
import sys
from dataclasses import is_dataclass
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
PROGRAMS = ROOT / "python" / "examples"
# HiGHS and SciPy are only about this accurate.
SLACK = 1e-8


def assert_solves(result, truth, slack=SLACK):
    assert result.status == "solved"
    assert result.lower - slack <= truth <= result.upper + slack
    assert result.gap <= result.tolerance


def assert_same(first, second):
    """Equal to the last bit, through any nesting."""
    if is_dataclass(first):
        first, second = vars(first), vars(second)
    if isinstance(first, dict):
        assert first.keys() == second.keys()
        first, second = list(first.values()), [second[key] for key in first]
    if isinstance(first, list | tuple):
        assert len(first) == len(second)
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        assert np.shape(first) == np.shape(second)
        np.testing.assert_array_equal(first, second)


def assert_same_run(first, second):
    for name in ("status", "lower", "upper", "gap", "iterations", "oracle_calls", "solution"):
        assert_same(getattr(first, name), getattr(second, name))


def game_value(payoffs):
    rows, columns = np.shape(payoffs)
    return linprog(
        [0] * columns + [1],
        A_ub=np.hstack([payoffs, -np.ones((rows, 1))]),
        b_ub=np.zeros(rows),
        A_eq=[[1] * columns + [0]],
        b_eq=[1],
        bounds=[(0, None)] * columns + [(None, None)],
    ).fun


def least_deviations(matrix, target, **limits):
    """The least sum of absolute residuals, with linprog's `bounds`."""
    rows, columns = matrix.shape
    return linprog(
        [0] * columns + [1] * rows,
        A_ub=np.block([[matrix, -np.eye(rows)], [-matrix, -np.eye(rows)]]),
        b_ub=np.concatenate([target, -target]),
        bounds=[limits.get("bounds", (None, None))] * columns + [(0, None)] * rows,
    ).fun


def deviation(matrix, target, x):
    residual = matrix @ x - target
    return abs(residual).sum(), np.sign(residual) @ matrix


def affine(matrix, offset, x):
    return matrix @ x + offset


def run(*arguments, **options):
    done = subprocess.run(
        list(map(str, arguments)), capture_output=True, text=True, timeout=120, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python(*arguments, **options):
    return run(sys.executable, *arguments, **options)


def command(*arguments):
    """What the installed command prints with --json."""
    return json.loads(run(Path(sys.executable).with_name("sedlo"), *arguments, "--json"))


def data(name):
    if "SEDLO_DATA" not in os.environ:
        pytest.skip("SEDLO_DATA is not set")
    return Path(os.environ["SEDLO_DATA"]) / name
