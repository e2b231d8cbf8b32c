"""Terms and constraints of linear maps, as Python and problem files state them."""

from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import minimize
from scipy.sparse.linalg import aslinearoperator
from scipy.special import expit
from support import EXAMPLES, assert_solves, command, least_deviations

import sedlo


@pytest.mark.parametrize("kind", [np.asarray, sp.csr_matrix, aslinearoperator])
def test_a_map_may_be_dense_sparse_or_an_operator(random, kind):
    matrix, target = random.normal(size=(40, 5)) * 10.0 ** np.arange(-2, 3), random.normal(size=40)
    result = sedlo.minimize(sedlo.L1(matrix=kind(matrix), shift=-target))
    assert_solves(result, least_deviations(matrix, target))
    assert result.guarantee == "proved"
    assert result.value == pytest.approx(abs(matrix @ result.x - target).sum(), rel=1e-12)


def test_logistic_regression_is_the_same_in_any_units_and_as_an_oracle(random):
    margins = random.normal(0.3, 1, (200, 6))

    def loss(w):
        return np.logaddexp(0, margins @ w).sum(), expit(margins @ w) @ margins

    least = minimize(loss, np.zeros(6), jac=True, bounds=[(-0.2, None)] * 6, tol=1e-14).fun
    steps = []
    for units in (np.ones(6), 10.0 ** random.uniform(-4, 4, 6)):
        result = sedlo.minimize(
            sedlo.Logistic(matrix=margins * units), domain=sedlo.Box(-0.2 / units)
        )
        assert_solves(result, least)
        steps.append(result.iterations)
    assert steps[1] <= 2 * steps[0]
    assert_solves(
        sedlo.minimize(sedlo.Smooth(loss), np.zeros(6), constraints=sedlo.Box(-0.2)), least
    )


def test_working_sets_find_a_planted_sparse_solution(random):
    # The residual is chosen so that five slopes are ±1 and the others smaller.
    table, residual = random.normal(size=(80, 900)), random.normal(size=80)
    slopes = np.r_[1, -1, 1, 1, -1, random.uniform(-0.9, 0.9, 895)]
    table += np.outer(residual, slopes - residual @ table) / (residual @ residual)
    truth = np.where(abs(slopes) == 1, slopes, 0)
    result = sedlo.minimize(
        [sedlo.Quadratic(factor=table, shift=-table @ truth - residual), sedlo.L1()]
    )
    assert_solves(result, residual @ residual / 2 + 5)
    assert (result.method, result.guarantee) == ("working-set", "proved")
    assert list(np.flatnonzero(result.x)) == list(range(5))


def test_a_product_of_many_equal_sets_is_one_object(random):
    seen, count = random.normal(size=(20_000, 2)), 20_000
    discs = sedlo.Product([sedlo.L2Ball(2)], repeat=count)
    misfit = sedlo.Quadratic(factor=sp.eye(2 * count), shift=-seen.ravel())
    result = sedlo.saddle(sp.eye(2 * count), None, discs, plus=misfit, tol=1e-4)
    lengths = np.hypot(*seen.T)
    assert_solves(result, np.where(lengths < 1, lengths**2 / 2, lengths - 0.5).sum())
    assert (result.method, result.guarantee) == ("preconditioned-pdhg", "proved")
    assert len(discs.split(result.y)) == count


def test_two_terms_of_ones_own_are_split():
    def pull(center):
        return sedlo.CustomTerm(
            lambda x: abs(x - center).sum(), lambda x, step: x - np.clip(x - center, -step, step)
        )

    result = sedlo.minimize([pull(np.array([1, 5])), pull(np.array([4, -1]))], [0, 0])
    assert_solves(result, 9)
    assert (result.method, result.guarantee) == ("douglas-rachford", "conditional")


def test_domains_intersect_and_a_matrix_keeps_its_shape():
    target = np.array([[2.0, 3], [3, 2]])
    result = sedlo.minimize(
        sedlo.SquaredL2(shift=-target),
        domain=sedlo.Box(-9, 1),
        constraints=sedlo.SemidefiniteCone(),
    )
    assert_solves(result, 5)
    assert result.x == pytest.approx(np.ones((2, 2)), abs=1e-4)


