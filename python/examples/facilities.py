"""A Lagrangian relaxation of uncapacitated facility location, with primal recovery.

Relaxing "each customer is served once" with a price for each customer leaves one small problem for
each site: open it if the customers whose price exceeds their cost there repay the opening. The best
bound equals the linear relaxation's optimum, and the weights on the sites' plans are its solution.
SciPy solves that linear program directly, as a check.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

import sedlo

Array = NDArray[np.float64]
SITES, CUSTOMERS = 15, 40
random = np.random.default_rng(1)
opening, serving = random.uniform(100, 200, SITES), random.uniform(10, 100, (SITES, CUSTOMERS))


def cost(site: int, plan: Array) -> float:
    """A plan has a 1 for each customer that the site serves. With none it stays closed."""
    return float(serving[site] @ plan + opening[site] * plan.any())


def subproblem(site: int, prices: Array) -> tuple[float, Array, Array]:
    plan = 1.0 * (prices > serving[site])
    plan *= cost(site, plan) <= prices @ plan
    # The right side of the relaxed constraints goes with the first site.
    unserved = (site == 0) - plan
    return cost(site, plan) + float(prices @ unserved), unserved, plan


dual = [partial(subproblem, site) for site in range(SITES)]
result = sedlo.maximize(dual, np.zeros(CUSTOMERS), tol=1e-9)
print(result)

total = sum(share.weight * cost(share.component, share.solution) for share in result.shares)
served = sum(share.weight * share.solution for share in result.shares)
print(f"the recovered plan costs {total:.6f}")

# The variables are how far each site is open, and then how far it serves each customer.
direct = linprog(
    np.concatenate([opening, serving.ravel()]),
    A_ub=np.hstack([-np.repeat(np.eye(SITES), CUSTOMERS, axis=0), np.eye(SITES * CUSTOMERS)]),
    b_ub=np.zeros(SITES * CUSTOMERS),
    A_eq=np.hstack([np.zeros((CUSTOMERS, SITES)), np.tile(np.eye(CUSTOMERS), SITES)]),
    b_eq=np.ones(CUSTOMERS),
).fun
print(f"the linear program's optimum is {direct:.6f}")
assert np.allclose(served, 1, rtol=0, atol=1e-8)
assert np.allclose([total, result.lower, result.upper], direct, rtol=1e-7)
