"""Whatever holds real numbers, as arrays of doubles."""

import copy
import math
import operator
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sedlo import _native
from sedlo._errors import Error, warn

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uintp]
Shape: TypeAlias = tuple[int, ...]

# Stating a problem takes at most so many bytes for each of its entries.
_BYTES_PER_ENTRY = 96
_EXACT_INTEGERS = 2.0**53


def is_a(given: object, module: str, name: str) -> bool:
    """Whether it is of a class of an optional package, which this does not import."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(given, getattr(loaded, name))


def reals(given: Any, what: str) -> Vector:
    """A C-contiguous array of any shape, not copied if it is one. What is missing is NaN."""
    if type(given) is not np.ndarray:
        given = _array(given, what)
    if given.dtype.kind == "O":
        items, given = given, np.array([_real(item, what) for item in given.flat])
        given = given.reshape(items.shape)
        if _is_rounded(items, given):
            _warn_rounded(what)
    elif given.dtype.kind not in "biuf":
        raise Error(f"{what} must hold real numbers, but holds {given.dtype.name}")
    array = np.asarray(given, np.float64, order="C")
    if given.dtype.kind in "iu" and given.itemsize == 8 and _is_rounded(given, array):
        _warn_rounded(what)
    return array if array.flags.aligned else array.copy()


def _is_rounded(given: NDArray[Any], array: Vector) -> bool:
    """Whether an integer differs from its double. Python compares the two exactly."""
    is_large = abs(array) >= _EXACT_INTEGERS
    pairs = zip(given[is_large].tolist(), array[is_large].tolist(), strict=True)
    return any(isinstance(own, int | np.integer) and int(own) != double for own, double in pairs)


def _warn_rounded(what: str) -> None:
    warn(f"integers in {what} that a double cannot hold exactly were rounded")


def _array(given: Any, what: str) -> NDArray[Any]:
    if hasattr(given, "toarray"):
        given = in_doubles(given, what).toarray()
    elif is_a(given, "numpy.ma", "MaskedArray"):
        return np.where(np.ma.getmaskarray(given), np.nan, reals(given.data, what))
    elif isinstance(given, list | tuple) and _has_masks(given):
        given = [reals(row, what) for row in given]
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise Error(f"{what} is not an array of numbers with rows of one length") from error
    # NumPy itself rounds the integers of a list that also has floats.
    is_mixed = isinstance(given, list | tuple) and array.dtype == np.float64
    if is_mixed and (abs(array) >= _EXACT_INTEGERS).any():
        return np.array(given, object)
    return array


def in_doubles(sparse: Any, what: str) -> Any:
    """A sparse matrix whose duplicate entries will not be summed in a narrower type."""
    if sparse.dtype == np.float64 or getattr(sparse, "has_canonical_format", True):
        return sparse
    # Its own astype() would sum them first.
    wide = copy.copy(sparse)
    wide.data = reals(sparse.data, what)
    return wide


def _has_masks(rows: Sequence[Any]) -> bool:
    masks = sys.modules.get("numpy.ma")
    return masks is not None and masks.MaskedArray in map(type, rows)


def _real(item: Any, what: str) -> float:
    if item is None or is_a(item, "pandas.api.typing", "NAType"):
        return math.nan
    if isinstance(item, str | bytes | complex) or not hasattr(item, "__float__"):
        raise Error(f"{what} must hold real numbers, but holds {item!r:.60}")
    try:
        return float(item)
    except (OverflowError, TypeError) as error:
        raise Error(f"{what} holds {item!r:.60}, which a double cannot") from error


def number(given: Any, what: str) -> float:
    if isinstance(given, float):
        return given
    array = reals(given, what)
    if array.size != 1 or given is None:
        raise Error(f"{what} must be one number, but is {given!r:.60}")
    return array.item()


def count(given: Any, what: str) -> int:
    """A whole number, zero or more."""
    if not hasattr(given, "__index__") or not 0 <= operator.index(given) <= sys.maxsize:
        raise Error(f"{what} must be a whole number, zero or more, but is {given!r:.60}")
    return operator.index(given)


def shaped(given: Any, shape: Shape, what: str) -> Vector:
    """A flat copy of an array of this shape. A row or column of the same size serves too."""
    array = reals(given, what)
    is_flat = array.size == math.prod(shape) == max(array.shape, default=1)
    if given is None or not (array.shape == shape or is_flat):
        found = "is None" if given is None else f"has the shape {array.shape}"
        raise Error(f"{what} {found}, but the shape {shape} is needed")
    return array.flatten()


def filled(given: Any, size: int, what: str, default: float = 0.0) -> Vector:
    """A vector of this size, from one number for all or from an array of any shape."""
    array = reals(default if given is None else given, what)
    if array.ndim and array.size != size:
        raise Error(f"{what} has {array.size} entries, but {size} are needed")
    return array.ravel() if array.ndim else np.full(size, array)


def aligned(given: Any, labels: Sequence[Hashable] | None) -> Any:
    """A series, or a square frame, in the order of `labels` if it has just those. Else as it is."""
    is_frame = is_a(given, "pandas", "DataFrame")
    if labels is None or not (is_frame or is_a(given, "pandas", "Series")):
        return given
    for axis, own in enumerate(given.axes):
        if own.is_unique and len(own) == len(labels) and set(own) == set(labels):
            given = given.reindex(labels, axis=axis)
    return given


def check_fits(size: int, what: str) -> None:
    """Rust ends the process if it is refused memory, so that is asked for here first."""
    if not _native.has_memory(_BYTES_PER_ENTRY * min(size, sys.maxsize)):
        raise Error(f"{what} has {size:,} entries, which is too many for the memory")


def by_label(given: Any, labels: Sequence[Hashable], what: str, default: float | None) -> Vector:
    """A number for each label, from a mapping or a pandas series, or from an array in order."""
    if not isinstance(given, Mapping) and not is_a(given, "pandas", "Series"):
        return shaped(given, (len(labels),), what)
    known, values = set(labels), dict(given.items())
    if len(values) < len(given):
        raise Error(f"{what} names a node twice")
    for label in values.keys() - known:
        raise Error(f"{what} names {label!r}, which is not a node")
    for label in known - values.keys() if default is None else ():
        raise Error(f"{what} lacks the node {label!r}")
    return reals([values.get(label, default) for label in labels], what)
