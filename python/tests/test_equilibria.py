"""Saddle points and variational inequalities, and every domain."""

import pickle
from functools import partial

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, linprog, nnls
from scipy.sparse.linalg import aslinearoperator
from support import affine, assert_solves, game_value

import sedlo
from sedlo import Representation


def corner(cost):
    return 1.0 * (cost < 0)


def clip(point):
    return point.clip(0, 1)


def loose_corner(cost):
    return (1 - 1e-9) * corner(cost), 1e-9 * abs(cost).sum()


def eigenvalues(cost):
    return np.linalg.eigvalsh(cost + cost.T) / 2


ROWS = [[1, 2, 0], [0, 1, -1]]
ROADS = nx.DiGraph([("s", "a"), ("s", "t"), ("a", "t")])
# Each domain, and the least of a linear form on it.
DOMAINS = [
    (sedlo.Box([0, -1, 2], 3), lambda c: np.minimum(c * [0, -1, 2], 3 * c).sum()),
    (sedlo.Simplex(4, total=2), lambda c: 2 * c.min()),
    (sedlo.Simplex(4, caps=0.5), lambda c: np.sort(c)[:2].mean()),
    (sedlo.L1Ball(4, 2), lambda c: -2 * abs(c).max()),
    (sedlo.L2Ball(center=[1, 2, 3]), lambda c: c @ [1, 2, 3] - np.linalg.norm(c)),
    (
        sedlo.Polytope(ROWS, [None, 0], [1, 0], lower=-1, upper=1),
        lambda c: linprog(c, ROWS[:1], [1], ROWS[1:], [0], bounds=(-1, 1)).fun,
    ),
    (sedlo.Spectahedron(3, trace=2), lambda c: 2 * eigenvalues(c)[0]),
    (sedlo.Spectahedron(3, caps=0.5), lambda c: eigenvalues(c)[:2].mean()),
    (sedlo.Spectahedron([2, 1]), lambda c: min(eigenvalues(c[:4].reshape(2, 2))[0], c[4])),
    (sedlo.MatrixBox(3, 2), lambda c: -2 * abs(eigenvalues(c)).sum()),
    (sedlo.Treeplex([(0, 2), (1, 2)]), lambda c: c[0] + min(c[1] + c[3:].min(), c[2])),
    (sedlo.NuclearBall(2, 3, 2), lambda c: -2 * np.linalg.norm(c, 2)),
    (sedlo.Birkhoff(4), lambda c: c[linear_sum_assignment(c)].sum()),
    (sedlo.SparsePolytope(5, 2, 3), lambda c: -3 * np.sort(abs(c))[-2:].sum()),
    (sedlo.ConvexHull(ROWS), lambda c: (ROWS @ c).min()),
    (sedlo.Paths(ROADS, "s", "t"), lambda c: min(c[0] + c[2], c[1])),
    (sedlo.Product([sedlo.Simplex(2), sedlo.L1Ball(2)]), lambda c: c[:2].min() - abs(c[2:]).max()),
    (
        sedlo.Product([sedlo.Simplex(2)] * 2, lipschitz=[[1, 2], [2, 9]]),
        lambda c: c[:2].min() + c[2:].min(),
    ),
    (sedlo.Product([sedlo.Birkhoff(1), sedlo.Simplex(2)]), lambda c: c[0] + c[1:].min()),
    (sedlo.CustomDomain((2, 2), lmo=corner), lambda c: c[c < 0].sum()),
    (sedlo.CustomDomain(4, lmo=loose_corner, inexact=True), lambda c: c[c < 0].sum()),
    (sedlo.CustomDomain(4, lmo=corner, project=clip, diameter=2), lambda c: c[c < 0].sum()),
]


@pytest.mark.parametrize(("domain", "least"), DOMAINS)
def test_every_domain(domain, least, random):
    domain, cost = pickle.loads(pickle.dumps(domain)), random.normal(size=domain.shape)
    bilinear = sedlo.saddle(cost.reshape(1, -1), domain, sedlo.Simplex(), abs_tol=1e-4)
    line = sedlo.Smooth(lambda x: ((cost * x).sum(), cost))
    mixed = sedlo.minimize(line, domain=domain, method="conditional-gradient", abs_tol=1e-4)
    for result in (bilinear, mixed, sedlo.minimize(line, domain=domain, abs_tol=1e-4)):
        assert_solves(result, least(cost))
        assert result.x.shape == domain.shape
    assert sum(atom.weight * atom.toarray() for atom in mixed.x_atoms) == pytest.approx(mixed.x)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sedlo.Box([0, 2], 1), "2"),
        (lambda: sedlo.Box([0, 0], [1, 1, 1]), "upper has 3 entries, but 2"),
        (lambda: sedlo.Simplex(-1), "dim must be a whole number"),
        (lambda: sedlo.Simplex(0), "empty"),
        (lambda: sedlo.Simplex(3, caps=0.2), "caps"),
        (lambda: sedlo.L2Ball(2.5), "dim must be a whole number"),
        (lambda: sedlo.Polytope([[1]], least=2, lower=0, upper=1), "empty"),
        (lambda: sedlo.Product([sedlo.Simplex(2), sedlo.Simplex()]), "factor 2"),
        (lambda: sedlo.Paths([(0, 1), (1, 0)], 0, 1), "cycle"),
        (lambda: sedlo.CustomDomain(2), "needs a function"),
        (lambda: sedlo.CustomDomain(2, lmo=corner, project=clip), "diameter"),
        (lambda: sedlo.solve_vi(np.negative, sedlo.Simplex()), "size of x is not known"),
    ],
)
def test_bad_domains_are_named(make, cause):
    with pytest.raises(sedlo.Error, match=cause):
        make()


