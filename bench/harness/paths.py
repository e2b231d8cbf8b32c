"""Where the harness keeps its files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

BENCH = Path(__file__).resolve().parent.parent
CACHE = BENCH / ".cache"
RESULTS = CACHE / "results"


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A file to write in place of `path`, so that an interrupted write leaves nothing there."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f"unfinished-{path.name}")
    yield unfinished
    unfinished.replace(path)
