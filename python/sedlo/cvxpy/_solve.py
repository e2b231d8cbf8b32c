"""The method that `problem.solve(method="sedlo")` calls."""

from __future__ import annotations

import dataclasses
import math
import time
import warnings
import weakref
from collections.abc import Callable, Iterable
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.error import DCPError, DPPError, ParameterError
from cvxpy.problems.problem import SolverStats
from cvxpy.reductions.solution import Solution

import sedlo
from sedlo._arrays import Vector
from sedlo.cvxpy._affine import Block
from sedlo.cvxpy._compilation import Compiler
from sedlo.cvxpy._extraction import Expression, named
from sedlo.cvxpy._program import Program

_STATUSES = {"solved": cp.OPTIMAL, "infeasible": cp.INFEASIBLE, "unbounded": cp.UNBOUNDED}
# A stalled run is called inaccurate if its gap is within so many tolerances, and else a failure.
_INACCURATE = 100
#: The statuses that come with no solution.
NO_SOLUTION = ("infeasible", "unbounded")
# They are kept outside the problems, so that those can still be copied and pickled.
_COMPILERS: weakref.WeakKeyDictionary[Any, Compiler] = weakref.WeakKeyDictionary()


def solve(
    problem: Any,
    *,
    warm_start: bool = True,
    verbose: bool = False,
    enforce_dpp: bool = False,
    ignore_dpp: bool = False,
    solver: None = None,
    gp: bool = False,
    qcp: bool = False,
    **options: Any,
) -> float:
    """Solve a CVXPY problem, set its variables, dual values and status, and return its value.

    `options` are those of `sedlo.Options`. `problem.solver_stats.extra_stats` is then the
    `sedlo.Result`, whose bounds are on the problem's value. With `warm_start`, a problem that was
    solved before starts from that solution. `verbose` draws a bar and prints the result.
    """
    began = time.perf_counter()
    if solver is not None:
        raise cp.SolverError(f'give either method="sedlo" or solver={solver!r}, not both')
    if gp or qcp:
        raise cp.SolverError("sedlo takes no geometric or quasiconvex programs")
    check_parameters(problem.parameters())
    for part in (problem.objective, *problem.constraints):
        if not part.is_dcp():
            raise DCPError(f"Problem does not follow DCP rules, in {named(part)}")
    if enforce_dpp and not problem.is_dpp():
        raise DPPError("Problem does not follow DPP rules")
    compiler = _COMPILERS.get(problem) or Compiler(problem)
    if problem.parameters():
        _COMPILERS[problem] = compiler
    (program, statement, duals), sign = compiler.compile(), compiler.sign
    layout = statement.size, statement.dual_sizes, len(statement.terms)
    start = _start(problem, layout) if warm_start else None
    parts = [*statement.quadratics, *statement.terms]
    problem._compilation_time = time.perf_counter() - began

    result = run(
        lambda: sedlo.minimize(
            parts,
            domain=statement.box,
            constraints=statement.constraints,
            **{"progress": verbose, "warm_start": start, **options},
        )
    )
    has_solution = result.status not in NO_SOLUTION
    problem._solver_cache["sedlo"] = (layout, result) if has_solution else (None, None)
    shown = result if sign > 0 else _negated(result)
    problem._solver_stats = SolverStats("sedlo", result.seconds, None, result.iterations, shown)
    if verbose:
        print(shown)
    if result.status == "stalled" and not result.gap <= _INACCURATE * result.tolerance:
        problem._clear_solution()
        raise cp.SolverError(f"sedlo stalled far from its tolerance:\n{shown}")
    if result.status != "unbounded":
        statement.keep_duals(result.solution.get("duals", []))
    dual_values = {key: value for key, dual in duals.items() if (value := dual.value) is not None}
    values, value = {}, sign * (math.inf if result.status == "infeasible" else -math.inf)
    if has_solution:
        point, value = statement.point(result.x), shown.value
        values = {each.id: value_at(program, each, point) for each in problem.variables()}
    otherwise = cp.OPTIMAL_INACCURATE if result.status == "stalled" else cp.USER_LIMIT
    problem.unpack(
        Solution(_STATUSES.get(result.status, otherwise), value, values, dual_values, {})
    )
    return float(problem.value)


def check_parameters(parameters: Iterable[Expression]) -> None:
    for parameter in parameters:
        if parameter.value is None:
            raise ParameterError(f"the Parameter {parameter.name()} has no value")


def run(call: Callable[[], sedlo.Result]) -> sedlo.Result:
    """As in CVXPY, a problem that has no solution gets a status and no warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call()
    for each in caught:
        if each.category is not sedlo.ConvergenceWarning or result.status not in NO_SOLUTION:
            warnings.warn(each.message, stacklevel=3)
    return result


def value_at(program: Program, variable: Expression, point: dict[Block, Vector]) -> Any:
    """In the form that CVXPY gives it."""
    value = program.extract(variable).at(point).reshape(variable.shape)
    is_diagonal = variable.attributes["diag"] and variable.ndim == 2
    return sp.diags_array(np.diag(value)) if is_diagonal else value


def _start(problem: Any, layout: tuple[Any, ...]) -> Any:
    """A parameter's value can change how the problem is stated, so that less of a solution fits."""
    earlier_layout, earlier = problem._solver_cache.get("sedlo", (None, None))
    if earlier is None or earlier_layout == layout:
        return earlier
    return {"x": earlier.x} if earlier.x.size == layout[0] else None


def _negated(result: sedlo.Result) -> sedlo.Result:
    samples, names = result._samples.copy(), list(result.history)
    ends = [names.index("lower"), names.index("upper")]
    samples[:, ends] = -samples[:, ends[::-1]]
    value = None if result._value is None else -result._value
    return dataclasses.replace(
        result, lower=-result.upper, upper=-result.lower, _value=value, _samples=samples
    )
