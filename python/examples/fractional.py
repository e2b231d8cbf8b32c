"""A pseudo-monotone variational inequality: the portfolio with the least risk per unit of return.
A convex function over a positive linear one is not convex, but its gradient is pseudo-monotone."""

import numpy as np
from numpy.typing import NDArray

import sedlo

RETURNS = np.array([0.02, 0.06, 0.12])
VARIANCES = np.array([0.01, 0.02, 0.09])


def gradient(shares: NDArray[np.float64]) -> NDArray[np.float64]:
    gain, risk = float(RETURNS @ shares), float(np.sqrt(VARIANCES @ shares**2))
    return np.asarray(VARIANCES * shares / (risk * gain) - RETURNS * risk / gain**2)


result = sedlo.solve_vi(gradient, sedlo.Simplex(3), pseudo_monotone=True, abs_tol=1e-9)
print(result)

# For independent assets, the shares are in proportion to return over variance.
ratios = RETURNS / VARIANCES
assert np.allclose(result.x, ratios / ratios.sum(), rtol=0, atol=1e-6)
