"""The README's figure: the gap against the time, for three methods on a random game."""

import csv
from argparse import Namespace

import matplotlib
from matplotlib.figure import Figure

from harness import instances, sedlo
from harness.composite.profile import STYLE
from harness.paths import BENCH, CACHE

METHODS = {
    "auto": [],
    "pdhg": ["--method", "pdhg"],
    "mirror-prox, entropy": ["--method", "mirror-prox", "--setup", "entropy"],
}
GAP = 1e-12


def run(arguments: Namespace) -> None:
    file, trace = instances.DENSE_1000.file(), CACHE / "trace.csv"
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(6, 3), layout="constrained")
        axes = figure.subplots()
        for label, flags in METHODS.items():
            words = ["game", str(file), "--abs-tol", repr(GAP), "--trace", str(trace), *flags]
            sedlo.run(words, arguments.time_limit, arguments.threads)
            rows = list(csv.DictReader(trace.read_text().splitlines()))
            seconds, gaps = ([float(row[name]) for row in rows] for name in ("seconds", "gap"))
            axes.loglog(seconds, gaps, drawstyle="steps-post", label=label)
            print(f"{label}: a gap of {gaps[-1]:.1e} after {seconds[-1]:.3f} s")
        axes.set(xlabel="seconds", ylabel="gap", title="A random game, 1000 by 1000")
        axes.grid(alpha=0.25)
        axes.legend(frameon=False)
        path = BENCH.parent / "docs" / "convergence.svg"
        figure.savefig(path, metadata={"Date": None, "Creator": None})
