"""Matrices of every kind in one form, which shares the user's memory where it can."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sedlo import _native
from sedlo._arrays import Indices, Vector, in_doubles, is_a, reals, shaped
from sedlo._errors import Error, warn
from sedlo._files import existing, is_file
from sedlo._headings import is_identifier, long_columns

if TYPE_CHECKING:
    from sedlo._native import _Entries

#: Nested lists, a NumPy array, a SciPy sparse matrix or array, a `LinearOperator`, a pandas frame
#: or a file.
MatrixLike: TypeAlias = Any

# An operator is written out at most this many columns at a time.
_BLOCK = 256


@dataclass
class Table:
    """A matrix and its labels."""

    shape: tuple[int, int]
    values: Vector
    #: The row starts and the column indices, if it is sparse.
    pattern: tuple[Indices, NDArray[np.uint32]] | None = None
    row_labels: list[Any] | None = None
    column_labels: list[Any] | None = None
    #: The index and the columns of a pandas frame.
    axes: Any = None
    #: The caller's arrays. Those whose memory is shared are read-only while it is in use.
    sources: tuple[Any, ...] = ()

    @classmethod
    def of_places(cls, shape: tuple[int, int], rows: Any, columns: Any, values: Vector) -> Table:
        """The sparse matrix with these entries, which are in order."""
        starts = np.searchsorted(rows, np.arange(shape[0] + 1)).astype(np.uintp)
        return cls(shape, values, (starts, np.ascontiguousarray(columns, np.uint32)))

    @property
    def entries(self) -> _Entries:
        arrays = [source for source in self.sources if isinstance(source, np.ndarray)]
        return self.shape, self.values, self.pattern, arrays

    def nonzeros(self) -> tuple[Indices, Vector]:
        """The places (row, column) that are not zero, in order, and their values."""
        kept = np.flatnonzero(self.values)
        places = np.empty((len(kept), 2), np.uintp)
        if self.pattern is None:
            places[:, 0], places[:, 1] = np.divmod(kept, self.shape[1])
        else:
            starts, columns = self.pattern
            rows = np.repeat(np.arange(self.shape[0]), np.diff(starts).astype(np.intp))
            places[:, 0], places[:, 1] = rows[kept], columns[kept]
        return places, self.values[kept]

    def series(self, values: Vector, axis: int) -> Any:
        """The values with a frame's labels, if this was one."""
        if self.axes is None:
            return values
        import pandas

        return pandas.Series(values, index=self.axes[axis])


def is_operator(given: object) -> bool:
    return hasattr(given, "matvec") and hasattr(given, "shape")


def products(
    operator: Any,
) -> tuple[int, int, Callable[[Vector], Vector], Callable[[Vector], Vector]]:
    """The shape of a `LinearOperator`, its product, and its transpose's."""
    rows, columns = map(int, operator.shape)
    return (
        rows,
        columns,
        lambda x: shaped(operator.matvec(x), (rows,), "the answer of matvec"),
        lambda y: shaped(operator.rmatvec(y), (columns,), "the answer of rmatvec"),
    )


def table(given: MatrixLike, what: str, *, gaps: bool = False, drops_zeros: bool = False) -> Table:
    """With `gaps`, a file's empty cells are NaN, and an entry that is stored twice is refused.

    With `drops_zeros`, an operator may come out sparse.
    """
    if type(given) is not np.ndarray:
        if is_file(given):
            return Table(**_native.read_table(existing(given), gaps))
        if hasattr(given, "tocsr") and len(given.shape) == 2:
            if gaps:
                _refuse_duplicates(given, what)
            return _sparse(given, what)
        if is_a(given, "pandas", "DataFrame"):
            return _frame(given, what)
        if is_operator(given):
            return _written_out(given, what, drops_zeros)
    array = reals(given, what)
    if array.ndim != 2:
        raise Error(f"{what} must have two dimensions, but has the shape {array.shape}")
    return Table((array.shape[0], array.shape[1]), array.reshape(-1), sources=(given, array))


def _refuse_duplicates(given: Any, what: str) -> None:
    if not getattr(given, "has_canonical_format", True):
        listed = given.tocoo()
        for k in first_repeat(listed.row, listed.col):
            place = f"[{listed.row[k[0]]}, {listed.col[k[0]]}]"
            raise Error(f"{what} stores the entry {place} twice; keep one, or their mean")


