"""Long tables, in which a row of a frame gives two ids and their entry."""

from dataclasses import replace
from typing import Any

import numpy as np

from sedlo._arrays import is_a, reals
from sedlo._errors import Error, warn
from sedlo._headings import long_columns
from sedlo._matrices import Table, first_repeat

# With more columns, a frame whose names say nothing is not taken for a long table.
_MAX_UNNAMED = 6


def long_table(given: Any) -> Table | None:
    """The entries that a frame or a series lists, if it does."""
    if is_a(given, "pandas", "Series") and given.index.nlevels == 2:
        return _pivot(given.index.get_level_values(0), given.index.get_level_values(1), given)
    if not is_a(given, "pandas", "DataFrame"):
        return None
    if given.index.nlevels == 2 and given.shape[1] == 1:
        return long_table(given.iloc[:, 0])
    places = long_columns(list(given.columns))
    if places is None and 3 <= given.shape[1] <= _MAX_UNNAMED:
        kinds = [kind.kind for kind in given.dtypes]
        if kinds[1] == "O" and len(given) and isinstance(given.iloc[0, 1], str):
            places = 0, 1, 2
            warn(f"the columns {list(given.columns[:3])} were taken as two ids and their entry")
        elif set(kinds[:2]) <= set("iu") and _has_pairs(given.iloc[:, :2], given.shape[1]):
            warn(
                "the first two columns look like the ids of a long table, but were taken as "
                "numbers; if they are ids, name the columns row, column and value"
            )
    return None if places is None else _pivot(*(given.iloc[:, k] for k in places))


def _has_pairs(ids: Any, width: int) -> bool:
    """Whether two columns each repeat, though their pairs hardly do."""
    return bool(
        len(ids) > width and ids.nunique().max() < len(ids) and ids.duplicated().mean() <= 0.1
    )


def _pivot(row_ids: Any, column_ids: Any, entries: Any) -> Table:
    import pandas

    def numbered(ids: Any) -> tuple[Any, Any]:
        """Ids are sorted if they are numbers, as in a file."""
        positions, labels = pandas.factorize(ids, sort=ids.dtype.kind in "iuf")
        for k in np.flatnonzero(positions < 0)[:1]:
            raise Error(f"row {entries.index[k]!s} of the target lacks an id")
        return positions, pandas.Index(labels, name=ids.name)

    (rows, index), (columns, header) = numbered(row_ids), numbered(column_ids)
    values = reals(entries, f"the column {entries.name!r} of the target")
    kept = np.flatnonzero(~np.isnan(values))
    for pair in first_repeat(rows[kept], columns[kept]):
        first, second = kept[list(pair)]
        raise Error(
            f"{index[rows[first]]!s} and {header[columns[first]]!s} have two entries, at positions "
            f"{first} and {second} of the target; keep one, or their mean"
        )
    kept = kept[np.lexsort((columns[kept], rows[kept]))]
    shape = len(index), len(header)
    known = Table.of_places(shape, rows[kept], columns[kept], values[kept])
    known = replace(known, row_labels=list(index), column_labels=list(header), axes=(index, header))
    return replace(known, pattern=None) if len(kept) == shape[0] * shape[1] else known
