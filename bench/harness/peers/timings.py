"""Peer runs on one game, kept on disk so that each is made only once."""

import hashlib
import json
import statistics
import sys
from dataclasses import asdict, replace
from importlib import metadata

from harness.instances import Instance
from harness.paths import RESULTS
from harness.peers import launch
from harness.peers.launch import Run
from harness.peers.settings import PACKAGES, Setting

REPEATS = 3
SHORT_SECONDS = 3.0


class Timings:
    """Runs keyed by the game's contents, the peer's version, its options and the tolerance."""

    def __init__(self, instance: Instance, *, fresh: bool) -> None:
        self._game = instance.file()
        with self._game.open("rb") as contents:
            digest = hashlib.file_digest(contents, "sha256").hexdigest()[:12]
        self._path = RESULTS / f"{instance.name}-{digest}.json"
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
        package = PACKAGES[setting.peer]
        options = " ".join(f"{name}={value}" for name, value in sorted(setting.options.items()))
        key = f"{package} {metadata.version(package)} {options} tolerance={tolerance:g}"
        return self._runs.setdefault(key, [])

    def _launch(self, setting: Setting, tolerance: float, limit: float) -> Run:
        run = launch.run(self._game, setting, tolerance, limit)
        if run.cut_off:
            run = replace(run, seconds=max(run.seconds, limit))
        outcome = "cut off" if run.cut_off else f"gap {run.gap:.1e}"
        print(
            f"{self._game.stem}: {setting.peer} {setting.label}, tolerance {tolerance:.1e}: "
            f"{run.seconds:.3f} s, {outcome}",
            file=sys.stderr,
        )
        return run

    def _save(self) -> None:
        saved = {key: [asdict(run) for run in runs] for key, runs in self._runs.items()}
        RESULTS.mkdir(parents=True, exist_ok=True)
        unfinished = self._path.with_suffix(".unfinished")
        unfinished.write_text(json.dumps(saved, indent=1))
        unfinished.replace(self._path)
