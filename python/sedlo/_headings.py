"""What the names of a frame's columns say, by the rules for the headers of files."""

import re
from collections.abc import Hashable, Sequence

_ENDS = [
    ("source", "target"),
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("from", "to"),
]
# The three columns of a long table, each of which may end in "id".
_ROWS = "user customer reviewer rater person subject row i u var1"
_COLUMNS = "item movie film product book isbn song artist joke column col j i variable var2"
_VALUES = "rating ratings bookrating score stars value val payoff freq count x r v"


def plain(name: Hashable) -> str:
    """A name in lower case, without blanks or punctuation."""
    return "".join(filter(str.isalnum, str(name))).lower()


def is_identifier(name: Hashable) -> bool:
    """Whether a name is like id, userId or user_id, and unlike bid."""
    if not isinstance(name, str):
        return False
    is_set_apart = re.search(r"(^|[\W_])[iI][dD]$|[a-z]I[dD]$", name) is not None
    return is_set_apart or plain(name) in ("index", "idx", "unnamed0", "rowid", "rowname")


def named_ends(names: Sequence[Hashable]) -> tuple[int, int] | None:
    """The positions of names like source and target, or from_node and to_node."""
    headings = [plain(name) for name in names]
    for ending in ("", "id", "node", "nodeid", "vertex", "name"):
        for tail, head in _ENDS:
            if tail + ending in headings and head + ending in headings:
                return headings.index(tail + ending), headings.index(head + ending)
    return None


def long_columns(names: Sequence[Hashable]) -> tuple[int, int, int] | None:
    """The positions of a long table's two ids and its entries."""
    headings = [plain(name) for name in names]

    def find(known: str, *taken: int | None) -> int | None:
        matches = (
            k
            for name in known.split()
            for k, heading in enumerate(headings)
            if heading in (name, name + "id") and k not in taken
        )
        return next(matches, None)

    ids = [
        k for k, name in enumerate(names) if is_identifier(name) and headings[k][1:].endswith("id")
    ]
    rows = find(_ROWS)
    columns = find(_COLUMNS, rows)
    rows = next((k for k in ids if k != columns), None) if rows is None else rows
    columns = next((k for k in ids if k != rows), None) if columns is None else columns
    if rows is None or columns is None:
        return None
    values = find(_VALUES, rows, columns)
    # Single letters also label the columns of wide tables.
    if 1 in (len(headings[rows]), len(headings[columns])) and (len(names) > 3 or values is None):
        return None
    if values is None and max(rows, columns) == len(names) - 2:
        values = len(names) - 1
    return None if values is None else (rows, columns, values)
