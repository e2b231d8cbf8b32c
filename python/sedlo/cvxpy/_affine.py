"""Affine functions of blocks of variables. The entries of an array are held row after row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from sedlo._arrays import Vector

#: A NumPy array, or compressed sparse rows. Neither is changed once it is made.
Matrix: TypeAlias = Any
Positions: TypeAlias = NDArray[np.intp]

# A matrix with this share of nonzeros is faster to multiply and factor as a dense one.
_DENSE = 0.4


@dataclass(eq=False)
class Block:
    """Consecutive variables, and their box."""

    lower: Vector
    upper: Vector

    @classmethod
    def free(cls, size: int) -> Block:
        return cls(np.full(size, -np.inf), np.full(size, np.inf))

    @property
    def size(self) -> int:
        return len(self.lower)


@dataclass(eq=False)
class Affine:
    """The sum of each matrix times its block, plus the shift."""

    blocks: dict[Block, Matrix]
    shift: Vector

    @classmethod
    def of(cls, block: Block) -> Affine:
        return cls({block: selection(np.arange(block.size), block.size)}, np.zeros(block.size))

    @classmethod
    def constant(cls, value: Any) -> Affine:
        return cls({}, np.asarray(dense(value), float).ravel())

    @property
    def size(self) -> int:
        return len(self.shift)

    @property
    def linear(self) -> Affine:
        return Affine(self.blocks, np.zeros(self.size))

    def __add__(self, other: Affine) -> Affine:
        return total([self, other])

    def __neg__(self) -> Affine:
        return self.times(-1.0)

    def __sub__(self, other: Affine) -> Affine:
        return self + -other

    def take(self, rows: Positions) -> Affine:
        rows = rows.ravel()
        if len(rows) == self.size and (rows == np.arange(self.size)).all():
            return self
        return Affine({block: part[rows] for block, part in self.blocks.items()}, self.shift[rows])

    def broadcast(self, shape: tuple[int, ...], wider: tuple[int, ...]) -> Affine:
        return self.take(np.broadcast_to(positions(shape), wider)) if shape != wider else self

    def times(self, factors: Vector | float) -> Affine:
        """With one factor for all entries, or one for each."""
        if np.all(factors == 1):
            return self
        each = np.broadcast_to(factors, self.size)
        blocks = {block: _scaled(part, each) for block, part in self.blocks.items()}
        return Affine(blocks, self.shift * each)

    def mapped(self, matrix: Matrix) -> Affine:
        blocks = {block: product(matrix, part) for block, part in self.blocks.items()}
        return Affine(
            blocks, matrix @ self.shift if self.shift.any() else np.zeros(matrix.shape[0])
        )

    def at(self, point: dict[Block, Vector]) -> Vector:
        return sum((part @ point[block] for block, part in self.blocks.items()), self.shift)

    def matrix(self, starts: dict[Block, int], width: int) -> Matrix:
        """The coefficients, when each block has the columns from its start on."""
        parts = sorted(self.blocks.items(), key=lambda item: starts[item[0]])
        is_full = sum(_nonzeros(part) for _, part in parts) >= _DENSE * self.size * width
        if is_full and len(parts) == 1 and parts[0][0].size == width:
            return dense(parts[0][1])
        if is_full:
            whole = np.zeros((self.size, width))
            for block, part in parts:
                whole[:, starts[block] : starts[block] + block.size] = dense(part)
            return whole
        if not parts:
            return sp.csr_array((self.size, width))
        pieces = [sparse(part) for _, part in parts]
        joined = sp.hstack(pieces, "csr") if len(pieces) > 1 else pieces[0]
        columns = np.concatenate([starts[block] + np.arange(block.size) for block, _ in parts])
        entries = joined.data.copy(), columns[joined.indices], joined.indptr.copy()
        wide = sp.csr_array(entries, (self.size, width))
        wide.eliminate_zeros()
        return wide


def total(terms: Sequence[Affine]) -> Affine:
    blocks: dict[Block, Matrix] = {}
    for term in terms:
        for block, part in term.blocks.items():
            blocks[block] = blocks[block] + part if block in blocks else part
    return Affine(blocks, sum((term.shift for term in terms[1:]), terms[0].shift))


def stack(forms: Sequence[Affine]) -> Affine:
    """The entries of each, one after another."""
    if len(forms) == 1:
        return forms[0]
    shift, start = np.concatenate([form.shift for form in forms]), 0
    placed: dict[Block, list[tuple[int, Matrix]]] = defaultdict(list)
    for form in forms:
        for block, part in form.blocks.items():
            placed[block].append((start, part))
        start += form.size
    return Affine({block: _stacked(parts, len(shift)) for block, parts in placed.items()}, shift)


def side_by_side(forms: Sequence[Affine], groups: int) -> Affine:
    """Each has so many groups of entries. The first groups of all come first, and so on."""
    ends = np.cumsum([form.size for form in forms])
    rows = [
        np.arange(end - form.size, end).reshape(groups, -1)
        for form, end in zip(forms, ends, strict=True)
    ]
    return stack(forms).take(np.hstack(rows))


def _stacked(parts: list[tuple[int, Matrix]], height: int) -> Matrix:
    width = parts[0][1].shape[1]
    if sum(part.size for _, part in parts if not sp.issparse(part)) >= _DENSE * height * width:
        whole = np.zeros((height, width))
        for start, part in parts:
            whole[start : start + part.shape[0]] = dense(part)
        return whole
    pieces, ends = [sparse(part) for _, part in parts], np.zeros(height + 1, np.intp)
    for (start, _), piece in zip(parts, pieces, strict=True):
        ends[start + 1 : start + 1 + piece.shape[0]] = np.diff(piece.indptr)
    values = np.concatenate([piece.data for piece in pieces])
    columns = np.concatenate([piece.indices for piece in pieces])
    return sp.csr_array((values, columns, ends.cumsum()), (height, width))


def positions(shape: tuple[int, ...]) -> Positions:
    return np.arange(np.prod(shape, dtype=int)).reshape(shape)


def selection(columns: Positions, width: int) -> Matrix:
    """Each row has a one in its column, unless that is negative."""
    kept = columns >= 0
    entries = np.ones(np.count_nonzero(kept)), columns[kept], np.append(0, kept.cumsum())
    return sp.csr_array(entries, (len(columns), width))


def is_identity(matrix: Matrix) -> bool:
    size = matrix.shape[0]
    if matrix.shape[1] != size or _nonzeros(matrix) != size:
        return False
    return bool((matrix.diagonal() == 1).all())


def dense(matrix: Matrix) -> Any:
    return matrix.toarray() if sp.issparse(matrix) else matrix


def sparse(matrix: Matrix) -> Matrix:
    if sp.issparse(matrix):
        return matrix if isinstance(matrix, sp.csr_array) else sp.csr_array(matrix)
    # SciPy's conversion goes through coordinates, and takes several times as long.
    kept = matrix != 0
    columns = np.broadcast_to(np.arange(matrix.shape[1], dtype=np.int32), matrix.shape)[kept]
    return sp.csr_array((matrix[kept], columns, np.append(0, kept.sum(1).cumsum())), matrix.shape)


def product(left: Matrix, right: Matrix) -> Matrix:
    """It is dense only where a dense factor makes it mostly full."""
    if sp.issparse(right) and is_identity(right):
        return left
    if sp.issparse(left) and is_identity(left):
        return right
    if sp.issparse(right) and not sp.issparse(left) and right.nnz < _DENSE * right.shape[1]:
        left = sparse(left)
    elif sp.issparse(left) and not sp.issparse(right) and left.nnz < _DENSE * left.shape[0]:
        right = sparse(right)
    result = left @ right
    return sparse(result) if sp.issparse(result) else result


def _nonzeros(matrix: Matrix) -> int:
    return int(matrix.nnz if sp.issparse(matrix) else np.count_nonzero(matrix != 0))


def _scaled(matrix: Matrix, factors: Vector) -> Matrix:
    if not sp.issparse(matrix):
        return matrix * factors[:, None]
    values = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sp.csr_array((values, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
