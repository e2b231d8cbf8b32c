"""`problem.solve(method="sedlo")`: what it sets, what it keeps, and what it refuses."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from cvxpy.error import DCPError, ParameterError

import sedlo
import sedlo.cvxpy


def solved(objective, *constraints, **options):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(method="sedlo", **options)
    return problem


@pytest.fixture
def calls(monkeypatch):
    """The parts and the keywords of each call of `sedlo.minimize`."""
    made, minimize = [], sedlo.minimize

    def recorded(parts, **named):
        made.append((parts, named))
        return minimize(parts, **named)

    monkeypatch.setattr(sedlo, "minimize", recorded)
    return made


def test_a_maximum_has_bounds_on_its_own_value():
    x = cp.Variable(2)
    limit = cp.sum_squares(x) <= 4
    problem = solved(cp.Maximize(3 * x[0] + 4 * x[1] + 1), limit)
    stats = problem.solver_stats
    result = stats.extra_stats
    assert (problem.status, stats.solver_name) == ("optimal", "sedlo")
    assert (stats.num_iters, stats.solve_time) == (result.iterations, result.seconds)
    assert result.lower <= 11 <= result.upper <= result.lower + 2e-5
    assert (result.history["lower"][-1], result.history["upper"][-1]) == (
        result.lower,
        result.upper,
    )
    assert [problem.value, result.value] == pytest.approx([11, 11])
    assert x.value == pytest.approx([1.2, 1.6], abs=1e-3)
    assert limit.dual_value == pytest.approx(1.25, abs=1e-3)


def test_atoms_become_terms_and_a_table_is_not_copied(calls, random):
    x, table = cp.Variable(9), cp.Constant(random.normal(size=(30, 9)))
    square = cp.reshape(x, (3, 3), "C")
    atoms = {
        sedlo.Quadratic: cp.sum_squares(table @ x - 1) / 2,
        sedlo.L1: cp.norm1(x),
        sedlo.L2: cp.tv(square),
        sedlo.LInfinity: cp.norm_inf(x),
        sedlo.Hinge: cp.sum(cp.neg(x)),
        sedlo.Max: -cp.min(x),
        sedlo.SumLargest: cp.cvar(x, 0.7),
        sedlo.Huber: cp.sum(cp.huber(x)),
        sedlo.Logistic: cp.sum(cp.logistic(x)),
        sedlo.LogSumExp: cp.log_sum_exp(x),
        sedlo.LargestEigenvalue: cp.lambda_max(square + square.T),
        sedlo.SpectralNorm: cp.sigma_max(square),
        sedlo.NuclearNorm: cp.normNuc(square),
    }
    assert solved(cp.Minimize(sum(atoms.values())), cp.norm(x) <= 1 + x[0]).status == "optimal"
    parts, named = calls[0]
    assert [type(part) for part in parts] == list(atoms)
    assert np.shares_memory(parts[0].factor, table.value)
    assert named["domain"].shape == (9,)
    assert [type(each) for each in named["constraints"]] == [sedlo.SecondOrderCone]


@pytest.mark.parametrize(
    "attributes",
    [
        {"nonpos": True},
        {"NSD": True},
        {"diag": True},
        {"symmetric": True, "bounds": [np.arange(9).reshape(3, 3) / -9, 0.5]},
        {"nonneg": True, "bounds": [-1, cp.Parameter(value=0.25)]},
        {"sparsity": ([2, 0, 1], [0, 1, 1])},
    ],
    ids=lambda attributes: "-".join(attributes),
)
@pytest.mark.filterwarnings("ignore:.*sparse CVXPY:RuntimeWarning")
def test_attributes(attributes, random):
    x = cp.Variable((3, 3), **attributes)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - random.normal(size=(3, 3)))))
    expected, point = problem.solve(solver="CLARABEL"), x.value
    assert problem.solve(method="sedlo", tol=1e-9) == pytest.approx(expected)
    assert sp.issparse(x.value) == sp.issparse(point)
    assert abs(x.value - point).sum() < 1e-3


def test_a_changed_parameter_is_solved_from_the_last_solution(calls, random):
    table, target = random.normal(size=(40, 10)), random.normal(size=40)
    x, penalty = cp.Variable(10), cp.Parameter(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(table @ x - target) + penalty * cp.norm1(x)))
    with pytest.raises(ParameterError, match=penalty.name()):
        problem.solve(method="sedlo")
    points = []
    for penalty.value in (3, 1, 0):
        value = problem.solve(method="sedlo")
        points.append(x.value)
        assert value == pytest.approx(cp.Problem(problem.objective).solve(solver="CLARABEL"))
    problem.solve(method="sedlo", warm_start=False)
    starts = [named["warm_start"] for _, named in calls]
    assert starts[0] is starts[3] is None
    assert np.array_equal([start.x for start in starts[1:3]], points[:2])


def test_only_what_has_parameters_is_compiled_again(calls):
    x, center = cp.Variable(3), cp.Parameter(3)
    shared = cp.exp(x[0]) + cp.norm1(x)
    limits = [shared <= 6, cp.cumsum(x)[2] >= center[0], cp.abs(x) <= center[1]]
    problem = cp.Problem(cp.Maximize(-shared - cp.sum_squares(x[::-1] - center)), limits)
    for center.value in ([1, 5, 2], [3, 1.2, -1], [-1, 0.5, 9]):
        value = problem.solve(method="sedlo", tol=1e-9)
        duals = np.hstack([each.dual_value for each in limits])
        assert value == pytest.approx(cp.Problem(*problem.args).solve(solver="CLARABEL"))
        assert duals == pytest.approx(np.hstack([each.dual_value for each in limits]), abs=1e-3)
    before, after = (named["constraints"] for _, named in calls[1:])
    assert before[0] is after[0] and before[-1] is not after[-1]
    assert pickle.loads(pickle.dumps(problem)).solve(method="sedlo") == pytest.approx(value)


def test_a_bound_that_is_a_parameter():
    most = cp.Parameter()
    problem = cp.Problem(cp.Maximize(cp.Variable(bounds=[0, most])))
    assert [problem.solve(method="sedlo") for most.value in (1, 2)] == pytest.approx([1, 2])


def test_parameters_in_every_place():
    x, table = cp.Variable(2), cp.Parameter((2, 2))
    threshold, form = cp.Parameter(nonneg=True), cp.Parameter((2, 2), PSD=True)

    def problem(table, threshold, form):
        misfit = cp.sum(cp.huber(table @ table @ x - 3, threshold)) + cp.quad_form(x, form)
        return cp.Problem(cp.Minimize(misfit), [cp.abs(x) <= threshold**2])

    general = problem(table, threshold, form)
    for size in (0.5, 2.0, 0.0, 1.0):
        table.value, threshold.value, form.value = np.eye(2) + size, size, np.diag([size, 1])
        expected = problem(table.value, size, form.value).solve(solver="CLARABEL")
        assert general.solve(method="sedlo") == pytest.approx(expected, abs=1e-5)


def test_no_solution_is_a_status_and_clears_the_variables():
    x, least = cp.Variable(), cp.Parameter(value=0)
    problem = solved(cp.Maximize(x), x >= least, x <= 1)
    least.value = 2
    assert problem.solve(method="sedlo") == -np.inf
    assert (problem.status, x.value) == ("infeasible", None)
    least.value = 0.5
    assert problem.solve(method="sedlo") == pytest.approx(1)
    unbounded = solved(cp.Maximize(x), x >= 0)
    assert (unbounded.status, unbounded.value, x.value) == ("unbounded", np.inf, None)
    empty = cp.Variable(nonneg=True, bounds=[cp.Parameter(value=-2), cp.Parameter(value=-1)])
    assert solved(cp.Minimize(empty)).status == "infeasible"
    assert solved(cp.Minimize(x), cp.abs(x) <= -1).status == "infeasible"


def test_a_limit_is_not_called_optimal(random):
    x = cp.Variable(20)
    with pytest.warns(sedlo.ConvergenceWarning):
        problem = solved(cp.Minimize(cp.norm1(random.normal(size=(50, 20)) @ x - 1)), max_iter=1)
    assert problem.status == "user_limit"
    assert problem.solver_stats.extra_stats.lower <= problem.solve(solver="CLARABEL")


def test_problems_with_little_in_them():
    x, nothing = cp.Variable(2), cp.Variable(0)
    assert solved(cp.Minimize(3)).value == 3
    assert solved(cp.Minimize(3), cp.Constant(1) <= 0).status == "infeasible"
    limits = [x <= [1, np.inf], x[1] <= 2, x[:0] == nothing, x - x <= 0]
    assert solved(cp.Maximize(cp.sum(x) + cp.sum(nothing)), *limits).value == pytest.approx(3)
    assert limits[0].dual_value == pytest.approx([1, 0], abs=1e-5)
    assert solved(cp.Minimize(cp.sum_largest(x, 5)), x >= 1).value == pytest.approx(2)


def test_a_quadratic_form_keeps_a_variable_in_small_units():
    x, units = cp.Variable(2), np.array([1, 1e-7])
    form = cp.quad_form(x - 1, np.array([[2, 1], [1, 2]]) * np.outer(units, units))
    value = solved(cp.Minimize(form - 6 * units @ (x - 1))).value
    assert value == pytest.approx(-6)


def test_a_singular_covariance(random):
    x, returns = cp.Variable(30, nonneg=True), random.normal(size=(10, 30))
    problem = solved(
        cp.Minimize(cp.quad_form(x, np.cov(returns.T)) - returns[0] @ x), cp.sum(x) == 1
    )
    assert problem.value == pytest.approx(problem.solve(solver="CLARABEL"), rel=2e-6)


def test_an_eigenvalue_requires_symmetry_but_not_of_rounding_errors(random):
    x = cp.Variable((2, 2))
    solved(cp.Minimize(cp.lambda_max(x)), x[0, 1] == 1, cp.diag(x) == 0)
    assert x.value[1, 0] == pytest.approx(1)
    w, basis = cp.Variable(4), random.normal(size=(4, 4))
    matrix = cp.multiply(basis.T / 3, w) @ basis
    problem = solved(cp.Minimize(cp.lambda_sum_largest(matrix, 2) + cp.lambda_max(matrix)), w >= 1)
    values = np.linalg.eigvalsh(basis.T @ basis / 3)
    assert problem.value == pytest.approx(2 * values[-1] + values[-2])


@pytest.mark.parametrize("size", [1e-4, 1, 1e5])
def test_squares_in_a_constraint_at_any_scale(size):
    x, most = cp.Variable(2), cp.Variable()
    limit = cp.sum_squares(x - size * np.array([1, 3])) <= most
    assert solved(cp.Minimize(most), limit, x[0] == x[1]).value == pytest.approx(2 * size**2)


Z = cp.Variable(3, name="z")


@pytest.mark.parametrize(
    "objective, constraints, message",
    [
        (cp.Variable(name="count", integer=True), [], "count: it has integer"),
        (cp.abs(cp.Variable(name="wave", complex=True)), [], "wave: it is complex"),
        (cp.norm(Z - 1j), [], "it is complex"),
        (cp.sum(cp.power(Z, np.pi)), [], r"\(z, 3.14.*power cones"),
        (cp.sum(Z), [cp.tr_inv(cp.diag(Z)) <= 1], r"tr_inv.*z.*not among the supported atoms"),
        (cp.sum(Z), [cp.FiniteSet(Z, [1, 2])], "FiniteSet is not among"),
    ],
)
def test_what_is_not_supported_is_named(objective, constraints, message):
    with pytest.raises(cp.SolverError, match=message):
        solved(cp.Minimize(objective), *constraints)


def test_other_mistakes():
    with pytest.raises(DCPError, match="z"):
        solved(cp.Maximize(cp.norm(Z)))
    with pytest.raises(cp.SolverError, match="not both"):
        solved(cp.Minimize(cp.norm(Z)), solver="SCS")
    with pytest.raises(TypeError, match="did you mean max_iter"):
        solved(cp.Minimize(cp.norm(Z)), max_iters=5)
