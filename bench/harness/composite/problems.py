"""Three convex problems of the form: min over x in a simplex, max over y, of Φ(x, y).

Each gives its objective max Φ(x, ·), and Φ(·, y) as a quadratic.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse

from harness.games import Array, Matrix


@dataclass(frozen=True)
class Quadratic:
    """½⟨x, Hx⟩ + ⟨linear, x⟩ + constant, where `hessian` multiplies by H."""

    hessian: Callable[[Array], Array]
    linear: Array
    constant: float = 0.0


def _half_square(vector: Array) -> float:
    return float(vector @ vector) / 2


@dataclass(frozen=True)
class QuadraticGame:
    """Φ = ½‖Bx‖² + ⟨y, Ax⟩, with y in a simplex."""

    factor: Matrix
    matrix: Matrix

    @property
    def sizes(self) -> tuple[int, int]:
        return self.matrix.shape[1], self.matrix.shape[0]

    def objective(self, x: Array) -> float:
        return _half_square(self.factor @ x) + float((self.matrix @ x).max())

    def against(self, y: Array) -> Quadratic:
        return Quadratic(lambda x: (self.factor @ x) @ self.factor, y @ self.matrix)


@dataclass(frozen=True)
class VectorMatrix:
    """Φ = ½‖Bx + c‖² + ⟨y, Σ xᵢAᵢ⟩, with y semidefinite and of trace 1."""

    factor: Matrix
    shift: Array
    stack: sparse.csr_array
    """Row i is Aᵢ, flattened."""

    @property
    def sizes(self) -> tuple[int, int]:
        return self.stack.shape[0], math.isqrt(self.stack.shape[1])

    def objective(self, x: Array) -> float:
        largest = np.linalg.eigvalsh((x @ self.stack).reshape(self.sizes[1], -1))[-1]
        return _half_square(self.factor @ x + self.shift) + float(largest)

    def against(self, y: Array) -> Quadratic:
        linear = self.shift @ self.factor + self.stack @ y.ravel()
        return Quadratic(
            lambda x: (self.factor @ x) @ self.factor, linear, _half_square(self.shift)
        )


@dataclass(frozen=True)
class MaxOfQuadratics:
    """Φ = Σ yᵢ·(½⟨x, Qᵢx⟩ + ⟨cᵢ, x⟩), with y in a simplex."""

    hessians: Array
    linears: Array

    @property
    def sizes(self) -> tuple[int, int]:
        return self.linears.shape[1], self.linears.shape[0]

    def objective(self, x: Array) -> float:
        return float(((self.hessians @ x / 2 + self.linears) @ x).max())

    def against(self, y: Array) -> Quadratic:
        return Quadratic(np.tensordot(y, self.hessians, axes=1).dot, y @ self.linears)


Problem: TypeAlias = QuadraticGame | VectorMatrix | MaxOfQuadratics
