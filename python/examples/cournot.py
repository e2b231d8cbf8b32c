"""The Cournot equilibrium of five firms (Murphy, Sherali and Soyster 1982): each firm's marginal
cost equals its marginal revenue."""

import numpy as np
from numpy.typing import NDArray

import sedlo

COSTS = np.array([10.0, 8.0, 6.0, 4.0, 2.0])
ELASTICITIES = np.array([1.2, 1.1, 1.0, 0.9, 0.8])
PUBLISHED = [36.933, 41.818, 43.707, 42.659, 39.179]


def marginal_loss(outputs: NDArray[np.float64]) -> NDArray[np.float64]:
    total = float(outputs.sum())
    price = np.power(5000 / total, 1 / 1.1)
    marginal_cost = COSTS + (outputs / 5) ** (1 / ELASTICITIES)
    return np.asarray(marginal_cost - price * (1 - outputs / (1.1 * total)))


# The price is infinite if nothing is made, so outputs start at 1.
result = sedlo.solve_vi(marginal_loss, sedlo.Box(1, 1000, dim=5), abs_tol=1e-8)
print(result)
assert np.allclose(result.x, PUBLISHED, rtol=0, atol=1e-3)
