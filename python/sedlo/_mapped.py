"""What terms and constraints share: the linear map that they are taken of."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from sedlo._arrays import Shape, Vector, aligned, count, filled, reals
from sedlo._errors import Error
from sedlo._matrices import MatrixLike, Table, table

if TYPE_CHECKING:
    from sedlo._native import _Mapped, _Recipe


@dataclass(frozen=True, eq=False, kw_only=True)
class Mapped(ABC):
    """Something of u = `matrix @ x + shift`, or with no matrix of `x + shift`.

    With `group`, it is taken of each run of so many entries of u. A matrix u is held row after row,
    and has the shape of x, or of the shift if there is a matrix.
    """

    matrix: MatrixLike | None = None
    shift: ArrayLike | None = None
    group: int | None = None

    @abstractmethod
    def _recipe(self, shape: Shape) -> _Recipe:
        """The function or the set for the compiled module, when u or a group has this shape."""

    @cached_property
    def _table(self) -> Table | None:
        what = f"the matrix of {self._name}"
        return None if self.matrix is None else table(self.matrix, what, drops_zeros=True)

    @property
    def _name(self) -> str:
        return type(self).__name__

    @property
    def _domain_shape(self) -> Shape | None:
        """The shape of x, if it shows."""
        if self._table:
            return self._table.shape[1:]
        return None if self.shift is None else reals(self.shift, "shift").shape or None

    def _weights(self) -> Vector | None:
        return None

    def _mapped(self, shape: Shape) -> _Mapped:
        """For the compiled module, when x has this shape."""
        matrix, shift = self._table, self.shift
        if matrix:
            if matrix.shape[1] != math.prod(shape):
                sizes = f"{matrix.shape[1]} columns, but {math.prod(shape)} are needed"
                raise Error(f"the matrix of {self._name} has {sizes}")
            shift, shape = aligned(shift, matrix.row_labels), matrix.shape[:1]
        if shift is not None:
            what = f"the shift of {self._name}"
            given = reals(shift, what)
            shape = (
                given.shape if given.ndim > len(shape) and given.size == math.prod(shape) else shape
            )
            shift = filled(given, math.prod(shape), what)
        group = None if self.group is None else count(self.group, "group")
        recipe = self._recipe(shape if group is None else (group,))
        return recipe, matrix.entries if matrix else None, shift, group, self._weights()
