"""Peak memory of Lovász theta on 2000 vertices with half of all edges, against 1 GB."""

import math
from argparse import Namespace

from harness import markdown, sedlo
from harness.memory import MB
from harness.sdp import instances
from harness.sdp.interval import Interval

SIZE = 2000
GRAPH = instances.random(SIZE, math.comb(SIZE, 2) // 2)
OPTIONS = ("--tol", "1e-3")
ALLOWED = 1000 * MB


def run(arguments: Namespace) -> None:
    words = [*GRAPH.words(), *OPTIONS]
    fields, peak = sedlo.run_metered(words, arguments.time_limit, arguments.threads)
    cells = {
        "graph": GRAPH.name,
        "status": fields["status"],
        "interval": str(Interval.of(fields)),
        "seconds": f"{fields['seconds']:.3g}",
        "allowed, MB": f"{ALLOWED / MB:.0f}",
        "peak, MB": f"{peak / MB:.0f}",
        "within": markdown.yes_or_no(peak < ALLOWED),
    }
    print(markdown.table(list(cells), [list(cells.values())]))
