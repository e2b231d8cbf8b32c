"""Problems with norms, eigenvalues and worst cases. `scale` multiplies about their nonzeros."""

from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.optimize import minimize
from scipy.special import softmax

import sedlo
from harness.field.problem import Problem, table
from harness.soundness.case import Array, Random


def _differences(side: int) -> list[Any]:
    """Those of a square image, down and across."""
    step = sp.diags([np.r_[-np.ones(side - 1), 0], np.ones(side - 1)], [0, 1])
    return [sp.kron(step, sp.eye(side)).tocsr(), sp.kron(sp.eye(side), step).tocsr()]


def _interleaved(matrices: list[Any]) -> Any:
    order = np.arange(sum(each.shape[0] for each in matrices)).reshape(len(matrices), -1).T
    return sp.vstack(matrices).tocsr()[order.ravel()]


def tv(random: Random, scale: int) -> Problem:
    """Isotropic total-variation denoising of a 256 by 256 image."""
    side, weight = round(256 * scale**0.5), 0.1
    i, j = np.mgrid[:side, :side] / side
    disc, bar = (i - 0.4) ** 2 + (j - 0.4) ** 2 < 0.06, (abs(i - 0.75) < 0.1) & (abs(j - 0.6) < 0.3)
    seen = (0.2 + 0.3 * j + 0.4 * disc - 0.3 * bar + random.normal(0, 0.1, i.shape)).ravel()
    both = _differences(side)
    gradient = _interleaved(both)

    def model() -> Any:
        u = cp.Variable(side**2)
        variation = cp.sum(cp.norm(cp.vstack([each @ u for each in both]), 2, axis=0))
        return cp.Problem(cp.Minimize(cp.sum_squares(u - seen) / 2 + weight * variation))

    def solve(**options: Any) -> Any:
        discs = sedlo.Product([sedlo.L2Ball(2, weight)] * side**2)
        misfit = sedlo.Quadratic(factor=sp.eye(side**2), shift=-seen)
        return sedlo.saddle(gradient, None, discs, plus=misfit, **options)

    return Problem(solve, model, tol=1e-4)


def mixing(random: Random, scale: int) -> Problem:
    """The fastest-mixing Markov chain on a geometric graph of 60 nodes."""
    n = round(60 * scale**0.5)
    places = random.random((n, 2))
    edges = np.argwhere(np.triu(np.linalg.norm(places[:, None] - places, axis=2) < 0.28, 1))
    incidence, centred = (np.eye(n)[edges[:, 0]] - np.eye(n)[edges[:, 1]]).T, np.eye(n) - 1 / n
    columns = [sp.csr_matrix(column[:, None]) for column in incidence.T]
    laplacians = [column @ column.T for column in columns]

    def model() -> Any:
        w, t = cp.Variable(len(edges), nonneg=True), cp.Variable()
        stacked = sp.hstack([each.reshape(n * n, 1) for each in laplacians]).tocsc()
        chain = centred - cp.reshape(stacked @ w, (n, n), "C")
        limits = [abs(incidence) @ w <= 1, chain << t * np.eye(n), chain >> -t * np.eye(n)]
        return cp.Problem(cp.Minimize(t), limits)

    pencil = sedlo.MaxEigenvalue(
        [sp.block_diag([-each, each]) for each in laplacians], sp.block_diag([centred, -centred])
    )

    def solve(**options: Any) -> Any:
        chances = sedlo.Polytope(abs(incidence), most=1, lower=0, upper=1)
        return sedlo.minimize(pencil, domain=chances, **options)

    return Problem(solve, model, tol=1e-4)


def _semidefinite_part(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, 0) @ vectors.T)