def test_a_saddle_function_in_every_form(random):
    matrix, in_x, in_y = random.normal(size=(4, 5)), random.normal(size=5), random.normal(size=4)
    truth, simplices = (
        game_value(matrix + in_x + in_y[:, None]),
        (sedlo.Simplex(5), sedlo.Simplex(4)),
    )

    def function(x, y):
        return y @ matrix @ x + in_x @ x + in_y @ y, y @ matrix + in_x, matrix @ x + in_y

    linear = {"linear_in_x": in_x, "linear_in_y": in_y}
    for given, more in [(function, {}), (matrix, linear), (aslinearoperator(matrix), linear)]:
        assert_solves(sedlo.saddle(given, *simplices, **more), truth)
        assert_solves(
            sedlo.saddle(given, *simplices, plus=sedlo.L1(2), tol=1e-3, **more), truth + 2
        )
        assert_solves(
            sedlo.saddle(
                given, *simplices, method="mirror-prox", setup="entropy", tol=1e-2, **more
            ),
            truth,
        )
    parts = [
        sedlo.Quadratic(np.zeros((5, 5)), linear=in_x / 2),
        sedlo.Smooth(lambda x: (x @ in_x / 2, in_x / 2)),
    ]
    assert_solves(sedlo.saddle(matrix, *simplices, plus=parts, linear_in_y=in_y), truth)
    mixed = sedlo.saddle(matrix, *simplices, method="lmo-mirror-prox", abs_tol=1e-2, **linear)
    assert_solves(mixed, truth)
    assert sum(atom.weight * atom.toarray() for atom in mixed.y_atoms) == pytest.approx(mixed.y)


def test_complementarity_in_every_form(random):
    factor, target = random.normal(size=(12, 6)), random.normal(size=12)
    matrix, offset = factor.T @ factor, -target @ factor
    rows = [
        partial(affine, np.outer(row, row), -value * row)
        for row, value in zip(factor, target, strict=True)
    ]
    own = sedlo.CustomDomain(6, project=lambda x: x.clip(0))
    for operator, domain, more in [
        (matrix, sedlo.Orthant(), {"offset": offset}),
        (aslinearoperator(matrix), sedlo.Orthant(), {"offset": offset}),
        (partial(affine, matrix, offset), own, {}),
        (rows, sedlo.Box(0, None), {"x0": np.ones(6)}),
    ]:
        result = sedlo.solve_vi(operator, domain, abs_tol=1e-9, **more)
        guarantee = "proved" if operator is matrix else "none"
        assert (result.status, result.guarantee) == ("solved", guarantee)
        assert result.residual <= 1e-9
        assert result.x == pytest.approx(nnls(factor, target)[0], abs=1e-7)


@pytest.mark.parametrize("step", [0.1, ("lipschitz", 2), ("holder", 2, 1), ("bounded", 9)])
def test_step_rules(step):
    result = sedlo.solve_vi(lambda x: x - [2, 0.25], sedlo.Box(0, 1, 2), step=step, abs_tol=0.01)
    assert result.method == "mirror-prox"
    assert result.x == pytest.approx([1, 0.25], abs=0.2)


def test_representations():
    turn, center = np.array([[1, 1], [-1, 1]]), np.array([0.25, 0.5])
    square, offset = sedlo.CustomDomain(2, lmo=corner), -turn @ center
    # The gradient of half the squared distance from the center, while that is below 9.
    pull = Representation.gradient(np.eye(2), -center, sedlo.L2Ball(2, 9), np.copy)
    halves = [Representation.affine([[1]], [-entry]) for entry in center]
    for operator, more in [
        (turn, {"offset": offset}),
        (aslinearoperator(turn), {"offset": offset}),
        (pickle.loads(pickle.dumps(pull.scaled(2).plus(Representation.affine(turn, offset)))), {}),
        (halves[0].beside(halves[1]), {}),
        (Representation.affine(np.eye(2)).substituted(turn, offset), {}),
    ]:
        result = sedlo.solve_vi(operator, square, abs_tol=1e-4, **more)
        assert result.x == pytest.approx(center, abs=0.03)
        assert result.x_atoms


def test_false_assumptions_are_caught():
    with pytest.raises(sedlo.Error, match="not monotone"):
        sedlo.solve_vi(lambda x: -0.3 - x, sedlo.Box(0, 1, 2))
    with pytest.raises(sedlo.Error, match="monotone"):
        sedlo.solve_vi(-np.eye(2), sedlo.Simplex())
    with pytest.raises(sedlo.Error, match="entry 1 of the answer of lmo is nan"):
        sedlo.solve_vi(np.eye(2), sedlo.CustomDomain(2, lmo=lambda cost: cost * np.nan))
