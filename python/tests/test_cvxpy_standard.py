"""The tests that CVXPY ships for its solvers, with sedlo as the solver."""

import cvxpy as cp
import pytest
from cvxpy.tests import solver_test_helpers as helpers

import sedlo.cvxpy

SUITES = ("LPs", "QPs", "SOCPs", "SDPs", "ECPs", "MixedCPs", "PCPs", "InfeasibleProblems")
TESTS = {
    name: getattr(suite, name)
    for suite in (getattr(helpers, f"StandardTest{each}") for each in SUITES)
    for name in vars(suite)
    if name.startswith("test_")
}
# This one needs the package of a solver in extended precision.
del TESTS["test_lp_7"]
UNSUPPORTED = [name for name in TESTS if any(word in name for word in ("_mi_", "pcp", "power"))]
# These first look into the data that CVXPY prepares for its own solvers.
BOUNDED = [name for name in TESTS if name.endswith("_attr")]


@pytest.fixture(autouse=True)
def solved_by_sedlo(monkeypatch):
    """The tests compare points to four places, and a point has half the digits of its value."""

    def solve(problem, solver, **options):
        return sedlo.cvxpy.solve(problem, tol=1e-9, **options)

    monkeypatch.setattr(cp.Problem, "_solve", solve)


@pytest.mark.parametrize("name", sorted(TESTS.keys() - {*UNSUPPORTED, *BOUNDED}))
def test_it_passes(name):
    TESTS[name]("sedlo")


@pytest.mark.parametrize("name", BOUNDED)
def test_bounds_as_attributes(name):
    case = getattr(helpers, name.removeprefix("test_"))()
    case.solve("sedlo")
    case.verify_objective(4)
    case.verify_primal_values(4)
    case.verify_dual_values(4)


@pytest.mark.parametrize("name", UNSUPPORTED)
def test_integers_and_power_cones_are_refused(name):
    with pytest.raises(cp.SolverError, match=r"sedlo cannot take .*(integer|PowCone)"):
        TESTS[name]("sedlo")
