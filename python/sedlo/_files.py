"""Paths, and how to read what is there."""

import os
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Literal, TypeAlias, TypeGuard

from sedlo._errors import warn


@dataclass(frozen=True)
class File:
    """A path with the command's flags for reading it. A plain path serves if none is needed.

    `sheet` also names the variable of a .mat or .npz file.

    >>> _ = Path("pennies.csv").write_text("1,0;-1,0\\n-1,0;1,0\\n")
    >>> sedlo.game(sedlo.File("pennies.csv", decimal="comma")).row
    array([0.5, 0.5])
    """

    path: str | os.PathLike[str]
    _: KW_ONLY
    format: str | None = None
    labels: Literal["auto", "none", "rows", "columns", "both", "long"] = "auto"
    decimal: Literal["auto", "point", "comma"] = "auto"
    sheet: str | None = None
    encoding: str | None = None

    def _warn(self, note: str) -> None:
        warn(note)


FileLike: TypeAlias = str | os.PathLike[str] | File


def is_file(given: object) -> TypeGuard[FileLike]:
    return isinstance(given, str | os.PathLike | File)


def existing(given: FileLike) -> File:
    """The file, or Python's own error if there is none."""
    file = given if isinstance(given, File) else File(given)
    Path(file.path).stat()
    return file
