"""Logistic regression that does as well as it can on its worst group. In a small group, the second
feature points the other way than in the large one, so a fit to the average fails it."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

import sedlo

Array = NDArray[np.float64]
FEATURES = 6


def loss(samples: Array, weights: Array) -> tuple[float, Array]:
    """The mean loss and its gradient. A sample is the features times the label of 1 or -1."""
    margins = samples @ weights
    slopes = -1 / (1 + np.exp(margins))
    return float(np.logaddexp(0, -margins).mean()), slopes @ samples / len(samples)


def fit(groups: list[Array]) -> Array:
    """Minimise the greatest of the groups' losses, plus an l1 penalty."""
    worst = sedlo.MaxOf([partial(loss, group) for group in groups])
    result = sedlo.minimize([worst, sedlo.L1(0.02)], domain=sedlo.L2Ball(FEATURES, radius=10))
    print(f"objective {result.value:.6f}, at the weights {result.x.round(2)}")
    return np.asarray(result.x)


random = np.random.default_rng(1)
groups = [
    np.array([0.6, hint, 0, 0, 0, 0]) + random.uniform(-1.5, 1.5, (count, FEATURES))
    for count, hint in [(900, 1), (100, -1)]
]
average, robust = (
    max(loss(group, weights)[0] for group in groups)
    for weights in (fit([np.vstack(groups)]), fit(groups))
)
print(f"the worst group's loss falls from {average:.3f} to {robust:.3f}")
assert robust < 0.5 * average
