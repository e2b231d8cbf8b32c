"""Performance profiles (Dolan and Moré 2002) by gradient calls."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from harness.composite.counts import Count, fewest

# Text stays text, and the same counts give the same file.
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "sedlo", "font.size": 9}


def _panel(axes: Any, rows: Sequence[dict[str, Count]], colours: dict[str, str]) -> None:
    bests = [fewest(row.values()).calls for row in rows]
    ratios = {
        method: [
            (row[method].calls / best, row[method].exact)
            for row, best in zip(rows, bests, strict=True)
        ]
        for method in rows[0]
    }
    end = 2 * max(ratio for pairs in ratios.values() for ratio, _ in pairs)
    for method, pairs in ratios.items():
        finished = [ratio for ratio, exact in pairs if exact]
        curves = {"-": finished}
        if len(finished) < len(pairs):
            curves[":"] = [ratio for ratio, _ in pairs]
        for style, reached in curves.items():
            shares = [index / len(rows) for index in range(len(reached) + 1)]
            steps = [1.0, *sorted(reached), end]
            axes.step(steps, [*shares, shares[-1]], style, where="post", color=colours[method])
    axes.set(xscale="log", xlim=(1.0, end), ylim=(-0.03, 1.03))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.grid(alpha=0.25)


def draw(path: Path, families: dict[str, list[dict[str, Count]]]) -> None:
    """A panel for each family, which has each method's count on each of its instances."""
    methods = dict.fromkeys(method for rows in families.values() for method in rows[0])
    colours = {method: f"C{index}" for index, method in enumerate(methods)}
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(1 + 2.4 * len(families), 3.3), layout="constrained")
        panels = figure.subplots(1, len(families), sharey=True, squeeze=False)[0]
        for axes, (name, rows) in zip(panels, families.items(), strict=True):
            axes.set_title(name)
            _panel(axes, rows, colours)
        panels[0].set_ylabel("share of the instances")
        figure.supxlabel("gradient calls, as a multiple of the fewest on the instance", fontsize=9)
        keys = [Line2D([], [], color=colour, label=method) for method, colour in colours.items()]
        keys.append(Line2D([], [], color="grey", linestyle=":", label="with runs cut short"))
        figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False)
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, metadata={"Date": None, "Creator": None})
