"""Gradient calls against Tables 1 to 4 of Kolossoski and Monteiro 2017."""

import json
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, dataclass
from pathlib import Path

from harness import games, markdown, matrix_files
from harness.composite import files
from harness.composite.counts import Count, fewest, mean, ranking
from harness.composite.instances import Instance
from harness.composite.paper import FAMILIES, VARIANTS, Family
from harness.composite.problems import Problem
from harness.composite.solve import solve
from harness.paths import RESULTS, writing
from harness.speed_table import Ratio

AUTO = "auto"
LEGEND = """\
Each cell has our gradient calls, and the paper's iterations in brackets.
"≥" marks a run that was cut short, and "†" a game with a pure saddle point."""


@dataclass(frozen=True)
class Row:
    name: str
    ours: dict[str, Count]
    paper: dict[str, Count]


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--profile",
        type=Path,
        default=RESULTS / "composite-profile.svg",
        metavar="FILE.svg",
        help="where to draw the performance profile (default: %(default)s)",
    )
    parser.add_argument(
        "--reuse-variants",
        action="store_true",
        help="take the variants' counts from the last run, where there is one",
    )


def _row(family: Family, instance: Instance, arguments: Namespace) -> Row:
    file = instance.file()
    problem = matrix_files.read(file) if instance.is_game else files.read(file)

    def count(method: str) -> Count:
        options = ["--abs-tol", repr(family.tolerance)]
        if method != AUTO:
            options += ["--method", VARIANTS[method][0], "--setup", VARIANTS[method][1]]
        report, fields = solve(file, problem, options, arguments.time_limit, arguments.threads)
        calls = report.oracle_calls if method == AUTO else fields["iterations"]
        print(
            f"{instance.name}: {method} {report.status}, {calls} calls, {report.seconds:.3g} s, "
            f"gap {report.gap:.1e} (claimed {fields['gap']:.1e})",
            file=sys.stderr,
        )
        solved = report.status == "solved"
        # An answer found with no call at all counts as one, or no mean would mean anything.
        return Count(max(calls, 1), exact=solved and report.gap <= family.tolerance)

    saved = RESULTS / f"variants-{instance.name}.json"
    if arguments.reuse_variants and saved.exists():
        ours = {name: Count(**each) for name, each in json.loads(saved.read_text()).items()}
    else:
        ours = {name: count(name) for name in family.variants}
        with writing(saved) as unfinished:
            unfinished.write_text(json.dumps({name: asdict(each) for name, each in ours.items()}))

    pure = not isinstance(problem, Problem) and games.has_pure_saddle_point(problem)
    paper = dict(zip(family.variants, map(Count, family.counts[instance]), strict=True))
    return Row(instance.name + " †" * pure, {AUTO: count(AUTO)} | ours, paper)


def _means(rows: list[Row]) -> Row:
    return Row(
        "geometric mean",
        {name: mean(row.ours[name] for row in rows) for name in rows[0].ours},
        {name: mean(row.paper[name] for row in rows) for name in rows[0].paper},
    )


def _cells(row: Row) -> list[str]:
    variants = [f"{row.ours[name]} ({printed})" for name, printed in row.paper.items()]
    return [row.name, str(row.ours[AUTO]), *variants]


def _summary(name: str, rows: list[Row]) -> list[str]:
    """`auto` against the best variant on each instance, which no single variant can beat."""
    auto = mean(row.ours[AUTO] for row in rows)
    paper = mean(fewest(row.paper.values()) for row in rows)
    ours = mean(fewest(row.ours[variant] for variant in row.paper) for row in rows)
    cells = [name, str(auto)]
    for best in (paper, ours):
        cells += [str(best), str(Ratio(best.calls / auto.calls, not best.exact, not auto.exact))]
    return cells


def run(arguments: Namespace) -> None:
    # The other suites need not wait for matplotlib to load.
    from harness.composite import profile

    results = {}
    print(LEGEND)
    for family in (family for family in FAMILIES if family.name in arguments.only):
        rows = results[family.name] = [_row(family, each, arguments) for each in family.counts]
        means = _means(rows)
        print(f"\n### {family.name}, true gap {family.tolerance:.0e}\n")
        header = ["instance", AUTO, *family.variants]
        print(markdown.table(header, [_cells(row) for row in (*rows, means)]))
        print(f"\nRanking here: {ranking({name: means.ours[name] for name in means.paper})}")
        print(f"In the paper: {ranking(means.paper)}")

    print("\n### Geometric means, against the best variant on each instance\n")
    header = ["family", AUTO, "paper's best", "ratio", "our best", "ratio"]
    print(markdown.table(header, [_summary(name, rows) for name, rows in results.items()]))
    counts = {name: [row.ours for row in rows] for name, rows in results.items()}
    profile.draw(arguments.profile, counts)
    print(f"\nThe performance profile is in {arguments.profile}.")