def first_repeat(rows: Any, columns: Any) -> list[tuple[int, int]]:
    """The positions of two entries at one place, if there are any."""
    order = np.lexsort((columns, rows))
    is_same = (np.diff(rows[order]) == 0) & (np.diff(columns[order]) == 0)
    return [(int(order[k]), int(order[k + 1])) for k in np.flatnonzero(is_same)[:1]]


def _written_out(operator: Any, what: str, drops_zeros: bool) -> Table:
    """An operator's nonzeros, from its products with the unit vectors."""
    rows, size = map(int, operator.shape)
    width, found = max(1, min(_BLOCK, 2**22 // max(rows, size, 1))), []
    for first in range(0, size, width):
        block = reals(operator.matmat(np.eye(size, min(width, size - first), -first)), what)
        i, j = np.nonzero(block)
        found.append((i, first + j, block[i, j]))
    if not found:
        raise Error(f"{what} has no columns")
    i, j, values = map(np.concatenate, zip(*found, strict=True))
    if not drops_zeros or 2 * len(values) > rows * size:
        dense = np.zeros((rows, size))
        dense[i, j] = values
        return Table((rows, size), dense.reshape(-1))
    order = np.argsort(i, kind="stable")
    return Table.of_places((rows, size), i[order], j[order], values[order])


def _sparse(given: Any, what: str) -> Table:
    matrix = in_doubles(given, what).tocsr()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    columns = np.ascontiguousarray(matrix.indices[: matrix.nnz])
    columns = columns.view(np.uint32) if columns.dtype == np.int32 else columns.astype(np.uint32)
    pattern = matrix.indptr.astype(np.uintp), columns
    values = reals(matrix.data[: matrix.nnz], what)
    return Table(matrix.shape, values, pattern, sources=(matrix.data, matrix.indices))


def _frame(frame: Any, what: str) -> Table:
    if all(isinstance(kind, np.dtype) and kind.kind in "iuf" for kind in frame.dtypes):
        # A frame cannot be made read-only, so its memory is not shared.
        values = np.array(frame.to_numpy(np.float64), order="C")
        if values.size and max(values.max(), -values.min()) >= 2**53:
            reals(frame.to_numpy(object), what)  # Warns if integers were rounded.
    else:
        columns = [
            reals(column, f"the column {name!r} of {what}") for name, column in frame.items()
        ]
        values = np.ascontiguousarray(np.column_stack(columns))
    for name in filter(is_identifier, frame.columns):
        warn(f"the column {name!r} of {what} was taken as numbers; if it holds ids, use set_index")
    if long_columns(list(frame.columns)):
        warn(f"{what} looks like a long table, but was taken as it is; pivot it if it is one")
    labels = list(frame.index), list(frame.columns)
    return Table(frame.shape, values.reshape(-1), None, *labels, (frame.index, frame.columns))


def square(given: MatrixLike, what: str, remedy: str = "") -> Table:
    """A matrix whose rows and columns stand for the same things, in the order of its rows."""
    matrix = table(given, what)
    order, rows, columns = matrix.shape[0], matrix.row_labels, matrix.column_labels
    if matrix.shape[1] != order:
        raise Error(f"{what} must be square, but has the shape {matrix.shape}{remedy}")
    if rows is None or columns is None or rows == columns:
        return matrix
    if len(set(rows)) == order and set(rows) == set(columns):
        position = {label: k for k, label in enumerate(columns)}
        reordered = matrix.values.reshape(order, order)[:, [position[label] for label in rows]]
        matrix.values, matrix.column_labels = reordered.flatten(), rows
    elif not _lacks_labels(matrix) and list(map(str, rows)) != list(map(str, columns)):
        raise Error(f"the rows and the columns of {what} have different labels{remedy}")
    return matrix


def _lacks_labels(matrix: Table) -> bool:
    """Whether one side has only the numbers that pandas gives by default."""
    if matrix.axes is None:
        return False
    return any(is_a(axis, "pandas", "RangeIndex") and axis.start == 0 for axis in matrix.axes)


def asymmetry(places: Indices, values: Vector) -> tuple[int, int] | None:
    """A place, counted from 1, whose mirror image differs. The places are in order."""
    order = np.lexsort((places[:, 0], places[:, 1]))
    mirrored = places[order, ::-1]
    same = (values == values[order]) | np.isnan(values) & np.isnan(values[order])
    for k in np.flatnonzero((places != mirrored).any(axis=1) | ~same)[:1]:
        row, column = min(places[k].tolist(), mirrored[k].tolist())
        return row + 1, column + 1
    return None