def correlation(random: Random, scale: int) -> Problem:
    """The nearest correlation matrix to a 200 by 200 pairwise estimate from data with gaps."""
    import pandas

    n = round(200 * scale**0.5)
    data = random.normal(size=(120, 5)) @ random.normal(size=(5, n))
    data += 1.5 * random.normal(size=(120, n))
    data[random.random(data.shape) < 0.4] = np.nan
    estimate = pandas.DataFrame(data).corr().to_numpy()

    def model() -> Any:
        x = cp.Variable((n, n), PSD=True)
        return cp.Problem(cp.Minimize(cp.sum_squares(x - estimate) / 2), [cp.diag(x) == 1])

    def solve(**options: Any) -> Any:
        diagonal = sp.eye(n * n, format="csr")[:: n + 1]
        misfit = sedlo.Quadratic(factor=sp.eye(n * n), shift=-estimate.ravel())
        matrices = sedlo.Spectahedron(n, trace=n)
        return sedlo.saddle(diagonal, matrices, None, linear_in_y=-1, plus=misfit, **options)

    def dual(shifts: Array) -> tuple[float, Array]:
        nearest = _semidefinite_part(estimate + np.diag(shifts))
        return (nearest**2).sum() / 2 - shifts.sum(), nearest.diagonal() - 1

    def quasi_newton() -> float:
        found = minimize(dual, np.zeros(n), jac=True, method="L-BFGS-B", options={"ftol": 1e-13})
        return float((estimate**2).sum() / 2 - found.fun)

    return Problem(solve, model, specialist=("L-BFGS on the dual", quasi_newton))


def robust_pca(random: Random, scale: int) -> Problem:
    """400 pixels by 60 frames: a background of rank 3, a moving object and noise."""
    pixels, frames = 400 * scale, 60
    weight, time = pixels**-0.5, np.arange(frames)
    light = np.array([np.ones(frames), 0.2 * np.sin(time / 5), 0.1 * time / frames])
    video = random.random((pixels, 3)) @ light + 0.01 * random.normal(size=(pixels, frames))
    for k in time:
        video[6 * k * scale : (6 * k + 25) * scale, k] = 2

    def model() -> Any:
        low = cp.Variable(video.shape)
        return cp.Problem(cp.Minimize(cp.normNuc(low) + weight * cp.sum(cp.abs(low - video))))

    def soft(values: Array, by: float) -> Array:
        return np.asarray(np.sign(values) * np.maximum(abs(values) - by, 0))

    def admm() -> float:
        penalty, sparse, dual = 2.5 * video.size / abs(video).sum(), 0 * video, 0 * video
        while True:
            left, values, right = np.linalg.svd(video - sparse + dual, full_matrices=False)
            low = left * soft(values, 1 / penalty) @ right
            sparse = soft(video - low + dual, weight / penalty)
            dual += video - low - sparse
            if np.linalg.norm(video - low - sparse) < 1e-6 * np.linalg.norm(video):
                return float(np.linalg.norm(low, "nuc") + weight * abs(low - video).sum())

    terms = [sedlo.NuclearNorm(), sedlo.L1(weight, shift=-video)]
    return Problem(partial(sedlo.minimize, terms), model, specialist=("an ADMM loop", admm))


def robust_markowitz(random: Random, scale: int) -> Problem:
    """300 assets, long only, with the worst mean and covariance in a box worked out by hand."""
    n = round(300 * scale**0.5)
    loadings = np.c_[random.normal(1, 0.3, n) * 0.16, np.eye(10)[random.integers(10, size=n)] * 0.1]
    covariance = loadings @ loadings.T + np.diag(random.lognormal(np.log(0.2), 0.4, n) ** 2)
    spread = np.sqrt(covariance.diagonal())
    mean = 0.3 * loadings[:, 0] + random.normal(0.02, 0.02, n)
    worst, least = 4 * (covariance + 0.2 * np.outer(spread, spread)), mean - 0.05 * spread

    def model() -> Any:
        w = cp.Variable(n, nonneg=True)
        risk = cp.quad_form(w, cp.psd_wrap(worst)) / 2
        return cp.Problem(cp.Minimize(risk - least @ w), [cp.sum(w) == 1])

    objective = sedlo.Quadratic(worst, linear=-least)
    return Problem(partial(sedlo.minimize, objective, domain=sedlo.Simplex()), model)


