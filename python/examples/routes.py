"""A variational inequality: six units of traffic spread over three roads so that none is faster
than those in use. Traffic on the first road also delays the second, but not the other way round, so
no function is being minimised."""

import numpy as np
from numpy.typing import NDArray

import sedlo


def times(flow: NDArray[np.float64]) -> list[float]:
    return [10 + 4 * flow[0], 12 + 2 * flow[1] + flow[0], 16 + flow[2] ** 3]


result = sedlo.solve_vi(times, sedlo.Simplex(3, total=6), abs_tol=1e-9)
print(result)
assert np.ptp(times(result.x)) < 1e-3
