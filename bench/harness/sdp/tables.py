"""Lovász theta to width 1, against Tables 2 and 3 of Nemirovski 2004."""

import sys
from argparse import Namespace
from dataclasses import dataclass
from fractions import Fraction

from harness import markdown, sedlo
from harness.sdp.instances import SdpInstance, hamming, random
from harness.sdp.interval import Interval

WIDTH = 1.0
# The eigendecompositions that each method may take, as a multiple of the paper's.
ALLOWED = {"auto": Fraction(1, 5), "mirror-prox": Fraction(2)}


@dataclass(frozen=True)
class Published:
    """The paper's count of eigendecompositions, on its own draw if the graph is random."""

    instance: SdpInstance
    calls: int
    exact: Fraction | None = None
    """Theta, from Delsarte's linear programme."""


TABLE = (
    Published(random(50, 616), 527),
    Published(random(100, 2459), 738),
    Published(random(200, 4918), 1003),
    Published(random(300, 11148), 3647),
    Published(random(400, 20006), 2067),
    Published(random(500, 62230), 1867),
    Published(hamming(5, 3, 1), 424, Fraction(81)),
    Published(hamming(5, 3, 2), 458, Fraction(18)),
    Published(hamming(6, 3, 1), 616, Fraction(243)),
    Published(hamming(6, 3, 2), 683, Fraction(243, 5)),
    Published(hamming(10, 2, 1), 1663, Fraction(512)),
    Published(hamming(10, 2, 4), 1444, Fraction(128, 7)),
)
GRAPHS = tuple(paper.instance for paper in TABLE)


def _row(paper: Published, method: str, arguments: Namespace) -> list[str]:
    words = [*paper.instance.words(), "--method", method, "--abs-tol", f"{WIDTH:g}"]
    fields = sedlo.run(words, arguments.time_limit, arguments.threads)
    interval, calls = Interval.of(fields), fields["oracle_calls"]
    reached = fields["status"] == "solved" and interval.upper - interval.lower <= WIDTH
    exact = ["-", "-"]
    if paper.exact is not None:
        exact = [f"{float(paper.exact):g}", markdown.yes_or_no(interval.holds(paper.exact))]
    row = [
        paper.instance.name,
        fields["status"],
        str(interval),
        *exact,
        str(calls),
        str(paper.calls),
        markdown.yes_or_no(reached and calls <= ALLOWED[method] * paper.calls),
        f"{fields['seconds']:.3g}",
    ]
    print(f"{method}: {' | '.join(row)}", file=sys.stderr)
    return row


def run(arguments: Namespace) -> None:
    chosen = [paper for paper in TABLE if paper.instance.name in arguments.only]
    for method in arguments.methods:
        rows = [_row(paper, method, arguments) for paper in chosen]
        calls = ["decompositions", "paper", f"within {ALLOWED[method]} times"]
        header = ["graph", "status", "interval", "exact", "holds it", *calls, "seconds"]
        print(f"### {method}\n\n{markdown.table(header, rows)}\n", flush=True)
