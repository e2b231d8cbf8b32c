"""CVXPY's problems, and min-max problems in its expressions.

Importing this module lets `problem.solve(method="sedlo")` call `solve`.

>>> import cvxpy as cp
>>> x = cp.Variable()
>>> problem = cp.Problem(cp.Minimize(cp.norm1(x - np.array([1, 2, 6]))))
>>> print(round(problem.solve(method="sedlo"), 4), problem.status)
5.0 optimal
"""

try:
    import cvxpy as _cvxpy
except ImportError as _error:
    raise ImportError("sedlo.cvxpy needs CVXPY: pip install 'sedlo[cvxpy]'") from _error

from sedlo.cvxpy._saddle import saddle
from sedlo.cvxpy._solve import solve

__all__ = ["saddle", "solve"]

_cvxpy.Problem.register_solve("sedlo", solve)
