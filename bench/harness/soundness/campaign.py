"""Draws problems, methods, tolerances and early stops, and judges every result."""

import faulthandler
import re
import sys
import time
import warnings
from argparse import ArgumentParser
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

import sedlo
from harness import markdown
from harness.soundness import games, models, problems
from harness.soundness.case import Case, Random, pick

FAMILIES: tuple[Callable[[Random], Case], ...] = (
    games.matrix,
    games.tree,
    models.theta,
    models.sdp,
    models.held_karp,
    models.pagerank,
    models.traffic,
    models.lowrank,
    problems.convex,
    problems.saddle,
    problems.composite,
    problems.vi,
)
# A problem that takes this many seconds has hung, and ends the campaign with a traceback.
_HUNG = 120


@dataclass
class Outcome:
    family: str
    #: A status, "refused" or "wrong".
    verdict: str
    #: The method, or what was said.
    remark: str


@cache
def _methods() -> list[str]:
    """All of them, as the refusal of an unknown one lists them."""
    try:
        sedlo.game([[0]], method="?")
    except sedlo.Error as error:
        return _listed(error)
    raise RuntimeError("an unknown method was accepted")


def _listed(error: Exception) -> list[str]:
    return re.findall(r"[a-z-]+", str(error).partition("one of ")[2])


def _solve(case: Case, random: Random) -> tuple[Any, dict[str, Any]]:
    """What does not fit the problem is drawn again, from what the refusal offers."""
    options: dict[str, Any] = {
        "method": pick(random, "auto", pick(random, *_methods()), pick(random, *_methods())),
        "setup": pick(random, None, None, None, "entropy"),
        "restarts": random.random() < 0.1,
        "max_iter": pick(random, 0, 1, 2, 5, 20, 60, 300, 300),
        "threads": 1,
    }
    tolerance = pick(random, 1e-1, 1e-3, 1e-6, 1e-9, 1e-13, 0.0)
    options |= pick(random, {}, {"tol": tolerance}, {"abs_tol": tolerance * case.size})
    while True:
        try:
            return case.solve(**options), options
        except sedlo.Error as error:
            refused, is_unfit, _ = str(error).partition(" does not fit ")
            if is_unfit and refused == options["method"] != "auto" and _listed(error):
                options["method"] = pick(random, *_listed(error))
            elif is_unfit and (options["setup"] or options["restarts"]):
                options |= {"setup": None, "restarts": False}
            elif options["method"] != "auto" and (is_unfit or "no projection" in str(error)):
                options["method"] = "auto"
            else:
                raise


def trial(seed: int) -> Outcome:
    family, random = FAMILIES[seed % len(FAMILIES)], np.random.default_rng(seed)
    case = family(random)
    try:
        with warnings.catch_warnings(action="ignore"):
            result, options = _solve(case, random)
        assert result.lower <= result.upper, "the bounds cross"
        if result.success:
            assert result.gap <= result.tolerance, "it is solved above its tolerance"
            assert result.tolerance == options.get("abs_tol", result.tolerance), "another tolerance"
        case.judge(result)
    except sedlo.Error as error:
        # Every problem is valid. Only its scale is a reason to refuse it.
        is_fair = re.search("rescale|beyond|between 1e|out of all proportion", str(error))
        return Outcome(family.__name__, "refused" if is_fair else "wrong", str(error))
    except AssertionError as error:
        return Outcome(family.__name__, "wrong", f"{result.method}, {result.guarantee}: {error}")
    return Outcome(family.__name__, result.status, result.method)


def main() -> None:
    parser = ArgumentParser(prog="bench/run soundness", description=__doc__)
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed")
    parser.add_argument("--count", type=int, default=120_000, help="default: %(default)s")
    arguments = parser.parse_args()
    verdicts: dict[str, Counter[str]] = defaultdict(Counter)
    methods: dict[str, set[str]] = defaultdict(set)
    began = time.process_time()
    for seed in range(arguments.first, arguments.first + arguments.count):
        faulthandler.dump_traceback_later(_HUNG, exit=True)
        try:
            outcome = trial(seed)
        except BaseException as error:
            error.add_note(f"The seed is {seed}.")
            raise
        verdicts[outcome.family][outcome.verdict] += 1
        if outcome.verdict == "wrong":
            print(f"seed {seed}, {outcome.family}: {outcome.remark}", file=sys.stderr)
        elif outcome.verdict != "refused":
            methods[outcome.family].add(outcome.remark)
    faulthandler.cancel_dump_traceback_later()
    rows = []
    for family, seen in verdicts.items():
        ends = [seen["solved"], seen["refused"], seen["wrong"]]
        numbers = seen.total(), len(methods[family]), ends[0], seen.total() - sum(ends), *ends[1:]
        rows.append([family, *map(str, numbers)])
    print(
        markdown.table(
            ["family", "problems", "methods", "solved", "stopped short", "refused", "wrong"], rows
        )
    )
    unseen = set(_methods()).difference(["auto"], *methods.values())
    print(
        f"\n{time.process_time() - began:.0f} s; methods never used: {', '.join(unseen) or 'none'}"
    )
    if any(seen["wrong"] for seen in verdicts.values()):
        sys.exit("error: some results are wrong")


if __name__ == "__main__":
    main()
