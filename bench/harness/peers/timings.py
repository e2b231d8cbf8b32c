"""Peer runs on one problem, kept on disk so that each is made only once."""

import hashlib
import json
import statistics
import sys
from dataclasses import asdict, replace
from pathlib import Path

from harness.paths import RESULTS, writing
from harness.peers import launch
from harness.peers.launch import Run
from harness.peers.settings import Setting
from harness.peers.versions import version

REPEATS = 3
SHORT_SECONDS = 3.0


class Timings:
    """Runs keyed by the file's contents, the peer's version, its options and the tolerance."""

    def __init__(self, file: Path, *, fresh: bool) -> None:
        self._file = file
        with self._file.open("rb") as contents:
            digest = hashlib.file_digest(contents, "sha256").hexdigest()[:12]
        self._path = RESULTS / f"{file.stem}-{digest}.json"
        if fresh:
            self._path.unlink(missing_ok=True)
        saved = json.loads(self._path.read_text()) if self._path.exists() else {}
        self._runs = {key: [Run(**run) for run in runs] for key, runs in saved.items()}

    def once(self, setting: Setting, tolerance: float, limit: float) -> Run:
        """A run that either finished or was given at least `limit` seconds."""
        runs = self._runs_of(setting, tolerance)
        if not runs or (runs[0].cut_off and runs[0].seconds < limit):
            runs[:] = [self._launch(setting, tolerance, limit)]
            self._save()
        return runs[0]

    def median(self, setting: Setting, tolerance: float, limit: float) -> Run:
        """The run already made by `once`, with the median time of repeats if it is short."""
        runs = self._runs_of(setting, tolerance)
        first = runs[0]
        while not first.cut_off and first.seconds < SHORT_SECONDS and len(runs) < REPEATS:
            runs.append(self._launch(setting, tolerance, limit))
            self._save()
        return replace(first, seconds=statistics.median(run.seconds for run in runs))

    def _runs_of(self, setting: Setting, tolerance: float) -> list[Run]:
        options = " ".join(f"{name}={value}" for name, value in sorted(setting.options.items()))
        if setting.blas_threads is not None:
            options += f" blas_threads={setting.blas_threads}"
        key = f"{version(setting.peer)} {options} tolerance={tolerance:g}"
        return self._runs.setdefault(key, [])

    def _launch(self, setting: Setting, tolerance: float, limit: float) -> Run:
        run = launch.run(self._file, setting, tolerance, limit)
        if run.cut_off:
            run = replace(run, seconds=max(run.seconds, limit))
        outcome = "cut off" if run.cut_off else f"gap {run.gap:.1e}"
        print(
            f"{self._file.stem}: {setting.peer} {setting.label}, tolerance {tolerance:.1e}: "
            f"{run.seconds:.3f} s, {outcome}",
            file=sys.stderr,
        )
        return run

    def _save(self) -> None:
        saved = {key: [asdict(run) for run in runs] for key, runs in self._runs.items()}
        with writing(self._path) as unfinished:
            unfinished.write_text(json.dumps(saved, indent=1))
