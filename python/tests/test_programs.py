"""Programs and complementarity problems, against HiGHS and policy iteration."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.io import loadmat
from scipy.optimize import linprog
from scipy.sparse.linalg import spsolve

import sedlo


def as_complementarity(rows, limits, costs, top, **options):
    """Minimise costs @ x with rows @ x >= limits and 0 <= x <= top."""
    matrix = sp.bmat([[None, -rows.T], [rows, None]])
    box = sedlo.Box(0, np.r_[top, np.full(len(limits), np.inf)])
    return sedlo.solve_vi(matrix, box, offset=np.r_[costs, -limits], **options)


@pytest.mark.parametrize("regions", [1, 10])
def test_a_capacity_market(regions):
    one = np.block([[np.diag([40.0, 20, 80]), -np.eye(3)], [np.zeros((1, 3)), np.ones((1, 3))]])
    costs = np.tile([4, 1, 12, 0.03, 0.05, 0.001], regions)
    top, limits = np.tile([100] * 3 + [np.inf] * 3, regions), np.tile([0, 0, 0, 1e4], regions)
    result = as_complementarity(sp.block_diag([one] * regions), limits, costs, top)
    assert result.success
    assert costs @ result.x[: len(costs)] == pytest.approx(1324 * regions)
    assert [*result.x[:3], result.x[-1]] == pytest.approx([100, 100, 50, 0.151])


@pytest.mark.parametrize(("count", "is_constant"), [(2000, True), (200, False), (100_000, True)])
def test_optimal_stopping(count, is_constant):
    x = np.linspace(0 if is_constant else 0.1, 1, count)
    up = (0.01 + 0 * x if is_constant else (0.1 * x) ** 2) / 2 / (x[1] - x[0]) ** 2
    down = up + 0.01 / (x[1] - x[0])
    if not is_constant:
        down[0] = up[-1] = 0
    matrix = sp.diags([-down[1:], 0.05 + down + up, -up[:-1]], [-1, 0, 1]).tocsr()
    offset = 0.5 - np.sqrt(x)
    result = sedlo.solve_vi(matrix, sedlo.Orthant(), offset=offset)
    assert result.success

    # One round of policy iteration leaves the solution where it is.
    free = np.flatnonzero(matrix @ result.x + offset < result.x)
    truth = np.zeros(count)
    truth[free] = spsolve(matrix[free][:, free].tocsc(), -offset[free])
    assert result.x == pytest.approx(truth, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_units_change_neither_the_answer_nor_much_the_work(seed):
    random = np.random.default_rng(seed)
    rows = sp.random(40, 60, 0.15, rng=random) + sp.eye(40, 60)
    limits, costs = random.random(40), random.random(60) + 0.1
    least, steps = linprog(costs, -rows, -limits).fun, []
    for spread in (0, 4):
        of_rows, of_x = (10 ** random.uniform(-spread, spread, size) for size in rows.shape)
        scaled = sp.diags(of_rows) @ rows @ sp.diags(of_x)
        given = {"linear_in_x": costs * of_x, "linear_in_y": limits * of_rows}
        pair = sedlo.saddle(-scaled, sedlo.Orthant(), sedlo.Orthant(), **given)
        assert (pair.status, pair.guarantee) == ("solved", "proved")
        assert pair.lower - 1e-12 <= least <= pair.upper + 1e-12
        point = as_complementarity(scaled, limits * of_rows, costs * of_x, np.full(60, np.inf))
        assert point.success
        assert costs * of_x @ point.x[:60] == pytest.approx(least)
        steps.append(np.array([pair.iterations, point.iterations]))
    assert (steps[1] <= 3 * steps[0]).all()


def test_multipliers_are_the_prices_of_the_rows(random):
    rows, limits, costs = random.random((5, 9)), random.random(5), random.random(9)
    prices = linprog(costs, -rows, -limits).ineqlin.marginals
    objective = sedlo.Quadratic(np.zeros((9, 9)), linear=costs)
    result = sedlo.minimize(objective, domain=sedlo.Polytope(rows, least=limits, lower=0))
    assert result.multipliers == pytest.approx(prices, abs=1e-9)
    result.save("program.json")
    assert list(sedlo.load("program.json").multipliers) == list(result.multipliers)


@pytest.mark.filterwarnings("ignore::sedlo.ConvergenceWarning")
def test_a_first_order_method_does_not_replace_a_better_fit():
    table = [[1, 1], [1, 1 + 1e-7], [1, 1 - 1e-7]]
    result = sedlo.minimize(sedlo.Quadratic(factor=table, shift=[-1, -2, 0]), tol=1e-3)
    assert result.value < 1e-12


@pytest.mark.filterwarnings("ignore::sedlo.ConvergenceWarning")
def test_a_large_variable_does_not_excuse_another_ones_contradiction():
    given = {"linear_in_x": 1, "linear_in_y": [1e12, 0.01, 0], "max_iter": 300}
    assert not sedlo.saddle([[-1, 0], [0, -1], [0, 1]], None, sedlo.Orthant(), **given).success


@pytest.mark.skipif("SEDLO_DATA" not in os.environ, reason="SEDLO_DATA is not set")
def test_the_programs_of_maros_and_meszaros():
    folder = Path(os.environ["SEDLO_DATA"], "qp")
    with (folder / "reference.tsv").open() as file:
        minima = {
            row["file"]: float(row["minimum"]) for row in csv.DictReader(file, delimiter="\t")
        }
    assert len(minima) == 34
    for name, minimum in minima.items():
        data = loadmat(folder / name)
        least, most = (data[side].ravel().astype(float) for side in "lu")
        least[least < -9e19], most[most > 9e19] = -np.inf, np.inf
        objective = sedlo.Quadratic(data["P"], linear=data["q"].ravel(), constant=data["r"].item())
        # The last rows are the identity, so they may be the sides of a box instead.
        rows, count = data["A"].tocsr(), len(least) - data["P"].shape[0]
        box = {"lower": least[count:], "upper": most[count:]}
        boxed = sedlo.Polytope(rows[:count], least[:count], most[:count], **box)
        for domain in (sedlo.Polytope(rows, least, most), boxed):
            result = sedlo.minimize(objective, domain=domain)
            assert result.success, name
            assert result.value == pytest.approx(minimum, rel=2e-5), name