def test_a_fit_under_the_worst_weights_is_that_of_the_largest_losses(random):
    matrix, target = random.normal(size=(30, 3)), random.normal(size=30)
    worst = sedlo.saddle(
        sedlo.L1(matrix=matrix, shift=-target), None, sedlo.Simplex(total=30, caps=1)
    )
    assert_solves(worst, least_deviations(matrix, target))
    # The midrange is best against the worst of all.
    line = {"matrix": np.ones((3, 1)), "shift": [0, -1, -6]}
    assert_solves(sedlo.saddle(sedlo.SquaredL2(**line), None, sedlo.Simplex()), 4.5)
    assert_solves(
        sedlo.saddle(sedlo.Logistic(matrix=[[1], [-1]]), None, sedlo.Simplex()), np.log(2)
    )


def test_a_warm_start_keeps_the_duals(random):
    video = random.random((30, 2)) @ random.random((2, 10)) + (random.random((30, 10)) < 0.05)
    terms = [sedlo.NuclearNorm(), sedlo.L1(0.2, shift=-video)]
    first = sedlo.minimize(terms)
    first.save("parts.json")
    again = sedlo.minimize(terms, warm_start="parts.json")
    assert again.success
    assert again.iterations <= first.iterations / 2


def test_a_file_and_python_state_the_same_problem():
    # At the intercept 1.6 and the greatest slope, only the outlier passes the threshold.
    least = (3 * 0.6**2 + 2 * 0.4**2) / 2 + 20.4 - 0.5
    record = command("solve", EXAMPLES / "fit.toml")
    assert (record["problem"], record["guarantee"]) == ("composite", "proved")
    assert record["lower"] - 1e-14 <= least <= record["upper"] + 1e-14
    misfit = sedlo.Huber(1, matrix=np.c_[np.ones(6), range(6)], shift=[-1, -3, -6, -7, -30, -12])
    limit = sedlo.Within(sedlo.Box(upper=2), matrix=[[0, 1]])
    sedlo.minimize(misfit, constraints=limit).save("fit.json")
    assert command("verify", "fit.json", EXAMPLES / "fit.toml")["verified"]


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ('linear-in-x = [3, 4]\ndim = 2\n[[constraint]]\nwithin = {domain = "l2-ball"}', -5),
        (
            "linear-in-x = [1, 0, 0]\ndim = 3\n"
            '[x]\ndomain = "box"\nlower = [-inf, 3, 4]\n'
            '[[constraint]]\ncone = "second-order"',
            5,
        ),
        ('[weighted]\nfunction = "l1"\nmatrix = [[1], [1]]\nshift = [0, -4]', 2),
        (
            'dim = 4\n[x]\ndomain = "simplex"\nrepeat = 2\n'
            '[[loss]]\nfunction = "max"\ngroup = 2\nweight = [1, 3]',
            2,
        ),
    ],
)
def test_problem_files(text, least):
    Path("problem.toml").write_text(f'problem = "composite"\n{text}')
    assert_solves(sedlo.solve("problem.toml"), least, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[loss]]\nfunction = "l1"', "dim"),
        ('dim = 2\n[[loss]]\nfunction = "huber"', "threshold"),
        ('dim = 2\n[[loss]]\nfunction = "l1"\non = "y"', "line 3.*has none"),
        ('dim = 2\n[[loss]]\nfunction = "l1"\nweight = [1, -1]', "line 5.*negative"),
        ('dim = 2\n[[constraint]]\nmost = 1\ncone = "semidefinite"', "exactly one"),
    ],
)
def test_a_files_fault_is_named(text, message):
    Path("problem.toml").write_text(f'problem = "composite"\n{text}')
    with pytest.raises(sedlo.Error, match=message):
        sedlo.solve("problem.toml")


def test_what_does_not_fit_is_named():
    with pytest.raises(sedlo.Error, match="the matrix of Hinge has 2 columns, but 3"):
        sedlo.minimize([sedlo.L1(matrix=np.eye(3)), sedlo.Hinge(matrix=np.eye(2))])
    with pytest.raises(sedlo.Error, match="NuclearNorm needs rows"):
        sedlo.minimize(sedlo.NuclearNorm(), np.zeros(4))
    with pytest.raises(sedlo.Error, match="constraint 1"):
        sedlo.minimize(sedlo.L1(), [0], constraints=lambda x: (x[0], [1]))
    with pytest.raises(sedlo.Error, match="constraint 1"):
        sedlo.minimize(lambda x: (x[0], [1]), [0], constraints=sedlo.Box(0))
