"""Random compositions of CVXPY's atoms. Each model is strictly feasible, and its box bounds it."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp


def symmetric(matrix):
    return (matrix + matrix.T) / 2


#: Functions of a 3 by 3 matrix that give another.
AFFINE = [
    lambda m, r: m.T,
    lambda m, r: r.normal(size=(3, 3)) @ m,
    lambda m, r: m @ sp.csr_array(np.triu(r.normal(size=(3, 3)))),
    lambda m, r: cp.multiply(r.normal(size=(3, 1)), m) - m[1, 2],
    lambda m, r: m / r.uniform(1, 2, (3, 3)),
    lambda m, r: m[[2, 0, 0]][:, ::-1],
    lambda m, r: cp.reshape(cp.vec(m, "F"), (3, 3), "C"),
    lambda m, r: cp.vstack([m[0], cp.sum(m, axis=0), cp.vec(cp.diag(m), "F")]),
    lambda m, r: cp.hstack([m[:, :2], np.ones((3, 1))]) + cp.sum(m, axis=1, keepdims=True),
    lambda m, r: cp.diag(cp.upper_tri(m)) + cp.trace(m),
    lambda m, r: cp.cumsum(m, axis=r.integers(2).item()),
    lambda m, r: cp.kron(r.normal(size=(2, 1)), m)[2:5],
    lambda m, r: m + cp.convolve(r.normal(size=2), m[0, :2]),
    lambda m, r: cp.sum(cp.stack([m, 2 * m.T, -m], axis=1), axis=2),
    lambda m, r: (r.normal(size=(2, 3, 3)) @ m)[1],
]


def axis(random):
    return [None, 0, 1][random.integers(3)]


def gram(random, size):
    factor = random.normal(size=(size - random.integers(2), size))
    return factor.T @ factor


#: Convex functions of an affine 3 by 3 matrix, which is zero or near it at the origin.
CONVEX = {
    "abs": lambda m, r: cp.abs(m),
    "pos": lambda m, r: cp.pos(m),
    "neg": lambda m, r: cp.neg(m),
    "maximum": lambda m, r: cp.maximum(m, m[0], 0.3),
    "minimum": lambda m, r: -cp.minimum(m, m.T),
    "square": lambda m, r: cp.square(m),
    "huber": lambda m, r: cp.huber(m, r.uniform(0.2, 2)),
    "logistic": lambda m, r: cp.logistic(m),
    "sum_squares": lambda m, r: cp.sum_squares(m, axis=axis(r)),
    "quad_form": lambda m, r: cp.quad_form(m[0], gram(r, 3)),
    "concave_form": lambda m, r: -cp.quad_form(m[1], -gram(r, 3)),
    "norm1": lambda m, r: cp.norm1(m, axis=axis(r)),
    "norm2": lambda m, r: cp.pnorm(m, 2, axis=axis(r)),
    "norm_inf": lambda m, r: cp.norm_inf(m, axis=axis(r)),
    "max": lambda m, r: cp.max(m, axis=axis(r)),
    "min": lambda m, r: -cp.min(m, axis=axis(r)),
    "sum_largest": lambda m, r: cp.sum_largest(m, 2, axis=axis(r)),
    "sum_smallest": lambda m, r: -cp.sum_smallest(m, 4),
    "cvar": lambda m, r: cp.cvar(cp.vec(m, "F"), 0.7),
    "log_sum_exp": lambda m, r: cp.log_sum_exp(m, axis=axis(r)),
    "tv": lambda m, r: cp.tv(m) + cp.tv(m[0]),
    "lambda_max": lambda m, r: cp.lambda_max(symmetric(m)),
    "lambda_min": lambda m, r: -cp.lambda_min(symmetric(m)),
    "sigma_max": lambda m, r: cp.sigma_max(m[:2]),
    "normNuc": lambda m, r: cp.normNuc(m[:, :2]),
    "exp": lambda m, r: cp.exp(m / 3),
    "log": lambda m, r: -cp.log(3 + m),
    "log1p": lambda m, r: -cp.log1p(2 + m),
    "entr": lambda m, r: -cp.entr(3 + m),
    "rel_entr": lambda m, r: cp.rel_entr(3 + m[0], 3 + m[1]),
    "kl_div": lambda m, r: cp.kl_div(3 + m[0], 3 + m[1]),
    "sqrt": lambda m, r: -cp.sqrt(3 + m),
    "inv_pos": lambda m, r: cp.inv_pos(3 + m),
    "power": lambda m, r: cp.power(3 + m[0], 1.5),
    "norm3": lambda m, r: cp.pnorm(m[0], 3),
    "geo_mean": lambda m, r: -cp.geo_mean(3 + m[0]),
    "quad_over_lin": lambda m, r: cp.quad_over_lin(m[0], 3 + m[1, 1]),
    "log_det": lambda m, r: -cp.log_det(6 * np.eye(3) + symmetric(m)),
    "matrix_frac": lambda m, r: cp.matrix_frac(m[0], 6 * np.eye(3) + symmetric(m)),
    "dotsort": lambda m, r: cp.dotsort(m[0], np.array([1.0, 3.0])),
    "cummax": lambda m, r: cp.cummax(m, axis=1),
}
#: Convex and increasing functions of a convex array.
INCREASING = [
    lambda u: cp.pos(u - 0.5),
    lambda u: cp.max(u),
    lambda u: cp.log_sum_exp(cp.hstack([cp.vec(u, "F"), 0])),
    lambda u: cp.logistic(u),
    lambda u: cp.norm(cp.vec(cp.pos(u), "F")),
    lambda u: cp.huber(cp.pos(u)),
    lambda u: cp.sum_squares(cp.pos(u)) / 10,
]
ATTRIBUTES = [{}, {"nonneg": True}, {"symmetric": True}, {"PSD": True}, {"bounds": [-0.5, 1]}]


def model(seed, first=None):
    """`first` names an atom for the objective and for a constraint."""
    random = np.random.default_rng(seed)

    def choose(among):
        return list(among)[random.integers(len(among))]

    x, v = cp.Variable((3, 3), **choose(ATTRIBUTES)), cp.Variable(3)

    def affine():
        matrix = x + cp.outer(random.normal(size=3), v) if random.random() < 0.6 else x
        for _ in range(random.integers(3)):
            matrix = choose(AFFINE)(matrix, random)
        return matrix / 2 + random.uniform(-0.5, 0.5, (3, 3))

    def convex(name=None):
        inner = CONVEX[name or choose(CONVEX)](affine(), random)
        return choose(INCREASING)(inner) if name is None and random.random() < 0.4 else inner

    atoms = [convex(first), *(convex() for _ in range(random.integers(3)))]
    objective = sum(cp.sum(cp.multiply(random.uniform(0.2, 2, u.shape), u)) for u in atoms)
    objective += cp.vdot(random.normal(size=(3, 3)), x) + random.normal(size=3) @ v
    limited = [convex(first), *(convex() for _ in range(random.integers(2)))]
    row, matrix = affine()[0], symmetric(affine())
    x.value, v.value = 0.01 * (np.eye(3) + 1), np.zeros(3)
    constraints = [u <= u.value + random.uniform(0.1, 1) for u in limited]
    extra = [
        cp.sum(row) == cp.sum(row).value,
        cp.SOC(row[0] + 1 + abs(row.value).sum(), row[1:]),
        matrix >> matrix.value - np.eye(3) / 2,
        cp.NonNeg(row - row.value + 0.3),
        cp.Zero(row[:2] + v[:2] - row.value[:2]),
        cp.norm(row) <= v[0] + np.linalg.norm(row.value) + 0.3,
    ]
    constraints += [choose(extra), cp.abs(x) <= 2, v >= -2, v <= 2]
    x.value = v.value = None
    sense = cp.Minimize(objective) if random.random() < 0.7 else cp.Maximize(-objective)
    return cp.Problem(sense, constraints)