def group_lasso(random: Random, scale: int) -> Problem:
    """Huber regression on a table in its own units, which selects among groups of five columns."""
    data, signal = table(random, 3000 * scale, 100)
    target = signal + random.standard_t(2, len(signal))

    def model() -> Any:
        w = cp.Variable(100)
        groups = cp.sum(cp.norm(cp.reshape(w, (20, 5), "C"), 2, axis=1))
        return cp.Problem(cp.Minimize(cp.sum(cp.huber(data @ w - target, 1.5)) / 2 + 40 * groups))

    terms = [sedlo.Huber(1.5, matrix=data, shift=-target), sedlo.L2(40, group=5)]
    return Problem(partial(sedlo.minimize, terms), model)


def softmax_fit(random: Random, scale: int) -> Problem:
    """A classifier into five classes from a table in its own units, with an L1 penalty."""
    data, _ = table(random, 2000 * scale, 30)
    scores = (data - data.mean(0)) / data.std(0) @ random.normal(0, 0.5, (30, 5))
    labels = (softmax(scores, axis=1).cumsum(1) < random.random((len(data), 1))).sum(1)
    observed = data.T @ np.eye(5)[labels]

    def model() -> Any:
        w = cp.Variable((30, 5))
        fit = cp.sum(cp.log_sum_exp(data @ w, axis=1)) - cp.sum(cp.multiply(observed, w))
        return cp.Problem(cp.Minimize(fit + 2 * cp.sum(cp.abs(w))))

    fit = sedlo.LogSumExp(matrix=sp.kron(data, sp.eye(5), "csr"), group=5)
    return Problem(partial(sedlo.minimize, [fit, sedlo.Linear(-observed), sedlo.L1(2)]), model)


def tracking(random: Random, scale: int) -> Problem:
    """The best return of 500 assets within a tracking error, with a cost of trading."""
    n = 500 * scale
    loadings, own = random.normal(0, 0.05, (40, n)), random.uniform(0.1, 0.4, n)
    mean, held = random.normal(0.03, 0.03, n), random.dirichlet(np.ones(n))
    risk = sp.vstack([loadings, sp.diags(own)]).tocsr()

    def model() -> Any:
        w = cp.Variable(n, nonneg=True)
        limits = [cp.sum(w) == 1, cp.norm(risk @ (w - held)) <= 0.02]
        return cp.Problem(cp.Minimize(0.005 * cp.norm1(w - held) - mean @ w), limits)

    limit = sedlo.Within(sedlo.L2Ball(radius=0.02), matrix=risk, shift=-(risk @ held))
    terms: list[Any] = [sedlo.Linear(-mean), sedlo.L1(0.005, shift=-held)]
    return Problem(partial(sedlo.minimize, terms, domain=sedlo.Simplex(), constraints=limit), model)


def inpainting(random: Random, scale: int) -> Problem:
    """The 96 by 96 image of least total variation through a third of its pixels, from 0 to 255."""
    side = round(96 * scale**0.5)
    i, j = np.mgrid[:side, :side] / side
    image = (60 + 80 * i + 90 * (np.hypot(i - 0.5, j - 0.4) < 0.25)).ravel()
    both, is_seen = _differences(side), random.random(side**2) < 1 / 3

    def model() -> Any:
        u = cp.Variable(side**2)
        variation = cp.sum(cp.norm(cp.vstack([each @ u for each in both]), 2, axis=0))
        return cp.Problem(cp.Minimize(variation), [u[is_seen] == image[is_seen]])

    known = sedlo.Box(np.where(is_seen, image, -np.inf), np.where(is_seen, image, np.inf))
    variation = sedlo.L2(matrix=_interleaved(both), group=2)
    return Problem(partial(sedlo.minimize, variation, domain=known), model)
