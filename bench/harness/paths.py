"""Where the harness keeps its files."""

from pathlib import Path

BENCH = Path(__file__).resolve().parent.parent
CACHE = BENCH / ".cache"
RESULTS = CACHE / "results"
