"""Draws problems, methods, tolerances and early stops, and judges every result."""

import faulthandler
import re
import sys
import time
import warnings
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

import sedlo
from harness import markdown
from harness.soundness import games, models, problems
from harness.soundness.case import Case, Random, pick
from harness.soundness.metamorphic import METAMORPHIC

Family = Callable[[Random], Case]
FAMILIES: tuple[Family, ...] = (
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
#: The statuses that count as solved. A judge refuses the last two unless they are true.
SETTLED = ("solved", "infeasible", "unbounded")
# An answer that is solved at the default tolerance may be off by so many times that.
_LEEWAY = 100
_USUAL = {"method": "auto", "setup": None, "restarts": False, "max_iter": 1000, "threads": 1}
# A problem that takes this many seconds has hung, and ends the campaign with a traceback.
_HUNG = 120


@dataclass
class Outcome:
    #: A status, "refused" or "wrong".
    verdict: str
    #: The method, or what was said.
    remark: str
    #: Whether the method was `auto` and the tolerance the default, with steps enough to finish.
    is_usual: bool = False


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


def _options(case: Case, random: Random) -> dict[str, Any]:
    options: dict[str, Any] = {
        "method": pick(random, "auto", pick(random, *_methods()), pick(random, *_methods())),
        "setup": pick(random, None, None, None, "entropy"),
        "restarts": random.random() < 0.1,
        "max_iter": pick(random, 0, 1, 2, 5, 20, 60, 300, 300),
        "threads": 1,
    }
    tolerance = pick(random, 1e-1, 1e-3, 1e-6, 1e-9, 1e-13, 0.0)
    options |= pick(random, {}, {"tol": tolerance}, {"abs_tol": tolerance * case.size})
    if case.error is None:
        return options
    # Only a run that gets far enough to say `solved` can say it wrongly.
    patient = {"method": options["method"], "setup": options["setup"], "restarts": False}
    return pick(random, _USUAL, _USUAL, _USUAL, _USUAL | patient, _USUAL | patient, options).copy()


def _solve(case: Case, options: dict[str, Any], random: Random) -> Any:
    """What does not fit the problem is drawn again, from what the refusal offers."""
    while True:
        try:
            return case.solve(**options)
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


def trial(family: Family, seed: int) -> Outcome:
    random = np.random.default_rng(seed)
    case = family(random)
    options = _options(case, random)
    is_usual = options == _USUAL
    try:
        with warnings.catch_warnings(action="ignore"):
            result = _solve(case, options, random)
        assert result.lower <= result.upper, "the bounds cross"
        if result.success:
            gap = result.residual if result.guarantee == "none" else result.gap
            assert gap <= result.tolerance, "it is solved above its tolerance"
            assert result.tolerance == options.get("abs_tol", result.tolerance), "another tolerance"
            if case.error and not options.keys() & {"tol", "abs_tol"}:
                error = case.error(result)
                assert error <= _LEEWAY * case.tol, f"it is solved, but {error:.1e} off"
        case.judge(result)
    except sedlo.Error as error:
        # Every problem is valid. Only its scale is a reason to refuse it.
        is_fair = re.search("rescale|beyond|between 1e|out of all proportion", str(error))
        return Outcome("refused" if is_fair else "wrong", str(error), is_usual)
    except AssertionError as error:
        return Outcome("wrong", f"{options['method']}: {error}", is_usual)
    return Outcome(result.status, result.method, is_usual)


def _watched_trial(families: Sequence[Family], seed: int) -> tuple[str, Outcome]:
    """The families take the seeds in turn."""
    family = families[seed % len(families)]
    faulthandler.dump_traceback_later(_HUNG, exit=True)
    try:
        outcome = trial(family, seed)
    except BaseException as error:
        error.add_note(f"The seed is {seed}, of {family.__name__}.")
        raise
    faulthandler.cancel_dump_traceback_later()
    if outcome.verdict == "wrong":
        print(f"seed {seed}, {family.__name__}: {outcome.remark}", file=sys.stderr, flush=True)
    return family.__name__, outcome


def _campaign(families: Sequence[Family], seeds: range) -> dict[str, list[Outcome]]:
    outcomes: dict[str, list[Outcome]] = {family.__name__: [] for family in families}
    with ProcessPoolExecutor() as pool:
        for name, outcome in pool.map(partial(_watched_trial, families), seeds, chunksize=100):
            outcomes[name].append(outcome)
    return outcomes


def _methods_used(outcomes: list[Outcome]) -> set[str]:
    return {each.remark for each in outcomes if each.verdict not in ("refused", "wrong")}


def _row(name: str, outcomes: list[Outcome]) -> list[str]:
    seen = Counter(outcome.verdict for outcome in outcomes)
    ends = [sum(seen[verdict] for verdict in SETTLED), seen["refused"], seen["wrong"]]
    methods = len(_methods_used(outcomes))
    numbers = seen.total(), methods, ends[0], seen.total() - sum(ends), *ends[1:]
    usual = [outcome.verdict in SETTLED for outcome in outcomes if outcome.is_usual]
    return [name, *map(str, numbers), f"{np.mean(usual):.0%}" if usual else ""]


def main() -> None:
    parser = ArgumentParser(prog="bench/run soundness", description=__doc__)
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed")
    parser.add_argument("--count", type=int, default=120_000, help="default: %(default)s")
    parser.add_argument("--plain", action="store_true", help="the problems as they are drawn")
    parser.add_argument("--only", nargs="+", metavar="FAMILY", help="by default all")
    arguments = parser.parse_args()
    known = {family.__name__: family for family in (FAMILIES if arguments.plain else METAMORPHIC)}
    if not set(arguments.only or ()) <= known.keys():
        parser.error(f"the families are {', '.join(known)}")
    families, began = [known[name] for name in arguments.only or known], time.monotonic()
    outcomes = _campaign(families, range(arguments.first, arguments.first + arguments.count))
    every = [outcome for each in outcomes.values() for outcome in each]
    heading = ["family", "problems", "methods", "solved", "stopped short", "refused", "wrong"]
    rows = [_row(*each) for each in [*outcomes.items(), ("all", every)]]
    print(markdown.table([*heading, "solved by default"], rows))
    unseen = ", ".join(sorted(set(_methods()) - {"auto"} - _methods_used(every))) or "none"
    print(f"\n{time.monotonic() - began:.0f} s; methods never used: {unseen}")
    if any(outcome.verdict == "wrong" for outcome in every):
        sys.exit("error: some results are wrong")


if __name__ == "__main__":
    main()
