"""PageRank: the paper's dense runs, large graphs against SciPy, and memory against the links."""

import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from harness import markdown, sedlo
from harness.memory import MB
from harness.pagerank import graphs, paper
from harness.pagerank.power import Power

PARTS = ("paper", *graphs.KINDS, "memory")
TOLERANCES = (1e-6, 1e-10)
REPEATS = 3
# Allowed for the rounding in SciPy's limit, whose sums are plain.
TRUTH_ERROR = 1e-12
# The graphs of the memory table have these shares of the links.
SHARES = (0.1, 0.3, 1.0)


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        nargs="+",
        choices=PARTS,
        default=PARTS,
        metavar="PART",
        help="parts to run, of: %(choices)s",
    )
    parser.add_argument(
        "--links", type=int, default=10**7, help="of the large graphs (default: %(default)d)"
    )


def _speed_rows(kind: str, arguments: Namespace) -> list[list[str]]:
    file = graphs.matrix_file(kind, arguments.links)
    peer = Power(file)

    def solve(error: float, method: str, threads: int | None) -> tuple[sedlo.Report, float]:
        """The report, and the time of the whole process."""
        words = ["pagerank", str(file), "--tol", str(error), "--method", method]
        started = time.perf_counter()
        fields = sedlo.run(words, arguments.time_limit, threads)
        whole = time.perf_counter() - started
        report = sedlo.Report.of(fields, peer.error(fields["solution"]["scores"]))
        if report.gap > fields["gap"] + TRUTH_ERROR:
            raise RuntimeError(f"{kind}: an error of {report.gap}, but a bound of {fields['gap']}")
        return report, whole

    def shown(report: sedlo.Report) -> str:
        unmet = "" if report.status == "solved" else "> "
        return f"{unmet}{report.seconds:.3g} ({report.oracle_calls})"

    def median(tolerance: float) -> tuple[sedlo.Report, float]:
        runs = [solve(tolerance, "auto", arguments.threads) for _ in range(REPEATS)]
        return sorted(runs, key=lambda run: run[0].seconds)[REPEATS // 2]

    # sedlo's true error is well below the tolerance that it proves, so the peer is timed to both.
    runs = [median(tolerance) for tolerance in TOLERANCES]
    errors = [max(report.gap, TRUTH_ERROR) for report, _ in runs]
    timings = peer.best_timings([*errors, *TOLERANCES], REPEATS)
    rows = []
    for at, (tolerance, (auto, whole)) in enumerate(zip(TOLERANCES, runs, strict=True)):
        row = [kind, f"{tolerance:.0e}", shown(auto), f"{auto.gap:.0e}"]
        for timing in timings[at :: len(runs)]:
            row += [
                f"{timing.seconds:.3g} ({timing.label})",
                f"{timing.seconds / auto.seconds:.1f}",
            ]
        others = solve(tolerance, "auto", 1), solve(tolerance, "power", arguments.threads)
        row += [shown(report) for report, _ in others]
        rows.append([*row, f"{whole:.1f} / {peer.seconds_to_load + timings[at].seconds:.1f}"])
    return rows


def _memory_row(links: int, arguments: Namespace) -> list[str]:
    def cells(file: Path) -> list[str]:
        started = time.perf_counter()
        words = ["pagerank", str(file)]
        _, peak = sedlo.run_metered(words, arguments.time_limit, arguments.threads)
        return [f"{peak / MB:.0f}", f"{peak / links:.1f}", f"{time.perf_counter() - started:.2g}"]

    files = graphs.edge_file("web", links), graphs.matrix_file("web", links)
    return [str(links), *(cell for file in files for cell in cells(file))]


def run(arguments: Namespace) -> None:
    if "paper" in arguments.only:
        print(paper.table(arguments), end="\n\n", flush=True)
    if kinds := [kind for kind in graphs.KINDS if kind in arguments.only]:
        header = ["graph", "tol", "auto", "true error", "SciPy to that error", "ratio"]
        header += ["SciPy to tol", "ratio", "one thread", "power", "with reading: sedlo / SciPy"]
        rows = [row for kind in kinds for row in _speed_rows(kind, arguments)]
        print(markdown.table(header, rows), end="\n\n", flush=True)
    if "memory" in arguments.only:
        each = ["bytes a link", "whole run, s"]
        rows = [_memory_row(round(share * arguments.links), arguments) for share in SHARES]
        print(markdown.table(["links", "edge list, MB", *each, "matrix, MB", *each], rows))
